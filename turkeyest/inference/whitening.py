"""The change of variables under which the posterior is close to a standard normal.

The model's point starts as `centre + spread * z`. Blocks of correlated parameters are then replaced, one after
another, by their normal approximation given the earlier blocks. For a block of random effects that
approximation follows the current standard deviation, so the sampler meets no funnel, whether the data fix the
effects well or not at all. The Jacobian is exact: a poor approximation costs speed, never accuracy.
"""

import math
from typing import NamedTuple

import numpy as np

from turkeyest.native.cache import kernel
from turkeyest.native.loops import matrix_times, sum_of_logs, times_matrix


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


@kernel
def _prior_precision(point: np.ndarray, position: int, lower: float, upper: float) -> tuple[float, float]:
    """`1 / sd^2`, and its derivative by the unconstrained sd."""
    if position < 0:
        return 0.0, 0.0
    if math.isinf(upper):
        sd = slope = math.exp(point[position])
    else:
        share = 1.0 / (1.0 + math.exp(-point[position]))
        sd, slope = lower + (upper - lower) * share, (upper - lower) * share * (1.0 - share)
    return 1.0 / (sd * sd), -2.0 * slope / (sd * sd * sd)


@kernel
def to_model(
    z: np.ndarray,
    centre: np.ndarray,
    spread: np.ndarray,
    member: np.ndarray,
    block: np.ndarray,
    parents: np.ndarray,
    bounds: np.ndarray,
    information: np.ndarray,
    pull: np.ndarray,
    matrices: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The model's point, and the blocks' conditional means for `to_sampler`."""
    point = np.empty(z.size)
    for i in range(z.size):
        point[i] = centre[i] + spread[i] * z[i]
    offset, mean, rotated = np.empty(member.size), np.zeros(member.size), np.empty(member.size)
    given = np.empty(member.size)
    for b in range(len(block)):
        first, last, at, count = block[b, 0], block[b, 1], block[b, 2], block[b, 5]
        size = last - first
        precision = _prior_precision(point, block[b, 3], bounds[b, 0], bounds[b, 1])[0]
        if count:
            earlier = parents[block[b, 4] :]
            for i in range(count):
                given[i] = offset[np.uint64(earlier[i])]
            matrix_times(matrices[at + size * size :], given[:count], mean[first:last])
        for i in range(first, last):
            variance = 1.0 / (information[i] + precision)
            mean[i] = (pull[i] - mean[i]) * variance
            rotated[i] = mean[i] + z[member[i]] * math.sqrt(variance)
        matrix_times(matrices[at:], rotated[first:last], offset[first:last])
        for i in range(first, last):
            point[member[i]] = offset[i]
            offset[i] -= centre[member[i]]
    return point, mean


@kernel
def to_sampler(
    by_point: np.ndarray,
    z: np.ndarray,
    mean: np.ndarray,
    centre: np.ndarray,
    spread: np.ndarray,
    member: np.ndarray,
    block: np.ndarray,
    parents: np.ndarray,
    bounds: np.ndarray,
    information: np.ndarray,
    pull: np.ndarray,
    matrices: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The log Jacobian up to a constant, and the gradient by `z` of the log density with it."""
    point, by_z = np.empty(z.size), np.empty(z.size)
    for i in range(z.size):
        point[i] = centre[i] + spread[i] * z[i]
        by_z[i] = by_point[i] * spread[i]
    by_member, by_rotated = np.empty(member.size), np.empty(member.size)
    for i in range(member.size):
        by_member[i] = by_point[member[i]]
    through, sds = np.empty(member.size), np.empty(member.size)
    for b in range(len(block) - 1, -1, -1):
        first, last, at, position = block[b, 0], block[b, 1], block[b, 2], block[b, 3]
        size = last - first
        precision, precision_slope = _prior_precision(point, position, bounds[b, 0], bounds[b, 1])
        times_matrix(by_member[first:last], matrices[at:], by_rotated[first:last])
        by_precision = 0.0
        for i in range(first, last):
            variance = 1.0 / (information[i] + precision)
            sd = sds[i] = math.sqrt(variance)
            by_z[member[i]] = by_rotated[i] * sd
            by_precision -= variance * (by_rotated[i] * (mean[i] + 0.5 * z[member[i]] * sd) + 0.5)
            by_rotated[i] *= variance
        if position >= 0:
            by_z[position] += by_precision * precision_slope * spread[position]
        count = block[b, 5]
        if count:
            times_matrix(by_rotated[first:last], matrices[at + size * size :], through[:count])
            earlier = parents[block[b, 4] :]
            for i in range(count):
                by_member[np.uint64(earlier[i])] -= through[i]
    return sum_of_logs(sds), by_z
