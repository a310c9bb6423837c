"""From the files of a marking study to one tidy table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from turkeyest.core.errors import InputError, listing, not_a_choice, require_choice
from turkeyest.tables.marks import roles
from turkeyest.tables.marks.bands import read_bands, require_matching
from turkeyest.tables.marks.classes import aligned, stacked
from turkeyest.tables.marks.inp import is_inp
from turkeyest.tables.marks.radios import is_telemetry, read_telemetry
from turkeyest.tables.marks.roles import COHORT_KEYS, EVERY_ROLE, HARVEST, RECOVERY, RELEASE, TELEMETRY
from turkeyest.tables.marks.sheets import Sheet, by_record, open_sheet, selected
from turkeyest.tables.marks.yearly import read_yearly
from turkeyest.tables.parts import spell_alike
from turkeyest.tables.records import Reading, Table
from turkeyest.tables.schema import Role, plain_name
from turkeyest.tables.totals import without_sums

_ORDER = list(dict.fromkeys(role.name for role in EVERY_ROLE))
_LONGEST_SPAN = 100


@dataclass(frozen=True, repr=False)
class MarkedTable(Table):
    """It remembers which file each kind of record came from."""

    parts: Mapping[str, Table] = field(default_factory=dict)


def records_of(table: Table, kind: str) -> Table:
    """One kind of record, whose errors name its own file. A column that it does not use is blank."""
    own = table.parts.get(kind, table) if isinstance(table, MarkedTable) else table
    frame = table.frame[table.frame["record"] == kind].copy()
    for role in (role for role in EVERY_ROLE if role.name not in frame):
        frame[role.name] = "" if role.kind == "label" else float("nan")
    if "followed_since" not in frame:
        frame["followed_since"] = float("nan")
    return Table(frame, own.source, [], own.headers, own.others)


def is_same(one: Any, other: Any) -> bool:
    return one is other or (all(isinstance(x, str | Path) for x in (one, other)) and Path(one) == Path(other))


def _opened(data: Any, reading: Reading) -> dict[str, Sheet]:
    """Each file, by what it holds."""
    others = {
        RECOVERY: (reading.recoveries, reading.recoveries_sheet),
        TELEMETRY: (reading.telemetry, reading.telemetry_sheet),
        HARVEST: (reading.harvest_file, reading.harvest_sheet),
    }
    if not any(map(is_inp, (data, reading.recoveries))) and (reading.groups, reading.first_year) != (None, None):
        raise InputError("--groups and --first-year are for MARK's .inp files. Leave them out.")
    if data is None and (reading.telemetry is None or reading.recoveries is not None):
        raise InputError("Name the file of the releases, or that of the telemetry.")
    sheets = {}
    if data is not None:
        first = open_sheet(data, reading.sheet, reading)
        sheets = by_record(first) or {
            TELEMETRY if is_telemetry(first) and not first.has(roles.RELEASED) else RELEASE: first
        }
    for kind, (file, name) in others.items():
        file = data if file is None and name is not None else file
        if file is None or (is_same(file, data) and name == reading.sheet and kind != HARVEST):
            continue
        if kind in sheets:
            raise InputError(f"{sheets[kind].grid.source} already holds the {kind} records. Give them once.")
        sheets[kind] = open_sheet(file, name, reading)
    if RECOVERY in sheets and RELEASE not in sheets:
        raise InputError(
            f"{sheets[RECOVERY].grid.source} has recoveries, and no file has their releases. Name it first."
        )
    if not {RELEASE, TELEMETRY} & set(sheets):
        raise InputError(f"{sheets[HARVEST].grid.source} has neither releases nor telemetry. Add them.")
    return sheets


def switched_off(sheets: Iterable[Sheet], reading: Reading) -> list[str]:
    """The columns that would have been keys, by their names as covariates."""
    off = [role for role in EVERY_ROLE if role.is_key and reading.columns.get(role.name) == ""]
    unasked = [replace(sheet, reading=Reading()) for sheet in sheets]
    names = {plain_name(s.grid.header[at]) for s in unasked for role in off if (at := s.find(role)) is not None}
    return [f"{name}_other" if name in _ORDER else name for name in sorted(names)]


def require_columns(sheets: Iterable[Sheet], reading: Reading, more: Sequence[Role] = ()) -> None:
    if reading.across:
        raise InputError("Head each column with its year or its age, and leave out --across.")
    headers = [name for sheet in sheets for name in sheet.grid.names if name]
    for name, text in reading.columns.items():
        require_choice("column role", name, [*_ORDER, *(role.name for role in more)])
        if text and not {plain_name(text), plain_name(text.split("+")[0])} & set(map(plain_name, headers)):
            raise InputError(f"No file has that column. {not_a_choice('column', text, dict.fromkeys(headers))}")


def _without_total_regions(parts: dict[str, Table], reading: Reading) -> None:
    """A region that is the sum of others goes from the recoveries too, whose counts are too small to show it."""
    for kind in (kind for kind in parts if kind in (RELEASE, TELEMETRY, HARVEST) and "region" in parts[kind].frame):
        measures = [
            role for role in (roles.RELEASED, *roles.FATES[:1], roles.YEARLY[-2]) if role.name in parts[kind].frame
        ]
        measures += [replace(roles.FATES[1], holds="index")] * ("days" in parts[kind].frame)
        before = set(parts[kind].frame["region"])
        parts[kind] = without_sums(parts[kind], [*roles.PERIOD[:2], *measures], reading)
        if kind == RELEASE and RECOVERY in parts and "region" in (frame := parts[RECOVERY].frame):
            gone = frame["region"].isin(before - set(parts[kind].frame["region"]))
            parts[RECOVERY] = replace(parts[RECOVERY], frame=frame[~gone].copy())


def _question(parts: Mapping[str, Table]) -> None:
    years = pd.concat([table.frame["year"] for table in parts.values()])
    for table in parts.values():
        far = (table.frame["year"] - years.median()).abs() > _LONGEST_SPAN
        problem = f"{listing(table.frame['year'][far].unique())} is far from the other years. Write all years alike."
        table.refuse(far, "year", problem)
    if RELEASE in parts and TELEMETRY in parts and (both := parts[RELEASE].frame.get("with_radio", years[:0]).sum()):
        parts[RELEASE].doubt(
            f"{both:,.0f} banded birds also have a radio, and so count twice, which makes the intervals a little too "
            "narrow. Take them out of the releases and the recoveries."
        )


def marked_parts(sheets: Mapping[str, Sheet], ignored: list[str]) -> dict[str, Table]:
    """The releases, recoveries and telemetry, as far as they have rows."""
    filled, parts = {kind for kind, sheet in sheets.items() if sheet.grid.rows}, {}
    if RELEASE in filled:
        parts[RELEASE], recoveries = read_bands(sheets[RELEASE], sheets.get(RECOVERY), ignored)
        parts |= {} if recoveries is None or recoveries.frame.empty else {RECOVERY: recoveries}
    return parts | ({TELEMETRY: read_telemetry(sheets[TELEMETRY], ignored)} if TELEMETRY in filled else {})


def read_parts(
    sheets: Mapping[str, Sheet], readers: Mapping[str, Callable[..., Table]], ignored: list[str]
) -> dict[str, Table]:
    """The kinds of record that `readers` has, in its order, as far as they have rows."""
    return {
        kind: reader(sheets[kind], ignored)
        for kind, reader in readers.items()
        if kind in sheets and sheets[kind].grid.rows
    }


def reconciled(parts: dict[str, Table], reading: Reading) -> dict[str, Table]:
    """With one spelling of each region, without totals, and with each recovery's release."""
    spell_alike(list(parts.values()))
    _without_total_regions(parts, reading)
    _question(parts)
    if RECOVERY in parts:
        require_matching(parts[RELEASE], parts[RECOVERY])
    return parts


def joined(parts: Mapping[str, Table], sheets: Mapping[str, Sheet], more: Sequence[Role] = ()) -> MarkedTable:
    first, several = next(iter(parts.values())), len({table.source for table in parts.values()}) > 1
    remarks = [f"{table.name}: " * several + remark for table in parts.values() for remark in table.remarks]
    remarks += [f"--where leaves no {kind} records." for kind, sheet in sheets.items() if not sheet.grid.rows]
    doubts, ordered = [doubt for table in parts.values() for doubt in table.doubts], {}
    for kind, table in parts.items():
        keys = [*COHORT_KEYS, "recovery_year", "season", "followed_since", "day"]
        ordered[kind] = table.sorted([key for key in keys if key in table.frame], roles.COHORT)
    frame = stacked(ordered, list(dict.fromkeys([*_ORDER, *(role.name for role in more)])))
    return MarkedTable(
        frame, first.source, list(dict.fromkeys(remarks)), doubts=list(dict.fromkeys(doubts)), parts=parts
    )


def read_marks(data: Any, reading: Reading) -> MarkedTable:
    """`data` has the releases, the telemetry, or every kind of record."""
    replace(reading, per_animal=False).require_use(EVERY_ROLE)
    sheets = _opened(data, reading)
    if reading.harvest_of is not None and HARVEST not in sheets:
        raise InputError("--harvest-of describes a harvest file. Name that with --harvest-file FILE.")
    require_columns(sheets.values(), reading)
    ignored, sheets = switched_off(sheets.values(), reading), selected(sheets, reading)
    if not (parts := marked_parts(sheets, ignored)):
        raise InputError("--where leaves no release and no telemetry. Choose other rows.")
    if HARVEST in sheets and sheets[HARVEST].grid.rows:
        parts[HARVEST] = read_yearly(sheets[HARVEST], ignored)
    table = joined(aligned(reconciled(parts, reading), reading.harvest_of), sheets)
    if others := [kind for kind in sheets if kind not in (RELEASE, RECOVERY, TELEMETRY, HARVEST)]:
        table.remarks.append(f"Left out the {listing(others)} records, which only `fit integrated` takes.")
    return table
