"""Run every alternative over a grid of scenarios, in pieces that fit in memory, on all cores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from turkeyest.errors import InputError, require_choice, require_whole
from turkeyest.harvest import metrics, projection, summaries
from turkeyest.harvest.inputs import Course, Inputs
from turkeyest.harvest.projection import Projection
from turkeyest.harvest.randomness import BLOCK, Noise
from turkeyest.harvest.utilities import Utility
from turkeyest.populations.catalogue import MODELS
from turkeyest.populations.equations import EQUATIONS
from turkeyest.progress import counting
from turkeyest.workers import for_each, worker_count

_WORTH_COMPILING = 2_000_000  # population-years of one alternative, so that the others cannot change its path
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

    def __post_init__(self) -> None:
        require_whole("years", self.years, 1, 10_000)
        require_whole("draws", self.draws, 1, 1_000_000)
        require_whole("seed", self.seed, 0, 2**63 - 1)
        require_whole("burn_in", self.burn_in, 0, self.years - 1)
        require_choice("engine", self.engine, ("auto", "numpy", "compiled"))
        worker_count(self.cores)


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
    def __init__(self, rivals: Sequence[Inputs], scenarios: int, utility: Utility, settings: Simulation) -> None:
        self.rivals, self.scenarios, self.utility, self.settings = rivals, scenarios, utility, settings
        self._noise = Noise(settings.seed, settings.years, silent=not settings.noise)
        weights = np.array([inputs.population.weight for inputs in rivals])
        self.weights = weights / weights.sum()

    def _engine(self, inputs: Inputs, course: Course) -> Callable[[Projection], np.ndarray]:
        s = self.settings
        ours = MODELS.get(inputs.model.name) is inputs.model
        ours &= course.rule.function in EQUATIONS and self.utility.function in EQUATIONS
        if s.engine == "compiled" and not ours:
            raise InputError("Only the built-in models, rules and utilities compile. Leave out engine.")
        large = self.scenarios * s.draws * s.years >= _WORTH_COMPILING
        if s.engine == "compiled" or (s.engine == "auto" and ours and large):
            from turkeyest.harvest import compiled

            return compiled.totals
        return projection.totals

    def projections(self, inputs: Inputs, scenarios: slice, block: int, most_draws: int = BLOCK) -> list[Projection]:
        """One for each alternative, for one block of draws."""
        s = self.settings
        draws = slice(block * BLOCK, min(block * BLOCK + most_draws, s.draws))
        shape = (scenarios.stop - scenarios.start, draws.stop - draws.start)
        base, runs = inputs.base(scenarios, draws), []
        for course in inputs.courses:
            given = inputs.under(course, base, draws)
            shocks = self._noise.shocks(inputs.model.shocks, given, block, shape[1])
            runs.append(Projection(inputs.model, course.rule, self.utility, given, shocks, shape, s.years, s.burn_in))
        return runs

    def _piece(self, scenarios: slice, names: Sequence[str], workers: int, advance: Callable[[], None]) -> np.ndarray:
        """(metric, model, scenario, alternative, draw)."""
        s, options = self.settings, len(self.rivals[0].courses)
        values = np.empty((len(names), len(self.rivals), scenarios.stop - scenarios.start, options, s.draws))

        def run_block(block: int) -> None:
            for m, inputs in enumerate(self.rivals):
                for a, run in enumerate(self.projections(inputs, scenarios, block)):
                    totals = self._engine(inputs, inputs.courses[a])(run)
                    found = metrics.finish(totals, run.model.outputs, s.years - s.burn_in, self.utility.average)
                    for i, name in enumerate(names):
                        values[i, m, :, a, block * BLOCK : (block + 1) * BLOCK] = found[name]
            advance()

        for_each(run_block, range(-(-s.draws // BLOCK)), workers)
        if not np.isfinite(values[-1]).all():
            raise InputError("The simulation overflowed. Check for inputs that are far too large, such as a noise sd.")
        return values

    def run(self, names: Sequence[str]) -> dict[str, np.ndarray]:
        """Summaries of the named metrics, of which the last is utility, each with scenario for its first axis."""
        s, options = self.settings, len(self.rivals[0].courses)
        per_scenario = 8 * len(names) * len(self.rivals) * options * s.draws
        lanes = min(_PIECE_LANES, _PIECE_BYTES // (8 * s.years)) if s.noise else _PIECE_LANES
        size = max(min(_PIECE_BYTES // per_scenario, lanes // min(s.draws, BLOCK)), 1)
        pieces = [slice(first, min(first + size, self.scenarios)) for first in range(0, self.scenarios, size)]
        workers = worker_count(s.cores)
        across_pieces = len(pieces) >= workers and per_scenario <= _PIECE_BYTES
        cells = (self.scenarios, options)
        found = {name: np.empty(cells) for name in ("chance_of_being_best", "regret", "shortfall_mcse")}
        found |= {name: np.empty((*cells, len(self.rivals))) for name in ("model_utility", "model_mcse")}
        found |= {"ranks": np.empty((*cells, options)), "performance": np.empty((*cells, len(names), 6))}

        with counting("Simulating", len(pieces) * -(-s.draws // BLOCK), s.progress) as advance:

            def run_piece(scenarios: slice) -> None:
                values = self._piece(scenarios, names, 1 if across_pieces else workers, advance)
                for i, metric in enumerate(values):
                    found["performance"][scenarios, :, i] = np.moveaxis(
                        summaries.performance(metric, self.weights), 0, -1
                    )
                for name, summary in summaries.decision(values[-1], self.weights).items():
                    found[name][scenarios] = summary

            for_each(run_piece, pieces, workers if across_pieces else 1)
        return found
