"""Loops that every compiled model may use, where a call of the C library or of BLAS would cost more than its work."""

import math

import numpy as np

from turkeyest.native import vector_math
from turkeyest.native.cache import kernel, summing


@kernel
def exp(values: np.ndarray) -> np.ndarray:
    found = np.empty(values.size)
    for i in range(values.size):
        found[i] = vector_math.exp(values[i])
    return found


@kernel
def sum_of_logs(values: np.ndarray) -> float:
    logs = np.empty(values.size)
    for i in range(values.size):
        logs[i] = vector_math.log(values[i])
    return logs.sum()


@summing
def matrix_times(matrix: np.ndarray, vector: np.ndarray, out: np.ndarray) -> None:
    """The matrix lies row by row at the start of a flat array."""
    for i in range(out.size):
        total, row = 0.0, matrix[i * vector.size :]
        for j in range(vector.size):
            total += row[j] * vector[j]
        out[i] = total


@kernel
def times_matrix(vector: np.ndarray, matrix: np.ndarray, out: np.ndarray) -> None:
    """The matrix is as in `matrix_times`."""
    for j in range(out.size):
        out[j] = 0.0
    for i in range(vector.size):
        weight, row = vector[i], matrix[i * out.size :]
        for j in range(out.size):
            out[j] += weight * row[j]


@kernel
def of_effects(effects: np.ndarray, sds: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log density of normal effects around 0, each with the sd at its `which`. And the gradients by both."""
    total, by_effects, by_sds = 0.0, np.empty(effects.size), np.zeros(sds.size)
    last, inverse, constant = -1, 0.0, 0.0
    for i in range(effects.size):
        if which[i] != last:
            last = which[i]
            inverse, constant = 1 / sds[last], math.log(sds[last] * math.sqrt(2 * math.pi))
        z = effects[i] * inverse
        total -= 0.5 * z * z + constant
        by_effects[i] = -z * inverse
        by_sds[last] += (z * z - 1) * inverse
    return np.full(1, total), by_effects, by_sds
