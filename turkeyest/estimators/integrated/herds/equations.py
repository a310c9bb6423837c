"""A herd's equations, from its parameters to what each record expects.

The open model and the checks use them, and a test holds the compiled model to them.
"""

# Part of a compiled model.

from typing import Any, NamedTuple

from turkeyest.estimators.integrated.recruits import innovations
from turkeyest.inference.given import Given
from turkeyest.likelihoods.marks.hazards import LINKS
from turkeyest.populations.life_cycle import classes_by_year, uncrowded

FIRST_RECRUITS_SD = 2.0  # of their logarithm, around what the harvest suggests
LEAST_LOSS = 0.1  # of the oldest class in a year: a growing herd has not had the time to fill one that loses less
# The part of each innovation that is left in the recruits' own density. The rest is a random effect, which the sampler
# follows without a funnel. With less than this, the recruits would be tied to their mothers too stiffly.
LEAST_INNOVATION = 0.05
SURVEY_SDS = ("count_sd", "composition_sd", "hunter_survey_sd")


class Coefficients(NamedTuple):
    """Of each formula, on its link's scale."""

    harvest_rate: Any
    survival: Any
    registration: Any
    recruitment: Any


class Vital(NamedTuple):
    """The first three are flat, in the order of (group of ages, sex, region, year)."""

    unshot: Any
    survival: Any
    registered: Any
    level: Any  # (region, year of birth): log recruits per mother, before crowding and the region's own deviation
    innovation: Any  # the same
    tilt: Any  # (sex, region)
    shared: Any  # `LEAST_INNOVATION`, persistence, crowding, and the share of the first sex among the recruits


def coefficients(given: Given) -> Coefficients:
    xp, unknown = given.xp, given.parameter
    typical = Coefficients(
        LINKS["harvest_rate"](xp, unknown("typical_harvest_rate")),
        LINKS["survival"](xp, unknown("typical_survival")),
        LINKS["reporting"](xp, unknown("registration_rate")),
        xp.log(unknown("typical_recruitment")),
    )
    more = {"harvest_rate": [xp.log(unknown("vulnerability")), unknown("vulnerability_trend")]}
    return Coefficients(
        *(
            xp.concatenate([own, unknown(f"{name}_effect"), *more.get(name, ())])
            for name, own in zip(Coefficients._fields, typical, strict=True)
        )
    )


def shared(given: Given) -> Any:
    own = [given.xp.ones(1) * LEAST_INNOVATION, given.parameter("persistence"), given.parameter("crowding")]
    return given.xp.concatenate([*own, given["one_sex"] + given.parameter("female_share").sum()])


def vital(given: Given) -> Vital:
    xp = given.xp
    hunting, natural, registration, level = map(given.product, Coefficients._fields, coefficients(given))
    return Vital(
        xp.exp(-xp.exp(hunting + given["log_effort"]) * given["is_open"]),
        xp.exp(-xp.exp(natural)),
        1 / (1 + given["missed_odds"][0] * xp.exp(-registration)),
        level,
        given.parameter("innovation_effect"),
        given.parameter("first_tilt"),
        shared(given),
    )


def by_class(given: Given, values: Any) -> Any:
    """From the groups' cells to (age, sex and region, year)."""
    _, sexes, regions, years = given["shape"][:4].tolist()
    return values.reshape((-1, sexes * regions, years))[given["group_of"]]


def newborn(xp: Any, given: Given, rates: Vital, log_recruits: Any) -> Any:
    """(sex and region, year): the first class."""
    _, sexes, regions, years = given["shape"][:4].tolist()
    recruits = xp.exp(log_recruits).reshape((regions, years))
    return xp.concatenate([recruits * share for share in (rates.shared[3], 1 - rates.shared[3])[:sexes]])


def animals(xp: Any, given: Given, rates: Vital, log_recruits: Any, log_first: Any) -> Any:
    """(age, sex and region, year), at the census. `log_first` is of the older classes in the first year."""
    ages = int(given["shape"][0])
    hazards, first = -xp.log(by_class(given, rates.unshot * rates.survival)), xp.exp(log_first).reshape((ages - 1, -1))
    older, lost = [first[age] for age in range(ages - 1)], [hazards[age, :, :-1] for age in range(ages)]
    return xp.stack(classes_by_year(xp, newborn(xp, given, rates, log_recruits), older, lost))


def state_of(xp: Any, given: Given, rates: Vital, found: Any) -> Any:
    """As `grid` describes it."""
    unshot = by_class(given, rates.unshot)
    kills, survivors = found * (1 - unshot), found * unshot * by_class(given, rates.survival)
    parts = found, kills, kills * by_class(given, rates.registered), survivors
    return xp.concatenate([*(part.ravel() for part in parts), xp.ones(1)])


def usual_first(xp: Any, given: Given, rates: Vital, log_recruits: Any) -> Any:
    """The log of the older classes that the first year's recruits and deaths would keep up, tilted by age."""
    kept = by_class(given, rates.unshot * rates.survival)[:, :, 0]
    logs = xp.log(newborn(xp, given, rates, log_recruits)[:, 0]) + xp.cumsum(xp.log(kept[:-1]) + rates.tilt, axis=0)
    return xp.concatenate([logs[:-1].ravel(), logs[-1] - 0.5 * xp.log((1 - kept[-1]) ** 2 + LEAST_LOSS**2)])


def deviations(xp: Any, given: Given, rates: Vital, log_recruits: Any, found: Any) -> tuple[Any, Any]:
    """By region and year from the second: the log of the recruits over those expected, and the number expected."""
    _, _, regions, years, youngest, first_mothers = given["shape"].tolist()
    every = found[first_mothers:, :regions].sum(axis=0)
    mothers = every[:, 1 - youngest : years - youngest]
    expected = mothers * xp.exp(rates.level).reshape((regions, years - 1))
    expected = expected * uncrowded(rates.shared[2], mothers / every[:, :1])
    return log_recruits.reshape((regions, years))[:, 1:] - xp.log(expected), expected


def surprises(xp: Any, given: Given, rates: Vital, log_recruits: Any, found: Any) -> tuple[Any, Any]:
    """What each year adds to the deviation beyond its random effect, and the variance of that."""
    new, variance = innovations(xp, rates.shared, *deviations(xp, given, rates, log_recruits, found))
    effects = rates.innovation.reshape((int(given["shape"][2]), -1))
    return new - xp.concatenate([effects[:, :1] / xp.sqrt(1 - rates.shared[1] ** 2), effects[:, 1:]], axis=1), variance


def harvests(given: Given, state: Any) -> Any:
    return given.product("harvest_sums", state)


def shares(given: Given, state: Any) -> tuple[Any, Any]:
    """The animals that meet each record's fate, and those that do not."""
    return given.product("share_top", state), given.product("share_rest", state)


def surveyed(given: Given, state: Any) -> tuple[Any, Any]:
    """The expected logarithm of each point, and its variance."""
    xp, product = given.xp, given.product
    ratio = product("survey_top", state) / product("survey_bottom", state)
    sds = xp.stack([given.parameter(name).sum() for name in SURVEY_SDS])[given["survey_kind"]]
    return xp.log(ratio) + product("survey_scales", given.parameter("index_scale")), given["survey_variance"] + sds**2
