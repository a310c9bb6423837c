"""Bands and radios as the observed variables of an open model."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from turkeyest.core.estimates import ALL
from turkeyest.inference.open_model.named import Named
from turkeyest.likelihoods.marks import equations
from turkeyest.likelihoods.marks.bands import Bands
from turkeyest.likelihoods.marks.equations import Rates
from turkeyest.likelihoods.marks.radios import Radios

_KEYS = ["region", "year", "sex", "age", "month", "reward", "followed_since", "fate"]
_TINY = 1e-300  # for a fate that cannot happen, whose logarithm would have no gradient


def _keys(rows: pd.DataFrame) -> pd.DataFrame:
    """The year, and whatever else tells the rows apart."""
    return rows[[key for key in _KEYS if key == "year" or rows[key].nunique() > 1]]


def observe_bands(given: Named, rates: Rates, bands: Bands) -> None:
    """A point is a release, with its recoveries in each season and those that never came."""
    if not len(steps := bands.followed):
        return
    ordered = steps.assign(late=steps["season"] != "spring").groupby(["year", "late", "season"])
    seasons = [f"{year}" if season == ALL else f"{year} {season}" for year, _, season in ordered.groups]
    count, (chance, never) = len(bands.releases), equations.recoveries(given, rates)
    source = np.full((count, len(seasons) + 1), len(bands.steps) + count)
    source[steps["release"], ordered.ngroup()], source[:, -1] = steps.index, len(bands.steps) + np.arange(count)
    chances = pt.concatenate([chance, never, [_TINY]])[source]
    pm.Multinomial(
        "recoveries",
        bands.releases["released"].to_numpy(int),
        chances / chances.sum(axis=1, keepdims=True),
        observed=np.concatenate([given["band_recovered"], given["band_never"], [0]])[source].astype(int),
        dims=(given.points("recoveries", _keys(bands.releases)), given.dimension("recovered_in", [*seasons, "never"])),
    )


def observe_radios(given: Named, rates: Rates, radios: Radios) -> None:
    if len(periods := radios.periods):
        pm.Multinomial(
            "radio_fates",
            periods["at_risk"].to_numpy(int),
            pt.stack(equations.fates(given, rates), axis=1) + _TINY,
            observed=given["radio_fates"].reshape(3, -1).T.astype(int),
            dims=(
                given.points("radio_fates", _keys(periods)),
                given.dimension("radio_fate", ["harvested", "died_other", "alive"]),
            ),
        )
    if len(days := radios.days):
        hunted = np.unique(given["day_hunts.row"])
        for name, expected, at in zip(
            ("harvested", "died_other"), equations.deaths(given, rates), (hunted, np.arange(len(days))), strict=True
        ):
            if at.size:
                dims = given.points(name, _keys(days).iloc[at])
                pm.Poisson(name, expected[at], observed=days[name].to_numpy(int)[at], dims=dims)
