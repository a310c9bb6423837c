"""Files with a row for each brood or group seen."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from turkeyest.errors import InputError, listing
from turkeyest.tables.dates import looks_like_date
from turkeyest.tables.records import Table

_OF_A_SIGHTING = re.compile(r"(sighting|observation|obs|group|flock|brood|report)(_?(id|no|nr|num|number))|(.*_)?date")


def _is_evident(table: Table) -> bool:
    """Whether the rows have a date or a number of their own, and are of one species."""
    frame = table.frame
    if any("species" in name and frame[name].nunique() > 1 for name in table.others):
        return False
    dated = any(looks_like_date(str(frame[name].iloc[0])) for name in table.others)
    return dated or table.dated or any(map(_OF_A_SIGHTING.fullmatch, table.others))


def summed(table: Table, keys: Sequence[str], counts: Sequence[str], stated: bool) -> Table:
    """A row for each of `keys`, if it is `stated` or evident that the file has a row for each sighting."""
    frame, keys, counts = table.frame, list(keys), list(counts)
    if stated and (not counts or table.units):
        raise InputError(f"{table.source}: only numbers of animals can be summed. Leave out --per-sighting.")
    if not counts or table.units:
        table.require_unique(keys)
        return table
    if not (stated or (frame.duplicated(keys).any() and _is_evident(table))):
        table.require_unique(keys, " If each row is one brood or group seen, add --per-sighting.")
        return table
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
