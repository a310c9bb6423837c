"""The instructions of a traced year, written for LLVM as loops over vectors of draws."""

# Part of a compiled model.

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from llvmlite import ir

from turkeyest.native import series
from turkeyest.native.passes import SHOWN_STEP, STEP, Pass, Row
from turkeyest.native.tracing import COMPARISONS, Node
from turkeyest.native.vectors import FLOATS, WIDTH, built_in, floats, fused

LANES = 40  # the draws in a row, of which a block of draws leaves none spare

_SIZE = ir.IntType(64)
_INSTRUCTIONS = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "negative": "fneg"}
_INSTRUCTIONS |= {"where": "select", "bitwise_and": "and_", "bitwise_or": "or_"}


def _pick(b: ir.IRBuilder, comparison: str, first: Any, second: Any) -> Any:
    """The `second` wherever either is NaN."""
    return b.select(b.fcmp_ordered(comparison, first, second), first, second)


_ROUTINES: dict[str, Callable[..., Any]] = {
    "exp2 series": series.exp2,
    "round part": series.round_part,
    "log2 series": series.log2,
    "sqrt": functools.partial(built_in, "sqrt"),
    "absolute": functools.partial(built_in, "fabs"),
}


def _entries(b: ir.IRBuilder, table: Any, places: Any) -> Any:
    found = floats(0)
    for lane in map(ir.IntType(32), range(WIDTH)):
        place = b.fptosi(b.extract_element(places, lane), _SIZE)
        found = b.insert_element(found, b.load(b.gep(table, [place])), lane)
    return found


def _value(b: ir.IRBuilder, node: Node, given: list[Any], table: Any) -> Any:
    match node.operation:
        case "constant":
            return floats(float.fromhex(node.label))
        case "fused":
            first, last = (
                own if sign == "+" else b.fneg(own) for own, sign in zip(given[::2], node.label, strict=True)
            )
            return fused(b, first, given[1], last)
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
    return b.bitcast(b.gep(rows, [b.add(b.mul(turn, _SIZE(WIDTH)), _SIZE(row * LANES))]), FLOATS.as_pointer())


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
    turn.add_incoming(following, b.block)
    hint = b.module.add_metadata([str(len(b.module.metadata))])  # LLVM wants each loop's to be new and to name itself
    hint.operands = hint, b.module.add_metadata(["llvm.loop.unroll.disable"])
    b.cbranch(b.icmp_signed("<", following, _SIZE(LANES // WIDTH)), body, after).set_metadata("llvm.loop", hint)
    b.position_at_end(after)


def _write_pass(b: ir.IRBuilder, own: Pass, rows: Sequence[Any], table: Any, shows: Any) -> None:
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
        for at in (at for at, _ in own.shown if at in own.reads):
            value(at)  # before its row is written
        for at, node in own.nodes.items():
            values[at] = _value(b, node, list(map(value, node.arguments)), table)
            store(at)
        for at in own.reads:
            store(at)
        if own.shown:
            with b.if_then(shows, likely=False):
                for at, row in own.shown:
                    b.store(values[at], address(row), align=8)


def write(builder: ir.IRBuilder, stages: Sequence[Sequence[Pass]], chosen: Any, *memory: Any) -> None:
    """Run the `chosen` stage. `memory` is the addresses of the lasting rows, of this year's, and of the table."""
    shows = builder.icmp_signed("==", chosen, _SIZE(SHOWN_STEP))
    chosen = builder.select(shows, _SIZE(STEP), chosen)
    for number, stage in enumerate(stages):
        with builder.if_then(builder.icmp_signed("==", chosen, _SIZE(number))):
            for own in stage:
                _write_pass(builder, own, memory[:2], memory[2], shows)
