"""Every plot of the report, as a function that takes optional matplotlib axes and returns them."""

from turkeyest.report.plots.adaptive import gains, model_weights, policy_map
from turkeyest.report.plots.aged_herd import age_structure, reconstructions
from turkeyest.report.plots.decision import (
    fan,
    goal,
    optimal_map,
    ranks,
    risk_and_harvest,
    trade_off,
    utility,
    yield_surface,
)
from turkeyest.report.plots.deer import herd, predicted_counts, recovery, sustained_yields
from turkeyest.report.plots.life_cycle import crowding, drivers, harvest_fit, population
from turkeyest.report.plots.marks import marked_fit, marked_rates, reporting_curve
from turkeyest.report.plots.posterior import prior_and_posterior
from turkeyest.report.plots.power import study_performance
from turkeyest.report.plots.predictive import posterior_predictive, prior_predictive
from turkeyest.report.plots.removal import abundance, cross_check, daily_fit, growth, harvest_rate, regions
from turkeyest.report.plots.ricker import autocorrelation, density_dependence, latent_index, retrospective, yield_curve
from turkeyest.report.plots.young import covariate_effects, production

__all__ = [
    "abundance",
    "age_structure",
    "autocorrelation",
    "covariate_effects",
    "cross_check",
    "crowding",
    "daily_fit",
    "density_dependence",
    "drivers",
    "fan",
    "gains",
    "goal",
    "growth",
    "harvest_fit",
    "harvest_rate",
    "herd",
    "latent_index",
    "marked_fit",
    "marked_rates",
    "model_weights",
    "optimal_map",
    "policy_map",
    "population",
    "posterior_predictive",
    "predicted_counts",
    "prior_and_posterior",
    "prior_predictive",
    "production",
    "ranks",
    "reconstructions",
    "recovery",
    "regions",
    "reporting_curve",
    "retrospective",
    "risk_and_harvest",
    "study_performance",
    "sustained_yields",
    "trade_off",
    "utility",
    "yield_curve",
    "yield_surface",
]
