"""Plots of a production fit. Bands and whiskers are 95% intervals, and lines and dots are medians."""

from matplotlib.axes import Axes

from turkeyest.core.errors import InputError, require_choice
from turkeyest.estimators.production.results import ProductionFit
from turkeyest.report.plots.style import COLOURS, GREY, PERCENT, axes_or_new, band, finish, plain, whole_ticks


def production(fit: ProductionFit, region: str | None = None, ax: Axes | None = None) -> Axes:
    """One region's estimates, its records as dots, and its predictions as diamonds."""
    found = fit.production()
    region = region or str(found["region"].values[0])
    require_choice("region", region, found["region"].values)
    found, ax = found.sel(region=region), axes_or_new(ax)
    band(ax, found["year"], found.where(found["recorded"] == 1))
    ax.plot(found["year"], found["observed"], "o", color="black", markersize=2.5)
    predicted = found.where(found["recorded"] == 0)
    ax.vlines(found["year"], predicted["lower"], predicted["upper"], color=COLOURS[5])
    ax.plot(found["year"], predicted["median"], "D", color=COLOURS[5], markersize=4)
    ax.set_ylim(bottom=0)
    whole_ticks(ax)
    return finish(ax, f"{fit.unit.capitalize()}, {region}", fit.simulated, fit.checks())


def covariate_effects(fit: ProductionFit, ax: Axes | None = None) -> Axes:
    """The change of production when each covariate rises by one standard deviation."""
    effects = fit.effects()
    if not effects.sizes["covariate"]:
        raise InputError("The fit has no covariates, so there are no effects to plot.")
    ax, rows = axes_or_new(ax), range(effects.sizes["covariate"])
    ax.axvline(0, color=GREY, linestyle="--", linewidth=1)
    ax.hlines(rows, effects["lower"], effects["upper"], color=COLOURS[0])
    ax.plot(effects["median"], rows, "o", color=COLOURS[0])
    ax.set_yticks(rows, [plain(name) for name in effects["covariate"].values])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.xaxis.set_major_formatter(PERCENT)
    return finish(ax, "Effect of one standard deviation more", fit.simulated, fit.checks())
