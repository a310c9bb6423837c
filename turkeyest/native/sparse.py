"""Sparse matrix products for design matrices, whose cost grows with the rows and not with the regions.

Matrices are held by column: by row, every row would wait on the one before to add to the intercept's gradient.
"""

from typing import Any

import numpy as np

from turkeyest.native.cache import kernel

PARTS = ("height", "start", "row", "value")


def as_arrays(name: str, matrix: Any) -> dict[str, np.ndarray]:
    """A SciPy sparse matrix as named plain arrays."""
    matrix = matrix.tocsc()
    arrays = (np.array(matrix.shape[:1]), matrix.indptr, matrix.indices, matrix.data.astype(float))
    return {f"{name}.{part}": array for part, array in zip(PARTS, arrays, strict=True)}


@kernel
def times(vector: np.ndarray, height: np.ndarray, start: np.ndarray, row: np.ndarray, value: np.ndarray) -> np.ndarray:
    out = np.zeros(height[0])
    for column in range(vector.size):
        weight = vector[column]
        for i in range(np.uint64(start[column]), np.uint64(start[column + 1])):
            out[np.uint64(row[i])] += value[i] * weight
    return out


@kernel
def times_transposed(by_row: np.ndarray, start: np.ndarray, row: np.ndarray, value: np.ndarray) -> np.ndarray:
    out = np.empty(start.size - 1)
    for column in range(out.size):
        a, b, c, d = 0.0, 0.0, 0.0, 0.0  # four sums in turn, so that none waits on itself
        for i in range(np.uint64(start[column]), np.uint64(start[column + 1])):
            a, b, c, d = b, c, d, a + value[i] * by_row[np.uint64(row[i])]
        out[column] = a + b + c + d
    return out
