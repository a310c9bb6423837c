"""A herd's regions, years and classes, and where each lies in the model's state.

The state is one vector. It has every class in every region and year four times over: the animals at the census, their
kill, the part of that which is registered, and those that live to the next census. Then comes a 1. Every record is a
sum of some of its elements, or a ratio of two sums.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds.labels import UNKNOWN, covered, span_of
from turkeyest.estimators.integrated.herds.species import SPECIES, Species
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.likelihoods.marks.year import opener_of
from turkeyest.populations.herd_cycle import ANTLERED, ANTLERLESS, BOTH, FEMALE, MALE, Cycle
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import AGED, BROOD, COMPOSITION, COUNT, HARVEST, TELEMETRY
from turkeyest.tables.records import Notes, Table, natural_order

ANIMALS, KILLS, REGISTERED, SURVIVORS = range(4)
Classes = frozenset[int]  # places in `Cycle.classes`
_LONGEST, _USUAL_OLDEST, _MOST_AGES = 80, 20, 50


@dataclass(frozen=True)
class Grid:
    regions: list[str]
    years: list[int]
    cycle: Cycle
    species: Species
    pooled_from: int  # the age from which the records tell none apart
    opener: float  # in months from New Year
    births: float  # the same
    _known: dict[tuple[str, str], Classes] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.cycle.ages), len(self.cycle.sexes), len(self.regions), len(self.years)

    @cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def bags(self) -> dict[str, Classes]:
        own = [self.cycle.bag(*one) for one in self.cycle.classes]
        return {bag: frozenset(i for i, name in enumerate(own) if name == bag) for bag in sorted(set(own))}

    def classes(self, sex: str, age: str) -> Classes:
        """Those that a record's labels cover. Ages that the records do not tell apart go together."""
        if (sex, age) not in self._known:
            one_class, ages = self.cycle.sexes == (ALL,), range(self.pooled_from, self.cycle.oldest + 1)
            meant = {(min(own, self.pooled_from), ALL if one_class else of) for own, of in covered(sex, age)}
            meant |= {(older, of) for own, of in meant if own == self.pooled_from for older in ages}
            self._known[sex, age] = frozenset(i for i, own in enumerate(self.cycle.classes) if own in meant)
        return self._known[sex, age]

    def places(self, classes: Iterable[int], region: str, year: int) -> np.ndarray:
        """Within one part of the state. A `region` of `all` covers every one."""
        count, length = self.shape[2:]
        regions = np.arange(count) if region == ALL else np.array([self.regions.index(region)])
        return ((np.array(sorted(classes), int)[:, None] * count + regions) * length + year - self.years[0]).ravel()

    def within(self, table: Table, notes: Notes) -> pd.DataFrame:
        """The rows that are of the herd's years and classes, with those `classes`."""
        rows = table.frame.assign(classes=list(map(self.classes, table.frame["sex"], table.frame["age"])))
        spans = rows["age"].map(span_of)
        split = spans.map(lambda span: span[0] < self.pooled_from <= span[1] < math.inf).astype(bool)
        problem = f"the ages from {self.pooled_from} on are one class, and this takes in part of it. Set --ages."
        table.refuse(split, "age", problem)
        for outside, why in (
            (~rows["year"].isin(self.years), "the harvest lacks those years"),
            (rows["classes"].map(len) == 0, "the life cycle lacks those animals"),
        ):
            if outside.any():
                notes.remarks.append(f"Left out {rows_named(outside.index[outside])} of {table.name}: {why}.")
        return rows[rows["year"].isin(self.years) & (rows["classes"].map(len) > 0)]

    def require_within(self, table: Table, shot: pd.DataFrame) -> None:
        """Refuse a harvest that takes in animals which the life cycle lacks, if the records of the `shot` show any."""
        labels = set(zip(shot["sex"], shot["age"], strict=True))
        lacking = set().union(*(covered(*own) for own in labels if not self.classes(*own)))
        lacking |= {(0, MALE)} if (ALL, "0") in labels and self.cycle.sexes == (FEMALE,) else set()
        rows = table.frame[table.frame["harvest"] > 0]
        pairs = zip(rows["sex"], rows["age"], strict=True)
        wider = [bool(self.classes(*own) and covered(*own) & lacking) for own in pairs]
        problem = (
            "this takes in young or males, which --ages or --sexes leaves out. Drop that, or split the row by class."
        )
        table.refuse(pd.Series(wider, rows.index, bool), "harvest", problem)

    def question_wider(self, table: Table, notes: Notes) -> None:
        """Doubt the numbers of animals that take in some which the life cycle lacks."""
        labels = {own for own in zip(table.frame["sex"], table.frame["age"], strict=True) if self.classes(*own)}
        held = set().union(*(covered(*own) for own in labels))
        has_sexes = table.frame["sex"].ne(ALL).any() or table.frame["record"].ne(HARVEST).any()
        if self.cycle.sexes == (FEMALE,) and has_sexes and any(sex == MALE for _, sex in held):
            notes.doubts.append(
                f"Some rows of {table.name} are of both sexes, and are taken to be of females alone. If they are, say "
                "so in a sex column; if not, take the males out or set --sexes both."
            )
        is_whole = any(age in (ALL, "0+") or age.startswith("0-") for _, age in labels) and (0, FEMALE) in held
        if self.cycle.youngest and is_whole and (self.species.young_hunted or table.frame["record"].eq(COUNT).any()):
            notes.doubts.append(
                f"Some rows of {table.name} are of all ages, and are taken to hold no young. If so, give them the age "
                "1+; if not, let --ages start at 0."
            )


class Sums:
    """A matrix over the state, built row by row."""

    def __init__(self, grid: Grid) -> None:
        self._size, self._rows = grid.size, list[tuple[np.ndarray, np.ndarray]]()

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, *terms: tuple[int, np.ndarray, float | np.ndarray]) -> None:
        """Each term is a part of the state, places in it, and their weights. Without any, the row is the number 1."""
        terms = terms or ((SURVIVORS + 1, np.zeros(1, int), 1.0),)
        places = np.concatenate([part * self._size + at for part, at, _ in terms])
        self._rows.append((places, np.concatenate([np.broadcast_to(weight, at.shape) for _, at, weight in terms])))

    def matrix(self) -> sparse.csr_array:
        places, weights = (np.concatenate([np.zeros(0), *(row[i] for row in self._rows)]) for i in range(2))
        ends = np.cumsum([0, *(row[0].size for row in self._rows)])
        found = sparse.csr_array((weights, places.astype(int), ends), (len(self), 4 * self._size + 1))
        found.sum_duplicates()
        found.eliminate_zeros()
        return found


def _sexes(settings: Settings, labels: set[str], is_classified: bool, notes: Notes) -> tuple[str, ...]:
    if settings.sexes:
        return {"both": BOTH, "female": (FEMALE,), "pooled": (ALL,)}[settings.sexes]
    if labels == {FEMALE}:
        notes.remarks.append("The harvest is of females, so only they are followed. --sexes both adds the males.")
        return (FEMALE,)
    if labels - {ALL, UNKNOWN} or is_classified:
        return BOTH
    notes.doubts.append(
        "The harvest has no sexes, so both are followed as one class. Say so with --sexes pooled; or, if it is of "
        "females alone, with --sexes female."
    )
    return (ALL,)


def _tells_of_young(frame: pd.DataFrame, species: Species) -> bool:
    """Without any record that holds them, the young would be the priors' alone."""
    spans, kind = frame["age"].map(span_of), frame["record"]
    covers, alone = spans.map(lambda span: span[0] == 0), spans.map(lambda span: span == (0, 0))
    killed = frame.reindex(columns=[HARVEST, AGED]).sum(axis=1) > 0
    in_totals = (kind == HARVEST) & (frame["age"] == ALL) & (frame["sex"] != ANTLERED) & species.young_hunted
    return bool(
        (covers & (kind.isin([COUNT, COMPOSITION, BROOD]) | in_totals | alone & (killed | (kind == TELEMETRY)))).any()
    )


def _ages(settings: Settings, frame: pd.DataFrame, species: Species, first_breeding: int) -> tuple[int, int]:
    if settings.ages is None:
        recorded = max((span_of(label)[0] for label in frame["age"].unique()), default=0)
        return int(not _tells_of_young(frame, species)), max(min(recorded, _USUAL_OLDEST), first_breeding, 2)
    found = re.fullmatch(r"\s*([01])\s*(?:-|\u2013|to)\s*(\d{1,2})\+?\s*", str(settings.ages))
    if not found or not int(found[1]) < int(found[2]) <= _MOST_AGES:
        raise InputError(
            f'Write ages as the first and the last, such as "0-12", not {settings.ages!r}. The first is 0 or 1, and '
            f"the last is at most {_MOST_AGES} and takes in all above it."
        )
    if int(found[2]) < first_breeding:
        raise InputError(
            f"Females first breed at {first_breeding}, so ages must reach that. Raise it, or lower first_breeding."
        )
    return int(found[1]), int(found[2])


def _opener(settings: Settings, species: Species) -> float:
    if len(dates := set(dict(settings.openers).values())) > 1:  # type: ignore[arg-type]
        raise InputError("A herd has one hunt a year here. Give one opener, as in --opener 10-15.")
    return opener_of(next(iter(dates), species.opener))


def lay_out_grid(table: Table, settings: Settings, notes: Notes) -> Grid:
    species, frame = SPECIES[str(settings.species)], table.frame
    known = records_of(table, HARVEST).frame.dropna(subset="harvest")
    regions, years = natural_order(known["region"]), list(range(known["year"].min(), known["year"].max() + 1))
    if not 3 <= len(years) <= _LONGEST:
        raise InputError(f"{table.source} spans {len(years)} year(s) of harvest, and this model takes 3 to {_LONGEST}.")
    if idle := [name for name, kills in known.groupby("region")["harvest"].sum().items() if not kills]:
        raise InputError(f"{table.source} has no harvest above zero in region {listing(idle)}. Leave it out.")
    killed = frame[frame["record"].isin([HARVEST, AGED])]
    sexes = _sexes(settings, set(killed["sex"]), bool((frame["record"] == COMPOSITION).any()), notes)
    has_bags = bool(frame["sex"].isin([ANTLERED, ANTLERLESS]).any())
    if has_bags and (species.antlers is False or sexes == (ALL,)):
        why = "The sexes are pooled" if sexes == (ALL,) else f"{species.animals.capitalize()} have no antlers"
        raise InputError(f"{table.source} speaks of antlered or antlerless animals. {why}. Correct one of the two.")
    first_breeding = settings.first_breeding or species.first_breeding
    youngest, oldest = _ages(settings, frame, species, first_breeding)
    # Only the youngest of a pooled class can be taken for the age below, so they are followed apart.
    cycle = Cycle(sexes, youngest, oldest + bool(settings.ageing_error), first_breeding, species.antlers or has_bags)
    births = (settings.birth_month or species.birth_month) - 1.0
    ages = f"{youngest} to {cycle.label(cycle.oldest)}"
    notes.remarks.append(f"The ages run from {ages}, and a female first has young with her at {first_breeding}.")
    return Grid(regions, years, cycle, species, oldest, _opener(settings, species), births)
