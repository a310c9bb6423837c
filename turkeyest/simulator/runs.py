"""Run every alternative over a grid of scenarios, in pieces that fit in memory, on all cores."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from turkeyest.core.cluster import spread
from turkeyest.core.errors import InputError, require_choice, require_whole
from turkeyest.core.progress import counting
from turkeyest.core.workers import for_each, worker_count
from turkeyest.populations.equations import EQUATIONS, TINY
from turkeyest.simulator import choice, metrics, projection, summaries
from turkeyest.simulator.inputs import Course, Inputs
from turkeyest.simulator.monitoring import Menu, opening
from turkeyest.simulator.projection import Projection
from turkeyest.simulator.randomness import BLOCK, Noise
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.stacking import stacked
from turkeyest.simulator.utilities import Utility

_WORTH_COMPILING = 100_000  # population-years of one alternative, so that the others cannot change its path
_WORTH_RANKING = 5_000_000  # values of the metrics, from which their quantiles are found by compiled code
_WORTH_SUMMING = 50_000  # scenarios x draws for their mean and sd, whose rounding no other alternative may change
_PIECE_BYTES, _PIECE_LANES = 48_000_000, 16_000
_MOST_DRAWN, _MOST_CELLS, _MOST_YEARS = 10_000_000, 100_000_000, 10**12


@dataclass(frozen=True)
class Simulation:
    """The results depend on `seed`, and not on `cores`. `engine` changes only speed and rounding."""

    years: int = 100
    draws: int = 10_000
    seed: int = 1
    burn_in: int = 0
    noise: bool = True
    engine: str = "auto"
    cores: int | None = None
    progress: bool = True
    scheduler: Any = None

    def __post_init__(self) -> None:
        require_whole("years", self.years, 1, 10_000)
        require_whole("draws", self.draws, 1, 1_000_000)
        require_whole("seed", self.seed, 0, 2**63 - 1)
        require_whole("burn_in", self.burn_in, 0, self.years - 1)
        require_choice("engine", self.engine, ("auto", "numpy", "compiled"))
        worker_count(self.cores)

    @property
    def is_large(self) -> bool:
        return self.draws * self.years >= _WORTH_COMPILING


def require_feasible(models: int, scenarios: int, options: int, settings: Simulation) -> None:
    for size, most, what in (
        (models * options * settings.draws, _MOST_DRAWN, "models x alternatives x draws"),
        (
            scenarios * options * (options + 100),
            _MOST_CELLS,
            "scenarios x alternatives x (alternatives + 100)",
        ),
        (
            models * scenarios * options * settings.draws * settings.years,
            _MOST_YEARS,
            "simulated years in all",
        ),
    ):
        if size > most:
            raise InputError(f"The run is too large: {size:,} {what}, and the limit is {most:,}. Ask for fewer.")


class Simulator:
    def __init__(
        self,
        rivals: Sequence[Inputs],
        scenarios: int,
        utility: Utility,
        settings: Simulation,
        risk: Risk | None = None,
        repeated: bool = False,
        often: bool = False,
    ) -> None:
        """If `repeated`, the scenarios differ in their noise alone. A run that is made `often` is worth compiling."""
        self.often = often
        self.rivals, self.scenarios, self.utility, self.risk = rivals, scenarios, utility, risk
        self.settings = replace(settings, scheduler=None)  # so that all of this can be sent to a worker
        self._noise = Noise(settings.seed, settings.years, not settings.noise, scenarios if repeated else 1)
        # A policy runs in NumPy a block at a time, in steps so short that threads would only wait for each other.
        is_serial = scenarios == 1 and any(course.menu for course in rivals[0].courses)
        self.blocks, self.workers = -(-settings.draws // BLOCK), 1 if is_serial else worker_count(settings.cores)
        weights = np.array([inputs.population.weight for inputs in rivals])
        self.weights = weights / (weights.sum() or 1)
        self.sampled = any(draws.is_sample for inputs in rivals for draws in inputs.all_draws)
        self.compiled = [[self._compiles(inputs, course) for course in inputs.courses] for inputs in rivals]

    def _can_compile(self, inputs: Inputs, course: Course) -> bool:
        ours = projection.can_compile(inputs.model) and not (course.menu or inputs.trending)
        return ours and course.rule.function in EQUATIONS and self.utility.function in EQUATIONS

    def _compiles(self, inputs: Inputs, course: Course) -> bool:
        s, ours = self.settings, self._can_compile(inputs, course)
        if s.engine == "compiled" and not ours:
            raise InputError(
                "Only built-in models, rules and utilities compile, and no policy, trend or aged herd. "
                "Leave out engine."
            )
        large = self.often or self.scenarios * s.draws * s.years >= _WORTH_COMPILING
        return s.engine == "compiled" or (s.engine == "auto" and ours and large)

    def performance(self, values: np.ndarray, in_all: int) -> np.ndarray:
        """`summaries.performance`, by the code that suits a run with so many values `in_all`."""
        s = self.settings
        ours = all(projection.can_compile(inputs.model) for inputs in self.rivals)
        worth = in_all >= _WORTH_RANKING, ours and self.scenarios * s.draws >= _WORTH_SUMMING
        return summaries.performance(
            values, self.weights, self.sampled, *(own and s.engine != "numpy" for own in worth)
        )

    def projections(self, inputs: Inputs, scenarios: slice, block: int, most_draws: int = BLOCK) -> list[Projection]:
        """One for each alternative, for one block of draws."""
        s = self.settings
        draws = slice(block * BLOCK, min(block * BLOCK + most_draws, s.draws))
        shape = (scenarios.stop - scenarios.start, draws.stop - draws.start)
        base, runs, derive = inputs.base(scenarios, draws), list[Projection](), projection.deriver(inputs.model)
        of_noise = [name for own in inputs.shocks.values() for name in (own.sd, own.autocorrelation, own.after) if name]
        for course in inputs.courses:
            given = [inputs.under(item, base, draws, derive) for item in course.menu or [course]]
            if not runs or any(given[0][name] is not runs[-1].inputs[name] for name in of_noise):
                shocks = self._noise.shocks(inputs.shocks, given[0], block, shape[1], inputs.population._region)
            loop = inputs.monitored, Menu(given, shape) if course.menu else None
            runs.append(
                Projection(inputs.model, course.rule, self.utility, given[0], shocks, shape, s.years, s.burn_in, *loop)
            )
        return runs

    def each_state(self, run: Projection, model: int, option: int) -> Iterator[tuple[Any, tuple[Any, ...]]]:
        """Of a short run, by the engine that the rival and the alternative at these positions have."""
        if not self.compiled[model][option]:
            return projection.each_state(run)
        from turkeyest.simulator import compiled

        return compiled.each_state(run)

    def _metrics(
        self, run: Projection, compiles: bool, names: Sequence[str], into: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        if compiles:
            from turkeyest.simulator import compiled
        needed = metrics.totals_for(names) | ({"final_abundance"} if self.utility.goal else set())
        needed |= {"lowest_abundance", "dies_out", *run.model.limits} if self.risk else set()
        totals = compiled.totals(run, needed, into) if compiles else projection.totals(run)
        found = metrics.finish(totals, run.model.outputs, run.years - run.burn_in, self.utility.average)
        p, goal = SimpleNamespace(**run.inputs), self.utility.goal
        start = opening(run.model, p, run.model.start(p)) if goal or (self.risk and self.risk.of == "start") else 0
        if goal:  # `_summaries` makes a utility of it
            found["utility"] = found["change"] = found["final_abundance"] / (start + TINY)
            found["near_goal"], found["start"] = goal.is_near(found["change"]), np.asarray(start)
        if self.risk:
            floor = self.risk.floor(p.carrying_capacity, start)
            found["risk"] = self.risk.happens(run.model, found["lowest_abundance"], found, floor, found["dies_out"])
        return found

    def outcomes(
        self, names: Sequence[str], scenarios: slice | None = None, workers: int = 1, advance: Any = lambda: None
    ) -> np.ndarray:
        """Each draw's metrics, of which the last is utility: (metric, model, scenario, alternative, draw)."""
        s, options, part = self.settings, len(self.rivals[0].courses), scenarios or slice(0, self.scenarios)
        values = np.empty((len(names), len(self.rivals), part.stop - part.start, options, s.draws))

        def run_block(task: tuple[int, int]) -> None:
            block, m = task
            for at, run in stacked(self.projections(self.rivals[m], part, block), all(self.compiled[m])):
                of_block, adjoin = values[:, m, ..., block * BLOCK : (block + 1) * BLOCK], at[-1] - at[0] < len(at)
                several = 0, slice(at[0], at[-1] + 1) if adjoin else at  # alternatives, which are the run's scenarios
                place = several if at[1:] else (slice(None), at[0])
                into = {name: own[place] for name, own in zip(names, of_block, strict=True) if adjoin}
                found = self._metrics(run, self.compiled[m][at[0]], names, into)
                for name, own in zip(names, of_block, strict=True):
                    own[place] = found[name]  # which NumPy skips where it is there already
            if m == len(self.rivals) - 1:
                advance()

        for_each(run_block, list(itertools.product(range(self.blocks), range(len(self.rivals)))), workers)
        if not np.isfinite(values[-1]).all():
            raise InputError("The simulation overflowed. Check for inputs that are far too large, such as a noise sd.")
        return values

    def _summaries(self, task: tuple[Sequence[str], slice, np.ndarray], *running: Any) -> dict[str, np.ndarray]:
        names, scenarios, allowed = task
        values, in_each_future = self.outcomes(names, scenarios, *running), None
        if goal := self.utility.goal:
            in_each_future = goal.nearness(values[-1])
            values[-1] = goal.nearness(np.median(values[-1], axis=-1, keepdims=True))
        each = [self.performance(metric, values.size // values.shape[2] * self.scenarios) for metric in values]
        performance = np.stack([np.moveaxis(own, 0, -1) for own in each], 2)
        if self.risk:
            risk, abundance = (performance[:, :, names.index(name), 0] for name in ("risk", "abundance"))
            allowed = choice.allowed(allowed, risk, self.risk.chance, abundance)
        compared = summaries.decision(values[-1], self.weights, allowed, self.sampled)
        if in_each_future is not None:
            ranked = summaries.decision(in_each_future, self.weights, allowed, self.sampled)
            compared |= {name: ranked[name] for name in ("chance_of_being_best", "regret", "ranks")}
        return {"performance": performance, "allowed": allowed, **compared}

    def run(
        self, names: Sequence[str], scheduler: Any = None, ruled_out: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """Summaries of the named metrics, of which the last is utility, each with scenario for its first axis.

        An alternative that is `ruled_out`, by (scenario, alternative), cannot be the best.
        """
        s, options = self.settings, len(self.rivals[0].courses)
        per_scenario = 8 * len(names) * len(self.rivals) * options * s.draws
        lanes = min(_PIECE_LANES, _PIECE_BYTES // (8 * s.years)) if s.noise else _PIECE_LANES
        size = max(min(_PIECE_BYTES // per_scenario, lanes // min(s.draws, BLOCK)), 1)
        allowed = np.ones((self.scenarios, options), bool) if ruled_out is None else ~ruled_out
        pieces = [slice(first, min(first + size, self.scenarios)) for first in range(0, self.scenarios, size)]
        tasks = [(names, piece, allowed[piece]) for piece in pieces]
        workers, parts = self.workers, {}
        across_pieces = len(tasks) >= workers and per_scenario <= _PIECE_BYTES
        steps = len(tasks) * (self.blocks if scheduler is None else 1)
        with counting("Simulating", steps, s.progress) as advance:

            def run_piece(number: int) -> None:
                parts[number] = self._summaries(tasks[number], 1 if across_pieces else workers, advance)

            if scheduler is None:
                for_each(run_piece, range(len(tasks)), workers if across_pieces else 1)
            else:
                with spread(Simulator._summaries, self, tasks, 1, scheduler) as results:
                    for number, part in results:
                        parts[number] = part
                        advance()
        return {name: np.concatenate([parts[i].pop(name) for i in range(len(tasks))]) for name in list(parts[0])}
