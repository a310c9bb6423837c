"""The columns that tell rows apart, where their headers are none of the usual ones."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from turkeyest.tables.cells import column_at
from turkeyest.tables.dates import days_spanned, is_date, looks_like_date, year_in, year_of_date
from turkeyest.tables.grid import Grid
from turkeyest.tables.r_files import ROW_NAMES
from turkeyest.tables.records import Reading
from turkeyest.tables.schema import YEAR, Role, has_name, only_column, plain_name
from turkeyest.tables.units import spaced

Assigned = dict[str, list[int]]
_NUMBERED = re.compile(r"_?(no|nr|num|number|id|code|name)$")
_KIND_OF_REGION = re.compile(r"(region|zone|district)$")
_LONGEST_SEASON = 240  # days
_CLERICAL = re.compile(r"enter|entry|updat|modif|edit|creat|export|print|upload|birth|issued|purchas")


def _holds_dates(grid: Grid, position: int) -> bool:
    """Most cells are written as dates. Under a header that says so, a spreadsheet's day numbers will do."""
    test = is_date if re.search(r"(?<![a-z])date|date$", spaced(grid.header[position])) else looks_like_date
    cells = [cell for cell in dict.fromkeys(row[position] for _, row in grid.rows[:500]) if cell]
    return sum(map(test, cells)) > len(cells) / 2


def date_columns(grid: Grid, assigned: Assigned) -> list[int]:
    """Without those of the office, such as the date of entry."""
    taken = {i for positions in assigned.values() for i in positions}
    free = [i for i, header in enumerate(grid.header) if i not in taken and not _CLERICAL.search(header.lower())]
    return [i for i in free if _holds_dates(grid, i)]


def _repeats(grid: Grid, roles: Sequence[Role], assigned: Assigned) -> bool:
    keys = [assigned[role.name][0] for role in roles if role.is_key and role.name in assigned]
    return bool(keys) and len({tuple(row[i] for i in keys) for _, row in grid.rows}) < len(grid.rows)


def _hinted(grid: Grid, role: Role, assigned: Assigned) -> list[int]:
    """Such as `Reach` or `Unit no`. A column that only numbers another, as `Reach no` does, gives way to it."""
    taken = {i for positions in assigned.values() for i in positions}
    names = {i: plain_name(spaced(header)) for i, header in enumerate(grid.header) if i not in taken}
    found = [i for i, name in names.items() if _NUMBERED.sub("", name) in (*role.names, *role.hints)]
    if not found and role.name == "region":
        found = [i for i, name in names.items() if _KIND_OF_REGION.search(_NUMBERED.sub("", name))]
    found = [i for i in found if len(column_at(grid, i).distinct()) > 1]
    return [i for i in found if names[i] in role.hints] or found


def with_row_years(grid: Grid, roles: Sequence[Role], reading: Reading, remarks: list[str]) -> Grid:
    """R's row names have no header. In a yearly table that has no other years, they may be those."""
    yearly = {"year", "date"} & {role.name for role in roles} == {"year"}
    position = grid.header.index(ROW_NAMES) if ROW_NAMES in grid.header else 0
    if not yearly or grid.header[position] not in ("", ROW_NAMES) or "year" in reading.columns:
        return grid
    if any(has_name(YEAR, header) or year_in(header) for header in grid.header) or date_columns(grid, {}):
        return grid
    if not all((found := year_in(row[position])) and not found[1] for _, row in grid.rows):
        return grid
    remarks.append("The rows' names were taken as the years.")
    return replace(grid, header=["year" if i == position else name for i, name in enumerate(grid.header)])


def with_other_keys(grid: Grid, roles: Sequence[Role], assigned: Assigned, asked: Mapping[str, str]) -> Assigned:
    """Take up a column of dates, regions or passes, but only where the table would lack something without it."""
    assigned, names = dict(assigned), {role.name for role in roles}
    wanted = names - set(assigned) - set(asked)
    if "date" in wanted and "day" in assigned and looks_like_date(grid.rows[0][1][assigned["day"][0]]):
        assigned["date"] = assigned.pop("day")
    elif ("date" in wanted or ("year" in wanted and "date" not in names)) and (dates := date_columns(grid, assigned)):
        cells = column_at(grid, dates[0]).distinct()
        numbered = grid.header[assigned["day"][0]].lower() if "day" in assigned else None
        several_seasons = "year" in wanted and days_spanned(cells) > _LONGEST_SEASON
        if "date" not in wanted or (numbered is not None and "day" in numbered):  # it may be the day of registration
            if several_seasons if "date" in names else any(map(year_of_date, cells)):
                assigned["year"] = only_column(grid, "year", dates)
        elif numbered is None or several_seasons or _repeats(grid, roles, assigned):
            assigned["date"] = only_column(grid, "date", dates)
    for role in roles:
        lacks = role.is_key and role.hints and role.name not in assigned and role.name not in asked
        if lacks and (found := _hinted(grid, role, assigned)) and _repeats(grid, roles, assigned):
            assigned[role.name] = only_column(grid, role.name, found)
    return {role.name: assigned[role.name] for role in roles if role.name in assigned}
