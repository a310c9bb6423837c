"""From a stored integrated fit back to its design."""

from typing import Any

from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.design import design
from turkeyest.estimators.integrated.settings import HARVEST_RATE, Settings
from turkeyest.inference.reopening import Reopened, as_fitted, latest, stored_table


def reopen(fit: Any) -> Reopened:
    settings = dict(fit.about("settings"))
    if not any(":sex:" in f":{term}:" for term in fit.posterior.indexes.get("harvest_rate_sd_of", ())):
        settings["harvest_rate"] = settings.get("harvest_rate") or HARVEST_RATE  # it has no terms for the hens
    plan = as_fitted(design(stored_table(fit), Settings(**settings)), fit)
    results = latest("abundance", fit.abundance(draws=True).sel(sex=ALL, age=ALL))
    return Reopened(plan, results, lambda posterior, *_: {"log_recruits": posterior["log_recruits"].values})
