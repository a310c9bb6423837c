"""Rank models of the same observations by leave-one-out prediction and by DIC."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

_DOUBTFUL_PARETO_K = 0.7


@dataclass(frozen=True)
class Comparison:
    """`table` ranks the models, and `best` is the fit of the first."""

    table: pd.DataFrame
    best: Any

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False) + str(self.best._repr_html_())


@dataclass(frozen=True)
class Score:
    elpd: np.ndarray  # for each observation, its log predictive density when left out
    pareto_k: np.ndarray
    p_loo: float
    dic: float
    p_dic: float


def _leave_out(log_likelihood: np.ndarray) -> tuple[float, float, float]:
    """One observation's log predictive density when left out, its Pareto k, and that density when left in."""
    from arviz_stats.base import array_stats

    fitted = float(logsumexp(log_likelihood) - np.log(log_likelihood.size))
    if np.ptp(log_likelihood) < 1e-4:  # leaving it out changes nothing, and there is no tail to smooth
        return fitted, 0.0, fitted
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a large Pareto k is counted in the ranking instead
        weights, pareto_k = array_stats.psislw(log_likelihood)
    return float(logsumexp(weights + log_likelihood) - logsumexp(weights)), float(pareto_k), fitted


def score(log_likelihood: np.ndarray, at_posterior_mean: float) -> Score:
    """From (chain, draw, observation) log likelihoods, and the total at the posterior mean of the fitted values."""
    draws = log_likelihood.reshape(-1, log_likelihood.shape[-1])
    elpd, pareto_k, fitted = np.array([_leave_out(column.astype(float)) for column in draws.T]).T
    mean_deviance = -2 * float(log_likelihood.sum(axis=-1, dtype=float).mean())
    p_dic = mean_deviance + 2 * at_posterior_mean
    return Score(elpd, pareto_k, float((fitted - elpd).sum()), mean_deviance + p_dic, p_dic)


def ranking(scores: Mapping[str, Score]) -> pd.DataFrame:
    """A row for each model, the best by LOO first. Differences are from the best, with paired standard errors."""
    best = max(scores.values(), key=lambda found: found.elpd.sum())
    least_dic = min(found.dic for found in scores.values())

    def se(pointwise: np.ndarray) -> float:
        return float(np.sqrt(pointwise.size * pointwise.var()))

    table = pd.DataFrame(
        {
            "model": name,
            "elpd_loo": found.elpd.sum(),
            "se": se(found.elpd),
            "elpd_difference": (found.elpd - best.elpd).sum(),
            "difference_se": se(found.elpd - best.elpd),
            "p_loo": found.p_loo,
            "doubtful_points": int((found.pareto_k > _DOUBTFUL_PARETO_K).sum()),
            "dic": found.dic,
            "dic_difference": found.dic - least_dic,
            "p_dic": found.p_dic,
        }
        for name, found in scores.items()
    ).sort_values("elpd_loo", ascending=False, ignore_index=True, kind="stable")
    table.insert(1, "rank_loo", np.arange(1, len(table) + 1))
    table.insert(2, "rank_dic", table["dic"].rank(method="min").astype(int))
    return table
