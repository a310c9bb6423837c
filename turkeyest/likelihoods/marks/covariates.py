"""Covariates for the formulas, from whichever records hold them."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, not_a_choice
from turkeyest.core.estimates import ALL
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


def _fixes(rows: pd.DataFrame, by: list[str], name: str) -> bool:
    """A value of the yearly file serves other years only if the file shows that it does not change with them."""
    groups = rows.groupby(by)
    lasting = "year" in by or rows["record"].iloc[0] not in (HARVEST, BROOD) or groups["year"].nunique().max() > 1
    return bool(lasting and groups[name].nunique().max() == 1)


def _of_own_region(cells: pd.DataFrame, rows: pd.DataFrame, by: list[str]) -> np.ndarray:
    """Whether each cell has a row of its own region or of all. A cell of all regions may take that of any."""

    def has_row(keys: list[str], among: pd.DataFrame) -> np.ndarray:
        return pd.MultiIndex.from_frame(cells[keys]).isin(list(among[keys].itertuples(index=False, name=None)))

    own = has_row(list(dict.fromkeys(["region", *by])), rows)
    return np.asarray(own | has_row(by, rows[rows["region"] == ALL]) | (cells["region"] == ALL).to_numpy())


def with_covariates(table: Table, cells: pd.DataFrame, names: Sequence[str], rate: str) -> pd.DataFrame:
    """A value goes by the fewest keys that fix it, so that one for each region serves all of its years.

    That of one region never serves another.
    """
    cells, roles = cells.copy(), {"record", "followed_since", *(role.name for role in EVERY_ROLE)}
    keys = [key for key in _KEYS if key in cells]
    for name in (name for name in names if name not in cells):
        if name in roles:
            raise InputError(f"{table.source}, {rate} formula: '{name}' is a word of the records. Rename that column.")
        if name not in (others := [column for column in table.frame if column not in roles]):
            raise InputError(f"{table.source}, {rate} formula: {not_a_choice('column', name, [*cells, *others])}")
        rows = _known(table, name)
        choices = (list(chosen) for size in range(len(keys)) for chosen in itertools.combinations(keys, size + 1))
        if (by := next((by for by in choices if _fixes(rows, by, name)), None)) is None:
            raise InputError(
                f"{table.source}: the {rate} formula needs one value of {name} for each {listing(keys)}, and it "
                "differs between their rows. To tell groups of animals apart, make it the region, with --column."
            )
        cells[name] = cells[by].merge(rows[[*by, name]].drop_duplicates(by), how="left")[name].to_numpy()
        if "region" in keys and not (own := _of_own_region(cells, rows, by) | cells[name].isna()).all():
            cells[name], by = cells[name].where(own), list(dict.fromkeys(["region", *by]))
        if len(lacking := cells.loc[cells[name].isna(), by].drop_duplicates()):
            where = (" ".join(f"{key} {value}" for key, value in row.items()) for row in lacking.to_dict("records"))
            mend = (
                ". Give it there in the same file, on a row with blank counts if need be."
                if rows["record"].iloc[0] in (HARVEST, BROOD)
                else ", when marked animals were alive. Give it for every region and year beside the yearly harvest "
                "or, for a fit to bands, in a file of its own, named with --harvest-file."
            )
            raise InputError(
                f"The {rate} formula needs {name} for {listing(where, 4)}{mend} If it is the same in all regions, "
                "a file without a region column can hold it."
            )
    return cells
