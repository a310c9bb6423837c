"""Telemetry: animals at risk or their days, with the deaths by cause; or a row for each animal."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.tables.marks.birds import require_years
from turkeyest.tables.marks.labels import as_text, one_row_each, require_counts, summed, with_plain_labels
from turkeyest.tables.marks.roles import AGE, BAND, DIED_OTHER, END, FATE, FATES, PERIOD, SEASON, SEX, START
from turkeyest.tables.marks.sheets import Sheet
from turkeyest.tables.records import Reading, Table
from turkeyest.tables.schema import REGION, Role

KEYS = [*(role.name for role in PERIOD), "followed_since"]
COUNTS = [role.name for role in FATES]
_SINCE = replace(PERIOD[1], name="followed_since", kind="count", aliases=())
_PARTS_OF_YEARS = (SEASON, Role("period", "label", ("interval", "quarter", "week", "biweek", "fortnight", "occasion")))
_WHOLE_YEAR = re.compile(r"|all|year(ly)?|annual|\d{4}([-/\u2013]\d\d(\d\d)?)?", re.IGNORECASE)
_LONGEST = 30 * 365  # days


def is_telemetry(sheet: Sheet) -> bool:
    return sheet.has(DIED_OTHER, *FATES[:2]) or (sheet.has(END) and sheet.has(FATE, START))


def _months(start: datetime.date, end: datetime.date) -> Iterator[tuple[int, int, float]]:
    """The days in each calendar month, from noon to noon. An animal that ends on its first day has half of it."""
    while (start.year, start.month) < (end.year, end.month):
        following = (start.replace(day=28) + datetime.timedelta(4)).replace(day=1)
        yield start.year, start.month, float((following - start).days)
        start = following
    yield start.year, start.month, (end - start).days + 0.5


def _by_animal(sheet: Sheet) -> Table:
    """`age` stays that at the start, and `followed_since`, in months before the row's own, lets a model move it on."""
    roles = (BAND, REGION, SEX, AGE, *(replace(role, required=True) for role in (START, END, FATE)))
    table = with_plain_labels(sheet.typed(roles))
    frame, keys = table.frame, [key for key in KEYS if key in table.headers]
    for name in ("start", "end"):
        require_years(table, name)
    span = (frame["end"] - frame["start"]).map(lambda length: length.days)
    table.refuse(span < 0, "end", "this is before the start. Correct one of the two dates.")
    table.refuse(span > _LONGEST, "end", "this is over 30 years after the start. Correct one of the two dates.")
    table.refuse(frame["fate"] == "", "fate", "this is blank. Write harvested, died or alive.")
    if "band" in frame:
        ordered = frame.sort_values("start")
        before = ordered.groupby("band")[["end", "fate"]].shift().dropna()
        clash = (before["fate"] != "censored") | (before["end"] > ordered["start"][before.index])
        table.refuse(clash.astype(bool), "band", "another row has this animal on the air or dead by then. Keep one.")
    rows = []
    for number, animal in frame.iterrows():
        months = list(_months(animal["start"], animal["end"]))
        for since, (year, month, days) in enumerate(months):
            deaths = {fate: float(since == len(months) - 1 and animal["fate"] == fate) for fate in COUNTS[2:4]}
            when = {"year": year, "month": str(month), "followed_since": float(since if "age" in keys else 0)}
            rows.append(
                {"row": number, **animal[keys], **when, "days": days - 0.5 * (since == 0 < span[number]), **deaths}
            )
    long = pd.DataFrame(rows).set_index("row")
    for key in (*keys, "month"):
        long[key] = as_text(long[key], long.index)
    if table.simulated:
        long["source"] = as_text(["simulated"] * len(long), long.index)
    table.remarks.append(f"Each of the {len(frame):,} rows is one animal. Their days were summed by month.")
    return summed(replace(table, frame=long), [key for key in KEYS if key in long], COUNTS)


def _parts_of_years(sheet: Sheet, at: int) -> list[int]:
    return [number for number, row in sheet.grid.rows if not _WHOLE_YEAR.fullmatch(row[at])]


def _require_whole_years(table: Table, sheet: Sheet) -> None:
    """A row without a month is a year, so it must not be a season, a week or the sum of several."""
    for at in (at for role in _PARTS_OF_YEARS if (at := sheet.find(role)) is not None):
        if part := _parts_of_years(sheet, at):
            raise InputError(
                f"{table.source}, {rows_named(part)}, column '{sheet.grid.names[at]}': telemetry is read by the month "
                "or by the whole year, and this names some other period. Give a month column, or a row for each "
                "animal with its dates. If each row is a whole year, remove this column."
            )
    unasked = replace(sheet, reading=Reading())
    for role in (role for role in (PERIOD[2], SEASON) if "at_risk" in table.frame and not sheet.has(role)):
        at = unasked.find(role)
        if at is not None and _parts_of_years(sheet, at):
            raise InputError(
                f"{table.source}, column '{sheet.grid.names[at]}': the same animals are at risk in each {role.name}, "
                "so the rows cannot be summed to years. Give their days instead, or a row for each month."
            )


def read_telemetry(sheet: Sheet, ignored: list[str]) -> Table:
    if not sheet.has(DIED_OTHER, *FATES[:2]):
        return _by_animal(sheet)
    table = with_plain_labels(sheet.typed((*PERIOD, _SINCE, *FATES)))
    table.require_one_of("year")
    table.require_one_of("at_risk", "days")
    frame = table.frame
    if {"at_risk", "days"} <= set(frame):
        unused = "at_risk" if "month" in frame else "days"
        table.remarks.append(f"Column '{table.headers[unused]}' was not used, since the other exposure says more.")
        del frame[unused]
    require_counts(table, "at_risk", "harvested", "died_other", "followed_since", *["censored"] * ("at_risk" in frame))
    if "month" in frame:
        table.refuse(~frame["month"].str.isdecimal(), "month", "telemetry needs the calendar month. Write 1 to 12.")
    else:
        _require_whole_years(table, sheet)
    if "days" in frame:
        if "censored" in frame:  # the days already count such animals only while they were followed
            del frame["censored"]
        table.refuse(frame["days"].isna(), "days", "this is blank. Enter the days, or remove the row.")
        dead = frame["harvested"] + frame["died_other"] > 0
        table.refuse(dead & (frame["days"] == 0), "days", "an animal died without a day at risk. Count half a day.")
    else:
        parts = [name for name in COUNTS[2:] if name in frame]
        problem = f"this is less than the sum of {listing(table.headers[name] for name in parts)}. Correct them."
        table.refuse(frame[parts].sum(axis=1) > frame["at_risk"], "at_risk", problem)
    return one_row_each(table, [key for key in KEYS if key in frame], COUNTS, [n for n in ignored if n in frame])
