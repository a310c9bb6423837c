"""The change of variables under which the posterior is close to a standard normal.

The model's point starts as `centre + spread * z`. Blocks of correlated parameters are then replaced, one after
another, by their normal approximation given the earlier blocks. For a block of random effects that
approximation follows the current standard deviation, so the sampler meets no funnel, whether the data fix the
effects well or not at all. The Jacobian is exact: a poor approximation costs speed, never accuracy.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from turkeyest.native.cache import inner
from turkeyest.native.loops import matrix_times, times_matrix
from turkeyest.native.stages import Stage, around, run, staged


class Whitening(NamedTuple):
    centre: np.ndarray
    spread: np.ndarray
    member: np.ndarray  # positions in the point of the blocks' parameters, block after block
    # A row each: first and last + 1 in `member`, start in `matrices`, position of its sd or -1, start in `parents`,
    # and their number.
    block: np.ndarray
    parents: np.ndarray  # for each block, the earlier places in `member` that it depends on
    bounds: np.ndarray  # a row each: the bounds of its sd
    information: np.ndarray  # eigenvalues of each block's precision, without its own random-effect prior
    pull: np.ndarray  # precision times mean, along the eigenvectors
    matrices: np.ndarray  # for each block its eigenvectors, then its coupling to its parents

    @classmethod
    def identity(cls, size: int) -> "Whitening":
        whole, real = np.zeros(0, np.int64), np.zeros(0)
        blocks = whole, whole.reshape(0, 6), whole, real.reshape(0, 2)
        return cls(np.zeros(size), np.ones(size), *blocks, real, real, real)


@inner
def _prior_precision(free: float, lower: float, upper: float) -> tuple[float, float]:
    """`1 / sd^2`, and its derivative by the unconstrained sd."""
    sd = slope = math.exp(free)
    if not math.isinf(upper):
        share = 1.0 / (1.0 + 1.0 / sd)
        sd, slope = lower + (upper - lower) * share, (upper - lower) * share * (1.0 - share)
    return 1.0 / (sd * sd), -2.0 * slope / (sd * sd * sd)


@staged
def _whitened(d: Any, whole: int) -> float:
    """`variance` and `sd` are those along each eigenvector. They change only in a block of random effects."""
    z, point, by_z, by_point = d.point, d.model_point, d.gradient, d.inner_gradient
    member, offset, mean, rotated, variance, sd = d.member, d.offset, d.mean, d.rotated, d.variance, d.sd
    for i in range(z.size):
        point[i] = d.centre[i] + d.spread[i] * z[i]
    jacobian, product = 0.0, 1.0
    for b in range(len(d.block)):
        first, last, at, position = np.uint64(d.block[b, 0]), np.uint64(d.block[b, 1]), d.block[b, 2], d.block[b, 3]
        size, earlier, count = d.block[b, 1] - d.block[b, 0], d.parents[d.block[b, 4] :], d.block[b, 5]
        if position >= 0:
            precision, d.slope[b] = _prior_precision(point[position], d.bounds[b, 0], d.bounds[b, 1])
            for i in range(first, last):
                variance[i] = 1.0 / (d.information[i] + precision)
                sd[i] = math.sqrt(variance[i])
                product *= sd[i]
                if not 1e-100 < product < 1e100:
                    jacobian, product = jacobian + math.log(product), 1.0
        for i in range(count):
            d.given[i] = offset[earlier[i]]
        matrix_times(d.matrices[at + size * size :], d.given[:count], mean[first:last])
        for i in range(first, last):
            mean[i] = (d.pull[i] - mean[i]) * variance[i]
            rotated[i] = mean[i] + z[member[i]] * sd[i]
        matrix_times(d.matrices[at:], rotated[first:last], offset[first:last])
        for i in range(first, last):
            point[member[i]] = offset[i]
            offset[i] -= d.centre[member[i]]
    if not whole:
        return 0.0

    value, by_member, by_rotated = run(d.inner, whole), offset, rotated
    for i in range(z.size):
        by_z[i] = by_point[i] * d.spread[i]
    for i in range(member.size):
        by_member[i] = by_point[member[i]]
    for b in range(len(d.block) - 1, -1, -1):
        first, last, at, position = np.uint64(d.block[b, 0]), np.uint64(d.block[b, 1]), d.block[b, 2], d.block[b, 3]
        size, earlier, count = d.block[b, 1] - d.block[b, 0], d.parents[d.block[b, 4] :], d.block[b, 5]
        times_matrix(by_member[first:last], d.matrices[at:], by_rotated[first:last])
        by_precision = 0.0
        for i in range(first, last):
            by_z[member[i]] = by_rotated[i] * sd[i]
            by_precision -= variance[i] * (by_rotated[i] * (mean[i] + 0.5 * z[member[i]] * sd[i]) + 0.5)
            by_rotated[i] *= variance[i]
        if position >= 0:
            by_z[position] += by_precision * d.slope[b] * d.spread[position]
        times_matrix(by_rotated[first:last], d.matrices[at + size * size :], d.given[:count])
        for i in range(count):
            by_member[earlier[i]] -= d.given[i]
    return value + jacobian + math.log(product)


def whitened(whitening: Whitening, density: Stage) -> Stage:
    """The density of `z`, with the log Jacobian up to a constant."""
    places = {name: getattr(whitening, name).astype(np.uint64) for name in ("member", "parents")}
    scratch = {name: np.zeros(whitening.member.size) for name in ("offset", "mean", "rotated", "given")}
    variance = 1 / np.maximum(whitening.information, np.finfo(float).tiny)
    return _whitened(
        **around(density) | whitening._asdict() | places | scratch,
        model_point=density["point"],
        variance=variance,
        sd=np.sqrt(variance),
        slope=np.zeros(len(whitening.block)),
    )


@staged
def _flat(d: Any, whole: int) -> float:
    return 0.0


def alone(whitening: Whitening) -> Stage:
    """The change of variables without a model. It carries back whatever gradient is put in `inner_gradient`."""
    return whitened(whitening, _flat(point=np.zeros(whitening.centre.size), gradient=np.zeros(whitening.centre.size)))


def to_model(z: np.ndarray, whitening: Whitening) -> np.ndarray:
    """The model's point for each of the sampler's, which lie along the last axis."""
    stage, points = alone(whitening), np.empty(z.shape)
    for at in np.ndindex(z.shape[:-1]):
        stage["point"][:] = z[at]
        stage.run(whole=False)
        points[at] = stage["model_point"]
    return points
