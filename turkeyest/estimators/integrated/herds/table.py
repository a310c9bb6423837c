"""From a herd's harvest and any other records to one tidy table."""

from dataclasses import dataclass, replace
from typing import Any

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds.sources import READERS, ROLES
from turkeyest.tables.marks import reading as marks
from turkeyest.tables.marks import roles
from turkeyest.tables.marks.labels import as_text
from turkeyest.tables.marks.roles import HARVEST
from turkeyest.tables.marks.sheets import Sheet, by_record, open_sheet, selected
from turkeyest.tables.records import Reading, Table

_OF_TURKEYS = ("releases", "recoveries", "recoveries_sheet", "daily", "groups", "first_year", "per_sighting")
_IN_THE_FIRST = ("harvest_file", "harvest_sheet", "harvest_of", "effort_file", "effort_sheet")


@dataclass(frozen=True, repr=False)
class HerdTable(marks.MarkedTable):
    species: str = ""


def _opened(data: Any, options: Reading) -> dict[str, Sheet]:
    for name in (name for name in (*_OF_TURKEYS, *_IN_THE_FIRST) if not _is_unset(getattr(options, name))):
        why = "The first file has the harvest and its effort" if name in _IN_THE_FIRST else "That is for turkeys"
        raise InputError(f"A herd has no use for --{name.replace('_', '-')}. {why}. Leave it out.")
    first = open_sheet(data, options.sheet, options, ROLES)
    sheets = by_record(first) or {HARVEST: first}
    if others := [kind for kind in sheets if kind not in READERS]:
        raise InputError(f"{first.grid.source} has {listing(others)} records, which are for turkeys. Remove them.")
    files = {
        roles.AGED: (options.aged, None),
        roles.TELEMETRY: (options.telemetry, options.telemetry_sheet),
        roles.COUNT: (options.counts, None),
        roles.COMPOSITION: (options.composition_file, options.composition_sheet),
        roles.BROOD: (options.broods, None),
        roles.REPORTING: (options.reporting_survey, None),
        roles.HUNTER_SURVEY: (options.hunter_survey, None),
    }
    for kind, (file, sheet) in files.items():
        if (file := data if file is None and sheet else file) is not None:
            if kind in sheets:
                raise InputError(f"{sheets[kind].grid.source} already holds the {kind} records. Give them once.")
            sheets[kind] = open_sheet(file, sheet, options, ROLES)
    return sheets


def _is_unset(option: Any) -> bool:
    return option is None or option is False


def _in_regions(table: Table, regions: set[str]) -> Table:
    """The regions are those of the harvest. A record without one is of them all."""
    frame, own = table.frame, set(table.frame["region"])
    if own == {ALL} and len(regions) == 1:
        frame["region"] = as_text([*regions] * len(frame), frame.index)
    elif regions == {ALL} and len(own) == 1:
        table.remarks.append(f"The harvest has no regions, so it is taken to be all of region {listing(own)}.")
        frame["region"] = as_text([ALL] * len(frame), frame.index)
    elif regions == {ALL}:
        raise table.error(frame.index, "region", "the harvest has no regions. Sum these over theirs.")
    elif not own & {*regions, ALL}:
        raise InputError(
            f"No region of {table.source} is one of the harvest's: {listing(sorted(regions))}. Name them alike."
        )
    elif (odd := ~frame["region"].isin([*regions, ALL])).any():
        names = listing(frame["region"][odd].unique())
        table.remarks.append(f"Left out {rows_named(odd.index[odd])}: no harvest is known of region {names}.")
        return replace(table, frame=frame[~odd].copy())
    return table


def read(data: Any, options: Reading) -> HerdTable:
    replace(options, per_animal=False).require_use([*roles.EVERY_ROLE, *ROLES])
    sheets = _opened(data, options)
    marks.require_columns(sheets.values(), options, ROLES)
    ignored, sheets = marks.switched_off(sheets.values(), options), selected(sheets, options)
    parts = marks.read_parts(sheets, READERS, ignored)
    if HARVEST not in parts or not (parts[HARVEST].frame["harvest"] > 0).any():
        raise InputError(f"{next(iter(sheets.values())).grid.source} has no harvest above zero to estimate from.")
    parts = marks.reconciled(parts, options)
    for table in parts.values():
        for key in {"region", "sex", "age"} - set(table.frame):
            table.frame[key] = as_text([ALL] * len(table.frame), table.frame.index)
    regions = set(parts[HARVEST].frame["region"])
    whole = marks.joined({kind: _in_regions(table, regions) for kind, table in parts.items()}, sheets, ROLES)
    return HerdTable(**vars(whole), species=str(options.species))
