"""A few values of each row by their rank, found in under half the time that sorting the row takes."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from turkeyest.native.cache import kernel
from turkeyest.native.vectors import repeated

_FEW, _RUN = 100, 64


@kernel
def _sort(values: np.ndarray, count: int) -> None:
    """The first few, by insertion."""
    for i in range(1, count):
        value, j = values[i], i
        while j and values[j - 1] > value:
            values[j], j = values[j - 1], j - 1
        values[j] = value


@intrinsic
def _matches(typing_context: Any, bins: Any, first: Any, wanted: Any) -> Any:
    """A bit for each of `_RUN` bins from the `first`, which is set where that is the `wanted` one."""

    def compare(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        run, data = ir.VectorType(ir.IntType(32), _RUN), context.make_array(bins)(context, b, arguments[0]).data
        found = b.load(b.bitcast(b.gep(data, [arguments[1]]), run.as_pointer()), align=4)
        each = repeated(b, b.trunc(arguments[2], run.element), _RUN)
        return b.bitcast(b.icmp_unsigned("==", found, each), ir.IntType(_RUN))

    return types.uint64(bins, types.int64, types.int64), compare


@kernel
def _gather(row: np.ndarray, bins: np.ndarray, wanted: int, few: np.ndarray) -> int:
    """Copy the values of one bin, and count them."""
    count = 0
    for first in range(0, len(row), _RUN):
        left = _matches(bins, first, wanted)
        while left:
            few[count], count = row[first + trailing_zeros(left)], count + 1
            left &= left - np.uint64(1)
    return count


@kernel
def _select(rows: np.ndarray, lows: np.ndarray, highs: np.ndarray, ranks: np.ndarray, found: np.ndarray) -> None:
    """Count each row into bins between its ends, and sort only the bins that hold the ranks, which must ascend.

    Where such a bin holds many values that differ, or the ends are not finite, the value is left as it was.
    """
    size, most = rows.shape[1], rows.shape[1] // 2 + 1
    bins, counts, few = np.empty(size + _RUN, np.uint32), np.empty(most + 1, np.uint32), np.empty(size)
    bins[size:] = most + 1  # which no value is in
    for r in range(len(rows)):
        row, low, high, scale = rows[r], lows[r], highs[r], most / (highs[r] - lows[r])
        if not 0 < scale < np.inf:
            continue
        at_low = at_high = 0
        for i in range(size):
            at_low, at_high = at_low + (row[i] == low), at_high + (row[i] == high)
        if at_low + at_high == size:  # as for whether something happens
            for k in range(len(ranks)):
                found[r, k] = low if ranks[k] < at_low else high
            continue
        counts[:] = 0
        for i in range(size):
            bins[i] = np.int32((row[i] - low) * scale)
        for i in range(size):
            counts[bins[i]] += 1
        at, below, held = 0, 0, -1
        for k in range(len(ranks)):
            while below + counts[at] <= ranks[k]:
                at, below = at + 1, below + counts[at]
            if at != held:
                count, held, differ = _gather(row, bins, at, few), at, 0
                for i in range(count):
                    differ += few[i] != few[0]
                if differ and count > _FEW:
                    break
                _sort(few, count if differ else 0)
            found[r, k] = few[ranks[k] - below]


def by_rank(values: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """`np.sort(values)[..., ranks]`, for ranks that ascend."""
    rows = np.ascontiguousarray(values, float).reshape(-1, values.shape[-1])
    lows, highs = rows.min(axis=1), rows.max(axis=1)
    found = np.where((lows == highs)[:, None], lows[:, None], np.full(len(ranks), np.nan))
    _select(rows, lows, highs, ranks, found)
    if (left := np.isnan(found).any(axis=1)).any():
        found[left] = np.sort(rows[left])[:, ranks]
    return found.reshape(*values.shape[:-1], len(ranks))
