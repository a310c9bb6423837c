"""Records of how many among some animals met a fate: collars that were shot or died, and kills that were registered.

Each has a sum of the animals that meet that fate, and one of those that do not. Animals of several classes are mixed as
the herd is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds.grid import ANIMALS, KILLS, REGISTERED, SURVIVORS, Grid, Sums
from turkeyest.estimators.integrated.herds.labels import span_of
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.marks.labels import days_in
from turkeyest.tables.records import Notes, Table

HUNTED, DIED, REPORTED = "hunted", "died", "reported"
KEYS = ["region", "year", "sex", "age"]
_SIDES = {
    HUNTED: ({KILLS: 1}, {ANIMALS: 1, KILLS: -1}),
    DIED: ({ANIMALS: 1, KILLS: -1, SURVIVORS: -1}, {SURVIVORS: 1}),
    REPORTED: ({REGISTERED: 1}, {KILLS: 1, REGISTERED: -1}),
}
_YEAR = 365.25


@dataclass(frozen=True)
class Shares:
    """A row that `is_timed` has the `others` as its exposure to a whole hunt or year, and not as animals."""

    rows: pd.DataFrame  # fate, the KEYS, events, others and is_timed
    data: dict[str, np.ndarray]


def _by_year(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A collar that was lost saw the hunt, and half of what came after. Days tell how many began the year."""
    lost = rows["censored"].fillna(0)
    began = rows["at_risk"].fillna((rows["days"] / _YEAR + rows["harvested"] + rows["died_other"] / 2).round())
    left = np.maximum(began - rows["harvested"], rows["died_other"])
    yield rows.assign(fate=HUNTED, events=rows["harvested"], others=left, is_timed=False)
    lived = left - rows["died_other"] - lost // 2
    yield rows.assign(fate=DIED, events=rows["died_other"], others=lived, is_timed=False)


def _by_month(grid: Grid, rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The hunt is shared among the months as the collars' own hazards were, and is otherwise in its opener's month."""
    month, first = rows["month"].astype(int), int(grid.opener) + 1
    gone = rows["harvested"] + rows["died_other"] + rows["censored"].fillna(0)
    months = (rows["days"] / month.map(days_in)).fillna(rows["at_risk"] - gone / 2)
    hazard = (rows["harvested"].groupby(month).sum() / months.groupby(month).sum()).fillna(0)
    share = month.map(hazard / hazard.sum()) if hazard.sum() else (month == first).astype(float)
    since, born = rows["followed_since"].fillna(0).astype(int), int(grid.births) + 1
    birthdays = (month - born) // 12 - (month - since - born) // 12
    ahead = (month - born) % 12 < (first - born) % 12  # of the census, at which the model first has the young
    ages = [_older(*own) for own in zip(rows["age"], birthdays - ahead, strict=True)]
    rows = rows.assign(year=rows["year"] - (month < first), age=ages, is_timed=True)
    yield rows.assign(fate=HUNTED, events=rows["harvested"], others=months * share)
    yield rows.assign(fate=DIED, events=rows["died_other"], others=months * month.map(days_in) / _YEAR)


def _older(age: str, years: int) -> str:
    """Empty for the young before their first census. One that is only known to be 1 or more stays so."""
    reached = span_of(age)[0] + years
    return f"{max(reached, 1)}+" if age.endswith("+") else str(reached) if reached >= 0 else ""


def _question_early_kills(grid: Grid, table: Table, rows: pd.DataFrame, notes: Notes) -> None:
    since = (rows["month"].astype(int) - 1 - int(grid.opener)) % 12
    if rows["harvested"][since >= 10].sum():
        notes.doubts.append(
            f"{table.name} has collars that were shot in the two months before the opener, and they count towards the "
            "hunt of the year before. Give the date on which the first season opens, with --opener."
        )


def _of_collars(grid: Grid, table: Table, notes: Notes) -> list[pd.DataFrame]:
    rows = table.frame
    if (ageless := rows["age"] == ALL).any():
        notes.remarks.append(f"{table.name}: collared animals without an age are taken to be 1 or older.")
        rows = rows.assign(age=rows["age"].mask(ageless, "1+"))
    yearly, monthly = rows[rows["month"] == ""], rows[rows["month"] != ""]
    _question_early_kills(grid, table, monthly, notes)
    return [*(_by_year(yearly) if len(yearly) else ()), *(_by_month(grid, monthly) if len(monthly) else ())]


def lay_out_shares(grid: Grid, collars: Table, reporting: Table, is_open: np.ndarray, notes: Notes) -> Shares:
    surveyed = reporting.frame
    others = surveyed["surveyed"] - surveyed["registered"]
    parts = [(collars, rows) for rows in _of_collars(grid, collars, notes)]
    parts.append(
        (reporting, surveyed.assign(fate=REPORTED, events=surveyed["registered"], others=others, is_timed=False))
    )
    sides, kept = (Sums(grid), Sums(grid)), []
    for table, own in parts:
        if (newborn := own["age"] == "").any():
            notes.remarks.append(f"{table.name}: the months of the young before their first hunt are left out.")
        rows = grid.within(Table(own[~newborn], table.source, [], table.headers), notes)
        sums = rows.groupby(["fate", *KEYS, "is_timed"], sort=False)[["events", "others"]].sum().reset_index()
        for row in sums[sums["events"] + sums["others"] > 0].itertuples(index=False):
            at = grid.places(grid.classes(row.sex, row.age), row.region, row.year)
            if row.fate != DIED and not is_open.ravel()[at].any():
                if row.events:
                    raise InputError(
                        f"{table.source} has animals that were shot in the hunt of {row.year}, which the harvest shows "
                        f"as closed for them ({row.sex}, age {row.age}). Count an illegal kill among the other deaths."
                    )
                continue
            for matrix, side in zip(sides, _SIDES[row.fate], strict=True):
                matrix.add(*((part, at, float(weight)) for part, weight in side.items()))
            kept.append(row)
    found = pd.DataFrame(kept, columns=["fate", *KEYS, "is_timed", "events", "others"])
    data = {f"share_{name}": found[name].to_numpy(float) for name in ("events", "others", "is_timed")}
    data |= as_arrays("share_top", sides[0].matrix()) | as_arrays("share_rest", sides[1].matrix())
    return Shares(found, data | {"share_weight": np.ones(len(found))})
