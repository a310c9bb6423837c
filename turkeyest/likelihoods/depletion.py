"""Depletion through a season: how many animals each day is expected to remove, and the gradient of that.

Days lie season after season, and `start` holds each season's first day and then the number of days.
`logit` is a one-element flag: 1 makes the predictor the logit of the paper's phi, 0 a log hazard.

`variance` is empty if all animals are alike. Otherwise each animal's hazard is multiplied by a gamma variable with
mean 1 and this variance `v`, and a share `(1 + v H)^(-1 / v)` outlives a cumulative hazard `H`.
"""

import numpy as np

from turkeyest.likelihoods.counts import log_zero_chance
from turkeyest.native.cache import kernel
from turkeyest.native.vector_math import exp, expm1, log1p


@kernel
def _hazard_before(hazard: np.ndarray, effort: np.ndarray, start: np.ndarray) -> np.ndarray:
    """`H` at the start of each day."""
    before = np.empty(effort.size)
    for season in range(start.size - 1):
        total = 0.0
        for j in range(np.uint64(start[season]), np.uint64(start[season + 1])):
            before[j] = total
            total += hazard[j] * effort[j]
    return before


@kernel
def daily_chance(
    predictor: np.ndarray, effort: np.ndarray, variance: np.ndarray, start: np.ndarray, logit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean hazard per unit of effort, and each day's chance `p` of removing an animal that is still there.

    Among equal animals, `p = 1 - (1 - phi)^effort`.
    """
    hazard, chance = np.empty(effort.size), np.empty(effort.size)
    for j in range(effort.size):
        hazard[j] = exp(predictor[j])
    if logit[0]:
        for j in range(effort.size):
            hazard[j] = log1p(hazard[j])
    for j in range(effort.size):
        chance[j] = -hazard[j] * effort[j]
    if variance.size:
        v, before = variance[0], _hazard_before(hazard, effort, start)
        for j in range(effort.size):
            chance[j] = log_zero_chance(-chance[j] / (1.0 + v * before[j]), v)[0]
    for j in range(effort.size):
        chance[j] = min(-expm1(chance[j]), 1.0 - 1e-15)
    return hazard, chance


@kernel
def expected_removals(
    mu: np.ndarray,
    predictor: np.ndarray,
    effort: np.ndarray,
    variance: np.ndarray,
    start: np.ndarray,
    logit: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`lam_j = mu p_j prod_{k<j} (1 - p_k)`, followed by `daily_chance` for the gradient to reuse."""
    hazard, chance = daily_chance(predictor, effort, variance, start, logit)
    expected = np.empty(effort.size)
    for season in range(mu.size):
        alive = mu[season]
        for j in range(np.uint64(start[season]), np.uint64(start[season + 1])):
            expected[j] = alive * chance[j] + 1e-200
            alive *= 1.0 - chance[j]
    return expected, hazard, chance


@kernel
def _through_mixture(by_day: np.ndarray, hazard: np.ndarray, effort: np.ndarray, v: float, start: np.ndarray) -> float:
    """Turn a gradient by `-log(1 - p)` into one by the day's mean hazard, in place, and return the gradient by `v`."""
    before = _hazard_before(hazard, effort, start)
    by_before, by_v = np.empty(effort.size), np.empty(effort.size)
    for j in range(effort.size):
        left = 1.0 / (1.0 + v * before[j])  # the survivors' mean catchability, over that of all the animals
        theirs = hazard[j] * effort[j] * left
        by_v[j] = -by_day[j] * log_zero_chance(theirs, v)[1]
        by_day[j] *= left / (1.0 + v * theirs)
        by_v[j] -= by_day[j] * theirs * before[j]
        by_before[j] = -by_day[j] * theirs * v
    for season in range(start.size - 1):
        later = 0.0
        for j in range(start[season + 1] - 1, start[season] - 1, -1):
            by_day[j] += later
            later += by_before[j]
    return by_v.sum()


@kernel
def expected_removals_gradient(
    by_expected: np.ndarray,
    expected: np.ndarray,
    hazard: np.ndarray,
    chance: np.ndarray,
    mu: np.ndarray,
    predictor: np.ndarray,
    effort: np.ndarray,
    variance: np.ndarray,
    start: np.ndarray,
    logit: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Carry a gradient by the expected removals back to `mu`, the predictor, the effort and the variance."""
    by_mu, by_predictor, by_day = np.empty(mu.size), np.empty(effort.size), np.empty(effort.size)
    by_effort, by_variance = np.empty(effort.size), np.empty(variance.size)
    for season in range(mu.size):
        later = 0.0
        for j in range(start[season + 1] - 1, start[season] - 1, -1):
            by_day[j] = later
            later += by_expected[j] * expected[j]
        by_mu[season] = later / mu[season]
    for j in range(effort.size):
        by_day[j] = by_expected[j] * expected[j] * (1.0 - chance[j]) / chance[j] - by_day[j]
    if variance.size:
        by_variance[0] = _through_mixture(by_day, hazard, effort, variance[0], start)
    for j in range(effort.size):
        by_effort[j] = by_day[j] * hazard[j]
        by_predictor[j] = by_effort[j] * effort[j]
    if logit[0]:
        for j in range(effort.size):
            by_predictor[j] *= -expm1(-hazard[j]) / hazard[j]
    return by_mu, by_predictor, by_effort, by_variance
