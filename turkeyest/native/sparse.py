"""Sparse matrix products for design matrices, whose cost grows with the rows and not with the regions."""

from typing import Any

import numpy as np

from turkeyest.native.cache import kernel

PARTS = ("start", "column", "value")


def as_arrays(name: str, matrix: Any) -> dict[str, np.ndarray]:
    """A SciPy CSR matrix as named plain arrays."""
    arrays = (matrix.indptr, matrix.indices, matrix.data.astype(float))
    return {f"{name}.{part}": array for part, array in zip(PARTS, arrays, strict=True)}


@kernel
def times(vector: np.ndarray, start: np.ndarray, column: np.ndarray, value: np.ndarray) -> np.ndarray:
    out = np.empty(start.size - 1)
    for row in range(out.size):
        total = 0.0
        for i in range(np.uint64(start[row]), np.uint64(start[row + 1])):
            total += value[i] * vector[np.uint64(column[i])]
        out[row] = total
    return out


@kernel
def times_transposed(
    by_row: np.ndarray, like: np.ndarray, start: np.ndarray, column: np.ndarray, value: np.ndarray
) -> np.ndarray:
    out = np.zeros(like.size)
    for row in range(by_row.size):
        weight = by_row[row]
        for i in range(np.uint64(start[row]), np.uint64(start[row + 1])):
            out[np.uint64(column[i])] += value[i] * weight
    return out
