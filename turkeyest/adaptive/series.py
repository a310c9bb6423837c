"""An agency's own monitoring series: a row for each year, with an estimate from before that year's harvest."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing
from turkeyest.core.files import PathLike
from turkeyest.simulator.options import Population
from turkeyest.tables.schema import YEAR, Role
from turkeyest.tables.tidy import Reading, Table, read_table

ROLES = (
    YEAR,
    Role("abundance", "amount", ("estimate", "count", "population")),
    Role("males", "amount", ("gobblers",)),
    Role("se", "amount", ("standard_error", "abundance_se", "count_se", "males_se")),
    Role("fall_harvest", "amount", ("harvest", "kill")),
)


@dataclass(frozen=True)
class Series:
    """`rows` has `year`, `estimate`, `sd` and `fall_harvest`; `changes` the inputs that the file sets, by row."""

    table: Table
    rows: pd.DataFrame
    changes: pd.DataFrame
    group: str | None  # what the estimates are of, if not of all animals


def _changes(table: Table, populations: list[Population]) -> pd.DataFrame:
    frame, specs = table.frame, {name: spec for p in populations for name, spec in p.model.inputs.items()}
    names = [name for name in frame if name in specs and name not in table.headers]
    for name in names:
        numbers = pd.to_numeric(frame[name], errors="coerce")
        bad = ~numbers.between(specs[name].lower, specs[name].upper) & (frame["year"] < frame["year"].max())
        table.refuse(
            bad, name, f"each year but the last needs a number from {specs[name].lower:g} to {specs[name].upper:g}."
        )
    return frame[names].apply(pd.to_numeric, errors="coerce")


def read_series(data: PathLike | pd.DataFrame, populations: list[Population], survey_sd: Mapping[str, float]) -> Series:
    """`survey_sd` is the error of an estimate of `abundance`, and of `males`, that has none of its own."""
    table = read_table(data, ROLES, Reading())
    table.require_one_of("year")
    table.require_one_of("abundance", "males")
    table.require_unique(["year"])
    table = table.sorted(["year"], ROLES)
    frame, group = table.frame, None if "abundance" in table.frame else "males"
    estimate = frame[group or "abundance"]
    if group and (lacking := [p.name for p in populations if group not in p.model.groups]):
        raise InputError(
            f"{table.source} estimates males, which model {listing(lacking)} cannot match. Give abundance."
        )
    table.refuse(frame["year"].diff() > 1, "year", "a year is missing before this. Add its row, with a blank estimate.")
    table.refuse(estimate == 0, str(estimate.name), "an estimate of zero has no relative error. Leave it blank.")
    if pd.isna(estimate.iloc[0]) or estimate.count() < 2:
        raise table.error(
            frame.index[:1], str(estimate.name), "the series needs an estimate here, and one or more later."
        )
    changes = _changes(table, populations)
    if "fall_harvest" in frame:
        blank = frame["fall_harvest"].isna() & (frame["year"] < frame["year"].max())
        table.refuse(blank, "fall_harvest", "this is blank, and a blank is not zero. Fill it in.")
        changes = changes.drop(columns="fall", errors="ignore")
    elif "fall" not in changes and any("fall" in p.model.inputs for p in populations):
        raise InputError(
            f"{table.source} does not say what was taken. Add a column fall_harvest, or fall for the rate."
        )
    se = frame["se"] if "se" in frame else pd.Series(np.nan, frame.index)
    sd = np.sqrt(np.log1p((se / estimate) ** 2)).fillna(survey_sd[group or "abundance"])
    mend = (
        ": survey_sd is the error of the males alone."
        if survey_sd["males"] > survey_sd["abundance"]
        else ", or set survey_sd."
    )
    table.refuse(estimate.notna() & ~(sd > 0), "se", f"an estimate needs an error above 0. Give its se{mend}")
    rows = pd.DataFrame(
        {"year": frame["year"], "estimate": estimate, "sd": sd, "fall_harvest": frame.get("fall_harvest")}
    )
    return Series(table, rows, changes, group)
