"""Performance metrics, gathered year by year so that no trajectory need be kept.

An engine returns its totals by name: the sum of each output, the `TALLIES`, the sum of utility, and the `snapshots`.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from turkeyest.populations.equations import equation, minimum, where

TALLIES = ("harvest", "harvest_sd", "years_above_half", "lowest_abundance", "dies_out")
FIRST_TALLIES = (0.0, 0.0, 0.0, np.inf, 0.0)
_SHORT_AND_LONG_TERM = (3, 10)  # McGhee's
_RESTS_ON = {"final_harvest": ("final_spring_harvest", "final_fall_harvest"), "falls_below_half": ("years_above_half",)}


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


def snapshots(outputs: Sequence[str], years: int) -> dict[str, tuple[int, int]]:
    """The totals that are one output in one year, each with that output's position and that year."""
    early = {
        f"{name}_year_{year}": (at, year)
        for year in _SHORT_AND_LONG_TERM
        if year <= years
        for at, name in enumerate(outputs[:2])
    }
    return early | {f"final_{name}": (at, years) for at, name in enumerate(outputs[:3])}


def metric_names(outputs: Sequence[str], years: int) -> list[str]:
    """The metrics of a model with these outputs, of which each is first a yearly mean."""
    early = list(snapshots(outputs, years))[:-3]
    return [*outputs, *TALLIES, "falls_below_half", *early, "final_harvest", "final_abundance", "utility"]


def totals_for(names: Collection[str]) -> set[str]:
    """Those that these metrics rest on."""
    return {total for name in names for total in _RESTS_ON.get(name, (name,))}


def finish(
    totals: Mapping[str, np.ndarray], outputs: Sequence[str], counted: int, average_utility: bool
) -> dict[str, np.ndarray]:
    """Each draw's metrics, as far as the totals give them."""
    found = dict(totals)
    if found.keys() >= set(ends := _RESTS_ON["final_harvest"]):
        found["final_harvest"] = found[ends[0]] + found[ends[1]]
    if "years_above_half" in found:
        found["falls_below_half"] = (found["years_above_half"] < counted).astype(float)
    for name in found.keys() & {*outputs, "years_above_half", *["utility"] * average_utility}:
        found[name] /= counted
    if "harvest_sd" in found:
        found["harvest_sd"] = np.sqrt(np.maximum(found["harvest_sd"], 0) / max(counted - 1, 1))
    return found
