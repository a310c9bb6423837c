"""Sparse tables of how long each record's animals were exposed to each hazard."""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

import numpy as np
from scipy import sparse

K = TypeVar("K", bound=Hashable)


class Cells(Generic[K]):
    """Numbers each hunt or spell when it is first met."""

    def __init__(self) -> None:
        self.keys: dict[K, int] = {}

    def __len__(self) -> int:
        return len(self.keys)

    def number(self, key: K) -> int:
        return self.keys.setdefault(key, len(self.keys))


class Exposure(Generic[K]):
    """A row for each record and a column for each cell. Times the cells' hazards, it gives each record's."""

    def __init__(self, cells: Cells[K]) -> None:
        self._cells, self._height = cells, 0
        self._entries: list[tuple[int, int, float]] = []

    def add_row(self, amounts: Iterable[tuple[K, float]] = ()) -> None:
        self._entries += [(self._height, self._cells.number(key), amount) for key, amount in amounts if amount > 0]
        self._height += 1

    def matrix(self) -> sparse.csr_array:
        """To be called when every cell has its number."""
        row, column, amount = np.array(self._entries, float).reshape(-1, 3).T
        at = row.astype(int), column.astype(int)
        return sparse.csr_array((amount, at), shape=(self._height, len(self._cells)))
