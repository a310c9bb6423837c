"""When the hunts open, which are closed, when each release was made, and how long its bands could come back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, not_a_choice, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.likelihoods.marks.bands import first_hunt
from turkeyest.likelihoods.marks.settings import MarkSettings, season_named
from turkeyest.likelihoods.marks.year import USUAL_OPENERS, HuntingYear, opener_of
from turkeyest.tables.marks.classes import age_classes
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import (
    AGE,
    COHORT_KEYS,
    POST_SEASON,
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
_TELLING = 3  # recoveries in later years, with none in the first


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


def hunt_in_words(year: int, season: str) -> str:
    return f"{year}" if season == ALL else f"{season} {year}"


def _only_season(parts: Parts, settings: MarkSettings) -> str:
    """Whose usual opener suits a hunt that has no name. Birds that are banded in summer are hunted in the fall."""
    if len(kills := parts.kills_by_month):
        return str(kills.groupby(kills["month"].astype(int).map(season_of))["harvested"].sum().idxmax())
    months = {*parts.releases.frame["month"], str(settings.release_month)}
    return "fall" if months & set(map(str, range(6, 11))) else "spring"


def _openers(parts: Parts, settings: MarkSettings, notes: Notes) -> dict[str, float]:
    stated, named = dict(settings.openers), set(parts.recoveries.frame["season"])  # type: ignore[arg-type]
    if ALL not in named and (named or ALL not in stated):
        named |= {season_of(int(month)) for month in parts.kills_by_month["month"]} | set(stated) - {ALL}
    seasons = [season for season in SEASONS if season in named] or [ALL]
    if len(seasons) == 1 == len(stated) and (seasons == [ALL] or ALL in stated):
        stated = {seasons[0]: next(iter(stated.values()))}
    if set(stated) - set(seasons):
        mend = "Give one date" if seasons == [ALL] else "Name each, as in --opener spring=04-26"
        raise InputError(f"The openers do not match the records, whose seasons are: {listing(seasons)}. {mend}.")
    dates = {s: stated.get(s) or USUAL_OPENERS[_only_season(parts, settings) if s == ALL else s] for s in seasons}
    openers = {season: opener_of(date) for season, date in dates.items()}
    if len(seasons) > 1 and openers["spring"] + 1 > openers["fall"]:
        raise InputError("The spring season must open at least a month before the fall's. Correct the openers.")
    if len(seasons) > 1 or settings.release_month or any(map(str.isdecimal, parts.levels("month"))):
        words = " and ".join(f"{'the season' if s == ALL else s} on {date}" for s, date in dates.items())
        notes.remarks.append(f"Hunting opens, by month and day: {words}. --opener sets other dates.")
    return openers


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
    year = HuntingYear(_openers(parts, settings, notes), age_classes(parts.levels("age")))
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


def _time(number: int, month: str, year: HuntingYear) -> float:
    """The middle of the month, or in an opener's month just before the hunt."""
    if not month.isdecimal():
        return 12 * number + year.census - 6 * (month == POST_SEASON)
    within = [opener for opener in year.openers.values() if int(opener) == int(month) - 1]
    return 12 * number + min([int(month) - 0.5, *within])


def _with_times(parts: Parts, year: HuntingYear, settings: MarkSettings, notes: Notes) -> pd.DataFrame:
    frame, months = parts.releases.frame, parts.releases.frame["month"]
    if settings.release_month is not None:
        if frame.empty or months.any():
            raise InputError("release_month is for releases that have no month of their own. Leave it out.")
        months = months.map(lambda _: str(settings.release_month))
    time = np.array([_time(number, month, year) for number, month in zip(frame["year"], months, strict=True)], float)
    late = (time - 12 * frame["year"].to_numpy() > max(year.openers.values())) & (frame["dated"] == "").to_numpy()
    if late.any() and settings.release_year != "calendar":
        time[late] -= 12
        after = f"month {listing(sorted(set(months[late]), key=int))}"
        notes.remarks.append(
            f"A release in {after} comes after the last opener, so its year is taken as that of the first season that "
            "it faced. If it is the calendar year, add --release-year calendar."
        )
        own = parts.recoveries.frame.merge(frame.loc[late, COHORT_KEYS])
        first = own["recovered"][~(own["recovery_year"] > own["year"])].sum()
        if settings.release_year is None and not first and own["recovered"].sum() >= _TELLING:
            notes.doubts.append(
                f"No band of {after} came back in its own year, though {own['recovered'].sum():,.0f} did later. If "
                "their year is the calendar's, add --release-year calendar; if not, --release-year first-season."
            )
    if (months == POST_SEASON).any():
        notes.remarks.append("A post-season release is taken as made half a year before the opener of its year.")
    return frame.assign(time=time)


def _last_opening(parts: Parts, year: HuntingYear, settings: MarkSettings) -> float:
    if settings.last_season is not None:
        number, season = season_named(settings.last_season)
        return 12 * number + year.openers.get(season or ALL, max(year.openers.values()))
    frame = parts.recoveries.frame
    if frame.empty:
        raise InputError(
            f"No band of {parts.releases.source} was recovered, so nothing shows until when they could have been. Name "
            "the last season with --last-season YEAR."
        )
    return max(map(year.opening, frame["recovery_year"], frame["season"]))


def timed_releases(parts: Parts, year: HuntingYear, settings: MarkSettings, notes: Notes) -> pd.DataFrame:
    """With the `time` of each, and `until` when it was followed. Those that have faced no season are left out."""
    frame = _with_times(parts, year, settings, notes)
    frame = frame[frame["released"] > 0]
    if frame.empty:
        return frame.assign(until=0.0)
    if len(parts.recoveries.frame) and parts.recoveries.frame["recovery_year"].isna().all():
        last = [12 * first_hunt(time, year)[0] + max(year.openers.values()) for time in frame["time"]]
        return frame.assign(until=last)
    until = _last_opening(parts, year, settings)
    season = next(season for season, opener in year.openers.items() if abs((until - opener + 6) % 12 - 6) < 1e-6)
    last_words = hunt_in_words(year.year_at(until), season)
    notes.remarks.append(
        f"Recoveries are taken as complete up to the season of {last_words}; --last-season changes that."
    )
    if (unhunted := frame["time"] > until + 1e-9).any():
        said = f"Left out {rows_named(frame.index[unhunted])} of {parts.releases.name}: they were banded later."
        notes.remarks.append(said)
        if settings.last_season is None:
            notes.doubts.append(
                f"{frame['released'][unhunted].sum():,.0f} birds were banded after the last season with a recovery, "
                f"{last_words}, and were left out. Name the last season that has been hunted with --last-season."
            )
    return frame[~unhunted].assign(until=until)
