"""One alternative under one model, run forward in NumPy. Any model, rule or utility can take this path."""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.populations.catalogue import MODELS
from turkeyest.populations.equations import EQUATIONS, exp
from turkeyest.populations.model import Hunt, Model
from turkeyest.simulator import trend
from turkeyest.simulator.metrics import FIRST_TALLIES, TALLIES, snapshots, tally
from turkeyest.simulator.monitoring import Agency, Menu, briefed
from turkeyest.simulator.rules import Rule
from turkeyest.simulator.utilities import Utility


@dataclass(frozen=True)
class Projection:
    """`inputs` broadcast to `shape`, which is (scenario, draw); each shock has a year before that."""

    model: Model
    rule: Rule
    utility: Utility
    inputs: Mapping[str, np.ndarray]
    shocks: Mapping[str, np.ndarray]
    shape: tuple[int, int]
    years: int
    burn_in: int = 0
    monitored: bool = False  # whether the rule sees the population through `monitoring`
    menu: Menu | None = None

    @property
    def counted(self) -> int:
        """The output that a value grid reads."""
        return list(self.model.outputs).index(self.utility.counts or "abundance")

    @property
    def breeders(self) -> list[int]:
        return [list(self.model.outputs).index(name) for name in self.model.breeders]


def can_compile(model: Model) -> bool:
    return MODELS.get(model.name) is model and model.step in EQUATIONS


def _derived(model: Model, p: Any) -> dict[str, np.ndarray]:
    derived = model.derive(p) if model.derive else {}
    return {name: np.atleast_2d(np.asarray(value, float)) for name, value in derived.items()}


def with_derived(model: Model, inputs: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {**inputs, **_derived(model, SimpleNamespace(**inputs))}


class _Noting:
    """Inputs as attributes, with a note of each that is asked for. That of one which is absent is `None`."""

    def __init__(self, inputs: Mapping[str, np.ndarray], asked: dict[str, Any]) -> None:
        self._inputs, self._asked = inputs, asked

    def __getattr__(self, name: str) -> np.ndarray:
        if self._asked.setdefault(name, self._inputs.get(name)) is None:
            raise AttributeError(name)
        return self._inputs[name]


def deriver(model: Model) -> Callable[[Mapping[str, np.ndarray]], dict[str, np.ndarray]]:
    """`with_derived` for one alternative after another, which mostly leave all that it reads as it was."""
    if model.derive is None or not can_compile(model):
        return functools.partial(with_derived, model)
    asked: dict[str, Any] = {}
    derived: dict[str, np.ndarray] = {}

    def derive(inputs: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        nonlocal asked, derived
        if not asked or any(inputs.get(name) is not value for name, value in asked.items()):
            derived = _derived(model, _Noting(inputs, asked := {}))
        return {**inputs, **derived}

    return derive


class UserCodeError(InputError):
    """Already names the function at fault, so the model that called it is not blamed as well."""


def _watched(what: str, function: Callable[..., Any], year: int, shape: tuple[int, int], nested: bool = False) -> Any:
    """A user's function, made to say which it is and in what year if it raises or gives no number."""
    if function in EQUATIONS:
        return function

    def call(*arguments: Any) -> Any:
        try:
            result = function(*arguments)
            parts = [part for group in result for part in group] if nested else [result]
            finite = all(np.isfinite(np.broadcast_to(part, shape)).all() for part in parts)
        except UserCodeError:
            raise
        except Exception as error:
            raise UserCodeError(f"{what} raised {type(error).__name__} in year {year}: {error}") from error
        if not finite:
            raise UserCodeError(f"{what} returned NaN or infinity in year {year}. It must give a number for each draw.")
        return result

    return call


def _held(rule: Callable[[Hunt, Any], Any]) -> Callable[[Hunt, Any], Any]:
    """For a user's model, which need not itself keep a harvest between none and all."""
    return lambda hunt, p: np.clip(rule(hunt, p), 0.0, hunt.available)


def from_normals(model: Model, inputs: Mapping[str, Any], normals: Mapping[str, Any]) -> dict[str, Any]:
    """The model's shocks, from the standard normal of each. These may be arrays, or the symbols of a traced year."""
    return {
        name: exp(inputs[own.sd] * normals[name]) if own.sd else normals[name] for name, own in model.shocks.items()
    }


def stepper(run: Projection, year: int, shocks: Mapping[str, Any] | None = None) -> Callable[..., Any]:
    """`step(state, p, wrap=None)`: the next state and this year's outputs. `wrap` may alter the run's rule."""
    model = run.model
    shocks = shocks or {name: values[year - 1] for name, values in run.shocks.items()}
    shock = SimpleNamespace(year=float(year), **shocks)
    own = _watched(f"The rule '{run.rule.name}'", run.rule.function, year, run.shape)
    watched = _watched(f"The model '{model.name}'", model.step, year, run.shape, nested=True)
    if "trend_rate" in run.inputs and "trend_rate" not in model.inputs:
        watched = functools.partial(trend.step, model, watched)

    def step(state: Any, p: Any, wrap: Callable[..., Any] | None = None) -> Any:
        rule = wrap(own) if wrap else own
        state, outputs = watched(state, p, shock, rule if model.step in EQUATIONS else _held(rule))
        if len(outputs) != len(model.outputs):
            raise InputError(f"The model '{model.name}' must return its outputs: {', '.join(model.outputs)}.")
        return state, outputs

    return step


def each_state(run: Projection) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """The model's state and outputs, at the end of year after year."""
    p = SimpleNamespace(**run.inputs)
    state = run.model.start(p)
    practice, memory = briefed(run.model, p, state) if run.monitored else (None, {})
    agency = Agency(run.model, run.rule, practice, p, memory) if practice else None
    for year in range(1, run.years + 1):
        if agency is None:
            state, outputs = stepper(run, year)(state, p)
        else:
            agency.observe(year, state, run.shocks["survey"][year - 1])
            chosen = run.menu.chosen(run.rule.choose(run.model, agency.state)) if run.menu and run.rule.choose else p
            state, outputs = stepper(run, year)(state, chosen, agency.acting)
            agency.record(outputs)
        yield state, outputs


def each_year(run: Projection) -> Iterator[tuple[Any, ...]]:
    """The model's outputs, year after year."""
    return (outputs for _, outputs in each_state(run))


def worth(run: Projection, outputs: tuple[Any, ...], p: Any, year: int, table: Any = None) -> Any:
    """One year's utility. A `table` stands in for the utility's own."""
    named = SimpleNamespace(**dict(zip(run.model.outputs, outputs, strict=True)), counted=outputs[run.counted])
    utility = _watched(f"The utility ({run.utility.description})", run.utility.function, year, run.shape)
    return utility(named, p, run.utility.table if table is None else table)


def totals(run: Projection) -> dict[str, np.ndarray]:
    """Each as (scenario, draw), for `metrics.finish`."""
    p, moments = SimpleNamespace(**run.inputs), snapshots(run.model.outputs, run.years)
    found = {name: np.zeros(run.shape) for name in (*TALLIES, "utility", *moments)}
    sums = np.zeros((len(run.model.outputs), *run.shape))
    tallies: Any = FIRST_TALLIES
    for year, outputs in enumerate(each_year(run), 1):
        for name, (at, wanted) in moments.items():
            if year == wanted:
                found[name][:] = outputs[at]
        if year > run.burn_in:
            breeders = functools.reduce(np.minimum, (outputs[i] for i in run.breeders))
            tallies = tally(tallies, outputs, p.carrying_capacity, breeders, float(year - run.burn_in))
            for total, output in zip(sums, outputs, strict=True):
                total += output
            found["utility"] += worth(run, outputs, p, year)
    for name, value in zip(TALLIES, tallies, strict=True):
        found[name][:] = value
    return dict(zip(run.model.outputs, sums, strict=True)) | found
