"""The table of yearly counts, classified samples and harvests: its columns, and what must hold between them."""

from typing import Any

import pandas as pd

from turkeyest.errors import InputError, listing, rows_named
from turkeyest.estimates import ALL
from turkeyest.files import PathLike
from turkeyest.tables.schema import REGION, YEAR, Role
from turkeyest.tables.tidy import Reading, Table, read_table

CLASSES = ("young", "females", "males")
HARVESTS = (*(f"harvest_{name}" for name in CLASSES), "harvest_antlerless")


def _killed(*classes: str) -> tuple[str, ...]:
    forms = ("harvest_{}", "{}_harvest", "{}_harvested", "kill_{}", "{}_kill", "{}_killed")
    return tuple(form.format(name) for name in classes for form in forms)


ROLES = (
    Role("region", "label", (*REGION.aliases, "herd", "dhu"), last_resorts=("area",)),
    YEAR,
    Role(
        "count", "amount", ("aerial_count", "winter_count", "total_count", "survey_count", "census", "estimate"), True
    ),
    Role("count_se", "amount", ("se", "se_count", "standard_error")),
    Role("sightability", "amount", ("detection",)),
    Role("surveyed_share", "amount", ("share_surveyed", "coverage")),
    Role("young", "count", ("fawns", "calves", "fawn", "calf")),
    Role("females", "count", ("does", "cows", "hinds", "doe")),
    Role("males", "count", ("bucks", "bulls", "stags", "buck")),
    Role("harvest_young", "amount", _killed("young", "fawn", "fawns", "calf", "calves")),
    Role("harvest_females", "amount", _killed("female", "females", "doe", "does", "cow", "cows")),
    Role(
        "harvest_males", "amount", (*_killed("male", "males", "buck", "bucks", "bull", "bulls", "antlered"), "antlered")
    ),
    Role("harvest_antlerless", "amount", (*_killed("antlerless"), "antlerless")),
)
_LONGEST_SPAN = 200


def _check_surveys(table: Table) -> None:
    frame = table.frame
    table.refuse(
        frame["count"] == 0, "count", "a count of zero has no herd to follow. Leave a year without a survey blank."
    )
    if uncounted := [name for name, count in frame.groupby("region")["count"].count().items() if not count]:
        raise InputError(
            f"{table.source} has no count of region {listing(uncounted)}, so nothing fixes the size of that herd. "
            "Add one, or leave the region out with --where."
        )
    for name in ("sightability", "surveyed_share"):
        if name in frame:
            bad = frame["count"].notna() & ~frame[name].between(0, 1, inclusive="right")
            table.refuse(bad, name, "each count needs a share above 0 and at most 1 here. Write 87% as 0.87.")
    classified = [name for name in CLASSES if name in frame]
    if len(classified) == 1:
        table.require_one_of(*(name for name in CLASSES if name not in frame))
    for name in classified:
        problem = "a classified sample needs the animals seen, not a share or a ratio. Give whole counts."
        table.refuse(frame[name] % 1 > 0, name, problem)
    if not classified:
        table.remarks.append("There are no classified samples, so the herd's composition rests on the priors.")
    elif (lone := frame[classified].count(axis=1) == 1).any():
        table.remarks.append(
            f"Only one class is filled in on {rows_named(frame.index[lone])}, which tells no composition."
        )


def _check_harvests(table: Table) -> None:
    frame = table.frame
    table.require_one_of("harvest_males")
    table.require_one_of("harvest_females", "harvest_antlerless")
    if "harvest_antlerless" in frame and {"harvest_young", "harvest_females"} <= set(frame):
        parts = frame["harvest_young"] + frame["harvest_females"]
        problem = "this is not the sum of the young and the females harvested. Correct it, or leave one form blank."
        table.refuse((parts - frame["harvest_antlerless"]).abs() > 1, "harvest_antlerless", problem)
    elif "harvest_antlerless" not in frame and "harvest_young" not in frame:
        raise InputError(
            f"{table.source} has no harvest_young column. Name it with --column harvest_young=HEADER, or, if young "
            f'and females are counted together, add --column "harvest_antlerless={table.headers["harvest_females"]}".'
        )


def read(data: PathLike | pd.DataFrame, **reading: Any) -> Table:
    """Read a row for each herd and year into a tidy `Table`. The options are those of `removal.read`."""
    table = read_table(data, ROLES, Reading(**reading))
    frame = table.frame
    table.require_one_of("year")
    if "region" not in frame:
        frame["region"] = ALL
    table.require_unique(["region", "year"])
    far = (frame["year"] - frame["year"].median()).abs() > _LONGEST_SPAN / 2
    table.refuse(far, "year", "this is far from the other years. Correct it.")
    if frame.groupby("region")["year"].nunique().max() < 2:
        raise InputError(f"{table.source} has no herd with two years of records. A herd's dynamics need a series.")
    _check_surveys(table)
    _check_harvests(table)
    return table.sorted(["region", "year"], ROLES)
