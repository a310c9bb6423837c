"""Plots of adaptive management. Whiskers are two Monte Carlo errors."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

from turkeyest.core.errors import InputError, require_choice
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

_MOST_BARS = 10


def gains(finding: Any, ax: Axes | None = None) -> Axes:
    """The relative gain from each strategy, design of monitoring, or piece of information."""
    table = finding.table
    if not {"relative_gain", "relative_value"} & set(table):
        raise InputError("This result has no gains to plot. Pass the strategies, the monitoring or the information.")
    names = (
        ("relative_value", "relative_mcse") if "relative_value" in table else ("relative_gain", "relative_gain_mcse")
    )
    rows = table[:_MOST_BARS] if "relative_value" in table else table[1:]
    ax = axes_or_new(ax)
    ax.barh(range(len(rows)), rows[names[0]], 0.6, xerr=2 * rows[names[1]], color=COLOURS[0], ecolor="black")
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_yticks(range(len(rows)), [plain(name, 34) for name in rows.iloc[:, 0]], fontsize=8)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.set_xlabel(
        "Share of expected utility" if "relative_value" in table else f"Utility over '{plain(table.iloc[0, 0])}'"
    )
    ax.xaxis.set_major_formatter(PERCENT)
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, finding.title, finding.simulated, finding.checks())


def policy_map(policy: Any, lever: str | None = None, ax: Axes | None = None) -> Axes:
    """One lever of the regulation, or else its name, against the state of the population."""
    groups, ax = list(policy.choices.dims), axes_or_new(ax)
    lever = lever or ("fall" if "fall" in policy.table else "alternative")
    require_choice("lever of the policy", lever, policy.table.columns.drop(groups))
    column = policy.table[lever]
    numeric = pd.api.types.is_numeric_dtype(column) and column.notna().all()
    codes, levels = pd.factorize(column if numeric else column.astype(str), sort=True)
    labels = [f"{level:.1%}" if lever == "fall" and numeric else plain(level, 24) for level in levels]
    knots = [policy.choices[group].values for group in groups]
    if len(groups) == 1:
        ax.step(knots[0], column if numeric else codes, color=COLOURS[0], where="mid")
        ax.set_ylabel(plain(lever.replace("_", " ").capitalize()))
        if not numeric:
            ax.set_yticks(range(len(labels)), labels)
    else:
        colours, edges = colormaps["viridis"], np.arange(len(levels) + 1) - 0.5
        ax.grid(False)
        mesh = ax.pcolormesh(
            *knots, codes.reshape(policy.choices.shape).T, cmap=colours, norm=BoundaryNorm(edges, colours.N)
        )
        shown = range(0, len(labels), -(-len(labels) // 14))
        bar = ax.figure.colorbar(mesh, ax=ax)
        bar.set_ticks(list(shown), labels=[labels[i] for i in shown], fontsize=8)
        bar.minorticks_off()
        ax.set(ylabel=plain(groups[1].capitalize()), ylim=(0, None))
        ax.yaxis.set_major_formatter(NUMBERS)
    ax.set(xlabel=plain(groups[0].capitalize()), xlim=(0, None))
    ax.xaxis.set_major_formatter(NUMBERS)
    ax.locator_params(axis="x", nbins=4)
    words = {"fall": "fall harvest rate", "alternative": "regulation"}.get(lever, lever.replace("_", " "))
    return finish(ax, f"Optimal policy: {words}", policy.simulated, policy.checks())


def model_weights(learning: Any, ax: Axes | None = None) -> Axes:
    """Each model's weight by year of a series; or in simulation, when it is the true one, with 95% of the futures."""
    table, ax = learning.table, axes_or_new(ax)
    in_simulation = "true_model" in table
    rows = table[table["model"] == table["true_model"]] if in_simulation else table
    for i, (name, own) in enumerate(rows.groupby("model", sort=False)):
        if in_simulation:
            ax.fill_between(own["year"], own["lower"], own["upper"], color=COLOURS[i % 8], alpha=0.13, linewidth=0)
        ax.plot(
            own["year"], own["weight"], color=COLOURS[i % 8], marker=MARKERS[i % 8], markersize=3, label=plain(name, 30)
        )
    ax.legend(frameon=False, fontsize=8)
    ax.set(ylim=(0, 1.02), xlabel="Years of simulated monitoring" if in_simulation else "Year")
    ax.yaxis.set_major_formatter(PERCENT)
    whole_ticks(ax)
    title = "Weight of the true model" if in_simulation else "Weights of the models"
    return finish(ax, title, learning.simulated or in_simulation, learning.checks())
