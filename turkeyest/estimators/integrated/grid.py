"""The population's regions, years and classes, and where each of them lies in the model's flat vectors."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.closures import with_closures
from turkeyest.estimators.integrated.equations import Population
from turkeyest.estimators.integrated.settings import AGES, BROOD_COUNT, SEASONS, SEXES, Settings
from turkeyest.likelihoods.marks.exposure import Cells
from turkeyest.likelihoods.marks.layout import Layout, lay_out_marks
from turkeyest.likelihoods.marks.timing import Parts, hunting_year
from turkeyest.likelihoods.marks.year import USUAL_OPENERS, Hunt, Spell, opener_of
from turkeyest.native.sparse import as_arrays
from turkeyest.populations.life_cycle import Dates
from turkeyest.tables.records import Notes, Table, natural_order

# The animals that a hunt can take: its season, their class at the census, and the age that a check station records.
# By the fall a jake looks like a tom, and the juveniles are that summer's young, which have the juveniles' rate.
QUARRY = (
    ("spring", "juvenile", "juvenile"),
    ("spring", "adult", "adult"),
    ("fall", "juvenile", "adult"),
    ("fall", "adult", "adult"),
    ("fall", "juvenile", "juvenile"),
)
_LONGEST = 60  # years


@dataclass(frozen=True)
class Grid:
    regions: list[str]
    years: list[int]
    dates: Dates
    marks: Layout  # whose first hunts and spells are the population's
    hunt_of: np.ndarray  # for each row of `kills`, its place in `marks.hunts`, or their number if it is closed

    @cached_property
    def kills(self) -> pd.DataFrame:
        """What each element of the model's kills is, with its recorded age."""
        rows = itertools.product(QUARRY, SEXES, self.regions, self.years)
        found = pd.DataFrame(
            [(kind[0], kind[2], *rest) for kind, *rest in rows], columns=["season", "age", "sex", "region", "year"]
        )
        return found.assign(open=self.hunt_of < len(self.marks.hunts))

    @cached_property
    def region_years(self) -> pd.DataFrame:
        return pd.DataFrame(itertools.product(self.regions, self.years), columns=["region", "year"])

    @cached_property
    def levels(self) -> dict[str, list[Any]]:
        return {"region": self.regions, "year": self.years, "sex": list(SEXES), "age": list(AGES)}

    def over_state(self, part: str, matrix: sparse.csr_array) -> sparse.csr_array:
        """A matrix whose columns begin at that part of the model's state, with a column for all of that."""
        starts, entries = [0, *self.state_ends], matrix.tocoo()
        at = entries.row, entries.col + starts[Population._fields.index(part)]
        return sparse.csr_array((entries.data, at), (matrix.shape[0], starts[-1]))

    @property
    def state_ends(self) -> np.ndarray:
        size = len(self.region_years)
        return np.cumsum([len(self.kills), len(AGES) * len(SEXES) * size, size, size])

    def arrays(self) -> dict[str, np.ndarray]:
        shape, is_open = (len(self.regions), len(self.years), len(AGES)), np.flatnonzero(self.kills["open"])
        hunts = sums((is_open, self.hunt_of[is_open]), (len(self.kills), len(self.marks.hunts)))
        classes = np.arange(len(SEXES) * np.prod(shape)).reshape(len(AGES), len(SEXES), *shape[:2])
        last = classes[..., -1]
        by_sex = sums((np.indices(last.shape)[1].ravel(), last.ravel()), (len(SEXES), classes.size))
        return {
            **as_arrays("hunt_of", hunts),
            **as_arrays("last_year", self.over_state("classes", by_sex)),
            "shape": np.array(shape),
            "dates": np.array(self.dates),
        }


def sums(pairs: tuple[np.ndarray, np.ndarray], shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(pairs[0].size), pairs), shape)


def matching(cells: pd.DataFrame, rows: pd.DataFrame, keys: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of a row and a cell that it covers. `all` in a row covers every level of that key."""
    places: dict[tuple[int, ...], dict[tuple[Any, ...], list[int]]] = {}  # by the keys that a row states
    pairs = []
    for number, row in enumerate(zip(*(rows[key].tolist() for key in keys), strict=True)):
        if (stated := tuple(i for i, label in enumerate(row) if label != ALL)) not in places:
            places[stated] = {}
            for cell, labels in enumerate(zip(*(cells[keys[i]].tolist() for i in stated), strict=True)):
                places[stated].setdefault(labels, []).append(cell)
        pairs += [(number, cell) for cell in places[stated].get(tuple(row[i] for i in stated), ())]
    found = np.array(pairs, int).reshape(-1, 2)
    return found[:, 0], found[:, 1]


def lay_out_grid(table: Table, settings: Settings, taken: pd.DataFrame, notes: Notes) -> Grid:
    """`taken` has the rows of harvest, by year or by day. The marks keep their doubts to themselves."""
    of_harvest, notes = notes, Notes(notes.remarks, [])
    known = taken[taken["harvest"].notna()]
    regions, years = natural_order(known["region"]), list(range(known["year"].min(), known["year"].max() + 1))
    if not 3 <= len(years) <= _LONGEST:
        raise InputError(f"{table.source} spans {len(years)} year(s) of harvest, and this model takes 3 to {_LONGEST}.")
    hens = (known["sex"] == "female") & (known["season"] == "spring") & (known["harvest"] > 0)
    population: Mapping[str, Sequence[Any]] = {"region": regions, "year": years, "sex": SEXES, "age": AGES}
    parts = replace(Parts.of(table), population=population, hens_in_spring=bool(hens.any()))
    year = hunting_year(parts, replace(settings, openers=USUAL_OPENERS | dict(settings.openers)), notes)  # type: ignore[arg-type]
    year = with_closures(year, taken, parts, of_harvest)
    dates = Dates(*((time - year.census) / 12 for time in (opener_of(BROOD_COUNT), year.openers["fall"])))
    if not 0 < dates.broods < dates.fall:
        raise InputError("The broods are counted on 1 August, between the spring and the fall. Correct the openers.")
    hunts, spells = Cells[Hunt](), Cells[Spell]()
    for age, sex, region, number in itertools.product(AGES, SEXES, regions, years):
        spells.number(Spell(region, number, sex, age, 0))
    rows = itertools.product(QUARRY, SEXES, regions, years)
    every = [Hunt(region, number, sex, age, season) for (season, age, _), sex, region, number in rows]
    hunt_of = np.array([hunts.number(hunt) if year.is_open(hunt) else -1 for hunt in every])
    marks = lay_out_marks(parts, year, settings, notes, hunts, spells)
    if others := natural_order(set(marks.hunts["region"]) - set(regions)):
        words = listing("those without a region" if name == ALL else f"region {name}" for name in others)
        notes.remarks.append(f"Some marked birds tell of the typical rates only, as one more region would: {words}.")
    assert tuple(year.openers) == SEASONS
    return Grid(regions, years, dates, marks, np.where(hunt_of < 0, len(marks.hunts), hunt_of))
