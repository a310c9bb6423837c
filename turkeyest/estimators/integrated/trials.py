"""The integrated model in `power`: the design that a fit implies, and what is set beside the truth."""

from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds import trials as herds
from turkeyest.estimators.integrated.herds.species import SPECIES
from turkeyest.estimators.integrated.simulation import CLASSES, Survey, simulate
from turkeyest.estimators.trials import Found, Targets, Trials, general_priors, medians_of, totals
from turkeyest.inference.reopening import stored_table
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import AGED, BROOD, COUNT, DAILY, HARVEST, RELEASE, TELEMETRY

_YEAR_ON_AIR = 0.75  # the animal-years that a radio gives, since its bird may die


def _targets(fit: Any, truth: pd.DataFrame, survey: Survey) -> Targets:
    draws, last = fit.abundance(draws=True).sel(age=ALL), truth[truth["year"] == truth["year"].max()]
    yield from totals(fit, truth, survey, draws.sel(sex=ALL))
    for quantity, sex in (("males", "male"), ("hens", "female")):
        true = last[last["sex"] == sex].groupby("region")["abundance"].sum()
        for region in draws["region"].values if survey.regions > 1 else [ALL]:
            yield quantity, region, draws.sel(region=region, sex=sex).isel(year=-1), true.get(region, true.sum())
    if survey.crowding:  # the slope of the simulated curve, at the usual number of hens
        yield "crowding", ALL, fit.posterior["crowding"], -np.log1p(-survey.crowding)


def _marks(records: dict[str, pd.DataFrame], regions: int, years: int) -> dict[str, Any]:
    """As many as the fit had, spread evenly over as many regions and years."""
    bands, radios = records[RELEASE], records[TELEMETRY]
    monthly = radios["at_risk"].fillna(0) / np.where(radios["month"] != "", 12 * _YEAR_ON_AIR, 1)
    counts = {"banded": bands["released"], "radios": monthly + radios["days"].fillna(0) / 365 / _YEAR_ON_AIR}
    span = min(max(bands["year"].nunique(), radios["year"].nunique()) or Survey.band_years, years)
    design: dict[str, Any] = {"band_years": span}
    for (name, birds), rows, where in zip(
        counts.items(), (bands, radios), ("band_regions", "radio_regions"), strict=True
    ):
        design[where] = regions if set(rows["region"]) <= {ALL} else min(rows["region"].nunique(), regions)
        by_class = birds.groupby([rows["sex"], rows["age"].replace(ALL, "adult")]).sum()
        design[name] = [round(by_class.get(kind, 0) / design[where] / span) for kind in CLASSES]
    return design


def _like_fit(fit: Any, remarks: list[str]) -> Found:
    table, medians, settings = stored_table(fit), medians_of(fit), fit.about("settings")
    records = {kind: records_of(table, kind).frame for kind in (HARVEST, RELEASE, TELEMETRY, BROOD, AGED, COUNT, DAILY)}
    regions, years = fit.posterior.sizes["region"], fit.posterior.sizes["year"]

    def of_classes(estimates: Any, least: float = 0.0) -> list[float]:
        means = estimates["median"].sel(region=ALL).mean("year").fillna(0).clip(least, 0.95)
        return [float(means.sel(sex=sex, age=age)) for sex, age in CLASSES]

    def sd(key: str) -> float:
        found = [v for name, v in medians.items() if name.endswith((f"_sd[{key}]", f"_sd[{key}:spring]"))]
        return float(np.mean(found)) if found else 0.0

    size = float(fit.abundance()["median"].sel(region=ALL, sex=ALL, age=ALL).mean())
    hens, shares = records[BROOD].get("hens", pd.Series(dtype=float)), ("reporting_rate", "registration_rate")
    design = _marks(records, regions, years) | {
        "regions": regions,
        "years": years,
        "birds": max(size / regions, 10.0),
        "hens_seen": round(hens.sum() / regions / years) or Survey.hens_seen * bool(len(records[BROOD])),
        "spring_rate": of_classes(fit.harvest_rate().sel(season="spring")),
        "fall_rate": of_classes(fit.harvest_rate().sel(season="fall")),
        "natural_survival": of_classes(fit.natural_survival(), 0.01),
        "young_survival": float(np.clip(medians["young_survival"], 0.01, 0.99)),
        "crowding": -np.expm1(-medians["crowding"]),
        "process_sd": medians["innovation_sd"] / np.sqrt(1 - (persistence := min(medians["persistence"], 0.95)) ** 2),
        "persistence": persistence,
        "region_sd": sd("region"),
        "year_sd": sd("year"),
        "has_effort": any(records[kind].get("effort", pd.Series()).notna().any() for kind in (HARVEST, DAILY)),
        **{
            name: float(medians.get(name, settings[name] if isinstance(settings[name], float) else 1))
            for name in shares
        },
    }
    remarks.append(
        "The marks and the broods are spread evenly, the harvest is by sex and season, the last region falls by half, "
        "and each fit has the default formulas."
    )
    lacking = {"aged samples": len(records[AGED]), "counts": len(records[COUNT]), "days": len(records[DAILY])}
    lacking |= {name: name in medians or settings[name] for name in ("band_loss", "marking_loss")}
    lacking["rewards"] = "reward_slope" in medians
    if left_out := [name for name, there in lacking.items() if there]:
        remarks.append(f"The simulated records lack the fit's {', '.join(left_out)}.")
    priors = {name: prior for name, prior in general_priors(fit, remarks).items() if name not in _NOT_SIMULATED}
    return design, {name: settings[name] for name in shares if settings[name] is not None} | {"priors": priors}


_NOT_SIMULATED = ("band_loss", "marking_loss", "reward_slope", "aged_sd", "count_sd", "day_noise", "index_scale")
TRIALS = Trials(Survey, simulate, _targets, _like_fit, for_species=dict.fromkeys(SPECIES, herds.TRIALS).get)
