"""From a file to a tidy table: one typed column for each role, and the rest as covariates."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing
from turkeyest.core.files import PathLike
from turkeyest.tables.cells import Cells
from turkeyest.tables.dates import year_of
from turkeyest.tables.grid import Grid, read_grid
from turkeyest.tables.intervals import LIMITS, find_limits
from turkeyest.tables.keys import Assigned, with_other_keys, with_row_years
from turkeyest.tables.measures import Measures, noted_units
from turkeyest.tables.named_totals import without_named_totals
from turkeyest.tables.records import Notes, Reading, Table, natural_order
from turkeyest.tables.rival_errors import doubts_of
from turkeyest.tables.schema import Role, assign_roles, count_known, plain_name
from turkeyest.tables.selection import own_options, select
from turkeyest.tables.totals import without_sums
from turkeyest.tables.wide import from_wide, recognised

__all__ = ["Reading", "Table", "natural_order", "read_part", "read_table"]


def _with_limits(
    measures: Measures, roles: Sequence[Role], assigned: Assigned, asked: Mapping[str, str], remarks: list[str]
) -> tuple[dict[str, np.ndarray], Assigned]:
    """The standard error that an interval's limits give, where there is no other, and the limits' columns."""
    error = next((role for role in roles if set(role.error_of) & set(assigned)), None)
    if error is None or error.name in assigned or error.name in asked:
        if any(map(asked.get, LIMITS)):
            raise InputError("The limits of an interval need an estimate that has no standard error. Leave them out.")
        return {}, {}
    estimate = next(role for name in error.error_of for role in roles if role.name == name and name in assigned)
    limits = find_limits(measures.cells.grid, estimate, assigned, asked, remarks)
    if limits is None or (values := measures.error_from(error, limits)) is None:
        return {}, {}
    return {error.name: values}, {error.name: limits.positions}


def _covariates(cells: Cells, used: set[int], reserved: set[str]) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """The values and the header of each other column, by its name in a formula."""
    grid, values, headers = cells.grid, dict[str, np.ndarray](), {}
    for position, (header, offered) in enumerate(zip(grid.header, grid.names, strict=True)):
        if position in used or not any(row[position] for _, row in grid.rows):
            continue
        if not (name := plain_name(header)):
            cells.remarks.append(f"Left out column {position + 1}, which has no name.")
            continue
        while name in reserved or name in values:
            name += "_other"
        values[name], headers[name] = cells.covariate(position), offered
    if values:
        cells.remarks.append(f"Other columns, used only where a formula names them: {listing(values, 30)}.")
    return values, headers


def _typed(grid: Grid, roles: Sequence[Role], assigned: Assigned, reading: Reading, remarks: list[str]) -> Table:
    present = [role for role in roles if role.name in assigned]
    keys = [assigned[role.name][0] for role in present if role.is_key]
    cells = Cells(grid, reading, (i for i in range(len(grid.header)) if i not in keys), remarks)
    measures, columns = Measures(cells), {}
    for role in sorted(present, key=lambda role: bool(role.error_of)):
        read = cells.key if role.is_key else measures.error if role.error_of else measures.value
        columns[role.name] = read(role, assigned[role.name])
    errors, limits = _with_limits(measures, roles, assigned, reading.columns, remarks)
    columns, assigned = columns | errors, assigned | limits
    if idle := [name for name in reading.units if name not in assigned and not (name in LIMITS and limits)]:
        raise InputError(f"{grid.source} has no {idle[0]} column for --unit to apply to. Leave that option out.")
    measures.doubts.extend(doubts_of(measures, roles, assigned, columns))
    used = {i for positions in assigned.values() for i in positions}
    covariates, others = _covariates(cells, used, {"row", *(role.name for role in roles)})
    columns = {role.name: columns[role.name] for role in roles if role.name in columns} | covariates
    frame = pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})
    frame = frame.set_axis(pd.Index([number for number, _ in grid.rows], name="row"))
    headers = {name: "+".join(grid.names[i] for i in assigned[name]) for name in assigned}
    headers |= {name: grid.names[positions[0]] for name, positions in limits.items()}
    dated = "year" in assigned and year_of(grid.rows[0][1][assigned["year"][0]]) is None
    table = Table(frame, grid.source, remarks, headers, others, units=measures.relative, dated=dated)
    for text in measures.doubts + ([] if reading.units else noted_units(grid.notes, measures.read, roles)):
        table.doubt(text)
    return table


def read_part(
    data: PathLike | pd.DataFrame | Grid,
    roles: Sequence[Role],
    reading: Reading,
    wide: str | None,
    elsewhere: Collection[str] | None,
) -> Table:
    """One of the files of a table, still with any totals that only their numbers give away.

    The keys' `columns`, and `where`, may name a header of another file. So the second files are read first, with
    `elsewhere` None, and the main one is then given the headers that those have `named`.
    """
    notes = Notes([], [])
    remarks = notes.remarks
    if reading.across and not wide:
        raise InputError("This kind of table needs a row for each year, so --across has no use. Leave it out.")
    named = [part for text in reading.columns.values() for part in text.split("+")] + list(reading.where)
    named += [header for headers in reading.across.values() for header in headers]

    def score(cells: Sequence[str]) -> int:
        return count_known(roles, named, cells) + 2 * bool(wide and recognised(cells, roles, wide, Reading()))

    grid = data if isinstance(data, Grid) else read_grid(data, score, reading.sheet, reading.encoding, remarks)
    grid = with_row_years(grid, roles, reading, remarks)
    reading = replace(reading, columns=own_options(grid, roles, reading, elsewhere).columns)
    grid, asked = from_wide(grid, roles, reading, wide, notes) if wide else (grid, reading.columns)
    limits = LIMITS if any(role.error_of for role in roles) else ()
    assigned, place = assign_roles(grid, roles, asked, limits, remarks), len(remarks)
    grid = select(grid, own_options(grid, roles, reading, elsewhere).where, remarks)
    assigned = with_other_keys(grid, roles, assigned, asked)
    headers = (f"{name} from '{'+'.join(grid.names[i] for i in positions)}'" for name, positions in assigned.items())
    remarks.insert(place, f"Columns: {', '.join(headers)}.")
    grid = without_named_totals(grid, roles, assigned, reading, elsewhere is not None, notes)
    table = _typed(grid, roles, assigned, replace(reading, columns=asked), remarks)
    for text in notes.doubts:
        table.doubt(text)
    return replace(table, named=frozenset(map(plain_name, grid.names)))


def read_table(
    data: PathLike | pd.DataFrame,
    roles: Sequence[Role],
    reading: Reading,
    wide: str | None = None,
    elsewhere: Collection[str] = (),
) -> Table:
    """With `wide`, the table may have a column for each year, age or pass, whose values then take that role."""
    reading.require_use(roles)
    return without_sums(read_part(data, roles, reading, wide, elsewhere), roles, reading)
