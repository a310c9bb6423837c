"""Rows that a label calls a total. They go before any cell is typed, since such a row is often filled in loosely."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.tables.dates import year_of
from turkeyest.tables.grid import Grid
from turkeyest.tables.records import Notes, Reading
from turkeyest.tables.schema import TOTAL, Role

_ONLY_THE_WORD = re.compile(r"\W*(sub|grand|state)?\W*totals?\W*|all\b.*|sum|statewide", re.IGNORECASE)
_ABOUT, _EXACTLY = (0.75, 1.02), (0.999, 1.001)  # a total may include animals of no known unit
_TIMES = ("year", "date", "day")


def lost_with(lost: pd.DataFrame, header: str, label: str) -> str:
    """The doubt for a total that was the only record of the keys in `lost`."""
    key = next((name for name in _TIMES if name in lost), lost.columns[0])
    times = (f"{value:g}" if isinstance(value, float) else value for value in lost[key].unique())
    return (
        f"The total '{label}' was left out, and with it {key} {listing(times, 5)}, of which its parts have no record. "
        f'To follow the total in their place, add --where "{header}={label}"; to go without, add --totals "{label}".'
    )


def _roughly(cell: str) -> float:
    """Good enough to compare sizes, whatever the decimal mark."""
    number = re.fullmatch(r"(\d{1,3}(?:[,. ']\d{3})+|\d+)([.,]\d+)?", cell)
    return float(re.sub(r"\D", "", number[1]) + (number[2] or "").replace(",", ".")) if number else np.nan


def _adds_up(sizes: pd.Series, label: str, totals: set[str], exactly: bool) -> bool:
    """Whether the labels next to it, or all the others, come to about as much. `sizes` is in the file's order."""
    at, parts = sizes.index.get_loc(label), ~sizes.index.isin(totals)
    sums = [(sizes[parts].sum(), sizes[label]), (sizes[parts].sum(), sizes[~parts].sum())]
    for side in (sizes[:at][parts[:at]][::-1], sizes[at:][parts[at:]]):
        if len(side) and side.iloc[0] == sizes[label] > 0:
            return True
        sums += [(run, sizes[label]) for run in side.cumsum()[1:]]
    least, most = _EXACTLY if exactly else _ABOUT
    return any(0 < least * total <= run <= most * total for run, total in sums)


def _lost(keys: pd.DataFrame, own: pd.Series, kept: pd.Series) -> pd.DataFrame:
    """The years, or else the days, of a total's rows that no row which is kept has."""
    name = next((name for name in _TIMES if name in keys), None)
    if name is None:
        return keys[:0]
    times = keys.loc[own, [name]]
    lost = times[~times[name].isin(keys.loc[kept, name])]
    if name == "year":  # and not a span such as 2015-2020
        return lost[lost[name].map(year_of).notna()]
    return lost[lost[name] != ""] if len(lost) < len(times) else lost[:0]


def _called_totals(grid: Grid, keys: pd.DataFrame, reading: Reading, strict: bool) -> dict[str, set[str]]:
    """For each key, the labels that the file or the user calls totals, unless that is all the column holds."""
    present, stated = {name: set(keys[name]) for name in keys}, {label.lower() for label in reading.named_totals}
    if strict and (absent := sorted(stated - {cell.lower() for cells in present.values() for cell in cells})):
        raise InputError(
            f"{grid.source}: --totals names '{absent[0]}', which labels no row. Spell it as the file does."
        )
    totals = {name: {c for c in cells if TOTAL.fullmatch(c) or c.lower() in stated} for name, cells in present.items()}
    return {name: labels for name, labels in totals.items() if labels and labels != present[name]}


def without_named_totals(
    grid: Grid,
    roles: Sequence[Role],
    assigned: Mapping[str, Sequence[int]],
    reading: Reading,
    strict: bool,
    notes: Notes,
) -> Grid:
    """Leave out the rows that a key column calls a total. A label such as `Total Creek` must also add up."""
    places = {role.name: assigned[role.name][0] for role in roles if role.is_key and role.name in assigned}
    keys = pd.DataFrame({name: [row[i] for _, row in grid.rows] for name, i in places.items()}, dtype=object)
    pooling = [role.name for role in roles if role.pools and role.name in keys]
    keys[pooling] = keys[pooling].map(lambda cell: "" if cell.lower() == ALL else cell)
    if not (totals := _called_totals(grid, keys, reading, strict)):
        return grid
    measures = [i for role in roles if role.adds_up for i in assigned.get(role.name, ())]
    size = pd.DataFrame({i: [_roughly(row[i]) for _, row in grid.rows] for i in measures}, keys.index)
    size, stated = size.sum(axis=1, min_count=1), {label.lower() for label in reading.named_totals}
    none = reading.totals is not None and not stated
    sizes = {
        role.name: size.groupby(keys[role.name], sort=False).sum()
        for role in roles
        if role.kind == "label" and role.name in totals
    }
    unasked = [(name, label) for name in sizes for label in sorted(totals[name]) if label.lower() not in stated]
    odd = [
        (name, label)
        for name, label in unasked
        if not _ONLY_THE_WORD.fullmatch(label) and not _adds_up(sizes[name], label, totals[name], none)
    ]
    for name, label in odd:
        if reading.totals is None:
            notes.doubts.append(
                f"The {name} '{label}' was left out as a total, but no other rows add up to it. If it is a total, add "
                f'--totals "{label}"; if not, add --totals none.'
            )
        else:
            totals[name].remove(label)
            notes.remarks.append(f"Kept {name} '{label}', which --totals does not name and no other rows add up to.")
    left = pd.DataFrame({name: keys[name].isin(labels) for name, labels in totals.items()}).any(axis=1)
    if left.all():
        raise InputError(f"{grid.source} holds only totals. Give the records that they add up.")
    for name, label in (one for one in unasked if one not in odd):
        if len(lost := _lost(keys, (keys[name] == label) & size.notna(), ~left & size.notna())):
            notes.doubts.append(lost_with(lost, grid.names[places[name]], label))

    kept = [row for row, goes in zip(grid.rows, left, strict=True) if not goes]
    if whole := {number for number, _ in grid.rows} - {number for number, _ in kept}:
        labels = listing(sorted({label for labels in totals.values() for label in labels}), 4)
        notes.remarks.append(f"Left out {rows_named(whole)}: totals of other rows. Their labels are: {labels}.")
    elif left.any():
        notes.remarks.append("Left out the columns that are headed as totals.")
    return replace(grid, rows=kept)
