"""Which vital rate made the hens grow faster or slower.

Their lambda is exactly their survival without hunting, less what hunting took of that, plus their new daughters.
"""

import numpy as np
import xarray as xr

from turkeyest.core.estimates import ALL

OVER_TIME, AGAINST_ALL = "later years against earlier", "against all regions"


def parts_of_growth(posterior: xr.Dataset) -> xr.DataArray:
    """By `rate`, region and year, for each hen at that year's census."""
    hens, own = posterior["abundance"].sel(sex="female", drop=True), posterior.sel(sex="female", drop=True)
    unhunted = hens * own["natural_survival"]
    lost = unhunted * (1 - (1 - own["harvest_rate"].fillna(0)).prod("season"))
    coming = own["next_abundance"].sel(age="juvenile", drop=True)
    daughters = hens.sel(age="juvenile", drop=True).shift(year=-1).fillna(coming)
    parts = xr.concat([unhunted.sum("age"), -lost.sum("age"), daughters, hens.sum("age")], "rate")
    if ALL not in parts["region"].values:
        parts = parts.reindex(region=np.array([*parts["region"].values, ALL], object)).fillna(parts.sum("region"))
    rates = np.array(["natural survival", "hunting", "recruitment"], object)
    return (parts[:3] / parts[3]).assign_coords(rate=rates).transpose("chain", "draw", "region", "rate", "year")


def contributions(posterior: xr.Dataset) -> xr.DataArray:
    """Each rate's part in a difference of mean lambda: between the two halves of the years, and from all regions'."""
    parts, half = parts_of_growth(posterior), posterior.sizes["year"] // 2
    found = {OVER_TIME: parts[..., -half:].mean("year") - parts[..., :half].mean("year")}
    if parts.sizes["region"] > 2:
        found[AGAINST_ALL] = (parts - parts.sel(region=ALL, drop=True)).mean("year").where(parts["region"] != ALL)
    both = xr.concat(list(found.values()), "comparison").assign_coords(comparison=np.array(list(found), object))
    return both.transpose("chain", "draw", "region", "comparison", "rate")
