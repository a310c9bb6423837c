"""The model of bands in `power`: the design that a fit implies, and what is set beside the truth."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.bands.results import mean_rates
from turkeyest.estimators.bands.simulation import CLASSES, Survey, simulate
from turkeyest.estimators.trials import Found, Targets, Trials, general_priors, medians_of
from turkeyest.inference.reopening import stored_table
from turkeyest.likelihoods.marks.layout import CLASS_YEAR
from turkeyest.likelihoods.marks.settings import SHARES
from turkeyest.likelihoods.marks.wording import class_in_words
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import RELEASE, TELEMETRY

_TARGETS = {
    "tom_spring_rate": ("harvest_rate", {"sex": "male", "age": "adult", "season": "spring"}),
    "jake_spring_rate": ("harvest_rate", {"sex": "male", "age": "juvenile", "season": "spring"}),
    "hen_fall_rate": ("harvest_rate", {"sex": "female", "age": "adult", "season": "fall"}),
    "tom_survival": ("survival", {"sex": "male", "age": "adult"}),
    "hen_survival": ("survival", {"sex": "female", "age": "adult"}),
}
_ABOUT = (
    "Each rate is that of the adults unless it is the jakes', as a mean over the years weighted by the marked birds."
)


def _targets(fit: Any, truth: pd.DataFrame, survey: Survey) -> Targets:
    true, marked = truth.set_index(CLASS_YEAR).to_xarray(), fit.tree["constant_data"].to_dataset()
    by_season = xr.concat([true["spring_rate"], true["fall_rate"]], pd.Index(["spring", "fall"], name="season"))
    true_rates = {}
    for name, values in (("harvest_rate", by_season), ("survival", true["survival"])):
        like = fit.posterior[name].isel(chain=[0], draw=[0])
        true_rates[name] = 0 * like.astype(float) + values.reindex_like(like)
    estimated, true_means = mean_rates(fit.posterior, marked), mean_rates(true_rates, marked)
    for quantity, (rate, where) in _TARGETS.items():
        if all(label in estimated[rate][key].values for key, label in where.items()):
            for region in estimated[rate]["region"].values if survey.regions > 1 else [ALL]:
                if np.isfinite(value := true_means[rate].sel(where | {"region": region}).item()):
                    yield quantity, region, estimated[rate].sel(where | {"region": region}), value


def _radios(rows: pd.DataFrame, banded: pd.Series, remarks: list[str]) -> list[float]:
    """For each class: how many, each on the air for a year, would give these records."""
    # Such a radio gives about three quarters of a year, since its bird may die.
    years = rows["days"].fillna(0) / 365 + rows["at_risk"].fillna(0) * np.where(rows["month"] != "", 1 / 12, 0.75)
    count, found = (years / 0.75).groupby([rows["sex"], rows["age"]]).sum(), []
    for sex, age in CLASSES:
        alike = banded[banded.index.get_level_values("sex") == sex]
        ages = (alike if alike.any() else banded).groupby(level="age").sum()
        found.append(count.get((sex, age), 0) + count.get((sex, ALL), 0) * ages.get(age, 0) / max(ages.sum(), 1))
    if (rows["age"] == ALL).any():
        remarks.append("The radios have no ages, so they are shared between the ages as the bands are.")
    return found


def _spread(marks: str, totals: list[float], region_years: int, remarks: list[str]) -> list[int]:
    each = [round(total / region_years) for total in totals]
    if few := [
        class_in_words(*kind) for kind, total, own in zip(CLASSES, totals, each, strict=True) if total and not own
    ]:
        remarks.append(f"The {marks} of {listing(few)} round to none in each region and year, and are left out.")
    return each


def _like_fit(fit: Any, remarks: list[str]) -> Found:
    posterior, data, medians, settings = fit.posterior, fit.data, medians_of(fit), fit.about("settings")
    if (
        ALL in posterior["sex"]
        or ALL in posterior["season"]
        or not set(posterior["age"].values) <= {"adult", "juvenile"}
    ):
        raise InputError(
            "Only a study of turkeys can be simulated from its fit: it needs sexes, adults or juveniles, and named "
            "seasons. Describe this one with `turkeyest power bands --set ...`."
        )
    years = data["year"][data["record"].isin([RELEASE, TELEMETRY])]
    regions, span = posterior.sizes["region"], min(int(years.max() - years.min()) + 1, 50)
    means, usual = fit._means().query("region == @ALL").set_index(["rate", "season", "sex", "age"])["median"], Survey()

    def of_classes(rate: str, season: str, otherwise: Any) -> list[float]:
        found = (means.get((rate, season, *kind), other) for kind, other in zip(CLASSES, otherwise, strict=True))
        return [float(np.clip(value, 0.01 * (rate != "harvest_rate"), 0.99)) for value in found]

    releases, radios = (records_of(stored_table(fit), kind).frame for kind in (RELEASE, TELEMETRY))
    natural = of_classes("natural_survival", ALL, usual.natural_survival)
    banded = releases.groupby(["sex", "age"])["released"].sum()
    months = pd.to_numeric(releases["month"], errors="coerce").replace({12: 1}).dropna()
    design = {
        "regions": regions,
        "years": span,
        "banded": _spread("bands", [banded.get(kind, 0) for kind in CLASSES], regions * span, remarks),
        "radios": _spread("radios", _radios(radios, banded, remarks), regions * span, remarks),
        "radio_months": 12,
        "month": int(np.clip(months.median() if len(months) else settings["release_month"] or 5, 1, 5)),
        "spring_rate": of_classes("harvest_rate", "spring", [0.0] * 4),
        "fall_rate": of_classes("harvest_rate", "fall", [0.0] * 4),
        "natural_survival": natural,
        "reward_share": float(releases["released"][~releases["reward"].isin(["", "0"])].sum() / max(banded.sum(), 1)),
        "reporting_rate": float(fit.reporting_rate(0)["median"].mean()),
        **{name: medians.get(name, settings[name] or 0.0) for name in SHARES[1:]},
    }
    for key in ("region", "year"):
        sds = [
            value
            for name, value in medians.items()
            if name.startswith((f"survival_sd[{key}", f"harvest_rate_sd[{key}"))
        ]
        design[f"{key}_sd"] = float(np.mean(sds)) if sds else 0.0
    remarks.append("The marks are spread evenly over the regions and years, and each fit has the default formulas.")
    remarks.append(
        f"The birds are marked in month {design['month']} and hunted on 1 May and 1 November, and a reward is $100."
    )
    shares = {name: settings[name] for name in SHARES if settings[name] is not None}
    return design, shares | {"priors": general_priors(fit, remarks)}


TRIALS = Trials(Survey, simulate, _targets, _like_fit, about=_ABOUT)
