"""The ricker model in `power`: the design that a fit implies, and what is set beside the truth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.estimates import ALL
from turkeyest.estimators.ricker.simulation import Survey, simulate
from turkeyest.estimators.trials import Found, Targets, Trials, general_priors, medians_of


def _like_fit(fit: Any, remarks: list[str]) -> Found:
    medians, settings = medians_of(fit), fit.about("settings")
    seen = fit.tree["observations"].to_dataset().to_dataframe()
    noise = {name: sd for name, sd in medians.items() if name.startswith("observation_sd")}
    design = {
        "regions": int(seen["region"].nunique()),
        "years": max(round(seen.groupby("region")["year"].nunique().mean()), 3),
        "start": float(np.exp(medians["start_mean"])),
        "observation_sd": {f"index {i + 1}": sd for i, sd in enumerate(noise.values())},
        **{name: medians.get(name, 0.0) for name in ("r", "theta", "process_sd", "year_sd", "theta_sd")},
    }
    remarks.append("Every simulated series has the fit's mean length, every type of index, and no known error.")
    priors = {name: prior for name, prior in general_priors(fit, remarks).items() if name != "spring_rate"}
    priors.pop("carrying_capacity", None)  # it is in the units of the real index
    return design, {name: settings[name] for name in ("preset", "pooling", "year_effects")} | {"priors": priors}


def _targets(fit: Any, truth: pd.DataFrame, survey: Any) -> Targets:
    yield "theta", ALL, fit.posterior["theta"], survey.theta
    yield "r", ALL, fit.posterior["r"], survey.r
    logs, true = np.log(fit.abundance(draws=True)), np.log(truth.pivot(index="year", columns="region")["abundance"])
    change = (logs.isel(year=-1, drop=True) - logs.isel(year=0, drop=True)).mean("region")
    yield "lambda", ALL, np.exp(change), np.exp((true.iloc[-1] - true.iloc[0]).mean())


def _implied(given: Mapping[str, Any]) -> dict[str, Any]:
    return {} if given.get("decline") is None else {"start": 1.0}  # the default design grows tenfold


TRIALS = Trials(Survey, simulate, _targets, _like_fit, implied=_implied)
