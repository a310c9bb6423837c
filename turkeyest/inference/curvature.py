"""A posterior's precision matrix, when its unknowns are either shared or belong to one part, such as a region.

No part bears on another but through what is shared. So the cost of finding and of solving it grows only with the
number of parts. Without parts it is one dense matrix.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

Density = Callable[[np.ndarray], tuple[float, np.ndarray]]

_STEP = 1e-6


def _positive_definite(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix and its inverse. Away from a mode, negative curvature counts by its size."""
    try:
        return matrix, linalg.cho_solve(linalg.cho_factor(matrix), np.eye(len(matrix)))
    except linalg.LinAlgError:
        values, vectors = linalg.eigh(matrix)
        values = np.maximum(np.abs(values), 0.05)
        return (vectors * values) @ vectors.T, (vectors / values) @ vectors.T


@dataclass(frozen=True)
class Precision:
    """A vector that goes with it has the shared unknowns first, and then those of each part."""

    shared: np.ndarray
    own: Sequence[np.ndarray]
    sides: Sequence[np.ndarray]  # (the part's, the shared)

    def split(self, vector: np.ndarray) -> list[np.ndarray]:
        return np.split(vector, np.cumsum([len(self.shared), *map(len, self.own)])[:-1])

    def plus(self, diagonal: np.ndarray) -> "Precision":
        shared, *own = (a + np.diag(b) for a, b in zip([self.shared, *self.own], self.split(diagonal), strict=True))
        return Precision(shared, own, self.sides)


class Solver:
    """`marginal` is the precision of the shared unknowns alone, and `own` that of each part given them.

    `known` is the marginal precision of the first shared unknowns, where their curvature does not tell it. They are
    then taken to be independent of the other shared ones.
    """

    def __init__(self, precision: Precision, known: np.ndarray | None = None) -> None:
        self.precision, pairs = precision, [_positive_definite(matrix) for matrix in precision.own]
        self.own, self._inverses = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        self._slopes = [inverse @ side for inverse, side in zip(self._inverses, precision.sides, strict=True)]
        explained = sum(side.T @ slope for side, slope in zip(precision.sides, self._slopes, strict=True))
        marginal = precision.shared - explained
        if known is not None and known.size:
            marginal = linalg.block_diag(np.diag(known), marginal[known.size :, known.size :])
        self.marginal, self._covariance = _positive_definite(marginal)

    def solve(self, vector: np.ndarray) -> np.ndarray:
        top, *parts = self.precision.split(vector)
        shared = self._covariance @ (top - sum(part @ slope for part, slope in zip(parts, self._slopes, strict=True)))
        each = zip(self._inverses, parts, self._slopes, strict=True)
        return np.concatenate([shared, *(inverse @ part - slope @ shared for inverse, part, slope in each)])

    def variances(self) -> np.ndarray:
        each = zip(self._inverses, self._slopes, strict=True)
        own = (np.diag(inverse) + ((slope @ self._covariance) * slope).sum(axis=1) for inverse, slope in each)
        return np.concatenate([np.diag(self._covariance), *own])


def curvature(density: Density, point: np.ndarray, shared: np.ndarray, parts: Sequence[np.ndarray] = ()) -> Precision:
    """Minus the Hessian among these positions in the point, by finite differences, of all the parts at once."""
    base = density(point)[1]

    def change(positions: Sequence[int]) -> np.ndarray:
        moved = point.copy()
        moved[positions] += _STEP
        return np.asarray((base - density(moved)[1]) / _STEP)

    def finite(matrix: np.ndarray) -> np.ndarray:
        return np.asarray(np.nan_to_num(matrix, posinf=0.0, neginf=0.0))

    members = np.concatenate([shared, *parts])
    rows = np.array([change([position])[members] for position in shared]).reshape(shared.size, members.size)
    top, *sides = np.split(rows, np.cumsum([shared.size, *map(len, parts)])[:-1], axis=1)
    together = np.array(
        [change([part[i] for part in parts if i < part.size]) for i in range(max(map(len, parts), default=0))]
    )
    own = [together[: part.size, part] for part in parts]
    return Precision(finite((top + top.T) / 2), [finite((m + m.T) / 2) for m in own], [finite(s.T) for s in sides])


def climb(density: Density, point: np.ndarray, members: np.ndarray, solver: Solver) -> tuple[np.ndarray, float]:
    """A few damped Newton steps with the same curvature. Returns the new point, and the gain in log density."""
    start, gradient = density(point)
    value = start
    for _ in range(8):
        step = solver.solve(gradient[members])
        step /= max(1.0, np.abs(step).max() / 2)
        for _ in range(20):
            trial = point.copy()
            trial[members] += step
            new_value, new_gradient = density(trial)
            if new_value >= value and np.isfinite(new_gradient).all():
                point, value, gradient = trial, new_value, new_gradient
                break
            step /= 3
        else:
            break
    return point, value - start
