"""The densities of a herd's samples, collars and surveys as loops with their gradients. Each is up to a constant."""

import math

import numpy as np

from turkeyest.native.cache import inlined, kernel
from turkeyest.native.vector_math import log, log1p

_TINY = 1e-300


@inlined
def _stirling(x: float) -> tuple[float, float]:
    """What his formula leaves of `lgamma(1 / x)`, and the derivative of that by `1 / x`."""
    square = x * x
    value = x * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    return value, -square * (1 / 12 - square * (1 / 120 - square * (1 / 252 - square / 240)))


@inlined
def log_rising(a: float, n: float) -> tuple[float, float]:
    """`lgamma(a + n) - lgamma(a)` and its derivative by `a`, from Stirling's series four steps further up."""
    b = a + n
    low, high, near, far = 1 / (a + 4), 1 / (b + 4), a * (a + 3), b * (b + 3)
    steps_near, steps_far = 1 / (near * (near + 2)), 1 / (far * (far + 2))
    grown, (before, slope_before), (after, slope_after) = log1p(n * low), _stirling(low), _stirling(high)
    value = (a + 3.5) * grown + n * (log(b + 4) - 1) + after - before + log(steps_far * near * (near + 2))
    steps = (2 * b + 3) * (2 * far + 2) * steps_far - (2 * a + 3) * (2 * near + 2) * steps_near
    return value, grown - 0.5 * (high - low) + slope_after - slope_before - steps


@kernel
def of_samples(expected: np.ndarray, sd: float, seen: np.ndarray, ends: np.ndarray) -> tuple[float, np.ndarray, float]:
    """Dirichlet-multinomial, with a concentration of `1 / sd^2`. Each sample's classes lie before its end."""
    alpha, value, slope = np.empty(seen.size), np.empty(seen.size), np.empty(seen.size)
    if not seen.size:
        return 0.0, slope, 0.0
    whole, total, by_whole, units, first = 1 / (sd * sd), 0.0, 0.0, np.empty(ends.size), 0
    for k in range(ends.size):
        units[k] = whole / expected[first : ends[k]].sum()
        for i in range(first, ends[k]):
            alpha[i] = expected[i] * units[k] + 1e-100
        first = ends[k]
    for i in range(seen.size):
        value[i], slope[i] = log_rising(alpha[i], seen[i])
    first = 0
    for k in range(ends.size):
        size, mean = 0.0, 0.0
        for i in range(first, ends[k]):
            total, size, mean = total + value[i], size + seen[i], mean + slope[i] * alpha[i]
        of_all = log_rising(whole, size)
        total, by_whole = total - of_all[0], by_whole + mean / whole - of_all[1]
        for i in range(first, ends[k]):
            slope[i] = (slope[i] - mean / whole) * units[k]
        first = ends[k]
    return total, slope, -2 * by_whole * whole / sd


@kernel
def of_shares(
    top: np.ndarray, rest: np.ndarray, events: np.ndarray, others: np.ndarray, is_timed: np.ndarray, weight: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Binomial; or, if timed, Poisson with the hazard that gives that share."""
    total, by_top, by_rest = 0.0, np.empty(top.size), np.empty(top.size)
    for i in range(top.size):
        met, spared = max(top[i], _TINY), max(rest[i], _TINY)
        both, hazard = met + spared, math.log1p(met / spared)
        if is_timed[i]:
            value, by_hazard = events[i] * math.log(hazard), events[i] / hazard - others[i]
        else:
            value, by_hazard = events[i] * math.log(met / both), events[i] * spared / met - others[i]
        total += weight[i] * (value - others[i] * hazard)
        by_top[i] = weight[i] * by_hazard / both
        by_rest[i] = -by_top[i] * met / spared
    return total, by_top, by_rest


@kernel
def of_surveys(
    top: np.ndarray,
    bottom: np.ndarray,
    scale: np.ndarray,
    sds: np.ndarray,
    records: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    by_sds: np.ndarray,
) -> tuple[float, np.ndarray]:
    """With the gradient by each expected logarithm. It adds to `by_sds`."""
    (kind, seen, variance, weight), total, by_log = records, 0.0, np.empty(top.size)
    for i in range(top.size):
        gap, spread = seen[i] - scale[i] - math.log(top[i] / bottom[i]), variance[i] + sds[kind[i]] ** 2
        total, by_log[i] = total - 0.5 * weight[i] * (gap * gap / spread + math.log(spread)), weight[i] * gap / spread
        by_sds[kind[i]] += weight[i] * (gap * gap / spread - 1) / spread * sds[kind[i]]
    return total, by_log
