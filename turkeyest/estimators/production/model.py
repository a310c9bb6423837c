"""The pooled production model in PyMC.

    log(young per hen) = intercept + trend + covariates + region + year + residual

Of the three ways to observe it, a fit uses one and the others have no rows.
"""

import pymc as pm
import pytensor.tensor as pt

from turkeyest.inference.ops import sparse_product
from turkeyest.inference.symbols import Symbols


def production_model(given: Symbols) -> None:
    beta = [given.parameter(f"production_{part}") for part in ("intercept", "coefficient", "effect")]
    log_ratio = sparse_product(given, "production", pt.concatenate(beta))

    # Each bird seen is a poult with the odds `ratio`: poults ~ Binomial(poults + hens, ratio / (1 + ratio)).
    odds = log_ratio[given["rows_of_counts"]]
    pm.Potential("counts", (given["poults"] * odds - (given["poults"] + given["hens"]) * pt.softplus(odds)).sum())

    # Broods ~ Poisson, with the same predictor for their log mean.
    log_mean = log_ratio[given["rows_of_broods"]]
    pm.Potential("broods", (given["broods"] * log_mean - pt.exp(log_mean)).sum())

    # A reported ratio is lognormal around the true one.
    distance = (pt.log(given["ratio"]) - log_ratio[given["rows_of_ratio"]]) / given["log_ratio_sd"]
    pm.Potential("ratios", -0.5 * (distance**2).sum())
