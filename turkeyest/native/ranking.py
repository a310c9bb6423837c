"""A few values of each row by their rank, found in under half the time that sorting the row takes."""

import numpy as np

from turkeyest.native.cache import kernel

_FEW = 100


@kernel
def _sort(values: np.ndarray, count: int) -> None:
    """The first few, by insertion."""
    for i in range(1, count):
        value, j = values[i], i
        while j and values[j - 1] > value:
            values[j], j = values[j - 1], j - 1
        values[j] = value


@kernel
def _select(rows: np.ndarray, lows: np.ndarray, highs: np.ndarray, ranks: np.ndarray, found: np.ndarray) -> None:
    """Count each row into bins between its ends, and sort only the bins that hold the ranks, which must ascend.

    Where such a bin holds many values that differ, or the ends are not finite, the value is left as it was.
    """
    size, most = rows.shape[1], rows.shape[1] // 2 + 1
    bins, counts, few = np.empty(size, np.uint32), np.empty(most + 1, np.int64), np.empty(size)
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
                count, held = 0, at
                for i in range(size):
                    if bins[i] == at:
                        few[count], count = row[i], count + 1
                differ = 0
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
