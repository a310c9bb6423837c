"""Exact draws of a day's true removals, given their report. See `counts` for the notation."""

import math

import numpy as np

from turkeyest.likelihoods import counts, reports
from turkeyest.native.cache import inlined, inner, kernel
from turkeyest.native.vector_math import interleave, log

_REJECTION_TRIES = 30
_NEGLIGIBLE_FALL = 40.0  # of a log probability
# The rows of the waiting days' array. The five numbers of the envelope start at `_TOP`.
_K, _SLOPE, _TOP, _PLACE, _HEIGHT = 0, 1, 2, 7, 8

Envelope = tuple[float, float, float, float, float]  # the top; then on each side, its end and the tail's length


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


@inlined
def _envelope(table: np.ndarray, k: float, slope: float, guess: float, reach: int) -> Envelope:
    """While `c` is below 1, the log probabilities are concave. They then lie under their peak, and under the line
    through any two neighbours. So a flat top with an exponential tail on each side is an envelope for rejection.
    Its top is NaN if the table is too short for that."""
    least, size = 1 if k > 0.0 else 0, table.shape[1]
    mode = max(int(guess + 0.5), least)
    while mode < size - 2 and _log_term(table, mode + 1, slope, k) > _log_term(table, mode, slope, k):
        mode += 1
    while mode > least and _log_term(table, mode - 1, slope, k) > _log_term(table, mode, slope, k):
        mode -= 1
    top, high, low = _log_term(table, mode, slope, k), min(mode + reach, size - 2), mode - reach
    right_tail = 1.0 / (_log_term(table, high, slope, k) - _log_term(table, high + 1, slope, k))
    right, left, left_tail = high + 0.5 - (top - _log_term(table, high, slope, k)) * right_tail, least - 0.5, 0.0
    if low > least:
        left_tail = 1.0 / (_log_term(table, low, slope, k) - _log_term(table, low - 1, slope, k))
        left = low - 0.5 + (top - _log_term(table, low, slope, k)) * left_tail
    return (
        top if 0.0 < right_tail * _NEGLIGIBLE_FALL < size - 2 - high else math.nan,
        left,
        left_tail,
        right,
        right_tail,
    )


@inner
def _propose(work: np.ndarray, count: int) -> None:
    """Turn each day's two uniform numbers into a point under its envelope: a place, and the log of a height."""
    place, height, top = work[_PLACE], work[_HEIGHT], work[_TOP]
    left, left_tail, right, right_tail = work[_TOP + 1], work[_TOP + 2], work[_TOP + 3], work[_TOP + 4]
    for i in range(count):
        x = left[i] - left_tail[i] + place[i] * (right[i] - left[i] + left_tail[i] + right_tail[i])
        nearest = min(max(x, left[i]), right[i])
        tail = right_tail[i] if x > right[i] else -left_tail[i]
        share = (x - nearest) / tail if x != nearest else 1.0  # uniform again, if it fell in a tail
        place[i], height[i] = nearest - log(share) * tail, top[i] + log(share * height[i])
        interleave()


@kernel
def true_removals(
    rng: np.random.Generator, lam: np.ndarray, c: float, harvest: np.ndarray, scale: np.ndarray
) -> np.ndarray:
    """Of each day whose report has error. A day without a report keeps its NaN.

    All the waiting days are tried together, since a processor guesses badly which of them will be accepted."""
    work, days, again = np.empty((_PLACE + 2, lam.size)), np.empty(lam.size, np.uint64), np.empty(lam.size, np.uint64)
    k, slope, found, reach, waiting = work[_K], work[_SLOPE], np.empty(lam.size), work[_HEIGHT], 0
    for j in range(lam.size):
        k[j], slope[j] = harvest[j] / scale[j], counts.log_odds(lam[j], c) - 1.0 / scale[j]
        found[j] = guess = counts.nearer(counts.first_guess(lam[j], c, k[j], scale[j]), lam[j], c, k[j], scale[j])[0]
        reach[j] = 1.0 + guess * math.sqrt(1.5 / counts.precision(guess, c, k[j]))
    furthest = 1.0
    for j in range(lam.size):
        furthest = np.fmax(furthest, found[j] + _NEGLIGIBLE_FALL * reach[j])
    size = int(min(2.0 * furthest, reports.TABLE_SHAPE[1]))
    table = np.empty((reports.TABLE_SHAPE[0], size))
    reports.fill_table(c, table)
    for j in range(lam.size):
        if c < 0.9 and found[j] + reach[j] < size / 2:
            envelope = _envelope(table, k[j], slope[j], found[j], int(reach[j]))
            days[waiting], k[waiting], slope[waiting] = j, k[j], slope[j]
            for part in range(len(envelope)):
                work[_TOP + part, waiting] = envelope[part]
            waiting += not math.isnan(envelope[0])
        found[j] = math.nan
    while waiting:
        for i in range(waiting):
            work[_PLACE, i], work[_HEIGHT, i] = rng.random(), 1.0 - rng.random()
        _propose(work, waiting)
        tried, waiting = waiting, 0
        for i in range(tried):
            x = work[_PLACE, i] + 0.5
            inside = (x >= (1.0 if k[i] > 0.0 else 0.0)) & (x < size - 1)
            y = int(x if inside else 0.0)
            accepted = inside & (work[_HEIGHT, i] <= _log_term(table, y, slope[i], k[i]))
            found[days[i]], days[waiting], again[waiting] = y, days[i], i
            waiting += not accepted
        for row in range(_PLACE):
            for i in range(waiting):
                work[row, i] = work[row, again[i]]
    for j in range(lam.size):
        if math.isnan(found[j]) and not math.isnan(harvest[j]):
            found[j] = _by_tilting(rng, lam[j], c, harvest[j] / scale[j], scale[j])
    return found
