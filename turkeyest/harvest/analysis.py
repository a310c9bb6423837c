"""`evaluate`: from populations and alternatives to an `Evaluation`."""

import collections
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from turkeyest.checks import Check
from turkeyest.errors import InputError, listing, require_choice, require_whole
from turkeyest.estimates import STATISTICS
from turkeyest.harvest.evaluation import Evaluation
from turkeyest.harvest.inputs import Inputs
from turkeyest.harvest.metrics import metric_names
from turkeyest.harvest.options import MOST_ALTERNATIVES, Alternative, Population
from turkeyest.harvest.options import alternatives as make_alternatives
from turkeyest.harvest.projection import each_year
from turkeyest.harvest.provenance import describe
from turkeyest.harvest.randomness import BLOCK
from turkeyest.harvest.simulator import Simulation, Simulator, require_feasible
from turkeyest.harvest.utilities import Utility, find_utility

_MOST_KEPT = 100_000_000


def _require_distinct(what: str, names: Sequence[Any]) -> None:
    if repeated := [name for name, count in collections.Counter(names).items() if count > 1]:
        raise InputError(f"Two {what} are both {listing(repeated)}. Make each one different, or give it another name.")


def _axes(grid: Mapping[str, Any]) -> dict[str, np.ndarray]:
    axes = {}
    for name, values in grid.items():
        axes[name] = np.asarray(values)
        if axes[name].ndim != 1 or not axes[name].size or axes[name].dtype.kind not in "fiu":
            raise InputError(f"The grid's {name} must be a list of numbers.")
        _require_distinct(f"values of the grid's {name}", axes[name].tolist())
    return axes


def _trajectories(
    simulator: Simulator, outputs: Sequence[str], draws: int, coords: Mapping[str, Any], grid: Sequence[str]
) -> xr.Dataset:
    """The first draws again, this time kept year by year."""
    years, options = simulator.settings.years, len(coords["alternative"])
    shape = (len(outputs), len(simulator.rivals), simulator.scenarios, options, draws, years)
    if np.prod(shape, dtype=float) > _MOST_KEPT:
        raise InputError(f"The trajectories would be over the limit of {_MOST_KEPT:,} values. Keep fewer draws.")
    kept = np.empty(shape)
    for m, inputs in enumerate(simulator.rivals):
        for first in range(0, draws, BLOCK):
            runs = simulator.projections(
                inputs, slice(0, simulator.scenarios), first // BLOCK, min(BLOCK, draws - first)
            )
            for a, run in enumerate(runs):
                for year, values in enumerate(each_year(run)):
                    for i, name in enumerate(outputs):
                        kept[i, m, :, a, first : first + BLOCK, year] = values[list(run.model.outputs).index(name)]
    dims = ("population", *grid, "alternative", "draw", "year")
    kept = kept.reshape(*shape[:2], *(len(coords[name]) for name in grid), *shape[3:])
    labels = {dim: coords[dim] for dim in dims[:-2]} | {
        "year": np.arange(1, years + 1),
        "weight": coords["weight"],
    }
    return xr.Dataset({name: (dims, values) for name, values in zip(outputs, kept, strict=True)}, labels)


def evaluate(
    population: Population | Sequence[Population],
    alternatives: Sequence[Alternative] | Mapping[str, Any],
    *,
    utility: str | Utility | Callable[[Any, Any], Any] = "threshold",
    grid: Mapping[str, Any] | None = None,
    metrics: Sequence[str] | None = None,
    trajectories: int = 0,
    **simulation: Any,
) -> Evaluation:
    """Simulate every alternative on the same random numbers, and compare them by expected utility.

    Several populations are rivals, mixed by their weights. `alternatives` may be a mapping such as
    `{"fall": [0, 0.02, 0.04]}`. `grid` repeats it all for each combination of the values of some inputs. `metrics`
    limits those reported beside utility and the model's objectives; `trajectories` is how many draws to keep in full.
    The other options are `years`, `draws`, `seed`, `burn_in`, `noise`, `engine`, `cores` and `progress`.
    """
    for name in simulation:
        require_choice("option", name, [field.name for field in fields(Simulation)])
    settings, chosen = Simulation(**simulation), find_utility(utility)
    populations = [population] if isinstance(population, Population) else list(population)
    options = make_alternatives(**alternatives) if isinstance(alternatives, Mapping) else list(alternatives)
    if not (all(isinstance(p, Population) for p in populations) and all(isinstance(a, Alternative) for a in options)):
        raise InputError("evaluate needs a Population, or a list of them, and a list of Alternatives.")
    require_whole("The number of alternatives", len(options), 1, MOST_ALTERNATIVES)
    require_whole("trajectories", trajectories, 0, settings.draws)
    if not sum(p.weight for p in populations) > 0:
        raise InputError("At least one population needs a weight above 0.")
    _require_distinct("alternatives", [option.name for option in options])
    _require_distinct("populations", [p.name for p in populations])
    axes = _axes(grid or {})
    scenarios = int(np.prod([values.size for values in axes.values()], dtype=float))
    require_feasible(len(populations), scenarios, len(options), settings)
    points = {
        name: mesh.ravel().astype(float)
        for name, mesh in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)
    }
    rivals = [Inputs(p, options, points, settings.seed, settings.draws) for p in populations]

    outputs = [name for name in populations[0].model.outputs if all(name in p.model.outputs for p in populations)]
    objectives = [name for name in populations[0].model.objectives if name in outputs]
    require_choice("model output for the value grid:", chosen.counts or "abundance", outputs)
    names = metric_names(outputs, settings.years)
    for name in metrics or ():
        require_choice("metric", name, names)
    names = [name for name in names if metrics is None or name in (*metrics, *objectives, "utility")]

    simulator = Simulator(rivals, scenarios, chosen, settings)
    coords = {
        **axes,
        "alternative": np.array([option.name for option in options], dtype=object),
        "metric": names,
        "statistic": [*STATISTICS, "mcse"],
        "rank": np.arange(1, len(options) + 1),
        "population": np.array([p.name for p in populations], dtype=object),
        "weight": ("population", simulator.weights),
    }
    kept = _trajectories(simulator, outputs, trajectories, coords, list(axes)) if trajectories else None
    last_dims = {"performance": ("metric", "statistic"), "ranks": ("rank",)}
    last_dims |= dict.fromkeys(("model_utility", "model_mcse"), ("population",))
    variables = {
        name: (
            (*axes, "alternative", *last_dims.get(name, ())),
            values.reshape(*map(len, axes.values()), *values.shape[1:]),
        )
        for name, values in simulator.run(names).items()
    }
    inputs, checks = describe(rivals, options, axes)
    if chosen.doubt:
        checks.append(Check("values", "warn", f"{chosen.doubt} Elicit your own stakeholders' values before deciding."))
    models = " and ".join(
        (p.model.description or f"the model {p.model.name}")
        + (f" (weight {weight:.2f})" if len(populations) > 1 else "")
        for p, weight in zip(populations, simulator.weights, strict=True)
    )
    description = f"The population follows {models}. Utility is {chosen.description}."
    simulated = any(draws.simulated for inputs_of in rivals for draws in inputs_of.all_draws)
    found = xr.Dataset(variables, coords)
    return Evaluation(found, inputs, kept, checks, objectives, options, settings, description, simulated, list(axes))
