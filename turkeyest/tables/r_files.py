"""The rows of a data frame that R saved as .rds or .RData. The file is parsed, and nothing in it is run."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import warnings
import zoneinfo
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError, listing, not_a_choice
from turkeyest.tables.dates import year_in
from turkeyest.tables.rows import MOST_ROWS, Row, Scorer, clean, require_few_rows
from turkeyest.tables.text import LARGEST_FILE
from turkeyest.tables.workbook import choose_table

R_SUFFIXES, ROW_NAMES = (".rds", ".rdata", ".rda"), "row names"
_PACKINGS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_START = re.compile(rb"(RD[XAB][23]\r?\n)?(?:[XB]\n[\0\2\3]\0\0|A\r?\n[23]\r?\n)")
_TEXT_MARKS = (b"\0\4\0\t", b"\0\0\x80\t", b"\0\0\x40\t", b"\0\0\0\t\xff\xff\xff\xff")  # ASCII, UTF-8, Latin-1, NA
_LATIN_1, _UTF_8 = 1 << 2, 1 << 3
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_MEND = "In R, save one with saveRDS(as.data.frame(x), file)."


def is_r_file(content: bytes, suffix: str) -> bool:
    return bool(_START.match(content)) or (suffix.lower() in R_SUFFIXES and content.startswith((*_PACKINGS, b"(\xb5")))


def _unpacked(content: bytes, source: str) -> bytes:
    for mark, opener in _PACKINGS.items():
        if content.startswith(mark):
            with opener(io.BytesIO(content)) as file:
                content = file.read(LARGEST_FILE + 1)
            break
    if len(content) > LARGEST_FILE:
        raise InputError(f"{source} unpacks to over {LARGEST_FILE / 1e6:g} MB, the limit. Save the data frame alone.")
    if sum(map(content.count, _TEXT_MARKS)) > MOST_ROWS:
        raise InputError(f"{source} is over the limit of {MOST_ROWS:,} cells of text. Save the data frame as CSV.")
    return content


def _parsed(content: bytes, source: str) -> Any:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    def limited(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def sequence(state: Any) -> Any:  # R stores 1:1e9 as three numbers
            require_few_rows(source, state.value[0])
            return expand(state)

        return sequence

    forms = {name: limited(form) if name.startswith(b"compact") else form for name, form in DEFAULT_ALTREP_MAP.items()}
    with warnings.catch_warnings(action="ignore"):  # of the file's suffix
        return parse_data(content, altrep_constructor_dict=forms)


class _Objects:
    """Reads the parser's tree, in which text is still bytes."""

    def __init__(self, source: str, encoding: str, remarks: list[str]) -> None:
        self.source, self.encoding, self.remarks = source, encoding, remarks

    def text(self, node: Any) -> str:
        node = node.referenced_object or node
        if node.info.type.name == "SYM":
            return self.text(node.value)
        encoding = "utf-8" if node.info.gp & _UTF_8 else "cp1252" if node.info.gp & _LATIN_1 else self.encoding
        try:
            return str((node.value or b"").decode(encoding))
        except (UnicodeDecodeError, LookupError):
            raise InputError(
                f"{self.source} has text that is not {encoding}. Name its code page with --encoding."
            ) from None

    def pairs(self, node: Any) -> Iterator[tuple[str, Any]]:
        while node is not None and node.info.type.name == "LIST":
            value, following = node.value
            yield self.text(node.tag), value.referenced_object or value
            node = following

    def attribute(self, node: Any, name: str) -> list[str]:
        found = dict(self.pairs(node.attributes)).get(name)
        return [self.text(item) for item in found.value] if found and found.info.type.name == "STR" else []

    def is_frame(self, node: Any) -> bool:
        return node.info.type.name == "VEC" and "data.frame" in self.attribute(node, "class")

    def _times(self, node: Any, seconds: list[Any], name: str) -> list[Any]:
        zone = next(iter(self.attribute(node, "tzone")), "")
        try:
            place = zoneinfo.ZoneInfo(zone) if zone else None
        except (zoneinfo.ZoneInfoNotFoundError, ValueError):
            place = None
        if place is None:
            self.remarks.append(f"Column '{name}' has times of no known zone, so their dates are this computer's.")
        return [s if s is None else (_EPOCH + datetime.timedelta(seconds=s)).astimezone(place) for s in seconds]

    def column(self, node: Any, name: str) -> list[str] | None:
        """None for what is not one value a row, such as a list, a matrix or a map's geometry."""
        kind, classes, attributes = (
            node.info.type.name,
            self.attribute(node, "class"),
            dict(self.pairs(node.attributes)),
        )
        if "POSIXlt" in classes:  # as strptime gives: a list of the parts of each time
            parts = dict(zip(self.attribute(node, "names"), node.value, strict=True))
            days = zip(*(parts[part].value.tolist() for part in ("year", "mon", "mday")), strict=True)
            return ["" if None in day else str(datetime.date(day[0] + 1900, day[1] + 1, day[2])) for day in days]
        if kind not in ("STR", "INT", "REAL", "LGL") or (
            "dim" in attributes and attributes["dim"].value[1:].prod() > 1
        ):
            return None
        require_few_rows(self.source, len(node.value))
        if kind == "STR":
            return [clean(self.text(item)) for item in node.value]
        if "integer64" in classes:
            values = np.ma.masked_equal(node.value.view(np.int64), np.iinfo(np.int64).min).tolist()
        else:
            values = [None if value != value else value for value in node.value.tolist()]
        if "factor" in classes:
            levels = self.attribute(node, "levels")
            values = [code and levels[code - 1] for code in values]
        elif "Date" in classes:
            values = [days if days is None else _EPOCH + datetime.timedelta(days) for days in values]
        elif "POSIXct" in classes:
            values = self._times(node, values, name)
        return [clean(value) for value in values]

    def rows(self, frame: Any) -> list[Row]:
        """Numbered as R numbers them, under a header that is row 0."""
        names = self.attribute(frame, "names")
        found = [(name, self.column(node, name)) for name, node in zip(names, frame.value, strict=True)]
        if left := [name for name, cells in found if cells is None]:
            self.remarks.append(f"Left out what is not one value a row: {listing(left)}.")
        columns = [[clean(name), *cells] for name, cells in found if cells is not None]
        labels = self.column(dict(self.pairs(frame.attributes))["row.names"], ROW_NAMES) or [""]
        if self.attribute(frame, "row.names") or all(map(year_in, labels)):  # any other numbers only count the rows
            columns.append([ROW_NAMES, *labels])
        return list(enumerate(map(list, zip(*columns, strict=True))))


def _chosen(objects: _Objects, saved: dict[str, Any], sheet: str | None, score: Scorer) -> str:
    source, frames = objects.source, [name for name, node in saved.items() if objects.is_frame(node)]
    if not frames:
        raise InputError(f"{source} holds no data frame, only: {listing(saved) or 'nothing'}. {_MEND}")
    if sheet is not None and sheet not in frames:
        raise InputError(f"{source}: {not_a_choice('data frame', sheet, frames)}")
    headers = {name: [(0, objects.attribute(saved[name], "names"))] for name in frames}
    return sheet or choose_table(source, headers, score, "in several data frames")


def r_rows(
    content: bytes, source: str, sheet: str | None, encoding: str | None, score: Scorer, remarks: list[str]
) -> tuple[str, list[Row]]:
    """A workspace, or a named list, may hold several data frames. One is chosen as a workbook's sheet is."""
    try:
        content = _unpacked(content, source)
        if not (start := _START.match(content)):
            raise ValueError("it is of another kind, or packed with zstd")
        parsed = _parsed(content, source)
        objects, node = _Objects(source, encoding or parsed.extra.encoding or "utf-8", remarks), parsed.object
        if start[1]:
            saved = dict(objects.pairs(node))
        elif objects.is_frame(node):
            if sheet is not None:
                raise InputError(f"{source} holds one data frame, so it has no '{sheet}'. Leave out --sheet.")
            return source, objects.rows(node)
        elif node.info.type.name == "VEC" and (names := objects.attribute(node, "names")):
            saved = dict(zip(names, node.value, strict=True))
        else:
            raise InputError(f"{source} holds something other than a data frame. {_MEND}")
        name = _chosen(objects, saved, sheet, score)
        return f"{source}, data frame '{name}'", objects.rows(saved[name])
    except InputError:
        raise
    except Exception as error:  # the parser has no error of its own for a damaged file
        raise InputError(f"{source} is not an R file that can be read ({str(error) or 'damaged'}). {_MEND}") from None
