"""What an integrated fit gives the simulator: each draw's last birds, its rates, and how those vary.

A scenario's future decides which years the natural rates are taken from. The hunts are always those of the last years.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated import futures
from turkeyest.estimators.integrated.futures import Future, line, single
from turkeyest.estimators.integrated.results import IntegratedFit
from turkeyest.estimators.integrated.settings import AGES, SEASONS, SEXES
from turkeyest.estimators.links import Hunting, linked
from turkeyest.estimators.supply import Choice, Quantities, Supply, too_few_taken
from turkeyest.populations.history import Past
from turkeyest.populations.life_cycle import Dates, uncrowded, until_fall, young_in_fall
from turkeyest.populations.links import Link
from turkeyest.populations.spring_and_fall import CLASSES, SURVIVALS

_HENS, _MALES = range(len(SEXES))
_YOUNG, _OLD = range(len(AGES))
_FEW_MARKED = 30


class _Past(NamedTuple):
    """Of the chosen regions together. Each has the draw first and the year last, and between them any sex and age."""

    birds: np.ndarray
    coming: np.ndarray  # at the census after the last year
    spring: np.ndarray  # a hazard, and 0 where the season is closed
    natural: np.ndarray  # a hazard
    exposed: np.ndarray  # to the fall hunt; the juveniles include the young of the year
    fall_kill: np.ndarray
    log_recruitment: np.ndarray  # with the crowding taken out
    deviation: np.ndarray  # the part of that which persists
    crowding: np.ndarray
    reference_hens: np.ndarray
    unevenness: np.ndarray  # the share of one region's own noise that is left in the sum of them


def _past(posterior: xr.Dataset, regions: list[str], years: int, dates: Dates) -> _Past:
    at = posterior.indexes["region"].get_indexer(pd.Index(regions))

    def array(name: str, *between: str) -> np.ndarray:
        """(region, draw, ...)."""
        values = posterior.variables[name].transpose("region", "chain", "draw", *between).values[at]
        return np.where(np.isnan(values), 0, values).astype(float).reshape(len(at), -1, *values.shape[3:])

    every = np.concatenate(
        [array("abundance", "sex", "age", "year"), array("next_abundance", "sex", "age")[..., None]], axis=-1
    )
    birds, rates = every[..., :years], array("harvest_rate", "season", "sex", "age", "year")[..., :years]
    spring, fall = (rates[:, :, SEASONS.index(name)] for name in SEASONS)
    natural = -np.log(array("natural_survival", "sex", "age", "year")[..., :years])
    fates, young_hazard = until_fall(birds, -np.log1p(-spring), natural, dates), single(posterior, "young_survival")
    young_hazard, mothers = -np.log(young_hazard)[:, None], fates.at_broods[:, :, _HENS].sum(axis=2)
    recruits = mothers * array("young_per_hen", "year")[..., :years] * np.exp(-young_hazard)
    exposed, hens = fates.at_fall.copy(), birds[:, :, _HENS].sum(axis=(0, 2))
    exposed[:, :, :, _YOUNG] += young_in_fall(recruits / 2, young_hazard, dates)[:, :, None]
    reference, shares = hens[:, 0], recruits / recruits.sum(axis=0)
    crowding = single(posterior, "crowding")
    room = uncrowded(crowding[:, None], hens / reference[:, None])
    whole, left = birds.sum(axis=0), (birds * (1 - spring)).sum(axis=0)
    return _Past(
        whole,
        every[..., years].sum(axis=0),
        np.log(whole / left),
        np.log(left / fates.unhunted.sum(axis=0)),
        exposed.sum(axis=0),
        (exposed * fall).sum(axis=0),
        np.log(recruits.sum(axis=0) / mothers.sum(axis=0) / room),
        (shares * array("recruitment_deviation", "year")[..., :years]).sum(axis=0),
        crowding,
        reference,
        np.sqrt((shares[..., -1] ** 2).sum(axis=0)),
    )


def _natural_rates(past: _Past, years: np.ndarray, future: Future) -> Quantities:
    """Recruitment is stated at the future's own density, so that it holds there whatever `crowding` is set to."""
    density = np.exp(future.of(np.log(past.birds[:, _HENS].sum(axis=1)))[0]) / past.reference_hens
    (level, drift), hazards = future.of(past.log_recruitment), np.log(past.natural)
    usual, worsening = future.of(hazards)
    found = {
        SURVIVALS[name]: (np.exp(-np.exp(usual[:, SEXES.index(sex), AGES.index(age)])), future.words)
        for name, (sex, age) in CLASSES.items()
    }
    found |= {
        "recruitment": (np.exp(level) * uncrowded(past.crowding, density), future.words),
        "usual_density": (density, future.words),
        "last_deviation": (past.deviation[:, -1] - future.of(past.deviation)[0], f"that of {years[-1]}"),
        "year_sd": (line(past.log_recruitment - past.deviation, years)[2], "the scatter of the years"),
        "mortality_sd": (line(hazards, years)[2].mean(axis=(1, 2)), "the scatter of the years"),
    }
    if future.name == "trend":
        found["recruitment_drift"] = drift, future.words
        found["mortality_drift"] = worsening[:, _HENS].mean(axis=1), future.words
        found["drift_years"] = np.full(1, float(np.ptp(years))), "as long as it was seen"
    return found


def _hunts(past: _Past, years: np.ndarray) -> Quantities:
    """A ratio whose season was never open is left to the model's default. If the last fall took only hens, `fall` is
    their rate."""
    by_class, by_sex = past.fall_kill / past.exposed, past.fall_kill.sum(axis=2) / past.exposed.sum(axis=2)
    only_hens = (by_sex[:, _HENS, -1] > 0).all() and not by_sex[:, _MALES, -1].any()
    toms, fall = past.spring[:, _MALES, _OLD], by_sex[:, _HENS if only_hens else _MALES]
    found: Quantities = {"male_vulnerability": (np.full(1, float(not only_hens)), f"as in {years[-1]}")}
    closed = np.zeros(1), f"no season in {years[-1]}"
    for name, hazards in (("spring", toms), ("hen_loss", past.spring[:, _HENS, _OLD])):
        hazard, words = futures.usual(hazards, years) or closed
        found[name] = -np.expm1(-hazard), words
    found["fall"] = futures.usual(fall, years) or closed
    for name, top, bottom in (
        ("jake_vulnerability", past.spring[:, _MALES, _YOUNG], toms),
        ("young_hen_spring_vulnerability", past.spring[:, _HENS, _YOUNG], past.spring[:, _HENS, _OLD]),
        ("hen_vulnerability", by_sex[:, _HENS], fall),
        ("young_male_vulnerability", by_class[:, _MALES, _YOUNG], by_class[:, _MALES, _OLD]),
        ("young_hen_vulnerability", by_class[:, _HENS, _YOUNG], by_class[:, _HENS, _OLD]),
    ):
        if (is_open := (bottom > 0).all(axis=0)).any():
            found[name] = futures.usual(top[:, is_open] / bottom[:, is_open], years[is_open]) or closed
    for name, rates in (("spring_sd", toms), ("fall_sd", fall)):
        if (is_open := (rates > 0).all(axis=0)).sum() >= futures.FEWEST:
            found[name] = futures.scatter(np.log(rates[:, is_open]), years[is_open]), "the scatter of the years"
    return found


def _huntings(past: _Past, years: np.ndarray, of_hens: bool) -> dict[str, Hunting]:
    sex, spring_kill = _HENS if of_hens else _MALES, past.birds * -np.expm1(-past.spring)
    fall = past.fall_kill[:, sex].sum(axis=1) / past.exposed[:, sex].sum(axis=1)
    return {
        "": Hunting(years, fall, past.fall_kill.sum(axis=(1, 2))),
        "spring_": Hunting(years, -np.expm1(-past.spring[:, _MALES, _OLD]), spring_kill[:, _MALES].sum(axis=1)),
    }


def _links(fit: IntegratedFit, region: str, own: Mapping[str, Hunting]) -> dict[str, Link]:
    years, dates = own[""].years, Dates(*fit.about("dates"))

    def rows() -> dict[str, pd.DataFrame]:
        harvest = fit.data.query("record == 'harvest'")
        return {"": harvest[harvest["season"] == "fall"], "spring_": harvest[harvest["season"] == "spring"]}

    def hunts(name: str) -> dict[str, Hunting]:
        past = _past(fit.posterior, [name], years.size, dates)
        return _huntings(past, years, not past.fall_kill[:, _MALES].any())

    return linked(fit, region, rows, fit.about("settings")["harvest_rate"], hunts, own)


def _unmarked(fit: IntegratedFit) -> dict[str, str]:
    """The regions whose scale is borrowed: only marked males, counts and daily effort can give one its own."""
    rows = fit.data.reindex(columns=["record", "region", "sex", "released", "at_risk", "days", "count", "effort"])
    males = rows[rows["sex"] == "male"]
    followed = males["released"].fillna(0) + males["at_risk"].fillna(males["days"] / 365).fillna(0)
    surveyed = set(rows["region"][rows["count"].notna() | ((rows["record"] == "daily") & rows["effort"].notna())])
    own = followed.groupby(males["region"]).sum().reindex(fit.regions, fill_value=0)
    lean = (own < _FEW_MARKED) & ((own < followed.sum() / 2) | bool(surveyed)) & ~own.index.isin(surveyed)
    counts = own[lean & (len(own) > 1)].round()
    return {
        str(name): f"it has {f'only {n:.0f}' if n else 'no'} marked males, and no counts" for name, n in counts.items()
    }


def _record(fit: IntegratedFit, region: str, years: np.ndarray) -> tuple[_Past, Quantities, Past, dict[str, Link]]:
    """All that is the same whatever the future is taken to be like."""
    regions = list(fit.posterior["region"].values) if region == ALL else [region]
    past, coming = _past(fit.posterior, regions, years.size, Dates(*fit.about("dates"))), int(years[-1]) + 1
    rates = _hunts(past, years)
    hunts = _huntings(past, years, not rates["male_vulnerability"][0].any())
    kills = {"males": past.fall_kill[:, _MALES].sum(axis=1), "hens": past.fall_kill[:, _HENS].sum(axis=1)}
    kills["spring"] = hunts["spring_"].kills
    unmarked = fit._once("unmarked", lambda: _unmarked(fit)).get(region, "")
    borrowed = too_few_taken(hunts[""].kills + kills["spring"], fit, region) or unmarked
    told = Past(years, past.birds.sum(axis=(1, 2)), "birds", "at the spring opener", coming, coming, kills=kills)
    lacking = fit.about("unrecorded_falls").get(str(years[-1]), ())
    has_falls = fit._once("has falls", lambda: bool((fit.data["season"] == "fall").any()))
    knows_fall = has_falls and not (lacking and region in (ALL, *lacking))
    return past, rates, replace(told, borrowed=borrowed, knows_fall=knows_fall), _links(fit, region, hunts)


def supply(fit: IntegratedFit, choice: Choice) -> Supply:
    posterior, dates = fit.posterior, Dates(*fit.about("dates"))
    region, years, future = futures.chosen(fit, choice)
    past, hunts, told, links = fit._for_a_while((region, years.size), lambda: _record(fit, region, years))
    found = {
        name: (past.coming[:, SEXES.index(sex), AGES.index(age)], f"those of {years[-1] + 1}")
        for name, (sex, age) in CLASSES.items()
    }
    found |= {name: (single(posterior, name), "its estimate") for name in ("crowding", "persistence", "young_survival")}
    built_up = single(posterior, "innovation_sd") / np.sqrt(1 - found["persistence"][0] ** 2)
    found |= {
        "carrying_capacity": (past.birds.sum(axis=(1, 2)).mean(axis=1), f"the mean of {years[0]} to {years[-1]}"),
        "reference_hens": (past.reference_hens, f"those of {years[0]}"),
        "process_sd": (built_up * past.unevenness, "its estimate"),
        "brood_luck": (np.ones(1), "as it is"),
        "brood_date": (np.full(1, dates.broods), "the date"),
        "fall_date": (np.full(1, dates.fall), "the date"),
    }
    found = futures.with_errors_of_levels(found | _natural_rates(past, years, future), future, fit, region) | hunts
    outlook = future.outlook
    if not found["spring"][0].any():
        outlook += f" The spring season stays closed, as in {years[-1]}, unless you set spring."
    if "hen_vulnerability" in found and not found["hen_vulnerability"][0].any():
        outlook += " Hens stay protected in fall, unless you set hen_vulnerability."
    if not found["male_vulnerability"][0].any():
        outlook += " Males stay protected in fall, unless you set male_vulnerability. So fall is the hens' rate."
    if (lacking := fit.about("unrecorded_falls").get(str(years[-1]), ())) and region in (ALL, *lacking):
        outlook += f" The fall hunt of {years[-1]} has no record, and is taken to have been as usual."
    if region == ALL:
        outlook += futures.hidden_falls(posterior["abundance"], years)
    quantities = futures.as_quantities(found, len(past.birds))
    return Supply(quantities, counts_animals=True, outlook=outlook, past=told, links=links)
