"""Every plot of the report, as a function that takes optional matplotlib axes and returns them."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.report.plots.adaptive import gains as gains
    from turkeyest.report.plots.adaptive import model_weights as model_weights
    from turkeyest.report.plots.adaptive import policy_map as policy_map
    from turkeyest.report.plots.aged_herd import age_structure as age_structure
    from turkeyest.report.plots.aged_herd import reconstructions as reconstructions
    from turkeyest.report.plots.decision import fan as fan
    from turkeyest.report.plots.decision import goal as goal
    from turkeyest.report.plots.decision import optimal_map as optimal_map
    from turkeyest.report.plots.decision import ranks as ranks
    from turkeyest.report.plots.decision import risk_and_harvest as risk_and_harvest
    from turkeyest.report.plots.decision import trade_off as trade_off
    from turkeyest.report.plots.decision import utility as utility
    from turkeyest.report.plots.decision import yield_surface as yield_surface
    from turkeyest.report.plots.deer import herd as herd
    from turkeyest.report.plots.deer import predicted_counts as predicted_counts
    from turkeyest.report.plots.deer import recovery as recovery
    from turkeyest.report.plots.deer import sustained_yields as sustained_yields
    from turkeyest.report.plots.life_cycle import crowding as crowding
    from turkeyest.report.plots.life_cycle import drivers as drivers
    from turkeyest.report.plots.life_cycle import harvest_fit as harvest_fit
    from turkeyest.report.plots.life_cycle import population as population
    from turkeyest.report.plots.marks import marked_fit as marked_fit
    from turkeyest.report.plots.marks import marked_rates as marked_rates
    from turkeyest.report.plots.marks import reporting_curve as reporting_curve
    from turkeyest.report.plots.posterior import prior_and_posterior as prior_and_posterior
    from turkeyest.report.plots.power import study_performance as study_performance
    from turkeyest.report.plots.predictive import posterior_predictive as posterior_predictive
    from turkeyest.report.plots.predictive import prior_predictive as prior_predictive
    from turkeyest.report.plots.removal import abundance as abundance
    from turkeyest.report.plots.removal import cross_check as cross_check
    from turkeyest.report.plots.removal import daily_fit as daily_fit
    from turkeyest.report.plots.removal import growth as growth
    from turkeyest.report.plots.removal import harvest_rate as harvest_rate
    from turkeyest.report.plots.removal import regions as regions
    from turkeyest.report.plots.ricker import autocorrelation as autocorrelation
    from turkeyest.report.plots.ricker import density_dependence as density_dependence
    from turkeyest.report.plots.ricker import latent_index as latent_index
    from turkeyest.report.plots.ricker import retrospective as retrospective
    from turkeyest.report.plots.ricker import yield_curve as yield_curve
    from turkeyest.report.plots.young import covariate_effects as covariate_effects
    from turkeyest.report.plots.young import production as production

_HOMES = {
    "abundance": "removal",
    "age_structure": "aged_herd",
    "autocorrelation": "ricker",
    "covariate_effects": "young",
    "cross_check": "removal",
    "crowding": "life_cycle",
    "daily_fit": "removal",
    "density_dependence": "ricker",
    "drivers": "life_cycle",
    "fan": "decision",
    "gains": "adaptive",
    "goal": "decision",
    "growth": "removal",
    "harvest_fit": "life_cycle",
    "harvest_rate": "removal",
    "herd": "deer",
    "latent_index": "ricker",
    "marked_fit": "marks",
    "marked_rates": "marks",
    "model_weights": "adaptive",
    "optimal_map": "decision",
    "policy_map": "adaptive",
    "population": "life_cycle",
    "posterior_predictive": "predictive",
    "predicted_counts": "deer",
    "prior_and_posterior": "posterior",
    "prior_predictive": "predictive",
    "production": "young",
    "ranks": "decision",
    "reconstructions": "aged_herd",
    "recovery": "deer",
    "regions": "removal",
    "reporting_curve": "marks",
    "retrospective": "ricker",
    "risk_and_harvest": "decision",
    "study_performance": "power",
    "sustained_yields": "deer",
    "trade_off": "decision",
    "utility": "decision",
    "yield_curve": "ricker",
    "yield_surface": "decision",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
