"""The likelihood of all the daily reports, with its gradient, in loops that vectorise.

Reports are sorted by size. Small ones use the exact polynomial, large ones `counts.integrate`, and those
that suit neither, such as small survey estimates, are summed term by term. See `counts` for the notation.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from turkeyest.likelihoods import counts
from turkeyest.native.cache import inlined, inner, kernel
from turkeyest.native.horner import POINTS, POLYNOMIALS, horner
from turkeyest.native.vector_math import exp, interleave, log, total_log

_LARGEST_POLYNOMIAL = 80
_LARGEST_TABLED = 4096
_WORTH_A_TABLE = 50
_MOST_NEWTON_STEPS, _NEAR = 4, 0.2  # the square of a step, in standard deviations, that leaves no error to speak of
_AT_ONCE = 256  # reports, whose working then stays in the processor's nearest cache
# The rows of `score_with_error`'s array: its three results, the expected reports, and the mode of the removals or a
# small report's polynomial. It has spare columns at its end.
LAM, _WORKING, ROWS, SPARE = 3, 4, 5, POINTS
TABLE_SHAPE = 2 * POLYNOMIALS, _LARGEST_TABLED
MOST_EXPECTED = 1e12  # a wide prior can ask for more than NumPy can draw


def _stirling_numbers() -> np.ndarray:
    table = np.zeros((_LARGEST_POLYNOMIAL + 1, _LARGEST_POLYNOMIAL + 1))
    table[0, 0] = 1.0
    for k in range(1, len(table)):
        table[k, 1:] = np.arange(1, len(table)) * table[k - 1, 1:] + table[k - 1, :-1]
    return table


_STIRLING = _stirling_numbers()


class Reports(NamedTuple):
    """The reported harvests, in the order and form that `score` reads."""

    row: np.ndarray  # position in the vector of expected removals
    k: np.ndarray
    scale: np.ndarray  # s, or 0 for a report without error
    constant: np.ndarray
    run: np.ndarray  # where each run of equal counts starts, then where the last one ends


def arrange(harvest: np.ndarray, scale: np.ndarray) -> Reports:
    """Sort the reports for `score`, leaving out NaN. `scale` is zero for all of them or for none."""
    row = np.flatnonzero(~np.isnan(harvest))
    scale = scale[row].astype(float)
    unit = np.where(scale > 0, scale, 1.0)
    count = harvest[row] / unit
    in_runs = (scale == 0) | ((scale == 1) & (count <= _LARGEST_POLYNOMIAL) & (count % 1 == 0))
    order = np.lexsort((count, ~in_runs))
    row, count, scale, unit = row[order], count[order], scale[order], unit[order]
    starts = np.unique(count[: in_runs.sum()], return_index=True)[1]
    constant = -count * np.log(unit) - gammaln(count + 1)
    return Reports(row, count, scale, constant, np.append(starts, in_runs.sum()).astype(np.int64))


@inner
def _score_exact(lam: np.ndarray, c: float, k: float, out: np.ndarray, start: int) -> None:
    rising, rising_by_c = counts.log_rising(k, c)
    value, by_lam, by_c = out[0, start:], out[1, start:], out[2, start:]
    for i in range(lam.size):
        log_term = rising + k * counts.log_odds(lam[i], c)
        value[i], by_lam[i], by_c[i] = counts.complete(log_term, k, rising_by_c, lam[i], c)


@inner
def _score_small(c: float, count: np.ndarray, run: np.ndarray, out: np.ndarray, table: np.ndarray) -> None:
    """The polynomial in `x` with Stirling numbers for coefficients: Touchard's, when `c` is zero."""
    rising_by_c = 0.0
    table[0, 0], table[1, 0], table[2, 0] = 1.0, 0.0, 0.0  # each degree's factor in the value and its two slopes
    for m in range(1, len(_STIRLING)):
        rising = table[0, m] = table[0, m - 1] * (1.0 + (m - 1) * c)
        rising_by_c += (m - 1) / (1.0 + (m - 1) * c)
        table[1, m], table[2, m] = rising * m, rising * rising_by_c
    seen, value, by_lam, by_c, lam, x = 1.0 - 1.0 / math.e, out[0], out[1], out[2], out[LAM], out[_WORKING]
    for i in range(run[-1]):
        x[i] = lam[i] / (math.e * (1.0 + c * seen * lam[i]))
    terms = table[POLYNOMIALS:]
    for r in range(run.size - 1):
        k = int(count[run[r]])
        for row in range(POLYNOMIALS):
            own, factors, numbers = terms[row], table[row], _STIRLING[k]
            for m in range(k + 1):
                own[m] = factors[m] * numbers[m]
        for first in range(run[r], run[r + 1], POINTS):  # what spills past the run's end is overwritten later
            horner(terms, k + 1, x, out, first)
    for i in range(run[-1]):
        caught = seen * lam[i]
        zero, zero_by_c = counts.log_zero_chance(caught, c)
        shrink, inverse = 1.0 / (1.0 + c * caught), 1.0 / value[i]
        degree = by_lam[i] * inverse
        by_lam[i] = (degree - caught) * shrink
        by_c[i] = by_c[i] * inverse - degree * caught * shrink + zero_by_c
        x[i], value[i] = value[i], zero
        interleave()


@inner
def fill_table(c: float, table: np.ndarray) -> None:
    """By `y`: `log_rising - log y!`, the slope of `log_rising`, `log y`, `y`, and a row of scratch space."""
    table[0, 0], table[1, 0], table[2, 0], table[3, 0] = 0.0, 0.0, 0.0, 0.0
    for y in range(1, table.shape[1]):
        table[0, y] = log((1.0 + (y - 1) * c) / y)
        table[1, y] = (y - 1) / (1.0 + (y - 1) * c)
        table[2, y], table[3, y] = log(float(y)), y
    for y in range(1, table.shape[1]):
        table[0, y] += table[0, y - 1]
        table[1, y] += table[1, y - 1]


@inner
def _sum_from_table(table: np.ndarray, mode: float, lam: float, c: float, k: float, s: float) -> counts.Score:
    """The terms in a window around the mode. NaN if those at its ends still matter."""
    spread = mode / counts.precision(mode, c, k)
    reach, least = 6.5 * math.sqrt(mode * spread) + 4.0, 1.0 if k > 0.0 else 0.0
    if not (mode > 0.0 and mode + reach + 20.0 * spread < _LARGEST_TABLED):
        return math.nan, 0.0, 0.0
    first, last = np.uint64(max(mode - reach, least)), np.uint64(mode + reach + 20.0 * spread)
    slope, middle = counts.log_odds(lam, c) - 1.0 / s, int(max(mode, least))
    peak = table[0, middle] + middle * slope + k * table[2, middle]
    base, rising_by_c, log_y, ys, weight = table[0], table[1], table[2], table[3], table[4]
    for y in range(first, last):
        weight[y] = exp(base[y] + ys[y] * slope + k * log_y[y] - peak)
    total, mean, by_c = 0.0, 0.0, 0.0
    for y in range(first, last):
        total += weight[y]
        mean += weight[y] * ys[y]
        by_c += weight[y] * rising_by_c[y]
    if max(weight[int(last) - 1], weight[first] if first > least else 0.0) > 1e-8 * total:
        return math.nan, 0.0, 0.0
    return counts.complete(peak + log(total), mean / total, by_c / total, lam, c)


@inner
def _score_large(c: float, k: np.ndarray, s: np.ndarray, out: np.ndarray, first: int) -> None:
    """`counts.integrate` of the reports from `first` on. NaN where it is not accurate."""
    value, by_lam, by_c, lam, mode = (
        out[0, first:],
        out[1, first:],
        out[2, first:],
        out[LAM, first:],
        out[_WORKING, first:],
    )
    for i in range(k.size):
        mode[i] = counts.first_guess(lam[i], c, k[i], s[i])
    for _ in range(_MOST_NEWTON_STEPS):  # one, unless some report is far from what is expected
        far = 0
        for i in range(k.size):
            mode[i], value[i] = counts.nearer(mode[i], lam[i], c, k[i], s[i])
            far += value[i] > _NEAR
            interleave()
        if not far:
            break
    for i in range(k.size):
        y = mode[i] if counts.is_smooth(mode[i], c, k[i]) & (value[i] <= _NEAR) else math.nan
        value[i], by_lam[i], by_c[i] = counts.integrate(y, lam[i], c, k[i], s[i])
        interleave()
    remainder, remainder_by_c = counts.stirling_remainder(c)
    for i in range(k.size):
        found = counts.complete(value[i] - remainder, by_lam[i], by_c[i] - remainder_by_c, lam[i], c)
        value[i], by_lam[i], by_c[i] = found
        interleave()


@inlined
def score_with_error(
    c: float, k: np.ndarray, s: np.ndarray, run: np.ndarray, out: np.ndarray, table: np.ndarray
) -> None:
    """Most of `score` without its constant, from and into the rows of `out`. `table` is scratch space.

    It leaves out the logs of the polynomials. A report that it cannot score has a slope by `c` that is not finite."""
    _score_small(c, k, run, out, table)
    for first in range(run[-1], k.size, _AT_ONCE):
        _score_large(c, k[first : first + _AT_ONCE], s[first : first + _AT_ONCE], out, first)


@inlined
def polynomials_part(run: np.ndarray, out: np.ndarray) -> float:
    """What `score_with_error` leaves out of the total."""
    return total_log(out[_WORKING][: run[-1]])


@inlined
def score_the_rest(c: float, k: np.ndarray, s: np.ndarray, run: np.ndarray, out: np.ndarray, table: np.ndarray) -> None:
    """Add the polynomials' logs, and sum term by term the reports that `score_with_error` could not."""
    value, polynomial = out[0], out[_WORKING]
    for i in range(run[-1]):
        value[i] += log(polynomial[i])
    left = 0
    for i in range(k.size):
        left += not abs(out[0, i] + out[1, i] + out[2, i]) < math.inf
    if left >= _WORTH_A_TABLE:
        fill_table(c, table)
    for i in range(k.size if left else 0):
        if left >= _WORTH_A_TABLE and i >= run[-1] and math.isnan(out[0, i]):
            out[0, i], out[1, i], out[2, i] = _sum_from_table(table, out[_WORKING, i], out[LAM, i], c, k[i], s[i])
        if not math.isfinite(out[0, i] + out[1, i] + out[2, i]):
            out[0, i], out[1, i], out[2, i] = counts.sum_out(out[LAM, i], c, k[i], s[i])


@kernel
def score(
    expected: np.ndarray,
    c: float,
    row: np.ndarray,
    count: np.ndarray,
    scale: np.ndarray,
    constant: np.ndarray,
    run: np.ndarray,
) -> np.ndarray:
    """Three rows: each report's log probability, and its derivatives by `log lam` and by `c`."""
    out = np.zeros((ROWS, row.size + SPARE))
    for i in range(row.size):
        out[LAM, i] = expected[row[i]]
    if scale[0] == 0.0:
        for r in range(run.size - 1):
            _score_exact(out[LAM, run[r] : run[r + 1]], c, count[run[r]], out, run[r])
    else:
        table = np.empty(TABLE_SHAPE)
        score_with_error(c, count, scale, run, out, table)
        score_the_rest(c, count, scale, run, out, table)
    for i in range(row.size):
        out[0, i] += constant[i]
    return out[:3, : row.size]


@kernel
def log_likelihood(
    expected: np.ndarray,
    c: np.ndarray,
    row: np.ndarray,
    count: np.ndarray,
    scale: np.ndarray,
    constant: np.ndarray,
    run: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The total, and its gradients by `expected` and by `c`. An empty `c` stands for zero."""
    scores = score(expected, c[0] if c.size else 0.0, row, count, scale, constant, run)
    by_expected = np.zeros(expected.size)
    total, by_c = 0.0, 0.0
    for i in range(row.size):
        total += scores[0, i]
        by_c += scores[2, i]
        by_expected[row[i]] = scores[1, i] / expected[row[i]]
    return np.full(1, total), by_expected, np.full(c.size, by_c)


@kernel
def pointwise(
    expected: np.ndarray,
    c: np.ndarray,
    row: np.ndarray,
    count: np.ndarray,
    scale: np.ndarray,
    constant: np.ndarray,
    run: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In the order of `expected`: each report's log probability, and its derivatives by `expected` and by `c`."""
    scores = score(expected, c[0], row, count, scale, constant, run)
    value, by_expected, by_c = np.zeros(expected.size), np.zeros(expected.size), np.zeros(expected.size)
    for i in range(row.size):
        value[row[i]], by_expected[row[i]], by_c[row[i]] = scores[0, i], scores[1, i] / expected[row[i]], scores[2, i]
    return value, by_expected, by_c


def simulate(rng: np.random.Generator, expected: np.ndarray, c: float, scale: np.ndarray) -> np.ndarray:
    """True removals of variance `expected + c expected^2`, each reported as `scale` times a Poisson count."""
    luck = rng.gamma(1 / c, c, expected.size) if c else 1.0
    removals = rng.poisson(np.fmin(expected * luck, MOST_EXPECTED))
    return scale * rng.poisson(removals / scale) if scale[0] else removals
