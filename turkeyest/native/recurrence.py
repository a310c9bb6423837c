"""A year's arithmetic, traced once, compiled, and repeated over the years for every scenario and draw.

Only that arithmetic is compiled for each model, and Numba has no types to infer in it. All share the loop around it.
"""

import functools
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from turkeyest.native import lanes
from turkeyest.native.cache import generated_module, inlined, kernel, numba_cache
from turkeyest.native.lanes import LANES
from turkeyest.native.passes import CARRIED, FIXED, ONCE, SHARED, SHOWN_STEP, STEP, YEARLY, Plan, outline, planned
from turkeyest.native.tracing import Graph, Symbol, Table
from turkeyest.native.vectors import repeated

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


@intrinsic
def _run(typing_context: Any, function: Any, stage: Any, lasting: Any, yearly: Any, table: Any) -> Any:
    """Call the function at an address, with a stage and three more addresses."""

    def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pointer = ir.DoubleType().as_pointer()
        signature = ir.FunctionType(ir.VoidType(), [ir.IntType(64), pointer, pointer, pointer])
        memory = [builder.inttoptr(address, pointer) for address in arguments[2:]]
        builder.call(builder.inttoptr(arguments[0], signature.as_pointer()), [arguments[1], *memory])
        return context.get_dummy_value()

    return types.none(*[types.int64] * 5), call


@intrinsic
def _copy(typing_context: Any, to: Any, to_stride: Any, source: Any, stride: Any, count: Any, width: Any) -> Any:
    """Copy `width` numbers between addresses, and go on to `count` by repeating the last. Strides are in bytes."""

    def copy(context: Any, b: Any, _: Any, arguments: Any) -> Any:
        to, to_stride, source, stride, count, width = arguments
        size, number, row = count.type, ir.DoubleType(), ir.VectorType(ir.DoubleType(), LANES)

        def equal(*pairs: tuple[Any, int]) -> Any:
            return functools.reduce(b.and_, (b.icmp_signed("==", own, size(value)) for own, value in pairs))

        def read(kind: Any, address: Any) -> Any:
            return b.load(b.inttoptr(address, kind.as_pointer()), align=8)

        def write(value: Any, address: Any) -> None:
            b.store(value, b.inttoptr(address, value.type.as_pointer()), align=8)

        is_row = equal((to_stride, 8), (count, LANES))
        is_whole, is_one = b.and_(is_row, equal((stride, 8), (width, LANES))), b.and_(is_row, equal((stride, 0)))
        with b.if_then(is_whole):
            write(read(row, source), to)
        with b.if_then(is_one):
            write(repeated(b, read(number, source), LANES), to)
        with b.if_then(b.not_(b.or_(is_whole, is_one))), cgutils.for_range(b, count) as loop:
            at = b.select(b.icmp_signed("<", loop.index, width), loop.index, b.sub(width, size(1)))
            write(read(number, b.add(source, b.mul(at, stride))), b.add(to, b.mul(loop.index, to_stride)))
        return context.get_dummy_value()

    return types.none(*[types.int64] * 6), copy


@intrinsic
def _fetch(typing_context: Any, address: Any) -> Any:
    """Ask for a row to be brought to the processor's cache, and do not wait. Any address is harmless."""

    def fetch(context: Any, b: Any, _: Any, arguments: Any) -> Any:
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        function = b.module.declare_intrinsic(
            "llvm.prefetch", [pointer], ir.FunctionType(ir.VoidType(), [pointer, *[word] * 3])
        )
        for line in range(0, 8 * LANES + 1, 64):
            b.call(function, [b.inttoptr(b.add(arguments[0], arguments[0].type(line)), pointer), *map(word, (0, 2, 1))])
        return context.get_dummy_value()

    return types.none(types.int64), fetch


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
                        _copy(to + year * year_bytes, 8, source + year * places[leaf, _BY_YEAR], stride, LANES, width)
            _run(function, ONCE, lasting, yearly, table)
            for year in range(years if scenario == 0 or not is_shared else 0):
                _run(function, SHARED, lasting, yearly + year * year_bytes, table)
            done, ahead = 0, out - scenarios + scenario
            for i in range(len(taken)):
                for year in range(done, taken[i, 0]):
                    if years - year <= len(taken):
                        _fetch(_row(places, out + years - year - 1, scenario, first))
                    if ahead >= leaves:
                        _fetch(_row(places, ahead, 0, first + LANES) + year * places[ahead, _BY_YEAR])
                    stage = SHOWN_STEP if year + 1 == taken[i, 0] else STEP
                    _run(function, stage, lasting, yearly + year * year_bytes, table)
                done, row, at = taken[i, 0], lasting + taken[i, 1] * row_bytes, taken[i, 2]
                _copy(_row(places, at, scenario, first), places[at, _BY_DRAW], row, 8, width, width)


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
