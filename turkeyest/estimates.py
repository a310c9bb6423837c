"""From draws to estimates, and from estimates to words."""

import html
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

ALL = "all"
STATISTICS = ("mean", "sd", "lower", "median", "upper")


def summarise(draws: xr.DataArray) -> xr.Dataset:
    """Mean, sd, median and the equal-tailed 95% interval, over the draws in which the value is defined."""
    over = [dim for dim in ("chain", "draw") if dim in draws.dims]
    draws = draws.transpose(..., *over)
    dims = draws.dims[: -len(over)]
    shape = draws.shape[: len(dims)]
    values = np.ascontiguousarray(draws.values, dtype=float).reshape(*shape, math.prod(draws.shape[len(dims) :]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a value that no draw defines stays NaN
        quantiles = np.nanquantile(values, [0.025, 0.5, 0.975], axis=-1) if values.size else np.empty((3, *shape))
        columns = [np.nanmean(values, axis=-1), np.nanstd(values, axis=-1, ddof=1), *quantiles]
    coords = {name: coord for name, coord in draws.coords.items() if not set(coord.dims) & set(over)}
    data = {name: (dims, column) for name, column in zip(STATISTICS, columns, strict=True)}
    return xr.Dataset(data, coords, dict(draws.attrs))


def ratio(top: xr.DataArray, bottom: xr.DataArray) -> xr.DataArray:
    """`top / bottom`, undefined where `bottom` is zero."""
    return top / bottom.where(bottom > 0)


def figure(value: float) -> str:
    """Three significant digits, without an exponent at everyday sizes."""
    if not math.isfinite(value):
        return "n/a"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    places = 2 - math.floor(math.log10(abs(float(f"{value:.3g}"))))
    return f"{round(value, places):,.{max(places, 0)}f}"


def percent(value: float) -> str:
    if not math.isfinite(value):
        return "n/a"
    return f"{100 * value:.1f}%" if 0 < abs(value) < 0.0995 else f"{100 * value:.0f}%"


def chance(value: float) -> str:
    """A probability from simulation, which is never called certain."""
    if not math.isfinite(value):
        return "n/a"
    return "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{100 * value:.0f}%"


def in_words(estimate: Mapping[Any, Any], as_percent: bool = False) -> str:
    """`1,200 (95% interval 950 to 1,600)`: the median and its interval."""
    write = percent if as_percent else figure
    median, lower, upper = (write(float(estimate[name])) for name in ("median", "lower", "upper"))
    return f"{median} (95% interval {lower} to {upper})"


def summary_html(summary: str) -> str:
    """A title and its lines, for a notebook."""
    title, *lines = map(html.escape, summary.split("\n"))
    return f"<b>{title}</b><ul>{''.join(f'<li>{line}</li>' for line in lines)}</ul>"
