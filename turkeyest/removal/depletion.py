"""Depletion through a season: how many animals each day is expected to remove, and the gradient of that.

Days lie season after season, and `start` holds each season's first day and then the number of days.
`logit` is a one-element flag: 1 makes the predictor the logit of the paper's phi, 0 a log hazard.
"""

import numpy as np

from turkeyest.native.cache import kernel
from turkeyest.native.vector_math import exp, expm1, log1p


@kernel
def daily_chance(predictor: np.ndarray, effort: np.ndarray, logit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The hazard per unit of effort, and each day's chance of removal `p = 1 - (1 - phi)^effort`."""
    hazard, chance = np.empty(effort.size), np.empty(effort.size)
    for j in range(effort.size):
        hazard[j] = exp(predictor[j])
    if logit[0]:
        for j in range(effort.size):
            hazard[j] = log1p(hazard[j])
    for j in range(effort.size):
        chance[j] = min(-expm1(-hazard[j] * effort[j]), 1.0 - 1e-15)
    return hazard, chance


@kernel
def expected_removals(
    mu: np.ndarray, predictor: np.ndarray, effort: np.ndarray, start: np.ndarray, logit: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`lam_j = mu p_j prod_{k<j} (1 - p_k)`, followed by `daily_chance` for the gradient to reuse."""
    hazard, chance = daily_chance(predictor, effort, logit)
    expected = np.empty(effort.size)
    for season in range(mu.size):
        alive = mu[season]
        for j in range(np.uint64(start[season]), np.uint64(start[season + 1])):
            expected[j] = alive * chance[j] + 1e-200
            alive *= 1.0 - chance[j]
    return expected, hazard, chance


@kernel
def expected_removals_gradient(
    by_expected: np.ndarray,
    expected: np.ndarray,
    hazard: np.ndarray,
    chance: np.ndarray,
    mu: np.ndarray,
    predictor: np.ndarray,
    effort: np.ndarray,
    start: np.ndarray,
    logit: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Carry a gradient by the expected removals back to `mu`, the predictor and the effort."""
    by_mu, by_predictor, by_effort = np.empty(mu.size), np.empty(effort.size), np.empty(effort.size)
    for season in range(mu.size):
        later = 0.0
        for j in range(start[season + 1] - 1, start[season] - 1, -1):
            by_effort[j] = later
            later += by_expected[j] * expected[j]
        by_mu[season] = later / mu[season]
    for j in range(effort.size):
        by_day_hazard = by_expected[j] * expected[j] * (1.0 - chance[j]) / chance[j] - by_effort[j]
        by_effort[j] = by_day_hazard * hazard[j]
        by_predictor[j] = by_effort[j] * effort[j]
    if logit[0]:
        for j in range(effort.size):
            by_predictor[j] *= -expm1(-hazard[j]) / hazard[j]
    return by_mu, by_predictor, by_effort
