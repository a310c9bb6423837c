"""The column of row totals beside a column for each year, age or pass."""

import itertools
from collections.abc import Mapping, Sequence

from turkeyest.core.errors import listing
from turkeyest.tables.grid import Grid
from turkeyest.tables.schema import TOTAL, Role, bare, plain_name, stem

_ROWS_TRIED, _MOST_TRIED, _MOST_ADDED = 200, 12, 3


def _whole(cell: str) -> int | None:
    digits = cell.replace(",", "")
    return int(digits) if digits.isdecimal() and len(digits) < 16 else None


def _unasked(grid: Grid, used: Sequence[int], asked: Mapping[str, str]) -> list[int]:
    named = set(map(plain_name, asked.values()))
    return [i for i, header in enumerate(grid.header) if i not in used and plain_name(header) not in named]


def is_sum(grid: Grid, total: int, parts: Sequence[int], share: float) -> bool:
    """Whether it is in that share of the rows where it is a whole number."""
    rows = [row for _, row in grid.rows[:_ROWS_TRIED] if _whole(row[total]) is not None]
    return sum(sum(_whole(row[i]) or 0 for i in parts) == _whole(row[total]) for row in rows) >= share * len(rows)


def headed_as_totals(
    grid: Grid, roles: Sequence[Role], used: Sequence[int], measure: str | None, asked: Mapping[str, str]
) -> list[int]:
    """Such as `Total`; or `Harvest`, if that is the `measure` of the columns beside it."""
    own_names = [name for role in roles if role.name == measure for name in role.names]
    not_sums = [name for role in roles if role.name in ("effort", "area") for name in role.names]
    return [
        i
        for i in _unasked(grid, used, asked)
        if (TOTAL.fullmatch(header := grid.header[i]) and "_" not in header) or bare(header) in own_names
        if stem(header).removeprefix("total_") not in not_sums
    ]


def unheaded_totals(grid: Grid, parts: Sequence[int], used: Sequence[int], asked: Mapping[str, str]) -> list[int]:
    """Those that are the sum in every row, whatever their headers, with too many animals for that to be chance."""
    return [
        i
        for i in _unasked(grid, used, asked)
        if sum(_whole(row[i]) or 0 for _, row in grid.rows[:_ROWS_TRIED]) >= 50 and parts and is_sum(grid, i, parts, 1)
    ]


def left_out(grid: Grid, key: str, parts: Sequence[int], used: Sequence[int], totals: Sequence[int]) -> list[str]:
    """The doubt for a total that is more than its `parts` by just the numbers of some other columns."""
    others = [i for i in _unasked(grid, [*used, *totals], {}) if any(_whole(row[i]) for _, row in grid.rows)]
    tried = (itertools.combinations(others[:_MOST_TRIED], count + 1) for count in range(_MOST_ADDED))
    for added, total in itertools.product(itertools.chain(*tried), totals):
        if is_sum(grid, total, [*parts, *added], 0.9):
            whole, taken = (",".join(grid.names[i] for i in sorted(own)) for own in ([*parts, *added], parts))
            return [
                f"Column '{grid.names[total]}' also counts {listing(grid.names[i] for i in added)}, which was not read "
                f'as harvest. To count it, add --across "{key}={whole}"; to leave it out, --across "{key}={taken}".'
            ]
    return []
