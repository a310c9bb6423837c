"""Every plot of the report, as a function that takes optional matplotlib axes and returns them."""

from turkeyest.report.plots.decision import fan, optimal_map, ranks, trade_off, utility, yield_surface
from turkeyest.report.plots.posterior import prior_and_posterior
from turkeyest.report.plots.removal import abundance, cross_check, daily_fit, growth, harvest_rate

__all__ = [
    "abundance",
    "cross_check",
    "daily_fit",
    "fan",
    "growth",
    "harvest_rate",
    "optimal_map",
    "prior_and_posterior",
    "ranks",
    "trade_off",
    "utility",
    "yield_surface",
]
