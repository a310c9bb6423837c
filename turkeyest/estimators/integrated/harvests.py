"""Which of the model's kills each row of harvest adds up, by year or by day, and the effort of each hunt."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from turkeyest.core.errors import rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.grid import Grid, matching, sums
from turkeyest.likelihoods import reports
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import DAILY, HARVEST
from turkeyest.tables.records import Notes, Table

KEYS = ["region", "year", "season", "sex", "age"]
_HUNT = KEYS[:3]
_SAME = 0.05  # of a total, within which two files agree on it


@dataclass(frozen=True)
class Harvests:
    yearly: pd.DataFrame
    days: pd.DataFrame  # those that have a harvest
    data: dict[str, np.ndarray]


def rows_of(table: Table, kind: str, *columns: str) -> Table:
    """With any of these columns that it lacks as blanks."""
    own = records_of(table, kind)
    for name in (name for name in columns if name not in own.frame):
        own.frame[name] = np.nan
    return own


def taken(table: Table) -> pd.DataFrame:
    """Every row of harvest."""
    frames = [rows_of(table, kind, "effort").frame for kind in (HARVEST, DAILY)]
    return pd.concat([frame[[*KEYS, "harvest", "effort"]] for frame in frames if len(frame)])


def kills_of(grid: Grid, table: Table, rows: pd.DataFrame, count: str) -> sparse.csr_array:
    """A row for each of these, with 1 at each open hunt's kill that it covers."""
    row, cell = matching(grid.kills, rows, KEYS)
    is_open = grid.kills["open"].to_numpy()[cell]
    matrix = sums((row[is_open], cell[is_open]), (len(rows), len(grid.kills)))
    impossible = (rows[count] > 0) & (matrix.sum(axis=1) == 0)
    table.refuse(impossible, count, "the season is closed for these birds. Correct the row, or --closed.")
    return matrix


def recorded_kills(grid: Grid, harvests: Harvests, by_age: bool = False) -> np.ndarray:
    """Which of the grid's kills are in some row of harvest, yearly or daily; if `by_age`, in a row of one age."""
    found = np.zeros(len(grid.kills), bool)
    for rows in (harvests.yearly, harvests.days.drop_duplicates(KEYS)):
        found[matching(grid.kills, rows[rows["age"] != ALL] if by_age else rows, KEYS)[1]] = True
    return found


def _at_odds(totals: np.ndarray, days: pd.DataFrame, of_totals: Any, of_days: Any) -> np.ndarray:
    """Which totals the days contradict. Both are summed until they are of the same birds, however each is split."""
    shared = of_totals @ of_days.T
    count, group = csgraph.connected_components(sparse.bmat([[None, shared], [shared.T, None]]), directed=False)

    def by_group(of_totals: Any, of_days: Any) -> list[np.ndarray]:
        return [
            np.bincount(at, own, count)
            for at, own in zip(np.split(group, [totals.size]), (of_totals, of_days), strict=True)
        ]

    (yearly, daily), kills = by_group(totals, days["harvest"]), by_group(of_totals.sum(axis=1), of_days.sum(axis=1))
    blanks, slack = by_group(0 * totals, days["size"] - days["known"])[1], _SAME * yearly + 3
    odd = (kills[0] == kills[1]) & ((daily > yearly + slack) | ((daily < yearly - slack) & (blanks == 0)))
    return np.asarray(odd[group[: totals.size]])


def _once(grid: Grid, yearly: Table, daily: Table, notes: Notes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Days with effort take the place of their total. Days without are summed, where there is no total."""
    totals, days = yearly.frame[yearly.frame["harvest"].notna()], daily.frame
    covered = kills_of(grid, yearly, totals, "harvest")
    twice = pd.Series(covered @ (covered.sum(axis=0) > 1) > 0, totals.index)
    yearly.refuse(twice, "harvest", "these rows count some of the same birds. Keep the totals or their parts.")
    if days.empty:
        return totals, days
    groups = days.reset_index().groupby(KEYS, sort=False)
    summed = groups.agg(
        row=("row", "first"), harvest=("harvest", "sum"), known=("harvest", "count"), size=("row", "size")
    )
    summed = summed.assign(has_effort=groups["effort"].max() > 0).reset_index().set_index("row")
    own = kills_of(grid, daily, summed, "harvest")
    shared, by_day = covered @ own.T, summed["has_effort"].to_numpy()
    odd = _at_odds(totals["harvest"].to_numpy(), summed, covered, own)
    if odd.any():
        notes.doubts.append(
            f"{yearly.name}, {rows_named(totals.index[odd])}: the days of {daily.name} add up to another total, and "
            "were left out. Give every day of the season a row, with a blank for a harvest that is unknown."
        )
    replaced = (covered @ (by_day @ own) == covered.sum(axis=1)) & (covered.sum(axis=1) > 0) & ~odd
    spare = (~replaced) @ shared > 0
    added = summed[~by_day & ~spare & (summed["known"] == summed["size"])]
    if replaced.any():
        notes.remarks.append(
            f"The days take the place of {replaced.sum():,} yearly totals, so that no bird counts twice."
        )
    if not by_day.all():
        use = (
            f"They give {len(added):,} yearly totals."
            if len(added)
            else "Their totals were known, so they add nothing."
        )
        notes.remarks.append(f"Days without effort tell nothing of depletion. {use}")
    kept = pd.MultiIndex.from_frame(days[KEYS]).isin(pd.MultiIndex.from_frame(summed[by_day & ~spare][KEYS]))
    parts = [
        rows[[*KEYS, "harvest"]].assign(harvest_se=rows.get("harvest_se", np.nan))
        for rows in (totals[~replaced], added)
    ]
    return pd.concat([part for part in parts if len(part)] or parts[:1]), days[kept]


def _by_day(grid: Grid, daily: Table, days: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Each day has its share of its season's effort. A blank effort is that season's mean."""
    days = days.sort_values("day", kind="stable")
    seasons = [days[key].to_numpy() for key in KEYS]
    effort = days["effort"].fillna(days["effort"].groupby(seasons).transform("mean")) if len(days) else days["effort"]
    share = (effort / effort.groupby(seasons).transform("sum")).to_numpy(float)
    after = pd.Series(share).groupby(seasons).cumsum().to_numpy(float)
    seen = days["harvest"].notna().to_numpy() & (share > 0)
    entries = kills_of(grid, daily, days[seen], "harvest").tocoo()
    return days[seen], {
        **as_arrays("day_sums", sums((entries.row, np.arange(entries.nnz)), (int(seen.sum()), entries.nnz))),
        "day_of": entries.row,
        "day_kill": entries.col,
        "day_before": (after - share)[seen][entries.row],
        "day_share": share[seen][entries.row],
        **reports.arrange(days["harvest"].to_numpy(float)[seen], np.zeros(seen.sum()))._asdict(),
    }


def _log_effort(grid: Grid, yearly: Table, days: pd.DataFrame, notes: Notes) -> np.ndarray:
    """By hunt, against its region's and season's geometric mean. Where it is unknown, it is as in the years around."""
    rows = yearly.frame[yearly.frame["effort"] > 0]
    problem = "these rows are of one region, year and season, and differ. Repeat the one value, or give it once."
    yearly.refuse(rows.groupby(_HUNT)["effort"].transform("nunique") > 1, "effort", problem)
    effort = rows.groupby(_HUNT)["effort"].first()
    if rows.empty:
        effort = days.drop_duplicates([*_HUNT, "day"]).groupby(_HUNT)["effort"].sum()
    if (effort := np.log(effort[effort > 0].astype(float))).empty:
        notes.remarks.append(
            "There is no effort, so harvest rates are taken to vary around a level that does not drift."
        )
        return np.zeros(len(grid.marks.hunts))
    by_year = (effort - effort.groupby(["region", "season"]).transform("mean")).unstack("year")
    by_year = by_year.reindex(columns=pd.Index(grid.years, name="year")).T.interpolate(limit_direction="both").T
    logs = by_year.reset_index().melt(["region", "season"], value_name="log").dropna()
    row, cell = matching(grid.marks.hunts, logs[logs["region"].isin(grid.regions) | (grid.regions == [ALL])], _HUNT)
    offsets = np.zeros(len(grid.marks.hunts))
    offsets[cell] = logs["log"].to_numpy()[row]
    notes.remarks.append("A hunt's hazard goes with its effort. A season without one has that of the years around.")
    return offsets


def lay_out_harvests(table: Table, grid: Grid, harvest_cv: float, notes: Notes) -> Harvests:
    yearly, daily = rows_of(table, HARVEST, "effort"), rows_of(table, DAILY, "effort", "day")
    totals, days = _once(grid, yearly, daily, notes)
    matrix = kills_of(grid, yearly, totals, "harvest")
    totals, matrix = totals[is_open := matrix.sum(axis=1) > 0], matrix[is_open]
    stated = (totals["harvest_se"].astype(float) / totals["harvest"].where(totals["harvest"] > 0)).fillna(0)
    seen, by_day = _by_day(grid, daily, days)
    data = {
        **as_arrays("harvest_sums", grid.over_state("kills", matrix)),
        "harvest": totals["harvest"].to_numpy(float).round(),
        "harvest_scatter": harvest_cv**2 + stated.to_numpy(float) ** 2,
        "log_effort": _log_effort(grid, yearly, days, notes),
    }
    return Harvests(totals, seen, data | by_day)
