"""Files with a row for each brood or group seen."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.tables.dates import looks_like_date
from turkeyest.tables.records import Table
from turkeyest.tables.schema import TOTAL

_OF_A_SIGHTING = re.compile(r"(sighting|observation|obs|group|flock|brood|report)(_?(id|no|nr|num|number))|(.*_)?date")


def _identities(table: Table) -> list[str]:
    """The columns that give each row a date or a number of its own."""
    dated = [name for name in table.others if looks_like_date(str(table.frame[name].iloc[0]))]
    return [name for name in table.others if name in dated or _OF_A_SIGHTING.fullmatch(name)]


def _is_evident(table: Table, keys: list[str]) -> bool:
    """Whether the rows of a year have dates or numbers that differ, and are of one species."""
    frame = table.frame
    if any("species" in name and frame[name].nunique() > 1 for name in table.others):
        return False
    return table.dated or any(frame.groupby(keys)[name].nunique().max() > 1 for name in _identities(table))


def _without_totals(table: Table, keys: list[str], counts: list[str]) -> Table:
    """A total among sightings has that word for its date or number, or none at all, or in another column."""
    frame, own = table.frame, _identities(table)
    groups, text = frame.groupby(keys)[counts], frame[list(table.others)].fillna("").astype(str)
    several = groups.transform("size") > 1
    called = text.map(lambda cell: bool(TOTAL.fullmatch(cell))).astype(bool)
    is_sum = several & (2 * frame[counts] == groups.transform("sum")).all(axis=1) & frame[counts].any(axis=1)
    unnamed = (text[own] == "").all(axis=1) & bool(own)
    totals = (called[own].any(axis=1) & several) | (called.any(axis=1) & is_sum) | (unnamed & is_sum)
    if totals.any():
        table.remarks.append(f"Left out {rows_named(frame.index[totals])}: totals of other rows.")
    likely = is_sum & (groups.transform("size") > 2) & ~totals
    if likely.sum() > max(1, groups.ngroups / 2):
        problem = "this is the sum of the other sightings of its year. If it is a total, remove it."
        table.question(likely, counts[0], problem)
    return replace(table, frame=frame[~totals])


def summed(table: Table, keys: Sequence[str], counts: Sequence[str], stated: bool) -> Table:
    """A row for each of `keys`, if it is `stated` or evident that the file has a row for each sighting."""
    frame, keys, counts = table.frame, list(keys), list(counts)
    if stated and (not counts or table.units):
        raise InputError(f"{table.source}: only numbers of animals can be summed. Leave out --per-sighting.")
    if not counts or table.units:
        table.require_unique(keys)
        return table
    if not (stated or (frame.duplicated(keys).any() and _is_evident(table, keys))):
        table.require_unique(keys, " If each row is one brood or group seen, add --per-sighting.")
        return table
    frame = (table := _without_totals(table, keys, counts)).frame
    for name in counts:
        problem = "this is blank, and other counts of the sighting are not. Enter 0 for none, or remove the row."
        table.refuse(frame[name].isna() & frame[counts].notna().any(axis=1), name, problem)
    groups = frame.reset_index().groupby(keys, sort=False)
    varying = [name for name in frame if name not in (*keys, *counts) and groups[name].nunique().max() > 1]
    for name in (name for name in varying if name in table.headers):
        problem = f"this differs between the sightings of one year. Give it once, or add --column {name}="
        table.refuse(frame.groupby(keys)[name].transform("nunique") > 1, name, problem)
    result = groups.first().drop(columns=varying)
    result[counts] = groups[counts].sum(min_count=1)
    table.remarks.append(f"Each of the {len(frame):,} rows is a sighting. They were summed by {' and '.join(keys)}.")
    if varying:
        table.remarks.append(f"Left out what differs between the sightings of one year: {listing(varying)}.")
    result = result.reset_index().set_index("row")
    texts = [name for name in result if not pd.api.types.is_numeric_dtype(result[name])]
    return replace(table, frame=result.astype(dict.fromkeys(texts, object)))
