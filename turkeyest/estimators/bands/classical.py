"""Brownie's closed forms and Lincoln's abundance, as cross-checks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import ALL, summarise
from turkeyest.estimators.bands.design import Design
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods.marks import equations
from turkeyest.likelihoods.marks.replicates import each_draw
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import HARVEST

_FEW = 7  # recoveries, below which both are unreliable
_HUNT = ["region", "year", "sex", "age", "season"]
_BROWNIE = ["region", "year", "sex", "age", "rate", "estimate", "se", "note"]
_LINCOLN = [*_HUNT, "harvest", "banded", "recovered", "uncorrected", "estimate", "se"]


def _closed_forms(
    released: np.ndarray, back: np.ndarray
) -> Iterator[tuple[int, str, np.ndarray, np.ndarray, np.ndarray]]:
    """Brownie et al.'s (1985) model H1, which without young birds is their model 1.

    `released` is (adult or young, year) and `back` (adult or young, year of release, year of recovery). Each result
    is for the adults (0) or the young (1): a rate, its estimates, their relative variances, and the fewest recoveries.
    """
    (n, m), (r, q), direct = released, back.sum(axis=2), np.diagonal(back[1])
    as_adults = back.sum(axis=(0, 1)) - direct
    later = q - direct
    block = np.cumsum(r) + np.cumsum(later) - later - (np.cumsum(as_adults) - as_adults)  # from that year on
    own, left = 1 / r - 1 / n, block - as_adults
    following, its = (np.append(values[1:], np.nan) for values in (r / n, own))
    fewest = np.append(r[1:], 0)
    yield 0, "recovery_rate", r / n * as_adults / block, own + 1 / as_adults - 1 / block, np.minimum(r, as_adults)
    yield 0, "survival", r / n * left / block / following, own + its + 1 / left - 1 / block, np.minimum(fewest, left)
    yield 1, "recovery_rate", direct / m, 1 / direct - 1 / m, direct
    yield 1, "survival", later / m / following, its + 1 / later - 1 / m, np.minimum(fewest, later)


def brownie(plan: Design) -> pd.DataFrame:
    """For each region and sex alone, with the seasons of a year summed. Reward bands count only if all are such."""
    bands, ages, rows = plan.layout.bands, plan.layout.year.ages, []
    if len(ages) > 2 or not (bands.steps.groupby("release")["year"].nunique() > 1).any():
        return pd.DataFrame(columns=_BROWNIE)
    first = bands.steps.groupby("release").head(1)
    releases = bands.releases.reset_index(drop=True).assign(year=first["year"].to_numpy())
    releases["young"] = (plan.layout.hunts["age"].to_numpy()[first["cell"]] != ages[-1]).astype(int)
    releases["early"] = first["elapsed"].to_numpy() > 0
    plain = releases["reward"].isin(["", "0"])
    steps = bands.steps.rename(columns={"year": "recovery_year"}).join(
        releases.drop(columns=["season", "recovered", "recovery_year"]), on="release"
    )
    for (region, sex), own in releases[plain | ~plain.any()].groupby(["region", "sex"], sort=False):
        back = steps[steps["release"].isin(own.index)]
        start, size = own["year"].min(), back["recovery_year"].max() - own["year"].min() + 1
        released, matrix = np.zeros((2, size)), np.zeros((2, size, size))
        np.add.at(released, (own["young"], own["year"] - start), own["released"].to_numpy(float))
        np.add.at(
            matrix,
            (back["young"], back["year"] - start, back["recovery_year"] - start),
            back["recovered"].to_numpy(float),
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            for young, rate, estimate, variance, fewest in _closed_forms(released, matrix):
                for i in np.flatnonzero(np.isfinite(estimate * variance)):
                    notes = ["few recoveries"] * int(fewest[i] < _FEW) + ["counted from the banding"] * int(
                        own["early"].any()
                    )
                    se = estimate[i] * np.sqrt(max(variance[i], 0))
                    rows.append((region, start + i, sex, ages[young - 1], rate, estimate[i], se, "; ".join(notes)))
    return pd.DataFrame(rows, columns=_BROWNIE)


def _totals(plan: Design) -> pd.DataFrame:
    """The harvest, summed over any key that the marked animals lack."""
    frame, hunts = records_of(plan.table, HARVEST).frame, plan.layout.hunts
    frame = frame.assign(**{key: ALL for key in ("region", "age", "season") if set(hunts[key]) == {ALL}})
    groups = frame.assign(variance=frame["harvest_se"].fillna(0) ** 2).groupby(_HUNT, sort=False)
    totals = groups[["harvest", "variance"]].sum()[groups["harvest"].count() == groups.size()]
    return totals.reset_index()


def _matching(cells: pd.DataFrame, total: dict[Any, Any]) -> np.ndarray:
    keys = [key for key in _HUNT if total[key] != ALL and set(cells[key]) != {ALL}]
    return np.all([cells[key].to_numpy() == total[key] for key in keys], axis=0)


def lincoln(plan: Design, draws: Draws, seed: int) -> pd.DataFrame:
    """The animals at the opener, from the harvest and the bands' first season, with Chapman's correction.

    `estimate` counts only the bands that the fit has alive at the opener and would have had reported. Beside it is the
    harvest over the model's harvest rate.
    """
    layout, rng, rows = plan.layout, np.random.default_rng([seed, 2]), []
    steps, totals = layout.bands.steps, _totals(plan)
    if totals.empty or layout.hunts.empty:
        return pd.DataFrame(columns=_LINCOLN)
    first = (steps["year"] == steps.groupby("release")["year"].transform("min")).to_numpy()
    released = layout.bands.releases["released"].to_numpy(float)[steps["release"].to_numpy(int)]
    sets = list(each_draw(plan.program, draws, 1000))
    telling = np.array([(released * equations.bands_at_risk(*one) * equations.reported(*one))[first] for one in sets])
    rates, weight = np.array([-np.expm1(-own.hunting) for _, own in sets]), np.add(*layout.roughly_marked()[:2])
    direct = steps[first].assign(released=released[first])
    for total in totals.to_dict("records"):
        if not (cells := _matching(layout.hunts, total)).any():
            continue
        opening = (
            cells
            & (
                layout.hunts["season"] == min(layout.hunts["season"][cells], key=layout.year.openers.__getitem__)
            ).to_numpy()
        )
        own, at_opener = (chosen[direct["cell"].to_numpy(int)] for chosen in (cells, opening))
        harvest, m, banded = total["harvest"], direct["recovered"][own].sum(), direct["released"][at_opener].sum()
        n = telling[:, at_opener].sum(axis=1)
        estimate = (harvest + 1) * (n.mean() + 1) / (m + 1) - 1
        variance = (harvest + 1) * (n.mean() + 1) * max(harvest - m, 0) * max(n.mean() - m, 0) / (m + 1) ** 2 / (m + 2)
        variance += (total["variance"] * (n.mean() + 1) ** 2 + n.var() * (harvest + 1) ** 2) / (m + 1) ** 2
        noise = np.sqrt(np.log1p((total["variance"] + harvest) / max(harvest, 1) ** 2))
        taken = harvest * rng.lognormal(0, noise, len(sets))
        by_model = taken / (rates[:, cells] @ weight[cells] / weight[opening].sum())
        classical = (
            [(harvest + 1) * (banded + 1) / (m + 1) - 1, estimate, np.sqrt(variance)] if banded else [np.nan] * 3
        )
        notes = ["no bands in their first year"] * int(not banded) + ["few recoveries"] * int(banded and m < _FEW)
        notes += ["pools classes whose rates may differ"] * int(
            len(layout.hunts[cells][["sex", "age"]].drop_duplicates()) > 1
        )
        rows.append(
            [
                *(total[key] for key in _HUNT),
                harvest,
                banded,
                m,
                *classical,
                *np.quantile(by_model, [0.025, 0.5, 0.975]),
                "; ".join(notes),
            ]
        )
    return pd.DataFrame(rows, columns=[*_LINCOLN, "model_lower", "model_median", "model_upper", "note"])


def beside_model(plan: Design, table: pd.DataFrame, rates: dict[str, xr.DataArray]) -> pd.DataFrame:
    """Brownie's estimates with the model's interval. A year's recovery rate is of those alive at its census."""
    back, shot = rates["recovery_rate"], rates["harvest_rate"]
    yearly = back.isel(season=0, drop=True)
    if back.sizes["season"] > 1:
        between = rates["natural_survival"].fillna(1) ** (np.ptp(list(plan.layout.year.openers.values())) / 12)
        reach = (1 - shot.isel(season=0, drop=True).fillna(0)) * between
        yearly = (yearly.fillna(0) + reach * back.isel(season=1, drop=True).fillna(0)).where(
            back.notnull().any("season")
        )
    parts = [
        summarise(draws)[["lower", "median", "upper"]]
        .to_dataframe()
        .add_prefix("model_")
        .reset_index()
        .assign(rate=name)
        for name, draws in (("recovery_rate", yearly), ("survival", rates["survival"]))
    ]
    found = table.merge(pd.concat(parts), how="left")
    return found[[*found.columns.drop("note"), "note"]]
