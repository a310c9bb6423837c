"""Broods, aged samples and counts: each is the logarithm of a sum of animals, or of the ratio of two sums."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.errors import rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.grid import QUARRY, Grid, matching, sums
from turkeyest.estimators.integrated.harvests import KEYS, Harvests, kills_of, recorded_kills, rows_of
from turkeyest.estimators.integrated.settings import AGES
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.marks.roles import AGED, BROOD, COUNT
from turkeyest.tables.records import Notes, Table

_SERIES = ["region", "month", "sex", "age"]  # of an index, which has a scale of its own


@dataclass(frozen=True)
class Surveys:
    rows: dict[str, pd.DataFrame]  # by kind of record: the keys of each point
    indices: pd.DataFrame  # the keys of each series of an index, with the `mean` of its logs
    data: dict[str, np.ndarray]


def _log_ratio(kind: str, top: pd.Series, bottom: pd.Series) -> dict[str, np.ndarray]:
    """With a half added to each count, which makes the logarithm all but unbiased."""
    a, b = top.to_numpy(float) + 0.5, bottom.to_numpy(float) + 0.5
    return {f"{kind}_log": np.log(a / b), f"{kind}_variance": 1 / a + 1 / b}


def _in_years(grid: Grid, table: Table, rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    if (outside := ~rows["year"].isin(grid.years)).any():
        notes.remarks.append(
            f"Left out {rows_named(rows.index[outside])} of {table.name}: the harvest lacks those years."
        )
    return rows[~outside]


def _broods(grid: Grid, table: Table, notes: Notes) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    frame = table.frame
    rows = _in_years(grid, table, frame[(frame["poults"] + frame["hens"] > 0) | (frame["ratio"] > 0)], notes)
    data = _log_ratio(BROOD, rows["poults"], rows["hens"])
    if rows["ratio"].notna().any():
        error = (rows["se"] / rows["ratio"]).fillna(0).to_numpy(float)
        data = {"brood_log": np.log(rows["ratio"].to_numpy(float)), "brood_variance": np.log1p(error**2) + 1e-4}
    matrix = sums(matching(grid.region_years, rows, ["region", "year"]), (len(rows), len(grid.region_years)))
    for side, part in (("top", "young"), ("bottom", "hens")):
        data |= as_arrays(f"brood_{side}", grid.over_state(part, matrix))
    return rows[["region", "year"]], data


def _not_yet_aged(grid: Grid, table: Table, harvests: Harvests, notes: Notes) -> pd.DataFrame:
    """Without the samples of birds whose harvest is given by age, which would count twice."""
    rows, by_age = _in_years(grid, table, table.frame, notes), recorded_kills(grid, harvests, by_age=True)
    sampled = kills_of(grid, table, rows.assign(age=ALL), "aged")
    if (twice := sampled @ by_age == sampled.sum(axis=1)).any():
        notes.remarks.append(f"Left out {rows_named(rows.index[twice])} of {table.name}: that harvest is given by age.")
    return rows[~twice]


def _aged(grid: Grid, table: Table, harvests: Harvests, notes: Notes) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """An age without a row had no birds in the sample."""
    frame = _not_yet_aged(grid, table, harvests, notes).reset_index()
    by_age = {age: frame["aged"].where(frame["age"] == age, 0.0) for age in AGES}
    rows = (
        frame.assign(**by_age)
        .groupby(KEYS[:4], sort=False)
        .agg(row=("row", "first"), **{age: (age, "sum") for age in AGES})
    )
    rows = rows[rows[list(AGES)].sum(axis=1) > 0].reset_index().set_index("row")
    data = _log_ratio(AGED, rows["juvenile"], rows["adult"])
    for side, age in zip(("top", "bottom"), AGES, strict=True):
        kills = kills_of(grid, table, rows.assign(age=age, aged=1), "aged")
        data |= as_arrays(f"aged_{side}", grid.over_state("kills", kills))
    return rows[KEYS[:4]], data


def _alive(grid: Grid, rows: pd.DataFrame) -> dict[str, np.ndarray]:
    """An entry for each class that a count holds, with the hazards that it has met since the census or the broods.

    From the brood count on, the juveniles are the young of the year, as at a check station.
    """
    size = len(grid.kills) // len(QUARRY)
    cells, entries = grid.kills[:size], []
    for number, cell in zip(*matching(cells, rows, ["region", "year", "sex"]), strict=True):
        time, age, dates = rows["time"].iloc[number], rows["age"].iloc[number], grid.dates
        late, hunted = time >= dates.broods, float(time > dates.fall)
        for i, recorded in enumerate(["adult" if late else "juvenile", "adult"]):
            if age in (recorded, "all"):
                met = {i * size + cell: float(time > 0), (2 + i) * size + cell: hunted, (5 + i) * size + cell: time}
                entries.append((number, i * size + cell, met))
        if late and age != "adult":
            met = {4 * size + cell: hunted, 7 * size + 3: (time - dates.broods) / (1 - dates.broods)}
            entries.append((number, 2 * size + cell % len(grid.region_years), met))
    exposure = sparse.lil_array((len(entries), 7 * size + 4))
    for i, (_, _, met) in enumerate(entries):
        exposure[i, list(met)] = list(met.values())
    (row, stock), each = (np.array([entry[i] for entry in entries], int) for i in (0, 1)), np.arange(len(entries))
    held = sparse.csr_array((np.where(stock < 2 * size, 1.0, 0.5), (each, stock)), (each.size, 3 * size))
    return {
        "count_of": row,
        **as_arrays("count_stock", grid.over_state("classes", held)),
        **as_arrays("count_exposure", exposure),
        **as_arrays("count_sums", sums((row, each), (len(rows), each.size))),
    }


def _counts(grid: Grid, table: Table, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, np.ndarray]]:
    frame = table.frame[table.frame["count"].notna() | table.frame["index"].notna()]
    census = grid.marks.year.census
    since = np.array([(int(month) - 0.5 - census) / 12 if month else 0.0 for month in frame["month"]])
    rows = _in_years(grid, table, frame.assign(time=since % 1, year=frame["year"] - (since < 0)), notes)
    value, is_index = rows["count"].fillna(rows["index"]).astype(float), rows["count"].isna().to_numpy()
    series = rows[is_index].assign(mean=np.log(value[is_index]).to_numpy()).groupby(_SERIES, sort=False)
    scales = sums((np.flatnonzero(is_index), series.ngroup().to_numpy(int)), (len(rows), series.ngroups))
    variance = np.log1p((rows["count_se"] / value) ** 2).fillna(
        pd.Series(1 / value.to_numpy() * ~is_index + 1e-4, rows.index)
    )
    data = {"count_log": np.log(value.to_numpy(float)), "count_variance": variance.to_numpy(float) + 1e-6}
    keys = rows[["region", "year", "month", "sex", "age"]]
    return keys, series["mean"].mean().reset_index(), data | _alive(grid, rows) | as_arrays("index_scales", scales)


def lay_out_surveys(table: Table, grid: Grid, harvests: Harvests, notes: Notes) -> Surveys:
    broods, of_broods = _broods(grid, rows_of(table, BROOD, "poults", "hens", "ratio", "se"), notes)
    aged, of_aged = _aged(grid, rows_of(table, AGED, "aged"), harvests, notes)
    counts, indices, of_counts = _counts(grid, rows_of(table, COUNT, "count", "index", "count_se"), notes)
    return Surveys({BROOD: broods, AGED: aged, COUNT: counts}, indices, of_broods | of_aged | of_counts)
