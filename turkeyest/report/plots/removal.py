"""Plots of a removal fit. Bands and whiskers are 95% intervals, and lines and dots are medians."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import ALL
from turkeyest.report.plots.style import (
    COLOURS,
    GREY,
    MARKERS,
    NUMBERS,
    PERCENT,
    axes_or_new,
    finish,
    plain,
    whole_ticks,
)

if TYPE_CHECKING:
    from turkeyest.estimators.deer.results import DeerFit
    from turkeyest.estimators.integrated.herds.results import HerdFit
    from turkeyest.estimators.integrated.results import IntegratedFit
    from turkeyest.estimators.removal.results import RemovalFit

    AnyFit = RemovalFit | DeerFit | IntegratedFit | HerdFit

_MANY_SEASONS = 200


def _of_region(estimates: xr.Dataset, region: str) -> xr.Dataset:
    require_choice("region", region, estimates["region"].values)
    return estimates.sel(region=region)


def _place(region: str) -> str:
    return "all regions" if region == ALL else region


def _by_age(ax: Axes, estimates: xr.Dataset) -> None:
    """A band for each age and for the total, broken where years are missing."""
    years, labels = estimates["year"].values, estimates["age"].values.tolist()
    ages = [ALL, *labels[:-1]] if len(labels) > 2 else [ALL]
    span = np.arange(years.min(), years.max() + 1)
    values = np.full((3, len(ages), span.size), np.nan)
    for own, name in zip(values, ("lower", "median", "upper"), strict=True):
        own[:, years - span[0]] = estimates[name].transpose("age", "year").values[[labels.index(age) for age in ages]]
    for i, (age, lower, median, upper) in enumerate(zip(ages, *values, strict=True)):
        colour, label = ("black", "all") if age == ALL else (COLOURS[(i - 1) % 7], plain(age))
        ax.fill_between(span, lower, upper, color=colour, alpha=0.18, linewidth=0)
        ax.plot(span, median, color=colour, marker=MARKERS[i % 8], markersize=3.5, label=label)
        missing = np.pad(np.isnan(median), 1, constant_values=True)
        if (alone := missing[:-2] & missing[2:]).any():
            ax.vlines(span[alone], lower[alone], upper[alone], color=colour, alpha=0.35, linewidth=5)
    if len(ages) > 1:
        ax.legend(
            frameon=False, fontsize=8, ncols=4, loc="upper center", columnspacing=0.6, handlelength=1, handletextpad=0.3
        )
    ax.set_ylim(0, ax.get_ylim()[1] * (1.15 if len(ages) > 1 else 1))  # room for the legend
    if years.size == 1:
        ax.set_xlim(years[0] - 0.9, years[0] + 0.9)
    whole_ticks(ax)


def _by_class(fit: Any, of: str, region: str, ax: Axes | None) -> Axes:
    from turkeyest.report.plots.life_cycle import population  # which imports the integrated model

    return population(fit, of, region, ax)


def abundance(fit: AnyFit, region: str = ALL, ax: Axes | None = None) -> Axes:
    """Abundance by age and in total: when each season opens or, in a deer fit, when it has closed.

    That of an integrated fit is by sex, as `population` draws it.
    """
    if fit.kind == "integrated":
        return _by_class(fit, "abundance", region, ax)
    ax = axes_or_new(ax)
    _by_age(ax, _of_region(fit.abundance(), region))
    ax.yaxis.set_major_formatter(NUMBERS)
    return finish(ax, f"Abundance, {_place(region)}", fit.simulated, fit.checks())


def harvest_rate(fit: AnyFit, region: str = ALL, ax: Axes | None = None) -> Axes:
    """The share of the animals that each season takes."""
    if fit.kind == "integrated":
        return _by_class(fit, "harvest_rate", region, ax)
    ax = axes_or_new(ax)
    _by_age(ax, _of_region(fit.harvest_rate(), region))
    ax.yaxis.set_major_formatter(PERCENT)
    return finish(ax, f"Harvest rate, {_place(region)}", fit.simulated, fit.checks())


def growth(fit: AnyFit, region: str = ALL, ax: Axes | None = None) -> Axes:
    """Yearly lambda. Below the dashed line the population fell."""
    rates = _of_region(fit.growth(), region)
    rates = rates.sel({name: ALL for name in ("sex", "age") if name in rates.dims})
    if not rates.sizes["year"]:
        raise InputError("The fit has one year, so there is no growth to plot.")
    ax = axes_or_new(ax)
    ax.axhline(1, color=GREY, linestyle="--", linewidth=1)
    ax.vlines(rates["year"], rates["lower"], rates["upper"], color=COLOURS[0])
    ax.plot(rates["year"], rates["median"], "o", color=COLOURS[0], markersize=4)
    ax.set_xlim(float(rates["year"].min()) - 0.7, float(rates["year"].max()) + 0.7)
    whole_ticks(ax)
    return finish(ax, f"Yearly growth (lambda), {_place(region)}", fit.simulated, fit.checks())


def regions(fit: RemovalFit, measure: str = "abundance", only: list[str] | None = None, ax: Axes | None = None) -> Axes:
    """A row for each region, or `only` some: its `abundance` in the latest year, or its `trend` over all of them."""
    require_choice("measure", measure, ("abundance", "trend")[: fit.posterior.sizes["year"]])
    for region in only or ():
        require_choice("region", region, fit.posterior["region"].values)
    estimates = fit.abundance() if measure == "abundance" else fit.trend()
    found, ax = estimates.isel(year=-1).sel(age=ALL, region=only or fit.posterior["region"].values), axes_or_new(ax)
    rows = np.arange(found.sizes["region"])
    ax.hlines(rows, found["lower"], found["upper"], color=COLOURS[0])
    ax.plot(found["median"], rows, "o", color=COLOURS[0], markersize=3)
    ax.axvline(float(measure == "trend"), color=GREY, linestyle="--", linewidth=1)
    ax.set_yticks(rows, [plain(name, 28) for name in found["region"].values], fontsize=8)
    ax.set_ylim(rows.size - 0.5, -0.5)
    ax.xaxis.set_major_formatter(NUMBERS)
    ax.locator_params(axis="x", nbins=5)
    title = "Abundance in" if measure == "abundance" else f"Lambda from {int(fit.posterior['year'][0])} to"
    return finish(ax, f"{title} {int(found['year'])}", fit.simulated, fit.checks())


def _bars(ax: Axes, x: np.ndarray, lower: np.ndarray, upper: np.ndarray, colour: str) -> None:
    """As one artist, where `ax.bar` would make one for each."""
    corners = np.array([(x - 0.45, lower), (x + 0.45, lower), (x + 0.45, upper), (x - 0.45, upper)])
    ax.add_collection(PolyCollection(list(corners.transpose(2, 0, 1)), color=colour, alpha=0.3, linewidth=0))


def daily_fit(fit: RemovalFit, region: str | None = None, year: int | None = None, ax: Axes | None = None) -> Axes:
    """Reported daily harvest, as dots, on the model's predictive interval.

    With `region`, one season: that of `year`, or the latest. Without, the sum over all regions and years.
    """
    if region is None:
        days = fit.tree["predicted_day_totals"].to_dataset().to_dataframe()
        title = "Daily harvest, all seasons together"
    else:
        every = fit.tree["predicted_days"].to_dataset()
        require_choice("region with records", region, dict.fromkeys(every["region"].values.tolist()))
        days = every.isel({every["region"].dims[0]: every["region"].values == region}).to_dataframe()
        year = days["year"].max() if year is None else year
        require_choice("year with records", year, days["year"].unique())
        days, title = days[days["year"] == year], f"Daily harvest, {_place(region)}, {year}"
    ax = axes_or_new(ax)
    for i, (age, part) in enumerate(days.sort_values("day").groupby("age")):
        colour = COLOURS[i % 7]
        _bars(ax, part["day"].to_numpy(), part["lower"].to_numpy(), part["upper"].to_numpy(), colour)
        ax.plot(
            part["day"],
            part["reported"],
            MARKERS[(i + 1) % 8],
            color=colour,
            markersize=2.5,
            label=plain(age),
        )
    if days["age"].nunique() > 1:
        ax.legend(frameon=False, fontsize=8)
    ax.set_ylim(0, 1.05 * max(days["upper"].max(), days["reported"].max(), 1))
    ax.set_xlabel("Day of the season")
    ax.yaxis.set_major_formatter(NUMBERS)
    whole_ticks(ax)
    return finish(ax, title, fit.simulated, fit.checks())


def cross_check(fit: RemovalFit, method: str = "leslie", ax: Axes | None = None) -> Axes:
    """Each season's `leslie` or `delury` estimate against the model's. They agree along the dashed line."""
    require_choice("method", method, ("leslie", "delury"))
    table = fit.classical().dropna(subset=["estimate", "model_median"])
    table = table[(table["method"] == method) & (table["model_median"] > 0)]
    ax = axes_or_new(ax)
    if len(table):
        ends = table["model_median"].min() / 4, table["model_median"].max() * 4
        lower, upper = table["lower"].clip(ends[0] / 10), table["upper"].clip(upper=ends[1] * 10)
        sparse = float(np.clip(_MANY_SEASONS / len(table), 0.2, 1))  # or thousands would merge into one blot
        ax.vlines(table["model_median"], lower, upper, color=COLOURS[0], alpha=0.2 * sparse)
        ax.hlines(table["estimate"], table["model_lower"], table["model_upper"], color=COLOURS[0], alpha=0.2 * sparse)
        ax.plot(table["model_median"], table["estimate"], "o", color=COLOURS[0], markersize=3 * sparse**0.5)
        ax.plot(ends, ends, color=GREY, linestyle="--", linewidth=1)
        ax.set(
            xscale="log",
            yscale="log",
            xlim=ends,
            ylim=(min(ends[0], table["estimate"].min() / 2), max(ends[1], table["estimate"].max() * 2)),
        )
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(NUMBERS)
            axis.set_minor_formatter("")
    name = "Leslie" if method == "leslie" else "DeLury"
    ax.set(xlabel="Model's abundance", ylabel=f"{name} estimate")
    return finish(ax, f"{name} against the model, {len(table):,} seasons", fit.simulated, fit.checks())
