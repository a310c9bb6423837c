"""Loops that every compiled model may use, because PyTensor's own would call the C library for each element."""

import math

import numpy as np

from turkeyest.native import vector_math
from turkeyest.native.cache import kernel


@kernel
def exp(values: np.ndarray) -> np.ndarray:
    found = np.empty(values.size)
    for i in range(values.size):
        found[i] = vector_math.exp(values[i])
    return found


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
