"""The design and the truth that a fit implies, at its posterior medians, and the options that fitted it."""

from typing import Any

import numpy as np

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.inference.formula import Formula

Found = tuple[dict[str, Any], dict[str, Any]]

_SIMULATED_COLUMNS = {"region", "year", "age", "day", "area", "effort", "cumulative_effort"}


def _medians(fit: Any) -> dict[str, float]:
    return {str(name): float(value) for name, value in fit.parameters()[["parameter", "median"]].to_numpy()}


def _general_priors(fit: Any, remarks: list[str]) -> dict[str, str]:
    """Simulated regions and ages have other names than the fit's."""
    priors = fit.about("settings")["priors"]
    if named := [name for name in priors if "[" in name]:
        remarks.append(f"The priors of {listing(named)} are for single elements, and are left at their defaults.")
    return {name: prior for name, prior in priors.items() if name not in named}


def _removal_options(fit: Any, remarks: list[str]) -> dict[str, Any]:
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
        remarks.append("The study has recorded effort and no anchors, unlike the fit. It does not test those.")
    return options | {"priors": _general_priors(fit, remarks)}


def _of_removal(fit: Any, remarks: list[str]) -> Found:
    data, medians = fit.data, _medians(fit)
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
    options = _removal_options(fit, remarks)
    if "reporting_rate" in design and design["error"] == "both":
        remarks.append("The simulated harvests have Poisson error on top of the reporting rate, unlike the fit's.")
    return design, options


def _of_ricker(fit: Any, remarks: list[str]) -> Found:
    medians, settings = _medians(fit), fit.about("settings")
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
    priors = {name: prior for name, prior in _general_priors(fit, remarks).items() if name != "spring_rate"}
    priors.pop("carrying_capacity", None)  # it is in the units of the real index
    return design, {name: settings[name] for name in ("preset", "pooling", "year_effects")} | {"priors": priors}


def _of_deer(fit: Any, remarks: list[str]) -> Found:
    medians, settings, data = _medians(fit), fit.about("settings"), fit.data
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
    return design, {"gamma": settings["gamma"], "priors": _general_priors(fit, remarks)}


def like_fit(fit: Any, remarks: list[str]) -> Found:
    remarks.append(f"The design and the truth are those of the {fit.kind} fit to {fit.about('source')}.")
    remarks += [f"That fit has a doubt: {check}" for check in fit.checks() if check.status != "pass"]
    return {"removal": _of_removal, "ricker": _of_ricker, "deer": _of_deer}[fit.kind](fit, remarks)
