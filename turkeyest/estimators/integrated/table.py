"""From the harvest and any other records to one tidy table."""

from dataclasses import replace
from typing import Any

import pandas as pd

from turkeyest.core.errors import InputError, listing, require_choice, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.core.files import PathLike
from turkeyest.estimators.integrated.herds import table as herds
from turkeyest.estimators.integrated.herds.species import SPECIES, TURKEY
from turkeyest.estimators.integrated.sources import READERS, ROLES, is_daily
from turkeyest.tables.marks import reading as marks
from turkeyest.tables.marks.classes import aligned
from turkeyest.tables.marks.labels import as_text
from turkeyest.tables.marks.roles import (
    AGED,
    BROOD,
    COUNT,
    DAILY,
    EVERY_ROLE,
    HARVEST,
    OF_HERDS,
    RECOVERY,
    RELEASE,
    TELEMETRY,
)
from turkeyest.tables.marks.sheets import Sheet, by_record, open_sheet, selected
from turkeyest.tables.records import Reading, Table

_AGES = ("juvenile", "adult", ALL)
_OF_HERDS = ("composition_file", "composition_sheet", "reporting_survey", "hunter_survey")
_WORDS_OF_HERDS = {"antlered", "antlerless", "fawn", "fawns", "calf", "calves", "cub", "cubs"}
_NAME_THE_SPECIES = f"Name the species with --species: {listing([*SPECIES, TURKEY])}."


def _opened(data: Any, options: Reading) -> dict[str, Sheet]:
    for name in ("harvest_file", "harvest_sheet", "harvest_of", "effort_file", "effort_sheet"):
        if getattr(options, name) is not None:
            raise InputError(f"The first file has the harvest and its effort. Leave out --{name.replace('_', '-')}.")
    first = open_sheet(data, options.sheet, options, ROLES)
    sheets = by_record(first) or {DAILY if is_daily(first) else HARVEST: first}
    if any(getattr(options, name) is not None for name in _OF_HERDS) or set(sheets) & set(OF_HERDS):
        raise InputError(f"Composition, reporting surveys and hunter surveys are for herds. {_NAME_THE_SPECIES}")
    cells = {cell.lower() for _, row in first.grid.rows for cell in row} | set(map(str.lower, first.grid.header))
    if options.species is None and (words := sorted(cells & _WORDS_OF_HERDS)):
        raise InputError(f"{first.grid.source} has '{words[0]}', which is no word for a turkey. {_NAME_THE_SPECIES}")
    files = {RELEASE: options.releases, RECOVERY: options.recoveries, TELEMETRY: options.telemetry}
    files |= {BROOD: options.broods, AGED: options.aged, COUNT: options.counts, DAILY: options.daily}
    names = {RECOVERY: options.recoveries_sheet, TELEMETRY: options.telemetry_sheet}
    for kind, file in files.items():
        file = data if file is None and names.get(kind) else file
        if file is None or (kind == RECOVERY and not names[kind] and marks.is_same(file, options.releases)):
            continue
        if kind in sheets:
            raise InputError(f"{sheets[kind].grid.source} already holds the {kind} records. Give them once.")
        sheets[kind] = open_sheet(file, names.get(kind), options, ROLES)
    if RECOVERY in sheets and RELEASE not in sheets:
        raise InputError("Recoveries need their releases. Name those with --releases FILE.")
    return sheets


def _fill(table: Table, key: str, labels: Any, remark: str = "") -> None:
    if key not in table.frame:
        index = table.frame.index
        table.frame[key] = as_text([labels] * len(index) if isinstance(labels, str) else labels, index)
        table.remarks.extend([remark] * bool(remark))


def _with_classes(parts: dict[str, Table]) -> None:
    """A turkey is a juvenile or an adult, and without a season, a hen is taken in fall and any other in spring."""
    for kind, table in parts.items():
        frame = table.frame
        if "age" in frame:
            frame["age"] = frame["age"].replace({"young": "juvenile", "yearling": "juvenile"})
            problem = "a turkey is a juvenile or an adult. Correct it, or name another species with --species."
            table.refuse(~frame["age"].isin(_AGES), "age", problem)
        if kind in (RELEASE, TELEMETRY) and ALL in set(frame.get("sex", [ALL])):
            raise InputError(f"{table.source} does not say the sex of its birds. Add a sex column.")
        if kind in (RELEASE, RECOVERY) or (kind == TELEMETRY and RELEASE not in parts):
            if "age" not in frame and kind != RECOVERY:
                table.doubt(f"{table.name} has no ages, so its birds were all taken as adults. Add an age column.")
            _fill(table, "age", "adult")
        if kind in (HARVEST, DAILY, AGED, RECOVERY):
            seasons = ["fall" if sex == "female" else "spring" for sex in frame.get("sex", [ALL] * len(frame))]
            _fill(
                table, "season", seasons, "There is no season, so hens are taken as shot in fall, and others in spring."
            )
        if kind == RECOVERY:
            table.refuse(frame["season"] == ALL, "season", "a recovery needs its season. Write spring or fall.")


def _in_regions(parts: dict[str, Table]) -> None:
    """The regions are those of the harvest. With one, every other record is of it too."""
    hunted = [parts[kind] for kind in (HARVEST, DAILY) if kind in parts]
    regions = {name for table in hunted for name in table.frame.get("region", [ALL])}
    if ALL in regions and len(regions) > 1:
        raise InputError(f"Only one of {listing(t.source for t in hunted)} has regions. Add that column to the other.")
    for kind, table in parts.items():
        own = set(table.frame.get("region", [ALL]))
        if own == {ALL} and len(regions) == 1:
            table.frame["region"] = as_text([next(iter(regions))] * len(table.frame), table.frame.index)
        elif own != {ALL} and not own & regions and regions != {ALL}:
            raise InputError(
                f"No region of {table.source} is one of the harvest's: {listing(sorted(regions))}. Name them alike."
            )
        elif kind in (BROOD, AGED, COUNT) and own - regions - {ALL}:
            odd = ~table.frame["region"].isin(regions)
            if regions == {ALL}:
                raise table.error(odd.index[odd], "region", "the harvest has no regions. Sum these over theirs.")
            table.remarks.append(f"Left out {rows_named(odd.index[odd])}: no harvest is known of their region.")
            parts[kind] = replace(table, frame=table.frame[~odd].copy())


def read(data: PathLike | pd.DataFrame, **reading: Any) -> Table:
    """Read the yearly harvest, with any `releases`, `recoveries`, `telemetry`, `broods`, `aged`, `counts` and `daily`
    records, into one tidy `Table`. `data` may also hold all of them, as that does. The other options are those of
    `bands.read`.

    With a `species` other than the turkey, they are `aged`, `telemetry`, `counts`, `composition_file`, `broods`,
    `reporting_survey` and `hunter_survey`.
    """
    options = Reading(**reading)
    require_choice("species", options.species or TURKEY, (TURKEY, *SPECIES))
    if options.species in SPECIES:
        return herds.read(data, options)
    replace(options, per_animal=False).require_use([*EVERY_ROLE, *ROLES])
    sheets = _opened(data, options)
    marks.require_columns(sheets.values(), options, ROLES)
    ignored, sheets = marks.switched_off(sheets.values(), options), selected(sheets, options)
    parts = marks.read_parts(sheets, READERS, ignored)
    if not any((parts[kind].frame["harvest"] > 0).any() for kind in (HARVEST, DAILY) if kind in parts):
        raise InputError(f"{next(iter(sheets.values())).grid.source} has no harvest above zero to estimate from.")
    parts = marks.reconciled(parts | marks.marked_parts(sheets, ignored), options)
    _with_classes(parts)
    _in_regions(parts)
    marked = aligned({kind: parts[kind] for kind in (RELEASE, RECOVERY, TELEMETRY) if kind in parts}, None)
    for table in (parts := parts | marked).values():
        for key in ("region", "sex", "age"):
            _fill(table, key, ALL)
    return marks.joined(parts, sheets, ROLES)
