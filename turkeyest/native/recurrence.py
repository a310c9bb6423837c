"""A year's arithmetic, traced once, compiled, and repeated over the years for every scenario and draw.

Only that arithmetic is compiled for each model, and Numba has no types to infer in it. All share the loop around it.
"""

import functools
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from turkeyest.native import addresses, lanes
from turkeyest.native.cache import generated_module, inlined, kernel, numba_cache
from turkeyest.native.lanes import LANES
from turkeyest.native.passes import CARRIED, FIXED, ONCE, SHARED, SHOWN_STEP, STEP, YEARLY, Plan, outline, planned
from turkeyest.native.tracing import Graph, Symbol, Table

_LOCK = threading.Lock()
_NUMBERS = types.CPointer(types.float64)
_SOURCE = "def run(stage, lasting, yearly, table):\n    instructions(stage, lasting, yearly, table)\n"
_ADDRESS, _BY_YEAR, _BY_SCENARIO, _BY_DRAW = range(4)


def _compiled(plan: Plan) -> int:
    """The address of the function that runs any of its stages."""
    module = generated_module(_SOURCE, outline(plan.stages))

    def instructions(typing_context: Any, stage: Any, lasting: Any, yearly: Any, table: Any) -> Any:
        def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            lanes.write(builder, plan.stages, *arguments)
            return context.get_dummy_value()

        return types.none(stage, lasting, yearly, table), write

    if not hasattr(module, "compiled"):
        module.instructions = intrinsic(instructions)
        with numba_cache():
            module.compiled = numba.cfunc(types.none(types.int64, *[_NUMBERS] * 3), cache=True)(module.run)
    return int(module.compiled.address)


@inlined
def _row(places: np.ndarray, at: int, scenario: int, draw: int) -> int:
    return int(places[at, _ADDRESS] + scenario * places[at, _BY_SCENARIO] + draw * places[at, _BY_DRAW])


@kernel
def _repeat(
    function: int, places: np.ndarray, sizes: tuple[int, ...], memory: tuple[int, ...], taken: np.ndarray
) -> None:
    """`places` has an address and three strides for each carried, fixed and yearly leaf, and then for each result.

    `taken` has a year, a row and a position in `places`, for each result in the order of the years. While the years
    are worked out, the memory of the results and of the next draws' yearly values is fetched.
    """
    scenarios, draws, years, carried, leaves, year_bytes = sizes
    (lasting, yearly, table), out, row_bytes = memory, len(places) - len(taken), 8 * LANES
    is_shared = True
    for leaf in range(leaves, out):
        is_shared &= places[leaf, _BY_SCENARIO] == 0
    for first in range(0, draws, LANES):
        width = min(LANES, draws - first)
        for scenario in range(scenarios):
            for leaf in range(out):
                if scenario == 0 or leaf < carried or places[leaf, _BY_SCENARIO]:
                    source, stride = _row(places, leaf, scenario, first), places[leaf, _BY_DRAW]
                    to = lasting + leaf * row_bytes if leaf < leaves else yearly + (leaf - leaves) * row_bytes
                    for year in range(1 if leaf < leaves else years):
                        addresses.copy(
                            to + year * year_bytes, 8, source + year * places[leaf, _BY_YEAR], stride, LANES, width
                        )
            addresses.run_at(function, ONCE, lasting, yearly, table)
            for year in range(years if scenario == 0 or not is_shared else 0):
                addresses.run_at(function, SHARED, lasting, yearly + year * year_bytes, table)
            done, ahead = 0, out - scenarios + scenario
            for i in range(len(taken)):
                for year in range(done, taken[i, 0]):
                    if years - year <= len(taken):
                        addresses.fetch(_row(places, out + years - year - 1, scenario, first))
                    if ahead >= leaves:
                        addresses.fetch(_row(places, ahead, 0, first + LANES) + year * places[ahead, _BY_YEAR])
                    stage = SHOWN_STEP if year + 1 == taken[i, 0] else STEP
                    addresses.run_at(function, stage, lasting, yearly + year * year_bytes, table)
                done, row, at = taken[i, 0], lasting + taken[i, 1] * row_bytes, taken[i, 2]
                addresses.copy(_row(places, at, scenario, first), places[at, _BY_DRAW], row, 8, width, width)


@functools.lru_cache(maxsize=1024)
def _strides(own: tuple[int, ...], strides: tuple[int, ...], shape: tuple[int, int, int]) -> tuple[int, ...]:
    sizes = (1, 1, 1, *own)[-3:]
    if len(own) > 3 or any(size not in (1, whole) for size, whole in zip(sizes, shape, strict=True)):
        raise ValueError(f"An array of shape {own} does not broadcast to {shape}.")
    return tuple(stride * (size > 1) for size, stride in zip(sizes, (0, 0, 0, *strides)[-3:], strict=True))


def _place(values: np.ndarray, shape: tuple[int, int, int]) -> list[int]:
    """Its address and its strides, which are zero where it is broadcast."""
    return [values.ctypes.data, *_strides(values.shape, values.strides, shape)]


def _varies(values: np.ndarray) -> bool:
    """Between the scenarios."""
    return values.ndim > 1 and len(values) > 1 and bool((values != values[0]).any())


class _Leaves(dict[str, Symbol]):
    """A symbol for any name that is asked for, as a key or as an attribute."""

    def __init__(self, graph: Graph, kind: str) -> None:
        self._leaf = functools.partial(graph.leaf, kind)

    def __missing__(self, name: str) -> Symbol:
        return self.setdefault(name, self._leaf(name))

    def __getattr__(self, name: str) -> Symbol:
        return self[name]


class Recurrence:
    """`year(carried, fixed, yearly, table)` returns the carried values that it changes by name, or sets them.

    It is called once, with symbols. The first three arguments give one for any name.
    """

    def __init__(self, year: Callable[[Any, Any, Any, Any], Mapping[str, Any]], table: np.ndarray) -> None:
        graph, self._table = Graph(), np.array(table, float)
        carried, fixed, yearly = (_Leaves(graph, kind) for kind in (CARRIED, FIXED, YEARLY))
        changed = year(carried, fixed, yearly, Table(graph, self._table))
        self._following = {
            graph.leaf(CARRIED, name).position: graph.position(value) for name, value in {**carried, **changed}.items()
        }
        self._nodes = list(graph.positions)
        self._plans: dict[tuple[frozenset[str], frozenset[str]], tuple[Plan, int]] = {}

    def _planned(self, wanted: Collection[str], varying: Collection[str]) -> tuple[Plan, int]:
        key = frozenset(wanted), frozenset(varying)
        with _LOCK:
            if key not in self._plans:
                plan = planned(self._nodes, self._following, *key)
                self._plans[key] = plan, _compiled(plan)
        return self._plans[key]

    def run(
        self,
        start: Mapping[str, Any],
        fixed: Mapping[str, Any],
        yearly: Mapping[str, np.ndarray],
        shape: tuple[int, int],
        wanted: Sequence[tuple[str, int]],
        into: Mapping[int, np.ndarray] | None = None,
    ) -> np.ndarray:
        """(wanted, scenario, draw): each carried value that is named, after so many years.

        A carried value starts from zero unless `start` has it. All broadcast to `shape`, with the years before that.
        `into` has arrays of that shape by position in `wanted`, which get those values in place of the result.
        """
        years, across = max(year for _, year in wanted), int(shape[1] == 1)  # with one draw, scenarios fill the lanes
        varying = [] if across else [name for name, value in fixed.items() if _varies(np.asarray(value))]
        plan, function = self._planned([name for name, _ in wanted], varying)
        given = [*(start.get(name, 0.0) for name in plan.carried), *(fixed[name] for name in plan.fixed)]
        arrays = [np.asarray(value, float) for value in (*given, *(yearly[name][:years] for name in plan.yearly))]
        out = np.empty((len(wanted), *shape))
        address, size, *strides = _place(out, out.shape)
        results = [[address + at * size, 0, *strides] for at in range(len(wanted))]
        for at, own in (into or {}).items():
            results[at] = _place(own, (1, *shape))
        places = np.array([*(_place(own, (years, *shape)) for own in arrays), *results], np.int64)
        if across:
            places[:, _BY_SCENARIO:], shape = places[:, :_BY_YEAR:-1], shape[::-1]
        rows = np.empty((plan.rows + years * plan.yearly_rows) * LANES + 8)
        lasting = -(-rows.ctypes.data // 64) * 64  # so that no vector straddles two lines of the cache
        memory = lasting, lasting + 8 * LANES * plan.rows, self._table.ctypes.data
        sizes = *map(int, shape), int(years), len(plan.carried), len(given), 8 * LANES * plan.yearly_rows
        taken = sorted((year, plan.carried.index(name), at) for at, (name, year) in enumerate(wanted, len(arrays)))
        _repeat(function, places, sizes, memory, np.array(taken, np.int64))
        return out
