"""The change of variables under which the sampler meets the herds.

With little noise, each year's herd must lie close to what the last one predicts, and the posterior is a funnel. So the
sampler moves a `target` for each log class, and the herd goes only a share `gain` of the way from its prediction to
that target. The gain falls with the noise, as a Kalman filter's does, which keeps the targets' spread steady. It is a
triangular matrix, so that it can follow the classes' correlations too. The Jacobian is the product of its diagonal,
so a poor prediction costs speed and never accuracy.
"""

# Part of a compiled model.

import math
from typing import Any

import numpy as np

from turkeyest.estimators.deer.year import Triple, median, median_gradient
from turkeyest.native.cache import inlined, inner, kernel
from turkeyest.populations.herd import Rates
from turkeyest.populations.herd import grown as grown_herd

_USUAL_SURVEY_ERROR, _IF_HARD_HUNTED, _HARD_HUNTED = 0.15, 0.06, 0.25
_LEAST_SPARED, MANY_STEPS = 0.05, 120
# A `path` has a row for each step. These columns start three each, for the classes: the herd after the hunt, its log,
# its median before the hunt, the log that this predicts after it, the slope of `_spared`, and the gradients by the log
# herd and by the log median. The last four are `median`'s working.
HERD, LOG, GROWN, _PREDICTED, _SLOPE, BY_LOG, BY_LOG_GROWN, _WORKING = range(0, 24, 3)
COLUMNS = _WORKING + 4
Given = tuple[np.ndarray, ...]  # the arguments of `log_herds`


def follows_correlations(herd_of_step: np.ndarray) -> bool:
    """With many years, the correlations otherwise mix slowly. With few, they range so widely that steps diverge."""
    return herd_of_step.size >= MANY_STEPS


def survey_error(rough_logs: np.ndarray, harvest: np.ndarray) -> float:
    """The error at which the gain is about 0.7. A hunt that spares few of a class magnifies any error in its
    prediction, year upon year, so the herds must then keep closer to their targets."""
    after = np.exp(rough_logs)
    after, taken = np.vstack([after, after[0] + after[1]]), np.nan_to_num(harvest)
    return _IF_HARD_HUNTED if (after < _HARD_HUNTED * (after + taken)).any() else _USUAL_SURVEY_ERROR


def gains(root: Any, herd_of_step: np.ndarray, error: float) -> Any:
    """Row after row, from the Cholesky factor of the noise's covariance."""
    if not follows_correlations(herd_of_step):
        root = (root**2).sum(axis=1) ** 0.5 * np.eye(3)
    return (root / (root.diagonal() ** 2 + error**2) ** 0.5).ravel()


@inlined
def _spared(grown: Triple, i: int, taken: float, antlerless: float) -> tuple[float, float]:
    """The share of a class that its harvest leaves, held smoothly above a floor; and its log's slope by that share."""
    over = 1.0 - taken / grown[i] - (antlerless / (grown[0] + grown[1]) if i < 2 else 0.0) - _LEAST_SPARED
    root = math.sqrt(over * over + 0.01)
    share = _LEAST_SPARED + 0.5 * (over + root)
    return share, 0.5 * (1.0 + over / root) / share


@inlined
def _three(path: np.ndarray, t: int, column: int) -> Triple:
    return path[t, column], path[t, column + 1], path[t, column + 2]


@inner
def follow(path: np.ndarray, given: Given) -> None:
    """Fill the path, with gradients of zero. A herd's first year is its target, which lies class after class."""
    target, capacity, rates, gain, numbers, harvest, herd_of_step = given
    n = herd_of_step.size
    for t in range(n):
        for i in range(3):
            path[t, LOG + i], path[t, BY_LOG + i], path[t, BY_LOG_GROWN + i] = target[i * n + t], 0.0, 0.0
        if t and herd_of_step[t] == herd_of_step[t - 1]:
            grown, working = median(_three(path, t - 1, HERD), capacity[herd_of_step[t]], rates)
            path[t, _WORKING], path[t, _WORKING + 1], path[t, _WORKING + 2], path[t, _WORKING + 3] = working
            for i in range(3):
                share, path[t, _SLOPE + i] = _spared(grown, i, numbers[harvest[i, t]], numbers[harvest[3, t]])
                path[t, GROWN + i], path[t, _PREDICTED + i] = grown[i], math.log(grown[i] * share)
                path[t, LOG + i] = path[t, _PREDICTED + i]
                for j in range(i + 1):
                    path[t, LOG + i] += gain[3 * i + j] * (target[j * n + t] - path[t, _PREDICTED + j])
        for i in range(3):
            path[t, HERD + i] = math.exp(path[t, LOG + i])


@inner
def carry_back(path: np.ndarray, given: Given, gradients: Given) -> None:
    """From the path's gradients, last year first, add to those by the first five of `given`."""
    target, capacity, rates, gain, numbers, harvest, herd_of_step = given
    by_target, by_capacity, by_rates, by_gain, by_numbers = gradients
    n = herd_of_step.size
    for t in range(n - 1, -1, -1):
        own = herd_of_step[t]
        if t == 0 or own != herd_of_step[t - 1]:
            for i in range(3):
                by_target[i * n + t] += path[t, BY_LOG + i]
            continue
        grown, by_pooled = _three(path, t, GROWN), 0.0
        for i in range(3):
            by_predicted = path[t, BY_LOG + i]
            for j in range(i, 3):
                by_target[i * n + t] += path[t, BY_LOG + j] * gain[3 * j + i]
                by_predicted -= path[t, BY_LOG + j] * gain[3 * j + i]
                by_gain[3 * j + i] += path[t, BY_LOG + j] * (target[i * n + t] - path[t, _PREDICTED + i])
            by_spared = by_predicted * path[t, _SLOPE + i]
            by_numbers[harvest[i, t]] -= by_spared / grown[i]
            path[t, BY_LOG_GROWN + i] += by_predicted + by_spared / grown[i] * numbers[harvest[i, t]]
            by_pooled += by_spared if i < 2 else 0.0
        over = 1.0 / (grown[0] + grown[1])
        by_numbers[harvest[3, t]] -= by_pooled * over
        for i in range(2):
            path[t, BY_LOG_GROWN + i] += by_pooled * over * over * numbers[harvest[3, t]] * grown[i]
        working = path[t, _WORKING], path[t, _WORKING + 1], path[t, _WORKING + 2], path[t, _WORKING + 3]
        by_median, last = _three(path, t, BY_LOG_GROWN), _three(path, t - 1, HERD)
        by_last, by_log_capacity = median_gradient(by_median, last, grown, working, rates, by_rates)
        by_capacity[own] += by_log_capacity / capacity[own]
        for i in range(3):
            path[t - 1, BY_LOG + i] += by_last[i]


@kernel
def log_herds(
    target: np.ndarray,
    capacity: np.ndarray,
    rates: np.ndarray,
    gain: np.ndarray,
    numbers: np.ndarray,
    harvest: np.ndarray,
    herd_of_step: np.ndarray,
) -> np.ndarray:
    """The log herds after each hunt, class after class."""
    path, logs = np.empty((herd_of_step.size, COLUMNS)), np.empty(target.size)
    follow(path, (target, capacity, rates, gain, numbers, harvest, herd_of_step))
    for j in range(logs.size):
        logs[j] = path[j % len(path), LOG + j // len(path)]
    return logs


@kernel
def log_herds_gradient(
    by_logs: np.ndarray,
    target: np.ndarray,
    capacity: np.ndarray,
    rates: np.ndarray,
    gain: np.ndarray,
    numbers: np.ndarray,
    harvest: np.ndarray,
    herd_of_step: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """By the first five arguments of `log_herds`."""
    path = np.empty((herd_of_step.size, COLUMNS))
    given = target, capacity, rates, gain, numbers, harvest, herd_of_step
    follow(path, given)
    for j in range(by_logs.size):
        path[j % len(path), BY_LOG + j // len(path)] = by_logs[j]
    gradients = np.zeros(target.size), np.zeros(capacity.size), np.zeros(9), np.zeros(9), np.zeros(numbers.size)
    carry_back(path, given, gradients)
    return gradients


def targets_for(
    logs: Any,
    capacity: Any,
    rates: Any,
    gain: Any,
    numbers: Any,
    harvest: np.ndarray,
    herd_of_step: np.ndarray,
    xp: Any = np,
) -> Any:
    """The inverse of `log_herds`, in NumPy or PyTensor."""
    follows, logs = np.diff(herd_of_step, prepend=-1) == 0, logs.reshape((3, herd_of_step.size))
    last, taken = xp.exp(logs[:, np.arange(follows.size) - follows]), numbers[harvest]
    herd = xp.stack(grown_herd(last[0], last[1], last[2], capacity[herd_of_step], Rates(*(rates[i] for i in range(9)))))
    over = 1 - taken[:3] / herd - np.array([[1], [1], [0]]) * taken[3] / (herd[0] + herd[1]) - _LEAST_SPARED
    predicted = xp.log(herd * (_LEAST_SPARED + 0.5 * (over + xp.sqrt(over**2 + 0.01))))
    gaps: list[Any] = []
    for i in range(3):
        gaps.append((logs[i] - predicted[i] - sum(gain[3 * i + j] * gaps[j] for j in range(i))) / gain[4 * i])
    return (logs + follows * (predicted + xp.stack(gaps) - logs)).ravel()
