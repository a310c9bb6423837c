"""The same equations as `projection` runs, compiled into one loop over draws that vectorises.

A few draws at a time keep all their inputs, state and tallies in one small array, a row each. The rows lie at
offsets that are written into the source, so the compiler can see that they do not overlap.
"""

import threading
from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from turkeyest.harvest.metrics import TALLIES
from turkeyest.harvest.projection import Projection
from turkeyest.native import vector_math
from turkeyest.native.cache import OPTIONS, generated_module, kernel, source_digest
from turkeyest.populations import equations

_LANES = 64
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

from turkeyest.harvest.compiled import load
from turkeyest.harvest.metrics import tally
from turkeyest.native.cache import kernel
{imports}

Inputs = namedtuple("Inputs", {inputs})
Shocks = namedtuple("Shocks", {shocks})
Year = namedtuple("Year", {outputs})


@kernel
def run(given, shocks, table, years, burn_in, out):
    w = np.zeros({rows} * {lanes})
    for first in range(0, out.shape[2], {lanes}):
        width = min({lanes}, out.shape[2] - first)
        for scenario in range(out.shape[1]):
            for row in range(len(given)):
                load(w, row, given[row], 0, scenario, first, width)
            w[{first_total} * {lanes} :] = 0.0
            for year in range(1, years + 1):
                for row in range(len(shocks)):
                    load(w, len(given) + row, shocks[row], year - 1, scenario, first, width)
                weight = 1.0 if year > burn_in else 0.0
                for i in range({lanes}):
                    state, outputs = step(({state}), Inputs({p}), Shocks(float(year), {shock}), rule)
                    {state} = state
                    {output} = outputs
                for i in range({lanes}):
                    outputs = {output}
                    {tallies} = tally(({tallies}), outputs, {capacity}, float(year), float(year - burn_in))
                    {sums} = {new_sums}
                if year > burn_in:
                    for i in range({lanes}):
                        {utility} += utility(Year({counted}, {output}), Inputs({p}), table)
            for row in range(len(out)):
                for i in range(width):
                    out[row, scenario, first + i] = w[({first_total} + row) * {lanes} + i]
"""


@kernel
def load(w: np.ndarray, row: int, source: np.ndarray, year: int, scenario: int, first: int, width: int) -> None:
    """Fill a row from (year, scenario or 1, draw or 1). Spare lanes repeat a draw, and are never stored."""
    at, line = np.uint64(row * _LANES), np.uint64(min(scenario, source.shape[1] - 1))
    start = np.uint64(first if source.shape[2] > 1 else 0)
    if source.shape[2] > 1 and width == _LANES:
        for i in range(np.uint64(_LANES)):
            w[at + i] = source[np.uint64(year), line, start + i]
        return
    for i in range(np.uint64(_LANES)):
        w[at + i] = source[np.uint64(year), line, start]
    for i in range(np.uint64(width if source.shape[2] > 1 else 0)):
        w[at + i] = source[np.uint64(year), line, start + i]


def _source(run: Projection, inputs: list[str], states: int) -> str:
    """Rows, in order: inputs, state, shocks, outputs, then the totals that `projection.totals` returns."""
    rows = (f"w[{row * _LANES} + i]" for row in range(1000))
    sizes = (len(inputs), states, len(run.shocks), len(run.model.outputs), len(run.model.outputs), len(TALLIES), 1)
    p, state, shock, output, sums, tallies, utility = ([next(rows) for _ in range(size)] for size in sizes)

    def listed(parts: Iterable[str]) -> str:
        return "".join(f"{part}, " for part in parts)

    functions = {"step": run.model.step, "rule": run.rule.function, "utility": run.utility.function}
    return _SOURCE.format(
        imports="\n".join(f"from {f.__module__} import {f.__name__} as {name}" for name, f in functions.items()),
        inputs=inputs,
        shocks=["year", *run.shocks],
        outputs=["counted", *run.model.outputs],
        lanes=_LANES,
        rows=sum(sizes),
        first_total=sum(sizes[:4]),
        p=listed(p),
        state=listed(state),
        shock=listed(shock),
        output=listed(output),
        sums=listed(sums),
        new_sums=listed(f"{total} + weight * outputs[{i}]" for i, total in enumerate(sums)),
        tallies=listed(tallies),
        capacity=p[inputs.index("carrying_capacity")],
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
    out = np.empty((len(run.model.outputs) + len(TALLIES) + 1, *(run.shape[::-1] if sideways else run.shape)))
    with _LOCK:
        for function in set(equations.EQUATIONS) - _registered:
            _registered.add(register_jitable(**_INLINE)(function))
        module = generated_module(_source(run, names, len(start)), source_digest("^@equation"))
    module.run(given, laid_out(run.shocks.values()), run.utility.table, run.years, run.burn_in, out)
    return out.swapaxes(1, 2) if sideways else out
