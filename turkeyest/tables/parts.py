"""One table whose measures are kept in several files, each with a row for a region and year."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import ALL
from turkeyest.tables.records import Table, natural_order
from turkeyest.tables.schema import Role, stem
from turkeyest.tables.units import unit_of

_KEYS = ["region", "year"]


def unpadded(label: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", label.lower())


def spell_alike(tables: Sequence[Table]) -> None:
    """One spelling of each region in all the files. A spreadsheet turns `01` into `1`, so zeros do not count either,
    unless they tell two regions of one file apart."""
    named = [table for table in tables if "region" in table.headers]
    own = [table.frame["region"].unique() for table in named]
    form = unpadded if all(len(set(map(unpadded, labels))) == len(labels) for labels in own) else str.lower
    spelling: dict[str, str] = {}
    for table, labels in zip(named, own, strict=True):
        new = {label: spelling.setdefault(form(label), label) for label in labels}
        if changed := [f"'{label}' as '{new[label]}'" for label in labels if label != new[label]]:
            table.remarks.append(f"Read region {listing(changed, 4)}, as {named[0].name} has it.")
            table.frame["region"] = np.array([new[label] for label in table.frame["region"]], object)


def question_copies(table: Table, roles: Sequence[Role]) -> None:
    """Doubt a column of the first file that disagrees with the measure that another file gave."""
    for role, (name, header) in itertools.product(roles, table.others.items()):
        copy = table.frame.get(f"{name}_other", table.frame.get(name))
        is_copy = role.name in table.frame and stem(header) in (role.name, *role.aliases)
        if is_copy and copy is not None and copy.dtype.kind == "f":
            problem = f"this differs from column '{table.headers[role.name]}', which was used. Correct one of the two."
            differs = (copy - table.frame[role.name]).abs() > 0.01 * copy
            table.question(differs & unit_of(header).is_plain, header, problem)


def _fill_regions(tables: Sequence[Table]) -> None:
    """A file may go without the column only if there is but one region."""
    regions = natural_order(name for table in tables if "region" in table.headers for name in table.frame["region"])
    for table in tables:
        if "region" in table.headers:
            continue
        if len(regions) > 1:
            raise InputError(
                f"{table.source} has no region column, and the other files have: {listing(regions)}. "
                "Add one, or name it with --column region=HEADER."
            )
        table.frame["region"] = next(iter(regions), ALL)


def joined(first: Table, others: Sequence[Table]) -> Table:
    """With the first file's rows and covariates. A year that it lacks gets the row number 0."""
    _fill_regions([first, *others])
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
