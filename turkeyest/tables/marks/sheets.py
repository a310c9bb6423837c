"""A file of records before its cells are typed: what it holds, the rows that `where` keeps, and its parts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from turkeyest.core.errors import InputError, listing, not_a_choice
from turkeyest.tables.grid import Grid, read_grid
from turkeyest.tables.marks.inp import is_inp, read_inp
from turkeyest.tables.marks.roles import EVERY_ROLE, KINDS, POST_SEASON, PRE_SEASON
from turkeyest.tables.records import Reading, Table
from turkeyest.tables.schema import Role, count_known, has_name, plain_name
from turkeyest.tables.tidy import read_part


def _plain(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


@dataclass(frozen=True)
class Sheet:
    grid: Grid
    reading: Reading
    remarks: Sequence[str] = ()

    def position(self, header: str) -> int | None:
        return next((i for i, name in enumerate(self.grid.names) if plain_name(name) == plain_name(header)), None)

    def _asked(self, role: Role) -> str | None:
        """The header that the user gave for it, if that is one of this file's. An empty one switches it off."""
        text = self.reading.columns.get(role.name)
        own = not text or any(self.position(part) is not None for part in (text, text.split("+")[0]))
        return text if own else None

    def find(self, role: Role) -> int | None:
        """Where the role's column is, if the file seems to have one."""
        if (text := self._asked(role)) is not None:
            return self.position(text.split("+")[0]) if text else None
        tiers = ((role.name,), role.aliases, role.last_resorts)
        return next((i for names in tiers for i, h in enumerate(self.grid.header) if has_name(role, h, names)), None)

    def has(self, *roles: Role) -> bool:
        return any(self.find(role) is not None for role in roles)

    def with_rows(self, keep: Sequence[bool]) -> "Sheet":
        rows = [row for row, stays in zip(self.grid.rows, keep, strict=True) if stays]
        return replace(self, grid=replace(self.grid, rows=rows))

    def without(self, *roles: Role) -> "Sheet":
        """Less the columns of these roles, also if they are switched off, unless the user gave them another role."""
        asked = {name: text for name, text in self.reading.columns.items() if text}
        sheet, names = replace(self, reading=replace(self.reading, columns=asked)), {role.name for role in roles}
        taken = {self.position(text) for name, text in asked.items() if name not in names}
        gone = {sheet.find(role) for role in roles} - taken
        return self.with_columns([i for i in range(len(self.grid.header)) if i not in gone])

    def with_columns(self, kept: Sequence[int]) -> "Sheet":
        rows = [(number, [row[i] for i in kept]) for number, row in self.grid.rows]
        return replace(self, grid=replace(self.grid, header=[self.grid.header[i] for i in kept], rows=rows))

    def options(self, roles: Sequence[Role], *others: str) -> dict[str, Any]:
        """Those of the reader's that bear on this file's cells, and these `others`."""
        reading, names = self.reading, {role.name for role in roles}
        marks = [mark if role is None else f"{role}={mark}" for role, mark in reading.marks if role in (None, *names)]
        return {
            "columns": {role.name: text for role in roles if (text := self._asked(role)) is not None},
            "units": {name: unit for name, unit in reading.units.items() if name in names},
            "missing": marks,
            **{name: getattr(reading, name) for name in ("decimal", "date_order", *others)},
        }

    def typed(self, roles: Sequence[Role], wide: str | None = None) -> Table:
        table = read_part(self.grid, roles, Reading(**self.options(roles, "totals")), wide, None)
        table.remarks[:0] = self.remarks
        return table


def _with_timing(sheet: Sheet) -> Sheet:
    """A column of nothing but `pre-season` and `post-season` stands for the month, whatever its header."""
    grid, words = sheet.grid, {_plain(PRE_SEASON), _plain(POST_SEASON)}
    found = [i for i in range(len(grid.header)) if all(_plain(row[i]) in words for _, row in grid.rows)]
    if not found or "month" in sheet.reading.columns or sheet.position("month") is not None:
        return sheet
    header = ["month" if i == found[0] else name for i, name in enumerate(grid.header)]
    remark = f"Column '{grid.header[found[0]]}' says when the birds were banded, and stands for the month."
    return Sheet(replace(grid, header=header), sheet.reading, [*sheet.remarks, remark])


def open_sheet(data: Any, name: str | None, reading: Reading, more: Sequence[Role] = ()) -> Sheet:
    remarks: list[str] = []
    if is_inp(data):
        return Sheet(read_inp(data, reading, remarks), reading, remarks)
    named = [part for text in reading.columns.values() for part in text.split("+")] + list(reading.where)
    grid = read_grid(
        data, lambda cells: count_known([*EVERY_ROLE, *more], named, cells), name, reading.encoding, remarks
    )
    return _with_timing(Sheet(grid, reading, remarks))


def by_record(sheet: Sheet) -> dict[str, Sheet]:
    """The kinds of record in a file that holds several, as `check` prints them. Empty for any other file."""
    at, grid = sheet.position("record"), sheet.grid
    if at is None or not any(row[at].lower() in KINDS for _, row in grid.rows):
        return {}
    for number, row in grid.rows:
        if row[at].lower() not in KINDS:
            raise InputError(f"{grid.source}, row {number}, column 'record': {not_a_choice('record', row[at], KINDS)}")
    parts = {}
    for kind in KINDS:
        if rows := [(number, row) for number, row in grid.rows if row[at].lower() == kind]:
            filled = [i for i in range(len(grid.header)) if i != at and any(row[i] for _, row in rows)]
            parts[kind] = replace(sheet, grid=replace(grid, rows=rows)).with_columns(filled)
    return parts


def role_of(header: str, reading: Reading) -> Role | None:
    asked = [name for name, text in reading.columns.items() if plain_name(text) == plain_name(header)]
    keys = [role for role in EVERY_ROLE if role.is_key]
    return next((role for role in keys if role.name in asked or (not asked and has_name(role, header))), None)


def _meant(cell: Any, role: Role | None) -> str:
    text = str(cell).strip().lower()
    return re.sub(r"(?<![\d.])0+(?=\d)", "", role.synonyms.get(text, text)) if role else text


def selected(sheets: dict[str, Sheet], reading: Reading) -> dict[str, Sheet]:
    """What `where` keeps of every file that has its column, or another for the same key. A file may be left empty."""
    for header, given in reading.where.items():
        role, sheets = role_of(header, reading), dict(sheets)
        values = list(given) if isinstance(given, list | tuple | set | range) else [given]
        wanted, present = {_meant(value, role): value for value in values}, dict[str, str]()
        for kind, sheet in sheets.items():
            at = sheet.position(header)
            if (at := sheet.find(role) if at is None and role else at) is None:
                remark = f"There is no column for {header}, so --where leaves this file whole."
            else:
                cells = [row[at] for _, row in sheet.grid.rows]
                present |= {_meant(cell, role): cell for cell in cells}
                sheet = sheet.with_rows([_meant(cell, role) in wanted for cell in cells])
                remark = (
                    f"Kept the {len(sheet.grid.rows):,} of {len(cells):,} rows where {header} is {listing(values)}."
                )
            sheets[kind] = replace(sheet, remarks=[*sheet.remarks, remark])
        first = next(iter(sheets.values())).grid
        if not present:
            raise InputError(f"{first.source}: {not_a_choice('column', header, filter(None, first.names))}")
        if absent := [value for meant, value in wanted.items() if meant not in present]:
            raise InputError(
                f"{first.source}: no row has '{absent[0]}' in column '{header}'. "
                f"Its values are: {listing(present.values(), 20)}."
            )
    return sheets
