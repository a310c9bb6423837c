"""From a stored removal fit back to its design, and to the true efforts that it does not keep."""

from typing import Any

import xarray as xr

from turkeyest.core.estimates import ALL
from turkeyest.estimators.removal.design import design
from turkeyest.estimators.removal.settings import Anchor, Settings
from turkeyest.inference.redrawing import redraw
from turkeyest.inference.reopening import Reopened, Values, as_fitted, latest, stored_table


def reopen(fit: Any) -> Reopened:
    stored = fit.about("settings")
    settings = Settings(**stored | {"anchors": [Anchor(**anchor) for anchor in stored["anchors"]]})
    plan = as_fitted(design(stored_table(fit), settings, first_release="heterogeneity" not in stored), fit)

    def efforts(posterior: xr.Dataset, values: Values, seed: int, progress: bool) -> Values:
        if not plan.program["log_true_effort"].start.size:
            return {}
        return {"log_true_effort": redraw(plan.program, "log_true_effort", values, seed, progress)}

    return Reopened(plan, latest("abundance", fit.abundance(draws=True).sel(age=ALL)), efforts)
