"""What a deer fit gives the simulator: the herd, its rates, its usual hunt, and its past."""

from dataclasses import replace

import numpy as np
import xarray as xr

from turkeyest.core.errors import InputError, listing, require_choice
from turkeyest.core.estimates import ALL, chance, place, with_totals
from turkeyest.estimators.deer.results import DeerFit
from turkeyest.estimators.deer.settings import LITERATURE
from turkeyest.estimators.links import Hunting, linked
from turkeyest.estimators.supply import (
    Choice,
    Quantities,
    Supply,
    bounded_ratio,
    by_draw,
    every_year,
    filled,
)
from turkeyest.populations.herd import CLASSES
from turkeyest.populations.history import History, Past
from turkeyest.populations.links import TAGS, Link

_USUAL_HUNTS = 5
_FEW_COUNTS = 6
_TAGS = ("tags", "quota", "permits")


def _hunts(fit: DeerFit, region: str, last: int | None) -> tuple[xr.DataArray, xr.DataArray]:
    """By class and year: the herd after each hunt, and its kill."""
    herd = every_year(fit.abundance(draws=True).sel(region=region, age=list(CLASSES)), last)
    kill = fit.posterior["removals"].sel(year=herd["year"].values)
    return herd, (kill.sum("region", skipna=False) if region == ALL else kill.sel(region=region)).clip(min=0)


def _make_up(kill: xr.DataArray, herd: xr.DataArray) -> dict[str, xr.DataArray]:
    young, females, males = (kill.sel(age=name, drop=True) for name in CLASSES)
    of_young, of_females = ((kill / (kill + herd)).sel(age=name, drop=True) for name in CLASSES[:2])
    return {
        "antlerless_ratio": bounded_ratio(young + females, males),
        "young_vulnerability": bounded_ratio(of_young, of_females).where(~(young + females < 0.5), 1.0),
    }


def _usual_hunt(fit: DeerFit, region: str, last: int) -> tuple[dict[str, float], str]:
    """The make-up of the last five hunts together, and their years. It has none if nothing was taken."""
    herd, kill = (values.median(["chain", "draw"]) for values in _hunts(fit, region, last))
    years = kill["year"][kill.sum("age", skipna=False) >= 0.5].values[-_USUAL_HUNTS:]
    if not years.size:
        return {}, ""
    found = _make_up(kill.sel(year=years).sum("year"), herd.sel(year=years).sum("year"))
    return {name: float(f"{float(value):.3g}") for name, value in found.items()}, f"{years[0]} to {years[-1]}"


def _history(fit: DeerFit, region: str | None, last: int | None) -> History | None:
    region = region or ALL
    herd, kill = _hunts(fit, region, last)
    if herd.sizes["year"] < 2:
        return None
    total = herd.sum("age", skipna=False)
    rates = _make_up(kill, herd) | {"quota_rate": (kill.sum("age", skipna=False) / total.shift(year=1)).clip(max=1)}
    harvests = {name: filled(by_draw(values))[:, 1:] for name, values in rates.items()}
    start = {name: by_draw(herd.sel(age=name))[:, 0] for name in CLASSES}
    source = f"the herd of {place(region)}" if fit.posterior.sizes["region"] > 1 else "the herd"
    return History(herd["year"].values, by_draw(total), "abundance", fit.kind, source, start, harvests)


def _quantities(fit: DeerFit, choice: Choice) -> Quantities:
    """The herd after its latest hunt, and every rate. Without a region, several herds count as one."""
    region, posterior = ALL if choice.region is None else str(choice.region), fit.posterior
    require_choice("region of the fit", region, fit.abundance()["region"].values)
    herd = fit.abundance(draws=True).sel(region=region).dropna("year")
    years = herd["year"].values.tolist()
    if not years or choice.year not in (None, *years):
        raise InputError(
            f"The fit has no herd for {place(region)} then. Years that it has: {listing(years, 30) or 'none'}."
        )
    year = choice.year or years[-1]
    where = place(region) if posterior.sizes["region"] > 1 else "the herd"
    herd, same = herd.sel(year=year), np.ones(posterior["recruitment"].shape)
    found = {name: (herd.sel(age=name).values, f"{name} of {where} after the hunt of {year},") for name in CLASSES}
    scale = with_totals(posterior["carrying_capacity"].rename(carrying_capacity_of="region")).sel(region=region)
    without = float((fit.carrying_capacity(draws=True).sel(region=region) == 0).mean())
    but = f" (only a scale of crowding in the draws in which it does not replace itself: {chance(without)})"
    found["carrying_capacity"] = scale.values, f"K of {where}" + but * (without > 0)
    found["first_estimate"] = same * float(herd.sel(age=ALL).median()), f"the median herd after the hunt of {year}"
    usual, when = _usual_hunt(fit, region, year)
    found |= {name: (same * value, f"as in the hunts of {when},") for name, value in usual.items()}
    known = float(fit.tree["counts"]["variance"].mean())
    found["count_sd"] = np.sqrt(posterior["count_sd"].values ** 2 + known), "the error of a count"
    rates = {name: posterior[name].values for name in (*LITERATURE, "females_per_young", "males_per_young")}
    rates["gamma"] = posterior["gamma"].values if "gamma" in posterior else same * fit.about("settings")["gamma"]
    for i, name in enumerate(("young_sd", "female_sd", "male_sd")):
        rates[name] = posterior["process_sd"].values[..., i]
    for i, pair in enumerate(("young_female", "young_male", "female_male")):
        rates[f"{pair}_correlation"] = posterior["correlation"].values[..., i]
    return found | {name: (values, "estimated") for name, values in rates.items()}


def _of_classes(fit: DeerFit, region: str, years: np.ndarray) -> tuple[np.ndarray, ...]:
    """As (draw, year): the herd after the hunt, and the antlered and the antlerless kill."""
    herd, kill = (values.reindex(year=years) for values in _hunts(fit, region, int(years[-1])))
    antlered = by_draw(kill.sel(age=CLASSES[-1]))
    return by_draw(herd.sum("age", skipna=False)), antlered, by_draw(kill.sum("age", skipna=False)) - antlered


def _links(fit: DeerFit, region: str, last: int) -> dict[str, Link]:
    """A column of all the tags serves both licences."""
    rows, years = fit.data, fit.posterior["year"].sel(year=slice(None, last)).values
    columns = {
        prefix: next((name for word in _TAGS for name in (f"{own}_{word}", f"{word}_{own}") if name in rows), None)
        for prefix, own in (("", "antlerless"), ("antlered_", "antlered"))
    }
    apart = any(columns.values())
    by_hunt = {
        prefix: rows.drop(columns=list(_TAGS), errors="ignore").rename(columns={name: TAGS}) if apart else rows
        for prefix, name in columns.items()
        if name or not apart
    }

    def hunts(name: str) -> dict[str, Hunting]:
        herd, antlered, antlerless = _of_classes(fit, name, years)
        rates = np.nan_to_num(np.minimum((antlered + antlerless) / (filled(np.roll(herd, 1, axis=1)) + 1e-9), 1))
        rates[:, 0] = np.nan_to_num((antlered + antlerless) / (herd + 1e-9))[:, 0].clip(max=1)
        kills = (antlerless, antlered) if apart else (antlered + antlerless,) * 2
        return {key: Hunting(years, rates, np.nan_to_num(own)) for key, own in zip(columns, kills, strict=True)}

    found = linked(fit, region, lambda: by_hunt, None, hunts, hunts(region), has_tags=True)
    return {prefix: replace(link, is_of_all=not apart) for prefix, link in found.items()}


def _told(fit: DeerFit, region: str, history: History | None) -> Past | None:
    if history is None:
        return None
    (herd, antlered, antlerless), last = _of_classes(fit, region, history.years), int(history.years[-1])
    counts = int(fit.data["count"][fit.data["region"] == region].notna().sum())
    borrowed = f"it has only {counts} counts, and the herds share their rates"
    borrowed *= counts < _FEW_COUNTS and region != ALL and len(fit.regions) > 1
    kills = {"males": antlered, "females and young": antlerless}
    return Past(history.years, herd, "animals", "after the hunt", last, last + 1, "abundance", kills, borrowed)


def supply(fit: DeerFit, choice: Choice) -> Supply:
    quantities, history = _quantities(fit, choice), _history(fit, choice.named_region, choice.year)
    region = choice.named_region or ALL
    return Supply(
        quantities,
        history,
        counts_animals=True,
        for_quotas={"survey_sd": "count_sd", "first_estimate": "first_estimate"},  # a quota rests on what is counted
        rests_on={"first_estimate": CLASSES},
        past=_told(fit, region, history),
        links=_links(fit, region, int(history.years[-1])) if history else {},
    )
