"""From draws to estimates, and from estimates to words."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

ALL = "all"
STATISTICS = ("mean", "sd", "lower", "median", "upper")
SURE = 0.975
_RECENT, _CRASHED = 5, 0.8  # years; and a share of their peak, which a few poor years would not explain


def interval(values: np.ndarray) -> np.ndarray:
    """The 2.5%, 50% and 97.5% of `np.nanquantile` along the last axis, from one sort and no loop over the rows."""
    ordered = np.sort(values)  # with the undefined draws last
    last = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0)
    below, share = np.divmod(last * np.array([0.025, 0.5, 0.975]), 1)
    low, high = (np.take_along_axis(ordered, np.minimum(below.astype(int) + step, last), -1) for step in (0, 1))
    return np.moveaxis(np.where(share < 0.5, low + (high - low) * share, high - (high - low) * (1 - share)), -1, 0)


def summarise(draws: xr.DataArray) -> xr.Dataset:
    """Mean, sd, median and the equal-tailed 95% interval, over the draws in which the value is defined."""
    over = [dim for dim in ("chain", "draw") if dim in draws.dims]
    draws = draws.transpose(..., *over)
    dims = draws.dims[: -len(over)]
    shape = draws.shape[: len(dims)]
    values = np.ascontiguousarray(draws.values, dtype=float).reshape(*shape, math.prod(draws.shape[len(dims) :]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a value that no draw defines stays NaN
        quantiles = interval(values) if values.size else np.empty((3, *shape))
        mean, sd = (np.nanmean, np.nanstd) if np.isnan(values).any() else (np.mean, np.std)
        columns = [mean(values, axis=-1), sd(values, axis=-1, ddof=1), *quantiles]
    coords = {name: coord for name, coord in draws.coords.items() if not set(coord.dims) & set(over)}
    data = {name: (dims, column) for name, column in zip(STATISTICS, columns, strict=True)}
    return xr.Dataset(data, coords, dict(draws.attrs))


def ratio(top: xr.DataArray, bottom: xr.DataArray) -> xr.DataArray:
    """`top / bottom`, undefined where `bottom` is zero."""
    return top / bottom.where(bottom > 0)


def with_totals(
    values: xr.DataArray, skipna: bool = False, dims: Sequence[str] = ("region", "sex", "age")
) -> xr.DataArray:
    """Add the label `all` along `dims`. Unless `skipna`, a total with an unknown part is unknown."""
    for dim in dims:
        if dim in values.dims and ALL not in values[dim].values:
            total = values.sum(dim, skipna=skipna, min_count=1 if skipna else None)
            labels = np.array([*values[dim].values, ALL], dtype=object)
            both = np.concatenate(
                [values.values, np.expand_dims(total.values, values.get_axis_num(dim))],
                values.get_axis_num(dim),
            )
            values = xr.DataArray(both, {**{d: values[d] for d in values.dims}, dim: labels}, values.dims)
    return values


def place(region: str) -> str:
    return "all regions" if region == ALL else f"region {region}"


def significant(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def figure(value: float) -> str:
    """Three significant digits, without an exponent at everyday sizes."""
    if not math.isfinite(value):
        return "n/a"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.3g}"
    places = 2 - math.floor(math.log10(abs(significant(value))))
    return f"{round(value, places):,.{max(places, 0)}f}"


def percent(value: float) -> str:
    if not math.isfinite(value):
        return "n/a"
    return f"{100 * value:.1f}%" if 0 < abs(value) < 0.0995 else f"{100 * value:.0f}%"


def years_in_words(count: int) -> str:
    return "1 year" if count == 1 else f"{count:,} years"


def chance(value: float) -> str:
    """A probability from simulation, which is never called certain."""
    if not math.isfinite(value):
        return "n/a"
    return "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{100 * value:.0f}%"


def in_words(estimate: Mapping[Any, Any], as_percent: bool = False) -> str:
    """`1,200 (95% interval 950 to 1,600)`: the median and its interval."""
    write = percent if as_percent else figure
    median, lower, upper = (write(float(estimate[name])) for name in ("median", "lower", "upper"))
    if estimate["lower"] == estimate["upper"]:  # nothing was uncertain
        return median
    return f"{median} (95% interval {lower} to {upper})"


def since_peak(total: xr.DataArray) -> tuple[int, xr.DataArray] | None:
    """From draws of a total by year: if it has lately crashed, the year of its peak and the last year over that."""
    if total.sizes["year"] < 2:
        return None
    medians = total.isel(year=slice(-1)).median(["chain", "draw"])
    peak, lately = (int(own.idxmax()) for own in (medians, medians[-_RECENT:]))
    left = {year: ratio(total.isel(year=-1, drop=True), total.sel(year=year, drop=True)) for year in (peak, lately)}
    return (peak, left[peak]) if (left[lately] < _CRASHED).mean() >= SURE else None


def trend_in_words(total: xr.DataArray) -> str:
    """From draws of a total by year."""
    before, after = total.isel(year=0, drop=True), total.isel(year=-1, drop=True)
    first, last = total["year"].values[[0, -1]]
    words = (
        f"In {last} there were {in_words(summarise(ratio(after, before)))} times as many as in {first}. "
        f"The chance of a decline is {chance(float((after < before).mean()))}."
    )
    if (crash := since_peak(total)) and crash[0] != first:
        words += f" But numbers have fallen since {crash[0]}, to {in_words(summarise(crash[1]))} times as many."
    return words
