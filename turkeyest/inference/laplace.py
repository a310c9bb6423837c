"""Find the posterior's centre and curvature, and from them the `Whitening` for the sampler."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from turkeyest.core.errors import InputError
from turkeyest.inference.curvature import Density, Precision, Solver, climb, curvature
from turkeyest.inference.program import SHARED, Program
from turkeyest.inference.size import within_limit
from turkeyest.inference.whitening import Whitening

_SD_SPREAD = 0.4
_SMALL_SD = 0.05
_CREDIT = 0.7  # of the prior precision of a block of one effect
_NEGLIGIBLE = 1e-4  # a partial correlation


@dataclass(frozen=True)
class _Term:
    """The random effects that have one standard deviation."""

    positions: np.ndarray
    scale: str
    index: int


class _Block(NamedTuple):
    part: int
    positions: np.ndarray
    term: _Term | None


class _Search:
    """Newton's method on all but the standard deviations, which follow MacKay's fixed point instead.

    The joint mode would be no use: it puts every random effect and its standard deviation at zero.
    """

    def __init__(self, program: Program, density: Density, follow_noises: bool = False) -> None:
        self.program, self.density, self.point = within_limit(program), density, program.start()
        self.spread = np.full(self.point.size, _SD_SPREAD)
        scales = {parameter.scale for parameter in program.parameters}
        self.terms: list[_Term] = []
        others, noises = [], [np.zeros(0, np.int64)]
        for parameter in program.parameters:
            positions = program.positions[parameter.name]
            if parameter.spread is not None:
                self.spread[positions] = parameter.spread
            elif parameter.scale is not None and parameter.term is not None:
                for index in np.unique(parameter.term):
                    self.terms.append(_Term(positions[parameter.term == index], parameter.scale, index))
            elif parameter.name not in scales and not parameter.held:
                others.append(positions)
            elif parameter.followed and follow_noises:
                noises.append(positions[program.parts[positions] == SHARED])
        self.others, self.noises = np.concatenate(others), np.concatenate(noises)
        self._order_blocks()

    def _order_blocks(self) -> None:
        """Tightest first: a looser block can then absorb what a tighter one does along their common directions."""
        self.terms.sort(key=lambda term: self._sds(term)[term.index] ** 2 / term.positions.size)
        part_of = self.program.parts
        whole = [(self.noises, None), *((term.positions, term) for term in self.terms), (self.others, None)]
        self.blocks = [
            _Block(part, own, term)
            for part in np.unique(part_of)
            for positions, term in whole
            if (own := positions[part_of[positions] == part]).size
        ]
        self.member = np.concatenate([block.positions for block in self.blocks]).astype(np.int64)
        self.edges = np.cumsum([0, *(block.positions.size for block in self.blocks)])

    def _sds(self, term: _Term) -> np.ndarray:
        return self.program[term.scale].constrain(self.point[self.program.positions[term.scale]])

    def _prior_precision(self) -> np.ndarray:
        precision = np.zeros(self.point.size)
        for term in self.terms:
            precision[term.positions] = self._sds(term)[term.index] ** -2.0
        return precision[self.member]

    def _information(self) -> Precision:
        """Without the random effects' own prior."""
        return curvature(self.density, self.point, *self.program.by_part(self.member)).plus(-self._prior_precision())

    def _update_sds(self, of_members: np.ndarray) -> None:
        variance = np.zeros(self.point.size)
        variance[self.member] = of_members
        for term in self.terms:
            sds, effects = self._sds(term), self.point[term.positions]
            fitted = max(effects.size - variance[term.positions].sum() / sds[term.index] ** 2, 0.0)
            sds[term.index] = np.sqrt((effects @ effects + _SMALL_SD**2) / (fitted + 1.0))
            free = self.program[term.scale].unconstrain(sds)[term.index]
            self.point[self.program.positions[term.scale][term.index]] = free

    def run(self) -> Solver:
        """Move to the centre, and return the precision there."""
        if not np.isfinite(self.density(self.point)[0]):
            raise InputError("The data are impossible under these priors. Widen the priors, and check the units.")
        for round_ in range(40):
            information, gain = self._information(), 0.0
            for repeat in range(3):
                solver = Solver(information.plus(self._prior_precision()))
                self.point, gained = climb(self.density, self.point, self.member, solver)
                gain += gained
                if not self.terms or round_ == 0 or repeat == 2:
                    break
                self._update_sds(solver.variances())
            if gain < 0.2 + 0.002 * self.member.size and round_ > 1:
                break
        return self.here()

    def here(self) -> Solver:
        self._order_blocks()
        return Solver(self._information().plus(self._prior_precision()), self.spread[self.noises] ** -2.0)

    def _rows_of_parts(self, solver: Solver) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """By part: the members that it bears on, its own last, and its precision among those."""
        found = {SHARED: (np.arange(first := len(solver.marginal)), solver.marginal)}
        size = np.sqrt(np.abs(np.diag(solver.precision.shared)))
        parts = sorted({block.part for block in self.blocks} - {SHARED})
        for part, own, side in zip(parts, solver.own, solver.precision.sides, strict=True):
            near = np.flatnonzero((np.abs(side) > _NEGLIGIBLE * np.outer(np.sqrt(np.diag(own)), size)).any(axis=0))
            matrix = np.block([[np.zeros((near.size, near.size)), side[:, near].T], [side[:, near], own]])
            found[part], first = (np.append(near, first + np.arange(len(own))), matrix), first + len(own)
        return found

    def whitening(self, solver: Solver, wary: bool = False) -> Whitening:
        """Integrate the blocks out from the last to the first, keeping each one's distribution given the earlier.

        Far along a curved ridge, the records hold shared effects much more firmly than at its centre. Effects that
        went on growing with their sd would there make that sd too stiff for any step. So if `wary`, each shared block
        is credited with a little information: as much as a block of its size can bear without a funnel.
        """
        own, left = self._prior_precision(), self._rows_of_parts(solver)
        information, pull = np.empty(own.size), np.empty(own.size)
        block, bounds = np.full((len(self.blocks), 6), -1, np.int64), np.zeros((len(self.blocks), 2))
        matrices: list[np.ndarray] = []
        parents: list[int] = []
        for b, (part, positions, term) in reversed(list(enumerate(self.blocks))):
            (first, last), (members, precision) = self.edges[b : b + 2], left[part]
            cut = members.size - positions.size
            values, vectors = linalg.eigh(precision[cut:, cut:])
            least = own[first:last] * (1 + (wary and part == SHARED) * _CREDIT / np.sqrt(positions.size))
            values = np.maximum(values, np.maximum(least, 1e-3))
            inverse = vectors.T
            if self.noises.size and not term:  # by the symmetric root, which keeps each unknown near its own place
                vectors, inverse = ((vectors * values**power) @ inverse for power in (-0.5, 0.5))
                values = np.ones(values.size)
            coupling = vectors.T @ precision[cut:, :cut]
            information[first:last] = values - own[first:last]
            pull[first:last] = values * (inverse @ self.point[positions])
            left[part] = members[:cut], precision[:cut, :cut] - coupling.T @ (coupling / values[:, None])
            block[b] = first, last, sum(matrix.size for matrix in matrices), -1, len(parents), cut
            matrices += [vectors.ravel(), coupling.ravel()]
            parents += members[:cut].tolist()
            if term:
                block[b, 3] = self.program.positions[term.scale][term.index]
                bounds[b] = [bound[term.index] for bound in self.program[term.scale].bounds]
        arrays = np.array(parents, np.int64), bounds, information, pull, np.concatenate(matrices)
        return Whitening(self.point, self.spread, self.member, block, *arrays)


def approximate(program: Program, density: Density) -> Whitening:
    search = _Search(program, density)
    return search.whitening(search.run())


def approximate_at(program: Program, density: Density, centre: np.ndarray) -> Whitening:
    """Around a centre that is already known, because the mode is no good one.

    The `followed` noises come first, and the centre of each part moves with them.
    """
    search = _Search(program, density, follow_noises=True)
    search.point = centre
    return search.whitening(search.here(), wary=True)
