"""The distribution of one day's true removals and of their report, with the removals summed out.

True removals `y` have mean `lam` and variance `lam + c lam^2`: Poisson at `c = 0`, as in Stevens et al.
(2020), and negative binomial otherwise. The report is `s` times a Poisson count `k` of mean `y / s`. The
paper has `s = 1`, which makes the report Neyman type A; a survey's standard error sets `s` otherwise.

Functions that return three numbers give a log probability and its derivatives by `log lam` and by `c`.
"""

import math

import numpy as np

from turkeyest.native.cache import inlined, inner
from turkeyest.native.vector_math import log, log1p_beside

Score = tuple[float, float, float]

_NEGLIGIBLE = 1e-14
_NO_NOISE = 1e-40  # a `c` that gives the same answers as zero


@inlined
def log_zero_chance(lam: float, c: float) -> tuple[float, float]:
    """`-log(1 + c lam) / c` and its derivative by `c`, both safe as `c` goes to zero."""
    z, inverse = (c + _NO_NOISE) * lam, 1.0 / (c + _NO_NOISE)
    logged, excess = log1p_beside(z, z * (1.0 / (1.0 + c * lam)))
    return logged * -inverse, excess * (inverse * inverse)


@inlined
def _stirling_tail(w: float) -> tuple[float, float]:
    """What Stirling's formula leaves of `lgamma(1 / w)`, and its derivative by `w`, for `w` below 1/15."""
    square = w * w
    return w * (1 / 12 - square * (1 / 360 - square * (1 / 1260))), 1 / 12 - square * (1 / 120 - square * (1 / 252))


@inner
def stirling_remainder(c: float) -> tuple[float, float]:
    """What Stirling's formula leaves of `lgamma(1 / c)`, and its derivative by `c`, for any `c`."""
    if c < 0.04:
        return _stirling_tail(c)
    shape, value, slope = 1.0 / c, 0.0, 0.0
    while shape < 25.0:
        step = math.log1p(1.0 / shape)
        value += (shape + 0.5) * step - 1.0
        slope += step - (shape + 0.5) / (shape * (shape + 1.0))
        shape += 1.0
    tail, tail_slope = _stirling_tail(1.0 / shape)
    return value + tail, (tail_slope / (shape * shape) - slope) / (c * c)


@inlined
def _rising_large(y: float, c: float) -> tuple[float, float]:
    """`log_rising` plus `stirling_remainder(c)`, for real `y` of 15 or more."""
    zero, zero_by_c = log_zero_chance(y, c)
    shrink = 1.0 / (1.0 + c * y)
    tail, tail_slope = _stirling_tail(c * shrink)
    value = -zero * (1.0 + c * (y - 0.5)) - y + tail
    return value, (y - 0.5) * y * shrink - zero_by_c + tail_slope * shrink * shrink


@inner
def log_rising(y: float, c: float) -> tuple[float, float]:
    """The sum of `log(1 + i c)` over whole `i < y`, and its derivative by `c`."""
    if y >= 25.0:
        value, slope = _rising_large(y, c)
        remainder, remainder_slope = stirling_remainder(c)
        return value - remainder, slope - remainder_slope
    product, slope = 1.0, 0.0
    for i in range(int(y)):
        product *= 1.0 + i * c
        slope += i / (1.0 + i * c)
    return math.log(product), slope


@inlined
def log_odds(lam: float, c: float) -> float:
    """The factor of `y` in the log probability of `y` removals."""
    return log(lam * (1.0 / (1.0 + c * lam)))  # whose quotient its callers have too


@inlined
def complete(log_sum: float, mean: float, rising_by_c: float, lam: float, c: float) -> Score:
    """Finish a sum over `y`, from its logarithm and its weighted means of `y` and of `log_rising`'s slope."""
    zero, zero_by_c = log_zero_chance(lam, c)
    shrink = 1.0 / (1.0 + c * lam)
    return log_sum + zero, (mean - lam) * shrink, rising_by_c - mean * lam * shrink + zero_by_c


@inlined
def first_guess(lam: float, c: float, k: float, s: float) -> float:
    """Roughly the likeliest removals given the report."""
    spread = 1.0 + c * lam
    return s * (k * spread + lam) / (spread + s)


@inlined
def newton_step(y: float, lam: float, c: float, k: float, s: float) -> float:
    """The change of `log y` towards the likeliest removals."""
    spread, pull = 1.0 + c * y, 1.0 / (y + k * (1.0 + c * y))
    return ((log(lam * spread / (y * (1.0 + c * lam))) - 1.0 / s) * y + k) * spread * pull


@inlined
def nearer(y: float, lam: float, c: float, k: float, s: float) -> tuple[float, float]:
    """A step towards the exact mode of a smooth sum, and the step's square in standard deviations."""
    step = newton_step(y, lam, c, max(k - 1.0 + 0.5 * (1.0 / (1.0 + c * y)), 0.0), s)
    step = min(max(step, -1.0), 1.0)
    return y * (1.0 + step * (1.0 + 0.5 * step)), step * step * (k + y)


@inner
def likeliest(lam: float, c: float, k: float, s: float, tolerance: float) -> float:
    y = first_guess(lam, c, k, s)
    for _ in range(100):
        step = min(max(newton_step(y, lam, c, k, s), -2.0), 2.0)
        y *= math.exp(step)
        if abs(step) < tolerance:
            break
    return y


@inlined
def precision(y: float, c: float, k: float) -> float:
    """One over the squared coefficient of variation of the removals given the report, at their mode."""
    return k + y * (1.0 / (1.0 + c * y))


@inlined
def is_smooth(y: float, c: float, k: float) -> bool:
    """Whether the terms around the mode `y` are many and bell-shaped.

    `integrate` is then good to 1e-7 in the paper's model, and to 3e-6 with day noise or a survey's scale.
    """
    sharpness = precision(y, c, k)
    return (y >= 36.0) & (sharpness >= 64.0) & (y * y >= 2.0 * sharpness)


@inlined
def _shape(n: int, y: float, k: float, w: float) -> float:
    """The log term's `n`th derivative by `y`, times `y^n` and over `(n - 1)!`, without its sign."""
    return (1.0 - w ** (n - 1)) * y * (1 / (n - 1)) + k - 0.5 - 0.5 * w**n + (1.0 - w ** (n + 1)) * (n / 12) * (1.0 / y)


@inlined
def _expansion(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    """For the density `exp(-t^2 / 2 + a t^3 / 3! + b t^4 / 4! + c t^5 / 5! + d t^6 / 6!)`: the log of its area over
    a normal's, and its first three cumulants. Each has the first two terms of Laplace's series."""
    square = a * a
    area = b * (1 / 8) + square * (5 / 24) + (d + 7 * a * c + 4 * b * b + square * (25 * b + 15 * square)) * (1 / 48)
    mean = a * (0.5 + b * (2 / 3) + square * (5 / 8)) + c * (1 / 8)
    variance = 1.0 + 0.5 * b + square + (3 * d + 25 * a * c + 16 * b * b + square * (109 * b + 75 * square)) * (1 / 24)
    return area, mean, variance, a * (1.0 + 3.5 * b + 4.0 * square) + 0.5 * c


@inlined
def integrate(y: float, lam: float, c: float, k: float, s: float) -> Score:
    """The sum over removals as an integral, by a series around a `y` near their mode. `complete` finishes it, once
    `stirling_remainder` has been taken from its first and last numbers."""
    shrink, inverse, log_y, (rising, rising_by_c) = 1.0 / (1.0 + c * y), 1.0 / y, log(y), _rising_large(y, c)
    q, w, factor = c * shrink, c * shrink * y, log_odds(lam, c) - 1.0 / s - log_y
    v = 1.0 / _shape(2, y, k, w)
    cv = math.sqrt(v)
    area, first, second, third = _expansion(
        2.0 * _shape(3, y, k, w) * v * cv,
        -6.0 * _shape(4, y, k, w) * v * v,
        24.0 * _shape(5, y, k, w) * v * v * cv,
        -120.0 * _shape(6, y, k, w) * v * v * v,
    )
    sd, slope = (
        y * cv,
        factor - c * log_zero_chance(y, c)[0] + (k - 0.5) * inverse - 0.5 * q + (inverse**2 - q * q) * (1 / 12),
    )
    tilt = slope * sd  # which is zero at the mode itself
    area += tilt * (first + tilt * (0.5 * second + tilt * third * (1 / 6)))
    off, variance = first + tilt * (second + 0.5 * tilt * third), second + tilt * third
    log_sum = rising + y * (factor + 1.0) + k * log_y - _stirling_tail(inverse)[0] + 0.5 * log(y * v) + area
    # The mean of `rising_by_c`, from its derivatives by `y` and the removals' moments.
    rising_by_c += (y - shrink * (0.5 + q * (1 / 6))) * shrink * off * sd
    curved = 0.5 * (1.0 + q) * (variance + off * off) - q * sd * (third * (1 / 3) + off) + 0.75 * (q * sd) ** 2
    return log_sum, y + off * sd, rising_by_c + (shrink * sd) ** 2 * curved


@inner
def walk(start: float, lam: float, c: float, k: float, s: float, stop_at: float) -> tuple[float, float, float, float]:
    """Add terms outwards from `start`, each relative to the one there, until they vanish or reach `stop_at`.

    Returns their sum, their sums weighted by `y` and by the change in `log_rising`'s slope, and the last `y`.
    """
    factor = lam / (1.0 + c * lam)
    total, by_y, by_c = 1.0, start, 0.0
    y = start
    for direction in (1.0, -1.0):
        if total >= stop_at:
            break
        y, weight, slope = start, 1.0, 0.0
        while weight > _NEGLIGIBLE * total and total < stop_at and y + direction >= (k > 0.0):
            low = min(y, y + direction)
            report = (k * math.log1p(1.0 / low) if k > 0.0 else 0.0) - 1.0 / s
            prior = factor * (1.0 + c * low) / (low + 1.0)
            weight *= (prior if direction > 0.0 else 1.0 / prior) * math.exp(direction * report)
            slope += direction * low / (1.0 + c * low)
            y += direction
            total += weight
            by_y += weight * y
            by_c += weight * slope
    return total, by_y, by_c, y


@inlined
def nearest_whole(y: float, k: float) -> float:
    return max(np.floor(y + 0.5), 1.0 if k > 0.0 else 0.0)


@inner
def sum_out(lam: float, c: float, k: float, s: float) -> Score:
    """The report's score for any arguments, less the constant `k log s + log k!`."""
    if not (1e-300 < lam < 1e12 and c < 1e6):
        return -math.inf, 0.0, 0.0
    mode = likeliest(lam, c, k, s, 1e-6)
    if is_smooth(mode, c, k):
        (log_sum, mean, by_c), remainder = integrate(nearer(mode, lam, c, k, s)[0], lam, c, k, s), stirling_remainder(c)
        return complete(log_sum - remainder[0], mean, by_c - remainder[1], lam, c)
    y = nearest_whole(mode, k)
    total, by_y, by_c, _ = walk(y, lam, c, k, s, math.inf)
    rising, rising_by_c = log_rising(y, c)
    first = rising + y * log_odds(lam, c) - math.lgamma(y + 1.0) + k * math.log(max(y, 1.0)) - y / s
    return complete(first + math.log(total), by_y / total, rising_by_c + by_c / total, lam, c)
