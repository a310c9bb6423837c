"""Plots of a power analysis."""

from matplotlib.axes import Axes

from turkeyest.core.errors import require_choice
from turkeyest.core.estimates import ALL
from turkeyest.power_analysis.results import PowerStudy
from turkeyest.report.plots.style import COLOURS, GREY, PERCENT, axes_or_new, finish, plain

_AIMS = {"bias": 0.0, "coverage": 0.95, "power": 0.8, "width": 0.0}


def study_performance(
    study: PowerStudy, quantity: str = "lambda", measure: str = "bias", ax: Axes | None = None
) -> Axes:
    """The `bias`, `coverage`, `width` or `power` of a total in each scenario, with two Monte Carlo errors."""
    table = study.performance()
    require_choice("measure", measure, _AIMS)
    require_choice("quantity", quantity, table["quantity"].dropna().unique())
    rows, ax = table[(table["quantity"] == quantity) & (table["region"] == ALL)], axes_or_new(ax)
    error = 2 * rows[f"{measure}_mcse"].fillna(0) if f"{measure}_mcse" in rows else 0
    ends = (rows[measure] - error, rows[measure] + error)
    ax.axvline(_AIMS[measure], color=GREY, linestyle="--", linewidth=1)
    ax.hlines(
        range(len(rows)),
        *(end.clip(0, 1) if measure in ("coverage", "power") else end for end in ends),
        color=COLOURS[0],
    )
    ax.plot(rows[measure], range(len(rows)), "o", color=COLOURS[0], markersize=4)
    ax.set_yticks(range(len(rows)), [plain(study.scenario_name(number), 56) for number in rows["scenario"]], fontsize=7)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=4)
    if rows[measure].max() > 3:  # a few wild scenarios would flatten the rest
        ax.set_xscale("symlog", linthresh=0.1)
        ax.set_xlim(left=min(-0.02, 1.5 * rows[measure].min()))
    ax.xaxis.set_major_formatter(PERCENT)
    return finish(ax, f"{measure.capitalize()}: {quantity.replace('_', ' ')}", True, study.checks())
