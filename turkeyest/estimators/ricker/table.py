"""The table of yearly indices: its columns, and what must hold between them."""

from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.core.files import PathLike
from turkeyest.tables.effort import read_with_effort
from turkeyest.tables.plausibility import question_errors, spikes
from turkeyest.tables.schema import EFFORT, HARVEST_NAMES, REGION, YEAR, Role
from turkeyest.tables.tidy import Reading, Table

SERIES = ["region", "index_type"]
ROLES = (
    REGION,
    YEAR,
    Role("index_type", "label", ("type", "survey", "method")),
    Role("index", "amount", ("abundance_index", "cpue", "harvest_per_effort", "count"), holds="index"),
    Role("harvest", "count", (*HARVEST_NAMES, "spring_harvest")),
    EFFORT,
    Role("se", "amount", ("index_se", "harvest_se", "standard_error")),
    Role("fall_hen_harvest", "count", ("fall_hens", "fall_hen_kill")),
)
_LONGEST_SPAN = 2000
_JUMP, _SMALL_HARVEST, _MOST_FALL_OVER_SPRING = 50, 100, 5


def column(frame: pd.DataFrame, name: str) -> pd.Series:
    """An optional column, blank if it is absent."""
    return frame[name] if name in frame else pd.Series(np.nan, frame.index)


def measured(frame: pd.DataFrame) -> pd.DataFrame:
    """Each row's `value`, NaN if it has none; whether it is a `counted` harvest; and the `effort` dividing that."""
    series = [frame[key].to_numpy() for key in SERIES]
    counted = ~column(frame, "index").notna().groupby(series).transform("any")
    effort = column(frame, "effort")
    effort = effort.where(counted & effort.notna().groupby(series).transform("any"), 1.0)
    value = (column(frame, "harvest") / effort.where(effort > 0)).where(counted, column(frame, "index"))
    return frame[[*SERIES, "year"]].assign(value=value, counted=counted, effort=effort)


def _check_values(table: Table) -> None:
    frame, say, found = table.frame, table.remarks.append, measured(table.frame)
    harvest = column(frame, "harvest").where(found["counted"])
    problem = (
        "animals were harvested with zero effort. Correct one of the two, or leave the effort blank. If 0 stands for "
        "unknown there, add --missing effort=0."
    )
    table.refuse((found["effort"] == 0) & (harvest > 0), "effort", problem)
    problem = "harvest must be a whole count. Give an estimate as an index, with --column index=HEADER, or add its se."
    table.refuse((harvest % 1 > 0) & column(frame, "se").isna(), "harvest", problem)
    if not (found["value"] > 0).any():
        raise InputError(f"{table.source} has no index or harvest above zero, so there is nothing to estimate from.")
    if frame["year"].max() - frame["year"].min() > _LONGEST_SPAN:
        raise table.error(
            frame.index[frame["year"] == frame["year"].min()], "year", "this is far from the other years. Correct it."
        )
    if found.dropna(subset="value").groupby("region")["year"].nunique().max() < 3:
        raise InputError(f"{table.source} has no region with three years of values. Density dependence needs a series.")

    kinds = np.select(
        [~found["counted"], found["effort"] == 1], ["the index as given", "the harvest"], "harvest per effort"
    )
    say(f"The population is followed through {' and '.join(dict.fromkeys(kinds))}.")
    if (gaps := found["value"].isna()).any():
        say(f"{rows_named(frame.index[gaps]).capitalize()}: a blank, or no effort. Those years are gaps, not zeros.")
    if zeros := int((found["value"] == 0).sum()):
        say(f"{zeros:,} values are zero, and count as observations of a population too small to show.")
    known = found.groupby("region")["value"].count()
    if empty := known.index[known == 0].tolist():
        say(f"Region {listing(empty)} has no values at all, and gets no estimate.")


def _question(table: Table) -> None:
    frame, found = table.frame, measured(table.frame)
    harvest = column(frame, "harvest")
    largest = harvest.groupby([frame[key].to_numpy() for key in SERIES]).transform("max")
    odd = spikes(frame[SERIES], frame["year"], found["value"], _JUMP)
    problem = (
        f"this differs {_JUMP}-fold or more from the years on either side. Correct it; or, if it is a code for "
        "unknown, name that with --missing."
    )
    table.question(odd & ~found["counted"], "index", problem)
    table.question(odd & found["counted"] & (largest >= _SMALL_HARVEST), "harvest", problem)
    fall = column(frame, "fall_hen_harvest")
    spring = harvest.groupby(frame["region"].to_numpy()).transform("max")
    problem = f"this is over {_MOST_FALL_OVER_SPRING} times any spring harvest of its region. Check both columns."
    table.question((fall >= _SMALL_HARVEST) & (fall > _MOST_FALL_OVER_SPRING * spring), "fall_hen_harvest", problem)
    question_errors(table, "se", ["index", "harvest"])


def read(data: PathLike | pd.DataFrame, **reading: Any) -> Table:
    """Read yearly indices or harvests into a tidy `Table`. The file may have a column for each year.

    The options are those of `removal.read`.
    """
    table = read_with_effort(data, ROLES, Reading(**reading), "index")
    frame = table.frame
    table.require_one_of("year")
    table.require_one_of("index", "harvest")
    for name, default in (("region", ALL), ("index_type", "index")):
        if name not in frame:
            frame[name] = default
    table.require_unique([*SERIES, "year"])
    _check_values(table)
    _question(table)
    return table.sorted([*SERIES, "year"], ROLES)
