"""The mean and the sd of each row, which is read from memory only once."""

import numpy as np

from turkeyest.native.cache import kernel, summing


@summing
def _sums(row: np.ndarray, centre: float) -> tuple[float, float]:
    """Of the distances from the `centre`, and of their squares."""
    total = squares = 0.0
    for i in range(len(row)):
        total, squares = total + (row[i] - centre), squares + (row[i] - centre) ** 2
    return total, squares


@kernel
def _moments(rows: np.ndarray, means: np.ndarray, squares: np.ndarray) -> None:
    for r in range(len(rows)):
        means[r] = rows[r, 0] + _sums(rows[r], rows[r, 0])[0] / rows.shape[1]
        squares[r] = _sums(rows[r], means[r])[1]


def mean_and_sd(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along the last axis, which has two values or more."""
    rows = np.ascontiguousarray(values, float).reshape(-1, values.shape[-1])
    means, squares = np.empty((2, len(rows)))
    _moments(rows, means, squares)
    return means.reshape(values.shape[:-1]), np.sqrt(squares / (rows.shape[1] - 1)).reshape(values.shape[:-1])
