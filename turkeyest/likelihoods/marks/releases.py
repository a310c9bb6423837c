"""When each release was made, and in which seasons its bands could come back."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.likelihoods.marks.settings import MarkSettings, season_named
from turkeyest.likelihoods.marks.timing import Parts
from turkeyest.likelihoods.marks.year import Group, HuntingYear
from turkeyest.tables.marks.labels import as_text, days_in, summed
from turkeyest.tables.marks.roles import COHORT_KEYS, POST_SEASON
from turkeyest.tables.records import Notes, Table

_TELLING = 3  # recoveries in later years, with none in the first
_IN_TIME, _TOO_LATE = "dated", "after the opener"


def hunt_in_words(year: int, season: str) -> str:
    return f"{year}" if season == ALL else f"{season} {year}"


def _opener_in(month: str, year: HuntingYear) -> float | None:
    return next((opener for opener in year.openers.values() if str(int(opener) + 1) == month), None)


def without_days(parts: Parts, year: HuntingYear) -> Parts:
    """The dated releases of one month are one, or two if a hunt opened between them."""

    def side(month: str, day: str) -> str:
        if not day or (opener := _opener_in(month, year)) is None:
            return day and _IN_TIME
        return _TOO_LATE if (int(day) - 1) / days_in(int(month)) > opener % 1 + 1e-9 else _IN_TIME

    def by_side(table: Table) -> Table:
        frame = table.frame
        sides = as_text(list(map(side, frame["month"], frame["release_day"])), frame.index)
        return replace(table, frame=frame.assign(release_day=sides))

    if not parts.releases.frame["release_day"].any():
        return parts
    releases = summed(by_side(parts.releases), COHORT_KEYS, ["released", "with_radio"])
    return replace(parts, releases=releases, recoveries=by_side(parts.recoveries))


def followed_seasons(parts: Parts, year: HuntingYear, settings: MarkSettings) -> list[str]:
    """Those of which the recoveries or `last_season` speak. Radios or a harvest may show that there are more."""
    named = set(parts.recoveries.frame["season"])
    if named and settings.last_season is not None:
        named.add(season_named(settings.last_season)[1])
    return [season for season in year.openers if season in named] or list(year.openers)


def _times(release: dict[Any, Any], month: str, year: HuntingYear) -> tuple[float, float]:
    """When the birds were let go, and when they had the age that is stated.

    That is the middle of the month, or just before a hunt that opens earlier in it. Those that are known to have missed
    that hunt have half of the rest of the month. Without a month it is just before the first hunt that is open to them.
    """
    start = 12 * release["year"]
    if month == POST_SEASON:
        return start + year.census - 6, start + year.census - 6
    if not month.isdecimal():
        census, group = start + year.census, Group(release["region"], release["sex"], release["age"])
        first = next(year.hunts(group, census, census, start + max(year.openers.values())), None)
        return year.opening(first.year, first.season) if first else census, census
    opener, middle = _opener_in(month, year), int(month) - 0.5
    usual = start + (middle if opener is None else min(middle, opener))
    return start + (opener + int(month)) / 2 if opener is not None and release[
        "release_day"
    ] == _TOO_LATE else usual, usual


def _with_times(parts: Parts, year: HuntingYear, settings: MarkSettings, notes: Notes) -> pd.DataFrame:
    frame, months = parts.releases.frame, parts.releases.frame["month"]
    if settings.release_month is not None:
        if frame.empty or months.any():
            raise InputError("release_month is for releases that have no month of their own. Leave it out.")
        months = months.map(lambda _: str(settings.release_month))
    found = [_times(release, month, year) for release, month in zip(frame.to_dict("records"), months, strict=True)]
    time, undated = np.array(found, float).reshape(-1, 2), (frame["release_day"] == "").to_numpy()
    late = (time[:, 0] - 12 * frame["year"].to_numpy() > max(year.openers.values()) + 1e-9) & undated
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
    if shared := [month for month in sorted(set(months[undated])) if _opener_in(month, year) is not None]:
        notes.remarks.append(
            f"A hunt opens in month {listing(shared)}, and a release in that month is taken as made before it. If it "
            "was made after the opener, give its date or the next month."
        )
    return frame.assign(time=time[:, 0], aged_at=time[:, 1])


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


def _end_of_first_year(release: dict[Any, Any], year: HuntingYear, seasons: list[str]) -> float:
    group, time = Group(release["region"], release["sex"], release["age"]), release["time"]
    faced = (hunt.year for hunt in year.hunts(group, release["aged_at"], time, time + 11.99) if hunt.season in seasons)
    return 12 * next(faced, year.year_at(time)) + max(year.openers.values())


def timed_releases(parts: Parts, year: HuntingYear, settings: MarkSettings, notes: Notes) -> pd.DataFrame:
    """With the `time` of each, when it had its age (`aged_at`), and `until` when it was followed.

    Those that have faced no season are left out.
    """
    frame = _with_times(parts, year, settings, notes)
    frame = frame[frame["released"] > 0]
    if frame.empty:
        return frame.assign(until=0.0)
    if len(parts.recoveries.frame) and parts.recoveries.frame["recovery_year"].isna().all():
        seasons = followed_seasons(parts, year, settings)
        return frame.assign(until=[_end_of_first_year(own, year, seasons) for own in frame.to_dict("records")])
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
