"""Plots of a fit to bands and radios. Whiskers and bands are 95% intervals, and dots and lines are medians."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import ALL
from turkeyest.estimators.bands.results import RATES, BandsFit
from turkeyest.likelihoods.marks.wording import class_in_words
from turkeyest.report.plots.style import (
    COLOURS,
    MARKERS,
    NUMBERS,
    PERCENT,
    axes_or_new,
    band,
    finish,
    plain,
    whole_ticks,
)
from turkeyest.tables.marks.roles import RECOVERY, TELEMETRY

_FATES = {ALL: "shot", "harvested": "shot", "died_other": "other deaths"}
_SPREAD = 0.5  # of a year, over which the classes are set side by side


def _shifts(count: int) -> np.ndarray:
    return (np.arange(count) - (count - 1) / 2) * _SPREAD / max(count, 2)


def _legend(ax: Axes, entries: int) -> None:
    """Above the marks, in room that is made for it."""
    if entries > 1:
        ax.set_ylim(top=ax.get_ylim()[1] * (1.05 + 0.13 * -(-entries // 2)))
        ax.legend(fontsize=7, ncols=2, loc="upper left", frameon=False)


def marked_rates(
    fit: BandsFit, rate: str = "harvest_rate", region: str | None = None, sex: str | None = None, ax: Axes | None = None
) -> Axes:
    """One region's `harvest_rate`, `recovery_rate`, `survival` or `natural_survival`, by year and class."""
    require_choice("rate", rate, RATES)
    found = getattr(fit, rate)()
    require_choice("region", region := str(region or fit.regions[0]), fit.regions)
    if sex is not None:
        require_choice("sex", sex, found["sex"].values)
    rows = found.sel(region=region, sex=slice(None) if sex is None else [sex]).to_dataframe().dropna().reset_index()
    if rows.empty:
        raise InputError(f"The fit has no {rate} for these animals. Choose another region or sex.")
    keys = [key for key in ("sex", "age", "season") if key in rows]
    classes, ax = rows.groupby(keys, sort=False), axes_or_new(ax)
    # A class has the same colour in the plots of both sexes.
    kinds = list(itertools.product(*(found[key].values for key in keys[sex is not None :])))
    for (key, own), shift in zip(classes, _shifts(classes.ngroups), strict=True):
        i = kinds.index(key[sex is not None :])
        colour, label = COLOURS[i % len(COLOURS)], class_in_words(*map(str, key))
        ax.vlines(own["year"] + shift, own["lower"], own["upper"], color=colour, linewidth=1)
        ax.plot(own["year"] + shift, own["median"], MARKERS[i % len(MARKERS)], color=colour, markersize=4, label=label)
    ax.set(xlim=(rows["year"].min() - 0.6, rows["year"].max() + 0.6), ylim=(0, rows["upper"].max() * 1.05))
    _legend(ax, classes.ngroups)
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(ax.get_ylim()[1], 1.0001)])
    ax.yaxis.set_major_formatter(PERCENT)
    whole_ticks(ax)
    who = label if classes.ngroups == 1 else class_in_words(sex or ALL)
    where = [f"region {region}"] * (region != ALL) + [who] * (who != "animals")
    return finish(ax, ", ".join([rate.replace("_", " ").capitalize(), *where]), fit.simulated, fit.checks())


def marked_fit(fit: BandsFit, of: str = "recoveries", ax: Axes | None = None) -> Axes:
    """The records as dots, in the intervals that the fit predicts: `recoveries` or `telemetry` by year, or `lags`."""
    require_choice("records", of, ("recoveries", "lags", "telemetry"))
    stored = fit.tree.children.get("predicted_lags" if of == "lags" else "predicted_years")
    rows = stored.to_dataset().to_dataframe() if stored else None
    if rows is not None and of != "lags":
        rows = rows[rows["record"] == (RECOVERY if of == "recoveries" else TELEMETRY)]
    if rows is None or rows.empty:
        raise InputError(f"The fit has no {of} to plot.")
    rows = rows.assign(year=rows["years_since"], fate=ALL) if of == "lags" else rows
    fates, ax = rows.sort_values("fate", ascending=False).groupby("fate", sort=False), axes_or_new(ax)
    for i, ((fate, own), shift) in enumerate(zip(fates, _shifts(fates.ngroups), strict=True)):
        ax.vlines(own["year"] + shift, own["lower"], own["upper"], color=COLOURS[i], alpha=0.35, linewidth=5)
        label = plain(_FATES.get(str(fate), fate))
        ax.plot(
            own["year"] + shift, own["observed"], MARKERS[i], color=COLOURS[i], markersize=4, label=label, clip_on=False
        )
    ax.set(xlim=(rows["year"].min() - 0.6, rows["year"].max() + 0.6), ylim=(0, None))
    _legend(ax, fates.ngroups)
    ax.locator_params("y", integer=True)
    ax.yaxis.set_major_formatter(NUMBERS)
    whole_ticks(ax)
    ax.set_xlabel("Years since a release's first season" if of == "lags" else "")
    titles = {"recoveries": "Recoveries by year", "lags": "Recoveries after release", "telemetry": "Radioed deaths"}
    return finish(ax, titles[of], fit.simulated, fit.checks())


def reporting_curve(fit: BandsFit, ax: Axes | None = None) -> Axes:
    """The share of the bands that are reported, against their reward."""
    if "reward_slope" not in fit.posterior:
        raise InputError("The fit has no rewards in dollars, so there is no curve.")
    used, ax = fit.reporting_rate()["reward"].values, axes_or_new(ax)
    curve = fit.reporting_rate(np.linspace(0, used.max(), 60)).isel(group=0)
    band(ax, curve["reward"], curve)
    ax.plot(used, fit.reporting_rate().isel(group=0)["median"], "o", color=COLOURS[0], markersize=4)
    ax.set(ylim=(0, 1.03), xlabel="Reward, in dollars")
    ax.yaxis.set_major_formatter(PERCENT)
    group = f", {curve['group'].item()}".removesuffix(f", {ALL}")
    return finish(ax, f"Bands reported{group}", fit.simulated, fit.checks())
