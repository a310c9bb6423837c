"""From the draws of the parameters to those of the population and its rates."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from turkeyest.estimators.integrated import equations
from turkeyest.estimators.integrated.design import Design
from turkeyest.estimators.integrated.equations import Population, Vital
from turkeyest.estimators.integrated.grid import QUARRY
from turkeyest.estimators.integrated.settings import AGES, SEASONS, SEXES
from turkeyest.inference.given import Numbers
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods.marks.replicates import each_draw

_BY_CLASS = ("age", "sex", "region", "year")
_DIMS = {
    "abundance": _BY_CLASS,
    "next_abundance": _BY_CLASS[:3],
    "harvest_rate": ("season", *_BY_CLASS),
    "natural_survival": _BY_CLASS,
    "young_per_hen": _BY_CLASS[2:],
    "recruitment_deviation": _BY_CLASS[2:],
}
_ORDER = ("chain", "draw", "region", "year", "sex", "age", "season")


class Drawn(NamedTuple):
    given: Numbers
    vital: Vital
    log_recruits: np.ndarray
    population: Population


def populations(plan: Design, draws: Draws, most: int | None = None) -> Iterator[Drawn]:
    for given, rates in each_draw(plan.program, draws, most):
        vital, logs = equations.vital(given, rates), given.parameter("log_recruits")
        yield Drawn(given, vital, logs, equations.population(np, given, vital, logs))


def population_draws(plan: Design, draws: Draws) -> dict[str, xr.DataArray]:
    """`next_abundance` is of the census after the last year. A closed season has no harvest rate."""
    grid, shape = plan.grid, draws.statistics["diverging"].shape
    levels: dict[str, Any] = grid.levels | {"season": list(SEASONS)}
    kept = {name: np.empty((*shape, *(len(levels[d]) for d in dims)), np.float32) for name, dims in _DIMS.items()}
    for at, (given, vital, logs, found) in zip(np.ndindex(shape), populations(plan, draws), strict=True):
        values = {
            "abundance": found.classes,
            "next_abundance": found.coming,
            "harvest_rate": -np.expm1(-vital.hunts[: 2 * found.classes.size]),
            "natural_survival": np.exp(-vital.natural),
            "young_per_hen": found.young / found.hens,
            "recruitment_deviation": equations.deviations(np, given, vital, logs, found)[0],
        }
        for name, array in values.items():
            kept[name][at] = array.reshape(kept[name].shape[2:])
    is_open = grid.kills["open"].to_numpy().reshape(len(QUARRY), -1)[:-1]
    kept["harvest_rate"][:, :, ~is_open.reshape(len(SEASONS), len(AGES), len(SEXES), len(grid.regions), -1)] = np.nan
    coords = {key: np.array(labels, int if key == "year" else object) for key, labels in levels.items()}
    found_draws = {
        name: xr.DataArray(kept[name], {dim: coords[dim] for dim in dims}, ("chain", "draw", *dims))
        for name, dims in _DIMS.items()
    }
    logs = draws.values["log_recruits"]
    latent = {"log_recruits": xr.DataArray(logs, dims=("chain", "draw", "recruits_of"))}
    return {name: own.transpose(*_ORDER, missing_dims="ignore") for name, own in found_draws.items()} | latent
