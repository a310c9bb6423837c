"""A year in the life of a population with two hunts and any number of ages, for its fit and the simulator alike.

    the census -> the spring hunt -> the brood count -> the fall hunt, which takes young too -> the next census

The young join the first class at the next census, each class moves up one, and the last keeps its survivors.
"""

# Part of a compiled model.

from collections.abc import Sequence
from typing import Any, NamedTuple

from turkeyest.populations.equations import equation, exp

FITTED = "fitted_"  # before the name of an input, to make that of the fit's quantity
TOO_HIGH = "A short record tends to overstate crowding, and so how fast the animals make up for a harvest."


class Dates(NamedTuple):
    """In years from the census, which is the spring opener."""

    broods: Any
    fall: Any


class Fates(NamedTuple):
    spring_kill: Any
    at_broods: Any
    at_fall: Any
    unhunted: Any  # those that would reach the next census without a fall hunt


@equation
def until_fall(animals: Any, spring: Any, natural: Any, dates: Dates) -> Fates:
    """Of those alive at the census, given the hazard of the spring hunt and that of a year's other deaths."""
    left = animals * exp(-spring)
    return Fates(
        animals - left, left * exp(-natural * dates.broods), left * exp(-natural * dates.fall), left * exp(-natural)
    )


@equation
def young_in_fall(recruits: Any, young_hazard: Any, dates: Dates) -> Any:
    """`recruits` would reach the census without a fall hunt. `young_hazard` is of all the time since the broods."""
    return recruits * exp(young_hazard * (1 - dates.fall) / (1 - dates.broods))


@equation
def uncrowded(crowding: Any, density: Any) -> Any:
    """Beverton and Holt's factor on recruits per female. It is 1 at a `density` of 1, where 1% more females cost
    `crowding` percent of it."""
    return 1 / (1 - crowding + crowding * density)


def steady_classes(recruits: Any, hazards: Sequence[Any]) -> list[Any]:
    """The older classes that so many recruits a year would keep up, given each class's whole yearly hazard."""
    classes = [recruits]
    for hazard in hazards[:-1]:
        classes.append(classes[-1] * exp(-hazard))
    return [*classes[1:-1], classes[-1] / (1 - exp(-hazards[-1]))]


def classes_by_year(xp: Any, youngest: Any, first: Sequence[Any], hazards: Sequence[Any]) -> list[Any]:
    """Each class as (series, census), from the first class at every census and the older ones at the first.

    `hazards` are (series, year), so they end a year before the last census. The last class is a sum over the cohorts
    that have joined it, which needs no loop over the years.
    """
    classes = [youngest]
    for start, hazard in zip(first, hazards, strict=False):
        classes.append(xp.concatenate([start[:, None], classes[-1][:, :-1] * exp(-hazard)], axis=1))
    lasting = exp(-xp.cumsum(xp.concatenate([0 * hazards[-1][:, :1], hazards[-1]], axis=1), axis=1))
    return [*classes[:-1], lasting * xp.cumsum(classes[-1] / lasting, axis=1)]
