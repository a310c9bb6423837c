"""Whether a herd replaces itself, as a chance and in words."""

import numpy as np
import xarray as xr

from turkeyest.core.estimates import chance, summarise
from turkeyest.populations.herd import Rates

NOTABLE = 0.025  # from this chance on, K's 95% interval reaches down to zero


def chance_of_none(rates: Rates) -> float:
    """The share of the draws in which the herd does not replace itself, and so has no carrying capacity."""
    return 1 - float(np.mean(rates.replaces_itself))


def outlook(rates: Rates) -> str:
    share, growth = chance_of_none(rates), summarise(xr.DataArray(np.ravel(rates.growth(0.0)), dims="draw"))
    verdict = "replaces" if share < NOTABLE else "may not replace" if share < 0.5 else "probably does not replace"
    median, lower, upper = (f"{float(growth[name]) - 1:+.1%}" for name in ("median", "lower", "upper"))
    return (
        f"The herd {verdict} itself: the chance that it declines even without hunting or crowding is {chance(share)}. "
        f"Free of both, it would change by {median} a year (95% interval {lower} to {upper})."
    )
