"""`evaluate`: from populations and alternatives to an `Evaluation`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError, require_choice, require_whole
from turkeyest.core.estimates import STATISTICS
from turkeyest.core.progress import announce
from turkeyest.decision import caution, hindcast, horizon, limiting, next_season, regulating, steering
from turkeyest.decision.evaluation import Evaluation
from turkeyest.decision.menus import menu
from turkeyest.decision.provenance import describe
from turkeyest.decision.question import Question, listed, require_distinct
from turkeyest.decision.zones import Zone
from turkeyest.simulator.goal import Goal
from turkeyest.simulator.inputs import Inputs
from turkeyest.simulator.limit import Limit
from turkeyest.simulator.metrics import metric_names
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.projection import each_year
from turkeyest.simulator.randomness import BLOCK
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.runs import Simulator, require_feasible
from turkeyest.simulator.stacking import stacked
from turkeyest.simulator.trend import TREND
from turkeyest.simulator.utilities import Utility

_MOST_KEPT = 100_000_000


def _axes(grid: Mapping[str, Any]) -> dict[str, np.ndarray]:
    axes = {}
    for name, values in grid.items():
        axes[name] = np.asarray(values)
        if axes[name].ndim != 1 or not axes[name].size or axes[name].dtype.kind not in "fiu":
            raise InputError(f"The grid's {name} must be a list of numbers.")
        require_distinct(f"values of the grid's {name}", axes[name].tolist())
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
            for at, run in stacked(runs):
                for year, values in enumerate(each_year(run)):
                    for i, name in enumerate(outputs):
                        own = np.broadcast_to(values[list(run.model.outputs).index(name)], run.shape)
                        kept[i, m, ..., year][:, at, first : first + BLOCK] = own.reshape(-1, len(at), run.shape[1])
    dims = ("population", *grid, "alternative", "draw", "year")
    kept = kept.reshape(*shape[:2], *(len(coords[name]) for name in grid), *shape[3:])
    labels = {dim: coords[dim] for dim in dims[:-2]} | {
        "year": np.arange(1, years + 1),
        "weight": coords["weight"],
    }
    return xr.Dataset({name: (dims, values) for name, values in zip(outputs, kept, strict=True)}, labels)


def evaluate(
    population: Population | Sequence[Population],
    alternatives: Sequence[Alternative] | Mapping[str, Any] | None = None,
    *,
    goal: Goal | None = None,
    utility: str | Utility | Callable[[Any, Any], Any] | None = None,
    risk: Risk | None = None,
    limit: Limit | None = None,
    grid: Mapping[str, Any] | None = None,
    metrics: Sequence[str] | None = None,
    trajectories: int = 0,
    **simulation: Any,
) -> Evaluation:
    """Simulate every alternative on the same random numbers, and compare them by expected utility.

    Several populations are rivals, mixed by their weights. `alternatives` may be a mapping such as
    `{"fall": [0, 0.02, 0.04]}`. `grid` repeats it all for each combination of the values of some inputs. `metrics`
    limits those reported beside utility and the model's objectives; `trajectories` is how many draws to keep in full.
    The other options are `years`, `draws`, `seed`, `burn_in`, `noise`, `engine`, `cores`, `scheduler` and `progress`.
    With a `risk`, only the alternatives that meet it can be best; over under 30 `years`, only those that also hold
    over 30.

    A `goal` takes the place of the utility and the years. The herd of an integrated fit is by default to be held level,
    and without `alternatives` it finds the quotas to compare. So does a `limit` on the kill of females.
    """
    question = Question.asked(population, alternatives is None, goal, utility, risk, limit, **simulation)
    if limit and grid:
        raise InputError("A limit is for one scenario, and does not go with a grid. Leave out one of the two.")
    options = menu(Zone([question]), None if alternatives is None else listed(alternatives))
    return answer(question, options, grid, metrics, trajectories)


def answer(
    question: Question,
    options: Sequence[Alternative],
    grid: Mapping[str, Any] | None = None,
    metrics: Sequence[str] | None = None,
    trajectories: int = 0,
    examined: hindcast.Examined | None = None,
) -> Evaluation:
    """With a second answer, for a future in which the trend goes on, if the model could not have made it. The trend
    is that of the fits, unless another has been `examined`."""
    result, rivals, known = _answer(question, options, grid, metrics, trajectories)
    checks, going_on = examined or hindcast.examine(rivals)
    varied = {*(grid or {}), *(name for option in options for name in option.levers)} & set(TREND)
    other = None
    if going_on and not varied:
        announce("The fitted trend is more than the model explains. Simulating it too.", question.settings.progress)
        other = _answer(replace(question, populations=going_on), options, grid, metrics, trajectories)[0]
    advised = result.decision()["recommended"].values.reshape(-1, len(options))
    further = caution.examine(question, options, advised, rivals[0].grid, known=known)
    if not grid:
        further += regulating.checks(question, options[int(advised[0].argmax())])
    if question.limit:
        checks = [limiting.verdict(question, result.decision()), *checks]
    if goal := question.utility.goal:
        limits = {name: words for one in question.populations for name, words in one.model.limits.items()}
        checks = [steering.verdict(goal, result._metrics, result.decision(), limits), *checks]
    return replace(result, _doubts=[*checks, *result._doubts, *further], _with_trend=other)


def _answer(
    question: Question,
    options: Sequence[Alternative],
    grid: Mapping[str, Any] | None,
    metrics: Sequence[str] | None,
    trajectories: int,
) -> tuple[Evaluation, Sequence[Inputs], dict[str, np.ndarray]]:
    populations, chosen, settings, risk = question.populations, question.utility, question.settings, question.risk
    require_whole("trajectories", trajectories, 0, settings.draws)
    axes = _axes(grid or {})
    scenarios = int(np.prod([values.size for values in axes.values()], dtype=float))
    require_feasible(len(populations), scenarios, len(options), settings)
    points = {
        name: mesh.ravel().astype(float)
        for name, mesh in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)
    }
    simulator = question.simulator(options, points)
    rivals = simulator.rivals

    outputs = [name for name in populations[0].model.outputs if all(name in p.model.outputs for p in populations)]
    objectives = [name for name in populations[0].model.objectives if name in outputs]
    names = metric_names(outputs, settings.years)
    needed = ["change", "near_goal"] * bool(chosen.goal) + ["risk"] * bool(risk)
    names[-1:-1] = needed
    for name in metrics or ():
        require_choice("metric", name, names)
    shown = [name for name in names if metrics is None or name in (*metrics, *objectives, *needed, "utility")]
    kept = limiting.chances(Zone([question]), options) if question.limit else None
    over = None if kept is None or not question.limit else limiting.ruled_out(kept, question.limit.chance)
    long_run = horizon.long_run(question, options, points, over)
    told = ["abundance", *(["final_abundance", "dies_out"] if long_run or not axes else [])]
    names = [name for name in names if name in (*shown, *told)]

    quotas = {licence: output for licence, output in populations[0].model.quotas.items() if output in outputs}
    sexes = [] if axes else next_season.shared_sexes(simulator)
    coords = {
        **({"licence": list(quotas)} if quotas else {}),
        **({"sex": sexes, "measure": list(next_season.MEASURES)} if sexes else {}),
        **axes,
        "alternative": np.array([option.name for option in options], dtype=object),
        "metric": names,
        "statistic": [*STATISTICS, "mcse"],
        "rank": np.arange(1, len(options) + 1),
        "population": np.array([p.name for p in populations], dtype=object),
        "weight": ("population", simulator.weights),
    }
    trajectory = _trajectories(simulator, outputs, trajectories, coords, list(axes)) if trajectories else None
    last_dims = {"performance": ("metric", "statistic"), "ranks": ("rank",), "quota": ("licence", "statistic")}
    last_dims |= dict.fromkeys(("model_utility", "model_mcse"), ("population",)) | {
        "kills": ("sex", "measure", "statistic")
    }
    arrays = simulator.run(names, settings.scheduler, long_run.ruled_out if long_run else over)
    arrays |= {"mines": long_run.mines if over is None else long_run.mines & ~over} if long_run else {}
    arrays |= {} if kept is None else {"chance_within_limit": kept}
    arrays |= {} if axes else next_season.abundance_now(question, options)
    arrays |= {"quota": next_season.quotas(simulator, list(quotas.values()))} if quotas else {}
    arrays |= {"kills": next_season.kills(simulator, sexes)} if sexes else {}
    variables = {
        name: (
            (*axes, "alternative", *last_dims.get(name, ())),
            values.reshape(*map(len, axes.values()), *values.shape[1:]),
        )
        for name, values in arrays.items()
    }
    inputs, checks = describe(rivals, options, axes)
    if long_run:
        final = arrays["performance"][:, :, names.index("final_abundance"), 0]
        checks.append(horizon.verdict(long_run, options, settings.years, final))
    if chosen.doubt:
        checks.append(Check("values", "warn", f"{chosen.doubt} Elicit your own stakeholders' values before deciding."))
    models = " and ".join(
        (p.model.description or f"the model {p.model.name}")
        + (f" (weight {weight:.2f})" if len(populations) > 1 else "")
        for p, weight in zip(populations, simulator.weights, strict=True)
    )
    description = f"The population follows {models}. Utility is {chosen.in_words(question.reference)}."
    simulated = any(rival.simulated for rival in rivals)
    found = xr.Dataset(variables, coords).assign(shown=("metric", np.isin(names, shown)))
    regions = {draws.region for rival in rivals for draws in rival.all_draws if draws.region}
    region = regions.pop() if len(regions) == 1 else None
    year = next((draws.year for rival in rivals for draws in rival.all_draws if draws.year), None)
    about = objectives, options, simulator.settings, description, simulated, list(axes)
    result = Evaluation(
        found, inputs, trajectory, checks, *about, risk, question.at_risk, region, simulator.sampled, year
    )
    result = replace(result, _reference=question.reference, _outlook=question.outlook, _goal=chosen.goal)
    return result, rivals, dict(zip(names, np.moveaxis(arrays["performance"], 2, 0), strict=True))
