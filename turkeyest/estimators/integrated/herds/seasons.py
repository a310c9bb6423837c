"""A herd's rows of several seasons, or of single animals, added up to one row for each class and year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds import totals
from turkeyest.tables.marks.labels import summed
from turkeyest.tables.records import Table


def keys_of(table: Table) -> list[str]:
    return [key for key in ("region", "year", "month", "sex", "age") if key in table.frame]


def added_up(table: Table, counts: Sequence[str]) -> Table:
    """A sum with a blank in it is blank."""
    keys, counts = keys_of(table), [name for name in counts if name in table.frame]
    blank = table.frame[counts].isna().groupby([table.frame[key] for key in keys], sort=False).any()
    whole = summed(table, keys, counts)
    whole.frame[counts] = whole.frame[counts].mask(blank.to_numpy())
    return whole


def around(table: Table, *more: str) -> list[str]:
    """The keys within which one row may hold another."""
    return [key for key in ("region", "year", "month", *more) if key in table.frame]


def _effort_of_all(table: Table, apart: list[str]) -> pd.Series | None:
    """By row: the sum over the seasons, if each season of a year has one effort for all its classes."""
    seasons = table.frame.groupby(around(table, *apart))["effort"]
    if (seasons.nunique() > 1).any():
        return None
    whole = seasons.first().groupby(around(table)).agg(lambda own: own.sum(skipna=False))
    return table.frame[around(table)].join(whole, on=around(table))["effort"]


def _question_seasons(table: Table) -> None:
    frame = table.frame
    held = frame.groupby([*around(table)[:-1], "season"])["year"].agg(set)
    if gaps := [
        f"{np.atleast_1d(key)[-1]} {year}"
        for key, own in held.items()
        for year in range(min(own), max(own))
        if year not in own
    ]:
        table.doubt(
            f"{table.name} has no row of {listing(gaps, 4)}, and that season is taken to have had no kill. Add a row, "
            "with 0 if so, or with a blank if its kill is unknown."
        )


def one_row_each(table: Table, counts: Sequence[str], ignored: list[str], per_animal: bool = False) -> Table:
    """Without totals. A herd has one hunt a year here, so its seasons are added up, and so are rows that differ in
    what is switched off."""
    apart = [name for name in ("season", *ignored) if name in table.frame]
    if "season" in table.frame and len(seasons := table.frame["season"].unique()) > 1:
        problem = "other rows give the seasons apart. Keep the totals or their parts."
        table.refuse(table.frame["season"].str.lower() == ALL, "season", problem)
        table.remarks.append(f"The seasons of each year are added up, and taken as one hunt: {listing(seasons)}.")
        if counts[0] == "harvest":
            _question_seasons(table)
    if not per_animal:
        advice = f" If each row is one animal, add --per-animal, and remove column '{table.headers[counts[0]]}'."
        table.require_unique([*keys_of(table), *apart], advice)
        table = totals.as_parts(table, around(table, *apart), counts[0])
    if "effort" in table.frame and apart:
        effort = _effort_of_all(table, apart)
        counts = [*counts, "effort"] if effort is None else counts
        table.frame["effort"] = table.frame["effort"] if effort is None else effort.to_numpy()
    table = added_up(table, counts)
    if apart or per_animal:
        table = added_up(totals.as_unclassified(table, around(table), counts[0]), counts[:2])
    return replace(table, frame=table.frame.drop(columns="season", errors="ignore"))
