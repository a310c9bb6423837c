"""Performance metrics, gathered year by year so that no trajectory need be kept."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from turkeyest.populations.equations import equation, minimum, where

TALLIES = (
    "harvest",
    "harvest_sd",
    "years_above_half",
    "lowest_abundance",
    "final_harvest",
    "final_abundance",
    "spring_harvest_year_3",
    "fall_harvest_year_3",
    "spring_harvest_year_10",
    "fall_harvest_year_10",
)


@equation
def tally(so_far: Any, outputs: Any, capacity: Any, year: float, counted: float) -> Any:
    """Take in one year. `counted` is how many years past the burn-in there now are, 0 or less within it."""
    mean, squares, above, lowest, _, _, spring_3, fall_3, spring_10, fall_10 = so_far
    spring, fall, abundance = outputs[0], outputs[1], outputs[2]
    weight = 1.0 if counted > 0.0 else 0.0
    change = weight * (spring + fall - mean)
    mean = mean + change * (1.0 / max(counted, 1.0))
    return (
        mean,
        squares + change * (spring + fall - mean),
        above + where(abundance > 0.5 * capacity, weight, 0.0),
        minimum(lowest, abundance) if counted > 1.0 else abundance,
        spring + fall,
        abundance,
        spring if year == 3.0 else spring_3,
        fall if year == 3.0 else fall_3,
        spring if year == 10.0 else spring_10,
        fall if year == 10.0 else fall_10,
    )


def metric_names(outputs: Sequence[str], years: int) -> list[str]:
    """The metrics of a model with these outputs, of which each is first a yearly mean."""
    reached = [name for name in TALLIES if "_year_" not in name or int(name.rsplit("_", 1)[1]) <= years]
    return [*outputs, *reached, "falls_below_half", "utility"]


def finish(totals: np.ndarray, outputs: Sequence[str], counted: int, average_utility: bool) -> dict[str, np.ndarray]:
    """Each draw's metrics, from its sums of the outputs, its tallies, and its sum of utility."""
    found = dict(zip([*outputs, *TALLIES, "utility"], totals, strict=True))
    found["falls_below_half"] = (found["years_above_half"] < counted).astype(float)
    for name in [*outputs, "years_above_half", *["utility"] * average_utility]:
        found[name] /= counted
    found["harvest_sd"] = np.sqrt(np.maximum(found["harvest_sd"], 0) / max(counted - 1, 1))
    return found
