"""The yearly file of harvest and covariates, and sums of its harvest in which no part is missing."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from turkeyest.core.errors import listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.tables.marks.labels import one_row_each, summed, with_plain_labels
from turkeyest.tables.marks.roles import SEASON, SEX, YEARLY, keys_in
from turkeyest.tables.marks.sheets import Sheet, role_of
from turkeyest.tables.records import Table, natural_order

_KEYS = [role.name for role in YEARLY if role.is_key]
_COUNTS = ["harvest", "harvest_se"]


def lacking_parts(frame: pd.DataFrame, keys: Sequence[str], over: str) -> pd.Series:
    """For each row: the levels of `over` that have no harvest beside its other `keys`, or an empty text.

    Each level of the file is needed, but that a season may be open to one sex alone.
    """
    labels, others = frame[over].astype(str), [key for key in keys if key != over]
    beside = [key for key in others if {key, over} == {"sex", "season"}]
    lacking = pd.Series("", frame.index, object)
    for _, rows in frame.groupby(others, dropna=False):
        known = set(labels[rows.index][rows["harvest"].notna()])
        alike = labels[(frame[beside] == rows[beside].iloc[0]).all(axis=1)]
        if ALL not in known:
            lacking[rows.index] = listing(natural_order(set(alike) - known - {ALL}), 4)
    return lacking


def _question_where(table: Table, sheet: Sheet) -> None:
    stated = keys_in(sheet.reading.harvest_of or "", (SEX, SEASON), "harvest_of")
    for header in sheet.reading.where:
        role = role_of(header, sheet.reading)
        if role and role.name in ("region", "sex", "season") and role.name not in stated and not sheet.has(role):
            table.doubt(
                f"--where chose the marked animals by {role.name}, and {table.name} has no such column. Its whole "
                f"harvest is set beside them, which makes the abundance wrong unless it is theirs alone. Add a "
                f"{role.name} column to it."
            )


def read_yearly(sheet: Sheet, ignored: list[str]) -> Table:
    table = with_plain_labels(sheet.typed(YEARLY))
    if "harvest_se" in table.frame:
        table.require_one_of("harvest")
        problem = "this is blank, so that harvest is taken as exact. Enter its error, or 0 for a full count."
        table.question(table.frame["harvest_se"].isna() & table.frame["harvest"].notna(), "harvest_se", problem)
        table.frame["harvest_se"] **= 2  # to be summed
    keys, ignored = ([name for name in names if name in table.frame] for names in (_KEYS, ignored))
    if "harvest" not in table.frame:
        return one_row_each(table, keys, [], ignored)
    _question_where(table, sheet)
    table = one_row_each(table, [*keys, *ignored], _COUNTS, [])
    frame = table.frame.reset_index()
    for name in ignored:
        lacking = lacking_parts(frame, [*keys, *ignored], name)
        if (partial := (lacking != "") & frame["harvest"].notna()).any():
            table.remarks.append(
                f"The harvest of {rows_named(frame['row'][partial])} was not summed, since that of "
                f"{table.others.get(name, name)} {lacking[partial].iloc[0]} is missing. Enter it, or 0 for none."
            )
            frame["harvest"] = frame["harvest"].mask(partial)
    table = summed(replace(table, frame=frame.set_index("row")), keys, _COUNTS) if ignored else table
    if "harvest_se" in table.frame:
        table.frame["harvest_se"] **= 0.5
    return table
