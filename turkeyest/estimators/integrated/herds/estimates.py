"""From the draws of a herd's parameters to those of its animals and its rates."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from turkeyest.estimators.integrated.herds import equations
from turkeyest.estimators.integrated.herds.design import Design
from turkeyest.estimators.integrated.herds.population_kernels import grow
from turkeyest.inference.given import Numbers
from turkeyest.inference.sampling import Draws

GROUP = "ages"  # the dimension of the rates: each of its labels is a run of ages
_BY_GROUP = (GROUP, "sex", "region", "year")
_DIMS = {
    "abundance": ("age", *_BY_GROUP[1:]),
    "harvest_rate": _BY_GROUP,
    "natural_survival": _BY_GROUP,
    "registered": _BY_GROUP,
    "recruitment_deviation": _BY_GROUP[2:],
}
_ORDER = ("chain", "draw", "region", "year", "sex", "age", GROUP)


class Drawn(NamedTuple):
    given: Numbers
    vital: equations.Vital
    state: np.ndarray


def herds(plan: Design, draws: Draws, most: int | None = None) -> Iterator[Drawn]:
    """Of every draw in turn, or of so many, evenly spaced."""
    shape, data = draws.statistics["diverging"].shape, plan.program.inputs
    count, recruits = shape[0] * shape[1], len(plan.grid.regions) * len(plan.grid.years)
    for number in range(count) if most is None or most >= count else np.arange(most) * count // most:
        given = Numbers(data, draws.values, divmod(int(number), shape[1]))
        vital, logs = equations.vital(given), np.ascontiguousarray(given.parameter("log_herd"))
        sizes = data["shape"], data["group_of"]
        yield Drawn(given, vital, grow(np.array(vital[:3]), logs[:recruits], logs[recruits:], vital.shared[3], *sizes))


def abundance_draws(plan: Design, draws: Draws) -> xr.DataArray:
    """For a refit, which needs no more: by region, year and sex, with all the ages as one."""
    grid, shape = plan.grid, draws.statistics["diverging"].shape
    totals = [one.state[: grid.size].reshape(grid.shape).sum(axis=0) for one in herds(plan, draws)]
    coords = {"sex": list(grid.cycle.sexes), "region": grid.regions, "year": grid.years}
    return xr.DataArray(np.reshape(totals, (*shape, *grid.shape[1:], 1)), coords, ("chain", "draw", *coords, "age"))


def population_draws(plan: Design, draws: Draws) -> dict[str, xr.DataArray]:
    """A closed hunt has no harvest rate. The share `registered` is left out where every kill is taken to be. A year's
    deviation is that of the recruits which join in it."""
    grid, shape = plan.grid, draws.statistics["diverging"].shape
    levels: dict[str, Any] = {"region": grid.regions, "year": grid.years, "sex": grid.cycle.sexes}
    levels |= {"age": [grid.cycle.label(age) for age in grid.cycle.ages], GROUP: plan.groups.labels}
    dims = {name: own for name, own in _DIMS.items() if name != "registered" or plan.program.data["missed_odds"][0]}
    kept = {name: np.empty((*shape, *(len(levels[dim]) for dim in own)), np.float32) for name, own in dims.items()}
    for at, (given, vital, state) in zip(np.ndindex(shape), herds(plan, draws), strict=True):
        animals, logs = state[: grid.size].reshape(grid.shape[0], -1, grid.shape[3]), given.parameter("log_herd")
        deviation = equations.deviations(np, given, vital, logs[: grid.shape[2] * grid.shape[3]], animals)[0]
        values = animals, 1 - vital.unshot, vital.survival, vital.registered, np.insert(deviation, 0, np.nan, axis=1)
        for name, array in zip(_DIMS, values, strict=True):
            if name in kept:
                kept[name][at] = array.reshape(kept[name].shape[2:])
    for name in {"harvest_rate", "registered"} & set(kept):
        kept[name][:, :, plan.program.data["is_open"].reshape(kept[name].shape[2:]) == 0] = np.nan
    coords = {key: np.array(labels, int if key == "year" else object) for key, labels in levels.items()}
    found = {
        name: xr.DataArray(kept[name], {dim: coords[dim] for dim in own}, ("chain", "draw", *own))
        for name, own in dims.items()
    }
    latent = {"log_herd": xr.DataArray(draws.values["log_herd"], dims=("chain", "draw", "herd_of"))}
    return {name: own.transpose(*_ORDER, missing_dims="ignore") for name, own in found.items()} | latent
