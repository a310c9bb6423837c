"""Covariates for the formulas, from whichever records hold them."""

import itertools
from collections.abc import Sequence

import pandas as pd

from turkeyest.core.errors import InputError, listing, not_a_choice
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import BROOD, EVERY_ROLE, HARVEST, RELEASE, TELEMETRY
from turkeyest.tables.numbers import is_numeric
from turkeyest.tables.records import Table

_KEYS = ("region", "year", "season", "sex", "age")


def _known(table: Table, name: str) -> pd.DataFrame:
    """The rows that have a value, of the first kind of record that has any."""
    for kind in (HARVEST, BROOD, RELEASE, TELEMETRY):
        own = records_of(table, kind)
        column = own.frame[name]
        if len(rows := own.frame[column.notna() & (column != "")]):
            if column.dtype == object and 0.5 < (numeric := rows[name].map(is_numeric)).mean() < 1:
                own.refuse(~numeric.astype(bool), name, "this is text in a column of numbers. Correct it.")
            return rows
    raise InputError(f"Only the recoveries have {name}. Put a covariate in the releases, or in --harvest-file.")


def with_covariates(table: Table, cells: pd.DataFrame, names: Sequence[str], rate: str) -> pd.DataFrame:
    """A value goes by the fewest keys that fix it, so that one for each region serves all of its years."""
    cells, roles = cells.copy(), {"record", "followed_since", *(role.name for role in EVERY_ROLE)}
    keys = [key for key in _KEYS if key in cells]
    for name in (name for name in names if name not in cells):
        if name not in (others := [column for column in table.frame if column not in roles]):
            raise InputError(f"{table.source}, {rate} formula: {not_a_choice('column', name, [*cells, *others])}")
        rows = _known(table, name)
        choices = (list(chosen) for size in range(len(keys)) for chosen in itertools.combinations(keys, size + 1))
        if (by := next((by for by in choices if rows.groupby(by)[name].nunique().max() == 1), None)) is None:
            raise InputError(
                f"{table.source}: the {rate} formula needs one value of {name} for each {listing(keys)}, and it "
                "differs between their rows. To tell groups of animals apart, make it the region, with --column."
            )
        cells[name] = cells[by].merge(rows[[*by, name]].drop_duplicates(by), how="left")[name].to_numpy()
        if len(lacking := cells.loc[cells[name].isna(), by].drop_duplicates()):
            where = (" ".join(f"{key} {value}" for key, value in row.items()) for row in lacking.to_dict("records"))
            raise InputError(
                f"The {rate} formula needs {name} for {listing(where, 4)}, when marked animals were alive. Give it "
                "for every year in a file of its own, named with --harvest-file."
            )
    return cells
