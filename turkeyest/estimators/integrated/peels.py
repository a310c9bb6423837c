"""The turkey's records without their last years, and the spring's harvest that a fit to those foretells."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.estimators.integrated.design import Design, design
from turkeyest.estimators.integrated.estimates import population_draws
from turkeyest.estimators.integrated.harvests import taken
from turkeyest.estimators.integrated.refits import Peeling
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods.marks.settings import SHARES

_RECENT = 3  # years, whose harvest rates stand for the next one's


def _until(plan: Design, last: int) -> Design:
    frame = plan.table.frame
    kept = frame[(frame["year"] <= last) & ~(frame.get("recovery_year", frame["year"]) > last)]
    closed = [one for one in plan.settings.closed if int(one.get("year", last)) <= last]
    steps, changes = plan.grid.marks.bands.steps, dict[str, Any](last_season=None)
    if not (steps["year"] <= last).any():
        kept = kept[kept["record"] != "release"]
        changes |= dict.fromkeys(("reporting", "release_month", "release_year", *SHARES))
    elif steps["year"].max() > last:
        changes["last_season"] = last
    else:
        changes = {}
    return design(replace(plan.table, frame=kept), replace(plan.settings, closed=closed, **changes), every_prior=False)


def _next_spring(plan: Design, draws: Draws, found: dict[str, xr.DataArray], rng: np.random.Generator) -> np.ndarray:
    """(statistic, region): the 95% interval and the median of the males registered."""
    rates = found["harvest_rate"].sel(season="spring", sex="male")
    usual = rates.isel(year=slice(-_RECENT, None)).mean("year").fillna(0)
    expected = (found["next_abundance"].sel(sex="male") * usual).sum("age").values.astype(float)
    expected *= draws.values["registration_rate"].prod(axis=-1)[..., None] * plan.program.data["known_registration"]
    scatter = xr.apply_ufunc(np.log, rates.sel(age="adult")).var("year").fillna(0).values + plan.settings.harvest_cv**2
    coming = rng.poisson(np.minimum(expected * np.exp(rng.normal(0, np.sqrt(scatter))), 1e12))
    return np.quantile(coming, [0.025, 0.5, 0.975], axis=(0, 1))


def _foretold(
    whole: Design, own: Design, draws: Draws, found: dict[str, xr.DataArray], rng: np.random.Generator
) -> Iterator[tuple[Any, ...]]:
    kills = pd.concat([rows for rows in (whole.harvests.yearly, whole.harvests.days) if len(rows)])
    kills = kills.query("season == 'spring' and sex != 'female'").groupby(["year", "region"])["harvest"].sum()
    last = own.grid.years[-1]
    for region, interval in zip(own.grid.regions, _next_spring(own, draws, found, rng).T, strict=True):
        if (last, region) in kills.index and (last + 1, region) in kills.index:
            yield region, last + 1, *interval, kills[last, region], kills[last + 1, region]


def peeling(plan: Design) -> Peeling:
    years = sorted(set(taken(plan.table).dropna(subset="harvest")["year"]))
    return Peeling(plan, years, partial(_until, plan), population_draws, partial(_foretold, plan))
