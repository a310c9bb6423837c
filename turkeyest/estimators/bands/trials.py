"""The model of bands in `power`: the design that a fit implies, and what is set beside the truth."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.estimators.bands.results import mean_rates
from turkeyest.estimators.bands.simulation import CLASSES, Survey, simulate
from turkeyest.estimators.trials import Found, Targets, Trials, general_priors, medians_of
from turkeyest.inference.reopening import stored_table
from turkeyest.likelihoods.marks.layout import CLASS_YEAR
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
    monthly = radios["month"] != ""
    on_air = (
        (radios["days"].fillna(0) / 365 + radios["at_risk"].fillna(0) / np.where(monthly, 12, 1))
        .groupby([radios["sex"], radios["age"]])
        .sum()
    )
    banded = releases.groupby(["sex", "age"])["released"].sum()
    months = pd.to_numeric(releases["month"], errors="coerce").replace({12: 1}).dropna()
    design = {
        "regions": regions,
        "years": span,
        "banded": [round(banded.get(kind, 0) / regions / span) for kind in CLASSES],
        # A radio that is on the air for a year gives about three quarters of one, since its bird may die.
        "radios": [round(on_air.get(kind, 0) / 0.75 / regions / span) for kind in CLASSES],
        "radio_months": 12,
        "month": int(np.clip(months.median() if len(months) else settings["release_month"] or 5, 1, 5)),
        "spring_rate": of_classes("harvest_rate", "spring", [0.0] * 4),
        "fall_rate": of_classes("harvest_rate", "fall", [0.0] * 4),
        "natural_survival": natural,
        "reward_share": float(releases["released"][~releases["reward"].isin(["", "0"])].sum() / max(banded.sum(), 1)),
        "reporting_rate": float(fit.reporting_rate(0)["median"].mean()),
        "band_loss": medians.get("band_loss", settings["band_loss"] or 0.0),
    }
    for key in ("region", "year"):
        sds = [
            value
            for name, value in medians.items()
            if name.startswith((f"survival_sd[{key}", f"harvest_rate_sd[{key}"))
        ]
        design[f"{key}_sd"] = float(np.mean(sds)) if sds else 0.0
    remarks.append("The marks are spread evenly over the regions and years, and each fit has the default formulas.")
    shares = {name: settings[name] for name in ("reporting_rate", "band_loss") if settings[name] is not None}
    return design, shares | {"priors": general_priors(fit, remarks)}


TRIALS = Trials(Survey, simulate, _targets, _like_fit, about=_ABOUT)
