"""McGhee's (2006, ch. 2) own route, as a cross-check: lags, least squares, pooling over indices, and bias."""

import itertools
import math

import numpy as np
import pandas as pd
from scipy import linalg, stats

from turkeyest.estimators.ricker.design import DYNAMICS, Design
from turkeyest.estimators.ricker.equations import log_shares
from turkeyest.estimators.ricker.least_squares import LEAST_THETA, MOST_THETA, Estimate, fit_growth
from turkeyest.inference.aicc import aicc, weights

ERROR_SHARES = (0.0, 0.2, 0.4, 0.5, 0.6, 0.8, 1.0)
_LAGS, _BIAS_DATA_SETS = 6, 100
_COLUMNS = {
    "pacf": ["index_type", "lag", "correlation", "limit", "series"],
    "least_squares": [
        "index_type",
        "model",
        "series",
        "n",
        "k",
        "sse",
        "aicc",
        "weight",
        "theta",
        "theta_se",
        "r",
        "note",
    ],
    "pooled_theta": ["index_type", "theta", "se", "weight", "q", "q_df", "q_p"],
    "theta_bias": ["index_type", "error_share", "bias", "bias_mcse", "corrected_theta", "corrected_se"],
}


def partial_autocorrelation(values: np.ndarray, lags: int) -> np.ndarray:
    """By the Yule-Walker equations. NaN marks a gap."""
    centred = np.nan_to_num(values - np.nanmean(values))
    acf = np.array([centred[lag:] @ centred[: centred.size - lag] for lag in range(lags + 1)]) / (centred @ centred)
    return np.array([linalg.solve_toeplitz(acf[:lag], acf[1 : lag + 1])[-1] for lag in range(1, lags + 1)])


def hedges_olkin(theta: np.ndarray, se: np.ndarray, correlation: np.ndarray) -> dict:
    """The mean of correlated estimates, each one's weight, and the Q-test of whether they estimate one thing."""
    precision = np.linalg.inv(correlation * np.outer(se, se))
    share = precision.sum(axis=1) / precision.sum()
    mean = float(share @ theta)
    q, freedom = float((theta - mean) @ precision @ (theta - mean)), theta.size - 1
    return {
        "theta": mean,
        "se": precision.sum() ** -0.5,
        "weights": share,
        "q": q,
        "q_df": freedom,
        "q_p": stats.chi2.sf(q, freedom),
    }


def _pacf(positive: pd.DataFrame) -> list[dict]:
    rows = []
    for _, own in positive.groupby("series"):
        if len(own) >= 2 * _LAGS and own["log"].nunique() > 1:
            values = own.set_index("year")["log"].reindex(range(own["year"].min(), own["year"].max() + 1)).to_numpy()
            rows.append((*partial_autocorrelation(values, _LAGS), len(own)))
    table = np.array(rows).reshape(-1, _LAGS + 1)
    return [
        {
            "lag": lag + 1,
            "correlation": table[:, lag].mean(),
            "limit": 2 / np.sqrt(table[:, -1].mean()),
            "series": len(table),
        }
        for lag in range(_LAGS * bool(rows))
    ]


def _growth_rates(plan: Design, positive: pd.DataFrame, spring_rate: float) -> pd.DataFrame:
    """Between consecutive years that both have a value above zero, with the fall hens added back."""
    following = positive[["series", "year", "log"]].assign(year=positive["year"] - 1)
    pairs = positive.merge(following, on=["series", "year"], suffixes=("", "_next")).sort_values(["series", "year"])
    fall_hens = np.log1p(plan.program.data["fall_over_spring"][pairs["step"]] * spring_rate)
    return pairs.assign(growth=pairs["log_next"] - pairs["log"] + fall_hens)


def _three_models(pairs: pd.DataFrame, found: Estimate, usable: bool, most_r: float) -> list[dict]:
    growth, series = pairs["growth"], pairs["series"].nunique()
    table = pd.DataFrame({"model": DYNAMICS, "series": series, "n": len(pairs), "k": [series + 3, 2, 1]})
    table["sse"] = [found.sse[0], ((growth - growth.mean()) ** 2).sum(), (growth**2).sum()]
    table["aicc"] = aicc(table["n"], table["sse"], table["k"])
    table = table.assign(weight=weights(table["aicc"]), r=[found.r[0], growth.mean(), 0.0], note="")
    table.loc[0, ["theta", "theta_se"]] = found.theta[0], found.se[0]
    if not usable:
        table.loc[0, "note"] = f"theta is at an end of the range searched, {LEAST_THETA:g} to {MOST_THETA:g}"
    elif found.r[0] >= most_r:
        table.loc[0, "note"] = f"r is at its bound of {most_r:.4g}, which the small SE takes for known"
    return list(table.to_dict("records"))


def _bias(pairs: pd.DataFrame, found: Estimate, most_r: float, rng: np.random.Generator) -> list[dict]:
    """Refit data simulated from the estimates, with the same years and starts. As McGhee has it, the two noises'
    standard deviations add up to that of the residuals."""
    owner = pairs.groupby("series").ngroup().to_numpy()
    time = (pairs["year"] - pairs.groupby("series")["year"].transform("min")).to_numpy()
    start = np.clip(pairs.groupby("series")["log"].first().to_numpy() - found.log_capacity[0], -7, 1)
    theta, total, rows = float(found.theta[0]), math.sqrt(found.sse[0] / (len(pairs) - start.size - 2)), []
    for share in ERROR_SHARES:
        noise = rng.normal(0, total * (1 - share), (time.max() + 1, _BIAS_DATA_SETS, start.size))
        seen = np.moveaxis(log_shares(start, float(found.r[0]), theta, noise), 0, -1)
        seen += rng.normal(0, total * share, seen.shape)
        before = seen[:, owner, time]
        ratios = fit_growth(before, seen[:, owner, time + 1] - before, owner, most_r).theta / theta
        bias = {"bias": ratios.mean(), "bias_mcse": ratios.std(ddof=1) / math.sqrt(ratios.size)}
        rows.append(
            {
                "error_share": share,
                **bias,
                "corrected_theta": theta / ratios.mean(),
                "corrected_se": found.se[0] / ratios.mean(),
            }
        )
    return rows


def _index_correlation(positive: pd.DataFrame, types: list[str]) -> np.ndarray:
    """Between each two types of index, the mean over the regions in which they overlap for five years or more."""
    wide, matrix = positive.pivot(index=["region", "year"], columns="index_type", values="log"), np.eye(len(types))
    for i, j in itertools.combinations(range(len(types)), 2):
        overlaps = [
            both for _, both in wide[[types[i], types[j]]].dropna().groupby("region") if both.nunique().min() >= 5
        ]
        matrix[i, j] = matrix[j, i] = np.mean([both.corr().iloc[0, 1] for both in overlaps]) if overlaps else 0.0
    while np.linalg.eigvalsh(matrix)[0] < 0.01:  # means over different regions need not fit together
        matrix = 0.99 * matrix + 0.01 * np.eye(len(types))
    return matrix


def cross_check(plan: Design, spring_rate: float, seed: int) -> dict[str, pd.DataFrame]:
    """Four tables. Zeros have no logarithm, so here, unlike in the model, they are gaps."""
    positive = plan.seen[~plan.seen["censored"]]
    positive = positive.assign(log=np.log(positive["value"]))
    (prior,), rng = plan.program["r"].priors or (), np.random.default_rng([seed, 2])
    # Like McGhee's, the fit needs a bound on r: without one, r often grows without limit while theta goes to zero.
    most_r = prior.support[1] if prior.support[1] < math.inf else float(prior.quantile(0.975))
    rows: dict[str, list[dict]] = {name: [] for name in _COLUMNS}
    estimates = {}
    for kind, own in positive.groupby("index_type", sort=False):
        pairs, found_here = _growth_rates(plan, own, spring_rate), {"pacf": _pacf(own)}
        if len(pairs) > pairs["series"].nunique() + 4:
            found = fit_growth(
                pairs["log"].to_numpy()[None], pairs["growth"].to_numpy()[None], pairs["series"].to_numpy(), most_r
            )
            usable = bool(1.01 * LEAST_THETA < found.theta[0] < MOST_THETA / 1.01 and 0 < found.se[0] < math.inf)
            found_here["least_squares"] = _three_models(pairs, found, usable, most_r)
            if usable:
                estimates[str(kind)] = float(found.theta[0]), float(found.se[0])
                found_here["theta_bias"] = _bias(pairs, found, most_r, rng)
        for name, found_rows in found_here.items():
            rows[name] += [{"index_type": kind, **row} for row in found_rows]
    if len(estimates) > 1:
        theta, se = np.array(list(estimates.values())).T
        pooled = hedges_olkin(theta, se, _index_correlation(positive, list(estimates)))
        for kind, *values in zip(estimates, theta, se, pooled.pop("weights"), strict=True):
            rows["pooled_theta"].append(dict(zip(_COLUMNS["pooled_theta"], [kind, *values], strict=False)))
        rows["pooled_theta"].append({"index_type": "all", "weight": 1.0, **pooled})
    return {name: pd.DataFrame(rows[name], columns=columns) for name, columns in _COLUMNS.items()}
