"""The records as the model sees them: a full grid of seasons, and the open days of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing, not_a_choice
from turkeyest.estimators.removal.settings import Settings
from turkeyest.inference.formula import Formula, Predictor, lay_out
from turkeyest.tables.column import is_blank
from turkeyest.tables.daily import SEASON, require_effort_for_harvest
from turkeyest.tables.numbers import is_numeric
from turkeyest.tables.tidy import Table, natural_order

HUNT_DAY = ["region", "year", "day"]
_NOT_COVARIATES = {"harvest", "harvest_se", "effort_se"}
_MOST_SEASONS = 20_000


@dataclass(frozen=True)
class Layout:
    """`seasons` has a row for each region, year and age that gets an estimate; `days` lie season after season."""

    levels: dict[str, list]
    seasons: pd.DataFrame  # with `recorded`, and `cell`: the position in the flattened grid of `levels`
    days: pd.DataFrame  # with `season`, and `hunt_day`: a number that the ages of one region and day share
    density: Predictor | None
    catchability: Predictor
    remarks: list[str]


def _blank(column: pd.Series) -> pd.Series:
    return column.isna() if pd.api.types.is_numeric_dtype(column) else column.map(is_blank).astype(bool)


def _require_usable(table: Table, formula: Formula, rows: pd.DataFrame, name: str) -> None:
    for column in formula.columns:
        available = [c for c in rows if c not in _NOT_COVARIATES]
        if column not in available:
            raise InputError(f"{table.source}, {name} formula: {not_a_choice('column', column, available)}")
        values = rows[column]
        if column in SEASON:
            continue
        table.refuse(_blank(values), column, f"the {name} formula needs a value here. Fill it in.")
        as_it_is = any(v.column == column and v.function != "factor" for term in formula.fixed for v in term)
        if as_it_is and values.dtype == object and (numeric := values.map(is_numeric)).mean() > 0.5:
            problem = f"this is text in a column of numbers. Correct it, or write factor({column}) in the formula."
            table.refuse(~numeric if not numeric.all() else numeric, column, problem)


def _pruned(formula: Formula, rows: pd.DataFrame, remarks: list[str], name: str) -> Formula:
    """Without the terms that have nothing to tell apart, so that one site or one year needs no formula of its own."""
    constant = {column for column in formula.columns if rows[column].nunique() < 2}
    pruned = formula.without(constant)
    because = f" (terms in {listing(sorted(constant))} are left out: it has one value)" if constant else ""
    remarks.append(f"{name.capitalize()} formula: {pruned}{because}")
    return pruned


def _open_days(table: Table, settings: Settings) -> pd.DataFrame:
    frame = table.frame
    if settings.error != "both" or "effort_se" in frame:
        require_effort_for_harvest(table)
    days = frame.reset_index()
    everyone = days.drop_duplicates(HUNT_DAY).drop(columns="age").merge(days[["age"]].drop_duplicates(), how="cross")
    everyone[[name for name in ("harvest", "harvest_se") if name in days]] = np.nan
    days = pd.concat([days, everyone]).drop_duplicates([*SEASON, "day"]).sort_values("day", kind="stable")
    if "effort" not in days:
        days["effort"] = 1.0
    took_any = days.groupby(HUNT_DAY)["harvest"].transform("max") > 0
    days = days[(days["effort"] != 0) | took_any].set_index("row")
    if "cumulative_effort" not in days:
        typical = days.groupby(SEASON)["effort"].transform("mean").fillna(days["effort"].mean())
        spent = days["effort"].fillna(typical).reset_index(drop=True)
        before = spent.groupby([days[key].to_numpy() for key in SEASON]).cumsum() - spent
        days["cumulative_effort"] = before.to_numpy()
    return days


def _season_covariates(table: Table, seasons: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Add columns to the grid. A season with no records takes a value that is fixed for its region or year."""
    frame = table.frame
    for column in columns:
        varies = frame.groupby(SEASON)[column].transform("nunique") > 1
        table.refuse(varies, column, "the density formula needs one value for each region, year and age.")
        seasons[column] = pd.Series(np.nan, seasons.index, frame[column].dtype if column != "day" else float)
        for keys in (SEASON, ["region", "year"], ["region"], ["year"], ["region", "age"], ["year", "age"]):
            groups = frame.groupby(keys)[column]
            if groups.nunique().max() == 1:
                known = seasons[keys].merge(groups.first().reset_index(), how="left")[column]
                seasons[column] = seasons[column].where(seasons[column].notna(), known)
    if "area" in columns:
        seasons["area"] = seasons.groupby(["region", "age"])["area"].transform(lambda area: area.ffill().bfill())
    return seasons


def arrange(table: Table, settings: Settings) -> Layout:
    frame = table.frame
    remarks: list[str] = []
    levels = {"region": natural_order(frame["region"]), "year": sorted(set(frame["year"]))}
    levels["age"] = natural_order(frame["age"])
    if (size := int(np.prod([len(labels) for labels in levels.values()]))) > _MOST_SEASONS:
        raise InputError(
            f"{table.source} has {size:,} combinations of region, year and age, and the limit is {_MOST_SEASONS:,}. "
            "Check those columns, or choose fewer with --where."
        )
    seasons = pd.MultiIndex.from_product(list(levels.values()), names=SEASON).to_frame(index=False)
    seasons["cell"] = np.arange(len(seasons))
    hunts = frame.reset_index().groupby(["region", "year"])["row"].min().reset_index()
    seasons["row"] = seasons.merge(hunts, how="left")["row"]
    seasons["recorded"] = seasons["row"].notna()
    days = _open_days(table, settings)

    formula = Formula.parse(settings.density or "~ 1")
    _require_usable(table, formula, frame, "density")
    columns = [c for c in dict.fromkeys([*formula.columns, "area"]) if c in frame and c not in SEASON]
    seasons = _season_covariates(table, seasons, columns)
    if settings.density is None:
        informed = days[days["harvest"].notna()][SEASON].drop_duplicates().assign(informed=True)
        estimable = seasons.merge(informed, how="left")["informed"].notna()
        days = days[pd.MultiIndex.from_frame(days[SEASON]).isin(pd.MultiIndex.from_frame(informed[SEASON]))]
        reason = "unstructured abundance cannot reach a season without a harvest record"
    else:
        estimable, reason = seasons[columns].notna().all(axis=1), "they have no records and no covariates"
    if not estimable.all():
        remarks.append(f"{(~estimable).sum()} seasons, and the totals over them, get no estimate: {reason}.")
    seasons = seasons[estimable].reset_index(drop=True)
    if predicted := int((~seasons["recorded"]).sum()):
        remarks.append(f"{predicted} seasons have no records; their abundance is predicted by the density formula.")

    catchability = Formula.parse(settings.catchability or "~ 1")
    _require_usable(table, catchability, days, "catchability")
    season = days[SEASON].merge(seasons[SEASON].reset_index(), how="left")["index"].to_numpy()
    order = np.argsort(season, kind="stable")
    days, season = days.iloc[order], season[order]

    def predictor(name: str, formula: Formula, rows: pd.DataFrame) -> Predictor:
        origin = {"year": levels["year"][0] - 1} if settings.as_in_paper else None
        return lay_out(_pruned(formula, rows, remarks, name), rows, origin, table.refuse)

    density = predictor("density", formula, seasons.set_index(seasons["row"].fillna(0))) if settings.density else None
    catching = predictor("catchability", catchability, days)
    days = days.assign(season=season, hunt_day=days.groupby(HUNT_DAY, sort=False).ngroup().to_numpy())
    return Layout(levels, seasons, days, density, catching, remarks)
