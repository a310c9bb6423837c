"""Plots that apply to any fit."""

import numpy as np
from matplotlib.axes import Axes

from turkeyest.core.errors import require_choice
from turkeyest.inference.fit import Fit
from turkeyest.inference.gathering import prior_pairs
from turkeyest.inference.reopening import stored_priors
from turkeyest.report.plots.style import COLOURS, GREY, axes_or_new, finish


def prior_and_posterior(fit: Fit, parameter: str, ax: Axes | None = None) -> Axes:
    """One parameter's draws, with the density of its prior. The more they differ, the more the data have said."""
    pairs = prior_pairs(fit.posterior, stored_priors(fit))
    require_choice("parameter with a prior", parameter, pairs)
    draws, prior = pairs[parameter]
    ax = axes_or_new(ax)
    low, high = np.quantile(draws, [0.001, 0.995])
    heights, edges = np.histogram(draws, 40, (low, high), density=True)
    ax.fill_between(
        edges, np.append(heights, 0), step="post", color=COLOURS[0], alpha=0.6, linewidth=0, label="posterior"
    ).sticky_edges.y.append(0)
    x = np.linspace(max(2 * low - high, prior.support[0]), min(2 * high - low, prior.support[1]), 300)[1:-1]
    ax.plot(x, prior.density(x), color=GREY, linestyle="--", label="prior")
    ax.set_yticks([])
    ax.locator_params(axis="x", nbins=4)
    ax.legend(frameon=False, fontsize=8)
    return finish(ax, parameter, fit.simulated, fit.checks())
