"""The model of bands and radios in PyMC.

    each release's recoveries ~ Multinomial(released, the chance of each later season, and of never)
    the fates of animals at risk ~ Multinomial(at_risk, shot, another death, alive)
    deaths among animal-days ~ Poisson(hazard * days), for hunting and for all else

`likelihoods.marks` has the hazards, which the two kinds of record share, and the chance of each fate.
"""

# Part of a compiled model.

from typing import TYPE_CHECKING

import pymc as pm
import pytensor.tensor as pt

from turkeyest.inference.symbols import Symbols
from turkeyest.likelihoods.marks import hazards
from turkeyest.likelihoods.marks.equations import band_density, radio_density

if TYPE_CHECKING:
    from turkeyest.estimators.bands.design import Design
    from turkeyest.inference.open_model.named import Named


def open_model(given: "Named", design: "Design") -> None:
    from turkeyest.estimators.bands.estimates import grid_of
    from turkeyest.likelihoods.marks.observing import observe_bands, observe_radios

    layout, rates = design.layout, hazards.rates(given)
    if len(layout.hunts):
        given.on_grid("harvest_rate", -pt.expm1(-rates.hunting), *grid_of(layout, layout.hunts))
    observe_bands(given, rates, layout.bands)
    observe_radios(given, rates, layout.radios)


def fast_model(given: Symbols) -> None:
    rates = hazards.rates(given)
    pm.Potential("records", band_density(given, rates) + radio_density(given, rates))
