"""The default metrics and their summaries in plain NumPy, from a model's outputs year by year."""

import numpy as np


def utility(years, threshold):
    """Each draw's spring harvest, plus its fall harvest of the years that end at the `threshold` or above."""
    total = 0
    for year in years:
        total += year["spring_harvest"] + year["fall_harvest"] * (year["abundance"] >= threshold)
    return total


def metrics(years, threshold, capacity):
    """Each draw's metrics by name."""
    found, sums = {}, {}
    worth = squares = above = 0
    lowest = np.inf
    for count, year in enumerate(years, 1):
        harvest, abundance = year["spring_harvest"] + year["fall_harvest"], year["abundance"]
        for name, values in year.items():
            if name in sums:
                sums[name] += values
            else:
                sums[name] = values.copy()
        worth += year["spring_harvest"] + year["fall_harvest"] * (abundance >= threshold)
        squares += harvest * harvest
        above += abundance > capacity / 2
        lowest = np.minimum(lowest, abundance)
        if count in (3, 10):
            found |= {f"{name}_year_{count}": year[name] for name in ("spring_harvest", "fall_harvest")}
    found |= {name: total / count for name, total in sums.items()}
    mean = found["spring_harvest"] + found["fall_harvest"]
    return found | {
        "harvest": mean,
        "harvest_sd": np.sqrt(np.maximum(squares - count * mean**2, 0) / (count - 1)),
        "years_above_half": above / count,
        "lowest_abundance": lowest,
        "dies_out": 1.0 * (np.minimum(year["males"], year["hens"]) < 1),
        "falls_below_half": 1.0 * (above < count),
        "final_harvest": harvest,
        "final_abundance": abundance,
        "utility": worth,
    }


def summary(values):
    """The mean, the sd, and the 2.5%, 50% and 97.5% quantiles over the draws. Sorting is faster than `np.quantile`."""
    ordered, at = np.sort(values), np.array([0.025, 0.5, 0.975]) * (values.shape[-1] - 1)
    low, high = ordered[..., np.floor(at).astype(int)], ordered[..., np.ceil(at).astype(int)]
    return np.array(
        [values.mean(axis=-1), values.std(axis=-1, ddof=1), *np.moveaxis(low + at % 1 * (high - low), -1, 0)]
    )
