"""Three ways to observe young per hen, given its logarithm for each row of a table.

    counts    poults ~ Binomial(poults + hens, ratio / (1 + ratio))
    broods    broods ~ Poisson(ratio), where the ratio stands for their mean number
    ratio     a reported ratio is lognormal around the true one

The data hold all three, and those that a table lacks have no rows.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

if TYPE_CHECKING:
    from turkeyest.inference.open_model.named import Named


def _with_ways(poults: Any, birds: Any, log_odds: Any) -> Any:
    """The binomial for any real numbers: wings that two hunters share are counted as halves."""
    ways = pt.gammaln(birds + 1) - pt.gammaln(poults + 1) - pt.gammaln(birds - poults + 1)
    return ways + poults * log_odds - birds * pt.softplus(log_odds)


def _draw_poults(birds: np.ndarray, log_odds: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
    whole = np.maximum(np.round(birds), 1).astype(int)
    return rng.binomial(whole, 1 / (1 + np.exp(-log_odds))) * birds / whole


def observe(given: "Named", log_ratio: Any, keys: pd.DataFrame) -> None:
    """In an open model. `keys` says what each row is."""
    if (rows := given["rows_of_counts"]).size:
        poults, birds = given["poults"], given["poults"] + given["hens"]
        seen = {"observed": poults, "dims": given.points("poults", keys.iloc[rows])}
        if (poults % 1).any() or (birds % 1).any():
            methods = {"logp": _with_ways, "random": _draw_poults, "class_name": "FractionalBinomial"}
            pm.CustomDist("poults", birds, log_ratio[rows], **methods, **seen)
        else:
            pm.Binomial("poults", birds.astype(int), logit_p=log_ratio[rows], **seen)
    if (rows := given["rows_of_broods"]).size:
        dims = given.points("broods", keys.iloc[rows])
        pm.Poisson("broods", pt.exp(log_ratio[rows]), observed=given["broods"], dims=dims)
    if (rows := given["rows_of_ratio"]).size:
        dims = given.points("ratio", keys.iloc[rows])
        pm.LogNormal("ratio", log_ratio[rows], given["log_ratio_sd"], observed=given["ratio"], dims=dims)
