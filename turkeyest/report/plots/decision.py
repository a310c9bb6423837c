"""Plots of a harvest evaluation."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import years_in_words
from turkeyest.decision.equilibrium import Equilibrium
from turkeyest.decision.evaluation import Evaluation
from turkeyest.report.plots.style import (
    COLOURS,
    GREY,
    NUMBERS,
    PERCENT,
    axes_or_new,
    finish,
    plain,
    whole_ticks,
)

_MOST_ROWS = 24


def _words(name: str) -> str:
    return plain(name.replace("_", " ").capitalize())


def _at(found: Any, result: Evaluation, at: dict[str, float], free: tuple[str, ...] = ()) -> tuple[Any, str]:
    """One scenario of the grid, the middle one where `at` is silent, and words for it."""
    for name in at:
        require_choice("input of the grid", name, result.grid)
    point = {n: at.get(n, found[n].values[found.sizes[n] // 2]) for n in result.grid if n not in free}
    found = found.sel(point, method="nearest") if point else found
    return found, "".join(f", {name} {float(found[name]):g}" for name in point)


def _leading(ranked: xr.DataArray) -> np.ndarray:
    """The best alternatives, in their own order, if there are too many to show."""
    return np.sort(np.argsort(ranked.values)[:_MOST_ROWS])


def _label_rows(ax: Axes, names: xr.DataArray) -> None:
    ax.set_yticks(range(names.size), [plain(name, 36) for name in names.values], fontsize=8)
    ax.set_ylim(names.size - 0.5, -0.5)


def utility(result: Evaluation, ax: Axes | None = None, **at: float) -> Axes:
    """Each alternative's expected utility (dot), and the range of 95% of the futures (line)."""
    found, where = _at(result.performance().sel(metric="utility"), result, at)
    decision = _at(result.decision(), result, at)[0]
    found = found.assign(rank=decision["rank"].where(~decision["recommended"], 0))
    found = found.isel(alternative=_leading(found["rank"]))
    best = found["rank"].values.argmin()
    ax, rows = axes_or_new(ax), np.arange(found.sizes["alternative"])
    ax.hlines(rows, found["lower"], found["upper"], color=COLOURS[0], alpha=0.4, linewidth=2.5)
    ax.plot(found["mean"], rows, "o", color=COLOURS[0], markersize=5)
    ax.plot(found["mean"][best], best, "*", color=COLOURS[5], markersize=13)
    _label_rows(ax, found["alternative"])
    ax.xaxis.set_major_formatter(NUMBERS)
    ax.locator_params(axis="x", nbins=4)
    return finish(ax, f"Utility{where}", result.simulated, result.checks())


def goal(result: Evaluation, ax: Axes | None = None, **at: float) -> Axes:
    """The population at the goal's end over its start: each alternative's median (dot), and 95% of the futures."""
    if result._goal is None:
        raise InputError("The evaluation had no goal. Evaluate with goal=turkeyest.Goal(...).")
    (found, where), decision = (
        _at(result.performance().sel(metric="change"), result, at),
        _at(result.decision(), result, at)[0],
    )
    shown = _leading(decision["rank"].where(~decision["recommended"], 0))
    found, best = found.isel(alternative=shown), decision["recommended"].values[shown].argmax()
    ax, rows = axes_or_new(ax), np.arange(shown.size)
    ax.axvline(1 + result._goal.change, color=GREY, linestyle="--", linewidth=1)
    ax.hlines(rows, found["lower"], found["upper"], color=COLOURS[0], alpha=0.4, linewidth=2.5)
    ax.plot(found["median"], rows, "o", color=COLOURS[0], markersize=5)
    ax.plot(found["median"][best], best, "*", color=COLOURS[5], markersize=13)
    _label_rows(ax, found["alternative"])
    ax.set(xlim=(0, None), xlabel="Times as many as at the start; the goal is dashed")
    return finish(ax, f"After {years_in_words(result._goal.years)}{where}", result.simulated, result.checks())


def trade_off(
    result: Evaluation, x: str = "abundance", y: str = "harvest", ax: Axes | None = None, **at: float
) -> Axes:
    """Two metrics' means, with the range of 95% of the futures. The recommended one is a star."""
    found, where = _at(result.performance(), result, at)
    for metric in (x, y):
        require_choice("metric", metric, found["metric"].values)
    across, up, best = (
        found.sel(metric=x),
        found.sel(metric=y),
        int(_at(result.decision()["recommended"], result, at)[0].values.argmax()),
    )
    ax = axes_or_new(ax)
    ax.hlines(up["mean"], across["lower"], across["upper"], color=COLOURS[0], alpha=0.15)
    ax.vlines(across["mean"], up["lower"], up["upper"], color=COLOURS[0], alpha=0.15)
    ax.plot(across["mean"], up["mean"], "o", color=COLOURS[0], markersize=5)
    ax.plot(across["mean"][best], up["mean"][best], "*", color=COLOURS[5], markersize=14)
    ax.set(xlabel=_words(x), ylabel=_words(y))
    points = (
        ax.transLimits.transform(np.column_stack([across["mean"], up["mean"]]))
        if ax.get_xlim() and ax.get_ylim()
        else []
    )
    labelled: list[int] = []
    for i in [best, len(points) - 1, *range(len(points))]:
        if all(abs(points[i][0] - points[j][0]) > 0.07 or abs(points[i][1] - points[j][1]) > 0.07 for j in labelled):
            labelled.append(i)
            name, spot = (
                plain(found["alternative"].values[i], 30),
                (float(across["mean"][i]), float(up["mean"][i])),
            )
            ax.annotate(name, spot, (0, 8), textcoords="offset points", fontsize=8, rotation=45)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(NUMBERS)
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, f"Trade-off{where}", result.simulated, result.checks())


def risk_and_harvest(result: Evaluation, ax: Axes | None = None, **at: float) -> Axes:
    """Each alternative's mean fall harvest against its risk. Hollow ones are over the limit; a star is recommended."""
    if result.risk is None:
        raise InputError("The evaluation had no risk limit. Evaluate with risk=turkeyest.Risk(...).")
    (decision, where), ax = _at(result.decision(), result, at), axes_or_new(ax)
    harvest = _at(result.performance()["mean"].sel(metric="fall_harvest"), result, at)[0]
    for within, face in ((decision["acceptable"], COLOURS[0]), (~decision["acceptable"], "white")):
        ax.plot(decision["risk"][within], harvest[within], "o", color=COLOURS[0], markerfacecolor=face, markersize=5)
    best = int(decision["recommended"].values.argmax())
    ax.plot(decision["risk"][best], harvest[best], "*", color=COLOURS[5], markersize=14)
    ax.axvline(result.risk.chance, color=GREY, linestyle="--", linewidth=1)
    ax.set(xlabel="Risk", ylabel="Mean fall harvest", ylim=(0, None))
    ax.xaxis.set_major_formatter(PERCENT)
    ax.yaxis.set_major_formatter(NUMBERS)
    return finish(ax, f"Harvest against risk{where}", result.simulated, result.checks())


def fan(
    result: Evaluation,
    alternative: str | None = None,
    output: str = "abundance",
    ax: Axes | None = None,
    **at: float,
) -> Axes:
    """An output through the years under the recommended or a named alternative: the median, 50% and 95% of futures."""
    kept, where = _at(result.trajectories(), result, at)
    alternative = alternative or str(_at(result.decision()["recommended"], result, at)[0].idxmax().item())
    require_choice("alternative", alternative, kept["alternative"].values)
    require_choice("output", output, map(str, kept.data_vars))
    paths = kept[output].sel(alternative=alternative).transpose("population", "draw", "year")
    weights = np.repeat(kept["weight"].values, paths.sizes["draw"])
    levels = [0.025, 0.25, 0.5, 0.75, 0.975]
    bands = np.quantile(paths.values.reshape(weights.size, -1), levels, axis=0, weights=weights, method="inverted_cdf")
    ax = axes_or_new(ax)
    for low, high in ((0, 4), (1, 3)):
        ax.fill_between(paths["year"], bands[low], bands[high], color=COLOURS[0], alpha=0.22, linewidth=0)
    ax.plot(paths["year"], bands[2], color=COLOURS[0])
    ax.set(xlabel="Years from now", ylabel=_words(output) if len(alternative) >= 20 else "")
    ax.update_datalim([(1, 0)])
    ax.yaxis.set_major_formatter(NUMBERS)
    whole_ticks(ax)
    return finish(
        ax,
        f"{output.replace('_', ' ').capitalize()}, {alternative}{where}"
        if len(alternative) < 20
        else alternative + where,
        result.simulated,
        result.checks(),
    )


def ranks(result: Evaluation, ax: Axes | None = None) -> Axes:
    """The share of futures, over the whole grid, in which each alternative takes each rank."""
    shares = result.ranks().mean(list(result.grid))
    shares = shares.isel(alternative=_leading((shares * shares["rank"]).sum("rank")), rank=slice(_MOST_ROWS))
    ax = axes_or_new(ax)
    ax.grid(False)
    mesh = ax.pcolormesh(
        shares["rank"],
        np.arange(shares.sizes["alternative"]),
        shares,
        cmap="Blues",
        vmin=0,
        shading="nearest",
    )
    ax.figure.colorbar(mesh, ax=ax, format=PERCENT)
    _label_rows(ax, shares["alternative"])
    ax.set_xlabel("Rank (1 is best)")
    whole_ticks(ax)
    return finish(ax, "Ranks across futures", result.simulated, result.checks())


def optimal_map(
    result: Evaluation, x: str | None = None, y: str | None = None, ax: Axes | None = None, **at: float
) -> Axes:
    """The best alternative over one or two inputs of the grid: the two with the most values, unless named."""
    if not result.grid:
        raise InputError("A map of the best alternative needs a grid. Evaluate with grid={...}.")
    utilities = -result.decision()["rank"]
    longest = sorted((name for name in result.grid if name not in (x, y, *at)), key=lambda name: -utilities.sizes[name])
    x = x or longest.pop(0)
    y = y or next(iter(longest), None)
    for name in filter(None, (x, y)):
        require_choice("input of the grid", name, result.grid)
    anywhere = np.unique(utilities.values.argmax(axis=-1))  # so that all maps of one result share their colours
    utilities, where = _at(utilities, result, at, (x, y or x))
    best = utilities.sortby([x, y or x]).argmax("alternative")
    assert isinstance(best, xr.DataArray)
    codes = np.searchsorted(anywhere, best.transpose(..., x).values)
    colours = colormaps["viridis"].resampled(len(anywhere))
    ax = axes_or_new(ax)
    ax.grid(False)
    ax.pcolormesh(
        best[x],
        best[y] if y else [0, 1],
        codes * np.ones((1 if y else 2, 1)),
        cmap=colours,
        vmin=-0.5,
        vmax=len(anywhere) - 0.5,
        shading="nearest",
    )
    names = utilities["alternative"].values[anywhere]
    patches = [Patch(color=colours(i), label=plain(name, 30)) for i, name in enumerate(names) if i in codes]
    ax.legend(
        handles=patches,
        frameon=False,
        fontsize=8,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=-(-len(patches) // 16),
    )
    ax.set(xlabel=_words(x), ylabel=_words(y or ""))
    if y is None:
        ax.set_yticks([])
    return finish(ax, f"Best alternative{where}", result.simulated, result.checks())


def yield_surface(found: Equilibrium, objective: str = "harvest", ax: Axes | None = None) -> Axes:
    """Yield at equilibrium over the harvest rates. The star marks its maximum."""
    peaks = found.maximum().set_index("objective")
    require_choice("objective", objective, peaks.index)
    values, peak = found.surface[objective].squeeze(), peaks.loc[objective]
    if not values.ndim:
        raise InputError("A yield surface needs more than one harvest rate.")
    ax, across = axes_or_new(ax), str(values.dims[-1])
    values = values.sortby(list(values.dims))
    if values.ndim == 2:
        yielding = np.flatnonzero(values.max("spring") > 0.01 * values.max())
        values = values.isel(fall=slice(int(yielding.max(initial=0) * 1.2) + 2))
        filled = ax.contourf(values["fall"], values["spring"], values, 12, cmap="viridis")
        ax.figure.colorbar(filled, ax=ax, format=NUMBERS)
        ax.set_ylabel("Spring rate")
        ax.yaxis.set_major_formatter(PERCENT)
    else:
        ax.plot(values[across], values, color=COLOURS[0])
    height = peak["spring" if values.ndim == 2 else "yield"]
    ax.plot(
        peak[across],
        height,
        "*",
        color=COLOURS[5],
        markeredgecolor=GREY,
        markersize=14,
        clip_on=False,
        zorder=5,
    )
    ax.set_xlabel(f"{across.capitalize()} rate")
    ax.xaxis.set_major_formatter(PERCENT)
    return finish(
        ax,
        f"{objective.replace('_', ' ').capitalize()} at equilibrium, {found.population}",
        "simulated" in found.note,
    )
