"""Rank values of gamma by how well each predicts counts that were held out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.checks import caveat, warn_of
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL, STATISTICS
from turkeyest.core.progress import announce
from turkeyest.estimators.deer.classical import GAMMAS
from turkeyest.estimators.deer.design import design
from turkeyest.estimators.deer.fitting import run
from turkeyest.estimators.deer.settings import Settings
from turkeyest.estimators.deer.table import read
from turkeyest.inference.comparison import Comparison
from turkeyest.inference.options import Records, deal

_FOLDS = 3


def compare(data: Records, gammas: Sequence[float | str] = GAMMAS, **options: Any) -> Comparison:
    """Fit each gamma, and score it on counts held out in `hold_out` folds (3 unless set). Options are those of `fit`.

    The table has each one's log score, its paired difference from the best, and the carrying capacity of all herds.
    """
    if "gamma" in options or not 0 < len(gammas) == len(set(gammas)):
        raise InputError("Give the values to compare as the list `gammas`, each once.")
    table, settings, sampling = deal(data, options, read, Settings)
    plans = [design(table, replace(settings, gamma=g, hold_out=settings.hold_out or _FOLDS)) for g in gammas]
    fits: list[Any] = []
    for plan in plans:
        announce(f"Model {len(fits) + 1} of {len(plans)}: gamma {plan.settings.gamma}.", sampling.progress)
        fits.append(run(plan, sampling))
    scored = {
        i: found["hold_out"]["log_score"] for i, fit in enumerate(fits) if "hold_out" in (found := fit.assessment())
    }
    scores = np.full((len(fits), max(map(len, scored.values()), default=1)), np.nan)  # a failed refit ranks last
    for i, own in scored.items():
        scores[i] = own
    order = np.argsort(-scores.sum(axis=1), kind="stable")
    gaps = scores - scores[order[0]]
    rows = [
        {
            "gamma": gammas[i],
            "rank": rank if i in scored else np.nan,
            "log_score": scores[i].sum(),
            "difference": gaps[i].sum(),
            "difference_se": np.sqrt(gaps[i].size * gaps[i].var()),
            **{f"capacity_{name}": float(fits[i].carrying_capacity()[name].sel(region=ALL)) for name in STATISTICS[2:]},
            "note": caveat(fits[i].checks(), fits[i].simulated),
        }
        for rank, i in enumerate(order, 1)
    ]
    warn_of(fits[order[0]].checks())
    return Comparison(pd.DataFrame(rows), fits[order[0]])
