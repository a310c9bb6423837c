"""Which row is the header, and whether a second row belongs to it."""

import itertools
import re
from collections.abc import Sequence

from turkeyest.tables.dates import looks_like_date, year_in
from turkeyest.tables.numbers import is_numeric
from turkeyest.tables.rows import Merged, Row, Scorer
from turkeyest.tables.units import unit_of

ROWS_ABOVE_HEADER = 50


def _values(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell and (is_numeric(cell) or looks_like_date(cell))]


def _heads(above: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether `above` is a row of different names, one over each of `cells` but perhaps R's row names."""
    names = [name for name in above if name]
    covered = all(name or not cell for name, cell in itertools.zip_longest(above[1:], cells[1:]))
    return len(names) > 1 and covered and len(set(names)) > len(names) / 2 and not _values(names)


def best_header(rows: Sequence[Row], score: Scorer) -> tuple[tuple[int, int], int]:
    """How good the likeliest header is, and its position. A row with numbers in it yields to names above it."""
    marks = [(score(cells), sum(map(bool, cells))) for _, cells in rows[:ROWS_ABOVE_HEADER]]
    best = max(marks, default=(0, 0))
    position = next((i for i, mark in enumerate(marks) if mark == best or mark[0] == best[0] > 1), 0)
    if rows and _values(cells := rows[position][1]):
        over = [i for i in range(position) if _heads(rows[i][1], cells) and not _repeats(rows[i][1], cells)]
        position = max(over, key=marks.__getitem__, default=position)
    return marks[position] if marks else best, position


def _repeats(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether one name spans the numbers below it, as `Pass` does over 1, 2 and 3."""
    return len({name for name, cell in zip(upper, lower, strict=False) if _values([cell])}) == 1 < len(_values(lower))


def _could_be_names(cells: Sequence[str]) -> bool:
    """Words, years, or the numbers of passes."""
    values = _values(cells)
    return all(map(year_in, values)) or (
        len(values) > 1 and set(values) == {str(i + 1) for i in range(len(set(values)))}
    )


def _has_repeats(cells: Sequence[str]) -> bool:
    return len(set(filter(None, cells))) < sum(map(bool, cells))


def _has_unit(cell: str) -> bool:
    return not unit_of(cell).is_plain


def _is_only_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"[(\[].*[)\]]", cell)) or (_has_unit(cell) and not re.search(r"\w", unit_of(cell).rest))


def _joined(upper: Sequence[str], lower: Sequence[str], score: Scorer) -> list[str]:
    """A name in the upper row spans the blanks after it, and is kept where it tells something."""
    spans = not any(isinstance(cell, Merged) for cell in upper)
    names, group = [], ""
    for top, name in itertools.zip_longest(upper, lower, fillvalue=""):
        group = top or (group if spans and name else "")
        if not group or not name or group == name:
            names.append(str(name or group))
        elif _is_only_unit(name):
            names.append(f"{group} ({name.strip('()[]')})")
        elif _is_only_unit(group):
            names.append(f"{name} ({group.strip('()[]')})")
        else:
            needed = lower.count(name) > 1 or year_in(group) or _has_unit(group) or score([f"{group} {name}"])
            names.append(f"{group} {name}" if needed or not score([name]) else str(name))
    return names


def header_rows(rows: Sequence[Row], score: Scorer) -> tuple[list[str], int, int]:
    """The names of the columns, and the positions of the first and the last row that they come from."""
    at = best_header(rows, score)[1]
    own = rows[at][1]
    if at + 2 < len(rows) and any(lower := rows[at + 1][1]) and _could_be_names(lower) and lower != own:
        unnamed = any(cell and not name for name, cell in zip(own[1:], lower[1:], strict=False))
        only_units = all(_is_only_unit(cell) for name, cell in zip(own, lower, strict=False) if cell not in ("", name))
        under_key = not lower[0] or not own[0] or any(isinstance(cell, Merged) for cell in lower)
        if only_units or (under_key and (unnamed or _has_repeats(own) or score(lower)) and len(_values(lower)) != 1):
            return _joined(own, lower, score), at, at + 1
        if not lower[0] and score(own[:1]) and not _values(lower):  # no record, so units such as `days` or `-`
            units = [f"({cell})" if re.search(r"[\w%]", cell) else "" for cell in lower]
            return _joined(own, units, score), at, at + 1
    if at and _could_be_names(upper := rows[at - 1][1]) and any(upper[1:]):
        unnamed = any(top and not name for top, name in zip(upper, own, strict=False))
        joined = _joined(upper, own, score)
        prose = upper[0] and upper[0] != own[0] and own[0]  # a title, split at its commas
        if not prose and (unnamed or _has_repeats(own) or any(map(_has_unit, upper)) or score(joined) > score(own)):
            return joined, at - 1, at
    return own, at, at
