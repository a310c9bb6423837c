"""Performance metrics, gathered year by year so that no trajectory need be kept.

An engine returns its totals as rows: the sum of each output, the `TALLIES`, the sum of utility, and then the three
core outputs in each of the `snapshot_years`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from turkeyest.populations.equations import equation, minimum, where

TALLIES = ("harvest", "harvest_sd", "years_above_half", "lowest_abundance", "dies_out")
FIRST_TALLIES = (0.0, 0.0, 0.0, np.inf, 0.0)
_SHORT_AND_LONG_TERM = (3, 10)  # McGhee's
SNAPSHOT_ROWS = 9


@equation
def tally(so_far: Any, outputs: Any, capacity: Any, breeders: Any, counted: Any) -> Any:
    """Take in the `counted`th year past the burn-in. `breeders` is their scarcest kind."""
    mean, squares, above, lowest, ended = so_far
    harvest, abundance = outputs[0] + outputs[1], outputs[2]
    change = harvest - mean
    mean = mean + change * (1.0 / counted)
    return (
        mean,
        squares + change * (harvest - mean),
        above + where(abundance > 0.5 * capacity, 1.0, 0.0),
        minimum(lowest, abundance),
        where(breeders <= 0.0, 1.0, ended),
    )


def snapshot_years(years: int) -> tuple[int, int, int]:
    return (*_SHORT_AND_LONG_TERM, years)


def metric_names(outputs: Sequence[str], years: int) -> list[str]:
    """The metrics of a model with these outputs, of which each is first a yearly mean."""
    early = [f"{name}_year_{year}" for year in _SHORT_AND_LONG_TERM if year <= years for name in outputs[:2]]
    return [*outputs, *TALLIES, "falls_below_half", *early, "final_harvest", "final_abundance", "utility"]


def finish(totals: np.ndarray, outputs: Sequence[str], counted: int, average_utility: bool) -> dict[str, np.ndarray]:
    """Each draw's metrics."""
    snapshots = [f"{name}_year_{year}" for year in _SHORT_AND_LONG_TERM for name in outputs[:3]]
    snapshots += [f"final_{name}" for name in outputs[:3]]
    found = dict(zip([*outputs, *TALLIES, "utility", *snapshots], totals, strict=True))
    found["final_harvest"] = found["final_spring_harvest"] + found["final_fall_harvest"]
    found["falls_below_half"] = (found["years_above_half"] < counted).astype(float)
    for name in [*outputs, "years_above_half", *["utility"] * average_utility]:
        found[name] /= counted
    found["harvest_sd"] = np.sqrt(np.maximum(found["harvest_sd"], 0) / max(counted - 1, 1))
    return found
