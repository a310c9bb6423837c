"""Exact draws of a day's true removals, given their report. See `counts` for the notation."""

import math

import numpy as np

from turkeyest.likelihoods import counts, reports
from turkeyest.native.cache import inlined, inner, kernel
from turkeyest.native.vector_math import log

_REJECTION_TRIES = 30
_NEGLIGIBLE_FALL = 40.0  # of a log probability


@kernel
def draw_count(rng: np.random.Generator, mean: float, c: float) -> float:
    """A count with variance `mean + c mean^2`."""
    if c > 0.0:
        mean *= rng.standard_gamma(1.0 / c) * c
    return float(rng.poisson(min(mean, 1e15)))


@kernel
def _by_tilting(rng: np.random.Generator, lam: float, c: float, k: float, s: float) -> float:
    """`k log y` lies under its tangent at any point, and the removals' distribution tilted by a straight line
    is of the same family, which gives a rejection sampler. Where that is slow, the terms are added up."""
    guess = counts.likeliest(lam, c, k, s, 0.02)
    tilt = math.exp(k / guess - 1.0 / s) if k > 0.0 else math.exp(-1.0 / s)
    room = 1.0 + c * lam * (1.0 - tilt)
    if room > 0.0 and tilt < 1e100:
        for _ in range(_REJECTION_TRIES):
            y = draw_count(rng, lam * tilt / room, c)
            if k == 0.0 or (y > 0.0 and rng.standard_exponential() > k * (y / guess - 1.0 - log(y / guess))):
                return y
    y = counts.nearest_whole(counts.likeliest(lam, c, k, s, 1e-6), k)
    total = counts.walk(y, lam, c, k, s, math.inf)[0]
    return counts.walk(y, lam, c, k, s, rng.random() * total)[3]


@inlined
def _log_term(table: np.ndarray, y: int, slope: float, k: float) -> float:
    return float(table[0, np.uint64(y)] + y * slope + k * table[2, np.uint64(y)])


@inner
def _draw_one(rng: np.random.Generator, k: float, slope: float, guess: float, reach: int, table: np.ndarray) -> float:
    """While `c` is below 1, the log probabilities are concave. They then lie under their peak, and under the line
    through any two neighbours. So a flat top with an exponential tail on each side is an envelope for rejection.
    The answer is NaN if the table is too short for that."""
    least, size = 1 if k > 0.0 else 0, table.shape[1]
    mode = max(int(guess + 0.5), least)
    while mode < size - 2 and _log_term(table, mode + 1, slope, k) > _log_term(table, mode, slope, k):
        mode += 1
    while mode > least and _log_term(table, mode - 1, slope, k) > _log_term(table, mode, slope, k):
        mode -= 1
    top, high, low = _log_term(table, mode, slope, k), min(mode + reach, size - 2), mode - reach
    right_tail = 1.0 / (_log_term(table, high, slope, k) - _log_term(table, high + 1, slope, k))
    if not 0.0 < right_tail * _NEGLIGIBLE_FALL < size - 2 - high:
        return math.nan
    right, left, left_tail = high + 0.5 - (top - _log_term(table, high, slope, k)) * right_tail, least - 0.5, 0.0
    if low > least:
        left_tail = 1.0 / (_log_term(table, low, slope, k) - _log_term(table, low - 1, slope, k))
        left = low - 0.5 + (top - _log_term(table, low, slope, k)) * left_tail
    while True:
        x, fall = left - left_tail + rng.random() * (right - left + left_tail + right_tail), 0.0
        if not left <= x <= right:
            fall = rng.standard_exponential()
            x = right + fall * right_tail if x > right else left - fall * left_tail
        if least - 0.5 <= x < size - 1:
            y = int(x + 0.5)
            if rng.standard_exponential() >= top - fall - _log_term(table, y, slope, k):
                return float(y)


@kernel
def true_removals(
    rng: np.random.Generator, lam: np.ndarray, c: float, harvest: np.ndarray, scale: np.ndarray
) -> np.ndarray:
    """Of each day whose report has error. A day without a report keeps its NaN."""
    table, work = np.empty(reports.TABLE_SHAPE), np.empty((4, lam.size))
    found, k, slope, reach = work[0], work[1], work[2], work[3]
    reports.fill_table(c, table)
    for j in range(lam.size):
        k[j], slope[j] = harvest[j] / scale[j], counts.log_odds(lam[j], c) - 1.0 / scale[j]
        found[j] = guess = counts.nearer(counts.first_guess(lam[j], c, k[j], scale[j]), lam[j], c, k[j], scale[j])[0]
        reach[j] = 1.0 + guess * math.sqrt(1.5 / counts.precision(guess, c, k[j]))
    for j in range(lam.size):
        tabled = c < 0.9 and found[j] + reach[j] < table.shape[1] / 2
        found[j] = _draw_one(rng, k[j], slope[j], found[j], int(reach[j]), table) if tabled else math.nan
    for j in range(lam.size):
        if math.isnan(found[j]) and not math.isnan(k[j]):
            found[j] = _by_tilting(rng, lam[j], c, k[j], scale[j])
    return found
