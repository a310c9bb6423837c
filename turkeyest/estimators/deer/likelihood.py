"""The log density of the herds and of their surveys, with its gradient in the same pass.

`herd` and `logs` are (class, step), first after each hunt and then before it. Each `by_` array gathers the gradient
by its namesake. `rates` are in the order of `populations.herd.Rates`.
"""

import math

import numpy as np

from turkeyest.estimators.deer.year import median, median_gradient
from turkeyest.native.cache import inlined, kernel


@inlined
def _year(
    t: int,
    herd: np.ndarray,
    logs: np.ndarray,
    capacity: float,
    rates: np.ndarray,
    noise: np.ndarray,
    by_logs: np.ndarray,
    by_rates: np.ndarray,
    by_noise: np.ndarray,
) -> tuple[float, float]:
    """Of the herd before the hunt of step `t`, given the step before; and the gradient by log capacity."""
    last, at = (herd[0, t - 1], herd[1, t - 1], herd[2, t - 1]), t + herd.shape[1] // 2
    grown, working = median(last, capacity, rates)
    d0 = (logs[0, at] - math.log(grown[0])) / noise[0]
    d1 = (logs[1, at] - math.log(grown[1])) / noise[1]
    d2 = (logs[2, at] - math.log(grown[2])) / noise[2]
    e1 = (d1 - noise[3] * d0) / noise[4]
    e2 = (d2 - noise[5] * d0 - noise[6] * e1) / noise[7]

    g2 = -e2 / noise[7]
    g1 = (-e1 - noise[6] * g2) / noise[4]
    g0 = -d0 - noise[5] * g2 - noise[3] * g1
    by_noise[3] -= g1 * d0
    by_noise[4] -= g1 * e1 + 1.0 / noise[4]
    by_noise[5] -= g2 * d0
    by_noise[6] -= g2 * e1
    by_noise[7] -= g2 * e2 + 1.0 / noise[7]
    by_median, d = (-g0 / noise[0], -g1 / noise[1], -g2 / noise[2]), (d0, d1, d2)
    by_last, by_log_capacity = median_gradient(by_median, last, grown, working, rates, by_rates)
    for i in range(3):
        by_noise[i] += by_median[i] * d[i] - 1.0 / noise[i]
        by_logs[i, at] -= by_median[i]
        by_logs[i, t - 1] += by_last[i]
    scale = noise[0] * noise[1] * noise[2] * noise[4] * noise[7]
    return -0.5 * (d0 * d0 + e1 * e1 + e2 * e2) - math.log(scale), by_log_capacity


@inlined
def _sample(
    at: int, seen: np.ndarray, extra: float, logs: np.ndarray, by_logs: np.ndarray, gap: np.ndarray, weight: np.ndarray
) -> tuple[float, float]:
    """Of one classified sample, with its level integrated out; and the gradient by the `extra` variance.

    `seen` is each class's animals plus a half, or 0 where the class was not recorded.
    """
    value, precision, level, by_extra = 0.0, 0.0, 0.0, 0.0
    for i in range(3):
        weight[i], gap[i] = 0.0, 0.0
        if seen[i] > 0.0:
            weight[i], gap[i] = 1.0 / (1.0 / seen[i] + extra), math.log(seen[i]) - logs[i, at]
            value += 0.5 * math.log(weight[i])
        precision += weight[i]
        level += weight[i] * gap[i]
    for i in range(3):
        pull = weight[i] * (gap[i] - level / precision)
        value -= 0.5 * pull * (gap[i] - level / precision)
        by_logs[i, at] += pull
        by_extra += 0.5 * (pull * pull - weight[i] + weight[i] * weight[i] / precision)
    return value - 0.5 * math.log(precision), by_extra


@kernel
def log_density(
    log_herd: np.ndarray,
    capacity: np.ndarray,
    rates: np.ndarray,
    noise: np.ndarray,
    survey: np.ndarray,
    numbers: np.ndarray,
    harvest: np.ndarray,
    herd_of_step: np.ndarray,
    first_herd: np.ndarray,
    count_at: np.ndarray,
    counts: np.ndarray,
    sample_at: np.ndarray,
    samples: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """The total up to a constant, and its gradients by the first six arguments.

    `noise` is the three sds and then `noise_factor`. `survey` is the log sightability and the extra variances of a
    count and of a sample. `harvest` points into `numbers`. A row of `counts` is a log count and its known
    variance. `first_herd` has the mean and sd of the log young for each female, log females, and log males for each.
    """
    n = herd_of_step.size
    herd, logs, by_herd, by_logs = (
        np.empty((3, 2 * n)),
        np.empty((3, 2 * n)),
        np.zeros((3, 2 * n)),
        np.zeros((3, 2 * n)),
    )
    by_capacity, by_rates, by_noise, by_survey = np.zeros(capacity.size), np.zeros(9), np.zeros(8), np.zeros(3)
    by_log_herd, by_numbers, both, by_both = np.zeros(3 * n), np.zeros(numbers.size), np.empty(n), np.zeros(n)
    total = 0.0
    for t in range(n):
        for i in range(3):
            logs[i, t], herd[i, t] = log_herd[i * n + t], math.exp(log_herd[i * n + t])
        both[t] = 1.0 + numbers[harvest[3, t]] / (herd[0, t] + herd[1, t])
        for i in range(3):
            herd[i, n + t] = herd[i, t] * (both[t] if i < 2 else 1.0) + numbers[harvest[i, t]]
            logs[i, n + t] = math.log(herd[i, n + t])
        own = herd_of_step[t]
        if t == 0 or own != herd_of_step[t - 1]:
            for i in range(3):
                z = (logs[i, t] - (0.0 if i == 1 else logs[1, t]) - first_herd[own, i, 0]) / first_herd[own, i, 1]
                total -= 0.5 * z * z
                by_logs[i, t] -= z / first_herd[own, i, 1]
                by_logs[1, t] += 0.0 if i == 1 else z / first_herd[own, i, 1]
            continue
        value, by_log = _year(t, herd, logs, capacity[own], rates, noise, by_logs, by_rates, by_noise)
        by_capacity[own] += by_log / capacity[own]
        # That density is of the log herd before the hunt, and the unknowns are those after it: the Jacobian.
        total += value + math.log(both[t])
        by_both[t] = 1.0 / both[t]
        for i in range(3):
            total += logs[i, t] - logs[i, n + t]
            by_logs[i, t] += 1.0
            by_logs[i, n + t] -= 1.0

    for j in range(count_at.size):
        size, variance = herd[0, count_at[j]] + herd[1, count_at[j]] + herd[2, count_at[j]], counts[j, 1] + survey[1]
        pull = (counts[j, 0] - math.log(size) - survey[0]) / variance
        total -= 0.5 * (pull * pull * variance + math.log(variance))
        by_survey[0] += pull
        by_survey[1] += 0.5 * (pull * pull - 1.0 / variance)
        for i in range(3):
            by_herd[i, count_at[j]] += pull / size
    gap, weight = np.empty(3), np.empty(3)
    for j in range(sample_at.size):
        value, by_extra = _sample(sample_at[j], samples[j], survey[2], logs, by_logs, gap, weight)
        total += value
        by_survey[2] += by_extra

    for t in range(n):
        for i in range(3):
            by_before = by_herd[i, n + t] + by_logs[i, n + t] / herd[i, n + t]
            by_numbers[harvest[i, t]] += by_before
            by_herd[i, t] += by_before * (both[t] if i < 2 else 1.0)
            by_both[t] += by_before * herd[i, t] if i < 2 else 0.0
        by_antlerless = by_both[t] / (herd[0, t] + herd[1, t])
        by_numbers[harvest[3, t]] += by_antlerless
        for i in range(3):
            direct = by_herd[i, t] - (by_antlerless * (both[t] - 1.0) if i < 2 else 0.0)
            by_log_herd[i * n + t] = by_logs[i, t] + direct * herd[i, t]
    return np.full(1, total), by_log_herd, by_capacity, by_rates, by_noise, by_survey, by_numbers
