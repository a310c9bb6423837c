"""Tables with a column for each year, age or pass."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from turkeyest.errors import InputError, listing, require_choice
from turkeyest.tables.cells import Cells, column_at
from turkeyest.tables.dates import year_of
from turkeyest.tables.grid import Grid
from turkeyest.tables.schema import TOTAL, Role, find_header, plain_name, stem

YEARS = "years"  # stands for the years' columns in --column ROLE=years


class Spread(NamedTuple):
    """The role whose values head the columns, and for each value the position of each measure's column."""

    key: str
    columns: dict[str, dict[str, int]]


def _years(header: Sequence[str]) -> dict[str, dict[str, int]]:
    """The headers that are calendar years, if there are at least three in a row of years."""
    names = {i: cell.removeprefix("X") for i, cell in enumerate(header)}  # R writes 2001 as X2001
    years = {i: year for i, name in names.items() if (year := year_of(name)) and 1800 <= year <= 2200}
    present = set(years.values())
    if not any({year + 1, year + 2} <= present for year in present):
        return {}
    return {names[i] + " " * list(years).index(i): {YEARS: i} for i in years}  # padded, so that a repeat is noticed


def _ages(header: Sequence[str], age: Role, measure: Role) -> dict[str, dict[str, int]]:
    """Headers such as `Jakes` and `adult harvest`."""
    words = {i: [word for word in stem(cell).split("_") if word not in measure.names] for i, cell in enumerate(header)}
    return {own[0] + " " * i: {measure.name: i} for i, own in words.items() if len(own) == 1 and own[0] in age.synonyms}


def _passes(header: Sequence[str], day: Role, measures: Sequence[Role]) -> dict[str, dict[str, int]]:
    """Headers such as `pass 1`, `catch2` and `effort_2`, or plain numbers."""
    found: dict[str, dict[str, int]] = {}
    for i, cell in enumerate(header):
        if match := re.fullmatch(r"(\D*?)_?(\d{1,3})(?:_(\D+))?", stem(cell)):
            words = "_".join(
                w for w in f"{match[1]}_{match[3] or ''}".split("_") if w not in ("", "x", "p", *day.names)
            )
            for measure in (
                measure for measure in measures if words in measure.names or (not words and measure is measures[0])
            ):
                number = str(int(match[2]))
                found.setdefault(number + " " * i * (measure.name in found.get(number, {})), {})[measure.name] = i
    return found if {"1", "2"} <= set(found) and all(measures[0].name in own for own in found.values()) else {}


def recognised(header: Sequence[str], roles: Sequence[Role], measure: str, asked: Mapping[str, str]) -> Spread | None:
    """How the header spreads `measure` over columns, if it does. Naming its column with --column rules that out."""
    by_name, stems = {role.name: role for role in roles}, set(map(stem, header))

    def lacks(*names: str) -> bool:
        return measure not in asked and not any(name in asked or stems & set(by_name[name].names) for name in names)

    if years := _years(header):
        return Spread("year", years)
    if "age" in by_name and lacks("age") and len(ages := _ages(header, by_name["age"], by_name[measure])) > 1:
        return Spread("age", ages)
    if "day" in by_name and lacks("day", "date"):
        measures = [by_name[name] for name in dict.fromkeys((measure, "effort"))]
        if passes := _passes(header, by_name["day"], measures):
            return Spread("day", passes)
    return None


def _named(grid: Grid, roles: Sequence[Role], across: Mapping[str, Sequence[str]], measure: str) -> Spread:
    ((key, headers),) = across.items()
    require_choice(
        "role for --across", key, [r.name for r in roles if r.kind in ("label", "year", "date") or r.name == "day"]
    )
    positions = [find_header(grid, header) for header in headers]
    if len(set(positions)) < len(positions):
        raise InputError("--across names a column twice. Name each once.")
    labels = [str(n) if key == "day" else grid.header[i] for n, i in enumerate(positions, 1)]
    return Spread(
        key, {label: {YEARS if key == "year" else measure: i} for label, i in zip(labels, positions, strict=True)}
    )


def from_wide(
    grid: Grid, roles: Sequence[Role], reading: Any, measure: str, remarks: list[str]
) -> tuple[Grid, Mapping[str, str]]:
    """A row for each such column instead, and the roles to ask of that grid. Rows keep their numbers."""
    asked = reading.columns
    spread = (
        _named(grid, roles, reading.across, measure)
        if reading.across
        else recognised(grid.header, roles, measure, asked)
    )
    if spread is None:
        return grid, asked
    used = [i for own in spread.columns.values() for i in own.values()]
    cells = Cells(grid, reading, used, [])
    for position in used:  # while an error can still name the file's own column
        cells.numbers(column_at(grid, position), "amount")
    own_names = next(role.names for role in roles if role.name == measure) if spread.key != "year" else ()
    totals = [
        i
        for i, header in enumerate(grid.header)
        if i not in used and (TOTAL.fullmatch(header) or stem(header) in own_names)
        if not any(
            stem(header).removeprefix("total_") in role.names for role in roles if role.name in ("effort", "area")
        )
        if plain_name(header) not in map(plain_name, asked.values())
    ]
    measures = list(dict.fromkeys(name for own in spread.columns.values() for name in own))
    others = [i for i in range(len(grid.header)) if i not in (*used, *totals)]
    rows = [
        (
            number,
            [*(row[i] for i in others), label.strip(), *(row[own[name]] if name in own else "" for name in measures)],
        )
        for number, row in grid.rows
        for label, own in spread.columns.items()
    ]
    remark = f"There is a column for each {spread.key}: {listing([grid.header[i] for i in used], 4)}."
    if spread.key == "year":
        asked = asked if YEARS in asked.values() else {measure: YEARS, **asked}
        remark += f" To give them another role, use --column ROLE={YEARS}."
    remarks.append(remark + (f" Left out {listing(grid.header[i] for i in totals)} as their total." if totals else ""))
    return replace(grid, header=[*(grid.header[i] for i in others), spread.key, *measures], rows=rows), asked
