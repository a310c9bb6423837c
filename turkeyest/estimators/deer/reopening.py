"""From a stored deer fit back to its design, and to its herds as the open model has them."""

from typing import Any

import numpy as np
import xarray as xr

from turkeyest.core.estimates import ALL
from turkeyest.estimators.deer.design import design
from turkeyest.estimators.deer.settings import Settings
from turkeyest.inference.reopening import Reopened, Values, as_fitted, latest, stored_table


def reopen(fit: Any) -> Reopened:
    plan = as_fitted(design(stored_table(fit), Settings(**fit.about("settings"))), fit)

    def herds(posterior: xr.Dataset, values: Values, seed: int, progress: bool) -> Values:
        shape = posterior.sizes["chain"], posterior.sizes["draw"]
        by_step = posterior["abundance"].values.reshape(*shape, -1)[..., plan.layout.cells].reshape(*shape, -1, 3)
        return {"log_herd": np.log(by_step).swapaxes(-1, -2)}

    results = latest("abundance", fit.abundance(draws=True).sel(age=ALL))
    return Reopened(plan, results | {"low_density_lambda": fit.posterior["low_density_lambda"]}, herds)
