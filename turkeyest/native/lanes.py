"""The instructions of a traced year, written for LLVM as loops over vectors of draws."""

# Part of a compiled model.

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from turkeyest.native.passes import Pass, Row
from turkeyest.native.tracing import COMPARISONS, Node

LANES = 40  # the draws in a row, of which a block of draws leaves none spare
_WIDTH = 8  # LLVM splits a vector into as many registers as the processor needs

_SIZE = ir.IntType(64)
_FLOATS, _BITS = ir.VectorType(ir.DoubleType(), _WIDTH), ir.VectorType(_SIZE, _WIDTH)
_INSTRUCTIONS = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "negative": "fneg"}
_INSTRUCTIONS |= {"where": "select", "bitwise_and": "and_", "bitwise_or": "or_"}
_ROUNDER = 1.5 * 2**52 + 1023  # adding it leaves the nearest integer, with the bias of an exponent, in the low bits
_ONE, _ROOT_HALF, _TWO_TO_52 = (int(np.float64(x).view(np.int64)) for x in (1.0, math.sqrt(0.5), 2.0**52))


def _economised(series: Sequence[float], low: float, high: float, terms: int) -> list[float]:
    """The polynomial of so many terms that is nearest to a longer one between the bounds."""
    whole = np.polynomial.Polynomial(series).convert([low, high], np.polynomial.Chebyshev)
    return list(whole.truncate(terms).convert(kind=np.polynomial.Polynomial).coef)


@functools.cache
def _series() -> tuple[list[float], list[float]]:
    """Of 2^r for |r| up to 1/2, and of log2((1 + s) / (1 - s)) / s in s^2, for |s| up to 3 - 2 sqrt(2)."""
    ln2 = math.log(2)
    of_exp = _economised([ln2**k / math.factorial(k) for k in range(1, 20)], -0.5, 0.5, 10)
    of_log = _economised([2 / ln2 / k for k in range(3, 31, 2)], 0, (3 - 2 * math.sqrt(2)) ** 2, 6)
    return [1.0, *of_exp], [2 / ln2, *of_log]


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


def _exp2(b: ir.IRBuilder, x: Any) -> Any:
    """It is zero below about 1e-308, as in NumPy, and saturates near 1e308. NaN passes through."""
    x = _pick(b, "<", _floats(1023), _pick(b, ">", _floats(-1023), x))
    shifted = b.fadd(x, _floats(_ROUNDER))
    rest = b.fsub(x, b.fsub(shifted, _floats(_ROUNDER)))
    return b.fmul(_polynomial(b, _series()[0], rest), b.bitcast(b.shl(b.bitcast(shifted, _BITS), _bits(52)), _FLOATS))


def _log2(b: ir.IRBuilder, x: Any) -> Any:
    """Of positive numbers. Zero gives -1023, and infinity or NaN gives NaN."""
    moved = b.add(b.bitcast(x, _BITS), _bits(_ONE - _ROOT_HALF))
    mantissa = b.bitcast(b.add(b.and_(moved, _bits(2**52 - 1)), _bits(_ROOT_HALF)), _FLOATS)
    twos = b.bitcast(b.or_(b.lshr(moved, _bits(52)), _bits(_TWO_TO_52)), _FLOATS)
    whole = b.fadd(b.fsub(twos, _floats(2**52 + 1023)), b.fsub(x, x))
    s = b.fdiv(b.fsub(mantissa, _floats(1)), b.fadd(mantissa, _floats(1)))
    return _fused(b, s, _polynomial(b, _series()[1], b.fmul(s, s)), whole)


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
        case "sqrt":
            return _built_in("sqrt", b, *given)
        case "entry":
            return _entries(b, table, *given)
        case name if name in COMPARISONS:
            return b.fcmp_ordered(COMPARISONS[name], *given)
    return getattr(b, _INSTRUCTIONS[node.operation])(*given)


def _address(b: ir.IRBuilder, rows: Any, row: int, turn: Any) -> Any:
    return b.bitcast(b.gep(rows, [b.add(b.mul(turn, _SIZE(_WIDTH)), _SIZE(row * LANES))]), _FLOATS.as_pointer())


@contextlib.contextmanager
def _turns(b: ir.IRBuilder, rows: int) -> Iterator[Any]:
    """A loop over the vectors of so many rows. Unrolled, it would be slower to compile and no faster to run."""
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
    b.cbranch(b.icmp_signed("<", following, _SIZE(rows * LANES // _WIDTH)), body, after).set_metadata("llvm.loop", hint)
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

    with _turns(b, 1) as turn:
        for at, node in own.nodes.items():
            values[at] = _value(b, node, list(map(value, node.arguments)), table)
            store(at)
        for at in own.reads:
            store(at)
    for name, first, count in own.functions:
        with _turns(b, count) as turn:
            place = address((False, first))
            b.store({"exp2": _exp2, "log2": _log2}[name](b, b.load(place, align=8)), place, align=8)


def write(builder: ir.IRBuilder, stages: Sequence[Sequence[Pass]], chosen: Any, *memory: Any) -> None:
    """Run the `chosen` stage. `memory` is the addresses of the lasting rows, of this year's, and of the table."""
    for number, stage in enumerate(stages):
        with builder.if_then(builder.icmp_signed("==", chosen, chosen.type(number))):
            for own in stage:
                _write_pass(builder, own, memory[:2], memory[2])
