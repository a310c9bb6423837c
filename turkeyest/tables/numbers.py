"""Numbers as people write them: either decimal mark, and thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from turkeyest.tables.column import Column, is_blank, is_error


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+"
    return re.compile(rf"[-+\u2212]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_MARKED = re.compile(r"[<>\u2264\u2265].*|[-*\u2013\u2014xX]+|\d+\s*\*+")
_FORMS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _value(cell: str, decimal: str) -> float | None:
    cell = cell.removeprefix("'")
    if not _FORMS[decimal].fullmatch(cell):
        return None
    digits = re.sub(rf"[^-+\deE{decimal}]", "", cell.replace("\u2212", "-"))
    value = float(digits.replace(",", "."))
    return value if math.isfinite(value) else None


def is_numeric(cell: str) -> bool:
    return any(_value(cell, decimal) is not None for decimal in _FORMS)


def is_mark(cell: str, mark: str) -> bool:
    """Whether a cell is the file's own mark for unknown. The mark 0 is also `0.0`, and `...` the ellipsis."""
    if (number := _value(mark, ".")) is not None:
        return number == next((value for form in _FORMS if (value := _value(cell, form)) is not None), None)
    return unicodedata.normalize("NFKC", cell).lower() == unicodedata.normalize("NFKC", mark).lower()


def marks_shown(columns: Iterable[Column]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    shown = set()
    for column in columns:
        for cell in column.distinct():
            if "." in cell or "," in cell:
                fitting = [decimal for decimal in _FORMS if _value(cell, decimal) is not None]
                shown.update(fitting if len(fitting) == 1 else [])
    return shown


def choose_mark(column: Column, in_file: set[str], separator: str | None, counts: bool, remarks: list[str]) -> str:
    """The column's decimal mark: from its own cells, else from the other columns, else from the file's form."""
    own = marks_shown([column])
    if len(own) == 2:
        column.refuse(
            lambda cell: _value(cell, ".") is None and is_numeric(cell),
            "has a decimal comma, and other cells have a decimal point. Use one mark throughout.",
        )
    unclear = [cell for cell in column.distinct() if _value(cell, ".") != _value(cell, ",")]
    if own or not unclear:
        return own.pop() if own else "."
    with_comma = "," in unclear[0]
    if len(in_file) == 1:
        mark = next(iter(in_file))
    elif counts:
        mark = "." if with_comma or separator in (",", None) else ","
    elif separator in (",", None):
        mark = "."
    else:
        column.refuse(
            unclear.__contains__,
            "could have a decimal mark or a thousands separator. Add --decimal . or --decimal ,",
        )
    if with_comma or mark == ",":
        remarks.append(
            f"In column '{column.header}', '{unclear[0]}' was read as {_value(unclear[0], mark):g}. "
            "If that is wrong, set --decimal."
        )
    return mark


def read_numbers(column: Column, decimal: str, may_be_unknown: bool) -> np.ndarray:
    """NaN for a blank; an error for anything else that is no number."""
    values = {cell: math.nan if is_blank(cell) else _value(cell, decimal) for cell in set(column.cells)}
    unread = next((cell for cell in column.cells if values[cell] is None), None)
    if unread is None:
        return np.array([values[cell] for cell in column.cells], dtype=float)
    column.refuse(is_error, "is a spreadsheet's error. Mend its formula, or leave it blank if unknown.")
    mark = f' If {unread} stands for unknown, add --missing="{unread}".' * (may_be_unknown and len(unread) <= 40)
    column.refuse(
        lambda cell: _MARKED.fullmatch(unread) and values[cell] is None and _MARKED.fullmatch(cell),
        f"is a suppressed or marked value. Enter the true number, 0 for none, or leave it blank if unknown.{mark}",
    )
    raise column.error(
        lambda cell: values[cell] is None,
        f"is not a number with '{decimal}' for its decimal mark. Enter a number, or leave it blank if unknown.{mark}",
    )
