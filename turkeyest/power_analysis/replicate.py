"""One replicate: simulate, fit, and set each estimate beside its truth."""

import hashlib
import importlib
import json
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.errors import FitWarning
from turkeyest.core.estimates import ALL, ratio, summarise
from turkeyest.estimators.removal.settings import AREA_TERM, CATCHABILITY_WITHOUT_AREA, PAPER
from turkeyest.inference.storage import as_json

_METHOD = 1  # raised when a correction changes what a replicate gives, so that saved ones are run again
_METHOD_WITH_AREA = 2
Targets = Iterator[tuple[str, str, xr.DataArray, float]]  # quantity, region, draws, truth


@dataclass(frozen=True)
class Case:
    """One design under one fitted model. `labels` say how it differs from the study's other cases."""

    kind: str
    survey: Any
    options: Mapping[str, Any]
    seed: int
    labels: Mapping[str, Any]
    saved_as: str | None = None  # the key of the replicates that it carries on, if not its own

    @property
    def package(self) -> Any:
        return importlib.import_module(f"turkeyest.{self.kind}")

    @property
    def _allows_for_area(self) -> bool:
        if self.kind != "removal" or self.options.get("preset") == PAPER:
            return False
        areas_differ = self.survey.regions > 1 and round(self.survey.area[0]) != round(self.survey.area[1])
        return areas_differ and AREA_TERM in str(self.options.get("catchability") or AREA_TERM).replace(" ", "")

    def _key(self, method: int) -> str:
        defaults = vars(type(self.survey)())  # so that a field added later changes no key
        design = {name: value for name, value in vars(self.survey).items() if value != defaults[name]}
        whole = json.loads(as_json([method, self.kind, design, self.options, self.seed]))
        return hashlib.sha256(json.dumps(whole, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def key(self) -> str:
        """Equal for two cases if their replicates are the same."""
        return self.saved_as or self._key(_METHOD_WITH_AREA if self._allows_for_area else _METHOD)

    def without_area(self) -> "Case | None":
        """The case as it was run before the default catchability allowed for area, if that made a difference."""
        if not self._allows_for_area or self.options.get("catchability"):
            return None
        options = {**self.options, "catchability": CATCHABILITY_WITHOUT_AREA}
        return replace(self, options=options, saved_as=self._key(_METHOD))

    def simulate(self, number: int) -> tuple[pd.DataFrame, pd.DataFrame, int]:
        """The records, their truth, and a seed for the fit. Every case gives a replicate the same seeds."""
        of_data, of_fit = np.random.SeedSequence([self.seed, number]).generate_state(2).tolist()
        return *self.package.simulate(self.survey, of_data), of_fit


def _totals(fit: Any, truth: pd.DataFrame, survey: Any) -> Targets:
    """Abundance in the last year and its change since the first, for each region and for all."""
    draws = fit.abundance(draws=True).sel(age=ALL)
    true = truth.pivot_table("abundance", "year", "region", aggfunc="sum")
    true = true.assign(**{ALL: true.sum(axis=1)})
    first, last = draws["year"].values[[0, -1]]
    for region in draws["region"].values if survey.regions > 1 else [ALL]:
        own = draws.sel(region=region)
        yield "abundance", region, own.sel(year=last), true.loc[last, region]
        if first < last:
            change = ratio(own.sel(year=last, drop=True), own.sel(year=first, drop=True))
            yield "lambda", region, change, true.loc[last, region] / true.loc[first, region]


def _of_ricker(fit: Any, truth: pd.DataFrame, survey: Any) -> Targets:
    yield "theta", ALL, fit.posterior["theta"], survey.theta
    yield "r", ALL, fit.posterior["r"], survey.r
    logs, true = np.log(fit.abundance(draws=True)), np.log(truth.pivot(index="year", columns="region")["abundance"])
    change = (logs.isel(year=-1, drop=True) - logs.isel(year=0, drop=True)).mean("region")
    yield "lambda", ALL, np.exp(change), np.exp((true.iloc[-1] - true.iloc[0]).mean())


def _of_deer(fit: Any, truth: pd.DataFrame, survey: Any) -> Targets:
    yield from _totals(fit, truth, survey)
    capacity = fit.carrying_capacity(draws=True).sel(region=ALL)
    yield "carrying_capacity", ALL, capacity, survey.carrying_capacity * survey.regions


TARGETS = {"removal": _totals, "ricker": _of_ricker, "deer": _of_deer}


def _measured(case: Case, number: int) -> dict[str, Any]:
    records, truth, seed = case.simulate(number)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # the checks are counted instead
        fit = case.package.fit(records, **case.options, seed=seed, cores=1, progress=False)
    estimates = []
    for quantity, region, draws, true in TARGETS[case.kind](fit, truth, case.survey):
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
