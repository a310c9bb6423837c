"""From a text file, a workbook or a DataFrame to a header and rows of text."""

import contextlib
import csv
import datetime
import io
import itertools
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from turkeyest.errors import InputError, listing, not_a_choice, rows_named
from turkeyest.files import PathLike
from turkeyest.tables.text import decode, read_bytes

MOST_ROWS = 2_000_000
_LARGEST_UNPACKED = 1e9
_SEPARATORS = ",;\t| "
_ROWS_ABOVE_HEADER = 50
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Row = tuple[int, list[str]]
Scorer = Callable[[Sequence[str]], int]


@dataclass(frozen=True)
class Grid:
    source: str
    header: list[str]
    rows: list[Row]  # each with its number in the file, and as wide as the header
    separator: str | None  # None where the cells came typed, so that a point is always the decimal mark


def _clean(cell: Any) -> str:
    if isinstance(cell, str):
        if not cell.isascii():
            cell = re.sub("[\u200b-\u200f\u2060]", "", unicodedata.normalize("NFC", cell))
        text = " ".join(cell.split())
        if len(text) > 3 and text.startswith('="') and text.endswith('"'):  # how exports protect leading zeros
            return text[2:-1]
        return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text
    if cell is None or pd.isna(cell) is True:
        return ""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _text_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > 5 or any("\n" in c and c.count(separator) > 2 for c in cells):
                raise csv.Error
            yield line, [_clean(cell) for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}, row {line}: a quotation mark opens and does not close. Remove it.") from None


def _best_header(rows: Sequence[Row], score: Scorer) -> tuple[tuple[int, int], int]:
    """How good the likeliest header is, and its position."""
    marks = [(score(cells), sum(map(bool, cells))) for _, cells in rows[:_ROWS_ABOVE_HEADER]]
    best = max(marks, default=(0, 0))
    position = next((i for i, mark in enumerate(marks) if mark == best or mark[0] == best[0] > 1), 0)
    return best, position


def _choose_separator(text: str, score: Scorer) -> str:
    lines = text[:200_000].split("\n")[:_ROWS_ABOVE_HEADER]

    def merit(separator: str) -> tuple[int, bool, int]:
        split = [(0, [_clean(cell).strip('"') for cell in line.split(separator)]) for line in lines]
        known, width = _best_header(split, score)[0]
        plain = separator != " "
        # Spaces also split "Total Harvest" and titles, so they count only in a file with no other separator.
        return (known if plain or not re.search("[,;\t|]", "".join(lines[1:])) else 0), plain, width

    return max(_SEPARATORS, key=merit)


def _workbook_rows(content: bytes, source: str, sheet: str | None, score: Scorer) -> tuple[str, list[Row]]:
    from python_calamine import CalamineError, CalamineWorkbook

    with contextlib.suppress(zipfile.BadZipFile, NotImplementedError), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _LARGEST_UNPACKED:
            raise InputError(
                f"{source} unpacks to over {_LARGEST_UNPACKED / 1e9:g} GB, the limit. Save the table as CSV."
            )
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{source}: {not_a_choice('sheet', sheet, book.sheet_names)}")
        sheets = {}
        for name in [sheet] if sheet is not None else book.sheet_names:
            page = book.get_sheet_by_name(name)
            if (page.total_height + 1) * (page.total_width + 1) > 20 * MOST_ROWS:
                raise InputError(f"{source}, sheet '{name}' is too large. Delete its unused rows and columns.")
            cells = page.to_python(skip_empty_area=False)
            sheets[name] = [(i + 1, [_clean(cell) for cell in row]) for i, row in enumerate(cells)]
    except CalamineError as error:
        raise InputError(f"{source} is not a workbook that can be read ({error}). Save it as CSV.") from None
    tables = [name for name, rows in sheets.items() if _best_header(rows, score)[0][0] > 1] or list(sheets)[:1]
    if len(tables) > 1:
        raise InputError(f"{source} has tables on several sheets: {listing(tables)}. Choose one with --sheet.")
    return f"{source}, sheet '{tables[0]}'", sheets[tables[0]]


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


def read_grid(
    data: PathLike | pd.DataFrame, score: Scorer, sheet: str | None, encoding: str | None, remarks: list[str]
) -> Grid:
    """Find the table. `score` counts the known column names in a row, and so tells a header from a title."""
    separator = None
    if isinstance(data, pd.DataFrame):
        frame = data.reset_index() if any(data.index.names) and data.index.name != "row" else data
        source = "the DataFrame"
        records = itertools.chain([frame.columns], frame.head(MOST_ROWS + 1).itertuples(index=False))
        rows = [(i, [_clean(cell) for cell in record]) for i, record in enumerate(records)]
    else:
        source, content = str(data), read_bytes(Path(data))
        if content.startswith(_WORKBOOK_MARKS):
            source, rows = _workbook_rows(content, source, sheet, score)
        elif sheet is not None:
            raise InputError(f"{source} is not a workbook, so it has no sheet '{sheet}'. Leave out --sheet.")
        else:
            text = decode(content, source, encoding, remarks)
            separator = _choose_separator(text, score)
            rows = list(itertools.islice(_text_rows(text, separator, source), MOST_ROWS + 2))
    if len(rows) > MOST_ROWS + 1:
        raise InputError(f"{source} is over the limit of {MOST_ROWS:,} rows. Keep only the part that you need.")
    rows = list(itertools.dropwhile(lambda row: not any(row[1]), rows))
    if not rows:
        raise InputError(f"{source} is empty. It needs a header row and the records below it.")
    position = _best_header(rows, score)[1]
    if titles := [number for number, cells in rows[:position] if any(cells)]:
        remarks.append(f"The header is row {rows[position][0]}; left out {rows_named(titles)} above it.")
    header = rows[position][1]
    return Grid(source, header, _body(source, header, rows[position + 1 :], remarks), separator)
