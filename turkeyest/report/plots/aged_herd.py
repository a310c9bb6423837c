"""Plots of a herd's integrated fit. Bands and whiskers are 95% intervals, and lines and dots are medians."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from turkeyest.core.errors import require_choice
from turkeyest.core.estimates import ALL, place
from turkeyest.estimators.integrated.herds.results import HerdFit
from turkeyest.report.plots.style import COLOURS, NUMBERS, axes_or_new, finish, whole_ticks


def _plural(sex: str) -> str:
    return "animals" if sex == ALL else f"{sex}s"


def lines_of(fit: HerdFit, of: str, region: str) -> dict[str, Any]:
    """For `population`."""
    found, sexes = getattr(fit, of)().sel(region=region), fit._cycle.sexes
    if of == "productivity":
        return {"recruits per mother": found}
    if of == "abundance":
        return {_plural(sex): found.sel(sex=sex, age=ALL) for sex in sexes}
    lines = {f"adult {_plural(sex)}": found.sel(sex=sex).isel(age=-1) for sex in sexes}
    return lines | {
        f"{_plural(sexes[-1])} aged {age}": found.sel(sex=sexes[-1], age=age) for age in found["age"].values[:-1][-1:]
    }


def age_structure(fit: HerdFit, region: str = ALL, year: int | None = None, ax: Axes | None = None) -> Axes:
    """A herd by sex and age before one year's hunt: the last, if none is named."""
    found, ax = fit.abundance(), axes_or_new(ax)
    require_choice("region", str(region), found["region"].values)
    require_choice("year", year := year or int(found["year"][-1]), found["year"].values)
    found, sexes = found.sel(region=str(region), year=year).isel(age=slice(-1)), fit._cycle.sexes
    ages = np.arange(found.sizes["age"])
    for i, sex in enumerate(sexes):
        own, at = found.sel(sex=sex), ages + 0.4 * (i - (len(sexes) - 1) / 2)
        ax.bar(at, own["median"], 0.38, color=COLOURS[i], alpha=0.6, label=_plural(sex))
        ax.vlines(at, own["lower"], own["upper"], color=COLOURS[i], linewidth=1)
    shown = ages[:: -1 - (ages.size - 1) // 12]
    ax.set_xticks(shown, found["age"].values[shown])
    ax.set(xlabel="Age", ylim=(0, 1.2 * float(found["upper"].sel(sex=list(sexes)).max())))
    ax.legend(fontsize=7, ncols=2, loc="upper left", frameon=False)
    ax.yaxis.set_major_formatter(NUMBERS)
    return finish(ax, f"Ages in {year}, {place(str(region))}", fit.simulated, fit.checks())


def reconstructions(fit: HerdFit, region: str = ALL, ax: Axes | None = None) -> Axes:
    """A herd's animals aged 1 and over: the fit's, beside those of sex-age-kill and of Downing's method."""
    rows, ax = fit.classical(), axes_or_new(ax)
    require_choice("region", region := str(region), fit._grown["region"].values)
    rows = rows[(rows["region"] == region) & (rows["sex"] == ALL)]
    ours = fit._grown.sel(region=region, sex=ALL).to_dataframe().reset_index()
    every = {"this fit": ours, **{str(name): own for name, own in rows.groupby("method", sort=False)}}
    for colour, (name, own) in zip(COLOURS, every.items(), strict=False):
        own = own.set_index("year").reindex(ours["year"])
        ax.fill_between(own.index, own["lower"], own["upper"], color=colour, alpha=0.2, linewidth=0)
        ax.plot(own.index, own["median"], color=colour, label=name)
    ax.set_ylim(0, 1.25 * max(ours["upper"].max(), *rows["median"]))
    ax.legend(fontsize=7, ncols=3, loc="upper left", frameon=False)
    ax.yaxis.set_major_formatter(NUMBERS)
    whole_ticks(ax)
    return finish(ax, f"Aged 1 and over, {place(region)}", fit.simulated, fit.checks())
