"""The pooled production model in PyMC.

    log(young per hen) = intercept + trend + covariates + region + year + residual

`likelihoods.broods` has the three ways to observe it.
"""

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from turkeyest.estimators.production.design import Design
from turkeyest.inference.open_model.named import Named
from turkeyest.likelihoods import broods


def open_model(given: Named, design: Design) -> None:
    beta = [given.parameter(f"production_{part}") for part in ("intercept", "coefficient", "effect")]
    log_ratio, keys = given.product("production", pt.concatenate(beta)), design.rows[["region", "year"]]
    (region, regions), (year, years) = pd.factorize(keys["region"]), pd.factorize(keys["year"], sort=True)
    cells = np.ravel_multi_index((region, year), (len(regions), len(years)))
    given.on_grid("production", pt.exp(log_ratio), cells, {"region": regions.tolist(), "year": years.tolist()})
    broods.observe(given, log_ratio, keys)
