"""The changes of variables that stand between the sampler and a program, and which of them a program gets."""

from typing import NamedTuple

import numpy as np

from turkeyest.inference.bending import Bend, fitted_bend, leading_directions
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.program import SHARED, Program
from turkeyest.inference.stretching import Stretch, fitted_stretch
from turkeyest.inference.whitening import Whitening

_PROBES = 21
_MOST_CHANGE = 0.5  # of a whitened curvature over a unit of a whitened noise; in a usual part it is under 0.4


class Coordinates(NamedTuple):
    """The arguments of `LogDensity.for_sampler`."""

    whitening: Whitening
    bend: Bend | None = None
    stretch: Stretch | None = None


def misfit(density: LogDensity, whitening: Whitening) -> float:
    """How far the gradient usually is from a standard normal's, at that normal's own draws."""
    whitened, size = density.for_sampler(whitening), whitening.centre.size
    with np.errstate(all="ignore"):
        gaps = [np.square(whitened(z)[1] + z).mean() for z in np.random.default_rng(0).standard_normal((_PROBES, size))]
    return float(np.median(np.where(np.isnan(gaps), np.inf, gaps)))


def refined(program: Program, density: LogDensity, whitening: Whitening, seed: int) -> Coordinates:
    """With a bend if some parameters lead, and a stretch if the parts follow some noises."""

    def members(positions: list[np.ndarray]) -> np.ndarray:
        return np.intersect1d(np.concatenate([whitening.member[:0], *positions]), whitening.member)

    noises = members([program.positions[p.name] for p in program.parameters if p.followed])
    leaders = members([program.positions[p.name][p.leads] for p in program.parameters if p.leads])
    bend, stretch = None, None
    if leaders.size:
        movable = np.isin(np.arange(program.size), np.setdiff1d(whitening.member, noises))
        averaged = movable & (program.parts != SHARED) if noises.size else None
        directions = leading_directions(whitening, leaders) * movable
        bend = fitted_bend(density.for_sampler(whitening), directions, movable, seed, averaged)
    if noises.size and (parts := program.by_part(whitening.member)[1]):
        stretch = fitted_stretch(density.for_sampler(whitening, bend), program.size, noises, parts, _MOST_CHANGE)
    return Coordinates(whitening, bend, stretch)
