"""Rank candidate formulas: the 16 of Stevens et al. (2020), or the user's own."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from turkeyest.core.checks import caveat, warn_of
from turkeyest.core.cluster import spread
from turkeyest.core.errors import InputError
from turkeyest.core.progress import announce
from turkeyest.core.workers import worker_count
from turkeyest.estimators.removal.design import Design, design
from turkeyest.estimators.removal.fitting import conclude
from turkeyest.estimators.removal.recovery import log_likelihoods
from turkeyest.estimators.removal.results import RemovalFit
from turkeyest.estimators.removal.ridge import sample
from turkeyest.estimators.removal.settings import Settings
from turkeyest.inference.comparison import Comparison, Score, ranking, score
from turkeyest.inference.options import Records, deal
from turkeyest.inference.sampling import Sampling
from turkeyest.tables.daily import read

_OPTIONAL = ("", " + region", " + (1 | year)", " + region + (1 | year)")
DENSITIES = tuple(f"~ age * year{terms}" for terms in _OPTIONAL)
CATCHABILITIES = tuple(f"~ age + day{terms}" for terms in _OPTIONAL)


def _candidate(sampling: Sampling, plan: Design) -> tuple[Score, xr.DataTree]:
    draws = sample(plan.program, sampling)
    return score(*log_likelihoods(plan, draws)), conclude(plan, draws, sampling).tree


def compare(
    data: Records,
    densities: Sequence[str] = DENSITIES,
    catchabilities: Sequence[str] = CATCHABILITIES,
    scheduler: Any = None,
    **options: Any,
) -> Comparison:
    """Fit every pair of a density and a catchability formula, and rank them. The options are those of `fit`.

    Pairs that come to the same model on these data, such as with and without `region` at one site, count once.
    `scheduler` is the address of a Dask scheduler, or a `Client`, to run the fits on.
    """
    table, settings, sampling = deal(data, options, read, Settings)
    if settings.density or settings.catchability or isinstance(densities, str) or isinstance(catchabilities, str):
        raise InputError("Give the formulas to compare as the lists `densities` and `catchabilities`.")
    plans = {}
    for density, catchability in itertools.product(
        densities if settings.abundance == "hierarchical" else [None], catchabilities
    ):
        plan = design(table, replace(settings, density=density, catchability=catchability))
        fitted = str(plan.layout.density.formula) if plan.layout.density else "unstructured"
        plans[fitted, str(plan.layout.catchability.formula)] = plan
    if not plans:
        raise InputError("There are no formulas to compare. Give at least one of each kind.")

    scores, notes, best = {}, {}, None
    workers = worker_count(sampling.cores) // sampling.chains  # each fit has a core for each chain
    quiet = replace(sampling, progress=False)
    announce(f"Fitting {len(plans)} models.", sampling.progress)
    with spread(_candidate, quiet, list(plans.values()), workers, scheduler) as results:
        for number, (found, tree) in results:
            result = RemovalFit(tree)
            scores[number], notes[number] = found, caveat(result.checks(), result.simulated)
            if best is None or (found.elpd.sum(), -number) > best[0]:
                best = (found.elpd.sum(), -number), result
            density, catchability = list(plans)[number]
            announce(
                f"{len(scores)} of {len(plans)}: density {density}; catchability {catchability}", sampling.progress
            )
    assert best is not None
    warn_of(best[1].checks())
    about = pd.DataFrame(
        {"model": f"M{i + 1}", "density": density, "catchability": catchability, "note": notes[i]}
        for i, (density, catchability) in enumerate(plans)
    )
    return Comparison(ranking({f"M{i + 1}": scores[i] for i in sorted(scores)}).merge(about, on="model"), best[1])
