"""Rank models of the same observations by leave-one-out prediction and by DIC."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

_DOUBTFUL_PARETO_K = 0.7
_COLUMNS_AT_ONCE = 2000


@dataclass(frozen=True)
class Score:
    elpd: np.ndarray  # for each observation, its log predictive density when left out
    pareto_k: np.ndarray
    p_loo: float
    dic: float
    p_dic: float


def score(log_likelihood: np.ndarray, at_posterior_mean: float) -> Score:
    """From (chain, draw, observation) log likelihoods, and the total at the posterior mean of the fitted values."""
    from arviz_stats import loo

    elpd, pareto_k, p_loo = [], [], 0.0
    for first in range(0, log_likelihood.shape[-1], _COLUMNS_AT_ONCE):
        part = log_likelihood[..., first : first + _COLUMNS_AT_ONCE].astype(float)
        group = xr.Dataset({"y": (("chain", "draw", "observation"), part)})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # large Pareto k is counted in the ranking instead
            found = loo(xr.DataTree.from_dict({"log_likelihood": group}), pointwise=True, reff=1.0)
        elpd.append(found.elpd_i.values)
        pareto_k.append(found.pareto_k.values)
        p_loo += float(found.p)
    mean_deviance = -2 * float(log_likelihood.sum(axis=-1, dtype=float).mean())
    p_dic = mean_deviance + 2 * at_posterior_mean
    return Score(np.concatenate(elpd), np.concatenate(pareto_k), p_loo, mean_deviance + p_dic, p_dic)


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
