"""The records beside sets of records that a model simulates, before a fit or after it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from turkeyest.core.errors import InputError, require_choice, require_whole
from turkeyest.inference.fit import Fit
from turkeyest.report.plots.style import COLOURS, NUMBERS, PERCENT, axes_or_new, finish, plain

_MOST_STEPS = 200
_BEYOND = 1e4  # times the largest record: the axis ends there, however far a wide prior reaches


def _simulated(
    model: Any, variable: str | None, given: Any, shape: tuple[int, int], seed: int
) -> tuple[str, np.ndarray, np.ndarray]:
    """The variable's name, its records, and sets of them."""
    from turkeyest.inference.open_model.evaluating import evaluate, observed

    records = observed(model)
    variable = variable or next(iter(records))
    require_choice("observed variable", variable, records)
    return variable, records[variable], evaluate(model, {variable: model[variable]}, given, shape, seed)[variable]


def _draw(variable: str, records: np.ndarray, simulated: np.ndarray, ax: Axes | None) -> Axes:
    seen, sets = records.ravel(), simulated.reshape(-1, records.size)
    ranks = np.unique(np.linspace(0, seen.size - 1, _MOST_STEPS).round().astype(int))
    share, ordered = np.append(0, ranks + 1) / seen.size, np.sort(sets.astype(float), axis=1)[:, [0, *ranks]]
    ax = axes_or_new(ax)
    lines = ax.plot(ordered.T, share, drawstyle="steps-post", color=COLOURS[0], alpha=0.25, linewidth=0.7)
    (own,) = ax.plot(np.sort(seen)[[0, *ranks]], share, drawstyle="steps-post", color="black", linewidth=2)
    reach = _BEYOND * max(np.abs(seen).max(), 1)
    low, high = np.clip(np.nanquantile(np.clip(ordered, -reach, reach), [0.005, 0.995]), -reach, reach)
    low, high = min(low, seen.min()), max(high, seen.max())
    if low >= 0 and high > 10 * np.median(seen[seen > 0] if seen.any() else 1):
        if low > 0:
            ax.set_xscale("log")
            low = max(low, seen.min() / _BEYOND)
        else:
            ax.set_xscale("symlog", linthresh=1, linscale=0.5)
    if low < high:
        scale = ax.xaxis.get_transform()
        ends = scale.transform(np.array([low, high], float))  # with a margin, or the frame would hide an extreme record
        ax.set_xlim(*scale.inverted().transform(ends + np.ptp(ends) * np.array([-0.02, 0.02])))
    if ax.get_xscale() == "linear":
        ax.locator_params("x", nbins=6)
        ax.xaxis.set_major_formatter(NUMBERS)
    else:
        ax.xaxis.set_major_formatter(lambda x, _: f"{x:,g}" if not x or 0.01 <= x <= 1000 else f"{x:.0e}")
        ax.xaxis.set_minor_formatter("")
    ax.yaxis.set_major_formatter(PERCENT)
    ax.set(xlabel=plain(variable.replace("_", " ")), ylabel="Records at or below")
    across = (ax.transScale + ax.transLimits).transform((np.median(seen), 0))[0]
    corner: Any = "upper left" if across > 0.5 else "lower right"
    ax.legend([own, lines[0]], ["the records", f"{len(sets)} simulated sets"], fontsize=8, loc=corner)
    return ax


def prior_predictive(
    model: Any, variable: str | None = None, draws: int = 100, seed: int = 1, ax: Axes | None = None
) -> Axes:
    """The records of a `pymc_model` among sets that its priors alone would give. No fit is needed.

    Records that lie outside all the sets call for wider priors, or are in another unit than the priors expect.
    """
    from turkeyest.inference.open_model.building import origin_of

    if not getattr(model, "observed_RVs", None):
        raise InputError(f"prior_predictive takes what pymc_model returns, not a {type(model).__name__}.")
    require_whole("draws", draws, 1, 10_000)
    origin = origin_of(model)
    ax = _draw(*_simulated(model, variable, {}, (1, draws), seed), ax)
    return finish(ax, "What the priors expect", bool(origin and origin.design.table.simulated))


def posterior_predictive(
    fit: Fit, variable: str | None = None, draws: int = 100, seed: int = 1, ax: Axes | None = None
) -> Axes:
    """The records among sets that the fitted model would give. They should look like any one of those."""
    from turkeyest.inference.open_model.groups import replicating, stored_replicates

    require_whole("draws", draws, 1, 10_000)
    if not (found := stored_replicates(fit, variable, draws)):
        model, given = replicating(fit, draws, seed)
        found = _simulated(model, variable, given, next(iter(given.values())).shape[:2], seed)
    return finish(_draw(*found, ax), "What the fit expects", fit.simulated, fit.checks())
