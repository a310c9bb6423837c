"""The theta-Ricker model as it is compiled."""

import pymc as pm

from turkeyest.estimators.ricker import equations, kalman
from turkeyest.inference.ops import fused_density
from turkeyest.inference.symbols import Symbols

filtered = fused_density(kalman.log_likelihood, 7)


def fast_model(given: Symbols) -> None:
    pm.Potential("indices", filtered(*equations.series(given).with_records(given["y"], given)))
