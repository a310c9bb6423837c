"""McGhee's fit: observed growth rates on the index, by least squares, with r and theta shared and K by series.

Growth is `r - b N^theta` with `b = r / K^theta`, which is linear once theta is fixed. So the sum of squares is
profiled over theta, and no starting values are needed.
"""

import math
from dataclasses import dataclass

import numpy as np

LEAST_THETA, MOST_THETA = 0.01, 20.0
_ROUNDS, _POINTS = 6, 9


@dataclass(frozen=True)
class Estimate:
    """One value for each data set."""

    theta: np.ndarray
    se: np.ndarray
    r: np.ndarray
    sse: np.ndarray
    log_capacity: np.ndarray  # and for each series; infinite where growth does not fall with the index


def _given_theta(
    theta: np.ndarray, x: np.ndarray, growth: np.ndarray, starts: np.ndarray, most_r: float
) -> tuple[np.ndarray, ...]:
    power = np.exp(theta[:, None] * x)
    sum_p, sum_pp, sum_pg = (np.add.reduceat(values, starts, axis=1) for values in (power, power**2, power * growth))
    sum_g, falling = growth.sum(axis=1), np.ones(sum_p.shape, bool)
    for _ in range(6):  # b cannot be negative, and the series that would make it so have none
        share = np.where(falling, sum_p / sum_pp, 0.0)
        r = np.clip(
            (sum_g - (share * sum_pg).sum(axis=1)) / (x.shape[1] - (share * sum_p).sum(axis=1) + 1e-12), 0, most_r
        )
        b = np.maximum((r[:, None] * sum_p - sum_pg) / sum_pp, 0.0)
        falling = b > 0
    return ((growth - r[:, None]) ** 2).sum(axis=1) - (b**2 * sum_pp).sum(axis=1), r, b, power


def fit_growth(log_index: np.ndarray, growth: np.ndarray, series: np.ndarray, most_r: float = math.inf) -> Estimate:
    """`log_index` and `growth` are (data set, pair of years), and `series` is sorted. The SE is Gauss-Newton's."""
    _, starts, owner = np.unique(series, return_index=True, return_inverse=True)
    top = np.maximum.reduceat(log_index, starts, axis=1)
    x = log_index - top[:, owner]
    low, high = (np.full(len(x), math.log(bound)) for bound in (LEAST_THETA, MOST_THETA))
    for points in (4 * _POINTS, *[_POINTS] * _ROUNDS):
        tried = np.linspace(low, high, points)
        best = np.argmin([_given_theta(np.exp(value), x, growth, starts, most_r)[0] for value in tried], axis=0)
        low, high = (tried[np.clip(best + step, 0, points - 1), np.arange(len(x))] for step in (-1, 1))
    theta = np.exp((low + high) / 2)
    sse, r, b, power = _given_theta(theta, x, growth, starts, most_r)

    def beyond_capacities(column: np.ndarray) -> np.ndarray:
        slope = np.add.reduceat(column * power, starts, axis=1) / np.add.reduceat(power**2, starts, axis=1)
        return column - (slope * (b > 0))[:, owner] * power

    by_theta, by_r = beyond_capacities(b[:, owner] * power * x), beyond_capacities(np.ones(x.shape))
    with np.errstate(divide="ignore", invalid="ignore"):
        shared = np.where(r < most_r, (by_theta * by_r).sum(axis=1) ** 2 / (by_r**2).sum(axis=1), 0.0)
        se = np.sqrt(np.maximum(sse, 0) / (x.shape[1] - starts.size - 2) / ((by_theta**2).sum(axis=1) - shared))
        return Estimate(theta, se, r, sse, top + np.log(r[:, None] / b) / theta[:, None])
