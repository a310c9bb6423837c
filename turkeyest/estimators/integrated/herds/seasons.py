"""A herd's rows of several seasons, or of single animals, added up to one row for each class and year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds import totals
from turkeyest.estimators.integrated.herds.labels import UNKNOWN, covered
from turkeyest.populations.herd_cycle import FEMALE, MALE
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


def _with_zeros(table: Table) -> Table:
    """In a list of the animals that were shot, a region's year without any of a sex had none."""
    frame, keys = table.frame, around(table)
    every = pd.MultiIndex.from_product([frame[key].unique() for key in keys], names=keys).to_frame(index=False)
    known, found = frame[frame["sex"] != UNKNOWN], []
    for sex, age in ((FEMALE, ALL), (MALE, "1+")) if set(known["sex"]) - {ALL} else ((ALL, ALL),):
        has = known[[bool(covered(*own) & covered(sex, age)) for own in zip(known["sex"], known["age"], strict=True)]]
        lacking = every.merge(has[keys].drop_duplicates(), how="left", indicator=True).query("_merge == 'left_only'")
        found += [lacking[keys].assign(sex=sex, age=age, harvest=0.0)] if len(has) and len(lacking) else []
    if not found:
        return table
    zeros = pd.concat(found).astype({key: frame[key].dtype for key in keys_of(table)})
    table.remarks.append(f"A sex without a row in a region's year had no kill. That is so {len(zeros):,} time(s).")
    return replace(table, frame=pd.concat([frame, zeros.set_axis(pd.Index([0] * len(zeros), name="row"))]))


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
        table = totals.as_alike(table, around(table), apart, counts[0]) if apart else table
    if "effort" in table.frame and apart:
        effort = _effort_of_all(table, apart)
        counts = [*counts, "effort"] if effort is None else counts
        table.frame["effort"] = table.frame["effort"] if effort is None else effort.to_numpy()
    table = added_up(table, counts)
    if per_animal:
        table = added_up(totals.as_unclassified(table, around(table), counts[0]), counts[:2])
        table = _with_zeros(table) if counts[0] == "harvest" else table
    return replace(table, frame=table.frame.drop(columns="season", errors="ignore"))
