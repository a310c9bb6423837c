"""Rows of text, as every form of file gives them, and the limits on their number."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from turkeyest.core.errors import InputError

MOST_ROWS = 2_000_000

Row = tuple[int, list[str]]
Scorer = Callable[[Sequence[str]], int]


class Merged(str):
    """The text of a merged cell, copied to another cell of its range."""


def clean(cell: Any) -> str:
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


def require_few_rows(source: str, records: float) -> None:
    if records > MOST_ROWS:
        raise InputError(f"{source} is over the limit of {MOST_ROWS:,} rows. Keep only the part that you need.")
