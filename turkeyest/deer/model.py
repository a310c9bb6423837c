"""The deer state-space model in PyMC, after Nagy-Reis et al. (2021).

    herd before the hunt = A(herd after the last hunt) * exp(noise),   noise ~ MVN(0, Sigma)
    herd after the hunt = herd before the hunt - harvest
    log count ~ Normal(log(sightability * surveyed share * herd), survey error)
    log classified animals ~ Normal(log class + a level of the sample's own, sampling error)

The unknowns are the log classes after each hunt. The harvest is added back to them, so no herd can go negative.
"""

import pymc as pm
import pytensor.tensor as pt

from turkeyest.deer import likelihood
from turkeyest.deer.dynamics import Rates, noise_factor
from turkeyest.inference.ops import fused_density
from turkeyest.inference.symbols import Symbols

_density = fused_density(likelihood.log_density, 6)


def deer_model(given: Symbols) -> None:
    unknown = given.parameter
    rates = Rates.of_parameters(unknown, given["known_gamma"] + unknown("gamma").sum(keepdims=True), pt)
    pm.Potential("can_grow", pt.switch(rates.recruitment_loss > 0, 0.0, -float("inf")).sum())

    second, third = noise_factor(unknown("noise_link"), pt)
    noise = pt.concatenate([unknown("process_sd"), pt.stack([*second, *third])])
    sightability = pt.log(unknown("sightability")).sum(keepdims=True)
    survey = pt.concatenate([sightability, unknown("count_sd") ** 2, unknown("sample_sd") ** 2])
    harvests = pt.concatenate([given["known_harvest"], unknown("blank_harvest")])
    layout = (given[name] for name in ("harvest", "herd", "first_herd", "count_at", "counts", "sample_at", "samples"))
    herds = unknown("log_herd"), unknown("carrying_capacity"), pt.concatenate(list(rates))
    pm.Potential("herds_and_surveys", _density(*herds, noise, survey, harvests, *layout))
