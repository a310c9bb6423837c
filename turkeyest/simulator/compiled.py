"""The same equations as `projection` runs, closed loops included, traced and then run as machine code."""

import functools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from turkeyest.native.recurrence import Recurrence
from turkeyest.simulator import projection
from turkeyest.simulator.metrics import FIRST_TALLIES, TALLIES, snapshots, tally
from turkeyest.simulator.monitoring import Agency, Practice, briefed
from turkeyest.simulator.projection import Projection, worth

_COUNTED = "counted years"


@dataclass(frozen=True)
class _Form:
    """What decides the arithmetic of a run. Runs that differ only in their numbers have the same."""

    run: Projection = field(compare=False)
    parts: tuple[Any, ...]
    states: int
    practice: Practice | None
    from_normals: bool


def _year(form: _Form, carried: Any, p: Any, shock: Any, table: Any) -> Mapping[str, Any]:
    run, state = form.run, tuple(carried[f"state {i}"] for i in range(form.states))
    if form.from_normals:
        shock.update(projection.from_normals(run.model, p, shock))
    agency, rule = form.practice and Agency(run.model, run.rule, form.practice, p, carried), run.rule.function
    if agency:
        agency.observe(shock.year, state, shock.survey)
    state, outputs = run.model.step(state, p, shock, agency.acting(rule) if agency else rule)
    if agency:
        agency.record(outputs)
    breeders = functools.reduce(np.minimum, (outputs[i] for i in run.breeders))
    tallies = tally([carried[name] for name in TALLIES], outputs, p.carrying_capacity, breeders, shock[_COUNTED])
    sums = {f"sum {i}": output for i, output in enumerate(outputs)} | {"utility": worth(run, outputs, p, 0, table)}
    totals = {name: carried[name] + value for name, value in sums.items()} | dict(zip(TALLIES, tallies, strict=True))
    if run.burn_in:
        totals = {name: np.where(shock[_COUNTED] > 0.0, total, carried[name]) for name, total in totals.items()}
    latest = {f"output {i}": output for i, output in enumerate(outputs)}
    return {**{f"state {i}": part for i, part in enumerate(state)}, **totals, **latest}


@functools.lru_cache(maxsize=128)
def _traced(form: _Form) -> Recurrence:
    return Recurrence(functools.partial(_year, form), form.run.utility.table)


def _values(
    run: Projection,
    wanted: Callable[[int], Sequence[tuple[str, int]]],
    from_normals: bool = False,
    into: Mapping[int, np.ndarray] | None = None,
) -> np.ndarray:
    """(value, scenario, draw). Given the size of the state, `wanted` names carried values, each with a year."""
    model, rule, utility, p = run.model, run.rule, run.utility, SimpleNamespace(**run.inputs)
    state = model.start(p)
    practice, memory = briefed(model, p, state) if run.monitored else (None, {})
    of_rule = rule.function, rule.uses_rate, rule.reads_available
    parts = model.name, *of_rule, utility.function, utility.table.tobytes(), run.counted, bool(run.burn_in)
    bare = Projection(model, rule, utility, {}, {}, run.shape, run.years, run.burn_in)  # so that no input is kept
    start = {f"state {i}": part for i, part in enumerate(state)} | dict(zip(TALLIES, FIRST_TALLIES, strict=True))
    years = np.arange(1.0, run.years + 1)[:, None, None]
    yearly = {"year": years, **run.shocks, _COUNTED: years - run.burn_in}
    recurrence = _traced(_Form(bare, parts, len(state), practice, from_normals))
    return recurrence.run(start | memory, run.inputs, yearly, run.shape, wanted(len(state)), into)


def totals(run: Projection, names: Collection[str], into: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Those of `projection.totals` that are named. What only the others need is not worked out.

    One that has an array in `into` is written there.
    """
    every = {name: (f"sum {at}", run.years) for at, name in enumerate(run.model.outputs)}
    every |= {name: (name, run.years) for name in (*TALLIES, "utility")}
    every |= {name: (f"output {at}", year) for name, (at, year) in snapshots(run.model.outputs, run.years).items()}
    wanted = {name: own for name, own in every.items() if name in names}
    placed = {at: into[name] for at, name in enumerate(wanted) if name in into}
    found = _values(run, lambda _: list(wanted.values()), into=placed)
    return {name: placed.get(at, found[at]) for at, name in enumerate(wanted)}


def _names(outputs: int, states: int) -> list[str]:
    return [*(f"output {i}" for i in range(outputs)), *(f"state {i}" for i in range(states))]


def each_state(run: Projection, first: int = 1) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """As `projection.each_state`, from the `first` year on. All those years are in memory at once."""
    count = len(run.model.outputs)

    def wanted(states: int) -> list[tuple[str, int]]:
        return [(name, year) for year in range(first, run.years + 1) for name in _names(count, states)]

    found = _values(run, wanted).reshape(run.years + 1 - first, -1, *run.shape)
    return ((tuple(own[count:]), tuple(own[:count])) for own in found)


def stepper(run: Projection, year: int, normals: Mapping[str, np.ndarray]) -> Callable[[Any, Any], Any]:
    """As `projection.stepper`, for a rule that sees the population as it is, and with the first three outputs alone.

    It makes the shocks from their standard `normals`.
    """
    yearly = {name: values[None] for name, values in normals.items()} | {"year": np.full((1, 1, 1), float(year))}

    def step(state: Any, p: Any) -> Any:
        one = replace(run, model=replace(run.model, start=lambda _: state), inputs=vars(p), shocks=yearly, years=1)
        found = _values(one, lambda states: [(name, 1) for name in _names(3, states)], from_normals=True)
        return tuple(found[3:]), tuple(found[:3])

    return step
