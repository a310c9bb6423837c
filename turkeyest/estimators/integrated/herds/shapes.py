"""A herd's tables with a column for each class, or a row for each animal, as those with a row for each class."""

import re
from dataclasses import replace

from turkeyest.core.errors import InputError, listing
from turkeyest.estimators.integrated.herds.labels import (
    UNKNOWN,
    Covered,
    Named,
    covered,
    has_class_word,
    named,
    plain_labels,
)
from turkeyest.tables.cells import Cells, column_at
from turkeyest.tables.marks.sheets import Sheet
from turkeyest.tables.rows import require_few_rows
from turkeyest.tables.schema import Role, plain_name


def _holds(own: Named) -> Covered:
    return covered(*plain_labels(own, [own, Named(age="0")]))


def _class_columns(header: list[str], measure: Role) -> tuple[dict[int, Named], list[str]]:
    """By position; and the other headers that seem to name a class.

    Where some name the measure too, as `Cow Harvest` does, a bare `Cows` beside it is something else.
    """
    words = {word for name in measure.names for word in name.split("_")} - {"total"}
    found = {i: own for i, cell in enumerate(header) if (own := named(cell, words)) is not None}
    found |= {i: Named() for i, cell in enumerate(header) if plain_name(cell) in measure.names}
    is_worded = [bool(words & set(plain_name(cell).split("_")) - {"n"}) for cell in header]
    odd = [i for i, cell in enumerate(header) if i not in found and has_class_word(cell)]
    if len(worded := [own for i, own in found.items() if is_worded[i] and own != Named()]) > 1:
        taken, odd = frozenset().union(*map(_holds, worded)), [i for i in odd if is_worded[i]]
        is_apart = {own: own.age == UNKNOWN or own == Named() or not _holds(own) & taken for own in found.values()}
        found = {i: own for i, own in found.items() if is_worded[i] or is_apart[own]}
    has_classes = len(found) > 1 and set(found.values()) != {Named()}
    return dict(sorted(found.items())) if has_classes else {}, [header[i] for i in odd]


def by_class(sheet: Sheet, measure: Role, error: Role | None, sex: Role, age: Role) -> tuple[Sheet, list[str]]:
    """A column of totals beside the classes' becomes a row of totals. Rows keep their numbers.

    With the headers that seem to name a class, and are left out.
    """
    grid, asked = sheet.grid, sheet.options([measure])["columns"]
    taken = {sheet.position(part) for text in sheet.reading.columns.values() for part in text.split("+") if part}
    columns, odd = _class_columns(grid.header, measure)
    columns = {i: own for i, own in columns.items() if i not in taken}
    if measure.name in asked or len(columns) < 2 or (sheet.has(sex) and sheet.has(age)):
        return sheet, []
    if error and (at := sheet.find(error)) is not None:
        raise InputError(
            f"{grid.source}, column '{grid.header[at]}': one error stands beside several classes. Give each class a "
            f"row with its own, or name the total with --column {measure.name}=HEADER."
        )
    cells = Cells(grid, replace(sheet.reading, missing=[mark for _, mark in sheet.reading.marks]), columns, [])
    for position in columns:
        cells.numbers(column_at(grid, position), "amount")  # while an error can still name the file's own column
    require_few_rows(f"{grid.source}, with a row for each class,", len(grid.rows) * len(columns))
    others, key = [i for i in range(len(grid.header)) if i not in columns], sex if sheet.has(age) else age
    labels = {i: " ".join(filter(None, own)) or "all" for i, own in columns.items()}
    rows = [(n, [*(row[i] for i in others), labels[at], row[at]]) for n, row in grid.rows for at in columns]
    remark = f"There is a column for each class: {listing([grid.header[i] for i in columns], 6)}."
    long = replace(grid, header=[*(grid.header[i] for i in others), key.name, measure.name], rows=rows)
    return Sheet(long, sheet.reading, [*sheet.remarks, remark]), odd


def one_each(sheet: Sheet, measure: Role, *keys: Role) -> Sheet:
    """Each row counts as one animal, whose sex or age is unknown if it is blank."""
    grid, places = sheet.grid, [sheet.find(key) for key in keys]
    if not any(at is not None for at in places):
        raise InputError(f"{grid.source} has a row for each animal, and no column for their sex or age. Add one.")

    def filled(row: list[str]) -> list[str]:
        return ["unknown" if i in places and re.fullmatch(r"|n/?a|\?", c, re.I) else c for i, c in enumerate(row)]

    rows = [(number, [*filled(row), "1"]) for number, row in grid.rows]
    remark = f"Each of the {len(rows):,} rows is one animal."
    return Sheet(replace(grid, header=[*grid.header, measure.name], rows=rows), sheet.reading, [*sheet.remarks, remark])
