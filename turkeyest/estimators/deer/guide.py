"""The change of variables under which the sampler meets the herds.

With little noise, each year's herd must lie close to what the last one predicts, and the posterior is a funnel. So the
sampler moves a `target` for each log class, and the herd goes only a share `gain` of the way from its prediction to
that target. The gain falls with the noise, as a Kalman filter's does, which keeps the targets' spread steady. The
Jacobian is the product of the gains, so a poor prediction costs speed and never accuracy.
"""

# Part of a compiled model.

import math
from typing import Any

import numpy as np

from turkeyest.estimators.deer.year import Triple, median, median_gradient
from turkeyest.native.cache import inlined, kernel
from turkeyest.populations.herd import Rates
from turkeyest.populations.herd import grown as grown_herd

USUAL_SURVEY_ERROR = 0.1
_LEAST_SPARED = 0.05


def gains(process_sd: Any) -> Any:
    return process_sd / (process_sd**2 + USUAL_SURVEY_ERROR**2) ** 0.5


@inlined
def _spared(grown: Triple, i: int, taken: float, antlerless: float) -> tuple[float, float]:
    """The share of a class that its harvest leaves, held smoothly above a floor; and its log's slope by that share."""
    over = 1.0 - taken / grown[i] - (antlerless / (grown[0] + grown[1]) if i < 2 else 0.0) - _LEAST_SPARED
    root = math.sqrt(over * over + 0.01)
    share = _LEAST_SPARED + 0.5 * (over + root)
    return share, 0.5 * (1.0 + over / root) / share


@inlined
def _last_herd(logs: np.ndarray, t: int, n: int) -> Triple:
    return math.exp(logs[t - 1]), math.exp(logs[n + t - 1]), math.exp(logs[2 * n + t - 1])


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
    """The log herds after each hunt, class after class. A herd's first year is its target."""
    n, logs = herd_of_step.size, target.copy()
    for t in range(1, n):
        if herd_of_step[t] == herd_of_step[t - 1]:
            herd = median(_last_herd(logs, t, n), capacity[herd_of_step[t]], rates)[0]
            for i in range(3):
                predicted = math.log(herd[i] * _spared(herd, i, numbers[harvest[i, t]], numbers[harvest[3, t]])[0])
                logs[i * n + t] = predicted + gain[i] * (target[i * n + t] - predicted)
    return logs


@kernel
def log_herds_gradient(
    by_logs: np.ndarray,
    logs: np.ndarray,
    target: np.ndarray,
    capacity: np.ndarray,
    rates: np.ndarray,
    gain: np.ndarray,
    numbers: np.ndarray,
    harvest: np.ndarray,
    herd_of_step: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """By the first five arguments of `log_herds`, from the last year back."""
    n, by_target, by_grown = herd_of_step.size, by_logs.copy(), np.empty(3)
    by_capacity, by_rates, by_gain, by_numbers = (
        np.zeros(capacity.size),
        np.zeros(9),
        np.zeros(3),
        np.zeros(numbers.size),
    )
    for t in range(n - 1, 0, -1):
        own = herd_of_step[t]
        if own != herd_of_step[t - 1]:
            continue
        herd, antlerless, by_pooled = _last_herd(logs, t, n), numbers[harvest[3, t]], 0.0
        grown, working = median(herd, capacity[own], rates)
        for i in range(3):
            by_log, (share, slope) = by_target[i * n + t], _spared(grown, i, numbers[harvest[i, t]], antlerless)
            by_target[i * n + t] = by_log * gain[i]
            by_gain[i] += by_log * (target[i * n + t] - math.log(grown[i] * share))
            by_predicted = by_log * (1.0 - gain[i])
            by_numbers[harvest[i, t]] -= by_predicted * slope / grown[i]
            by_grown[i] = by_predicted * (1.0 + slope * numbers[harvest[i, t]] / grown[i])
            by_pooled += by_predicted * slope / (grown[0] + grown[1]) if i < 2 else 0.0
        by_numbers[harvest[3, t]] -= by_pooled
        pooled = by_pooled * antlerless / (grown[0] + grown[1])
        by_median = by_grown[0] + pooled * grown[0], by_grown[1] + pooled * grown[1], by_grown[2]
        by_herd, by_log_capacity = median_gradient(by_median, herd, grown, working, rates, by_rates)
        by_capacity[own] += by_log_capacity / capacity[own]
        for i in range(3):
            by_target[i * n + t - 1] += by_herd[i]
    return by_target, by_capacity, by_rates, by_gain, by_numbers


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
    return (logs + follows * (logs - predicted) * (1 / gain[:, None] - 1)).ravel()
