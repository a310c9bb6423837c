"""From a text file, a workbook, an R file or a DataFrame to a header and rows of text."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from turkeyest.core.errors import InputError, rows_named
from turkeyest.core.files import PathLike
from turkeyest.tables.header import ROWS_ABOVE_HEADER, best_header, header_rows
from turkeyest.tables.r_files import is_r_file, r_rows
from turkeyest.tables.rows import Row, Scorer, clean, require_few_rows
from turkeyest.tables.text import decode, read_bytes
from turkeyest.tables.workbook import WORKBOOK_MARKS, workbook_rows

_SEPARATORS = ",;\t| "


@dataclass(frozen=True)
class Grid:
    source: str
    header: list[str]
    rows: list[Row]  # each with its number in the file, and as wide as the header
    separator: str | None  # None where the cells came typed, so that a point is always the decimal mark
    notes: tuple[Row, ...] = ()  # the titles and footnotes

    @property
    def names(self) -> list[str]:
        """A name for each column that no other has: a repeated header gets `_other` after it."""
        names: dict[str, None] = {}
        for position, name in enumerate(self.header):
            while name and name in names:
                name += "_other"
            names[name or " " * (position + 1)] = None
        return [name.strip() for name in names]


def _text_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > 5 or any("\n" in c and c.count(separator) > 2 for c in cells):
                raise csv.Error
            yield line, [clean(cell) for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}, row {line}: a quotation mark opens and does not close. Remove it.") from None


def _choose_separator(text: str, score: Scorer) -> str:
    lines = text[:200_000].split("\n")[:ROWS_ABOVE_HEADER]

    def merit(separator: str) -> tuple[int, bool, int]:
        split = [(0, [clean(cell).strip('"') for cell in line.split(separator)]) for line in lines]
        known, width = best_header(split, score)[0]
        plain = separator != " "
        # Spaces also split "Total Harvest" and titles, so they count only in a file with no other separator.
        return (known if plain or not re.search("[,;\t|]", "".join(lines[1:])) else 0), plain, width

    return max(_SEPARATORS, key=merit)


def _is_note(cells: list[str], above: list[Row]) -> bool:
    """A line of prose: only words, in one cell or split by a comma, that do not begin as an earlier record does."""
    filled = [cell for cell in cells if cell]
    words = all(re.search(r"[^\W\d]{2}|^\W+$", cell) for cell in filled)
    prose = words and (len(filled) == 1 or " " in filled[0])
    return prose and not any(earlier[0] == cells[0] and any(earlier[1:]) for _, earlier in above)


def _body(source: str, header: list[str], rows: list[Row], remarks: list[str]) -> list[Row]:
    rows = [(number, cells) for number, cells in rows if any(cells)]
    width = len(header)
    aside = []
    while rows and sum(map(bool, header)) > 1 and _is_note(rows[-1][1], rows[:-1]):
        aside.append(rows.pop()[0])
    kept, short = [], []
    for number, cells in rows:
        if cells == header or (cells[0].startswith("#") and (len(cells) != width or not any(cells[1:]))):
            aside.append(number)
        elif any(cells[width:]):
            raise InputError(
                f"{source}, row {number} has {len(cells)} cells, and the header has {width}. "
                "Put quotation marks around a cell that holds the separator, or name the extra column."
            )
        else:
            if any(header[len(cells) :]):
                short.append(number)
            kept.append((number, cells[:width] + [""] * (width - len(cells))))
    if aside:
        remarks.append(f"Left out {rows_named(aside)}: a note or a repeated header.")
    if short:
        remarks.append(f"The last cells of {rows_named(short)} are absent, and were read as blank.")
    if not kept:
        raise InputError(f"{source} has a header but no rows of data. Add the records below the header.")
    return kept


def _all_rows(
    data: PathLike | pd.DataFrame, score: Scorer, sheet: str | None, encoding: str | None, remarks: list[str]
) -> tuple[str, list[Row], str | None]:
    """The name of the source, its rows, and their separator if they are text."""
    if isinstance(data, pd.DataFrame):
        require_few_rows(source := "the DataFrame", len(data))
        frame = data.reset_index() if any(data.index.names) and data.index.name != "row" else data
        records = itertools.chain([frame.columns], frame.itertuples(index=False))
        return source, [(i, [clean(cell) for cell in record]) for i, record in enumerate(records)], None
    source, content = str(data), read_bytes(Path(data))
    if content.startswith(WORKBOOK_MARKS):
        return *workbook_rows(content, source, sheet, score, remarks), None
    if is_r_file(content, Path(data).suffix):
        return *r_rows(content, source, sheet, encoding, score, remarks), None
    if sheet is not None:
        raise InputError(f"{source} is not a workbook, so it has no sheet '{sheet}'. Leave out --sheet.")
    text = decode(content, source, encoding, remarks)
    require_few_rows(source, text.count("\n") - text.endswith("\n"))
    separator = _choose_separator(text, score)
    return source, list(_text_rows(text, separator, source)), separator


def read_grid(
    data: PathLike | pd.DataFrame, score: Scorer, sheet: str | None, encoding: str | None, remarks: list[str]
) -> Grid:
    """Find the table. `score` counts the known column names in a row, and so tells a header from a title."""
    source, rows, separator = _all_rows(data, score, sheet, encoding, remarks)
    rows = list(itertools.dropwhile(lambda row: not any(row[1]), rows))
    if not rows:
        raise InputError(f"{source} is empty. It needs a header row and the records below it.")
    header, first, last = header_rows(rows, score)
    if titles := [number for number, cells in rows[:first] if any(cells)]:
        remarks.append(f"The header is row {rows[first][0]}; left out {rows_named(titles)} above it.")
    if first < last:
        remarks.append(f"Rows {rows[first][0]} and {rows[last][0]} were joined into one header.")
    body = _body(source, header, rows[last + 1 :], remarks)
    below = itertools.takewhile(lambda row: row[0] > body[-1][0], reversed(rows))
    return Grid(source, header, body, separator, (*rows[:first], *below))
