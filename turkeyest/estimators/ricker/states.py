"""From each posterior draw back to what was integrated out: the true populations, and predictions of the data."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from turkeyest.estimators.ricker import equations, kalman
from turkeyest.estimators.ricker.design import Design
from turkeyest.inference.given import Numbers
from turkeyest.inference.sampling import Draws


@dataclass(frozen=True)
class States:
    log_share: np.ndarray  # (chain, draw, step): log(N / K)
    residual: np.ndarray  # for each observation: its mean standardised error of prediction from the past
    log_score: np.ndarray  # for each held observation: its log predictive density
    rank: np.ndarray  # and the predictive chance of a lower value
    forecast: np.ndarray  # and its predicted log value


def recover(design: Design, draws: Draws, seed: int) -> States:
    data, held, rng = design.program.inputs, design.held, np.random.default_rng([seed, 0])
    shape = draws.statistics["diverging"].shape
    log_share, residual = np.empty((*shape, len(design.steps)), np.float32), np.zeros(len(design.seen))
    mean, sd = np.empty((2, *shape, len(held)))
    step, series, kind, known = (held[name].to_numpy() for name in ("step", "series", "type", "known"))

    for at in np.ndindex(shape):
        given = Numbers(data, draws.values, at)
        parts = equations.series(given)
        dynamics, y, variance = parts[:4], data["y"] - parts.log_capacity, parts.variance
        level, noise = np.log(given.parameter("carrying_capacity")), given.parameter("observation_sd") ** 2
        _, after, before = kalman.run_filter(*parts.with_records(data["y"], given))
        log_share[at] = kalman.draw_states(rng.standard_normal(len(after)), after, *dynamics, data["first_step"])
        residual += (y - before[:, 0]) / np.sqrt(before[:, 1] + variance) / np.prod(shape)
        mean[at], sd[at] = after[step, 0] + level[series], np.sqrt(after[step, 1] + known + noise[kind])

    y = held["y"].to_numpy()
    pointwise = np.where(held["censored"], stats.norm.logcdf(y, mean, sd), stats.norm.logpdf(y, mean, sd))
    log_score = special.logsumexp(pointwise, axis=(0, 1)) - np.log(np.prod(shape)) if y.size else y
    return States(
        log_share, residual, log_score, special.ndtr((y - mean) / sd).mean(axis=(0, 1)), mean.mean(axis=(0, 1))
    )
