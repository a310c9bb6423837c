"""The daily harvest table: its columns, and what must hold between them."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.core.files import PathLike
from turkeyest.tables import registrations
from turkeyest.tables.dates import NO_YEAR
from turkeyest.tables.effort import read_with_effort
from turkeyest.tables.plausibility import question_errors, spikes
from turkeyest.tables.schema import EFFORT, HARVEST_NAMES, REGION, YEAR, Role
from turkeyest.tables.tidy import Reading, Table, natural_order

_AGES = {
    **dict.fromkeys(["adult", "adults", "ad", "tom", "toms", "gobbler", "gobblers"], "adult"),
    **dict.fromkeys(["juvenile", "juveniles", "juv", "jake", "jakes"], "juvenile"),
}
ROLES = (
    REGION,
    YEAR,
    Role(
        "day",
        "count",
        ("occasion", "pass", "trial", "day_of_season", "season_day", "hunt_day"),
        hints=("run", "sweep", "haul"),
    ),
    Role("date", "date", ("harvest_date", "kill_date", "date_harvested", "date_of_kill", "date_killed")),
    Role("age", "label", ("age_class", "ageclass", "age_group", "class"), synonyms=_AGES),
    Role("harvest", "count", HARVEST_NAMES),
    Role("harvest_se", "amount", ("se_harvest", "kill_se")),
    EFFORT,
    Role("effort_se", "amount", ("se_effort",)),
    Role("area", "amount", ("area_km2", "area_sq_km", "area_mi2", "area_sq_mi", "area_ha", "km2"), holds="any"),
)
SEASON = ["region", "year", "age"]
_LARGEST_HARVEST = 10_000_000
_JUMP, _SMALL_HARVEST, _LONG_SEASON = 50, 100, 6


def _days_from_dates(table: Table) -> None:
    frame = table.frame
    if "year" not in frame:
        if all(date.year != NO_YEAR for date in frame["date"]):
            frame["year"] = [date.year for date in frame["date"]]
            table.remarks.append("The year is each date's calendar year.")
        dates = sorted(set(frame["date"]))
        for before, after in zip(dates, dates[1:], strict=False):  # noqa: RUF007
            if before.year != after.year and (after - before).days <= 31:
                problem = f"the hunt runs from {before} into the next year. Add a year column that names the season."
                table.refuse(frame["date"] == after, "date", problem)
    if "day" not in frame:
        ordinal = frame["date"].map(datetime.date.toordinal)
        opening = ordinal.groupby(frame["year"]).transform("min") if "year" in frame else ordinal.min()
        frame["day"] = ordinal - opening + 1
        longest = 366 if frame["date"].min().year != NO_YEAR else 180
        problem = f"this is over {longest} days after its season's first date. Check the dates, and give each its year."
        table.refuse(frame["day"] > longest, "date", problem)
        table.remarks.append("Day 1 is the earliest date of each year.")
    dated = frame["date"].min().year != NO_YEAR
    if dated and "weekday" not in frame:
        frame["weekday"] = ["Mon Tue Wed Thu Fri Sat Sun".split()[date.weekday()] for date in frame["date"]]  # noqa: SIM905
    frame["date"] = [date.isoformat() if dated else f"{date:%d %b}" for date in frame["date"]]


def _fill_keys(table: Table) -> None:
    frame = table.frame
    if "date" in frame:
        _days_from_dates(table)
    for name, default in (("region", ALL), ("year", 1), ("age", ALL)):
        if name not in frame:
            frame[name] = default
    if "day" not in frame:
        if len(frame[SEASON].drop_duplicates()) > 1:
            raise InputError(
                f"{table.source} has no day or date column. Name it with --column day=HEADER; or, if each day has a "
                "column, list those with --across day=A,B."
            )
        frame["day"] = np.arange(1, len(frame) + 1)
        table.remarks.append("There is no day or date column, so the rows were taken as occasions in order.")
    table.refuse(frame["day"] % 1 != 0, "day", "every row needs a whole day number. Fill it in.")
    frame["day"] = frame["day"].astype(int)


def _share(table: Table, column: str, keys: list[str], what: str) -> None:
    """Give every row of a group the one value that the group states."""
    groups = table.frame.groupby(keys)[column]
    problem = f"these rows are of the same {what} but differ. Repeat the one value on each, or give it once."
    table.refuse(groups.transform("nunique") > 1, column, problem)
    table.frame[column] = groups.transform("first")


def _check_values(table: Table) -> None:
    frame, harvest = table.frame, table.frame["harvest"]
    if not (harvest > 0).any():
        raise InputError(f"{table.source} has no harvest above zero, so there is nothing to estimate from.")
    table.refuse(harvest > _LARGEST_HARVEST, "harvest", f"a day's harvest is limited to {_LARGEST_HARVEST:,}.")
    if "harvest_se" not in frame:
        problem = (
            "harvest must be a whole count of animals, not a weight. "
            "For survey estimates, give their standard errors in a harvest_se column."
        )
        table.refuse(harvest % 1 > 0, "harvest", problem)
    for name in ("effort", "effort_se"):
        if name in frame:
            _share(table, name, ["region", "year", "day"], "region and day")
    for name in ("harvest", "effort"):
        if f"{name}_se" in frame:
            if name not in frame:
                raise InputError(f"{table.source} has {name}_se but no {name}. Name it with --column {name}=HEADER.")
            blank = (frame[name] > 0) & frame[f"{name}_se"].isna()
            table.refuse(blank, f"{name}_se", "the standard error is blank. Fill it in; 0 means an exact count.")
    if "effort" in frame and not (frame["effort"] > 0).any():
        raise InputError(f"{table.source} has no effort above zero. Fill it in, or ignore it with --column effort=")
    if "area" in frame:
        _share(table, "area", ["region", "year"], "region and year")
        stated = frame.groupby("region")["area"]
        frame["area"] = frame["area"].fillna(stated.transform("first").where(stated.transform("nunique") == 1))
        table.refuse(~(frame["area"] > 0), "area", "the area is blank or zero. Fill it in.")


def _remark_on_gaps(table: Table) -> None:
    frame, say = table.frame, table.remarks.append
    if (blank := frame["harvest"].isna() & (frame.index > 0)).any():
        say(f"Harvest is blank in {rows_named(frame.index[blank])}: unknown, not zero. Those days still deplete.")
    if "effort" not in frame:
        say("There is no effort column, so falling effort cannot be told from depletion.")
    elif (blank := frame["effort"].isna() & (frame.index > 0)).any():
        say(f"Effort is blank in {rows_named(frame.index[blank])}, and will be estimated.")
    hunts = frame.groupby(["region", "year"])["day"]
    if absent := int((hunts.max() - hunts.min() + 1 - hunts.nunique()).sum()):
        say(
            f"{absent:,} days inside a season have no row, and are taken as closed. "
            "If people hunted then, add the rows, with 0 for no harvest or a blank for unknown."
        )
    if absent := int(hunts.nunique().sum() * frame["age"].nunique() - len(frame)):
        say(f"{absent:,} times an age has no row on a day when another has. Its harvest is taken as unknown, not zero.")
    if years := sorted(set(range(frame["year"].min(), frame["year"].max())) - set(frame["year"])):
        say(f"There are no records for {listing(years)}; growth across a gap is given per year.")
    totals = frame.groupby("region")["harvest"].sum()
    if empty := natural_order(totals.index[totals == 0]):
        say(f"No harvest at all in region {listing(empty)}: the estimate there rests on the other regions.")


def _question(table: Table) -> None:
    """The table is in the order of its days."""
    frame = table.frame
    harvest, keys = frame["harvest"], [frame[key].to_numpy() for key in SEASON]
    seasons = harvest.groupby(keys)
    rate = harvest / frame["effort"].where(frame["effort"] > 0) if "effort" in frame else harvest
    odd = spikes(frame[SEASON], frame["day"], rate, _JUMP) & (rate == rate.groupby(keys).transform("max"))
    table.question(
        odd & (harvest >= _SMALL_HARVEST) & (seasons.cumcount() > 0),  # an opening day may well stand out
        "harvest",
        f"this day yields {_JUMP} times or more what those beside it do. Correct its harvest or effort; or, if one is "
        "a code for unknown, name that with --missing.",
    )
    days, total, change = seasons.transform("count"), seasons.transform("sum"), seasons.diff()
    rising = (change.groupby(keys).transform("min") >= 0) & (seasons.transform("nunique") >= _LONG_SEASON - 1)
    telling = (days >= _LONG_SEASON) & (total >= _SMALL_HARVEST)
    if telling.any() and rising[telling].mean() > 0.5:
        problem = "the harvest never falls in these seasons, as in a running total. Give each day's own harvest."
        table.question(rising & telling, "harvest", problem)
    last = (seasons.cumcount(ascending=False) == 0) & (days > 3) & (harvest >= _SMALL_HARVEST / 5)
    problem = "a season's last day equals the sum of its other days. If that row is a total, remove it."
    table.question(last & (2 * harvest == total), "harvest", problem)
    question_errors(table, "harvest_se", ["harvest"])


def require_effort_for_harvest(table: Table) -> None:
    if "effort" in table.frame:
        table.refuse(
            (table.frame["effort"] == 0) & (table.frame["harvest"] > 0),
            "effort",
            "animals were harvested on a day of zero effort. Either correct the effort or the harvest; or leave "
            "the effort blank, and it will be estimated (--missing effort=0 blanks every zero); or, if effort is a "
            "count that can miss hunters, fit with --error both.",
        )


def read(data: PathLike | pd.DataFrame, **reading: Any) -> Table:
    """Read daily harvest records into a tidy `Table`, sorted by region, year, age and day.

    The options are `columns` (role to header), `where` (header to value or values), `sheet`, `encoding`,
    `decimal`, `date_order`, `across` (role to the headers of its values), `per_animal`, `effort_file`,
    `effort_sheet`, `missing` (the file's marks for unknown), `units` (role to unit) and `totals` (their labels).
    """
    options, counted = Reading(**reading), []

    def tallied(table: Table) -> Table:
        if "harvest" in table.frame and not options.per_animal:
            return table
        counted.append(True)
        return registrations.tally(table, options.per_animal)

    table = read_with_effort(data, ROLES, options, "harvest", tallied)
    if counted:
        table = registrations.with_zeros(table, options.has_effort_file)
    _fill_keys(table)
    table.require_unique([*SEASON, "day"])
    _check_values(table)
    _remark_on_gaps(table)
    table = table.sorted([*SEASON, "day"], ROLES)
    _question(table)
    return table
