"""The removal model in `power`: the design that a fit implies, and what is set beside the truth."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.removal.settings import AREA_TERM, CATCHABILITY_WITHOUT_AREA, PAPER
from turkeyest.estimators.removal.simulation import Survey, simulate
from turkeyest.estimators.trials import Found, Plan, Revision, Trials, general_priors, medians_of, totals
from turkeyest.inference.formula import Formula

_SIMULATED_COLUMNS = {"region", "year", "age", "day", "area", "effort", "cumulative_effort"}

# The paper's true values are unpublished, so those of `Survey` stand in. These harvest rates range, over the regions
# and years, from about the 27% to the 79% that it reports.
_STEVENS = Plan(
    {"regions": 5, "error": "both", "harvest_rate": (0.67, 0.36)},
    {"years": [10, 1], "days": [40, 20, 10], "effort": [1.0, 0.5]},
    {
        f"{abundance}, error {error}": {"preset": PAPER, "abundance": abundance, "error": error}
        for abundance in ("hierarchical", "unstructured")
        for error in ("both", "none")
    },
)


def _options(fit: Any, remarks: list[str]) -> dict[str, Any]:
    settings = fit.about("settings")
    options = {name: settings[name] for name in ("preset", "error", "abundance", "day_noise", "reporting_rate")}
    if settings.get("heterogeneity"):  # absent otherwise, so that saved replicates keep their keys
        options["heterogeneity"] = True
    for name in ("density", "catchability"):
        if settings[name] and (own := sorted(set(Formula.parse(settings[name]).columns) - _SIMULATED_COLUMNS)):
            remarks.append(f"{listing(own)} cannot be simulated, so the {name} formula goes without.")
            settings[name] = str(Formula.parse(settings[name]).without(set(own)))
        options[name] = settings[name]
    if settings["anchors"] or "effort" not in fit.data:
        remarks.append("The analysis has recorded effort and no anchors, unlike the fit. It does not test those.")
    return options | {"priors": general_priors(fit, remarks)}


def _like_fit(fit: Any, remarks: list[str]) -> Found:
    data, medians = fit.data, medians_of(fit)
    abundance = np.maximum(fit.posterior["abundance"].median(["chain", "draw"]), 0.5).dropna("region", how="all")
    area = data.groupby("region")["area"].mean() if "area" in data else None
    size = np.full(abundance.sizes["region"], 1000.0) if area is None else area[abundance["region"].values].to_numpy()
    logs = np.log(abundance / abundance["region"].copy(data=size))
    elapsed = abundance["year"] - abundance["year"][0]
    by_year, centred = logs.mean("region"), elapsed - elapsed.mean()
    trend = ((by_year - by_year.mean("year")) * centred).sum("year") / max(float((centred**2).sum()), 1.0)
    left = (logs - trend * elapsed - (first := (logs - trend * elapsed).mean(["region", "year"]))).mean("age")
    hunts = data.drop_duplicates(["region", "year", "day"])
    per_area = hunts["effort"] / hunts.get("area", 1000.0) if "effort" in hunts else 0.08
    seasons = len(hunts[["region", "year"]].drop_duplicates())
    daily = hunts.assign(daily=per_area).groupby("day")["daily"].sum() / seasons
    rate = fit.harvest_rate()["median"].sel(region=ALL, age=abundance["age"].values).mean("year")
    design = {
        "regions": abundance.sizes["region"],
        "years": abundance.sizes["year"],
        "days": len(daily),
        "daily_effort": daily.tolist(),
        "area": [max(float(size.min()), 1.0), max(float(size.max()), 1.0)],
        "density": np.exp(first).values.tolist(),
        "trend": trend.clip(-1, 1).values.tolist(),
        "harvest_rate": rate.clip(0.001, 0.999).values.tolist(),
        "region_sd": float(left.mean("year").std()),
        "year_sd": float(left.mean("region").std()),
        "region_year_sd": float((left - left.mean("year") - left.mean("region")).std()),
        "catchability_region_sd": medians.get("catchability_sd[region]", 0.0),
        "catchability_year_sd": medians.get("catchability_sd[year]", 0.0),
        "day_noise": medians.get("day_noise", 0.0),
        "heterogeneity": min(medians.get("heterogeneity", 0.0), 5.0),
        "error": fit.about("settings")["error"],
    }
    if (reporting := fit.about("settings")["reporting_rate"]) is not None:
        design |= {"reporting_rate": medians.get("reporting_rate", reporting)}
        design |= {"error": "none"} if design["error"] == "harvest" else {}
    options = _options(fit, remarks)
    if "reporting_rate" in design and design["error"] == "both":
        remarks.append("The simulated harvests have Poisson error on top of the reporting rate, unlike the fit's.")
    return design, options


def _with_area(survey: Survey, options: Mapping[str, Any]) -> Revision | None:
    """The term in area, which the first release's default catchability lacked."""
    areas_differ = survey.regions > 1 and round(survey.area[0]) != round(survey.area[1])
    formula = options.get("catchability")
    if options.get("preset") == PAPER or not (areas_differ and AREA_TERM in str(formula or AREA_TERM).replace(" ", "")):
        return None
    remark = (
        "This folder's analysis was begun when the default catchability took no account of area, and goes on with "
        "that model. To try the present default, name a new folder."
    )
    return Revision(2, None if formula else {**options, "catchability": CATCHABILITY_WITHOUT_AREA}, remark)


TRIALS = Trials(Survey, simulate, totals, _like_fit, {PAPER: _STEVENS}, revision=_with_area)
