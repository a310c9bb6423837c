"""A herd's model in `power`: the design that a fit implies, and what is set beside the truth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds.labels import span_of
from turkeyest.estimators.integrated.herds.simulation import SEXES, USUAL, HerdSurvey, simulate
from turkeyest.estimators.trials import Found, Targets, Trials, general_priors, medians_of, totals
from turkeyest.populations.herd_cycle import BOTH
from turkeyest.tables.marks.roles import AGED, COMPOSITION, COUNT, HARVEST, HUNTER_SURVEY, REPORTING, TELEMETRY

_STUDIES = {"collars": 30, "counts": 3}  # that are tried where priors set the scale
_SURVEYED = 400  # kills, which stand for a hunter survey
_NOT_SIMULATED = ("index_scale", "hunter_survey_sd", "count_sd", "composition_sd", "registration_sd")


def _targets(fit: Any, truth: pd.DataFrame, survey: HerdSurvey) -> Targets:
    yield from totals(fit, truth, survey, fit._totals.sel(sex=ALL))
    grown, last = (
        fit._of_ages("1+").sum("region"),
        truth[(truth["age"] == "1+") & (truth["year"] == truth["year"].max())],
    )
    for sex in SEXES:
        yield f"{sex}s", ALL, grown.sel(sex=sex).isel(year=-1), last["abundance"][last["sex"] == sex].sum()


def _options(survey: HerdSurvey) -> dict[str, Any]:
    """What an agency would know of its herd."""
    known = {"first_breeding": survey.first_breeding, "ageing_error": survey.ageing_error}
    return {"species": survey.species} | {name: value for name, value in known.items() if value}


def _rates(fit: Any) -> dict[str, Any]:
    """A sex that the fit lacks is like the one that it has."""
    shot, spared = (
        own["median"].sel(region=ALL).mean("year").fillna(0).values[[0, -1]]
        for own in (fit.harvest_rate(), fit.natural_survival())
    )
    hazards, young = -np.log1p(-shot.clip(0, 0.95)), 0 if not fit._cycle.youngest else None
    ratios = hazards / np.maximum(hazards[:, -1:], 1e-9)
    return {
        "harvest_rate": shot[:, -1].clip(0, 0.95).tolist(),
        "vulnerability": np.minimum([0.0 if young is None else ratios[0, 0], ratios[1, int(young == 0)]], 20).tolist(),
        "natural_survival": np.clip([spared[0, 0], *spared[:, -1]], 0.01, 0.995).tolist(),
    }


def _studies(fit: Any) -> dict[str, Any]:
    """As much of each as the fit had, spread evenly."""
    data, (regions, years) = fit.data, (fit.posterior.sizes[key] for key in ("region", "year"))

    def of(kind: str, *columns: str) -> pd.DataFrame:
        return pd.DataFrame(data[data["record"] == kind].reindex(columns=["year", *columns]))

    collars, counts = of(TELEMETRY, "month", "at_risk", "days"), of(COUNT, "count", "count_se").dropna(subset="count")
    on_air = (
        (collars["at_risk"] / np.where(collars["month"].fillna("") == "", 1, 12)).fillna(collars["days"] / 365).sum()
    )
    span, aged = min(collars["year"].nunique() or HerdSurvey.collar_years, years), of(AGED, "aged")["aged"].sum()
    by_age = any(span_of(age)[0] > 1 for age in data["age"][data["record"] == HARVEST].unique())
    classified = of(COMPOSITION, "young", "females", "males").drop(columns="year").sum().sum()
    surveyed = of(REPORTING, "surveyed")["surveyed"].sum() / regions / years + _SURVEYED * bool(len(of(HUNTER_SURVEY)))
    errors = (counts["count_se"] / counts["count"]).dropna()
    return {
        "aged": None if by_age else round(aged / regions / years / 2),
        "collars": round(on_air / regions / span / 2),
        "collar_years": span,
        "counts": min(round(len(counts) / regions), years),
        "count_cv": float(errors.median()) if len(errors) else HerdSurvey.count_cv,
        "classified": round(classified / regions / years),
        "surveyed": round(surveyed),
        "has_effort": bool(of(HARVEST, "effort")["effort"].notna().any()),
    }


def _like_fit(fit: Any, remarks: list[str]) -> Found:
    medians, settings, cycle, posterior = medians_of(fit), fit.about("settings"), fit._cycle, fit.posterior
    regions, size = posterior.sizes["region"], float(fit._totals.sel(region=ALL, sex=ALL).median())
    registered = float(posterior["registered"][0].median()) if "registered" in posterior else 1.0
    design = _studies(fit) | _rates(fit)
    design |= {
        "species": settings["species"],
        "regions": regions,
        "years": posterior.sizes["year"],
        "animals": max(size / regions * (1 + (cycle.sexes == BOTH[:1])), 10.0),
        "oldest": min(cycle.oldest - bool(settings["ageing_error"]), 25),
        "first_breeding": cycle.first_breeding,
        "ageing_error": settings["ageing_error"] or 0.0,
        "registration_rate": max(registered, 0.01),
        "crowding": float(-np.expm1(-medians["crowding"])),
        "process_sd": medians["innovation_sd"],
    }
    remarks.append(
        "Each simulated herd has both sexes from age 0 and stays level. Its collars, counts and samples are spread "
        "evenly, a reporting survey stands for any hunter survey, and each fit has the default formulas."
    )
    if fit.about("trusted"):
        remarks.append(
            "Priors set that fit's scale, so the truth here is where they put it, and a bias would not show."
        )
    priors = {name: prior for name, prior in general_priors(fit, remarks).items() if name not in _NOT_SIMULATED}
    known = (
        {}
        if design["surveyed"] or not settings["registration_rate"]
        else {"registration_rate": settings["registration_rate"]}
    )
    return design, known | {"priors": priors, "peels": 0}


def _worth_trying(fit: Any, design: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Where priors set the scale: the study as it is, and with more collars, with counts, and with both."""
    more = {
        name: min(design[name] + added, design["years"] if name == "counts" else 10**6)
        for name, added in _STUDIES.items()
    }
    return {name: sorted({design[name], more[name]}) for name in more} if fit.about("trusted") else {}


def _which_would_fix(rows: pd.DataFrame) -> str:
    """`rows` have each scenario's `name`, the `share` of its fits whose scale was doubted, and their `width`."""
    fixed = rows[rows["share"] <= 0.1].sort_values("width", ascending=False)
    said = [
        f"{row.name} (in {1 - row.share:.0%} of the fits, with an interval {row.width:.0%} as wide as the herd)"
        for row in fixed.itertuples()
    ]
    if said:
        return f"The records would fix the scale with {'; or with '.join(said[:4])}."
    return f"Priors would still set the scale in over a tenth of the fits with {listing(rows['name'], 4)}. Try more."


TRIALS = Trials(
    HerdSurvey,
    simulate,
    _targets,
    _like_fit,
    implied=lambda given: USUAL.get(given.get("species", ""), {}),
    options=_options,
    worth_trying=_worth_trying,
    finding=("scale", _which_would_fix),
)
