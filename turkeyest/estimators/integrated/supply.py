"""What an integrated fit gives the simulator: each draw's last birds, its rates, and how those vary.

A scenario's future decides which years the natural rates are taken from. The hunts are always those of the last years.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from turkeyest.core.errors import InputError, listing, require_choice
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.results import IntegratedFit, falls
from turkeyest.estimators.integrated.settings import AGES, SEASONS, SEXES
from turkeyest.estimators.supply import Choice, Quantities, Supply
from turkeyest.populations.life_cycle import Dates, uncrowded, until_fall, young_in_fall
from turkeyest.populations.spring_and_fall import CLASSES, FITTED, SURVIVALS

_RECENT, _OF_HUNTS, _FEWEST = 5, 3, 3  # years
_MARKED_CHANGE = 0.4  # of a log rate, which is more than its luck
_MARKED_STEP, _RARE_CHANGE = 0.2, 4.5  # the second is in median yearly changes, and so about three of their sd
_MOST_SD, _FURTHEST = 3.0, 10.0  # on the log scale; only a population that is all but gone reaches them
_HENS, _MALES = range(len(SEXES))
_YOUNG, _OLD = range(len(AGES))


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


def _single(posterior: xr.Dataset, name: str) -> np.ndarray:
    return posterior[name].values.astype(float).ravel()


def _past(posterior: xr.Dataset, regions: list[str], years: int, dates: Dates) -> _Past:
    def array(name: str, *between: str) -> np.ndarray:
        """(region, draw, ...)."""
        values = posterior[name].sel(region=regions).transpose("region", "chain", "draw", *between).values
        return np.nan_to_num(values.astype(float)).reshape(len(regions), -1, *values.shape[3:])

    every = np.concatenate(
        [array("abundance", "sex", "age", "year"), array("next_abundance", "sex", "age")[..., None]], axis=-1
    )
    birds, rates = every[..., :years], array("harvest_rate", "season", "sex", "age", "year")[..., :years]
    spring, fall = (rates[:, :, SEASONS.index(name)] for name in SEASONS)
    natural = -np.log(array("natural_survival", "sex", "age", "year")[..., :years])
    fates, young_hazard = until_fall(birds, -np.log1p(-spring), natural, dates), _single(posterior, "young_survival")
    young_hazard, mothers = -np.log(young_hazard)[:, None], fates.at_broods[:, :, _HENS].sum(axis=2)
    recruits = mothers * array("young_per_hen", "year")[..., :years] * np.exp(-young_hazard)
    exposed, hens = fates.at_fall.copy(), birds[:, :, _HENS].sum(axis=(0, 2))
    exposed[:, :, :, _YOUNG] += young_in_fall(recruits / 2, young_hazard, dates)[:, :, None]
    reference, shares = hens[:, 0], recruits / recruits.sum(axis=0)
    crowding = _single(posterior, "crowding")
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


def _line(values: np.ndarray, years: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Along the last axis: the least-squares line at the last year, its slope, and the sd around it."""
    centred, mean = years - years.mean(), values.mean(axis=-1)
    slope = values @ centred / (centred @ centred)
    rest = values - mean[..., None] - slope[..., None] * centred
    return mean + slope * centred[-1], slope, np.sqrt((rest**2).sum(axis=-1) / (years.size - 2))


@dataclass(frozen=True)
class _Future:
    name: str
    years: np.ndarray  # those that it is like

    @property
    def words(self) -> str:
        return f"the {'trend' if self.name == 'trend' else 'mean'} of {self.years[0]} to {self.years[-1]}"

    def of(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The level in the last year, and its yearly change from there."""
        own = logs[..., -self.years.size :]
        return _line(own, self.years)[:2] if self.name == "trend" else (own.mean(axis=-1), 0 * own[..., 0])


def _natural_rates(past: _Past, years: np.ndarray, future: _Future) -> Quantities:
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
        "year_sd": (_line(past.log_recruitment - past.deviation, years)[2], "the scatter of the years"),
        "mortality_sd": (_line(hazards, years)[2].mean(axis=(1, 2)), "the scatter of the years"),
    }
    if future.name == "trend":
        found["recruitment_drift"] = drift, future.words
        found["mortality_drift"] = worsening[:, _HENS].mean(axis=1), future.words
        found["drift_years"] = np.full(1, float(np.ptp(years))), "as long as it was seen"
    return found


def _usual(rates: np.ndarray, years: np.ndarray) -> tuple[np.ndarray, str] | None:
    """The geometric mean over the last years, since any closure or marked change. `None` if the last was closed."""
    medians, at = np.median(rates, axis=0), list[int]()
    for year in range(years.size - 1, max(years.size - _OF_HUNTS, 0) - 1, -1):
        if not (rates[:, year] > 0).all() or abs(np.log(medians[year] / medians[-1])) > _MARKED_CHANGE:
            break
        at.insert(0, year)
    if not at:
        return None
    return np.exp(np.log(rates[:, at]).mean(axis=1)), f"the mean of {', '.join(map(str, years[at]))}"


def _scatter(logs: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The sd around a line, which takes a step wherever the rules have plainly changed: that is no yearly luck."""
    changes = np.abs(np.diff(np.median(logs, axis=0)))
    others = np.array([np.median(np.delete(changes, i)) for i in range(changes.size)])
    steps = years[1:][changes > np.maximum(_MARKED_STEP, _RARE_CHANGE * others)]
    terms = [np.ones(years.size), *(years >= year for year in steps), years - years.mean()]
    basis = np.linalg.qr(np.column_stack(terms[: years.size - 1]))[0]  # three years can spare no trend beside a step
    rest = logs - logs @ basis @ basis.T
    return np.sqrt((rest**2).sum(axis=-1) / (years.size - basis.shape[1]))


def _hunts(past: _Past, years: np.ndarray) -> Quantities:
    """A ratio whose season was never open is left to the model's default. If the last fall took only hens, `fall` is
    their rate."""
    by_class, by_sex = past.fall_kill / past.exposed, past.fall_kill.sum(axis=2) / past.exposed.sum(axis=2)
    only_hens = (by_sex[:, _HENS, -1] > 0).all() and not by_sex[:, _MALES, -1].any()
    toms, fall = past.spring[:, _MALES, _OLD], by_sex[:, _HENS if only_hens else _MALES]
    found: Quantities = {"male_vulnerability": (np.full(1, float(not only_hens)), f"as in {years[-1]}")}
    closed = np.zeros(1), f"no season in {years[-1]}"
    for name, hazards in (("spring", toms), ("hen_loss", past.spring[:, _HENS, _OLD])):
        hazard, words = _usual(hazards, years) or closed
        found[name] = -np.expm1(-hazard), words
    found["fall"] = _usual(fall, years) or closed
    for name, top, bottom in (
        ("jake_vulnerability", past.spring[:, _MALES, _YOUNG], toms),
        ("young_hen_spring_vulnerability", past.spring[:, _HENS, _YOUNG], past.spring[:, _HENS, _OLD]),
        ("hen_vulnerability", by_sex[:, _HENS], fall),
        ("young_male_vulnerability", by_class[:, _MALES, _YOUNG], by_class[:, _MALES, _OLD]),
        ("young_hen_vulnerability", by_class[:, _HENS, _YOUNG], by_class[:, _HENS, _OLD]),
    ):
        if (is_open := (bottom > 0).all(axis=0)).any():
            found[name] = _usual(top[:, is_open] / bottom[:, is_open], years[is_open]) or closed
    for name, rates in (("spring_sd", toms), ("fall_sd", fall)):
        if (is_open := (rates > 0).all(axis=0)).sum() >= _FEWEST:
            found[name] = _scatter(np.log(rates[:, is_open]), years[is_open]), "the scatter of the years"
    return found


def _hidden_falls(posterior: xr.Dataset, years: np.ndarray) -> str:
    """Advice for the sum of the regions is too bold for one that has fallen."""
    fallen = list(falls(posterior["abundance"].sel(year=years)))
    if not fallen or posterior.sizes["region"] == 1:
        return ""
    where, each = ("region", "it") if len(fallen) == 1 else ("regions", "each")
    return f" This advice may not protect {where} {listing(fallen, 6)}, where numbers fell. Evaluate {each} by itself."


def supply(fit: IntegratedFit, choice: Choice) -> Supply:
    posterior, region, dates = fit.posterior, choice.named_region or ALL, Dates(*fit.about("dates"))
    require_choice("region of the integrated fit", region, list(dict.fromkeys([*fit.regions, ALL])))
    years = posterior["year"].values
    if choice.year is not None:
        if choice.year not in years[_FEWEST - 1 :]:
            raise InputError(
                f"The year of this fit must be from {years[_FEWEST - 1]} to {years[-1]}, not {choice.year}."
            )
        years = years[years <= choice.year]
    if choice.poult_survival != 1:
        raise InputError("An integrated fit estimates the survival of the young. Leave out poult_survival.")
    name = choice.future or "recent"
    future = _Future(name, years[-(choice.recent_years or _RECENT) :] if name == "recent" else years)
    past = _past(posterior, list(posterior["region"].values) if region == ALL else [region], years.size, dates)
    found = {
        name: (past.coming[:, SEXES.index(sex), AGES.index(age)], f"those of {years[-1] + 1}")
        for name, (sex, age) in CLASSES.items()
    }
    found |= {
        name: (_single(posterior, name), "its estimate") for name in ("crowding", "persistence", "young_survival")
    }
    built_up = _single(posterior, "innovation_sd") / np.sqrt(1 - found["persistence"][0] ** 2)
    found |= {
        "carrying_capacity": (past.birds.sum(axis=(1, 2)).mean(axis=1), f"the mean of {years[0]} to {years[-1]}"),
        "reference_hens": (past.reference_hens, f"those of {years[0]}"),
        "process_sd": (built_up * past.unevenness, "its estimate"),
        "brood_luck": (np.ones(1), "as it is"),
        "brood_date": (np.full(1, dates.broods), "the date"),
        "fall_date": (np.full(1, dates.fall), "the date"),
    }
    found |= _natural_rates(past, years, future) | _hunts(past, years)
    like = {"recent": "the recent years", "long-run": "the long run", "trend": "the trend continued"}[name]
    outlook = f"Year 1 is {years[-1] + 1}. Survival and recruitment are like {like}: {future.words}."
    if not found["spring"][0].any():
        outlook += f" The spring season stays closed, as in {years[-1]}, unless you set spring."
    if "hen_vulnerability" in found and not found["hen_vulnerability"][0].any():
        outlook += " Hens stay protected in fall, unless you set hen_vulnerability."
    if not found["male_vulnerability"][0].any():
        outlook += " Males stay protected in fall, unless you set male_vulnerability. So fall is the hens' rate."
    if (lacking := fit.about("unrecorded_falls").get(str(years[-1]), ())) and region in (ALL, *lacking):
        outlook += f" The fall hunt of {years[-1]} has no record, and is taken to have been as usual."
    if region == ALL:
        outlook += _hidden_falls(posterior, years)
    for name in (name for name in found if name.endswith(("_sd", "_deviation"))):
        found[name] = np.clip(found[name][0], -_FURTHEST, _MOST_SD), found[name][1]
    draws = len(past.birds)
    quantities = {FITTED + name: (np.resize(values, draws), words) for name, (values, words) in found.items()}
    return Supply(quantities, counts_animals=True, outlook=outlook)
