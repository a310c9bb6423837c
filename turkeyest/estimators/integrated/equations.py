"""The integrated model's equations, from its parameters to what each record expects.

The open model, the compiled one and the results all use them. A series is one sex in one region, hens first.
"""

# Part of a compiled model.

from typing import Any, NamedTuple

from turkeyest.estimators.integrated.recruits import innovations, log_normal
from turkeyest.inference.given import Given
from turkeyest.likelihoods.marks.equations import Rates
from turkeyest.populations.life_cycle import (
    Dates,
    classes_by_year,
    steady_classes,
    uncrowded,
    until_fall,
    young_in_fall,
)

SOURCES = ("bands", "radios", "brood", "aged", "count")  # the records that a check leaves out in turn
FIRST_RECRUITS_SD = 2.0  # of their logarithm, around what the harvest suggests


class Vital(NamedTuple):
    """Each is a flat vector, in the order that is given."""

    hunts: Any  # (quarry, series, year): the hazard of each hunt for each kind of animal that it can take
    natural: Any  # (age, series, year)
    first_ratio: Any  # (older age, series): the log of the first year's class over what its recruits would keep up
    level: Any  # (region, year): log recruits per hen, before crowding and the region's own deviation
    shared: Any  # innovation_sd, persistence, crowding, and the hazard of the young from the brood count to the census


class Population(NamedTuple):
    """Flat, as in `Vital`."""

    kills: Any  # (quarry, series, year)
    classes: Any  # (age, series, year), at the census
    young: Any  # (region, year), at the brood count
    hens: Any  # the same
    coming: Any = None  # (age, series), at the census after the last year


def coefficients(given: Given) -> Any:
    """Of the recruitment formula."""
    return given.xp.concatenate([given.parameter(f"recruitment_{p}") for p in ("intercept", "coefficient", "effect")])


def shared(given: Given) -> Any:
    own = [given.parameter(name) for name in ("innovation_sd", "persistence", "crowding")]
    return given.xp.concatenate([*own, -given.xp.log(given.parameter("young_survival"))])


def vital(given: Given, rates: Rates) -> Vital:
    hunts, natural = given.product("hunt_of", rates.hunting), rates.natural[: 2 * int(given["shape"].prod())]
    level = given.product("recruitment", coefficients(given))
    return Vital(hunts, natural, given.parameter("first_ratio"), level, shared(given))


def population(xp: Any, given: Given, rates: Vital, log_recruits: Any) -> Population:
    """`log_recruits` is (region, census): the young of both sexes that would reach it were there no fall hunt."""
    dates, (regions, years, ages) = Dates(*given["dates"]), given["shape"].tolist()
    hunts, natural = (own.reshape((-1, 2 * regions, years)) for own in (rates.hunts, rates.natural))
    spring, fall, of_young = hunts[:ages], hunts[ages:-1], hunts[-1]
    whole, recruits = spring + fall + natural, xp.exp(log_recruits).reshape((regions, years + 1))
    each_sex, hazards = xp.concatenate([recruits, recruits]) / 2, [whole[age] for age in range(ages)]
    youngest = xp.concatenate([each_sex[:, :1], each_sex[:, 1:] * xp.exp(-of_young)], axis=1)
    steady = steady_classes(each_sex[:, 0], [hazard[:, 0] for hazard in hazards])
    ratios = xp.exp(rates.first_ratio).reshape((ages - 1, 2 * regions))
    classes = xp.stack(classes_by_year(xp, youngest, [own * ratios[i] for i, own in enumerate(steady)], hazards))
    fates = until_fall(classes[:, :, :-1], spring, natural, dates)
    in_fall = xp.concatenate([fates.at_fall, young_in_fall(each_sex[:, 1:], rates.shared[3], dates)[None]])
    kills = xp.concatenate([fates.spring_kill, in_fall * (1 - xp.exp(-hunts[ages:]))])
    at_broods = recruits[:, 1:] * xp.exp(rates.shared[3]), fates.at_broods[:, :regions].sum(axis=0)
    return Population(*(own.ravel() for own in (kills, classes[:, :, :-1], *at_broods, classes[:, :, -1])))


def deviations(xp: Any, given: Given, rates: Vital, log_recruits: Any, found: Population) -> tuple[Any, Any]:
    """By region and year: the log of the recruits over those expected, and the number expected."""
    regions, years, ages = given["shape"].tolist()
    hens = found.classes.reshape((ages, 2, regions, years))[:, 0].sum(axis=0)
    expected = (found.hens * xp.exp(rates.level)).reshape((regions, years))
    expected = expected * uncrowded(rates.shared[2], hens / hens[:, :1])
    return log_recruits.reshape((regions, years + 1))[:, 1:] - xp.log(expected), expected


def surprises(xp: Any, given: Given, rates: Vital, log_recruits: Any, found: Population) -> tuple[Any, Any]:
    """What each year adds to the deviation that persists, and its variance, with the luck of a few broods."""
    return innovations(xp, rates.shared, *deviations(xp, given, rates, log_recruits, found))


def process_density(xp: Any, given: Given, rates: Vital, log_recruits: Any) -> Any:
    later = surprises(xp, given, rates, log_recruits, population(xp, given, rates, log_recruits))
    first = log_recruits[:: int(given["shape"][1]) + 1] - given["first_recruits"]
    return log_normal(xp, *later) + log_normal(xp, first, FIRST_RECRUITS_SD**2)


def state_of(xp: Any, found: Population) -> Any:
    """One vector, of which every record adds up some elements."""
    return xp.concatenate(found[:4])


def registered(given: Given) -> Any:
    return given["known_registration"] * given.xp.exp(given.xp.log(given.parameter("registration_rate")).sum())


def yearly_harvest(given: Given, state: Any) -> Any:
    return given.product("harvest_sums", state) * registered(given)


def daily_harvest(given: Given, rates: Vital, state: Any) -> Any:
    """A season's kill is shared among its days by their effort, and by the birds that are left."""
    xp, hazard = given.xp, rates.hunts[given["day_kill"]]
    share = xp.exp(-hazard * given["day_before"]) * xp.expm1(-hazard * given["day_share"]) / xp.expm1(-hazard)
    return given.product("day_sums", state[given["day_kill"]] * share) * registered(given)


def counted(given: Given, rates: Vital, state: Any) -> tuple[Any, Any, Any]:
    """Each class that a count holds, and the hazard that it has met by then. And the log scale of each count."""
    hazards = given.xp.concatenate([rates.hunts, rates.natural, rates.shared])
    scales = given.product("index_scales", given.parameter("index_scale"))
    return given.product("count_stock", state), given.product("count_exposure", hazards), scales


def surveyed(given: Given, rates: Vital, state: Any) -> dict[str, tuple[Any, Any]]:
    """By kind of record: the expected logarithm of each point, and its variance."""
    xp, product, (stock, hazard, scale) = given.xp, given.product, counted(given, rates, state)
    means = {kind: xp.log(product(f"{kind}_top", state) / product(f"{kind}_bottom", state)) for kind in SOURCES[2:4]}
    means["count"] = xp.log(product("count_sums", stock * xp.exp(-hazard))) + scale
    return {
        kind: (mean, given[f"{kind}_variance"] + (given.parameter(f"{kind}_sd") ** 2).sum())
        for kind, mean in means.items()
    }
