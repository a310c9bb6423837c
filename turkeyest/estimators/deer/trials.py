"""The deer model in `power`: the design that a fit implies, and what is set beside the truth."""

from typing import Any

import pandas as pd

from turkeyest.core.estimates import ALL
from turkeyest.estimators.deer.simulation import Survey, simulate
from turkeyest.estimators.trials import Found, Targets, Trials, general_priors, medians_of, totals


def _like_fit(fit: Any, remarks: list[str]) -> Found:
    medians, settings, data = medians_of(fit), fit.about("settings"), fit.data
    herds = fit.posterior["region"].values
    capacity = fit.carrying_capacity()["median"].sel(region=herds)
    abundance = fit.abundance()["median"].sel(region=herds, age=ALL).to_pandas()
    rates = fit.harvest_rate()["median"].sel(region=herds).mean(["region", "year"])
    first_herd = data[(data["region"] == herds[0]) & data["count"].notna()]
    years = int(abundance.count(axis=1).max())
    counted = (first_herd["year"] - abundance.iloc[0].first_valid_index()).clip(0, years - 1)
    classified = data[[name for name in ("young", "females", "males") if name in data]].sum(axis=1)
    shared = ("recruitment", "young_survival", "female_survival", "male_survival", "female_share")
    design = {
        "regions": len(herds),
        "years": years,
        "survey_years": sorted(set(counted.tolist())),
        "carrying_capacity": float(capacity.mean()),
        "start": float((abundance.bfill(axis=1).iloc[:, 0] / capacity.values).mean()),
        "harvest_rate": rates.sel(age=["young", "females", "males"]).values.tolist(),
        "process_sd": [medians[f"process_sd[{name}]"] for name in ("young", "females", "males")],
        "correlation": [value for name, value in medians.items() if name.startswith("correlation[")],
        "classified": round(classified[classified > 0].mean()) if classified.any() else 0,
        "gamma": medians.get("gamma", settings["gamma"]),
        **{name: medians[name] for name in (*shared, "females_per_young", "males_per_young", "count_sd", "sample_sd")},
    }
    remarks.append("Every simulated herd is counted and classified after the hunt, in the first herd's survey years.")
    return design, {"gamma": settings["gamma"], "priors": general_priors(fit, remarks)}


def _targets(fit: Any, truth: pd.DataFrame, survey: Any) -> Targets:
    yield from totals(fit, truth, survey)
    capacity = fit.carrying_capacity(draws=True).sel(region=ALL)
    yield "carrying_capacity", ALL, capacity, survey.carrying_capacity * survey.regions


TRIALS = Trials(Survey, simulate, _targets, _like_fit)
