"""Loops that every compiled model may use, where a call of the C library or of BLAS would cost more than its work."""

import math

import numpy as np

from turkeyest.native import vector_math
from turkeyest.native.cache import inner, kernel, summing


@kernel
def exp(values: np.ndarray) -> np.ndarray:
    found = np.empty(values.size)
    for i in range(values.size):
        found[i] = vector_math.exp(values[i])
    return found


@summing
def total(values: np.ndarray) -> float:
    found = 0.0
    for i in range(values.size):
        found += values[i]
    return found


@summing
def dot(one: np.ndarray, other: np.ndarray) -> float:
    found = 0.0
    for i in range(one.size):
        found += one[i] * other[i]
    return found


@summing
def matrix_times(matrix: np.ndarray, vector: np.ndarray, out: np.ndarray) -> None:
    """The matrix lies row by row at the start of a flat array. Four rows at a time share the loads of the vector."""
    n, last = vector.size, out.size - 1
    for i in range(0, out.size, 4):
        rows = i, min(i + 1, last), min(i + 2, last), min(i + 3, last)
        a, b, c, d = matrix[rows[0] * n :], matrix[rows[1] * n :], matrix[rows[2] * n :], matrix[rows[3] * n :]
        p, q, r, s = 0.0, 0.0, 0.0, 0.0
        for j in range(n):
            p, q, r, s = p + a[j] * vector[j], q + b[j] * vector[j], r + c[j] * vector[j], s + d[j] * vector[j]
        out[rows[0]], out[rows[1]], out[rows[2]], out[rows[3]] = p, q, r, s


@inner
def times_matrix(vector: np.ndarray, matrix: np.ndarray, out: np.ndarray) -> None:
    """The matrix is as in `matrix_times`."""
    n, fours = out.size, vector.size // 4 * 4
    for j in range(n):
        out[j] = 0.0
    for i in range(0, fours, 4):
        a, b, c, d = matrix[i * n :], matrix[(i + 1) * n :], matrix[(i + 2) * n :], matrix[(i + 3) * n :]
        p, q, r, s = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        for j in range(n):
            out[j] += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j])
    for i in range(fours, vector.size):
        weight, row = vector[i], matrix[i * n :]
        for j in range(n):
            out[j] += weight * row[j]


@kernel
def of_effects(effects: np.ndarray, sds: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log density of normal effects around 0, each with the sd at its `which`. And the gradients by both."""
    value, by_effects, by_sds = 0.0, np.empty(effects.size), np.zeros(sds.size)
    last, inverse, constant = -1, 0.0, 0.0
    for i in range(effects.size):
        if which[i] != last:
            last = which[i]
            inverse, constant = 1 / sds[last], math.log(sds[last] * math.sqrt(2 * math.pi))
        z = effects[i] * inverse
        value -= 0.5 * z * z + constant
        by_effects[i] = -z * inverse
        by_sds[last] += (z * z - 1) * inverse
    return np.full(1, value), by_effects, by_sds
