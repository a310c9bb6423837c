"""McGhee's (2006, ch. 3) route: each region's detrended production, regressed on candidate sets and ranked by AICc."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from turkeyest.inference.aicc import aicc, weights
from turkeyest.tables.broods import observed

# His Table 3.1: heating degree-days (hd), departure from normal precipitation (dp), and the previous fall's mast.
MCGHEE_SETS = tuple(
    tuple(names.split())
    for names in (
        *("mar_hd", "apr_hd", "mar_hd apr_hd", "mar_dp", "apr_dp", "may_dp", "jun_dp"),
        *("mar_dp apr_dp", "apr_dp may_dp", "mar_dp may_dp", "mar_dp apr_dp may_dp", "mar_dp apr_dp may_dp jun_dp"),
        *("mar_hd apr_dp jun_dp", "apr_hd apr_dp jun_dp", "mar_hd may_dp jun_dp", "apr_hd may_dp jun_dp", "mast"),
    )
)
_COLUMNS = {
    "candidates": [
        "region",
        "model",
        "n",
        "k",
        "sse",
        "r2",
        "adjusted_r2",
        "aicc",
        "aicc_difference",
        "weight",
        "aicc_over_none",
        "note",
    ],
    "importance": ["region", "covariate", "importance", "slope", "se"],
}


def _regress(y: np.ndarray, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The sum of squares, and the slopes with their variances. All NaN if the slopes cannot be told apart."""
    x, y, unknown = x - x.mean(axis=0), y - y.mean(), np.full(x.shape[1], np.nan)
    if len(y) <= x.shape[1] + 1 or np.linalg.matrix_rank(x / np.maximum(x.std(axis=0), 1e-300)) < x.shape[1]:
        return np.nan, unknown, unknown
    inverse = np.linalg.inv(x.T @ x)
    slopes = inverse @ x.T @ y
    sse = float(((y - x @ slopes) ** 2).sum())
    return sse, slopes, np.diag(inverse) * sse / (len(y) - x.shape[1] - 1)


def _one_region(
    rows: pd.DataFrame, candidates: Sequence[tuple[str, ...]], detrend: bool
) -> tuple[pd.DataFrame, list[dict]]:
    y, time = rows["value"].to_numpy(float), rows["year"].to_numpy() - rows["year"].mean()
    y = y - y.mean() - detrend * time * (time @ y) / max(time @ time, 1e-300)
    fits = [_regress(y, rows[list(names)].to_numpy(float)) for names in candidates]
    table = pd.DataFrame(
        {
            "model": [" + ".join(names) for names in candidates],
            "n": len(y),
            "k": [len(names) + 2 for names in candidates],
        }
    )
    table["sse"] = [sse for sse, _, _ in fits]
    table["r2"] = 1 - table["sse"] / max(y @ y, 1e-300)
    table["adjusted_r2"] = 1 - (1 - table["r2"]) * (len(y) - 1) / (len(y) - table["k"] + 1)
    table["aicc"] = aicc(len(y), table["sse"], table["k"])
    table["aicc_difference"], table["weight"] = table["aicc"] - table["aicc"].min(), weights(table["aicc"])
    table["aicc_over_none"] = table["aicc"] - aicc(len(y), y @ y, 2)
    table["note"] = np.where(table["aicc"].isna(), "too few years, or covariates that move together", "")

    importance = []
    for name in dict.fromkeys(name for names in candidates for name in names):
        having = [i for i, names in enumerate(candidates) if name in names and table["weight"][i] > 0]
        if having:
            weight = table["weight"].to_numpy()[having]
            slope, variance = (np.array([fits[i][part][candidates[i].index(name)] for i in having]) for part in (1, 2))  # type: ignore[index]
            mean = np.average(slope, weights=weight)
            se = np.sqrt(np.average(variance + (slope - mean) ** 2, weights=weight))
            importance.append({"covariate": name, "importance": weight.sum(), "slope": mean, "se": se})
    return table.sort_values("aicc", kind="stable"), importance


def cross_check(rows: pd.DataFrame, candidates: Sequence[tuple[str, ...]], detrend: bool) -> dict[str, pd.DataFrame]:
    """`candidates` ranks the sets in each region. `importance` sums the weights of the sets that hold a covariate,
    and averages its slope over them, in young per hen for each unit of the covariate."""
    found: dict[str, list[dict]] = {name: [] for name in _COLUMNS}
    for region, own in (
        rows.assign(value=observed(rows)).dropna(subset="value").groupby("region", sort=False) if candidates else ()
    ):
        table, importance = _one_region(own, candidates, detrend)
        found["candidates"] += table.assign(region=region).to_dict("records")
        found["importance"] += [{"region": region, **row} for row in importance]
    return {name: pd.DataFrame(found[name], columns=columns) for name, columns in _COLUMNS.items()}
