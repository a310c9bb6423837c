"""From a stored ricker fit back to its design."""

from typing import Any

from turkeyest.estimators.ricker.design import design
from turkeyest.estimators.ricker.screening import USED
from turkeyest.estimators.ricker.settings import Settings
from turkeyest.estimators.ricker.table import SERIES
from turkeyest.inference.reopening import Reopened, as_fitted, stored_table


def reopen(fit: Any) -> Reopened:
    table = stored_table(fit)
    if "screening" in fit.tree:
        screened = fit.tree["screening"].to_dataset().to_dataframe()
    else:  # the first release used every series as it was
        screened = table.frame[SERIES].drop_duplicates().assign(status=USED, extra_sd=0.0)
    plan = design(table, Settings(**fit.about("settings")), screened=screened.astype(dict.fromkeys(SERIES, object)))
    points = fit.reference_points(draws=True)
    return Reopened(as_fitted(plan, fit), {str(name): points.sel(quantity=name) for name in points["quantity"].values})
