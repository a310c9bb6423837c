"""What the loop around a traced year does with bare addresses: it calls, copies and fetches. No bound is checked."""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from turkeyest.native.lanes import LANES
from turkeyest.native.vectors import repeated


@intrinsic
def run_at(typing_context: Any, function: Any, stage: Any, lasting: Any, yearly: Any, table: Any) -> Any:
    """Call the function at an address, with a stage and three more addresses."""

    def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pointer = ir.DoubleType().as_pointer()
        signature = ir.FunctionType(ir.VoidType(), [ir.IntType(64), pointer, pointer, pointer])
        memory = [builder.inttoptr(address, pointer) for address in arguments[2:]]
        builder.call(builder.inttoptr(arguments[0], signature.as_pointer()), [arguments[1], *memory])
        return context.get_dummy_value()

    return types.none(*[types.int64] * 5), call


@intrinsic
def copy(typing_context: Any, to: Any, to_stride: Any, source: Any, stride: Any, count: Any, width: Any) -> Any:
    """Copy `width` numbers between addresses, and go on to `count` by repeating the last. Strides are in bytes."""

    def instructions(context: Any, b: Any, _: Any, arguments: Any) -> Any:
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

    return types.none(*[types.int64] * 6), instructions


@intrinsic
def fetch(typing_context: Any, address: Any) -> Any:
    """Ask for a row to be brought to the processor's cache, and do not wait. Any address is harmless."""

    def instructions(context: Any, b: Any, _: Any, arguments: Any) -> Any:
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        function = b.module.declare_intrinsic(
            "llvm.prefetch", [pointer], ir.FunctionType(ir.VoidType(), [pointer, *[word] * 3])
        )
        for line in range(0, 8 * LANES + 1, 64):
            b.call(function, [b.inttoptr(b.add(arguments[0], arguments[0].type(line)), pointer), *map(word, (0, 2, 1))])
        return context.get_dummy_value()

    return types.none(types.int64), instructions
