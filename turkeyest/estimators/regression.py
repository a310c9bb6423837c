"""A line through the seasons of all regions, in each posterior draw. The regions have their own means.

A year's luck may be common to all regions, so a change made everywhere at once counts for little more than one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_LEAST_SPARE = 3  # seasons, beyond those that the means and the slopes take
_MOST_SD = 3.0


def _within(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Less each group's mean, along the first axis."""
    return values - pd.DataFrame(values).groupby(groups).transform("mean").to_numpy()


@dataclass(frozen=True, eq=False)
class Line:
    slopes: np.ndarray  # (term, draw)
    sd: np.ndarray


def regressed(logs: np.ndarray, terms: np.ndarray, region: np.ndarray, year: np.ndarray) -> Line | None:
    """Of (season, draw) on (season, term), with each region's own mean. `None` if the seasons are too few."""
    spare = len(logs) - np.unique(region).size - terms.shape[1]
    x, y, rng = _within(terms, region), _within(logs, region), np.random.default_rng(0)
    if spare < _LEAST_SPARE or (terms.size and np.linalg.matrix_rank(x, 1e-8) < x.shape[1]):
        return None
    solver = np.linalg.pinv(x)
    rest = y - x @ (slopes := solver @ y)
    variance, counts = (rest**2).sum(axis=0) / spare, np.bincount(year)
    of_years = np.eye(counts.size)[year]
    pairs = (counts * (counts - 1)).sum()
    together = float(np.mean(((of_years.T @ rest) ** 2).sum(axis=0) - (rest**2).sum(axis=0))) / max(pairs, 1)
    shared = float(np.clip(together / (variance.mean() + 1e-300), 0, 1))
    sd = np.sqrt(variance * spare / rng.chisquare(spare, variance.size))
    own, common = (rng.standard_normal((len(part), sd.size)) for part in (slopes, counts))
    errors = np.sqrt(1 - shared) * np.linalg.cholesky(solver @ solver.T) @ own if terms.size else own
    return Line(slopes + sd * (errors + np.sqrt(shared) * (solver @ of_years) @ common), np.minimum(sd, _MOST_SD))
