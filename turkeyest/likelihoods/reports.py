"""The likelihood of all the daily reports, with its gradient, in loops that vectorise.

Reports are sorted by size. Small ones use the exact polynomial, large ones `counts.integrate`, and those
that suit neither, such as small survey estimates, are summed term by term. See `counts` for the notation.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from turkeyest.likelihoods import counts
from turkeyest.native.cache import kernel
from turkeyest.native.vector_math import exp, log

_LARGEST_POLYNOMIAL = 48
_LARGEST_TABLED = 4096
_WORTH_A_TABLE = 50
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


@kernel
def _score_exact(lam: np.ndarray, c: float, k: float, out: np.ndarray, start: int) -> None:
    rising, rising_by_c = counts.log_rising(k, c)
    value, by_lam, by_c = out[0, start:], out[1, start:], out[2, start:]
    for i in range(lam.size):
        log_term = rising + k * counts.log_odds(lam[i], c)
        value[i], by_lam[i], by_c[i] = counts.complete(log_term, k, rising_by_c, lam[i], c)


@kernel
def _score_small(lam: np.ndarray, c: float, count: np.ndarray, run: np.ndarray, out: np.ndarray) -> None:
    """The polynomial in `x` with Stirling numbers for coefficients: Touchard's, when `c` is zero."""
    rising, rising_by_c = np.ones(len(_STIRLING)), np.zeros(len(_STIRLING))
    for m in range(1, len(_STIRLING)):
        rising[m] = rising[m - 1] * (1.0 + (m - 1) * c)
        rising_by_c[m] = rising_by_c[m - 1] + (m - 1) / (1.0 + (m - 1) * c)
    seen = 1.0 - 1.0 / math.e
    x = np.empty(lam.size)
    value, by_lam, by_c = out[0], out[1], out[2]
    for i in range(lam.size):
        x[i] = lam[i] / (math.e * (1.0 + c * seen * lam[i]))
    for r in range(run.size - 1):
        first, last, k = np.uint64(run[r]), np.uint64(run[r + 1]), int(count[run[r]])
        for m in range(k, -1, -1):
            term = _STIRLING[k, m] * rising[m]
            term_by_x, term_by_c = term * m, term * rising_by_c[m]
            for j in range(first, last):
                value[j] = value[j] * x[j] + term
                by_lam[j] = by_lam[j] * x[j] + term_by_x
                by_c[j] = by_c[j] * x[j] + term_by_c
    for i in range(lam.size):
        caught = seen * lam[i]
        zero, zero_by_c = counts.log_zero_chance(caught, c)
        shrink, inverse = 1.0 / (1.0 + c * caught), 1.0 / value[i]
        degree = by_lam[i] * inverse
        by_lam[i] = (degree - caught) * shrink
        by_c[i] = by_c[i] * inverse - degree * caught * shrink + zero_by_c
        value[i] = log(value[i]) + zero


@kernel
def _term_table(c: float) -> np.ndarray:
    """By `y`: `log_rising - log y!`, the slope of `log_rising`, `log y`, `y`, and a row of scratch space."""
    table = np.zeros((5, _LARGEST_TABLED))
    for y in range(1, _LARGEST_TABLED):
        table[0, y] = log((1.0 + (y - 1) * c) / y)
        table[1, y] = (y - 1) / (1.0 + (y - 1) * c)
        table[2, y], table[3, y] = log(float(y)), y
    for y in range(1, _LARGEST_TABLED):
        table[0, y] += table[0, y - 1]
        table[1, y] += table[1, y - 1]
    return table


@kernel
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


@kernel
def _score_large(lam: np.ndarray, c: float, k: np.ndarray, s: np.ndarray, out: np.ndarray, start: int) -> None:
    """Quadrature where it is accurate, else a sum if many rows need one; NaN for what is left."""
    remainder = counts.stirling_remainder(c)
    value, by_lam, by_c = out[0, start:], out[1, start:], out[2, start:]
    rough, mode = np.empty(lam.size), np.empty(lam.size)
    for i in range(lam.size):
        odds, y = counts.log_odds(lam[i], c), counts.first_guess(lam[i], c, k[i], s[i])
        y *= exp(counts.newton_step(y, odds, c, k[i], s[i]))
        step = counts.newton_step(y, odds, c, k[i], s[i])
        rough[i] = y = y * (1.0 + step)
        mode[i] = y if counts.is_smooth(y, c, k[i]) & (step * step * (k[i] + y) < 0.02) else math.nan
    for i in range(lam.size):
        value[i], by_lam[i], by_c[i] = counts.integrate(mode[i], lam[i], c, k[i], s[i], remainder)
    left = 0
    for i in range(lam.size):
        left += math.isnan(mode[i])
    if left >= _WORTH_A_TABLE:
        table = _term_table(c)
        for i in range(lam.size):
            if math.isnan(mode[i]):
                value[i], by_lam[i], by_c[i] = _sum_from_table(table, rough[i], lam[i], c, k[i], s[i])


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
    lam = np.empty(row.size)
    for i in range(row.size):
        lam[i] = expected[row[i]]
    out = np.zeros((3, row.size))
    exact = scale[0] == 0.0
    if exact:
        for r in range(run.size - 1):
            _score_exact(lam[run[r] : run[r + 1]], c, count[run[r]], out, run[r])
    else:
        split = run[-1]
        _score_small(lam[:split], c, count, run, out)
        _score_large(lam[split:], c, count[split:], scale[split:], out, split)
    for i in range(row.size):
        if not exact and not math.isfinite(out[0, i] + out[1, i] + out[2, i]):
            out[0, i], out[1, i], out[2, i] = counts.sum_out(lam[i], c, count[i], scale[i])
        out[0, i] += constant[i]
    return out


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
