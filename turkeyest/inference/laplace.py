"""Find the posterior's centre and curvature, and from them the `Whitening` for the sampler."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from turkeyest.core.errors import InputError
from turkeyest.inference.program import Program
from turkeyest.inference.whitening import Whitening

Density = Callable[[np.ndarray], tuple[float, np.ndarray]]

MOST_CORRELATED = 5000
_SD_SPREAD = 0.4
_SMALL_SD = 0.05


@dataclass(frozen=True)
class _Term:
    """One block of random effects."""

    positions: np.ndarray
    scale: str
    index: int


def positive_definite(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix and its inverse. Away from a mode, negative curvature counts by its size."""
    try:
        return matrix, linalg.cho_solve(linalg.cho_factor(matrix), np.eye(len(matrix)))
    except linalg.LinAlgError:
        values, vectors = linalg.eigh(matrix)
        values = np.maximum(np.abs(values), 0.05)
        return (vectors * values) @ vectors.T, (vectors / values) @ vectors.T


def curvature(density: Density, point: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Minus the Hessian among these elements of the point, by finite differences."""
    base, step = density(point)[1][positions], 1e-6
    rows = np.empty((positions.size, positions.size))
    for row, position in enumerate(positions):
        moved = point.copy()
        moved[position] += step
        rows[row] = (base - density(moved)[1][positions]) / step
    return np.asarray(np.nan_to_num((rows + rows.T) / 2, posinf=0.0, neginf=0.0))


class _Search:
    """Newton's method on all but the standard deviations, which follow MacKay's fixed point instead.

    The joint mode would be no use: it puts every random effect and its standard deviation at zero.
    """

    def __init__(self, program: Program, density: Density) -> None:
        self.program, self.density, self.point = program, density, program.start()
        self.spread = np.full(self.point.size, _SD_SPREAD)
        scales = {parameter.scale for parameter in program.parameters}
        self.terms: list[_Term] = []
        others = []
        for parameter in program.parameters:
            positions = program.positions[parameter.name]
            if parameter.spread is not None:
                self.spread[positions] = parameter.spread
            elif parameter.scale is not None and parameter.term is not None:
                for index in np.unique(parameter.term):
                    self.terms.append(_Term(positions[parameter.term == index], parameter.scale, index))
            elif parameter.name not in scales and not parameter.held:
                others.append(positions)
        self.others = np.concatenate(others)
        self._order_blocks()
        if self.member.size > MOST_CORRELATED:
            raise InputError(
                f"The model has {self.member.size:,} coefficients and effects, and the limit is {MOST_CORRELATED:,}. "
                "Leave out the random effect with the most levels, or fit fewer regions at once."
            )

    def _order_blocks(self) -> None:
        """Tightest first: a looser block can then absorb what a tighter one does along their common directions."""
        self.terms.sort(key=lambda term: self._sds(term)[term.index] ** 2 / term.positions.size)
        blocks = [*(term.positions for term in self.terms), self.others]
        self.member = np.concatenate(blocks).astype(np.int64)
        self.edges = np.cumsum([0, *map(len, blocks)])

    def _sds(self, term: _Term) -> np.ndarray:
        return self.program[term.scale].constrain(self.point[self.program.positions[term.scale]])

    def _prior_precision(self) -> np.ndarray:
        precision = [self._sds(term)[term.index] ** -2.0 for term in self.terms]
        return np.repeat([*precision, 0.0], np.diff(self.edges))

    def _information(self) -> np.ndarray:
        """Without the random effects' own prior."""
        return curvature(self.density, self.point, self.member) - np.diag(self._prior_precision())

    def _climb(self, inverse: np.ndarray) -> float:
        """A few damped steps with the same curvature. Returns the gain in log density."""
        start, gradient = self.density(self.point)
        value = start
        for _ in range(8):
            step = inverse @ gradient[self.member]
            step /= max(1.0, np.abs(step).max() / 2)
            for _ in range(20):
                trial = self.point.copy()
                trial[self.member] += step
                new_value, new_gradient = self.density(trial)
                if new_value >= value and np.isfinite(new_gradient).all():
                    self.point, value, gradient = trial, new_value, new_gradient
                    break
                step /= 3
            else:
                break
        return value - start

    def _update_sds(self, variance: np.ndarray) -> None:
        for term, first, last in zip(self.terms, self.edges, self.edges[1:], strict=False):
            sds, effects = self._sds(term), self.point[term.positions]
            fitted = max(effects.size - variance[first:last].sum() / sds[term.index] ** 2, 0.0)
            sds[term.index] = np.sqrt((effects @ effects + _SMALL_SD**2) / (fitted + 1.0))
            free = self.program[term.scale].unconstrain(sds)[term.index]
            self.point[self.program.positions[term.scale][term.index]] = free

    def run(self) -> np.ndarray:
        """Move to the centre, and return the precision matrix there."""
        if not np.isfinite(self.density(self.point)[0]):
            raise InputError("The data are impossible under these priors. Widen the priors, and check the units.")
        for round_ in range(40):
            information, gain = self._information(), 0.0
            for repeat in range(3):
                inverse = positive_definite(information + np.diag(self._prior_precision()))[1]
                gain += self._climb(inverse)
                if not self.terms or round_ == 0 or repeat == 2:
                    break
                self._update_sds(np.diag(inverse))
            if gain < 0.2 + 0.002 * self.member.size and round_ > 1:
                break
        self._order_blocks()
        return positive_definite(self._information() + np.diag(self._prior_precision()))[0]

    def whitening(self, precision: np.ndarray) -> Whitening:
        """Integrate the blocks out from the last to the first, keeping each one's distribution given the earlier."""
        own = self._prior_precision()
        information, pull = np.empty(own.size), np.empty(own.size)
        block, bounds = np.full((len(self.edges) - 1, 4), -1, np.int64), np.zeros((len(self.edges) - 1, 2))
        matrices: list[np.ndarray] = []
        for b in reversed(range(len(block))):
            first, last = self.edges[b : b + 2]
            values, vectors = linalg.eigh(precision[first:last, first:last])
            values = np.maximum(values, np.maximum(own[first:last], 1e-3))
            coupling = vectors.T @ precision[first:last, :first]
            information[first:last] = values - own[first:last]
            pull[first:last] = values * (vectors.T @ self.point[self.member[first:last]])
            precision = precision[:first, :first] - coupling.T @ (coupling / values[:, None])
            block[b, :3] = first, last, sum(matrix.size for matrix in matrices)
            matrices += [vectors.ravel(), coupling.ravel()]
        for b, term in enumerate(self.terms):
            block[b, 3] = self.program.positions[term.scale][term.index]
            bounds[b] = [bound[term.index] for bound in self.program[term.scale].bounds]
        flat = np.concatenate(matrices)
        return Whitening(self.point, self.spread, self.member, block, bounds, information, pull, flat)


def approximate(program: Program, density: Density) -> Whitening:
    search = _Search(program, density)
    return search.whitening(search.run())
