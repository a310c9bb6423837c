"""One replicate: simulate, fit, and set each estimate beside its truth."""

import hashlib
import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import FitWarning
from turkeyest.core.estimates import summarise
from turkeyest.estimators.declaration import Estimator
from turkeyest.estimators.trials import Revision, Trials
from turkeyest.inference.storage import as_json

_FIRST_METHOD = 1


@dataclass(frozen=True)
class Case:
    """One design under one fitted model. `labels` say how it differs from the other cases."""

    estimator: Estimator
    trials: Trials
    survey: Any
    options: Mapping[str, Any]
    seed: int
    labels: Mapping[str, Any]
    saved_as: str | None = None  # the key of the replicates that it carries on, if not its own

    @property
    def revision(self) -> Revision | None:
        return self.trials.revision(self.survey, self.options)

    def _key(self, method: int) -> str:
        defaults = vars(type(self.survey)())  # so that a field added later changes no key
        design = {name: value for name, value in vars(self.survey).items() if value != defaults[name]}
        whole = json.loads(as_json([method, self.estimator.name, design, self.options, self.seed]))
        return hashlib.sha256(json.dumps(whole, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def key(self) -> str:
        """Equal for two cases if their replicates are the same."""
        return self.saved_as or self._key(self.revision.method if self.revision else _FIRST_METHOD)

    def unrevised(self) -> "Case | None":
        """The case as it was run before its `revision`, if it can still be run in that way."""
        if not (self.revision and self.revision.before):
            return None
        return replace(self, options=self.revision.before, saved_as=self._key(_FIRST_METHOD))

    def simulate(self, number: int) -> tuple[pd.DataFrame, pd.DataFrame, int]:
        """The records, their truth, and a seed for the fit. Every case gives a replicate the same seeds."""
        of_data, of_fit = np.random.SeedSequence([self.seed, number]).generate_state(2).tolist()
        return *self.trials.simulate(self.survey, of_data), of_fit


def _measured(case: Case, number: int) -> dict[str, Any]:
    records, truth, seed = case.simulate(number)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # the checks are counted instead
        fit = case.estimator.fit(records, **case.options, seed=seed, cores=1, progress=False)
    estimates = []
    for quantity, region, draws, true in case.trials.targets(fit, truth, case.survey):
        summary = {name: float(value) for name, value in summarise(draws).items()}
        below_one = float((draws < 1).mean()) if quantity == "lambda" else None
        estimates.append(
            {"quantity": quantity, "region": region, "truth": float(true), **summary, "chance_of_decline": below_one}
        )
    return {"checks": {check.check: check.status for check in fit.checks()}, "estimates": estimates}


def replicate(cases: list[Case], which: tuple[int, int]) -> dict[str, Any]:
    """The record of one replicate of one case. If it fails, the record says why."""
    case, number = cases[which[0]], which[1]
    try:
        found = {**_measured(case, number), "error": ""}
    except (OSError, MemoryError):  # the machine's fault, and no result of the design
        raise
    except Exception as error:
        found = {"checks": {}, "estimates": [], "error": f"{type(error).__name__}: {error}"}
    return {"case": case.key, "replicate": number, **found}
