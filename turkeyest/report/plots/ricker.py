"""Plots of a theta-Ricker fit. Bands and whiskers are 95% intervals, and lines and dots are medians."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import summarise
from turkeyest.estimators.ricker.results import RickerFit
from turkeyest.report.plots.style import (
    COLOURS,
    GREY,
    MARKERS,
    NUMBERS,
    PERCENT,
    axes_or_new,
    band,
    finish,
    plain,
    whole_ticks,
)


def latent_index(fit: RickerFit, region: str | None = None, ax: Axes | None = None) -> Axes:
    """One region's index without its noise, with every type of index scaled to the first, and K as a dashed line."""
    index, seen = fit.abundance(), fit.tree["observations"].to_dataset().to_dataframe()
    region = region or str(index["region"].values[0])
    require_choice("region", region, index["region"].values)
    index, seen = index.sel(region=region).dropna("year"), seen[seen["region"] == region]
    capacity = fit.posterior["carrying_capacity"].median(["chain", "draw"]).values
    ax, first = axes_or_new(ax), capacity[seen["series"].min()]
    band(ax, index["year"], index)
    for i, (series, own) in enumerate(seen.groupby("series")):
        scaled, label = own["value"] * first / capacity[series], plain(own["index_type"].iloc[0], 24)
        ax.plot(own["year"], scaled, MARKERS[i % 8], color=COLOURS[(i - 1) % 8], markersize=2.5, label=label)
    ax.axhline(first, color=GREY, linestyle="--", linewidth=1)
    if seen["series"].nunique() > 1:
        ax.legend(frameon=False, fontsize=7)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(NUMBERS)
    whole_ticks(ax)
    return finish(ax, f"Index, {region}", fit.simulated, fit.checks())


def density_dependence(fit: RickerFit, ax: Axes | None = None) -> Axes:
    """Growth against the share of K, with a dot for each year's estimate."""
    posterior, index = fit.posterior, fit.abundance()["median"]
    first = fit.tree["observations"].to_dataset().to_dataframe().groupby("region")["series"].min()
    capacity = posterior["carrying_capacity"].median(["chain", "draw"]).values[first[index["region"].values]]
    with np.errstate(divide="ignore", invalid="ignore"):  # a population that has vanished has no growth
        shares, growth = index.values[:, :-1] / capacity[:, None], np.log(fit.growth()["median"].values)
    shown = np.isfinite(shares) & np.isfinite(growth)
    shares, growth = shares[shown], growth[shown]
    share = xr.DataArray(np.linspace(0, min(shares.max(initial=1.2), 3), 80), dims="share")
    ax = axes_or_new(ax)
    ax.plot(shares, growth, ".", color=GREY, markersize=2.5, alpha=0.4)
    band(ax, share, summarise(posterior["r"] * (1 - share ** posterior["theta"])))
    ax.axhline(0, color=GREY, linewidth=0.8)
    reach = 1.2 * np.abs(growth).max(initial=float(posterior["r"].quantile(0.9)))
    ax.set(xlabel="Share of K", ylabel="Growth, log lambda", xlim=(0, float(share[-1])), ylim=(-reach, reach))
    ax.xaxis.set_major_formatter(PERCENT)
    return finish(ax, "Density dependence", fit.simulated, fit.checks())


def yield_curve(fit: RickerFit, ax: Axes | None = None) -> Axes:
    """The yearly surplus at each share of K. The bar under it is the interval of the peak's position."""
    curve, peak = fit.yield_curve(), fit.reference_points().sel(quantity="peak_share")
    ax = axes_or_new(ax)
    band(ax, curve["share"], curve)
    ax.plot([peak["lower"], peak["upper"]], [0, 0], color=COLOURS[5], linewidth=4, solid_capstyle="butt")
    ax.set(xlabel="Share of K", ylabel="Yearly surplus, share of K")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PERCENT)
    return finish(ax, "Yield curve", fit.simulated, fit.checks())


def autocorrelation(fit: RickerFit, ax: Axes | None = None) -> Axes:
    """Of the errors of prediction a year ahead, with the limits that chance passes once in a hundred."""
    table, ax = fit._stored("autocorrelation"), axes_or_new(ax)
    ax.bar(table["lag"], table["correlation"], 0.5, color=COLOURS[0])
    for sign in (1, -1):
        ax.plot(table["lag"], sign * table["limit"], color=GREY, linestyle="--", linewidth=1)
    ax.set(xlabel="Lag in years", ylabel="Correlation")
    whole_ticks(ax)
    return finish(ax, "Residual autocorrelation", fit.simulated, fit.checks())


def retrospective(fit: RickerFit, ax: Axes | None = None) -> Axes:
    """Theta from the data up to each year, and last from all of them."""
    if "retrospective" not in fit.assessment():
        raise InputError("The fit has no peels. Fit it with peels=5.")
    peels, ax, whole = fit.assessment()["retrospective"], axes_or_new(ax), summarise(fit.posterior["theta"])
    for years, estimate, colour in (
        (peels["last_year"], peels, COLOURS[0]),
        (peels["last_year"].max() + 1, whole, "black"),
    ):
        ax.vlines(years, estimate["lower"], estimate["upper"], color=colour)
        ax.plot(years, estimate["median"], "o", color=colour)
    ax.set(xlabel="Last year of data", ylabel="Theta", ylim=(0, None))
    whole_ticks(ax)
    return finish(ax, "Retrospective", fit.simulated, fit.checks())
