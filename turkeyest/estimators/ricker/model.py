"""The theta-Ricker state-space model in PyMC, after McGhee (2006, ch. 2).

    log N' = log N + r (1 - (N / K)^theta) + year effect - fall hens + process noise
    log index = log N + observation noise, with N and K in that index's units
    log(first N / K) ~ Normal(start_mean, start_sd) + process noise

`kalman` integrates N out. Exponential growth has a drift in place of r and theta, and a random walk has neither.
"""

import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.ricker import kalman
from turkeyest.inference.ops import fused_density, sparse_product
from turkeyest.inference.symbols import Symbols

_likelihood = fused_density(kalman.log_likelihood, 7)


def theta_ricker(given: Symbols) -> None:
    unknown = given.parameter
    r, theta = (
        unknown(name).sum() * pt.exp(sparse_product(given, "by_region", unknown(f"{name}_effect")))
        for name in ("r", "theta")
    )
    spring_rate = given["known_spring_rate"] + unknown("spring_rate").sum()
    fall_hens = pt.log1p(given["fall_over_spring"] * spring_rate)
    shift = unknown("drift").sum() + sparse_product(given, "by_year", unknown("year_effect")) - fall_hens

    y = given["y"] - pt.log(unknown("carrying_capacity"))[given["series"]]
    variance = given["known"] + (unknown("observation_sd") ** 2)[given["type"]]
    # A fixed, wide prior for the start would reward a slow return to K, once for every series.
    process = unknown("process_sd") ** 2
    start = pt.concatenate([unknown("start_mean"), unknown("start_sd") ** 2 + process])
    layout = given["censored"], given["first_step"], given["first_seen"]
    pm.Potential("indices", _likelihood(r, theta, process, shift, y, variance, start, *layout))
