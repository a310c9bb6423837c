"""Tables with a column for each year, age or pass."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from turkeyest.core.errors import InputError, listing, require_choice
from turkeyest.tables import margins
from turkeyest.tables.cells import Cells, column_at
from turkeyest.tables.dates import year_in, year_of
from turkeyest.tables.grid import Grid
from turkeyest.tables.records import Notes, Reading
from turkeyest.tables.rows import require_few_rows
from turkeyest.tables.schema import TAG, TOTAL, Role, bare, find_header, has_name, stem
from turkeyest.tables.units import unit_of

YEARS = "years"  # stands for the years' columns in --column ROLE=years
_CLASSES = ("age", "index_type")


class Spread(NamedTuple):
    """The roles whose values head the columns; and each set of their values, with its measures' positions."""

    keys: tuple[str, ...]
    columns: list[tuple[tuple[str, ...], dict[str, int]]]
    guessed: bool = False  # from nothing but their numbering


def _spread(keys: Sequence[str], places: Sequence[tuple[tuple[str, ...], str, int]]) -> Spread:
    """From each column's labels, measure and position. A repeat gets a row of its own, so that it is noticed."""
    columns: list[tuple[tuple[str, ...], dict[str, int]]] = []
    latest: dict[tuple[str, ...], dict[str, int]] = {}
    for labels, measure, position in places:
        if labels not in latest or measure in latest[labels]:
            latest[labels] = {}
            columns.append((labels, latest[labels]))
        latest[labels][measure] = position
    return Spread(tuple(keys), columns)


def _in_a_row(years: Sequence[str]) -> bool:
    present = {year_of(year) or 0 for year in years}
    return any({year + 1, year + 2} <= present for year in present)


def _years(header: Sequence[str], roles: Sequence[Role], has_year: bool) -> Spread | None:
    """The headers that are calendar years, if there are at least three in a row of years. Other words beside the
    year name a measure, as in `Hunters 2016`, or a class, as in `2016 Toms`."""
    found = {i: parts for i, cell in enumerate(header) if (parts := year_in(cell))}
    by_words: dict[str, list[str]] = {}
    for year, words in found.values():
        by_words.setdefault(words.lower(), []).append(year)
    if not any(_in_a_row(years) for words, years in by_words.items() if not (words and has_year)):
        return None
    if _in_a_row(by_words.get("", [])):  # beside plain years, one with a note such as `2021 (prelim.)` is a year too
        own = {i: year for i, (year, words) in found.items() if not words or year not in by_words[""]}
        noted = {i: year for i, year in own.items() if not found[i][1] or re.fullmatch(r"[(\[].*|.{1,2}", found[i][1])}
        return _spread(["year"], [((year,), YEARS, i) for i, year in noted.items()])
    found = {i: (year, words) for i, (year, words) in found.items() if len(by_words[words.lower()]) > 1}
    spelling = {words.lower(): words for _, words in found.values()}
    measures = any(has_name(role, words) for role in roles if not role.is_key for words in spelling.values())
    key = next((role.name for role in roles if role.name in _CLASSES), None)
    if key and not measures and len(spelling) > 1:
        return _spread(["year", key], [(labels, YEARS, i) for i, labels in found.items()])
    only = len(spelling) == 1 and not measures
    return _spread(
        ["year"], [((year,), YEARS if only else spelling[words.lower()], i) for i, (year, words) in found.items()]
    )


def _ages(header: Sequence[str], age: Role, measure: Role) -> Spread | None:
    """Headers such as `Jakes` and `adult harvest`."""
    suited = {i: cell for i, cell in enumerate(header) if measure.takes(unit_of(cell))}
    words = {i: [word for word in bare(cell).split("_") if word not in measure.names] for i, cell in suited.items()}
    places = [((own[0],), measure.name, i) for i, own in words.items() if len(own) == 1 and own[0] in age.synonyms]
    return _spread(["age"], places) if len(places) > 1 else None


def _numbered(header: Sequence[str], day: Role) -> dict[str, list[tuple[int, int]]]:
    """For each prefix, its numbers and their positions. Words for a pass are no prefix."""
    found: dict[str, list[tuple[int, int]]] = {}
    for i, cell in enumerate(header):
        if match := re.fullmatch(r"(\D*?)_?(\d{1,3})(?:st|nd|rd|th)?(?:_(\D+))?", bare(cell)):
            words = f"{match[1]}_{match[3] or ''}".split("_")
            prefix = "_".join(word for word in words if word not in ("", "x", "p", *day.names, *day.hints))
            found.setdefault(prefix, []).append((int(match[2]), i))
    return found


def _passes(header: Sequence[str], roles: Mapping[str, Role], measure: str, any_prefix: bool) -> Spread | None:
    """Headers such as `pass 1`, `catch2` and `effort_2`, or plain numbers. Failing those, any one prefix will do."""
    numbered = _numbered(header, roles["day"])
    named = {
        prefix: name
        for name in dict.fromkeys(("effort", measure))
        for prefix in numbered
        if prefix in roles[name].names
    }
    if "" in numbered:
        named[""] = measure
    if guessed := any_prefix and measure not in named.values():
        others = {name for role in roles.values() for name in role.names}
        whole = [p for p, own in numbered.items() if p not in others and {1, 2} <= {number for number, _ in own}]
        named |= {whole[0]: measure} if len(whole) == 1 else {}
    places = sorted((i, str(number), name) for prefix, name in named.items() for number, i in numbered[prefix])
    spread = _spread(["day"], [((number,), name, i) for i, number, name in places])._replace(guessed=guessed)
    complete = {("1",), ("2",)} <= {labels for labels, _ in spread.columns}
    return spread if complete and all(measure in own for _, own in spread.columns) else None


def recognised(header: Sequence[str], roles: Sequence[Role], measure: str, reading: Reading) -> Spread | None:
    """How the header spreads `measure` over columns, if it does. Naming its column with --column rules that out."""
    by_name, stems, asked = {role.name: role for role in roles}, set(map(stem, header)), reading.columns

    def lacks(*names: str) -> bool:
        return measure not in asked and not any(name in asked or stems & set(by_name[name].names) for name in names)

    has_year = bool(asked.get("year") or stems & set(by_name["year"].names))
    if years := _years(header, roles, has_year):
        return years
    if "age" in by_name and lacks("age") and (ages := _ages(header, by_name["age"], by_name[measure])):
        return ages
    if "day" not in by_name or not lacks("day"):
        return None
    counted = not (reading.per_animal or any(map(TAG.fullmatch, stems)))
    plain = [cell for cell in header if not TOTAL.fullmatch(cell)]
    unmeasured = counted and not any(has_name(by_name[measure], cell) for cell in plain)
    if lacks("date") or unmeasured:
        return _passes(header, by_name, measure, unmeasured and lacks("date"))
    return None


def _named(grid: Grid, roles: Sequence[Role], across: Mapping[str, Sequence[str]], measure: str) -> Spread:
    ((key, headers),) = across.items()
    require_choice("role for --across", key, [role.name for role in roles if role.is_key])
    positions = [find_header(grid, header) for header in headers]
    if len(set(positions)) < len(positions):
        raise InputError("--across names a column twice. Name each once.")
    labels = [str(n) if key == "day" else grid.header[i] for n, i in enumerate(positions, 1)]
    if key == "year":
        labels = [year[0] if (year := year_in(label)) else label for label in labels]
    name = YEARS if key == "year" else measure
    return _spread([key], [((label,), name, i) for label, i in zip(labels, positions, strict=True)])


def _with_unit(grid: Grid, spread: Spread, measure: str) -> str:
    """The header of the one column that a measure's columns become, with the unit that they must share."""
    headers = [grid.header[own[measure]] for _, own in spread.columns if measure in own]
    units = {unit_of((year_in(header) or ("", header))[1]).words: header for header in headers}
    if len(units) > 1:
        raise InputError(f"{grid.source}: the columns {listing(units.values())} differ in unit. Give them all in one.")
    words = next(iter(units))
    return f"{measure} ({words})" if words and unit_of(measure).is_plain else measure


def from_wide(
    grid: Grid, roles: Sequence[Role], reading: Reading, measure: str, notes: Notes
) -> tuple[Grid, Mapping[str, str]]:
    """A row for each such column instead, and the roles to ask of that grid. Rows keep their numbers."""
    asked = reading.columns
    spread = (
        _named(grid, roles, reading.across, measure)
        if reading.across
        else recognised(grid.header, roles, measure, reading)
    )
    if spread is None:
        return grid, asked
    used = sorted(i for _, own in spread.columns for i in own.values())
    parts = [own[measure] for _, own in spread.columns if measure in own]
    totals = margins.headed_as_totals(grid, roles, used, None if "year" in spread.keys else measure, asked)
    if disagrees := bool(parts and totals) and not any(margins.is_sum(grid, i, parts, 0.5) for i in totals):
        if spread.guessed:
            return grid, asked
        if not reading.across:
            notes.doubts.extend(margins.left_out(grid, spread.keys[0], parts, used, totals))
    totals += margins.unheaded_totals(grid, parts, [*used, *totals], asked)
    require_few_rows(f"{grid.source}, with a row for each {spread.keys[0]},", len(grid.rows) * len(spread.columns))
    measures = {
        name: _with_unit(grid, spread, name) for name in dict.fromkeys(n for _, own in spread.columns for n in own)
    }
    cells = Cells(grid, replace(reading, missing=[mark for _, mark in reading.marks]), used, [])
    for name, position in (place for _, own in spread.columns for place in own.items()):
        if name == YEARS or any(has_name(role, name) and not role.error_of for role in roles):
            cells.numbers(column_at(grid, position), "amount")  # while an error can still name the file's own column
    others = sorted(set(range(len(grid.header))) - {*used, *totals})
    rows = [
        (number, [*(row[i] for i in others), *labels, *(row[own[name]] if name in own else "" for name in measures)])
        for number, row in grid.rows
        for labels, own in spread.columns
    ]
    remark = f"There is a column for each {' and '.join(spread.keys)}: {listing([grid.header[i] for i in used], 4)}."
    if YEARS in measures:
        asked = asked if YEARS in asked.values() or measures[YEARS] in asked.values() else {measure: YEARS, **asked}
        remark += f" To give them another role, use --column ROLE={YEARS}."
    if "year" in spread.keys and len(measures) == 1:
        asked = {role: next(iter(measures.values())) if text == YEARS else text for role, text in asked.items()}
    if totals:
        why = ", which is a total but not of these alone" if disagrees else " as their total"
        remark += f" Left out {listing(grid.header[i] for i in totals)}{why}."
    notes.remarks.append(remark)
    header = [*(grid.header[i] for i in others), *spread.keys, *measures.values()]
    return replace(grid, header=header, rows=rows), asked
