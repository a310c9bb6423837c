"""Leslie's and DeLury's regressions, season by season, as a cross-check that shares nothing with the model."""

import math

import numpy as np
import pandas as pd
from scipy import special

from turkeyest.tables.daily import SEASON

_COLUMNS = [*SEASON, "method", "estimate", "se", "lower", "upper", "catchability", "note"]


def _line(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray] | str:
    """Intercept and slope with their covariance, or why there is no estimate."""
    if x.size < 3 or np.ptp(x) == 0:
        return "fewer than three usable days"
    design = np.column_stack([np.ones(x.size), x - x.mean()])
    level, slope = y.mean(), float(design[:, 1] @ (y - y.mean()) / (design[:, 1] @ design[:, 1]))
    if slope >= -1e-12 * abs(level) / np.ptp(x):
        return "catch per effort does not fall"
    variance = ((y - level - slope * design[:, 1]) ** 2).sum() / (x.size - 2)
    shift = np.array([[1.0, -x.mean()], [0.0, 1.0]])
    return shift @ [level, slope], shift @ np.diag(variance / (design**2).sum(axis=0)) @ shift.T


def _before(amounts: np.ndarray, ricker: bool) -> np.ndarray:
    return np.cumsum(amounts) - amounts * (0.5 if ricker else 1.0)


def _estimate(value: float, gradient: list[float], line: tuple[np.ndarray, np.ndarray], days: int) -> dict:
    """A delta-method standard error, and a 95% interval that is symmetric on the log scale."""
    se = math.sqrt(max(gradient @ line[1] @ gradient, 0.0))
    factor = math.exp(min(special.stdtrit(days - 2, 0.975) * se / value, 700 - math.log(max(value, 1.0))))
    return {
        "estimate": value,
        "se": se,
        "lower": value / factor,
        "upper": value * factor,
        "catchability": -line[0][1],
    }


def leslie(harvest: np.ndarray, effort: np.ndarray, ricker: bool = True) -> dict:
    """Catch per effort against the catch so far. `ricker` counts half of each day's own catch, as Ricker advises."""
    hunted = effort > 0
    line = _line(_before(harvest, ricker)[hunted], harvest[hunted] / effort[hunted])
    if isinstance(line, str):
        return {"note": line}
    level, slope = line[0]
    return _estimate(-level / slope, [-1 / slope, level / slope**2], line, int(hunted.sum()))


def delury(harvest: np.ndarray, effort: np.ndarray, ricker: bool = True) -> dict:
    """Log catch per effort against the effort so far. Days without a catch have no logarithm, and are left out."""
    used = (effort > 0) & (harvest > 0)
    line = _line(_before(effort, ricker)[used], np.log(harvest[used] / effort[used]))
    if isinstance(line, str):
        return {"note": line}
    level, slope = line[0]
    abundance = -math.exp(level) / slope
    found = _estimate(abundance, [abundance, -abundance / slope], line, int(used.sum()))
    empty = int((effort > 0).sum() - used.sum())
    return found | ({"note": f"{empty} days without a catch left out"} if empty else {})


def cross_check(records: pd.DataFrame, reporting_rate: float = 1.0) -> pd.DataFrame:
    """Both estimates for each season of a tidy table."""
    rows = []
    for key, season in records.groupby(SEASON, sort=False):
        effort = season["effort"].to_numpy() if "effort" in season else np.ones(len(season))
        harvest = np.where(effort == 0, season["harvest"].fillna(0), season["harvest"]) / reporting_rate
        for method, estimator in (("leslie", leslie), ("delury", delury)):
            found = (
                {"note": "the season has blanks"} if np.isnan(harvest + effort).any() else estimator(harvest, effort)
            )
            rows.append({**dict(zip(SEASON, key, strict=True)), "method": method, "note": "", **found})
    return pd.DataFrame(rows, columns=_COLUMNS)
