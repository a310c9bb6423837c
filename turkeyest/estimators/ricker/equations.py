"""The theta-Ricker model's equations, after McGhee (2006, ch. 2). In `z = log(N / K)`:

    z' = z + r (1 - exp(theta z)) + year effect - fall hens + process noise
    log index = z + log K + observation noise, with K in that index's units
    first z ~ Normal(start_mean, start_sd) + process noise

Exponential growth has a drift in place of r and theta, and a random walk has neither. The open model and the recovery
of the true populations use these. `fast` has them with their gradient.
"""

from typing import Any, NamedTuple

import numpy as np

from turkeyest.inference.given import Given


class Series(NamedTuple):
    r: Any  # by region
    theta: Any  # by region
    process: Any  # the variance of the process noise, as a vector of one
    shift: Any  # by step: all that moves z, but for density and noise
    log_capacity: Any  # by observation
    variance: Any  # by observation
    start: Any  # the mean and the variance of each region's first z

    def with_records(self, log_index: Any, given: Given) -> tuple[Any, ...]:
        """As the arguments of `kalman`'s filter."""
        layout = given["censored"], given["first_step"], given["first_seen"]
        return *self[:4], log_index - self.log_capacity, self.variance, self.start, *layout


def series(given: Given) -> Series:
    xp, unknown = given.xp, given.parameter
    r, theta = (
        unknown(name).sum() * xp.exp(given.product("by_region", unknown(f"{name}_effect"))) for name in ("r", "theta")
    )
    spring_rate = given["known_spring_rate"] + unknown("spring_rate").sum()
    fall_hens = xp.log1p(given["fall_over_spring"] * spring_rate)
    process = unknown("process_sd") ** 2
    return Series(
        r,
        theta,
        process,
        shift=unknown("drift").sum() + given.product("by_year", unknown("year_effect")) - fall_hens,
        log_capacity=xp.log(unknown("carrying_capacity"))[given["series"]],
        variance=given["known"] + (unknown("observation_sd") ** 2)[given["type"]],
        # A fixed, wide prior for the start would reward a slow return to K, once for every series.
        start=xp.concatenate([unknown("start_mean"), unknown("start_sd") ** 2 + process]),
    )


def log_shares(
    start: np.ndarray | float, r: np.ndarray | float, theta: np.ndarray | float, noise: np.ndarray
) -> np.ndarray:
    """`log(N / K)` in the first year and after each year's `noise`, which has the years on its first axis."""
    path = [np.broadcast_to(start, noise.shape[1:])]
    for shock in noise:
        path.append(np.maximum(path[-1] + r * (1 - np.exp(np.minimum(theta * path[-1], 50))) + shock, -50))
    return np.array(path)
