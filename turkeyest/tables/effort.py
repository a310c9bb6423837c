"""Effort that is kept in a second file, or on a second sheet."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.core.files import PathLike
from turkeyest.tables.parts import question_copies, spell_alike
from turkeyest.tables.schema import EFFORT, Role
from turkeyest.tables.selection import selected_alike
from turkeyest.tables.tidy import Reading, Table, read_part, read_table

_KEYS = ("region", "year", "date", "day")
_VALUES = ("effort", "effort_se", "area")


def _shared_keys(table: Table, second: Table) -> list[str]:
    ours, theirs = ({key for key in _KEYS if key in one.frame} for one in (table, second))
    excused = {"year", "day"} if "date" in ours & theirs else {"date"} if "day" in ours & theirs else set()
    if lacking := sorted(ours - theirs - excused):
        raise InputError(
            f"{second.source} has no {lacking[0]} column, and {table.source} has. The effort needs the same regions "
            f"and days as the harvest. Add it, or name it with --column {lacking[0]}=HEADER."
        )
    if not ours & theirs:
        raise InputError(f"{second.source} shares no region, year, day or date column with {table.source}. Add one.")
    return [key for key in _KEYS if key in ours & theirs and not (key == "day" and "date" in ours & theirs)]


def _one_row_each(table: Table, second: Table, keys: list[str]) -> pd.DataFrame:
    frame = second.frame
    if "region" in keys and (absent := sorted(set(table.frame["region"]) - set(frame["region"]))):
        raise InputError(
            f"{second.source} has no rows for region {listing(absent)} of {table.source}. Its regions are: "
            f"{listing(frame['region'].unique(), 20)}. Spell them alike, or choose regions with --where."
        )
    values = [name for name in _VALUES if name in frame and (name != "area" or name not in table.frame)]
    if "age" not in frame:
        second.require_unique(keys)
    for name in values:
        problem = f"these rows are of the same {' and '.join(keys)} but differ. Give one value for each."
        second.refuse(frame.groupby(keys)[name].transform("nunique") > 1, name, problem)
    return frame.groupby(keys, sort=False)[values].first().reset_index()


def _joined(table: Table, second: Table) -> Table:
    """Days that only the second file has get the row number 0, and an unknown harvest."""
    keys = _shared_keys(table, second)
    effort, frame = _one_row_each(table, second, keys), table.frame.reset_index()
    remarks = [*table.remarks, *(f"{second.name}: {remark}" for remark in second.remarks)]
    found = frame.merge(effort, how="left", on=keys, indicator="_in")
    if (unmatched := found.pop("_in") == "left_only").all():
        raise InputError(
            f"No row of {second.source} has the {' and '.join(keys)} of a row of {table.source}. Check both."
        )
    if unmatched.any():
        remarks.append(f"{second.name} has no effort for {rows_named(found['row'][unmatched])}, so it is blank there.")
    extra = effort.merge(frame[keys].drop_duplicates(), how="left", indicator="_in").query("_in == 'left_only'")
    extra, seasons = extra.drop(columns="_in"), [key for key in ("region", "year") if key in keys]
    kept = (
        extra[:0]
        if not {"date", "day"} & set(keys)
        else extra.merge(frame[seasons].drop_duplicates())
        if seasons
        else extra
    )
    if "date" in keys and "year" not in keys:  # the season of the nearest harvest, if that is of the same season
        dates = frame.drop_duplicates("date")
        apart = np.abs(
            np.subtract.outer(*(np.array([d.toordinal() for d in rows["date"]], int) for rows in (kept, dates)))
        )
        kept = kept.assign(**({"year": dates["year"].to_numpy()[apart.argmin(axis=1)]} if "year" in frame else {}))
        kept = kept[apart.min(axis=1) < 120]
    if len(kept) < len(extra):
        remarks.append(
            f"Left out {len(extra) - len(kept):,} rows of {second.name}, of seasons that have no harvest rows."
        )
    if len(kept):
        remarks.append(f"{len(kept):,} rows of {second.name} have effort on a day with no row of harvest.")
        if unshared := [key for key in ("date", "day") if key in found and key not in keys]:
            found = found.drop(columns=unshared)
            remarks.append(f"The {unshared[0]} column is not used, because those rows lack it.")
        added = kept.merge(frame[["age"]].drop_duplicates(), how="cross") if "age" in frame else kept
        found = pd.concat([found, added.assign(row=0)], ignore_index=True)
    for name in found.columns.drop("row"):
        if not pd.api.types.is_numeric_dtype(found[name]):
            found[name] = found[name].astype(object).where(found[name].notna(), "")
    headers = {
        **table.headers,
        **{name: f"{second.headers[name]}' in '{second.name}" for name in effort if name in _VALUES},
    }
    if second.simulated:
        found["source"] = "simulated"
    doubts = [*table.doubts, *second.doubts]
    return replace(table, frame=found.set_index("row"), remarks=remarks, headers=headers, doubts=doubts)


def read_with_effort(
    data: PathLike | pd.DataFrame,
    roles: Sequence[Role],
    reading: Reading,
    wide: str,
    prepare: Callable[[Table], Table] = lambda table: table,
) -> Table:
    """`read_table`, then `prepare`, and then the effort of the second file if there is one."""
    if not reading.has_effort_file:
        return prepare(read_table(data, roles, reading, wide))
    reading.require_use(roles)
    own = [role for role in roles if role.name in (*_KEYS, "age", *_VALUES)]
    options = reading.for_roles(own, sheet=reading.effort_sheet, across={}, per_animal=False)
    second = read_part(data if reading.effort_file is None else reading.effort_file, own, options, "effort", None)
    second.require_one_of("effort")
    columns = {**reading.columns, **{role.name: "" for role in roles if role.name in _VALUES[:2]}}
    units = {name: unit for name, unit in reading.units.items() if name not in _VALUES}
    table = prepare(read_table(data, roles, replace(reading, columns=columns, units=units), wide, second.named))
    spell_alike([table, second])
    table = _joined(*selected_alike([table, second], reading.where))
    question_copies(table, [EFFORT])
    return table
