"""The classes of a herd that is hunted once a year, for its fit and the simulator alike.

    the census -> the hunt -> other deaths -> births -> the next census

Ages are whole years at the census, so the young of the year are 0. The last age keeps its survivors.
"""

from dataclasses import dataclass
from functools import cached_property

from turkeyest.core.estimates import ALL

FEMALE, MALE = BOTH = "female", "male"
ANTLERED, ANTLERLESS, TAGS = "antlered", "antlerless", "tags"
YOUNG, YEARLING, SUBADULT, ADULT = STAGES = "young", "yearling", "subadult", "adult"


@dataclass(frozen=True)
class Cycle:
    """`sexes` are both, the females alone, or `all` as one class. The first of them bears the young."""

    sexes: tuple[str, ...] = BOTH
    youngest: int = 0
    oldest: int = 2
    first_breeding: int = 2  # the age at which a female first has young with her at the census
    antlers: bool = True

    @property
    def ages(self) -> range:
        return range(self.youngest, self.oldest + 1)

    @cached_property
    def classes(self) -> list[tuple[int, str]]:
        return [(age, sex) for age in self.ages for sex in self.sexes]

    @property
    def grown_up(self) -> int:
        """The first age that counts as adult."""
        return min(max(self.first_breeding, 2), self.oldest)

    def stage(self, age: int) -> str:
        return ADULT if age >= self.grown_up else STAGES[min(age, 2)]

    def bag(self, age: int, sex: str) -> str:
        """The animals that hunters tell apart, and whose harvest rates therefore move together."""
        if not self.antlers or sex == ALL:
            return sex
        return ANTLERED if sex == MALE and age else ANTLERLESS

    @cached_property
    def licences(self) -> dict[str, list[tuple[int, str]]]:
        """The classes that each quota takes. The last quota is the one that steers the herd."""
        found: dict[str, list[tuple[int, str]]] = {ANTLERED: [], ANTLERLESS: [], TAGS: []}
        for age, sex in self.classes:
            found.get(self.bag(age, sex), found[TAGS]).append((age, sex))
        return {name: classes for name, classes in found.items() if classes}

    def label(self, first: int, last: int | None = None) -> str:
        """Of an age, or a run of them: `1`, `2-3` or `4+`."""
        last = first if last is None else last
        return f"{first}+" if last >= self.oldest else f"{first}-{last}" if last > first else str(first)
