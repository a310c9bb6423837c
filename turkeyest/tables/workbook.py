"""The rows of a workbook's sheet, with its merged cells filled and its errors kept."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from turkeyest.core.errors import InputError, listing, not_a_choice
from turkeyest.tables.header import best_header
from turkeyest.tables.rows import MOST_ROWS, Merged, Row, Scorer, clean

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LARGEST_UNPACKED = 1e9
_MOST_CELLS = 20 * MOST_ROWS
_FILLED = re.compile(rb'<(?:\w+:)?c\s(?:[^>]*?\s)?r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>(?!</)')
_ERROR = re.compile(rb'<(?:\w+:)?c(\s[^>]*?\bt="e"[^>]*)(?<!/)>.*?</(?:\w+:)?c>', re.DOTALL)

Errors = dict[tuple[int, int], str]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))


def _pieces(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A part in pieces that end with a row. The archive stops at the size that it declares."""
    rest = b""
    with archive.open(part) as file:
        while piece := file.read(1 << 20):
            whole, end, rest = (rest[-(1 << 22) :] + piece).rpartition(b"row>")
            yield whole + end
    yield rest


def _require_small(source: str, name: str, height: int, width: int) -> None:
    if height * width > _MOST_CELLS or height > MOST_ROWS + 1:
        raise InputError(
            f"{source}, sheet '{name}' is over the limit of {MOST_ROWS:,} rows or {_MOST_CELLS:,} cells. "
            "Delete its unused rows and columns."
        )


def _errors(archive: zipfile.ZipFile, part: str, source: str, name: str) -> Errors:
    """The cells such as `#REF!`, which calamine gives as blanks. It would also hold the sheet's whole rectangle in
    memory, however empty, so the size is checked here first."""
    found, height, width = {}, 0, 0
    for piece in _pieces(archive, part):
        if cells := _FILLED.findall(piece):
            height = max(height, int(cells[-1][1]))
            width = max(width, *map(_column_number, {letters for letters, _ in cells}))
            _require_small(source, name, height, width)
        for cell in _ERROR.finditer(piece) if b't="e"' in piece else ():
            place, value = re.search(rb'\br="([A-Z]+)(\d+)"', cell[1]), re.search(rb"v>(#[^<]*)<", cell[0])
            if place:
                found[int(place[2]) - 1, _column_number(place[1]) - 1] = value[1].decode() if value else "#VALUE!"
    return found


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet of an xlsx file is kept."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in links}
    return {
        sheet.get("name", ""): targets[value]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and targets.get(value) in archive.namelist()
    }


def _opened(content: bytes, source: str) -> zipfile.ZipFile | None:
    if not content.startswith(WORKBOOK_MARKS[0]):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > _LARGEST_UNPACKED:
        raise InputError(f"{source} unpacks to over {_LARGEST_UNPACKED / 1e9:g} GB, the limit. Save the table as CSV.")
    if damaged := archive.testzip():  # as is a part that is larger than it declares
        raise zipfile.BadZipFile(f"{damaged} is damaged")
    return archive


def _rows(page: Any, errors: Errors) -> list[Row]:
    cells = [[clean(cell) for cell in row] for row in page.to_python(skip_empty_area=False)]
    for (row, column), text in errors.items():
        if row < len(cells) and column < len(cells[row]):
            cells[row][column] = text
    for (top, left), (bottom, right) in page.merged_cell_ranges or ():
        if top >= len(cells) or left >= len(cells[top]) or not (text := cells[top][left]):
            continue
        if left == 0 < right and sum(map(bool, cells[top])) == 1:  # a title or a note
            continue
        for line in cells[top : bottom + 1]:
            line[left : right + 1] = [cell or Merged(text) for cell in line[left : right + 1]]
    return list(enumerate(cells, 1))


def choose_table(source: str, tables: dict[str, list[Row]], score: Scorer, where: str) -> str:
    """The only one with a known header, or else the first."""
    known = [name for name, rows in tables.items() if best_header(rows, score)[0][0] > 1] or list(tables)[:1]
    if len(known) > 1:
        raise InputError(f"{source} has tables {where}: {listing(known, 40)}. Choose one with --sheet.")
    return known[0]


def workbook_rows(
    content: bytes, source: str, sheet: str | None, score: Scorer, remarks: list[str]
) -> tuple[str, list[Row]]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        archive = _opened(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        parts = _sheet_parts(archive) if archive else {}
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{source}: {not_a_choice('sheet', sheet, book.sheet_names)}")
        hidden = [about.name for about in book.sheets_metadata if about.visible != SheetVisibleEnum.Visible]
        names = [sheet] if sheet is not None else [name for name in book.sheet_names if name not in hidden]
        if not names:
            raise InputError(f"{source} has no sheet but the hidden ones: {listing(hidden)}. Choose one with --sheet.")
        sheets = {}
        for name in names:
            errors = _errors(archive, parts[name], source, name) if archive and name in parts else {}
            page = book.get_sheet_by_name(name)
            _require_small(source, name, page.total_height + 1, page.total_width + 1)
            sheets[name] = _rows(page, errors)
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, RuntimeError, EOFError) as error:
        raise InputError(f"{source} is not a workbook that can be read ({error}). Save it as CSV.") from None
    name = choose_table(source, sheets, score, "on several sheets")
    if hidden and sheet is None:
        remarks.append(f"A hidden sheet is read only if --sheet names it: {listing(hidden)}.")
    if any(isinstance(cell, Merged) for _, cells in sheets[name] for cell in cells):
        remarks.append("Each merged cell was copied to all of its range.")
    if name not in parts:
        remarks.append("In this form of workbook, an error such as #REF! reads as a blank. An xlsx file shows it.")
    return f"{source}, sheet '{name}'", sheets[name]
