"""From a stored fit to bands back to its design."""

from collections.abc import Iterable, Iterator
from typing import Any

import xarray as xr

from turkeyest.core.estimates import ALL
from turkeyest.estimators.bands.design import design
from turkeyest.estimators.bands.settings import Settings
from turkeyest.inference.reopening import Reopened, as_fitted, stored_table


def class_name(rate: str, key: Iterable[str]) -> str:
    label = ":".join(part for part in key if part != ALL)
    return f"{rate}[{label}]" if label else rate


def by_class(rate: str, draws: xr.DataArray) -> Iterator[tuple[str, xr.DataArray]]:
    """The draws of each class that has any, under a name such as `harvest_rate[male:adult:spring]`."""
    classes = draws.stack(key=draws.dims[2:]).dropna("key", how="all")
    for i, key in enumerate(classes["key"].values):
        yield class_name(rate, key), classes.isel(key=i, drop=True)


def reopen(fit: Any) -> Reopened:
    plan = as_fitted(design(stored_table(fit), Settings(**fit.about("settings"))), fit)
    means = {rate: fit.mean(rate, draws=True).sel(region=ALL, drop=True) for rate in ("harvest_rate", "survival")}
    return Reopened(plan, dict(one for rate, draws in means.items() for one in by_class(f"mean_{rate}", draws)))
