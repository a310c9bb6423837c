"""Regions, sexes, ages and seasons that mean the same in every file."""

from collections.abc import Iterable, Mapping

import pandas as pd

from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import ALL
from turkeyest.tables.marks.labels import as_text, summed
from turkeyest.tables.marks.radios import COUNTS, KEYS
from turkeyest.tables.marks.roles import HARVEST, NAMED_AGES, RECOVERY, RELEASE, SEASON, SEX, TELEMETRY, keys_in
from turkeyest.tables.records import Table, natural_order


def age_classes(labels: Iterable[str]) -> list[str]:
    """The classes that animals of these ages pass through, a year in each, until they stay in the last."""
    found = set(labels) - {ALL}
    if not found or found & set(NAMED_AGES):
        return [age for age in NAMED_AGES if age in found | {"adult"}] if found else [ALL]
    numbers = sorted(int(label.rstrip("+")) for label in found)
    last = max(found, key=lambda label: (int(label.rstrip("+")), label))
    return [*map(str, range(numbers[0], numbers[-1])), last]


def _fill(table: Table, key: str, label: str) -> None:
    table.frame[key] = as_text([label] * len(table.frame), table.frame.index)


def _levels(table: Table | None, key: str) -> list[str]:
    return natural_order(set(table.frame[key]) - {ALL}) if table and key in table.frame else []


def _one_system_of_ages(tables: list[Table]) -> None:
    labels = {label for table in tables for label in _levels(table, "age")}
    if {"young", "juvenile"} <= labels:
        for table in (table for table in tables if "young" in _levels(table, "age")):
            table.frame["age"] = table.frame["age"].replace("young", "juvenile")
            table.remarks.append("Read the age 'young' as 'juvenile'.")
    classes = age_classes(labels - {"young"} if "juvenile" in labels else labels)
    for table in (table for table in tables if "age" in table.frame):
        problem = f"this is none of the classes {listing(classes)}. Write the ages alike, and pool only the oldest."
        table.refuse(~table.frame["age"].isin([*classes, ALL]), "age", problem)


def _beside_bands(releases: Table, telemetry: Table, recoveries: Table | None) -> Table:
    """Radios without a key are a mixture of the bands' classes. Bands without one pool the radios'."""
    for key in ("region", "sex", "age"):
        bands, radios = _levels(releases, key), _levels(telemetry, key)
        if bool(bands) == bool(radios):
            continue
        own, other, levels = (releases, telemetry, bands) if bands else (telemetry, releases, radios)
        if key == "sex" and len(levels) > 1:
            raise InputError(
                f"{own.source} has both sexes, and {other.source} does not say which its animals are. Add a sex column "
                "to it, or pool the sexes with --column sex="
            )
        if len(levels) == 1 and (key != "age" or levels == ["adult"]):
            for table in filter(None, [telemetry] if bands else [releases, recoveries]):
                _fill(table, key, levels[0])
            other.remarks.append(f"There is no {key}, so it is taken to be {levels[0]}, as in {own.name}.")
        elif bands:
            other.remarks.append(f"There is no {key}, so the radios are taken as a mixture like that of the bands.")
        else:
            _fill(telemetry, key, ALL)
            telemetry = summed(telemetry, [name for name in KEYS if name in telemetry.frame], COUNTS)
            own.remarks.append(f"The rows were summed over {key}, which {other.name} does not have.")
    return telemetry


def _of_harvest(parts: Mapping[str, Table], words: str | None) -> None:
    """A total that does not say its sex or season could be set beside the wrong bands."""
    harvest, stated = parts[HARVEST], keys_in(words or "", (SEX, SEASON), "harvest_of")
    for key, kind in (("sex", RELEASE), ("season", RECOVERY)):
        if key in stated and key in harvest.frame:
            raise InputError(f"{harvest.source} has a column for {key}, and harvest_of names one too. Leave that out.")
        if key in stated:
            _fill(harvest, key, stated[key])
        elif key not in harvest.frame and "harvest" in harvest.frame and len(_levels(parts.get(kind), key)) > 1:
            raise InputError(
                f"{harvest.source} has no {key} column, and the bands are of {listing(_levels(parts[kind], key))}. "
                'Say whose harvest it is, as in --harvest-of "male spring"; or add the column, with all for a total.'
            )


def aligned(parts: dict[str, Table], harvest_of: str | None) -> dict[str, Table]:
    """Every part has a region, a sex and an age, which is `all` where it does not say."""
    parts = dict(parts)
    for kind, key in ((RELEASE, "sex"), (RELEASE, "age"), (RECOVERY, "season"), (TELEMETRY, "sex")):
        if _levels(parts.get(kind), key):
            problem = f"this row is of no one {key}, and others are. Split it, or ignore them all with --column {key}="
            parts[kind].refuse(parts[kind].frame[key] == ALL, key, problem)
    _one_system_of_ages([table for kind, table in parts.items() if kind != HARVEST])
    if RELEASE in parts and TELEMETRY in parts:
        parts[TELEMETRY] = _beside_bands(parts[RELEASE], parts[TELEMETRY], parts.get(RECOVERY))
    if HARVEST in parts:
        _of_harvest(parts, harvest_of)
        marked = {name for kind in (RELEASE, TELEMETRY) for name in _levels(parts.get(kind), "region")}
        if marked and (others := [name for name in _levels(parts[HARVEST], "region") if name not in marked]):
            parts[HARVEST].remarks.append(f"No animal was marked in region {listing(others)}, whose rows are not used.")
        ages = {label for kind, table in parts.items() if kind != HARVEST for label in _levels(table, "age")}
        if "age" in (frame := parts[HARVEST].frame):
            frame["age"] = frame["age"].replace(*(("juvenile", "young") if "young" in ages else ("young", "juvenile")))
    for kind, table in parts.items():
        for key in ("region", "sex", "age", *["season"] * (kind in (RECOVERY, HARVEST))):
            if key not in table.frame:
                _fill(table, key, ALL)
    return parts


def stacked(parts: Mapping[str, Table], order: list[str]) -> pd.DataFrame:
    """One frame, whose column `record` says what each row is. A column is either numbers or text."""
    frames = [table.frame.assign(record=kind) for kind, table in parts.items()]
    texts = {name for frame in frames for name in frame if not pd.api.types.is_numeric_dtype(frame[name])}
    frame = pd.concat([own.astype(dict.fromkeys(texts & set(own), object)) for own in frames if len(own)])
    for name in texts & set(frame):
        cells = ("" if pd.isna(cell) else cell if isinstance(cell, str) else f"{cell:.12g}" for cell in frame[name])
        frame[name] = as_text(list(cells), frame.index)
    first = [name for name in ("record", *order) if name in frame]
    return frame[[*first, *frame.columns.drop(first)]]
