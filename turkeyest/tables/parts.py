"""One table whose measures are kept in several files, each with a row for a region and year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from turkeyest.errors import InputError, listing
from turkeyest.estimates import ALL
from turkeyest.tables.records import Table, natural_order

_KEYS = ["region", "year"]


def _align_regions(tables: Sequence[Table]) -> None:
    """One spelling of each region. A file may go without the column only if there is but one region."""
    spelling: dict[str, str] = {}
    named = [table for table in tables if "region" in table.headers]
    for table in named:
        own = [spelling.setdefault(name.lower(), name) for name in table.frame["region"]]
        table.frame["region"] = np.array(own, object)
    for table in tables:
        if "region" in table.headers:
            continue
        if len(spelling) > 1:
            raise InputError(
                f"{table.source} has no region column, and the other files have: {listing(spelling.values())}. "
                "Add one, or name it with --column region=HEADER."
            )
        table.frame["region"] = next(iter(spelling.values()), ALL)


def joined(first: Table, others: Sequence[Table]) -> Table:
    """With the first file's rows and covariates. A year that it lacks gets the row number 0."""
    _align_regions([first, *others])
    frame = first.frame.reset_index()
    headers = dict(first.headers)
    for other in others:
        measures = [name for name in other.frame if name not in (*other.others, *_KEYS)]
        if first.frame[_KEYS].merge(other.frame[_KEYS]).empty:
            raise InputError(
                f"No row of {other.source} has the region and year of a row of {first.source}. Check both."
            )
        if absent := natural_order(set(first.frame["region"]) - set(other.frame["region"])):
            first.remarks.append(f"{other.name} has no rows for region {listing(absent)}.")
        frame = frame.merge(other.frame[[*_KEYS, *measures]], how="outer", on=_KEYS, suffixes=("_other", ""))
        headers |= {name: f"{other.headers[name]}' in '{other.name}" for name in measures if name in other.headers}
        first.remarks.extend(f"{other.name}: {remark}" for remark in other.remarks)
        first.doubts.extend(other.doubts)
    frame = frame.fillna({"row": 0}).astype({"row": int}).set_index("row")
    for name in frame.select_dtypes(exclude="number"):
        frame[name] = frame[name].astype(object).where(frame[name].notna(), "")
    if any(other.simulated for other in others):
        frame["source"] = "simulated"
    return replace(first, frame=frame, headers=headers)
