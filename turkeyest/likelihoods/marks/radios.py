"""What the animals of each row of telemetry were exposed to.

A row of animals at risk is a hunt, a spell, and perhaps a second hunt and spell. A row of days has constant hazards.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.estimates import ALL
from turkeyest.likelihoods.marks.exposure import Cells, Exposure
from turkeyest.likelihoods.marks.year import Group, Hunt, HuntingYear, Spell
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.marks.labels import days_in
from turkeyest.tables.records import Table

_DAYS_IN_YEAR = 365.25
Row = dict[Any, Any]


@dataclass(frozen=True)
class Radios:
    """`periods` have animals `at_risk`, and `days` their days. `exposures` are by their names in the model's data."""

    periods: pd.DataFrame
    days: pd.DataFrame
    exposures: Mapping[str, Exposure[Any]]

    def arrays(self) -> dict[str, np.ndarray]:
        matrices = {name: exposure.matrix() for name, exposure in self.exposures.items()}
        harvested, other = (self.periods[name].to_numpy(float) for name in ("harvested", "died_other"))
        fates = np.concatenate([harvested, other, self.periods["at_risk"].to_numpy(float) - harvested - other])
        deaths = np.concatenate([self.days[name].to_numpy(float) for name in ("harvested", "died_other")])
        return {
            **{key: array for name, matrix in matrices.items() for key, array in as_arrays(name, matrix).items()},
            "radio_fates": fates,
            "radio_fates_seen": np.flatnonzero(fates),
            "radio_deaths": deaths,
            "radio_deaths_seen": np.flatnonzero(deaths),
        }


class _Rows:
    """Lays out one row after another. One that pools regions or ages is a mixture of those in `mixture`."""

    def __init__(self, frame: pd.DataFrame, year: HuntingYear, mixture: pd.Series) -> None:
        self.year, self._mixture, self._groups = year, mixture, dict[Group, list[tuple[Group, float]]]()
        self.shares = self._shares_of_hunts(frame[frame["month"] != ""].to_dict("records"))

    def groups(self, row: Row) -> list[tuple[Group, float]]:
        own = Group(row["region"], row["sex"], row["age"])
        if own not in self._groups:
            found = [(own, 1.0)]
            for key in (key for key in ("region", "age") if getattr(own, key) == ALL and len(self._mixture)):
                alike = self._mixture[self._mixture.index.get_level_values("sex") == own.sex]
                weights = (alike if alike.any() else self._mixture).groupby(level=key).sum()
                parts = (weights / weights.sum()).to_dict()
                found = [(g._replace(**{key: level}), w * part) for g, w in found for level, part in parts.items()]
            self._groups[own] = found
        return self._groups[own]

    def span(self, row: Row) -> tuple[float, float, float]:
        """Its start and end, and when its animals had the age that it states."""
        if not row["month"]:
            start = 12 * row["year"] + self.year.census
            return start, start + 12, start
        start = 12 * row["year"] + int(row["month"]) - 1
        return start, start + 1, start - row["followed_since"] + 0.5 if row["followed_since"] > 0 else start + 12

    def hunts(self, row: Row, year: int, season: str, weight: float) -> Iterator[tuple[Hunt, float]]:
        for group, share in self.groups(row):
            hunt = self.year.hunt(self.year.aged(group, self._stated(row), year), year, season)
            if self.year.is_open(hunt):
                yield hunt, weight * share

    def spells(self, row: Row, start: float, end: float, weight: float = 1.0) -> Iterator[tuple[Spell, float]]:
        for group, share in self.groups(row):
            for spell, years in self.year.spells(group, self._stated(row), start, end):
                yield spell, weight * share * years

    def _stated(self, row: Row) -> float:
        """An animal that was caught in an opener's month counts as caught before it, as a banded one does."""
        time = self.span(row)[2]
        return min([time, *(t for t in [12 * (time // 12) + self.year.census] if t // 1 == time // 1)])

    def _shares_of_hunts(self, rows: list[Row]) -> dict[int, float]:
        """By calendar month: its share of its hunt's hazard, which is that of its kills for each animal followed."""
        kills, followed = np.zeros(13), np.zeros(13)
        for row in rows:
            month = int(row["month"])
            if any(self.hunts(row, *self.year.hunt_near(row["year"], month)[:2], 1.0)):
                kills[month] += row["harvested"]
                followed[month] += row["at_risk"] if row["at_risk"] >= 0 else row["days"] / days_in(month)
        shares: dict[int, float] = {}
        for season, opener in self.year.openers.items():
            months = [m for m in range(1, 13) if kills[m] and self.year.hunt_near(1, m)[1] == season]
            hazards = {m: kills[m] / followed[m] for m in months} or {int(opener + 0.25) % 12 + 1: 1.0}
            shares |= {month: hazard / sum(hazards.values()) for month, hazard in hazards.items()}
        return shares

    def hunts_in_month(self, row: Row, weight: float) -> list[tuple[Hunt, float]]:
        year, season, _ = self.year.hunt_near(row["year"], month := int(row["month"]))
        return list(self.hunts(row, year, season, weight * self.shares[month])) if month in self.shares else []

    def parts(self, row: Row, censored: bool) -> list[list[Any]]:
        """The first hunt, the spell after it, the second hunt and the last spell. The `censored` have half."""
        start, end, _ = self.span(row)
        if row["month"]:
            part = 0.5 if censored else 1.0
            return [self.hunts_in_month(row, part), list(self.spells(row, start, end, part)), [], []]
        times, found = (
            [*(self.year.opening(row["year"], season) for season in self.year.openers), end],
            list[list[Any]](),
        )
        for season, opening, until in zip(self.year.openers, times, times[1:], strict=False):
            at_opener, later = (1 - censored * (time - start) / 12 for time in (opening, (opening + until) / 2))
            found += [
                list(self.hunts(row, row["year"], season, at_opener)),
                list(self.spells(row, opening, until, later)),
            ]
        return [*found, [], []][:4]

    def at_risk(self, row: Row) -> float:
        """The animals that give a year's days, if the shot lived to their first season and others died half way."""
        first = next((season for season in self.year.openers if any(self.hunts(row, row["year"], season, 1))), None)
        lived = (self.year.openers[first] - self.year.census) / 12 if first else 0.0
        alive = row["days"] / _DAYS_IN_YEAR - lived * row["harvested"] - 0.5 * row["died_other"]
        return float(max(round(alive), 0) + row["harvested"] + row["died_other"])


def lay_out_radios(
    telemetry: Table, year: HuntingYear, mixture: pd.Series, hunts: Cells[Hunt], spells: Cells[Spell]
) -> Radios:
    """`mixture` has the animals marked, by region, sex and age."""
    frame = telemetry.frame[(telemetry.frame["at_risk"] > 0) | (telemetry.frame["days"] > 0)].reset_index()
    rows, periods, days, impossible = _Rows(frame, year, mixture), list[Row](), list[Row](), []
    of_periods: list[Exposure[Any]] = [Exposure(hunts), Exposure(spells), Exposure(hunts), Exposure(spells)]
    of_days: list[Exposure[Any]] = [Exposure(hunts), Exposure(spells)]
    for row in frame.to_dict("records"):
        if row["month"] and row["days"] > 0:
            animals = row["days"] / days_in(int(row["month"]))
            parts: list[list[Any]] = [
                rows.hunts_in_month(row, animals),
                list(rows.spells(row, *rows.span(row)[:2], animals)),
            ]
            laid, hunted = [(days, row, of_days, parts)], bool(parts[0])
        else:
            censored = row["censored"] if row["censored"] > 0 else 0.0
            followed = rows.at_risk(row) if row["days"] > 0 else row["at_risk"] - censored
            lost = row | {"at_risk": censored, "harvested": 0.0, "died_other": 0.0, "fate": "censored"}
            both = (row | {"at_risk": followed}, parts := rows.parts(row, False)), (lost, rows.parts(row, True))
            laid = [(periods, own, of_periods, exposed) for own, exposed in both if own["at_risk"]]
            hunted = bool(parts[0] or parts[2])
        impossible += [row["row"]] * (row["harvested"] > 0 and not hunted)
        for kept, own, exposures, exposed in laid:
            kept.append(own)
            for exposure, amounts in zip(exposures, exposed, strict=True):
                exposure.add_row(amounts)
    if impossible:
        raise telemetry.error(
            impossible, "harvested", "the season is closed for these animals. Correct it, or --closed."
        )
    names = [
        "radio_first_hunt",
        "radio_first_spell",
        "radio_second_hunt",
        "radio_last_spell",
        "day_hunts",
        "day_spells",
    ]
    frames = (pd.DataFrame(kept, columns=frame.columns) for kept in (periods, days))
    return Radios(next(frames), next(frames), dict(zip(names, [*of_periods, *of_days], strict=True)))
