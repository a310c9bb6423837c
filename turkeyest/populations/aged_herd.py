"""A herd's life cycle as the simulator projects it, with the classes and the equations of its integrated fit."""

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.populations.equations import TINY
from turkeyest.populations.herd_cycle import ANTLERED, BOTH, FEMALE, MALE, TAGS, Cycle
from turkeyest.populations.life_cycle import FITTED, TOO_HIGH, uncrowded
from turkeyest.populations.model import CORE_OUTPUTS, ONE_HUNTED, Hunt, Input, Model, Shock, one_animal, take

NAME = "herd-life-cycle"
_NEWTON_STEPS = 3


def class_name(age: int, sex: str) -> str:
    """`females_2`."""
    return f"{'animal' if sex == ALL else sex}s_{age}"


def _shot(animals: list[Any], weights: list[Any], hazard: Any) -> list[Any]:
    return [-own * np.expm1(-hazard * weight) for own, weight in zip(animals, weights, strict=True)]


def shared_out(kill: Any, animals: list[Any], weights: list[Any]) -> list[Any]:
    """Each class's part of a kill, at the one hazard that gives it. A kill of more than there is takes all."""
    hazard = 0.0
    for _ in range(_NEWTON_STEPS):  # from below, so that it never passes the kill
        shot = _shot(animals, weights, hazard)
        slope = sum((own - gone) * weight for own, gone, weight in zip(animals, shot, weights, strict=True))
        hazard = np.minimum(hazard + (kill - sum(shot)) / (slope + 1e-100), 1e6)
    shot = _shot(animals, weights, hazard)
    left = [(own - gone) * (weight > 0) for own, gone, weight in zip(animals, shot, weights, strict=True)]
    rest = np.clip((kill - sum(shot)) / (sum(left) + 1e-100), 0.0, 1.0)
    return [gone + rest * own for gone, own in zip(shot, left, strict=True)]


def _hunted(cycle: Cycle, herd: dict[Any, Any], p: Any, shock: Any, rule: Any) -> dict[Any, Any]:
    """The kill of each class. A number takes the place of the recent rate, and of `fall` and its rule."""
    kills, before = dict[Any, Any](), sum(herd.values())
    for licence, classes in cycle.licences.items():
        animals, luck = [herd[one] for one in classes], getattr(shock, licence)
        weights = [getattr(p, f"vulnerability_{class_name(*one)}") for one in classes]
        hazard = -np.log1p(-getattr(p, f"recent_{licence}_rate") * (1 - 1e-12)) * getattr(shock, f"{licence}_rate")
        kill = sum(_shot(animals, weights, hazard))
        if licence == ANTLERED:  # or else the only way to keep that ratio would be to shoot more females
            females = sum(herd[age, FEMALE] for age in cycle.ages if age)
            kill = np.clip(sum(animals) - 1.000001 * p.least_male_ratio * females, 0.0, kill)
        else:
            available = sum(own * (weight > 0) for own, weight in zip(animals, weights, strict=True))
            rate = np.where(np.isnan(p.fall), kill / (available + TINY), np.minimum(p.fall * luck, 1.0))
            kill = take(rule, Hunt(available, rate, luck, 0.0 * before, before, shock.year), p)
        number = getattr(p, licence)
        kill = np.where(np.isnan(number), kill, number * one_animal(p, ONE_HUNTED) * luck)
        kills |= dict(zip(classes, shared_out(kill, animals, weights), strict=True))
    return kills


def _mothers(cycle: Cycle, herd: dict[Any, Any]) -> Any:
    return sum(herd[age, cycle.sexes[0]] for age in cycle.ages if age >= cycle.first_breeding)


def step(cycle: Cycle, state: Any, p: Any, shock: Any, rule: Any) -> Any:
    herd, drift = dict(zip(cycle.classes, state, strict=True)), np.minimum(shock.year, p.drift_years)
    kills, hard = _hunted(cycle, herd, p, shock, rule), shock.mortality * np.exp(p.mortality_drift * drift)
    left, later = {one: herd[one] - kills[one] for one in herd}, dict.fromkeys(herd, 0.0 * state[0])
    for (age, sex), animals in left.items():
        older = min(age + 1, cycle.oldest), sex
        later[older] = later[older] + animals * getattr(p, f"survival_{class_name(age, sex)}") ** hard

    mothers = _mothers(cycle, herd if cycle.youngest else later)
    per_mother = p.recruitment / uncrowded(p.crowding, p.usual_density) * np.exp(p.recruitment_drift * drift)
    expected = mothers * per_mother * uncrowded(p.crowding, mothers / p.reference_mothers + TINY)
    if cycle.sexes == BOTH:
        expected = expected * (sum(herd[age, MALE] for age in cycle.ages if age) > 0)
    luck = np.exp(p.birth_luck * shock.luck / np.sqrt(expected / one_animal(p) + 2.0))
    recruits = expected * shock.environment * shock.good_year * luck
    shares = (p.female_share, 1 - p.female_share) if cycle.sexes == BOTH else (1.0,)
    by_sex = []
    for sex, share in zip(cycle.sexes, shares, strict=True):
        later[cycle.youngest, sex] = recruits * share
        by_sex.append(sum(later[age, sex] for age in cycle.ages))
        for age in cycle.ages:  # less than one animal of a sex is none
            later[age, sex] = later[age, sex] * (by_sex[-1] >= one_animal(p))
        by_sex[-1] = by_sex[-1] * (by_sex[-1] >= one_animal(p))

    of_licences = [sum(part[one] for one in own) for own in cycle.licences.values() for part in (kills, left)]
    outputs = [0.0 * recruits, sum(kills.values()), sum(by_sex), *of_licences]
    if cycle.sexes == BOTH:
        females, males = (sum(left[age, sex] for age in cycle.ages if age) for sex in BOTH)
        outputs += [*by_sex, (males < p.least_male_ratio * females) * 1.0]
    return tuple(later.values()), tuple(outputs)


def _start(cycle: Cycle, p: Any) -> tuple[Any, ...]:
    return tuple(getattr(p, class_name(*one)) for one in cycle.classes)


def _derived(licence: str, p: Any) -> dict[str, Any]:
    if np.any(~np.isnan(p.fall) & ~np.isnan(getattr(p, licence))):
        raise InputError(f"{licence} is a number of animals, and fall is their share. Set only one of the two.")
    return {}


def _of_classes(cycle: Cycle) -> dict[str, Input]:
    """The defaults make a level herd of deer, and stand only where no fit is given."""
    found = {}
    for age, sex in cycle.classes:
        name, who = class_name(age, sex), f"{class_name(age, sex).partition('_')[0]} aged {cycle.label(age)}"
        usual = {0: 1000, 1: 650}.get(age, 850 if sex == MALE else 2100)
        found[name] = Input(usual, f"{who} before the first hunt", 0, 1e12)
        survival = 0.75 if not age else 0.82 if sex == MALE else 0.9
        found[f"survival_{name}"] = Input(survival, f"yearly survival of {who} without hunting", 0, 1)
        meaning = f"hunting hazard of {who}, over that of their quota's most hunted class"
        found[f"vulnerability_{name}"] = Input(1.0 if age else 0.8, meaning, 0, 1000)
    return found


def _inputs(cycle: Cycle) -> dict[str, Input]:
    fitted = {
        "carrying_capacity": Input(
            6250, "animals that a risk may be a share of; it does not limit their growth", 0, 1e12
        ),
        **_of_classes(cycle),
        "recruitment": Input(0.95, "median recruits for each mother", 0, 100),
        "crowding": Input(
            0.2, "percent of the recruits per mother that 1% more mothers cost", 0, 1, overstated=TOO_HIGH
        ),
        "reference_mothers": Input(2100, "mothers at which crowding holds as it is given", 1e-12, 1e12),
        "usual_density": Input(1.0, "mothers at which recruitment holds, over reference_mothers", 1e-100, 1e100),
        "process_sd": Input(0.12, "sd of the deviation in recruitment that persists, log scale", 0, 3),
        "persistence": Input(0.3, "AR(1) correlation of that deviation", 0, 1),
        "last_deviation": Input(math.nan, "that deviation in the first recruits", -10, 10, names={"unknown": math.nan}),
        "year_sd": Input(0.08, "sd of further yearly noise in recruitment, log scale", 0, 3),
        "mortality_sd": Input(0.1, "sd of the yearly natural hazard, log scale", 0, 3),
        "recruitment_drift": Input(0.0, "yearly change of log recruitment", -2, 2),
        "mortality_drift": Input(0.0, "yearly change of the log natural hazard", -2, 2),
        "drift_years": Input(10, "years for which those two changes go on", 0, 100),
    }
    levers, recent = {}, {"recent": math.nan}
    if cycle.sexes == BOTH:
        fitted["female_share"] = Input(0.5, "females among the recruits", 0, 1)
        levers["least_male_ratio"] = Input(0.05, "males for each female that a hunt must leave, from age 1", 0, 10)
    for licence in cycle.licences:
        usual = 0.35 if licence == ANTLERED else 0.15
        fitted[f"recent_{licence}_rate"] = Input(usual, f"share taken of the most hunted class of {_of(licence)}", 0, 1)
        fitted[f"{licence}_rate_sd"] = Input(0.12, "sd of that hazard between years, log scale", 0, 3)
        levers[licence] = Input(
            math.nan, f"{_of(licence)} to take each year, or the recent rate", 0, 1e12, names=recent
        )
    levers["fall"] = Input(math.nan, f"share of the {_of(licence)} to take, in place of a number", 0, 1, names=recent)
    levers["fall_sd"] = Input(0.1, "sd of the kill around a number or a share that is set, log scale", 0, 3)
    if ANTLERED in cycle.licences:
        levers["antlered_sd"] = Input(0.1, "the same for a number of antlered animals", 0, 3)
    levers["birth_luck"] = Input(1.0, "1 for the luck of a few births, which matters in a small herd; 0 for none", 0, 1)
    return {name: replace(spec, from_fit=FITTED + name) for name, spec in fitted.items()} | levers


def quota_name(cycle: Cycle, licence: str) -> str:
    return "females" if cycle.sexes == (FEMALE,) else "animals" if licence == TAGS else licence


def _of(licence: str) -> str:
    return "animals" if licence == TAGS else f"{licence} animals"


@functools.cache
def model_of(cycle: Cycle) -> Model:
    licences, two = list(cycle.licences), cycle.sexes == BOTH
    kills = {_of(name) if two else quota_name(cycle, name): (f"{name}_harvest", f"{name}_left") for name in licences}
    shocks = {
        "environment": Shock("process_sd", "persistence", after="last_deviation", local=True),
        "good_year": Shock("year_sd"),
        "luck": Shock(local=True),
        "mortality": Shock("mortality_sd"),
        **{name: Shock("antlered_sd" if name == ANTLERED else "fall_sd") for name in licences},
        **{f"{name}_rate": Shock(f"{name}_rate_sd") for name in licences},
    }
    return Model(
        NAME,
        functools.partial(step, cycle),
        functools.partial(_start, cycle),
        _inputs(cycle),
        shocks,
        (
            *CORE_OUTPUTS,
            *(name for pair in kills.values() for name in pair),
            *("females", "males", "too_few_males") * two,
        ),
        functools.partial(_derived, licences[-1]),
        objectives=("fall_harvest", *["antlered_harvest"] * (ANTLERED in licences), "abundance"),
        description="the life cycle of the integrated model of a herd",
        groups={name: [cycle.classes.index(one) for one in own] for name, own in cycle.licences.items()},
        quotas={quota_name(cycle, name): f"{name}_harvest" for name in licences},
        limits={"too_few_males": "too few males are left for the females"} if two else {},
        utility="harvest",
        kills=kills,
        breeders=("females", "males") if two else ("abundance",),
        floor=0.5,
        has_long_run=True,
        horizon=5,
        reference="its mean size in the fitted years",
        steered_by=licences[-1],
    )


MODEL = model_of(Cycle())
