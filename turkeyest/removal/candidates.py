"""Rank candidate formulas: the 16 of Stevens et al. (2020), or the user's own."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from turkeyest.checks import caveat, warn_of
from turkeyest.errors import InputError
from turkeyest.inference.comparison import ranking, score
from turkeyest.inference.options import Records, deal
from turkeyest.inference.sampling import sample
from turkeyest.progress import announce
from turkeyest.removal.design import design
from turkeyest.removal.fitting import conclude
from turkeyest.removal.recovery import log_likelihoods
from turkeyest.removal.results import RemovalFit
from turkeyest.removal.settings import Settings
from turkeyest.removal.table import read

_OPTIONAL = ("", " + region", " + (1 | year)", " + region + (1 | year)")
DENSITIES = tuple(f"~ age * year{terms}" for terms in _OPTIONAL)
CATCHABILITIES = tuple(f"~ age + day{terms}" for terms in _OPTIONAL)


@dataclass(frozen=True)
class Comparison:
    """`table` ranks the models, and `best` is the fit of the first by LOO."""

    table: pd.DataFrame
    best: RemovalFit


def compare(
    data: Records,
    densities: Sequence[str] = DENSITIES,
    catchabilities: Sequence[str] = CATCHABILITIES,
    **options: Any,
) -> Comparison:
    """Fit every pair of a density and a catchability formula, and rank them. The options are those of `fit`.

    Pairs that come to the same model on these data, such as with and without `region` at one site, count once.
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

    scores, about, best = {}, [], None
    for number, ((density, catchability), plan) in enumerate(plans.items(), 1):
        announce(
            f"Model {number} of {len(plans)}: density {density}; catchability {catchability}",
            sampling.progress,
        )
        draws, name = sample(plan.program, sampling), f"M{number}"
        result = conclude(plan, draws, sampling)
        scores[name] = score(*log_likelihoods(plan, draws))
        note = caveat(result.checks(), result.simulated)
        about.append({"model": name, "density": density, "catchability": catchability, "note": note})
        if best is None or scores[name].elpd.sum() > best[0]:
            best = scores[name].elpd.sum(), result
    assert best is not None
    warn_of(best[1].checks())
    return Comparison(ranking(scores).merge(pd.DataFrame(about), on="model"), best[1])
