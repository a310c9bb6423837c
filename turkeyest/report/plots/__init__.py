"""Every plot of the report, as a function that takes optional matplotlib axes and returns them."""

from turkeyest.report.plots.decision import fan, optimal_map, ranks, trade_off, utility, yield_surface
from turkeyest.report.plots.posterior import prior_and_posterior
from turkeyest.report.plots.removal import abundance, cross_check, daily_fit, growth, harvest_rate
from turkeyest.report.plots.ricker import autocorrelation, density_dependence, latent_index, retrospective, yield_curve
from turkeyest.report.plots.young import covariate_effects, production

__all__ = [
    "abundance",
    "autocorrelation",
    "covariate_effects",
    "cross_check",
    "daily_fit",
    "density_dependence",
    "fan",
    "growth",
    "harvest_rate",
    "latent_index",
    "optimal_map",
    "prior_and_posterior",
    "production",
    "ranks",
    "retrospective",
    "trade_off",
    "utility",
    "yield_curve",
    "yield_surface",
]
