"""A herd's tables with a column for each class, or a row for each animal, as those with a row for each class."""

import re
from dataclasses import replace

from turkeyest.core.errors import InputError, listing
from turkeyest.estimators.integrated.herds.labels import Named, named
from turkeyest.tables.cells import Cells, column_at
from turkeyest.tables.marks.sheets import Sheet
from turkeyest.tables.rows import require_few_rows
from turkeyest.tables.schema import Role, plain_name


def class_columns(header: list[str], measure: Role) -> dict[int, Named]:
    """By position. Where some name the measure too, as `Cow Harvest` does, a bare `Cows` is something else."""
    words = {word for name in measure.names for word in name.split("_")} - {"total"}
    found = {i: own for i, cell in enumerate(header) if (own := named(cell, words)) is not None}
    classes = {i: own for i, own in found.items() if own != Named()}
    worded = {i: own for i, own in classes.items() if words & set(plain_name(header[i]).split("_")) - {"n"}}
    classes = worded if len(worded) > 1 else classes
    totals = {i: own for i, own in found.items() if own == Named()}
    totals |= {i: Named() for i, cell in enumerate(header) if plain_name(cell) in measure.names}
    return dict(sorted((classes | totals).items())) if len(classes) > 1 else {}


def by_class(sheet: Sheet, measure: Role, sex: Role, age: Role) -> Sheet:
    """A column of totals beside the classes' becomes a row of totals. Rows keep their numbers."""
    grid, asked = sheet.grid, sheet.options([measure])["columns"]
    taken = {sheet.position(part) for text in sheet.reading.columns.values() for part in text.split("+") if part}
    columns = {i: own for i, own in class_columns(grid.header, measure).items() if i not in taken}
    if measure.name in asked or len(columns) < 2:
        return sheet
    if sheet.has(sex) and sheet.has(age):
        return sheet
    cells = Cells(grid, replace(sheet.reading, missing=[mark for _, mark in sheet.reading.marks]), columns, [])
    for position in columns:
        cells.numbers(column_at(grid, position), "amount")  # while an error can still name the file's own column
    require_few_rows(f"{grid.source}, with a row for each class,", len(grid.rows) * len(columns))
    others, key = [i for i in range(len(grid.header)) if i not in columns], sex if sheet.has(age) else age
    labels = {i: " ".join(filter(None, own)) or "all" for i, own in columns.items()}
    rows = [(n, [*(row[i] for i in others), labels[at], row[at]]) for n, row in grid.rows for at in columns]
    remark = f"There is a column for each class: {listing([grid.header[i] for i in columns], 6)}."
    long = replace(grid, header=[*(grid.header[i] for i in others), key.name, measure.name], rows=rows)
    return Sheet(long, sheet.reading, [*sheet.remarks, remark])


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
