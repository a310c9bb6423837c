"""From a grid's columns of text to labels, years, dates and numbers."""

import collections
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.tables import numbers
from turkeyest.tables.column import Column, is_blank, is_error
from turkeyest.tables.dates import read_dates, read_years
from turkeyest.tables.grid import Grid
from turkeyest.tables.records import Reading
from turkeyest.tables.schema import Role

_LARGEST_AMOUNT = 1e15


def column_at(grid: Grid, position: int) -> Column:
    rows = [number for number, _ in grid.rows]
    return Column(grid.source, grid.header[position], rows, [cells[position] for _, cells in grid.rows])


def _read_labels(column: Column, role: Role, remarks: list[str]) -> list[str]:
    """Text as it stands, with one spelling for labels that differ only in case."""
    column.refuse(lambda cell: not cell, f"is no {role.name}. Fill it in on every row.")
    column.refuse(is_error, "is a spreadsheet's error. Mend its formula, or remove the row.")
    commonest: dict[str, str] = {}
    for cell, _ in sorted(collections.Counter(column.cells).items(), key=lambda item: (-item[1], item[0])):
        commonest.setdefault(cell.lower(), cell)
    label = {
        cell: role.synonyms.get(cell.lower(), str(commonest[cell.lower()])) for cell in dict.fromkeys(column.cells)
    }
    if changed := [f"'{cell}' as '{new}'" for cell, new in label.items() if cell != new]:
        remarks.append(f"In column '{column.header}', read {listing(changed)}.")
    alike = collections.defaultdict(list)
    for name in dict.fromkeys(label.values()):
        alike[re.sub(r"\W|\b0+", "", unicodedata.normalize("NFKC", name).lower())].append(f"'{name}'")
    if twins := [" and ".join(names) for names in alike.values() if len(names) > 1]:
        remarks.append(f"In column '{column.header}', {listing(twins, 4)} look alike, but were kept apart.")
    return [label[cell] for cell in column.cells]


class Cells:
    """Reads the columns of one grid, which share a decimal mark."""

    def __init__(self, grid: Grid, reading: Reading, numeric: Iterable[int], remarks: list[str]) -> None:
        self.grid, self.reading, self.remarks = grid, reading, remarks
        self.marks = numbers.marks_shown(column_at(grid, position) for position in numeric)

    def is_unknown(self, cell: str, role: str | None) -> bool:
        return any(numbers.is_mark(cell, mark) for only, mark in self.reading.marks if only in (None, role))

    def _blanked(self, column: Column, role: str | None) -> Column:
        """With the file's own marks for unknown as blanks."""
        marked = {cell for cell in column.distinct() if self.is_unknown(cell, role)} if self.reading.marks else set()
        if not marked:
            return column
        rows = [row for row, cell in zip(column.rows, column.cells, strict=True) if cell in marked]
        self.remarks.append(f"In column '{column.header}', {listing(sorted(marked))} is unknown: {rows_named(rows)}.")
        return replace(column, cells=["" if cell in marked else cell for cell in column.cells])

    def numbers(self, column: Column, kind: str, role: str | None = None) -> np.ndarray:
        column = column if role == "day" else self._blanked(column, role)
        mark = self.reading.decimal or numbers.choose_mark(
            column, self.marks, self.grid.separator, kind == "count", self.remarks
        )
        values = numbers.read_numbers(column, mark, role != "day")
        value = dict(zip(column.cells, values, strict=True))
        column.refuse(lambda cell: abs(value[cell]) > _LARGEST_AMOUNT, "is too large to be real. Correct it.")
        if kind != "number" and (values < 0).any():
            code = column.cells[np.argmax(values < 0)]
            mend = f', or leave it blank if unknown. If {code} stands for unknown, add --missing="{code}"'
            raise column.error(lambda cell: value[cell] < 0, f"is negative. Correct it{mend * (role != 'day')}.")
        return values

    def key(self, role: Role, positions: Sequence[int]) -> Any:
        columns = [column_at(self.grid, position) for position in positions]
        if not role.may_be_blank:
            return self._keys(role, columns)
        whole = self._blanked(columns[0], role.name)
        at = [i for i, cell in enumerate(whole.cells) if not is_blank(cell)]
        values = np.full(len(whole.cells), None, object)
        if at:
            filled = replace(whole, rows=[whole.rows[i] for i in at], cells=[whole.cells[i] for i in at])
            values[at] = self._keys(role, [filled])
        return values

    def _keys(self, role: Role, columns: Sequence[Column]) -> Any:
        if role.kind == "label":
            return np.array(_read_labels(columns[0], role, self.remarks), dtype=object)
        if role.kind == "year":
            return np.array(read_years(columns[0], self.remarks))
        if role.kind == "date":
            return np.array(read_dates(columns[0], self.reading.date_order), dtype=object)
        return sum(self.numbers(column, role.kind, role.name) for column in columns)

    def covariate(self, position: int) -> np.ndarray:
        """Numbers if every cell is one; otherwise text, which is questioned only if a formula uses it."""
        column = self._blanked(column_at(self.grid, position), None)
        if all(map(numbers.is_numeric, column.distinct())):
            try:
                return self.numbers(column, "number")
            except InputError as error:
                self.remarks.append(f"Kept a covariate as text: {error}")
        return np.array(list(map(str, column.cells)), dtype=object)
