"""Hunts that the model takes as open, and of whose kill no record tells."""

import pandas as pd

from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.closures import named_years
from turkeyest.estimators.integrated.grid import Grid
from turkeyest.estimators.integrated.harvests import Harvests, recorded_kills

_RUN = 2  # years in a row, from which a gap may well be a closure or a region that did not exist


def unrecorded(grid: Grid, harvests: Harvests) -> pd.DataFrame:
    """A row for each region, season, sex and year. One that has a record of either age is none."""
    known = recorded_kills(grid, harvests)
    hunts = grid.kills.assign(known=known).query("open").groupby(["region", "season", "sex", "year"], sort=False)
    return hunts["known"].any().reset_index().query("not known").assign(age=ALL)


def doubts(grid: Grid, rows: pd.DataFrame) -> list[str]:
    series = rows.groupby(["region", "season", "sex"])["year"]
    rows = rows[(series.diff(_RUN - 1) == _RUN - 1) | (series.diff(1 - _RUN) == 1 - _RUN)]
    if rows.empty:
        return []
    keys, hunts = ["region", "year"], grid.kills.query("open").drop_duplicates(["region", "year", "season", "sex"])
    in_all = rows[keys].merge(hunts.groupby(keys).size().rename("hunts").reset_index(), how="left")["hunts"]
    is_absent = rows.groupby(keys)["year"].transform("size").to_numpy() == in_all.to_numpy()
    found = []
    if is_absent.any():
        found.append(
            f"There is no harvest at all of {named_years(rows[is_absent].assign(sex=ALL, season=ALL))}, and those "
            "birds are projected and counted all the same. Check the years. If a region was renamed, split or merged, "
            "give it one name throughout, or its birds count twice."
        )
    if not is_absent.all():
        found.append(
            f"No kill is known of these hunts, which are taken as open and as usual: {named_years(rows[~is_absent])}. "
            "If they were closed, add rows with 0 or name them with --closed, or the advice will be too bold."
        )
    return found
