"""The same equations as `projection` runs, compiled into one loop over draws that vectorises.

A few draws at a time keep all their inputs, state and tallies in one small array, a row each. The rows lie at
offsets that are written into the source, so the compiler can see that they do not overlap.
"""

import functools
import threading
from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from turkeyest.native import vector_math
from turkeyest.native.cache import OPTIONS, generated_module, kernel, source_digest
from turkeyest.populations import equations
from turkeyest.simulator.metrics import SNAPSHOT_ROWS, TALLIES, snapshot_years
from turkeyest.simulator.projection import Projection

_LANES = 40  # five vectors of eight, and a block of draws leaves none spare
_INLINE = {**OPTIONS, "forceinline": True}
_LOCK = threading.Lock()
_registered: set[Callable[..., Any]] = set()

overload(equations.exp, _INLINE, strict=False)(lambda x: lambda x: vector_math.exp(x))
overload(equations.log, _INLINE, strict=False)(lambda x: lambda x: vector_math.log(x))
overload(equations.minimum, _INLINE, strict=False)(lambda a, b: lambda a, b: a if a < b else b)
overload(equations.maximum, _INLINE, strict=False)(lambda a, b: lambda a, b: a if a > b else b)
overload(equations.where, _INLINE, strict=False)(lambda c, a, b: lambda c, a, b: a if c else b)
overload(equations.whole, _INLINE, strict=False)(lambda x: lambda x: np.int64(x))

_SOURCE = """\
from collections import namedtuple

import numpy as np

from turkeyest.simulator.compiled import load
from turkeyest.simulator.metrics import tally
from turkeyest.native.cache import kernel
from turkeyest.populations.equations import minimum
{imports}

Inputs = namedtuple("Inputs", {inputs})
Shocks = namedtuple("Shocks", {shocks})
Year = namedtuple("Year", {outputs})


@kernel
def run(given, shocks, table, years, burn_in, snapshot_years, out):
    table = table.copy()  # which the compiler can see is apart from w
    w, noise = np.zeros({rows} * {lanes}), np.empty(years * len(shocks) * {lanes})
    for first in range(0, out.shape[2], {lanes}):
        width = min({lanes}, out.shape[2] - first)
        for scenario in range(out.shape[1]):
            for row in range(len(given)):
                load(w, row, 1, given[row], scenario, first, width)
            for row in range(len(shocks)):
                if scenario == 0 or shocks[row].shape[1] > 1:
                    load(noise, row, len(shocks), shocks[row], scenario, first, width)
            w[{first_total} * {lanes} :] = 0.0
            for year in range(1, years + 1):
                now = noise[(year - 1) * len(shocks) * {lanes} :]
                for i in range({lanes}):
                    state, outputs = step(({state}), Inputs({p}), Shocks(float(year), {shock}), rule)
                    {state} = state
                    {output} = outputs
                for snapshot in range(len(snapshot_years)):
                    if year == snapshot_years[snapshot]:
                        for i in range(3 * {lanes}):
                            w[({first_snapshot} + 3 * snapshot) * {lanes} + i] = w[{first_output} * {lanes} + i]
                if year <= burn_in:
                    continue
                for i in range({lanes}):
                    outputs = {output}
                    {tallies} = tally(({tallies}), outputs, {capacity}, {breeders}, float(year - burn_in))
                    {sums} = {new_sums}
                for i in range({lanes}):
                    {utility} += utility(Year({counted}, {output}), Inputs({p}), table)
            for row in range(len(out)):
                for i in range(width):
                    out[row, scenario, first + i] = w[({first_total} + row) * {lanes} + i]
"""


@kernel
def load(w: np.ndarray, row: int, stride: int, source: np.ndarray, scenario: int, first: int, width: int) -> None:
    """Fill every `stride`th row from (year, scenario or 1, draw or 1). Spare lanes repeat a draw."""
    line, varies = min(scenario, source.shape[1] - 1), source.shape[2] > 1
    for year in range(len(source)):
        at = (row + year * stride) * _LANES
        spare = source[year, line, first if varies else 0]
        for i in range(np.uint64(width if varies else 0), np.uint64(_LANES)):
            w[np.uint64(at) + i] = spare
        for i in range(np.uint64(width if varies else 0)):
            w[np.uint64(at) + i] = source[year, line, np.uint64(first) + i]


def _source(run: Projection, inputs: list[str], states: int) -> str:
    """Rows, in order: inputs, state, outputs, then the totals that `projection.totals` returns."""
    rows = (f"w[{row * _LANES} + i]" for row in range(1000))
    sizes = (len(inputs), states, len(run.model.outputs), len(run.model.outputs), len(TALLIES), 1)
    p, state, output, sums, tallies, utility = ([next(rows) for _ in range(size)] for size in sizes)
    shock = [f"now[{row * _LANES} + i]" for row in range(len(run.shocks))]

    def listed(parts: Iterable[str]) -> str:
        return "".join(f"{part}, " for part in parts)

    functions = {"step": run.model.step, "rule": run.rule.function, "utility": run.utility.function}
    return _SOURCE.format(
        imports="\n".join(f"from {f.__module__} import {f.__name__} as {name}" for name, f in functions.items()),
        inputs=inputs,
        shocks=["year", *run.shocks],
        outputs=["counted", *run.model.outputs],
        lanes=_LANES,
        rows=sum(sizes) + SNAPSHOT_ROWS,
        first_output=sum(sizes[:2]),
        first_snapshot=sum(sizes),
        first_total=sum(sizes[:3]),
        p=listed(p),
        state=listed(state),
        shock=listed(shock),
        output=listed(output),
        sums=listed(sums),
        new_sums=listed(f"{total} + outputs[{i}]" for i, total in enumerate(sums)),
        tallies=listed(tallies),
        capacity=p[inputs.index("carrying_capacity")],
        breeders=functools.reduce("minimum({}, {})".format, (output[i] for i in run.breeders)),
        utility=utility[0],
        counted=output[run.counted],
    )


def totals(run: Projection) -> np.ndarray:
    """As `projection.totals`."""
    names = sorted(run.inputs)
    start = run.model.start(SimpleNamespace(**run.inputs))
    sideways = run.shape[1] == 1  # with one draw, the scenarios fill the lanes

    def laid_out(arrays: Iterable[np.ndarray]) -> tuple[np.ndarray, ...]:
        return tuple(np.require(a.swapaxes(1, 2) if sideways else a, float, ["C", "W"]) for a in arrays)

    given = laid_out(np.atleast_2d(value)[None] for value in [*(run.inputs[name] for name in names), *start])
    out = np.empty(
        (
            len(run.model.outputs) + len(TALLIES) + 1 + SNAPSHOT_ROWS,
            *(run.shape[::-1] if sideways else run.shape),
        )
    )
    with _LOCK:
        for function in set(equations.EQUATIONS) - _registered:
            _registered.add(register_jitable(**_INLINE)(function))
        module = generated_module(_source(run, names, len(start)), source_digest("^@equation"))
    module.run(
        given,
        laid_out(run.shocks.values()),
        run.utility.table,
        run.years,
        run.burn_in,
        snapshot_years(run.years),
        out,
    )
    return out.swapaxes(1, 2) if sideways else out
