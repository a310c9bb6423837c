"""Files with one row for each registered animal."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing
from turkeyest.tables.column import is_blank
from turkeyest.tables.rows import require_few_rows
from turkeyest.tables.schema import TAG, lacking
from turkeyest.tables.tidy import Table

_KEYS = ("region", "year", "date", "day", "age")


def _keys(frame: pd.DataFrame) -> list[str]:
    return [key for key in _KEYS if key in frame]


def tally(table: Table, stated: bool) -> Table:
    """Count the animals. Unless it is `stated` that a row is one, no other column may be able to hold a harvest."""
    frame, keys = table.frame, _keys(table.frame)
    others = [name for name in frame if name not in table.headers]
    tags = [name for name in others if TAG.fullmatch(name)]
    if "harvest" in frame:
        table.refuse(
            frame["harvest"] != 1, "harvest", "with --per-animal, each row is one animal. Leave that option out."
        )
    could_count = [name for name in others if frame[name].map(lambda cell: bool(re.match(r"\d", str(cell)))).any()]
    evident = {"date", "day"} & set(keys) and frame.duplicated(keys).any() and (tags or not could_count)
    if not (stated or evident):
        error = lacking(table.source, ["harvest"], table.offered)
        raise InputError(
            f"{error} If each row is one animal, add --per-animal; if each day has a column, list those with "
            "--across day=A,B."
        )
    table.require_one_of("date", "day")
    if "day" in frame:
        table.refuse(frame["day"].isna(), "day", "every animal needs its day. Fill it in.")
    for name in tags:
        known = frame[name].notna() & ~frame[name].astype(str).map(is_blank).astype(bool)
        twice = frame.duplicated([*keys, name], keep=False) & known
        table.refuse(twice, name, "the same animal is entered more than once. Remove the repeats.")
    groups = frame.reset_index().groupby(keys, sort=False)
    varying = [name for name in frame if name not in (*keys, "harvest") and groups[name].nunique().max() > 1]
    for name in set(varying) & set(table.headers):
        bad = frame.groupby(keys)[name].transform("nunique") > 1
        table.refuse(bad, name, f"this differs between animals of one day. Give the day's {name} with --effort-file.")
    counted = groups.first().drop(columns=list({*varying, *tags})).assign(harvest=groups.size().astype(float))
    table.remarks.append(f"Each of the {len(frame):,} rows was counted as one animal.")
    if varying:
        table.remarks.append(f"Left out what differs between the animals of one day: {listing(varying)}.")
    return replace(table, frame=counted.reset_index().set_index("row"))


def _days_of_every_region(source: str, days: pd.DataFrame) -> pd.DataFrame:
    """Each region with each day of the seasons that it has. Sites that were fished in numbered passes on dates of
    their own share only the passes, and a pass without a catch has the date of the site's nearest one."""
    season = days["year"] if "year" in days else days["date"].map(lambda date: date.year) if "date" in days else 0
    days = days.assign(season=season)
    own_dates = {"date", "day"} <= set(days) and days.groupby(["season", "day"])["date"].nunique().max() > 1
    hunts = days[["region", "season"]].drop_duplicates()
    shared = days.drop(columns=["region", "date"] if own_dates else "region").drop_duplicates()
    require_few_rows(f"{source}, with its zeros,", hunts["season"].map(shared["season"].value_counts()).sum())
    full = hunts.merge(shared)
    if own_dates:
        full = full.merge(days, how="left").sort_values("day", kind="stable")
        sites = [full["region"], full["season"]]
        ordinal = full["date"].map(datetime.date.toordinal, na_action="ignore").astype(float)
        full["date"] = ordinal.groupby(sites).ffill().groupby(sites).bfill().astype(int).map(datetime.date.fromordinal)
    return full.drop(columns="season")


def with_zeros(table: Table, has_effort_file: bool) -> Table:
    """A row for every age on every open day, with the row number 0 where nothing was registered.

    With an effort file, its days are the open ones. Without, a day is open if any region registered an animal.
    """
    frame = table.frame.reset_index()
    keys = _keys(frame)
    days = frame[[key for key in keys if key != "age"]].drop_duplicates()
    if "region" in keys and not has_effort_file:
        days = _days_of_every_region(table.source, days)
    if "age" in keys:
        require_few_rows(f"{table.source}, with its zeros,", len(days) * frame["age"].nunique())
        days = days.merge(frame[["age"]].drop_duplicates(), how="cross")
    full = days.merge(frame, how="left", on=keys)
    zeros = int(full["harvest"].isna().sum())
    full = full.fillna({"harvest": 0.0, "row": 0}).astype({"row": int})
    for name in full.columns.drop([*keys, "harvest", "row"]):
        if not pd.api.types.is_numeric_dtype(full[name]):
            same = frame[name][frame[name] != ""].unique()
            full[name] = np.array(same[0] if len(same) == 1 else full[name].fillna(""), object)
    where = "a day with effort" if has_effort_file else "a day when one was registered anywhere"
    table.remarks.append(f"{zeros:,} times a region or an age has no animal on {where}. That is a harvest of zero.")
    return replace(table, frame=full.set_index("row"))
