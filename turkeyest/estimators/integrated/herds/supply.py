"""What a herd's fit gives the simulator: each draw's coming animals, its rates, and how those vary.

A scenario's future decides which years the natural rates are taken from. The hunts are always those of the last years.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import ALL, figure
from turkeyest.estimators.integrated import futures
from turkeyest.estimators.integrated.futures import Future, line, single
from turkeyest.estimators.integrated.herds.equations import LEAST_INNOVATION
from turkeyest.estimators.integrated.herds.labels import projected, span_of
from turkeyest.estimators.integrated.herds.results import HerdFit
from turkeyest.estimators.links import Hunting, linked
from turkeyest.estimators.supply import Choice, Quantities, Supply, too_few_taken
from turkeyest.populations.aged_herd import class_name, model_of, quota_name
from turkeyest.populations.herd_cycle import ANTLERED, ANTLERLESS, BOTH, MALE, Cycle
from turkeyest.populations.history import Past
from turkeyest.populations.life_cycle import uncrowded
from turkeyest.populations.links import Link

_FEW_MALES = 0.07  # for each female, which a growing herd soon takes under its limit


class _Past(NamedTuple):
    """Of the chosen regions together. The first four are (draw, class, year)."""

    animals: np.ndarray
    kills: np.ndarray
    registered: np.ndarray
    survivors: np.ndarray
    deviation: np.ndarray  # (draw, year from the second)
    unevenness: np.ndarray  # the share of one region's own noise that is left in the sum of them


def _past(fit: HerdFit, cycle: Cycle, regions: list[str], years: int) -> _Past:
    posterior = fit.posterior.sel(region=regions).isel(year=slice(years))

    def array(values: xr.DataArray) -> np.ndarray:
        """(region, draw, sex, year)."""
        found = values.transpose("region", "chain", "draw", ..., "year").values
        return np.nan_to_num(found.astype(float)).reshape(len(regions), -1, *found.shape[3:])

    parts, firsts = [], [span_of(label)[0] for label in posterior["ages"].values]
    for age in cycle.ages:
        rates = posterior.isel(ages=int(np.searchsorted(firsts, age, "right")) - 1)
        animals = array(fit._of_ages(cycle.label(age)).sel(region=regions).isel(year=slice(years)))
        kills = animals * array(rates["harvest_rate"])
        registered = kills * (array(rates["registered"]) if "registered" in rates else 1)
        own = animals, kills, registered, (animals - kills) * array(rates["natural_survival"])
        parts.append([part.sum(axis=0) for part in own])
    recruits = array(posterior["abundance"].isel(age=0).sum("sex"))
    shares = recruits / recruits.sum(axis=0)
    deviation = (shares * array(posterior["recruitment_deviation"])).sum(axis=0)[:, 1:]
    animals, kills, registered, survivors = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
    return _Past(animals, kills, registered, survivors, deviation, np.sqrt((shares[..., -1] ** 2).sum(axis=0)))


def _mothers(cycle: Cycle, animals: np.ndarray) -> np.ndarray:
    breed = [age >= cycle.first_breeding and sex == cycle.sexes[0] for age, sex in cycle.classes]
    return np.asarray(animals[:, breed].sum(axis=1))


def _natural_rates(cycle: Cycle, past: _Past, crowding: np.ndarray, years: np.ndarray, future: Future) -> Quantities:
    """Recruitment is stated at the future's own density, so that it holds there whatever `crowding` is set to."""
    every = _mothers(cycle, past.animals)
    mothers, births = every[:, 1 - cycle.youngest : years.size - cycle.youngest], future.since(years[1])
    densities, recruits = mothers / every[:, :1], past.animals[:, : len(cycle.sexes), 1:].sum(axis=1)
    logs = np.log(recruits / mothers / uncrowded(crowding[:, None], densities))
    hazards = np.log(np.log((past.animals - past.kills) / past.survivors))
    (level, drift), (usual, worsening), density = (
        births.of(logs),
        future.of(hazards),
        np.exp(births.of(np.log(densities))[0]),
    )
    found = {
        f"survival_{class_name(*one)}": (np.exp(-np.exp(usual[:, i])), future.words)
        for i, one in enumerate(cycle.classes)
    }
    found |= {
        "recruitment": (np.exp(level) * uncrowded(crowding, density), future.words),
        "usual_density": (density, future.words),
        "reference_mothers": (every[:, 0], f"those of {years[0]}"),
        "last_deviation": (past.deviation[:, -1] - births.of(past.deviation)[0], f"that of {years[-1] + 1}"),
        "year_sd": (line(logs - past.deviation, years[1:])[2], "the scatter of the years"),
        "mortality_sd": (line(hazards, years)[2].mean(axis=1), "the scatter of the years"),
    }
    if future.name == "trend":
        found["recruitment_drift"] = drift, future.words
        found["mortality_drift"] = worsening[:, -len(cycle.sexes)], future.words
        found["drift_years"] = np.full(1, float(np.ptp(years))), "as long as it was seen"
    return found


def _coming(cycle: Cycle, past: _Past, found: Quantities, year: int, seed: int) -> Quantities:
    """The animals before the next hunt. Its recruits are not yet in any record, so each draw gets its own by chance."""
    rng, p, sexes = np.random.default_rng(seed), {name: own[0] for name, own in found.items()}, len(cycle.sexes)
    animals = np.roll(past.survivors[..., -1], sexes, axis=1)
    animals[:, -sexes:] += animals[:, :sexes]
    mothers = _mothers(cycle, past.animals[..., -1] if cycle.youngest else animals)
    room = uncrowded(p["crowding"], mothers / p["reference_mothers"]) / uncrowded(p["crowding"], p["usual_density"])
    expected, (new, other) = mothers * p["recruitment"] * room, rng.standard_normal((2, len(animals)))
    deviation = p["persistence"] * p["last_deviation"] + p["process_sd"] * np.sqrt(1 - p["persistence"] ** 2) * new
    recruits = expected * np.exp(deviation + other * np.sqrt(p["year_sd"] ** 2 + 1 / (expected + 2)))
    share = p.get("female_share", np.ones(len(animals)))
    animals[:, :sexes] = (recruits * np.array([share, 1 - share])[:sexes]).T
    coming = {class_name(*one): (animals[:, i], f"those of {year}") for i, one in enumerate(cycle.classes)}
    return coming | {"last_deviation": (deviation, found["last_deviation"][1])}


def _hazards(past: _Past) -> np.ndarray:
    return -np.log1p(-np.minimum(past.kills / past.animals, 1 - 1e-9))


def _most_hunted(hazards: np.ndarray, at: list[int]) -> int:
    """Of the classes `at`, in their last open season."""
    is_open = np.flatnonzero(hazards[:, at].any(axis=(0, 1)))
    return at[int(np.median(hazards[:, at, is_open[-1] if is_open.size else 0], axis=0).argmax())]


def _huntings(cycle: Cycle, past: _Past, years: np.ndarray) -> dict[str, Hunting]:
    found, hazards = {}, _hazards(past)
    for licence, classes in cycle.licences.items():
        at = [cycle.classes.index(one) for one in classes]
        rates = -np.expm1(-hazards[:, _most_hunted(hazards, at)])
        found[f"{licence}_" * (licence == ANTLERED)] = Hunting(years, rates, past.kills[:, at].sum(axis=1))
    return found


def _links(fit: HerdFit, cycle: Cycle, region: str, own: dict[str, Hunting]) -> dict[str, Link]:
    years = own[""].years

    def rows() -> dict[str, pd.DataFrame]:
        harvest = fit.data.query("record == 'harvest'")
        of_males = harvest["sex"].isin([ANTLERED, MALE]) & (ANTLERED in cycle.licences)
        return {"": harvest[~of_males], f"{ANTLERED}_": harvest[of_males]}

    def hunts(name: str) -> dict[str, Hunting]:
        return _huntings(cycle, _past(fit, cycle, [name], years.size), years)

    return linked(fit, region, rows, fit.about("settings")["harvest_rate"], hunts, own, has_tags=True)


def _told(fit: HerdFit, cycle: Cycle, past: _Past, region: str, hunts: dict[str, Hunting]) -> Past:
    years, by_licence = hunts[""].years, (hunts.get(f"{licence}_", hunts[""]) for licence in cycle.licences)
    kills = {sex: own.kills for sex, own in zip(model_of(cycle).kills, by_licence, strict=True)}
    unmarked = "it has no collars or counts of its own" * (region in fit.about("borrowing"))
    borrowed, coming = too_few_taken(past.kills.sum(axis=1), fit, region) or unmarked, int(years[-1]) + 1
    return Past(
        years, past.animals.sum(axis=1), fit._whose, "before the hunt", coming, coming, "abundance", kills, borrowed
    )


def _hunts(cycle: Cycle, past: _Past, years: np.ndarray) -> tuple[Quantities, list[str]]:
    """And each quota's last kill in words. One that was never open takes its classes alike."""
    found, kills, hazards = Quantities(), [], _hazards(past)
    for licence, classes in cycle.licences.items():
        at = [cycle.classes.index(one) for one in classes]
        most = _most_hunted(hazards, at)
        is_open, closed = (hazards[:, most] > 0).all(axis=0), (np.zeros(1), f"no season in {years[-1]}")
        hazard, words = futures.usual(hazards[:, most], years) or closed
        found[f"recent_{licence}_rate"] = -np.expm1(-hazard), words
        for i, one in zip(at, classes, strict=True):
            ratios = hazards[:, i, is_open] / hazards[:, most, is_open]
            own = (futures.usual(ratios, years[is_open]) or closed) if is_open.any() else (np.ones(1), "never hunted")
            found[f"vulnerability_{class_name(*one)}"] = own
        if is_open.sum() >= futures.FEWEST:
            scatter = futures.scatter(np.log(hazards[:, most, is_open]), years[is_open])
            found[f"{licence}_rate_sd"] = scatter, "the scatter of the years"
        whole, registered = (np.median(part[:, at, -1].sum(axis=1)) for part in (past.kills, past.registered))
        part = f" ({figure(registered)} registered)" * bool(figure(registered) != figure(whole))
        kills.append(f"{figure(whole)} {quota_name(cycle, licence)}{part}")
    return found, kills


def _leaves_few_males(cycle: Cycle, past: _Past) -> bool:
    females, males = ([i for i, own in enumerate(cycle.classes) if own[0] and own[1] == sex] for sex in BOTH)
    left = (past.animals - past.kills)[:, males, -1].sum(axis=1) / past.animals[:, females, -1].sum(axis=1)
    return bool(np.median(left) < _FEW_MALES)


def supply(fit: HerdFit, choice: Choice) -> Supply:
    posterior, cycle = fit.posterior, projected(fit._cycle, fit.posterior["ages"].values.tolist())
    region, years, future = futures.chosen(fit, choice)
    past = _past(fit, cycle, list(posterior["region"].values) if region == ALL else [region], years.size)
    shared = ("crowding", "persistence", *["female_share"] * (cycle.sexes == BOTH))
    found = {name: (single(posterior, name), "its estimate") for name in shared}
    built_up = np.hypot(single(posterior, "innovation_sd"), LEAST_INNOVATION) / np.sqrt(
        1 - found["persistence"][0] ** 2
    )
    found["process_sd"] = built_up * past.unevenness, "its estimate"
    found["carrying_capacity"] = past.animals.sum(axis=1).mean(axis=1), f"the mean of {years[0]} to {years[-1]}"
    found |= _natural_rates(cycle, past, found["crowding"][0], years, future)
    hunts, kills = _hunts(cycle, past, years)
    found = futures.with_errors_of_levels(found, future, fit, region)
    found |= _coming(cycle, past, futures.bounded(found), years[-1] + 1, futures.stream_of(fit, region)) | hunts
    outlook = f"{future.outlook} The fit puts the kill of {years[-1]} at about {' and '.join(kills)}."
    if "registered" in posterior:
        outlook += " A quota is of all the kill, registered or not."
    if cycle.youngest and ANTLERLESS in cycle.licences:
        outlook += " The young are in no quota, so any that are shot come on top of it."
    if ANTLERED in cycle.licences and _leaves_few_males(cycle, past):
        outlook += " The last hunt left few males, so the antlered quota is held to what leaves 1 for 20 females."
    if region == ALL:
        outlook += futures.hidden_falls(fit._by_group.rename(ages="age"), years)
    quantities = futures.as_quantities(found, len(past.animals))
    huntings = _huntings(cycle, past, years)
    told, links = _told(fit, cycle, past, region, huntings), _links(fit, cycle, region, huntings)
    return Supply(quantities, counts_animals=True, outlook=outlook, model=model_of(cycle), past=told, links=links)
