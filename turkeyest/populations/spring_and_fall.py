"""The turkey's life cycle as the simulator projects it, with the equations and the classes of the integrated fit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from turkeyest.core.distributions import Distribution
from turkeyest.populations.equations import TINY, equation, exp, maximum, minimum, sqrt, where
from turkeyest.populations.life_cycle import FITTED, TOO_HIGH, Dates, uncrowded, until_fall, young_in_fall
from turkeyest.populations.model import Hunt, Input, Model, Shock, one_animal, take
from turkeyest.populations.turkey import KILLS, MCGHEE, OUTPUTS, STEVENS

CLASSES = {
    "jakes": ("male", "juvenile"),
    "toms": ("male", "adult"),
    "young_hens": ("female", "juvenile"),
    "adult_hens": ("female", "adult"),
}
SURVIVALS = dict(zip(CLASSES, ("jake_survival", "tom_survival", "young_hen_survival", "hen_survival"), strict=True))


@equation
def _fall_hunt(taken: Any, adults: Any, juveniles: Any, vulnerability: Any) -> Any:
    """Given the kill of one sex: the shares of its adults and of its juveniles that are spared."""
    of_juveniles = taken * vulnerability * juveniles / (vulnerability * juveniles + adults + TINY)
    of_juveniles = minimum(maximum(of_juveniles, taken - adults), juveniles)
    spared = maximum(1.0 - (taken - of_juveniles) / (adults + TINY), 0.0)
    return spared, 1.0 - of_juveniles / (juveniles + TINY)


@equation
def _living(young: Any, old: Any, p: Any) -> Any:
    """Less than one bird of a sex is none."""
    alive = where(young + old < one_animal(p), 0.0, 1.0)
    return young * alive, old * alive


@equation
def step(state: Any, p: Any, shock: Any, rule: Any) -> Any:
    jakes, toms, young_hens, adult_hens = state
    dates, drift = Dates(p.brood_date, p.fall_date), minimum(shock.year, p.drift_years)
    hard = shock.mortality * exp(p.mortality_drift * drift)
    on_males, on_hens = p.spring_hazard * shock.spring, p.hen_loss_hazard * shock.spring
    jake = until_fall(jakes, on_males * p.jake_vulnerability, p.jake_hazard * hard, dates)
    tom = until_fall(toms, on_males, p.tom_hazard * hard, dates)
    young_hen = until_fall(young_hens, on_hens * p.young_hen_spring_vulnerability, p.young_hen_hazard * hard, dates)
    hen = until_fall(adult_hens, on_hens, p.hen_hazard * hard, dates)
    spring_harvest, before = jake.spring_kill + tom.spring_kill, jakes + toms + young_hens + adult_hens

    per_hen = p.at_reference * exp(p.recruitment_drift * drift) * where(jakes + toms > 0.0, 1.0, 0.0)
    density = (young_hens + adult_hens) * (1.0 / p.reference_hens)
    expected = (young_hen.at_broods + hen.at_broods) * per_hen * uncrowded(p.crowding, density + TINY)
    luck = exp(p.brood_luck * shock.luck / sqrt(expected / one_animal(p) + 2.0))
    recruits = expected * shock.environment * shock.good_year * luck / 2
    poults = young_in_fall(recruits, p.young_hazard, dates)

    rate, young_males, young_females = p.fall * shock.fall, jake.at_fall + poults, young_hen.at_fall + poults
    males, hens = tom.at_fall + young_males, hen.at_fall + young_females
    hunt = Hunt(males, minimum(rate * p.male_vulnerability, 1.0), shock.fall, spring_harvest, before, shock.year)
    male_kill = where(p.male_vulnerability > 0.0, take(rule, hunt, p), 0.0)  # a quota too spares a protected sex
    of_toms, of_jakes = _fall_hunt(male_kill, tom.at_fall, young_males, p.young_male_vulnerability)
    hunt = Hunt(hens, minimum(rate * p.hen_vulnerability, 1.0), shock.fall, spring_harvest, before, shock.year)
    hen_kill = where(p.hen_vulnerability > 0.0, take(rule, hunt, p), 0.0)
    of_hens, of_young = _fall_hunt(hen_kill, hen.at_fall, young_females, p.young_hen_vulnerability)

    jakes, toms = _living(recruits * of_jakes, jake.unhunted * of_jakes + tom.unhunted * of_toms, p)
    young_hens, adult_hens = _living(recruits * of_young, young_hen.unhunted * of_young + hen.unhunted * of_hens, p)
    return (jakes, toms, young_hens, adult_hens), (
        spring_harvest,
        male_kill + hen_kill,
        jakes + toms + young_hens + adult_hens,
        jakes + toms,
        young_hens + adult_hens,
        male_kill,
        hen_kill,
        males - male_kill,
        hens - hen_kill,
    )


def _start(p: Any) -> tuple[Any, ...]:
    return tuple(getattr(p, name) for name in CLASSES)


def _derived(p: Any) -> dict[str, Any]:
    spared = {name.replace("_survival", ""): getattr(p, name) for name in (*SURVIVALS.values(), "young_survival")}
    spared |= {"spring": 1 - p.spring, "hen_loss": 1 - p.hen_loss}
    hazards = {f"{name}_hazard": -np.log(share + TINY) for name, share in spared.items()}
    return hazards | {"at_reference": p.recruitment / uncrowded(p.crowding, p.usual_density)}


def _own(default: Any, meaning: str, lower: float = 0.0, upper: float = 1e12, source: str | None = None) -> Input:
    return Input(default, meaning, lower, upper, source)


_NO_MATING = "In this model hens breed as well with a few males as with many, so shooting more of them always pays."
_NATURAL = "yearly survival of {} without hunting"
_INPUTS = {
    "carrying_capacity": _own(20_000, "birds that goals and risks are a share of; it does not limit their growth"),
    "jakes": _own(4000, "jakes at the first spring opener"),
    "toms": _own(4800, "toms at that opener"),
    "young_hens": _own(4000, "hens of under a year at that opener"),
    "adult_hens": _own(7200, "older hens at that opener"),
    **{SURVIVALS[name]: _own(0.74, _NATURAL.format(name), 0, 1, MCGHEE) for name in ("jakes", "toms")},
    "young_hen_survival": _own(0.64, _NATURAL.format("young hens"), 0, 1, MCGHEE),
    "hen_survival": _own(0.64, _NATURAL.format("adult hens"), 0, 1, MCGHEE),
    "recruitment": _own(0.85, "median young of both sexes per hen that would reach the spring unhunted", 0, 100),
    "young_survival": _own(0.38, "survival of the young from the brood count to the spring", 0.001, 1),
    "crowding": Input(
        0.2, "percent of the recruits per hen that 1% more than reference_hens costs", 0, 1, overstated=TOO_HIGH
    ),
    "reference_hens": _own(11_200, "hens at which crowding holds as it is given", 1e-12),
    "usual_density": _own(1.0, "hens at which recruitment holds as it is given, over reference_hens", 1e-100, 1e100),
    "spring": Input(0.35, "median share of toms taken in spring", 0, 1, trusted=(0.5, _NO_MATING)),
    "jake_vulnerability": _own(0.45, "jakes' spring hazard over toms'", 0, 1000),
    "hen_loss": _own(0.0, "median share of adult hens taken in spring; losses that no record shows are natural", 0, 1),
    "young_hen_spring_vulnerability": _own(1.0, "young hens' spring hazard over adult hens'", 0, 1000),
    "fall": _own(0.0, "median share of males taken in fall, the young of the year included", 0, 1),
    "male_vulnerability": _own(1.0, "males' fall rate over fall; 0 if they are protected", 0, 1000),
    "hen_vulnerability": _own(Distribution("uniform", 0.5, 2), "hens' fall rate over fall", 0, 1000, STEVENS),
    "young_male_vulnerability": _own(1.0, "the fall rate of jakes and male poults over toms'", 0, 1000),
    "young_hen_vulnerability": _own(1.0, "the fall rate of young hens and female poults over adult hens'", 0, 1000),
    "process_sd": _own(0.15, "sd of the deviation in recruitment that persists, log scale", 0, 3),
    "persistence": _own(0.3, "AR(1) correlation of that deviation", 0, 1),
    "last_deviation": Input(
        math.nan, "that deviation in the year before the first", -10, 10, names={"unknown": math.nan}
    ),
    "year_sd": _own(0.1, "sd of further yearly noise in recruitment, log scale", 0, 3),
    "brood_luck": _own(1.0, "1 for the luck of a few broods, which matters in a small population; 0 for none", 0, 1),
    "mortality_sd": _own(0.08, "sd of the yearly natural hazard, log scale", 0, 3),
    "spring_sd": _own(0.175, "sd of the realised spring hazard, log scale", 0, 3, STEVENS),
    "fall_sd": _own(0.175, "sd of the realised fall rate, log scale", 0, 3, STEVENS),
    "fall_autocorrelation": _own(0.0, "AR(1) correlation of the fall noise", -0.99, 0.99),
    "recruitment_drift": _own(0.0, "yearly change of log recruitment", -2, 2),
    "mortality_drift": _own(0.0, "yearly change of the log natural hazard", -2, 2),
    "drift_years": _own(10, "years for which those two changes go on", 0, 100),
    "brood_date": _own(0.25, "years from the spring opener to the brood count", 0, 0.5),
    "fall_date": _own(0.5, "years from the spring opener to the fall opener", 0.1, 1),
}
MODEL = Model(
    "turkey-life-cycle",
    step,
    _start,
    {name: replace(spec, from_fit=FITTED + name) for name, spec in _INPUTS.items()},
    {
        "environment": Shock("process_sd", "persistence", after="last_deviation", local=True),
        "good_year": Shock("year_sd"),
        "luck": Shock(local=True),
        "mortality": Shock("mortality_sd"),
        "spring": Shock("spring_sd"),
        "fall": Shock("fall_sd", "fall_autocorrelation"),
    },
    (*OUTPUTS, *KILLS, "males_after_fall", "hens_after_fall"),
    _derived,
    description="the life cycle of the integrated model, with two sexes and two ages",
    groups={"males": (0, 1), "hens": (2, 3)},
    kills={"males": (KILLS[0], "males_after_fall"), "hens": (KILLS[1], "hens_after_fall")},
    breeders=("males", "hens"),
    has_long_run=True,
    horizon=30,
    fewest_males=(0.4, _NO_MATING),
    threshold=0.75,
    reference="its mean size in the fitted years",
)
