"""The hunting year: its dated hunts, who may be taken in each, and how animals age.

Time is in months from the start of year 0, so that 1 May 2020 is `12 * 2020 + 4`. A year runs from its census, the
opener of its first hunt, and a hunt takes all its animals at its opener.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from turkeyest.core.errors import InputError
from turkeyest.tables.marks.labels import days_in

USUAL_OPENERS = {"spring": "05-01", "fall": "11-01"}


class Group(NamedTuple):
    region: str
    sex: str
    age: str


class Hunt(NamedTuple):
    """One class in one season. `year` is the calendar year of the opener."""

    region: str
    year: int
    sex: str
    age: str
    season: str


class Spell(NamedTuple):
    """One class in one year from the census: in a calendar `month` of it, or with 0 in any."""

    region: str
    year: int
    sex: str
    age: str
    month: int


def opener_of(text: Any) -> float:
    """`05-01` in months from New Year."""
    found = re.fullmatch(r"(0?[1-9]|1[0-2])-(\d\d?)", str(text).strip())
    if not found or not 1 <= int(found[2]) <= days_in(int(found[1])):
        raise InputError(f"Write an opener as its month and day, such as 04-26 for 26 April, not {text!r}.")
    return int(found[1]) - 1 + (int(found[2]) - 1) / days_in(int(found[1]))


@dataclass(frozen=True)
class HuntingYear:
    openers: Mapping[str, float]  # by season, in order
    ages: Sequence[str]  # a year in each, until the last
    closed: Sequence[Mapping[str, Any]] = ()  # each has some of a `Hunt`'s fields
    by_month: bool = False  # whether the natural hazard may differ between months
    shut: frozenset[Hunt] = frozenset()  # more that are closed
    undated: bool = False  # whether nothing tells in which part of the year a season without a name lies

    @property
    def census(self) -> float:
        return min(self.openers.values())

    def year_at(self, time: float) -> int:
        return math.floor((time - self.census) / 12 + 1e-9)

    def opening(self, year: int, season: str) -> float:
        return 12 * year + self.openers[season]

    def is_open(self, hunt: Hunt) -> bool:
        if hunt in self.shut:
            return False
        return not any(all(getattr(hunt, key) == value for key, value in one.items()) for one in self.closed)

    def aged(self, group: Group, marked: float, year: int) -> Group:
        """An animal keeps the age at which it was `marked` until a year after its first census."""
        if group.age not in self.ages:
            return group
        older = max(year - math.ceil((marked - self.census) / 12 - 1e-9), 0)
        return group._replace(age=self.ages[min(self.ages.index(group.age) + older, len(self.ages) - 1)])

    def hunt(self, group: Group, year: int, season: str) -> Hunt:
        return Hunt(group.region, year, group.sex, group.age, season)

    def hunts(self, group: Group, marked: float, start: float, end: float) -> Iterator[Hunt]:
        """The open ones that an animal faces from one time to another, both included."""
        for year in range(self.year_at(start), self.year_at(end) + 1):
            for season in self.openers:
                hunt = self.hunt(self.aged(group, marked, year), year, season)
                if start - 1e-9 < self.opening(year, season) < end + 1e-9 and self.is_open(hunt):
                    yield hunt

    def spells(self, group: Group, marked: float, start: float, end: float) -> Iterator[tuple[Spell, float]]:
        """What an animal lives through between two times, and for how many years."""
        while end - start > 1e-9:
            year, month = self.year_at(start), math.floor(start + 1e-9)
            until = min(end, 12 * (year + 1) + self.census, month + 1 if self.by_month else math.inf)
            own = self.aged(group, marked, year)
            yield Spell(own.region, year, own.sex, own.age, (month % 12 + 1) * self.by_month), (until - start) / 12
            start = until

    def hunt_near(self, year: int, month: int) -> tuple[int, str, float]:
        """The year and season of the hunt to which a kill in this month belongs, and the months since its opener.

        Seasons last for weeks, so a kill may lie twice as far after an opener as before one.
        """
        middle = 12 * year + month - 0.5
        near = [
            (y, season, middle - self.opening(y, season)) for y in (year - 1, year, year + 1) for season in self.openers
        ]
        return min(near, key=lambda hunt: max(hunt[2], -2 * hunt[2]))
