"""Prior sensitivity by power-scaling (Kallioinen et al. 2023), as arviz-stats computes it.

The prior, and then the likelihood, is raised to a power just under and just over 1 by reweighting the draws. The
sensitivity is how fast a quantity's distribution moves with that power.
"""

import json
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats
from scipy.special import softmax

from turkeyest.core.errors import InputError, listing, require_choice
from turkeyest.inference.gathering import elements
from turkeyest.inference.open_model.building import build
from turkeyest.inference.open_model.evaluating import evaluate, log_likelihoods
from turkeyest.inference.open_model.groups import ADDED, UNSCALED, conditioned, log_priors
from turkeyest.inference.reopening import Reopened

SENSITIVE = 0.05
_POWERS = (0.99, 1.01)


def _total(group: xr.Dataset) -> Any:
    return sum(values.values.reshape(*values.shape[:2], -1).sum(axis=-1, dtype=float) for values in group.values())


def _sensitivity(draws: Sequence[np.ndarray], log_density: np.ndarray) -> np.ndarray:
    if not np.ptp(log_density) > 1e-9:  # a flat prior is the same at any power
        return np.zeros(len(draws))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of tails too short to smooth, which weights this even do not need
        weights = [softmax(array_stats.power_scale_lw(log_density, power, axis=(0, 1))) for power in _POWERS]
        return np.array([array_stats.power_scale_sense(own, *weights, *_POWERS) for own in draws])


def _chosen(log_prior: xr.Dataset, names: Sequence[str] | None) -> Any:
    if names is None:
        return _total(log_prior)
    if isinstance(names, str) or not names:
        raise InputError('Give priors as a list of parameters, such as ["theta"].')
    known = {str(name): _total(log_prior[[name]]) for name in log_prior} | dict(elements(log_prior))
    for name in names:
        require_choice("parameter with a prior", name, known)
    return sum(known[name] for name in sorted(set(names)) if "[" not in name or name.partition("[")[0] not in names)


def power_scaled(fit: Any, reopened: Reopened, priors: Sequence[str] | None, progress: bool) -> pd.DataFrame:
    named, posterior = build(reopened.design), fit.posterior
    each = log_priors(fit, reopened, named)
    log_prior, unscaled = _chosen(each, priors), json.loads(each.attrs.get(UNSCALED, "[]"))
    total = sum(term.sum() for term in log_likelihoods(named.model).values())
    given, shape = conditioned(reopened, posterior, 1, progress), (posterior.sizes["chain"], posterior.sizes["draw"])
    log_likelihood = evaluate(named.model, {"total": total}, given, shape, 1, "Scoring the records" * progress)["total"]
    if ADDED + "log_likelihood" in fit.tree:
        log_likelihood += _total(fit.tree[ADDED + "log_likelihood"].to_dataset())

    with_priors = fit.about("priors")
    quantities = {name: draws.values for name, draws in reopened.results.items()}
    quantities |= {name: draws for name, draws in elements(posterior) if name in with_priors}
    quantities = {name: draws for name, draws in quantities.items() if np.isfinite(draws).all() and np.ptp(draws) > 0}
    prior, likelihood = (_sensitivity(list(quantities.values()), part) for part in (log_prior, log_likelihood))
    diagnosis = np.select(
        [prior < SENSITIVE, likelihood < SENSITIVE],
        ["not sensitive", "the prior decides"],
        "both prior and data matter",
    )
    columns = {"quantity": list(quantities), "prior": prior, "likelihood": likelihood, "diagnosis": diagnosis.tolist()}
    return pd.DataFrame(columns).assign(note=f"not tested: {listing(unscaled)}" if unscaled else "")
