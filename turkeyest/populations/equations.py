"""The vocabulary in which the built-in models, rules and utilities are written, once.

An `@equation` is plain NumPy on arrays of draws. For large runs the same function is traced with symbols and then
compiled, so it keeps to arithmetic, the functions below and other equations, with `where` in place of `if`. One that
needs only `exp` and `log` also takes PyTensor's variables, and so can be part of a PyMC model.
"""

# Part of a compiled model.

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

TINY = 1e-300  # added where an empty population would divide by zero
EQUATIONS: list[Callable[..., Any]] = []


def equation(function: F) -> F:
    EQUATIONS.append(function)
    return function


def exp(x: Any) -> Any:
    return x.exp() if hasattr(x, "exp") else np.exp(np.minimum(x, 709.0))


def log(x: Any) -> Any:
    return x.log() if hasattr(x, "log") else np.log(x)


def exp2(x: Any) -> Any:
    return np.exp2(x if hasattr(x, "exp") else np.minimum(x, 1023.0))  # a symbol's saturates by itself


def log2(x: Any) -> Any:
    return np.log2(x)


def power(x: Any, y: Any) -> Any:
    """Of a positive `x`."""
    return exp2(y * log2(x))


def sqrt(x: Any) -> Any:
    return np.sqrt(x)


def minimum(a: Any, b: Any) -> Any:
    return np.minimum(a, b)


def maximum(a: Any, b: Any) -> Any:
    return np.maximum(a, b)


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(condition, then, otherwise)


def whole(x: Any) -> Any:
    """A whole number as an index."""
    return (x if hasattr(x, "astype") else np.asarray(x)).astype(np.intp)
