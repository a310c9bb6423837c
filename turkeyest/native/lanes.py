"""The instructions of a traced year, written for LLVM as loops over vectors of draws."""

# Part of a compiled model.

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features

from turkeyest.native.passes import Pass, Row
from turkeyest.native.tracing import COMPARISONS, Node

LANES = 40  # the draws in a row, of which a block of draws leaves none spare
_WIDTH = 8 if "+avx512f" in get_host_cpu_features() else 4  # LLVM splits what a register cannot hold

_SIZE = ir.IntType(64)
_FLOATS, _BITS = ir.VectorType(ir.DoubleType(), _WIDTH), ir.VectorType(_SIZE, _WIDTH)
_INSTRUCTIONS = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "negative": "fneg"}
_INSTRUCTIONS |= {"where": "select", "bitwise_and": "and_", "bitwise_or": "or_"}
_ONE, _ROOT_HALF, _TWO_TO_52 = (int(np.float64(x).view(np.int64)) for x in (1.0, math.sqrt(0.5), 2.0**52))
# 2^r is P(r) / P(-r) for |r| up to 1/2, by Pade. That takes fewer steps than a polynomial of the same accuracy.
_EXP_TERMS = [term * math.log(2) ** (k - 5) for k, term in enumerate((30240, 15120, 3360, 420, 30, 1))]


@functools.cache
def _log_terms() -> list[float]:
    """Of log2((1 + s) / (1 - s)) / s in s^2: the short series nearest to a long one, for |s| up to 3 - 2 sqrt(2)."""
    tail = np.polynomial.Polynomial([2 / math.log(2) / k for k in range(3, 31, 2)])
    short = tail.convert([0, (3 - 2 * math.sqrt(2)) ** 2], np.polynomial.Chebyshev).truncate(6)
    return [2 / math.log(2), *short.convert(kind=np.polynomial.Polynomial).coef]


def _floats(value: float) -> ir.Constant:
    return ir.Constant(_FLOATS, [float(value)] * _WIDTH)


def _bits(value: int) -> ir.Constant:
    return ir.Constant(_BITS, [value] * _WIDTH)


def _built_in(name: str, b: ir.IRBuilder, *arguments: Any) -> Any:
    signature = ir.FunctionType(_FLOATS, [_FLOATS] * len(arguments))
    return b.call(cgutils.get_or_insert_function(b.module, signature, f"llvm.{name}.v{_WIDTH}f64"), arguments)


_fused = functools.partial(_built_in, "fmuladd")  # the product of two, plus a third


def _pick(b: ir.IRBuilder, comparison: str, first: Any, second: Any) -> Any:
    """The `second` wherever either is NaN."""
    return b.select(b.fcmp_ordered(comparison, first, second), first, second)


def _polynomial(b: ir.IRBuilder, terms: Sequence[float], x: Any) -> Any:
    return functools.reduce(lambda total, term: _fused(b, total, x, term), map(_floats, terms[::-1]))


def _exp2_series(b: ir.IRBuilder, rest: Any, rounded: Any) -> Any:
    """2^(n + rest), where the low bits of `rounded` hold n as an exponent."""
    even, odd = (_polynomial(b, _EXP_TERMS[first::2], b.fmul(rest, rest)) for first in (0, 1))
    ratio = b.fdiv(_fused(b, odd, rest, even), _fused(b, odd, b.fneg(rest), even))
    return b.fmul(ratio, b.bitcast(b.shl(b.bitcast(rounded, _BITS), _bits(52)), _FLOATS))


def _power_of_two(b: ir.IRBuilder, x: Any) -> Any:
    """The one that is within a factor of sqrt(2)."""
    return b.bitcast(b.and_(b.add(b.bitcast(x, _BITS), _bits(_ONE - _ROOT_HALF)), _bits(-(2**52))), _FLOATS)


def _log2_series(b: ir.IRBuilder, s: Any, power: Any) -> Any:
    """log2(power (1 + s) / (1 - s)), for a `power` of two."""
    twos = b.bitcast(b.or_(b.lshr(b.bitcast(power, _BITS), _bits(52)), _bits(_TWO_TO_52)), _FLOATS)
    return _fused(b, s, _polynomial(b, _log_terms(), b.fmul(s, s)), b.fsub(twos, _floats(2**52 + 1023)))


_ROUTINES: dict[str, Callable[..., Any]] = {
    "exp2 series": _exp2_series,
    "power of two": _power_of_two,
    "log2 series": _log2_series,
    "sqrt": functools.partial(_built_in, "sqrt"),
    "absolute": functools.partial(_built_in, "fabs"),
}


def _entries(b: ir.IRBuilder, table: Any, places: Any) -> Any:
    found = _floats(0)
    for lane in map(ir.IntType(32), range(_WIDTH)):
        place = b.fptosi(b.extract_element(places, lane), _SIZE)
        found = b.insert_element(found, b.load(b.gep(table, [place])), lane)
    return found


def _value(b: ir.IRBuilder, node: Node, given: list[Any], table: Any) -> Any:
    match node.operation:
        case "constant":
            return _floats(float.fromhex(node.label))
        case "fused":
            first, last = (
                own if sign == "+" else b.fneg(own) for own, sign in zip(given[::2], node.label, strict=True)
            )
            return _fused(b, first, given[1], last)
        case "minimum" | "maximum":
            return _pick(b, "<" if node.operation == "minimum" else ">", *given)
        case name if name in _ROUTINES:
            return _ROUTINES[name](b, *given)
        case "entry":
            return _entries(b, table, *given)
        case name if name in COMPARISONS:
            return b.fcmp_ordered(COMPARISONS[name], *given)
    return getattr(b, _INSTRUCTIONS[node.operation])(*given)


def _address(b: ir.IRBuilder, rows: Any, row: int, turn: Any) -> Any:
    return b.bitcast(b.gep(rows, [b.add(b.mul(turn, _SIZE(_WIDTH)), _SIZE(row * LANES))]), _FLOATS.as_pointer())


@contextlib.contextmanager
def _turns(b: ir.IRBuilder) -> Iterator[Any]:
    """A loop over the vectors of a row. Unrolled, it would be slower to compile and no faster to run."""
    before, body = b.block, b.append_basic_block()
    b.branch(body)
    b.position_at_end(body)
    turn = b.phi(_SIZE)
    yield turn
    following, after = b.add(turn, _SIZE(1)), b.append_basic_block()
    turn.add_incoming(_SIZE(0), before)
    turn.add_incoming(following, body)
    hint = b.module.add_metadata([str(len(b.module.metadata))])  # LLVM wants each loop's to be new and to name itself
    hint.operands = hint, b.module.add_metadata(["llvm.loop.unroll.disable"])
    b.cbranch(b.icmp_signed("<", following, _SIZE(LANES // _WIDTH)), body, after).set_metadata("llvm.loop", hint)
    b.position_at_end(after)


def _write_pass(b: ir.IRBuilder, own: Pass, rows: Sequence[Any], table: Any) -> None:
    """A row is read as late as it can be and written as early, which keeps few values in the registers."""
    values: dict[int, Any] = {}

    def address(row: Row) -> Any:
        return _address(b, rows[row[0]], row[1], turn)

    def value(at: int) -> Any:
        if at not in values:
            values[at] = b.load(address(own.reads[at]), align=8)
        return values[at]

    def store(at: int) -> None:
        for row in (row for source, row in own.writes if source == at):
            for old in (old for old, read in own.reads.items() if read == row):
                value(old)
            b.store(value(at), address(row), align=8)

    with _turns(b) as turn:
        for at, node in own.nodes.items():
            values[at] = _value(b, node, list(map(value, node.arguments)), table)
            store(at)
        for at in own.reads:
            store(at)


def write(builder: ir.IRBuilder, stages: Sequence[Sequence[Pass]], chosen: Any, *memory: Any) -> None:
    """Run the `chosen` stage. `memory` is the addresses of the lasting rows, of this year's, and of the table."""
    for number, stage in enumerate(stages):
        with builder.if_then(builder.icmp_signed("==", chosen, chosen.type(number))):
            for own in stage:
                _write_pass(builder, own, memory[:2], memory[2])
