"""Which hunts the records show to have been closed. A zero that is taken for an open hunt means a crash."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.settings import AGES, SEASONS, SEXES
from turkeyest.likelihoods.marks.timing import Parts
from turkeyest.likelihoods.marks.year import Hunt, HuntingYear
from turkeyest.tables.records import Notes

_SURELY_HUNTED = 100  # birds in spring, beside which a fall without any was closed
_TOO_MANY = 20  # birds, which do not turn into none by chance
_SERIES = ["region", "season", "sex", "age"]


def _by_year(taken: pd.DataFrame) -> pd.DataFrame:
    """The fall's ages are summed, since a check station's are not the model's. A sum with a blank is blank."""
    rows = taken.assign(age=taken["age"].where(taken["season"] == "spring", ALL))
    groups = rows.groupby([*_SERIES, "year"])
    harvest = groups["harvest"].sum().where(groups["harvest"].count() == groups.size())
    return harvest.reset_index().assign(effort=groups["effort"].max().to_numpy()).dropna(subset="harvest")


def _closed_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """With whether each is only `guessed` from the size of the kills around it."""

    def total(*keys: str) -> pd.Series:
        return rows.groupby(list(keys))["harvest"].transform("sum")

    kills, hunt = rows["harvest"].where(rows["harvest"] > 0), ("region", "year", "season")
    series = [rows[key] for key in _SERIES]
    beside = kills.groupby(series).ffill().fillna(kills.groupby(series).bfill())
    others, is_fall = total(*hunt), rows["season"] == "fall"
    idle = rows.groupby(list(hunt))["effort"].transform("max")
    whole_season = (others == 0) & ((beside >= _TOO_MANY) | (is_fall & (total(*hunt[:2]) >= _SURELY_HUNTED)))
    one_class = (others > 0) & ((beside >= _TOO_MANY) | (is_fall & beside.isna() & (others >= _TOO_MANY)))
    closed = (rows["harvest"] == 0) & ((idle == 0) | (whole_season & ~(idle > 0)) | one_class)
    return rows.assign(guessed=(idle != 0) & ~is_fall)[closed]


def _hunts(rows: pd.DataFrame) -> Iterator[Hunt]:
    for row in rows.to_dict("records"):
        levels = (("sex", SEXES), ("age", AGES), ("season", SEASONS))
        for rest in itertools.product(*(every if row[key] == ALL else [row[key]] for key, every in levels)):
            yield Hunt(row["region"], row["year"], *rest)


def named_years(rows: pd.DataFrame) -> str:
    """Of rows with the keys of a harvest: `female fall 2019 to 2024 in region R1`."""
    words = []
    for (region, *kind), own in rows.groupby(["region", "sex", "age", "season"], sort=False):
        years = sorted(set(own["year"]))
        span = f"{years[0]} to {years[-1]}" if 2 < len(years) == years[-1] - years[0] + 1 else listing(years, 3)
        where = [f"in region {region}"] * (region != ALL)
        words.append(" ".join([*(str(key) for key in kind if key != ALL), span, *where]))
    return "; ".join(words[:4]) + f"; and {len(words) - 4} more" * (len(words) > 4)


def with_closures(year: HuntingYear, taken: pd.DataFrame, parts: Parts, notes: Notes) -> HuntingYear:
    """A fall of which no record speaks is closed, and so is a hunt without effort, or with a zero among many kills."""
    by_radio = [year.hunt_near(1, int(month))[1] for month in parts.kills_by_month["month"]]
    hens = parts.telemetry.frame.query("sex == 'female'")["harvested"].any()
    marked = {*parts.recoveries.frame.query("recovered > 0")["season"], *by_radio, *["fall"] * int(hens)}
    if not {"fall", ALL} & {*taken["season"][taken["harvest"] > 0], *marked}:
        notes.remarks.append("No record has a bird shot in fall, so there is taken to be no fall season.")
        year = replace(year, closed=[*year.closed, {"season": "fall"}])
    rows = _closed_rows(_by_year(taken))
    rows = rows[[any(map(year.is_open, _hunts(rows.iloc[[i]]))) for i in range(len(rows))]] if len(rows) else rows
    if len(sure := rows[~rows["guessed"]]):
        notes.remarks.append(f"These hunts had no effort or no kill, and are taken as closed: {named_years(sure)}.")
    if len(guessed := rows[rows["guessed"]]):
        notes.doubts.append(
            f"These hunts have a kill of 0 beside years of many, and are taken as closed: {named_years(guessed)}. Say "
            "so with --closed. If they were open and the birds were gone, give their effort; if the kill is unknown, "
            "leave it blank."
        )
    return replace(year, shut=frozenset(_hunts(rows)))
