"""The rows that `where` keeps, in a table of one file or of several."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from turkeyest.core.errors import InputError, listing
from turkeyest.tables.grid import Grid
from turkeyest.tables.records import Reading, Table
from turkeyest.tables.schema import Role, find_header, plain_name


def select(grid: Grid, where: Mapping[str, Any], remarks: list[str]) -> Grid:
    for header, wanted in where.items():
        position = find_header(grid, header)
        values = list(wanted) if isinstance(wanted, list | tuple | set | range) else [wanted]
        present = {cells[position].lower(): cells[position] for _, cells in grid.rows}
        keep = {str(value).strip().lower() for value in values}
        if absent := sorted(keep - set(present)):
            raise InputError(
                f"{grid.source}: no row has '{absent[0]}' in column '{header}'. "
                f"Its values are: {listing(present.values(), 20)}."
            )
        rows = [row for row in grid.rows if row[1][position].lower() in keep]
        remarks.append(f"Kept the {len(rows):,} of {len(grid.rows):,} rows where {header} is {listing(values)}.")
        grid = replace(grid, rows=rows)
    return grid


def own_options(grid: Grid, roles: Sequence[Role], reading: Reading, elsewhere: Collection[str] | None) -> Reading:
    """Without the options for keys and rows that name a header of another file only.

    `elsewhere` has the plain headers of the other files. With None, any header that this file lacks may be theirs.
    """
    own, keys = {*map(plain_name, grid.names), ""}, {role.name for role in roles if role.is_key or role.name == "area"}

    def is_ours(header: str) -> bool:
        return plain_name(header) in own or (elsewhere is not None and plain_name(header) not in elsewhere)

    return replace(
        reading,
        columns={role: text for role, text in reading.columns.items() if role not in keys or is_ours(text)},
        where={header: value for header, value in reading.where.items() if is_ours(header)},
    )


def selected_alike(tables: Sequence[Table], where: Mapping[str, Any]) -> list[Table]:
    """What `where` keeps of one file's regions or years is all that is kept of the others', whatever their headers."""
    tables, asked = list(tables), set(map(plain_name, where))
    for key in ("region", "year"):
        chosen = [table.frame[key] for table in tables if plain_name(table.headers.get(key, "")) in asked]
        for i, table in enumerate(tables):
            if chosen and key in table.headers and (keep := table.frame[key].isin(chosen[0])).any() and not keep.all():
                table.remarks.append(f"Kept the {keep.sum():,} of {len(keep):,} rows whose {key} --where chose.")
                tables[i] = replace(table, frame=table.frame[keep].copy())
    return tables
