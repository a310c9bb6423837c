"""From a stored integrated fit back to its design."""

from typing import Any

from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.design import design
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.inference.reopening import Reopened, as_fitted, latest, stored_table


def reopen(fit: Any) -> Reopened:
    plan = as_fitted(design(stored_table(fit), Settings(**fit.about("settings"))), fit)
    results = latest("abundance", fit.abundance(draws=True).sel(sex=ALL, age=ALL))
    return Reopened(plan, results, lambda posterior, *_: {"log_recruits": posterior["log_recruits"].values})
