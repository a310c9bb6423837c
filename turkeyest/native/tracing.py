"""Symbols that stand in for arrays, so that running NumPy's arithmetic on them writes that arithmetic down."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from turkeyest.native.series import ROUNDER

COMPARISONS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "=="}
LOGIC = ("bitwise_and", "bitwise_or")
_ARITHMETIC = ("add", "subtract", "multiply", "divide", "negative", "minimum", "maximum", "sqrt", "absolute")


class Node(NamedTuple):
    """An operation on earlier nodes, which are given by position. A node without `arguments` has a `label`."""

    operation: str
    arguments: tuple[int, ...] = ()
    label: str = ""


class Graph:
    """The nodes in the order that they were made. Arithmetic that is repeated is kept once."""

    def __init__(self) -> None:
        self.positions: dict[Node, int] = {}

    def _symbol(self, node: Node) -> "Symbol":
        return Symbol(self, self.positions.setdefault(node, len(self.positions)))

    def leaf(self, kind: str, label: str) -> "Symbol":
        return self._symbol(Node(kind, (), label))

    def position(self, value: Any) -> int:
        """Of a symbol or a number."""
        return (value if isinstance(value, Symbol) else self.leaf("constant", float(value).hex())).position

    def apply(self, operation: str, *arguments: Any) -> "Symbol":
        return self._symbol(Node(operation, tuple(map(self.position, arguments))))


class Symbol(NDArrayOperatorsMixin):
    """One value for each draw. An operation that cannot be compiled raises a `TypeError`."""

    def __init__(self, graph: Graph, position: int) -> None:
        self.graph, self.position = graph, position

    def __bool__(self) -> bool:
        raise TypeError("Compiled arithmetic cannot branch on a value. Use `where`.")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__" or options or name not in (*_ARITHMETIC, *COMPARISONS, *LOGIC, *_IN_PARTS):
            return NotImplemented
        return _IN_PARTS[name](self) if name in _IN_PARTS else self.graph.apply(name, *arguments)

    def __array_function__(self, function: Any, _types: Any, arguments: Any, _options: Any) -> Any:
        return self.graph.apply("where", *arguments) if function is np.where else NotImplemented

    def exp(self) -> "Symbol":
        return _exp2(self * (1 / math.log(2)))

    def log(self) -> Any:
        return _log2(self) * math.log(2)

    def astype(self, _: Any) -> "Symbol":
        """A whole number stays a float until a `Table` is read with it."""
        return self


def _exp2(x: Any) -> Symbol:
    """It is zero below about 1e-308, as in NumPy, and saturates near 1e308. NaN passes through."""
    held = np.minimum(1023, np.maximum(-1023, x))
    rounded = held + ROUNDER
    return rounded.graph.apply("exp2 series", held - (rounded - ROUNDER), rounded)


def _log2(x: Any) -> Symbol:
    """Of positive numbers up to 2^1023. Zero gives -1022, and infinity or NaN gives NaN."""
    held = np.maximum(2.0**-1022, x)
    near = x.graph.apply("round part", held)
    return near.graph.apply("log2 series", (held - near) / (held + near), near)


_IN_PARTS = {"exp2": _exp2, "log2": _log2}  # so that a pass can end before the series


class Entry(Symbol):
    """Of a table, at a fixed place. As an `int` it can set the length of a loop."""

    def __init__(self, symbol: Symbol, value: float) -> None:
        super().__init__(symbol.graph, symbol.position)
        self._value = value

    def __int__(self) -> int:
        return int(self._value)


class Table:
    """A flat array that all the draws share, and that each may read at a place of its own."""

    def __init__(self, graph: Graph, values: np.ndarray) -> None:
        self._graph, self._values = graph, values

    def __getitem__(self, at: int | Symbol) -> Symbol:
        if isinstance(at, Symbol):  # NaN too is held inside the table
            inside = self._graph.apply("minimum", self._graph.apply("maximum", at, 0), self._values.size - 1)
            return self._graph.apply("entry", inside)
        return Entry(self._graph.apply("entry", at), self._values[at])
