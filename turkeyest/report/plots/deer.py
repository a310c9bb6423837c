"""Plots of a deer fit and of its sustained yields. Bands and whiskers are 95% intervals, lines and dots medians."""

import numpy as np
from matplotlib.axes import Axes

from turkeyest.core.errors import require_choice
from turkeyest.core.estimates import ALL
from turkeyest.decision.sustained import SustainedYield
from turkeyest.estimators.deer.results import DeerFit
from turkeyest.report.plots.style import (
    COLOURS,
    MARKERS,
    NUMBERS,
    PERCENT,
    axes_or_new,
    band,
    finish,
    whole_ticks,
)

_MOST_CURVES = 4


def _herd_named(fit: DeerFit, region: str | None) -> tuple[str, str]:
    region = region or str(fit.posterior["region"].values[0])
    require_choice("region", region, fit.posterior["region"].values)
    return region, "" if region == ALL else f", {region}"


def herd(fit: DeerFit, region: str | None = None, ax: Axes | None = None) -> Axes:
    """One herd after each hunt, with its counts as dots: scaled to the whole herd, and less any harvest to come."""
    region, where = _herd_named(fit, region)
    size, counts = (
        fit.abundance().sel(region=region, age=ALL).dropna("year"),
        fit.tree["counts"].to_dataset().to_dataframe(),
    )
    counts, ax = counts[counts["region"] == region], axes_or_new(ax)
    taken = fit.posterior["removals"].sel(region=region, year=counts["step_year"].to_numpy()).sum("age")
    seen = np.exp(counts["log_count"]) / float(
        fit.posterior["sightability"].median() if "sightability" in fit.posterior else 1
    )
    band(ax, size["year"], size)
    ax.plot(
        counts["step_year"],
        seen - counts["hunted"] * taken.median(["chain", "draw"]).values,
        "o",
        color="black",
        markersize=3.5,
    )
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(NUMBERS)
    whole_ticks(ax)
    return finish(ax, f"The herd and its counts{where}", fit.simulated, fit.checks())


def predicted_counts(
    fit: DeerFit, region: str | None = None, table: str = "predictions", ax: Axes | None = None
) -> Axes:
    """Counts as crosses, on their `predictions` from the year before, or those of `hold_out` or `hindcast`."""
    (region, where), tables = _herd_named(fit, region), fit.assessment()
    tables |= {"predictions": fit.predictions()} if "predictions" in fit.tree else {}
    require_choice("table of predictions", table, tables)
    rows, ax = tables[table][tables[table]["region"] == region], axes_or_new(ax)
    ax.vlines(rows["year"], rows["lower"], rows["upper"], color=COLOURS[0], alpha=0.45, linewidth=4)
    ax.plot(rows["year"], rows["median"], "_", color=COLOURS[0], markersize=8)
    ax.plot(rows["year"], rows["count"], "x", color="black", markersize=5)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(NUMBERS)
    whole_ticks(ax)
    title = {"predictions": "Counts a year ahead", "hold_out": "Counts held out", "hindcast": "Counts forecast"}[table]
    return finish(ax, title + where, fit.simulated, fit.checks())


def _by_ratio(found: SustainedYield, quantity: str, ax: Axes | None) -> Axes:
    """The ratios most likely to be best, each as far as most draws keep enough bucks and some yield."""
    ax, curves, peaks = axes_or_new(ax), found.curves(), found.maximum()["median"].sel(quantity="yield")
    if not (curves["median"].sel(quantity="abundance") > 1).any():
        ax.text(0.5, 0.5, "In most draws no herd lasts.", ha="center", transform=ax.transAxes)
        ax.set_axis_off()
        return ax
    ratios = peaks.drop_sel(ratio="best").to_series().nlargest(_MOST_CURVES - 1).index.tolist()
    for i, ratio in enumerate(r for r in curves["ratio"].values if r in (*ratios, "herd")):
        own = curves.sel(ratio=ratio)
        usable = (own["mean"].sel(quantity="too_few_bucks") < 0.5) & (own["median"].sel(quantity="abundance") > 1)
        line, label = own.sel(quantity=quantity).where(usable), "like the herd" if ratio == "herd" else f"ratio {ratio}"
        ax.fill_between(line["fall"], line["lower"], line["upper"], color=COLOURS[i], alpha=0.13, linewidth=0)
        ax.plot(
            line["fall"], line["median"], color=COLOURS[i], marker=MARKERS[i], markevery=4, markersize=4, label=label
        )
    ax.legend(frameon=False, fontsize=8)
    ax.set(xlabel="Harvest rate", ylim=(0, None))
    ax.xaxis.set_major_formatter(PERCENT)
    ax.yaxis.set_major_formatter(NUMBERS)
    return ax


def sustained_yields(found: SustainedYield, ax: Axes | None = None) -> Axes:
    """Yield against the harvest rate, for the best antlerless ratios. A curve ends where bucks run short."""
    return finish(_by_ratio(found, "yield", ax), "Sustained yield", found.simulated, found.checks())


def recovery(found: SustainedYield, ax: Axes | None = None) -> Axes:
    """The years to come within 1% of the settled herd after a sudden loss of 10%."""
    ax = _by_ratio(found, "recovery_from_below", ax)
    return finish(ax, "Years to recover from a 10% loss", found.simulated, found.checks())
