"""Plots of an integrated fit. Bands and whiskers are 95% intervals, and lines and dots are medians."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import ALL, place, summarise
from turkeyest.estimators.integrated.herds.results import HerdFit
from turkeyest.estimators.integrated.results import IntegratedFit
from turkeyest.likelihoods.marks.wording import class_in_words
from turkeyest.populations.life_cycle import uncrowded
from turkeyest.report.plots.aged_herd import lines_of
from turkeyest.report.plots.style import COLOURS, GREY, NUMBERS, PERCENT, axes_or_new, band, finish, plain, whole_ticks

_RATES = ("abundance", "harvest_rate", "survival", "productivity")


def _lines(fit: IntegratedFit | HerdFit, of: str, region: str) -> dict[str, Any]:
    found = getattr(fit, of)()
    require_choice("region", region, found["region"].values)
    if isinstance(fit, HerdFit):
        return lines_of(fit, of, region)
    found = found.sel(region=region)
    if of == "abundance":
        return {"hens": found.sel(sex="female", age=ALL), "males": found.sel(sex="male", age=ALL)}
    if of == "productivity":
        return {str(name): found.sel(measure=name) for name in found["measure"].values}
    classes = {"hens": ("female", "adult"), "toms": ("male", "adult"), "jakes": ("male", "juvenile")}
    lines = {name: found.sel(sex=sex, age=age) for name, (sex, age) in classes.items()}
    if of == "harvest_rate":
        lines = {
            f"{n}, {s}": own.sel(season=s) for n, own in lines.items() for s in ["fall" if n == "hens" else "spring"]
        }
    return lines


def population(fit: IntegratedFit | HerdFit, of: str = "abundance", region: str = ALL, ax: Axes | None = None) -> Axes:
    """One region's `abundance`, `harvest_rate`, `survival` or `productivity` over the years."""
    require_choice("estimate", of, _RATES)
    lines, ax = _lines(fit, of, str(region)), axes_or_new(ax)
    for colour, (name, own) in zip(COLOURS, lines.items(), strict=False):
        if own["median"].notnull().any():
            ax.fill_between(own["year"], own["lower"], own["upper"], color=colour, alpha=0.22, linewidth=0)
            ax.plot(own["year"], own["median"], color=colour, label=name)
    ax.set_ylim(0, 1.22 * max(float(own["upper"].fillna(0).max()) for own in lines.values()))
    ax.legend(fontsize=7, ncols=3, loc="upper left", frameon=False, columnspacing=1, handlelength=1.2)
    ax.yaxis.set_major_formatter(PERCENT if of in _RATES[1:3] else NUMBERS)
    whole_ticks(ax)
    return finish(ax, f"{of.replace('_', ' ').capitalize()}, {place(str(region))}", fit.simulated, fit.checks())


def harvest_fit(fit: IntegratedFit | HerdFit, region: str | None = None, ax: Axes | None = None) -> Axes:
    """One region's yearly harvests as dots, in the intervals that the fit predicts."""
    if "predicted_harvest" not in fit.tree:
        raise InputError("The fit has no yearly harvests to plot.")
    rows = fit.tree["predicted_harvest"].to_dataset().to_dataframe()
    require_choice("region", region := str(region or rows["region"].iloc[0]), rows["region"].unique())
    rows, ax = rows[rows["region"] == region].sort_values("year"), axes_or_new(ax)
    classes = rows.groupby([key for key in ("sex", "age", "season") if key in rows])
    for i, (key, own) in enumerate(classes):
        colour = COLOURS[i % len(COLOURS)]
        label = class_in_words(*map(str, key)).replace("animals", "birds") if "season" in rows else key[0]
        ax.vlines(own["year"], own["lower"], own["upper"], color=colour, alpha=0.35, linewidth=4)
        ax.plot(own["year"], own["harvest"], "o", color=colour, markersize=2.5, label=label)
    ax.set_ylim(0, max(rows["upper"].max(), rows["harvest"].max(), 1) * (1.08 + 0.13 * -(-classes.ngroups // 2)))
    ax.legend(fontsize=6, ncols=2, loc="upper left", frameon=False, columnspacing=0.6, handletextpad=0.1)
    ax.yaxis.set_major_formatter(NUMBERS)
    whole_ticks(ax)
    return finish(ax, f"Harvest, {place(region)}", fit.simulated, fit.checks())


def drivers(fit: IntegratedFit, comparison: str | None = None, ax: Axes | None = None) -> Axes:
    """Each vital rate's part in the hens' yearly growth: `against all regions`, or `later years against earlier`."""
    if isinstance(fit, HerdFit):
        raise InputError("Only a fit to turkeys has drivers. Plot a herd's rates with plots.population.")
    found = fit.drivers()
    require_choice(
        "comparison", comparison := comparison or str(found["comparison"].values[-1]), found["comparison"].values
    )
    found, ax = found.sel(comparison=comparison).dropna("region"), axes_or_new(ax)
    rows = np.arange(found.sizes["region"])
    ax.axvline(0, color=GREY, linestyle="--", linewidth=1)
    for i, rate in enumerate(found["rate"].values):
        own, at = found.sel(rate=rate), rows + (i - 1) * 0.22
        ax.hlines(at, own["lower"], own["upper"], color=COLOURS[i], linewidth=1)
        ax.plot(own["median"], at, "os^"[i], color=COLOURS[i], markersize=3.5, label=rate)
    ax.set_yticks(rows, [plain(name, 20) for name in found["region"].values], fontsize=8)
    ax.set_ylim(len(rows) - 0.5, -1.2)
    ax.legend(fontsize=7, ncols=3, loc="upper left", frameon=False)
    ax.xaxis.set_major_formatter(PERCENT)
    return finish(ax, f"Yearly growth of the hens, {comparison}", fit.simulated, fit.checks())


def crowding(fit: IntegratedFit | HerdFit, ax: Axes | None = None) -> Axes:
    """Recruits per hen or mother against the number of those, with the range that the regions have seen."""
    ax, is_herd = axes_or_new(ax), isinstance(fit, HerdFit)
    hens = fit._mothers if isinstance(fit, HerdFit) else fit.posterior["abundance"].sel(sex="female").sum("age")
    seen = (hens / hens.isel(year=0)).median(["chain", "draw"])
    density = xr.DataArray(np.linspace(0, max(2, float(seen.max())), 60), dims="density")
    ax.axvspan(float(seen.min()), float(seen.max()), color=GREY, alpha=0.12, linewidth=0)
    band(ax, density, summarise(uncrowded(fit.posterior["crowding"], density)))
    ax.set(
        ylim=(0, None),
        xlabel=f"{'Mothers' if is_herd else 'Hens'}, against the first year; the grey range has been seen",
    )
    ax.xaxis.set_major_formatter(PERCENT)
    ax.yaxis.set_major_formatter(PERCENT)
    return finish(
        ax, f"Recruits per {'mother' if is_herd else 'hen'}, against the first year", fit.simulated, fit.checks()
    )
