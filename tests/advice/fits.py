"""Stored fits, which need no sampling, changed so that the truth behind a link is known."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import turkeyest as te

STORED = Path(__file__).parents[1] / "stored"
QUICK = {"draws": 400, "progress": False}
PLAIN = QUICK | {"hinges": False}
FALL = {"fall": [0, 0.01, 0.02, 0.04, 0.08]}
LICENCES = {"R1": [1000, 2000, 1500, 3000, 2500], "R2": [800, 500, 1600, 400, 1000]}
DAYS = {"R1": [10, 10, 20, 20, 14], "R2": [14, 7, 7, 14, 14]}


def stored(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)
        return te.load(STORED / f"{name}_format_1.nc")


def changed(fit, posterior=None, rows=None, **settings):
    tree = fit.tree.copy()
    if posterior is not None:
        tree["posterior"] = posterior
    if rows is not None:
        tree["observed_data"] = xr.Dataset.from_dataframe(rows)
    for name, value in settings.items():
        tree.attrs["settings"] = tree.attrs["settings"].replace(f'"{name}": null', f'"{name}": "{value}"')
    return type(fit)(tree)


def with_columns(fit, where, **columns):
    """Each column is a list for each region, year by year."""
    rows, first = fit.data, int(fit.posterior["year"][0])
    for name, values in columns.items():
        own = rows.query(where)
        rows[name] = pd.Series(
            [values[r][y - first] for r, y in zip(own["region"], own["year"], strict=True)], own.index
        )
    return changed(fit, rows=rows)


def regulated(hazard, formula=None, **columns):
    """Turkeys whose every fall hazard was exactly that function of the columns."""
    fit = with_columns(stored("integrated"), "record == 'harvest' and season == 'fall'", **columns)
    given = {name: np.array([values[region] for region in fit.regions]) for name, values in columns.items()}
    rates, posterior = xr.DataArray(-np.expm1(-hazard(**given)), dims=("region", "year")), fit.posterior
    own = posterior["harvest_rate"]
    posterior["harvest_rate"] = own.where(own["season"] != "fall", rates.where(rates > 0))
    return changed(fit, posterior, **({"harvest_rate": formula} if formula else {}))


def scaled(fit, factors):
    """With so many times the animals, by region and year."""
    posterior, factors = fit.posterior, xr.DataArray(np.array(factors, float), dims=("region", "year"))
    posterior["abundance"] = posterior["abundance"] * factors
    if "next_abundance" in posterior:
        posterior["next_abundance"] = posterior["next_abundance"] * factors.isel(year=-1)
    return changed(fit, posterior)


def renamed(fit, names):
    posterior = fit.posterior.assign_coords(region=np.array([names.get(own, own) for own in fit.regions], object))
    return changed(fit, posterior, fit.data.assign(region=fit.data["region"].replace(names)))


def squares(names, key="name"):
    """GeoJSON, side by side."""
    return {
        "type": "FeatureCollection",
        "features": [
            {
                "type": "Feature",
                "properties": {key: name},
                "geometry": {"type": "Polygon", "coordinates": [[[x, 44], [x + 1, 44], [x + 1, 45], [x, 45], [x, 44]]]},
            }
            for x, name in enumerate(names, -70)
        ],
    }
