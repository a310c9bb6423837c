"""What a model's equations are written in terms of, so that one statement of them serves three uses.

`symbols.Symbols` builds the model that is compiled, `open_model.named.Named` the one that users get, and `Numbers`
works out a single draw in NumPy.
"""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from turkeyest.native import sparse


class Given(Protocol):
    xp: Any  # NumPy or PyTensor

    def __getitem__(self, name: str) -> Any:
        """An array of the program's data."""

    def parameter(self, name: str) -> Any:
        """Always a vector. It is empty where the fit does not use that part of the model, and so sums to zero."""

    def product(self, matrix: str, vector: Any) -> Any:
        """The matrix that `sparse.as_arrays` put into the data under this name, times `vector`."""


class Numbers:
    """One draw, at (chain, draw), of `values`."""

    xp: Any = np

    def __init__(self, data: Mapping[str, np.ndarray], values: Mapping[str, np.ndarray], at: tuple[int, ...]) -> None:
        self._data, self._values, self._at = data, values, at

    def __getitem__(self, name: str) -> np.ndarray:
        return self._data[name]

    def parameter(self, name: str) -> np.ndarray:
        return self._values[name][self._at]

    def product(self, matrix: str, vector: np.ndarray) -> np.ndarray:
        return sparse.times(vector, *(self._data[f"{matrix}.{part}"] for part in sparse.PARTS))
