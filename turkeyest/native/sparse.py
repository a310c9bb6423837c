"""Sparse matrix products for design matrices, whose cost grows with the rows and not with the regions.

Matrices are held by column: by row, every row would wait on the one before to add to the intercept's gradient.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from turkeyest.native.cache import inner, kernel

PARTS = ("height", "start", "row", "value")


def as_arrays(name: str, matrix: Any) -> dict[str, np.ndarray]:
    """A SciPy sparse matrix as named plain arrays."""
    matrix = matrix.tocsc()
    arrays = (np.array(matrix.shape[:1]), matrix.indptr, matrix.indices, matrix.data.astype(float))
    return {f"{name}.{part}": array for part, array in zip(PARTS, arrays, strict=True)}


def from_arrays(data: Mapping[str, np.ndarray], name: str) -> Any:
    """The inverse of `as_arrays`, held by row."""
    height, start, row, value = (data[f"{name}.{part}"] for part in PARTS)
    return sparse.csc_array((value, row, start), shape=(height[0], start.size - 1)).tocsr()


def as_fields(name: str, matrix: Any, places: np.ndarray) -> dict[str, np.ndarray]:
    """For `add_product` and `add_transposed`, with each column's place in a longer vector.

    The entries go by their rank in their row, so that few sums wait on the entry before."""
    matrix = matrix.tocsr()
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    order = np.argsort(np.arange(row.size) - matrix.indptr[row], kind="stable")
    at = np.column_stack([row, places[matrix.indices]])[order]
    return {f"{name}_at": np.ascontiguousarray(at, np.uint32), f"{name}_value": matrix.data[order].astype(float)}


@inner
def add_product(out: np.ndarray, at: np.ndarray, value: np.ndarray, vector: np.ndarray) -> None:
    for i in range(value.size):
        out[at[i, 0]] += value[i] * vector[at[i, 1]]


@inner
def add_transposed(out: np.ndarray, at: np.ndarray, value: np.ndarray, by_row: np.ndarray) -> None:
    column, so_far = np.uint32(0), 0.0
    for i in range(value.size):
        if at[i, 1] != column:
            out[column] += so_far
            column, so_far = at[i, 1], 0.0
        so_far += value[i] * by_row[at[i, 0]]
    out[column] += so_far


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
