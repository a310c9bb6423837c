"""From a stored production fit back to its design."""

from typing import Any

from turkeyest.estimators.production.design import Settings, design
from turkeyest.inference.reopening import Reopened, as_fitted, stored_table


def reopen(fit: Any) -> Reopened:
    plan, typical = design(stored_table(fit), Settings(**fit.about("settings"))), fit.typical(draws=True)
    results = {f"typical[{region}]": typical.sel(region=region) for region in typical["region"].values}
    return Reopened(as_fitted(plan, fit), results)
