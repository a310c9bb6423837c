"""When the hunts open, and which are closed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, not_a_choice, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.likelihoods.marks.settings import MarkSettings, season_named
from turkeyest.likelihoods.marks.year import USUAL_OPENERS, HuntingYear, opener_of
from turkeyest.tables.marks.classes import age_classes
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import (
    AGE,
    RECOVERY,
    RELEASE,
    SEASON,
    SEASONS,
    SEX,
    TELEMETRY,
    season_of,
)
from turkeyest.tables.records import Notes, Table

_LONGEST_SEASON, _EARLIEST_KILL = 4.5, -1.5  # months from the opener


@dataclass(frozen=True)
class Parts:
    releases: Table
    recoveries: Table
    telemetry: Table
    population: Mapping[str, Sequence[Any]] | None = None  # the regions, years, sexes and ages of a model of them all
    hens_in_spring: bool = False  # whether other records show that they are hunted then

    @classmethod
    def of(cls, table: Table) -> "Parts":
        return cls(records_of(table, RELEASE), records_of(table, RECOVERY), records_of(table, TELEMETRY))

    def levels(self, key: str) -> set[Any]:
        return {*self.releases.frame[key], *self.telemetry.frame[key], *(self.population or {}).get(key, ())}

    @property
    def kills_by_month(self) -> pd.DataFrame:
        frame = self.telemetry.frame
        return frame[(frame["harvested"] > 0) & (frame["month"] != "")]


def _only_season(parts: Parts, settings: MarkSettings, notes: Notes) -> str | None:
    """Whose usual opener suits a hunt that has no name, if any month tells. Most birds are banded before their hunt."""
    if len(kills := parts.kills_by_month):
        return str(kills.groupby(kills["month"].astype(int).map(season_of))["harvested"].sum().idxmax())
    releases = parts.releases.frame[parts.releases.frame["released"] > 0]
    months = pd.to_numeric(releases["month"], errors="coerce").fillna(settings.release_month or np.nan)
    if months.isna().all() and not parts.telemetry.frame["month"].any():
        return None
    in_summer = releases["released"][months.between(6, 10)].sum() > releases["released"][months.notna()].sum() / 2
    season = "fall" if in_summer else "spring"
    notes.doubts.append(
        f"No record names the season, so it is guessed to open in {season}, on {USUAL_OPENERS[season]}. The deaths "
        "before the hunt depend on that. State its month and day with --opener."
    )
    return season


def _openers(parts: Parts, settings: MarkSettings, notes: Notes) -> tuple[dict[str, float], bool]:
    """With whether there is a lone season of which neither the name nor a date is known."""
    stated, named = dict(settings.openers), set(parts.recoveries.frame["season"])  # type: ignore[arg-type]
    if ALL not in named and (named or ALL not in stated):
        named |= {season_of(int(month)) for month in parts.kills_by_month["month"]} | set(stated) - {ALL}
    seasons = [season for season in SEASONS if season in named] or [ALL]
    if len(seasons) == 1 == len(stated) and (seasons == [ALL] or ALL in stated):
        stated = {seasons[0]: next(iter(stated.values()))}
    if set(stated) - set(seasons):
        mend = "Give one date" if seasons == [ALL] else "Name each, as in --opener spring=04-26"
        raise InputError(f"The openers do not match the records, whose seasons are: {listing(seasons)}. {mend}.")
    like = _only_season(parts, settings, notes) if seasons == [ALL] and not stated else seasons[0]
    dates = {s: stated.get(s) or USUAL_OPENERS[(like or "spring") if s == ALL else s] for s in seasons}
    openers = {season: opener_of(date) for season, date in dates.items()}
    if len(seasons) > 1 and openers["spring"] + 1 > openers["fall"]:
        raise InputError("The spring season must open at least a month before the fall's. Correct the openers.")
    if len(seasons) > 1 or settings.release_month or any(map(str.isdecimal, parts.levels("month"))):
        words = " and ".join(f"{'the season' if s == ALL else s} on {date}" for s, date in dates.items())
        notes.remarks.append(f"Hunting opens, by month and day: {words}. --opener sets other dates.")
    return openers, like is None


def _closure(given: Mapping[str, Any], known: Mapping[str, set[Any]]) -> dict[str, Any]:
    found = {}
    for key, value in given.items():
        text, synonyms = str(value).strip().lower(), {"sex": SEX, "age": AGE, "season": SEASON}.get(key)
        text = synonyms.synonyms.get(text, text) if synonyms else text
        if (level := next((own for own in known[key] if str(own).lower() == text), None)) is None:
            raise InputError(not_a_choice(f"{key} of a closed season", value, sorted(known[key])))
        found[key] = level
    return found


def _hens_spared(parts: Parts, year: HuntingYear) -> bool:
    if "spring" not in year.openers or "female" not in parts.levels("sex") or parts.hens_in_spring:
        return False
    bands, radios = (table.frame[table.frame["sex"] == "female"] for table in (parts.recoveries, parts.telemetry))
    months = radios["month"][radios["harvested"] > 0]
    in_spring = [year.hunt_near(1, int(month))[1] == "spring" if month else len(year.openers) == 1 for month in months]
    return not (any(in_spring) or bands["recovered"][bands["season"] == "spring"].any())


def hunting_year(parts: Parts, settings: MarkSettings, notes: Notes) -> HuntingYear:
    openers, undated = _openers(parts, settings, notes)
    year = HuntingYear(openers, age_classes(parts.levels("age")), undated=undated)
    years = {*parts.levels("year"), *parts.recoveries.frame["recovery_year"].dropna()}
    years |= {season_named(settings.last_season)[0]} if settings.last_season else set()
    known = {key: parts.levels(key) for key in ("region", "sex")} | {"age": set(year.ages), "season": set(year.openers)}
    known["year"] = set(range(int(min(years)), int(max(years)) + 1))
    closed = [_closure(given, known) for given in settings.closed]
    if _hens_spared(parts, year):
        closed.append({"sex": "female", "season": "spring"})
        notes.remarks.append("No hen was shot in spring, so that season is taken as closed to hens.")
    kills = parts.kills_by_month
    since = kills["month"].map(lambda month: year.hunt_near(1, int(month))[2]).astype(float)
    if (odd := ~since.between(_EARLIEST_KILL, _LONGEST_SEASON)).any():
        notes.doubts.append(
            f"{parts.telemetry.name}, {rows_named(kills.index[odd])}: an animal was harvested months from any opener. "
            "Count a poached one among the other deaths, or set the dates with --opener."
        )
    return replace(year, closed=closed)
