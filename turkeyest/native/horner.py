"""Several polynomials at several points at once, with every running sum held in a register."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from turkeyest.native.vectors import FLOATS, HAS_AVX512, WIDTH, fused, repeated

# Six or nine vectors of sums keep the multipliers busy, and leave registers for the points.
POINTS, POLYNOMIALS = 16 if HAS_AVX512 else 12, 3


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
            return [b.gep(b.bitcast(start, FLOATS.as_pointer()), [size(i)]) for i in range(POINTS // WIDTH)]

        points = [b.load(address, align=8) for address in vectors(place(2, first))]
        sums = [[cgutils.alloca_once_value(b, FLOATS(None)) for _ in points] for _ in range(POLYNOMIALS)]
        with cgutils.for_range(b, count) as loop:
            degree = b.sub(b.sub(count, size(1)), loop.index)
            for row, totals in enumerate(sums):
                term = repeated(b, b.load(place(0, size(row), degree)), WIDTH)
                for total, at in zip(totals, points, strict=True):
                    b.store(fused(b, b.load(total), at, term), total)
        for row, totals in enumerate(sums):
            for total, address in zip(totals, vectors(place(3, size(row), first)), strict=True):
                b.store(b.load(total), address, align=8)
        return context.get_dummy_value()

    return types.none(terms, types.int64, x, out, types.int64), write
