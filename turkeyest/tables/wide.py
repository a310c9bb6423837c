"""Tables with a column for each year."""

from collections.abc import Sequence
from dataclasses import replace

from turkeyest.tables.dates import year_of
from turkeyest.tables.grid import Grid

YEARS = "years"  # stands for those columns in --column ROLE=years


def year_columns(header: Sequence[str]) -> dict[int, str]:
    """The headers that are calendar years, by position, if there are at least three in a row of years."""
    names = {i: cell.removeprefix("X") for i, cell in enumerate(header)}  # R writes 2001 as X2001
    years = {i: year for i, name in names.items() if (year := year_of(name)) and 1800 <= year <= 2200}
    present = set(years.values())
    return {i: names[i] for i in years} if any({year + 1, year + 2} <= present for year in present) else {}


def lengthened(grid: Grid, years: dict[int, str]) -> Grid:
    """A row for each cell under a year, with the new columns `year` and `years`. Rows keep their numbers."""
    others = [i for i in range(len(grid.header)) if i not in years]
    rows = [
        (number, [*(cells[i] for i in others), year, cells[position]])
        for number, cells in grid.rows
        for position, year in years.items()
    ]
    return replace(grid, header=[*(grid.header[i] for i in others), "year", YEARS], rows=rows)
