"""The harvest problem as a Markov decision process on a grid of states."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from turkeyest.core.progress import counting
from turkeyest.core.workers import in_order
from turkeyest.populations.model import Model
from turkeyest.simulator.monitoring import opening
from turkeyest.simulator.projection import Projection, each_state, worth
from turkeyest.simulator.runs import Simulator
from turkeyest.simulator.stacking import stacked

_KNOTS = {1: 121, 2: 25}  # by the number of groups
_DRAWS = {1: 1000, 2: 300}
_SPACING = 1.3  # knots lie closer at low numbers, where the decisions differ most
_SCOUTING_DRAWS = 100
_MOST_LANES = 16_000  # so that a year's arrays stay in the processor's cache
_MOST_COMPILED = 48_000  # where few such arrays are made
WHOLE = "abundance"


def _between(knots: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The knot below each size, and how far that is towards the next. The knots rise from 0, and hold the sizes in.

    Even steps of half the least gap pass at most one knot each, so a table of them takes the place of a search.
    """
    gaps, held = np.diff(knots), np.clip(sizes, 0, knots[-1])
    step, uppers = gaps.min() / 2, np.append(knots[1:-1], np.inf)
    table = np.searchsorted(uppers, step * np.arange(int(knots[-1] / step) + 1))
    below = table.take((held * (1 / step)).astype(np.intp), mode="clip")
    below += held >= uppers.take(below)
    return below, (held - knots.take(below)) / gaps.take(below)


@dataclass(frozen=True)
class Grid:
    """The values of each group at which the problem is solved. Nodes run through the last group fastest."""

    knots: dict[str, np.ndarray]

    @property
    def nodes(self) -> np.ndarray:
        """(group, node)."""
        return np.array([mesh.ravel() for mesh in np.meshgrid(*self.knots.values(), indexing="ij")])

    def members(self, model: Model, state: Sequence[Any]) -> list[Sequence[int]]:
        return [model.groups.get(name, range(len(state))) for name in self.knots]

    def sizes(self, model: Model, state: Sequence[Any]) -> list[Any]:
        return [sum(state[i] for i in members) for members in self.members(model, state)]

    def nearest(self, model: Model, state: Sequence[Any]) -> np.ndarray:
        """A group that has any animals is never taken for one that has none, which would not be worth sparing."""
        places = [
            np.maximum(np.rint(np.interp(size, knots, np.arange(knots.size))).astype(int), size > 0)
            for size, knots in zip(self.sizes(model, state), self.knots.values(), strict=True)
        ]
        return np.ravel_multi_index(np.broadcast_arrays(*places), [knots.size for knots in self.knots.values()])

    def shares(self, model: Model, state: Sequence[Any], shape: tuple[int, int]) -> np.ndarray:
        """From each row, to the nodes around the states in it, weighted so as to keep their mean."""
        lowest: Any = np.arange(shape[0])[:, None]
        corners: list[tuple[int, Any]] = [(0, 1 / shape[1])]  # each by its distance from the lowest
        for size, knots in zip(self.sizes(model, state), self.knots.values(), strict=True):
            below, across = _between(knots, np.broadcast_to(size, shape))
            lowest, sides = lowest * knots.size + below, list(enumerate((1 - across, across)))
            corners = [(at * knots.size + own, weight * share) for at, weight in corners for own, share in sides]
        found = np.zeros(shape[0] * math.prod(knots.size for knots in self.knots.values()))
        for at, weight in corners:
            found[at:] += np.bincount(lowest.ravel(), weight.ravel(), found.size - at)
        return found.reshape(shape[0], -1)


def grid_for(simulator: Simulator) -> Grid:
    """Over the groups that all the models have, or else over abundance, up to what any alternative reaches."""
    labels = {tuple(inputs.model.groups) for inputs in simulator.rivals}
    names = next(iter(labels)) if len(labels) == 1 and len(next(iter(labels))) in _KNOTS else (WHOLE,)
    blank, tops = Grid(dict.fromkeys(names, np.zeros(0))), np.full(len(names), 1e-9)
    for inputs in simulator.rivals:
        for _, run in stacked(simulator.projections(inputs, slice(0, 1), 0, _SCOUTING_DRAWS)):
            start = run.model.start(SimpleNamespace(**run.inputs))
            states = [start, *(state for state, _ in each_state(replace(run, monitored=False)))]
            for group, sizes in enumerate(zip(*(blank.sizes(run.model, state) for state in states), strict=True)):
                highs = np.quantile([np.broadcast_to(size, run.shape) for size in sizes], 0.9, axis=-1)
                tops[group] = np.maximum(tops[group], highs.max())
    steps = np.linspace(0, 1, _KNOTS[len(names)]) ** _SPACING
    knots = [np.array([float(f"{value:.3g}") for value in 1.2 * top * steps]) for top in tops]
    return Grid(dict(zip(names, knots, strict=True)))


def _at_nodes(grid: Grid, nodes: np.ndarray, run: Projection, start: Sequence[Any]) -> tuple[Any, ...]:
    """The state at each node: every group scaled to it, in the make-up that it starts with."""
    state = list(start)
    for members, sizes in zip(grid.members(run.model, start), nodes, strict=True):
        total = sum(start[i] + 1e-9 for i in members)
        for i in members:
            state[i] = sizes[:, None] * (start[i] + 1e-9) / total
    return tuple(state)


def period_of(simulator: Simulator) -> int:
    """The years from one decision to the next."""
    drawn = simulator.rivals[0].drawn
    return int(max(np.max(drawn.get(name, 1)) for name in ("survey_every", "regulation_years")))


def _from_nodes(grid: Grid, nodes: np.ndarray, one: Projection, period: int) -> tuple[Projection, Any]:
    """A period that starts with each node for its estimate, and the error of the estimate at its end.

    The truth behind an estimate is taken to be as likely on either side of it. Any lag is left out.
    """
    p = SimpleNamespace(**one.inputs)
    seen, errors, known = _at_nodes(grid, nodes, one, one.model.start(p)), [1.0, 1.0], {}
    if one.monitored:
        errors = [p.survey_bias * one.shocks["survey"][year] for year in (0, period)]
        held = {"survey_every": period, "regulation_years": period, "survey_lag": 0, "signal": 0, "max_change": np.inf}
        known = {name: np.full((1, 1), float(value)) for name, value in held.items()}
        known["first_estimate"] = opening(one.model, p, seen)
    model = replace(one.model, start=lambda _: tuple(part / errors[0] for part in seen))
    shape = (nodes.shape[1], one.shape[1])
    return replace(one, model=model, inputs={**one.inputs, **known}, shape=shape, years=period), errors[1]


def _period(
    simulator: Simulator, grid: Grid, nodes: np.ndarray, one: Projection, at: tuple[int, int], discount: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The utility, the danger and the transitions from some nodes. `at` is the rival and the alternative."""
    (run, error), p = _from_nodes(grid, nodes, one, period_of(simulator)), SimpleNamespace(**one.inputs)
    reward, harm, ends = np.zeros(run.shape[0]), np.zeros(run.shape), []
    for year, (state, outputs) in enumerate(simulator.each_state(run, *at)):
        reward += discount**year * np.broadcast_to(worth(run, outputs, p, year + 1), run.shape).mean(axis=1)
        if simulator.risk:
            named = dict(zip(run.model.outputs, outputs, strict=True))
            floor = simulator.risk.floor(p.carrying_capacity, opening(one.model, p, one.model.start(p)))
            depth = np.maximum(1 - outputs[2] / (floor + 1e-100), 0)
            ended = sum(named[name] <= 0 for name in run.model.breeders)
            harm = np.maximum(harm, simulator.risk.happens(run.model, outputs[2], named, floor, ended) + depth)
        ends = state
    return reward, harm.mean(axis=1), grid.shares(run.model, [part * error for part in ends], run.shape)


def decision_process(
    simulator: Simulator, grid: Grid, discount: float
) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """A period's utility and its danger by (node, alternative), and the transitions from each such pair.

    Danger is the chance of the risk, plus how far below the floor, so that a population which is already too low is
    not given up. All are averaged over the rival models, the inputs and the noise, as if drawn anew each time.
    """
    nodes, draws = grid.nodes, _DRAWS[len(grid.knots)]
    most = _MOST_COMPILED if all(map(all, simulator.compiled)) else _MOST_LANES
    pieces = np.array_split(nodes, -(-nodes.shape[1] * draws // most), axis=1)
    options = list(zip(*(simulator.projections(own, slice(0, 1), 0, draws) for own in simulator.rivals), strict=True))
    with counting("Solving for the optimal policy", len(options), simulator.settings.progress) as advance:

        def under(a: int) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
            totals: list[Any] = [0.0] * 3
            for m, (one, weight) in enumerate(zip(options[a], simulator.weights, strict=True)):
                parts = zip(*(_period(simulator, grid, piece, one, (m, a), discount) for piece in pieces), strict=True)
                totals = [total + weight * np.concatenate(own) for total, own in zip(totals, parts, strict=True)]
            advance()
            return totals[0], totals[1], sparse.csr_array(totals[2])

        reward, danger, moves = zip(*in_order(under, range(len(options)), simulator.workers), strict=True)
    by_node = np.arange(nodes.shape[1] * len(options)).reshape(len(options), -1).T.ravel()
    return np.column_stack(reward), np.column_stack(danger), sparse.vstack(moves, format="csr")[by_node]
