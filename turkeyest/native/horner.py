"""Several polynomials at several points at once, with every running sum held in a register."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from turkeyest.native.vectors import repeated

POINTS, POLYNOMIALS = 12, 3  # nine sums of four numbers keep two multipliers busy, and leave registers for the points

_WIDTH = 4
_NUMBERS = ir.VectorType(ir.DoubleType(), _WIDTH)


@intrinsic
def horner(typing_context: Any, terms: Any, count: Any, x: Any, out: Any, first: Any) -> Any:
    """In compiled code: fill the first `POLYNOMIALS` rows of `out`, for `POINTS` places of `x` from `first` on.

    Each row of `terms` has a polynomial's `count` coefficients, the constant first. No bound is checked.
    """

    def write(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        count, first = arguments[1], arguments[4]
        size = count.type

        def place(argument: int, *index: Any) -> Any:
            kind = signature.args[argument]
            array = context.make_array(kind)(context, b, arguments[argument])
            return cgutils.get_item_pointer(context, b, kind, array, index)

        def vectors(start: Any) -> list[Any]:
            return [b.gep(b.bitcast(start, _NUMBERS.as_pointer()), [size(i)]) for i in range(POINTS // _WIDTH)]

        kind = ir.FunctionType(_NUMBERS, [_NUMBERS] * 3)
        fused = cgutils.get_or_insert_function(b.module, kind, f"llvm.fmuladd.v{_WIDTH}f64")
        points = [b.load(address, align=8) for address in vectors(place(2, first))]
        sums = [[cgutils.alloca_once_value(b, _NUMBERS(None)) for _ in points] for _ in range(POLYNOMIALS)]
        with cgutils.for_range(b, count) as loop:
            degree = b.sub(b.sub(count, size(1)), loop.index)
            for row, totals in enumerate(sums):
                term = repeated(b, b.load(place(0, size(row), degree)), _WIDTH)
                for total, at in zip(totals, points, strict=True):
                    b.store(b.call(fused, [b.load(total), at, term]), total)
        for row, totals in enumerate(sums):
            for total, address in zip(totals, vectors(place(3, size(row), first)), strict=True):
                b.store(b.load(total), address, align=8)
        return context.get_dummy_value()

    return types.none(terms, types.int64, x, out, types.int64), write
