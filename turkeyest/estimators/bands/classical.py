"""Brownie's closed forms, as a cross-check."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import summarise
from turkeyest.estimators.bands.design import Design

FEW = 7  # recoveries, below which a closed form is unreliable
_BROWNIE = ["region", "year", "sex", "age", "rate", "estimate", "se", "note"]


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
    if len(ages) > 2 or not (bands.followed.groupby("release")["year"].nunique() > 1).any():
        return pd.DataFrame(columns=_BROWNIE)
    first = bands.followed.groupby("release").head(1)
    releases = bands.releases.reset_index(drop=True).assign(year=first["year"].to_numpy())
    releases["young"] = (plan.layout.hunts["age"].to_numpy()[first["cell"]] != ages[-1]).astype(int)
    releases["early"] = first["elapsed"].to_numpy() > 0
    plain = releases["reward"].isin(["", "0"])
    steps = bands.followed.rename(columns={"year": "recovery_year"}).join(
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
                    notes = ["few recoveries"] * int(fewest[i] < FEW) + ["counted from the banding"] * int(
                        own["early"].any()
                    )
                    se = estimate[i] * np.sqrt(max(variance[i], 0))
                    rows.append((region, start + i, sex, ages[young - 1], rate, estimate[i], se, "; ".join(notes)))
    return pd.DataFrame(rows, columns=_BROWNIE)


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
