"""Counts, composition, young per female and hunter surveys: each is the logarithm of a sum, or of a ratio of two."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.errors import InputError, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.harvests import rows_of
from turkeyest.estimators.integrated.herds.grid import ANIMALS, KILLS, SURVIVORS, Classes, Grid, Sums
from turkeyest.native.sparse import as_arrays
from turkeyest.populations.herd_cycle import BOTH, FEMALE, MALE
from turkeyest.tables.marks.roles import BROOD, COMPOSITION, COUNT, HUNTER_SURVEY, POST_SEASON, PRE_SEASON
from turkeyest.tables.records import Notes, Table

KINDS = (COUNT, COMPOSITION, HUNTER_SURVEY)  # each has an sd of its own
KEYS = ["region", "year", "month", "sex", "age"]
_Terms = list[tuple[int, np.ndarray, float | np.ndarray]]


@dataclass(frozen=True)
class Surveys:
    rows: pd.DataFrame  # kind, the KEYS, the series of an `index`, and the `log` that was seen with its `variance`
    indices: list[str]
    data: dict[str, np.ndarray]


class _Point(NamedTuple):
    kind: str
    keys: tuple[object, ...]
    log: float
    variance: float
    top: _Terms
    bottom: _Terms
    series: str = ""  # of an index


def alive(grid: Grid, classes: Classes, region: str, year: int, month: str) -> _Terms:
    """Those animals in the middle of that calendar month; nothing if that is outside the years.

    Other deaths are spread evenly from the hunt to the census. From the births on, each animal has its coming age.
    """
    since, born = 0.0, (grid.births - grid.opener) % 12 / 12
    if month.isdecimal():
        since = (int(month) - 0.5 - grid.opener) / 12
        year, since = year - (since < 0), since % 1
    is_new_year = month.isdecimal() and since >= born
    if year + is_new_year not in grid.years:
        return []
    if month in ("", PRE_SEASON) or year not in grid.years:
        return [(ANIMALS, grid.places(classes, region, year + is_new_year), 1.0)]
    terms: _Terms = []
    if is_new_year:
        every = grid.cycle.classes
        terms = [(ANIMALS, grid.places((i for i in classes if every[i][0] == every[0][0]), region, year + 1), 1.0)]
        coming = (every.index((min(age + 1, grid.cycle.oldest), sex)) for age, sex in every)
        classes = frozenset(i for i, later in enumerate(coming) if later in classes)
    at = grid.places(classes, region, year)
    return [*terms, (ANIMALS, at, 1 - since), (KILLS, at, since - 1), (SURVIVORS, at, since)]


def _dated(grid: Grid, table: Table, rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """With their `classes`, and only if they fall within the years."""
    every = grid.classes(ALL, ALL)
    inside = np.array([bool(alive(grid, every, ALL, row.year, row.month)) for row in rows.itertuples()], bool)
    if not inside.all():
        notes.remarks.append(
            f"Left out {rows_named(rows.index[~inside])} of {table.name}: the harvest lacks the hunt that they go with."
        )
    if (rows["month"] == "").any():
        notes.remarks.append(
            f"{table.name} has no month, so its surveys are taken as just before the hunt. If they were not, add a "
            f"column month, with its number or {POST_SEASON}."
        )
    rows = rows[inside]
    kept = grid.within(replace(table, frame=rows.assign(calendar=rows["year"], year=grid.years[0])), notes)
    return kept.assign(year=kept["calendar"])


def _counts(grid: Grid, table: Table, notes: Notes) -> Iterator[_Point]:
    frame = table.frame.dropna(subset=["count", "index"], how="all")
    counts = frame[frame["count"].notna()]
    if grid.cycle.sexes == (ALL,):
        table.refuse(counts["sex"] != ALL, "sex", "the sexes are pooled. Add them up, or give this as an index.")
    grid.question_wider(replace(table, frame=counts), notes)
    lowest = counts["age"].str.extract(r"^(\d+)")[0].astype(float)
    within = (lowest > grid.pooled_from) | ((lowest == grid.pooled_from) & ~counts["age"].str.endswith("+"))
    table.refuse(within, "age", f"the ages from {grid.pooled_from} on are one class. Add them up, or set --ages.")
    for row in _dated(grid, table, frame, notes).rename(columns={"index": "of_index", "count": "seen"}).itertuples():
        is_index, keys = np.isnan(row.seen), (row.region, row.year, row.month, row.sex, row.age)
        value = row.of_index if is_index else row.seen
        variance = 1e-4 + (not is_index) / value if np.isnan(row.count_se) else np.log1p((row.count_se / value) ** 2)
        series = ":".join(str(key) for key in (keys[0], *keys[2:]) if key) * bool(is_index)
        yield _Point(COUNT, keys, np.log(value), variance + 1e-6, alive(grid, row.classes, *keys[:3]), [], series)


def _ratios(grid: Grid, table: Table, notes: Notes) -> Iterator[_Point]:
    """Young and males are each set against the females of 1 and over. A half is added to each number seen."""
    frame = table.frame[(table.frame["females"] > 0) | table.frame["ratio"].notna()]
    if len(frame) and (grid.cycle.sexes != BOTH or grid.cycle.youngest):
        raise InputError(f"{table.source} needs a herd of both sexes, from age 0. Leave it out, or set those.")
    for row in _dated(grid, table, frame, notes).itertuples():
        when = row.region, row.year, row.month
        females = alive(grid, grid.classes(FEMALE, "1+"), *when)
        for seen, labels in ((row.young, (ALL, "0")), (row.males, (MALE, "1+"))):
            log, variance = np.log((seen + 0.5) / (row.females + 0.5)), 1 / (seen + 0.5) + 1 / (row.females + 0.5)
            if labels[0] == ALL and not np.isnan(row.ratio):
                log, variance = np.log(row.ratio), np.log1p((np.nan_to_num(row.se) / row.ratio) ** 2) + 1e-4
            if not np.isnan(log):
                top = alive(grid, grid.classes(*labels), *when)
                yield _Point(COMPOSITION, (*when, *labels), log, variance, top, females)


def _hunter_survey(grid: Grid, table: Table, is_open: np.ndarray, notes: Notes) -> Iterator[_Point]:
    """An estimate of all the kill, registered or not."""
    rows = grid.within(replace(table, frame=table.frame.dropna(subset="estimate")), notes)
    grid.question_wider(table, notes)
    if grid.cycle.sexes == (ALL,):
        table.refuse(rows["sex"] != ALL, "sex", "the sexes are pooled. Add them up, with their errors.")
    unused = []
    for row in rows.itertuples():
        at, beside = grid.places(row.classes, row.region, row.year), rows[rows["year"] == row.year]
        is_total = any(
            other.classes <= row.classes and row.region in (other.region, ALL)
            for other in beside.itertuples()
            if (other.region, other.classes) != (row.region, row.classes)
        )
        if is_total or not row.estimate or not is_open.ravel()[at].any():
            unused.append(row.Index)
            continue
        keys, variance = (row.region, row.year, "", row.sex, row.age), np.log1p((row.estimate_se / row.estimate) ** 2)
        yield _Point(HUNTER_SURVEY, keys, np.log(row.estimate), variance + 1e-6, [(KILLS, at, 1.0)], [])
    if unused:
        notes.remarks.append(f"Left out {rows_named(unused)} of {table.name}: totals, zeros or closed hunts.")


def lay_out_surveys(table: Table, grid: Grid, is_open: np.ndarray, notes: Notes) -> Surveys:
    points = list(_counts(grid, rows_of(table, COUNT, "count", "index", "count_se"), notes))
    ratios = [
        point
        for kind in (COMPOSITION, BROOD)
        for point in _ratios(grid, rows_of(table, kind, "young", "females", "males", "ratio", "se"), notes)
    ]
    once = list({(point.keys, round(point.log, 2)): point for point in reversed(ratios)}.values())[::-1]
    if len(once) < len(ratios):
        notes.remarks.append("Young per female that the composition already gives were left out.")
    points += [*once, *_hunter_survey(grid, rows_of(table, HUNTER_SURVEY, "estimate", "estimate_se"), is_open, notes)]
    top, bottom = Sums(grid), Sums(grid)
    for point in points:
        top.add(*point.top)
        bottom.add(*point.bottom)
    records = [(point.kind, *point.keys, point.series, point.log, point.variance) for point in points]
    rows = pd.DataFrame(records, columns=["kind", *KEYS, "index", "log", "variance"])
    indices = [name for name in rows["index"].unique() if name]
    of_index = sparse.csr_array((rows["index"].to_numpy(object)[:, None] == np.array(indices, object)).astype(float))
    data = {
        **as_arrays("survey_top", top.matrix()),
        **as_arrays("survey_bottom", bottom.matrix()),
        **as_arrays("survey_scales", of_index),
        "survey_kind": rows["kind"].map(KINDS.index).to_numpy(int),
        **{f"survey_{name}": rows[name].to_numpy(float) for name in ("log", "variance")},
        "survey_weight": np.ones(len(rows)),
    }
    return Surveys(rows, indices, data)
