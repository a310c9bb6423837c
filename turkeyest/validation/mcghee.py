"""McGhee (2006, ch. 4): the deterministic yield curves."""

from typing import Any

import numpy as np

from turkeyest.decision.equilibrium import equilibrium
from turkeyest.simulator.options import Population
from turkeyest.validation.result import Figure, Validation


def yields(**run: Any) -> Validation:
    found = equilibrium(Population("two-sex-ricker-mcghee"), [0.15], np.arange(51) / 100, years=400, **run)
    peaks, at_ten = found.maximum().set_index("objective")["fall"], found.surface.sel(spring=0.15, fall=0.10)
    figures = [
        Figure("fall rate with the most fall harvest", 0.13, peaks["fall_harvest"], 0),
        Figure("fall rate with the most annual harvest", 0.09, peaks["harvest"], 0),
        Figure("males at a fall rate of 0.10, % of K", 26, float(at_ten["males"]) / 100, 0.5),
        Figure("hens at a fall rate of 0.10, % of K", 40, float(at_ten["hens"]) / 100, 0.5),
    ]
    return Validation("McGhee 2006, ch. 4: yields at a spring rate of 0.15 and a hen loss of 0.05", figures)
