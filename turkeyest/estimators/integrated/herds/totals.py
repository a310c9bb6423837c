"""Rows of a herd's records that hold other rows, so that no animal counts twice.

This goes by what the labels themselves cover, before any life cycle pools them or leaves some out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from turkeyest.core.errors import listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds.labels import UNKNOWN, Covered, covered, span_of
from turkeyest.populations.herd_cycle import ANTLERED, ANTLERLESS, FEMALE, MALE
from turkeyest.tables.records import Table

_SLACK = 0.02  # of a total, by which rounding may part it from its classes
_SEXES = (ANTLERED, FEMALE, MALE, ANTLERLESS, ALL)
_BROAD = (ALL, "0", "1+")  # ages that come without any ageing


class _Row(NamedTuple):
    at: int  # its position in the frame
    sex: str
    age: str
    animals: float

    @property
    def holds(self) -> Covered:
        return covered(self.sex, self.age)

    @property
    def is_classified(self) -> bool:
        return UNKNOWN not in (self.sex, self.age)


def _sexes(table: Table) -> Sequence[str]:
    """The narrowest first. Bags are among them only if the records speak of antlers."""
    return _SEXES if table.frame["sex"].isin([ANTLERED, ANTLERLESS]).any() else (FEMALE, MALE, ALL)


def _unknown_among(animals: Covered, sexes: Sequence[str]) -> tuple[str, str]:
    """Young males alone are in no one's records: what a total lacks of them is young of both sexes."""
    animals = animals | covered(ALL, "0") if animals == covered(MALE, "0") else animals
    return next(sex for sex in sexes if animals <= covered(sex, ALL)), UNKNOWN


def _beyond(total: _Row, parts: Sequence[_Row], sexes: Sequence[str]) -> tuple[str, str]:
    """The labels of what a total has beyond its parts: the class that is missing, or else unaged animals."""
    known = [part for part in parts if part.is_classified and not np.isnan(part.animals)]
    blank = [part for part in parts if np.isnan(part.animals)]
    rest = total.holds.difference(*(part.holds for part in known))
    if len(blank) == 1 and (rest == blank[0].holds or any(part.age not in _BROAD for part in parts)):
        return blank[0].sex, blank[0].age
    if not rest or any(part.age not in _BROAD for part in parts):
        return _unknown_among(total.holds, sexes)
    labels = ((sex, age) for age in _BROAD for sex in sexes if (sex, age) != (MALE, "0"))
    return next((own for own in labels if covered(*own) == rest), _unknown_among(rest, sexes))


def _rows(frame: pd.DataFrame, keys: Sequence[str], column: str) -> Iterator[list[_Row]]:
    """Those of each region, year and so on, the narrowest first."""
    rows = list(map(_Row, range(len(frame)), frame["sex"], frame["age"], frame[column].astype(float)))
    for at in frame.groupby(list(keys), sort=False).indices.values():
        yield sorted((rows[i] for i in at), key=lambda row: (len(row.holds), row.is_classified))


def _parts(total: _Row, earlier: Sequence[_Row], table: Table, column: str) -> list[_Row]:
    touching = [row for row in earlier if not row.holds.isdisjoint(total.holds)] if total.is_classified else []
    if clash := [row for row in touching if row.is_classified and not row.holds <= total.holds]:
        names = listing(f"{row.sex} of age {row.age}" for row in (total, *clash))
        rows = table.frame.index[[row.at for row in (total, *clash)]]
        raise table.error(rows, column, f"some of the same animals are counted in {names}. Keep one form.")
    return [row for row in touching if row.holds <= total.holds]


def _less_parts(total: _Row, parts: Sequence[_Row], table: Table, column: str) -> float:
    """0 if they are all of it."""
    left = total.animals - np.nansum([part.animals for part in parts])
    if left < -_SLACK * total.animals - 1:
        rows = table.frame.index[[row.at for row in (total, *parts)]]
        raise table.error(rows, column, "a total is less than the sum of its classes. Correct them, or remove it.")
    has_blank = any(np.isnan(part.animals) for part in parts)
    return float(max(left, 0)) if has_blank or left >= 1 else 0.0


def _kept(table: Table, rows: Sequence[_Row], column: str) -> Table:
    rows = sorted(rows)
    frame = table.frame.iloc[[row.at for row in rows]].copy()
    for name, values in zip(("sex", "age", column), list(zip(*rows, strict=True))[1:], strict=True):
        frame[name] = np.array(values, float if name == column else object)
    return replace(table, frame=frame)


def as_parts(table: Table, keys: Sequence[str], column: str) -> Table:
    """A total keeps only what it has beyond the rows that it holds."""
    kept, totals, sexes = list[_Row](), [], _sexes(table)
    for rows in _rows(table.frame, keys, column):
        found: list[_Row] = []
        for row in rows:
            if not (parts := _parts(row, found, table, column)):
                found.append(row)
            elif not np.isnan(row.animals):
                left, blank = _less_parts(row, parts, table, column), [one for one in parts if np.isnan(one.animals)]
                found = [one for one in found if one not in blank]
                found += [_Row(row.at, *_beyond(row, parts, sexes), left)] if left or blank else []
                totals.append(table.frame.index[row.at])
        kept += found
    if totals:
        table.remarks.append(f"Of the totals in {rows_named(totals)}, only what their classes lack is kept.")
    return _kept(table, kept, column)


def as_alike(table: Table, keys: Sequence[str], seasons: Sequence[str], column: str) -> Table:
    """For seasons that are to be added up. One that does not share the classes of the most detailed tells of no class:
    its rows beside the others' would skew their shares."""
    frame, sexes, kept = table.frame, _sexes(table), list[_Row]()
    season = frame.groupby(list(seasons), sort=False).ngroup().to_numpy()
    for rows in _rows(frame, keys, column):
        each = [[row for row in rows if season[row.at] == one] for one in sorted({season[row.at] for row in rows})]
        found: set[Covered] = set()
        for own in sorted(each, key=lambda own: (-len(own), -np.nansum([row.animals for row in own]))):
            classes = {row.holds for row in own if row.is_classified}
            if any(one != other and one & other for one in classes for other in found):
                own = [_Row(row.at, *_unknown_among(row.holds, sexes), row.animals) for row in own]
            found |= {row.holds for row in own if row.is_classified}
            kept += own
    return _kept(table, kept, column)


def as_unclassified(table: Table, keys: Sequence[str], column: str) -> Table:
    """For rows that were counted from single animals: one that holds others is of more animals, and no total."""
    kept, sexes = list[_Row](), _sexes(table)
    for rows in _rows(table.frame, keys, column):
        for i, row in enumerate(rows):
            overlaps = row.is_classified and any(one.is_classified and one.holds & row.holds for one in rows[:i])
            kept.append(_Row(row.at, *_unknown_among(row.holds, sexes), row.animals) if overlaps else row)
    return _kept(table, kept, column)


def as_surveys(table: Table, keys: Sequence[str], column: str, error: str) -> Table:
    """Each estimate is of all of its class. So the classes stand if they are complete, and otherwise their total."""
    frame, kept, gone = table.frame.copy(), list[_Row](), list[Any]()
    for rows in _rows(frame, keys, column):
        found = [row for row in rows if np.isnan(row.animals)]
        known = [row for row in rows if not np.isnan(row.animals) and (row.is_classified or row.animals)]
        own: list[_Row] = []
        for row in known:
            parts = _parts(row, own, table, column)
            is_sum = parts and _less_parts(row, parts, table, column) <= _SLACK * row.animals
            if is_sum and all(one.is_classified for one in parts):
                continue
            own = [*(one for one in own if one not in parts), row]
        while unknown := next((row for row in reversed(own) if not row.is_classified), None):
            parts = [row for row in own if not row.holds.isdisjoint(unknown.holds)]
            if len(parts) == 1 or not all(row.holds <= unknown.holds for row in parts):
                problem = "these animals are of no known class, and no other rows make a total with them. Remove it."
                raise table.error([frame.index[unknown.at]], column, problem)
            if error in frame:
                at = frame.columns.get_loc(error)
                frame.iloc[unknown.at, at] = (frame.iloc[[row.at for row in parts], at] ** 2).sum(skipna=False) ** 0.5
            first = min(span_of(row.age)[0] for row in parts if row.is_classified)
            labels = ALL if unknown.sex == UNKNOWN else unknown.sex, f"{first}+" if first else ALL
            own = [*(row for row in own if row not in parts), _Row(unknown.at, *labels, sum(r.animals for r in parts))]
        kept += [*found, *own]
        gone += [frame.index[row.at] for row in known if row not in own]
    if gone:
        table.remarks.append(
            f"In {rows_named(gone)}, only the classes or their total stand, so that none counts twice."
        )
    return _kept(replace(table, frame=frame), kept, column)
