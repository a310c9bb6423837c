"""A further change of variables, which lets the sampler go straight where the whitened posterior is a curved ridge.

Precise harvests tie some rates to others, and where no marks pin those down, the ties bend over their range. So a few
parameters lead, and every other unknown is shifted by a smooth function of them. The leaders themselves are only
rescaled. The Jacobian is therefore constant: a poor bend costs speed, never accuracy.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from turkeyest.inference.curvature import Density
from turkeyest.inference.whitening import Whitening, alone
from turkeyest.native.cache import kernel
from turkeyest.native.stages import Compiled, Stage, around, run

_PAIRS, _ROUNDS, _MOST_STEPS, _NEWTON_STEPS = 100, 2, 40, 3
_LEVELS_OFF = 5.0  # standard deviations, beyond which the shifts grow no more, as no record has shaped them there
_TEMPERATURE = 2.0  # widens the points to which the bend is fitted, so that it holds in the tails too


class Bend(NamedTuple):
    leaders: np.ndarray  # (leader, unknown): gives each from the sampler's point, in standard deviations
    shifts: np.ndarray  # (feature, unknown)


@kernel
def _softened(leaders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With their slopes."""
    soft, slopes = np.empty(leaders.size), np.empty(leaders.size)
    for i in range(leaders.size):
        shrink = 1 / math.sqrt(1 + (leaders[i] / _LEVELS_OFF) ** 2)
        soft[i], slopes[i] = leaders[i] * shrink, shrink**3
    return soft, slopes


@kernel
def _features(leaders: np.ndarray) -> np.ndarray:
    """1 and the leaders. Then for each softened one its cube, its fourth power, and its products with those so far."""
    count, soft = leaders.size, _softened(leaders)[0]
    found, at = np.ones(1 + 3 * count + count * (count + 1) // 2), 1 + count
    for i in range(count):
        found[1 + i], found[at], found[at + 1] = leaders[i], soft[i] ** 3, soft[i] ** 4
        for j in range(i + 1):
            found[at + 2 + j] = soft[i] * soft[j]
        at += 3 + i
    return found


@kernel
def _add_rows(vector: np.ndarray, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
    found = np.dot(weights, rows)
    for i in range(found.size):
        found[i] += vector[i]
    return found


@kernel
def _from_whitening(gradient: np.ndarray, z: np.ndarray, leaders: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """The gradient by the sampler's point `z`, from that by the whitening's."""
    count = len(leaders)
    soft, slopes = _softened(np.dot(leaders, z))
    by_feature, by_leader, at = np.dot(shifts, gradient), np.zeros(count), 1 + count
    for i in range(count):
        by_leader[i] = by_feature[1 + i] + slopes[i] * soft[i] ** 2 * (
            3 * by_feature[at] + 4 * soft[i] * by_feature[at + 1]
        )
        for j in range(i + 1):
            by_leader[i] += by_feature[at + 2 + j] * soft[j] * slopes[i]
            by_leader[j] += by_feature[at + 2 + j] * soft[i] * slopes[j]
        at += 3 + i
    return _add_rows(gradient, by_leader, leaders)


def _through_bend(d: Any, whole: int) -> float:
    straight = _add_rows(d.point, _features(np.dot(d.leaders, d.point)), d.shifts)
    for i in range(straight.size):
        d.inner_point[i] = straight[i]
    value = run(d.inner, whole)
    if whole:
        gradient = _from_whitening(d.inner_gradient, d.point, d.leaders, d.shifts)
        for i in range(gradient.size):
            d.gradient[i] = gradient[i]
    return value


_BENT = Compiled(_through_bend, allocates=True)


def bent(bend: Bend, whitened: Stage) -> Stage:
    arrays = {name: np.ascontiguousarray(array) for name, array in bend._asdict().items()}
    return _BENT(**around(whitened), **arrays, model_point=whitened["model_point"])


def leading_directions(whitening: Whitening, positions: np.ndarray) -> np.ndarray:
    """(leader, unknown): how the model's point moves at these positions with each whitened unknown."""
    z, stage = np.zeros(whitening.centre.size), alone(whitening)
    found = np.zeros((positions.size, z.size))
    for row, position in zip(found, positions, strict=True):
        stage["inner_gradient"][:] = np.arange(z.size) == position
        row[whitening.member] = stage(z)[1][whitening.member]
    return found


def _highest(
    at_points: Sequence[Density],
    movable: np.ndarray,
    basis: np.ndarray,
    normal: np.ndarray,
    terms: np.ndarray,
    start: np.ndarray,
) -> np.ndarray:
    """The coefficients that lay the points highest on the ridge, and spread them widest along it.

    `normal` and `terms` have a row for each point, and the coefficients a column for each unknown. Their first rows
    shift a point across `basis` by its `terms`. The others give its place along `basis`, from its `normal` and 1.
    """
    count, inputs = len(basis), np.column_stack([terms, normal, np.ones(len(normal))])

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        coefficients = flat.reshape(start.shape)
        values, gradients = zip(*(own(z) for own, z in zip(at_points, inputs @ coefficients, strict=True)), strict=True)
        scale = coefficients[-count - 1 : -1] @ basis.T
        with np.errstate(all="ignore"):
            height = np.mean(values) + _TEMPERATURE * np.linalg.slogdet(scale)[1]
            slopes = inputs.T @ np.array(gradients) * movable / len(inputs)
        if not (np.isfinite(height) and np.isfinite(slopes).all()):
            return np.finfo(np.float32).max.item(), np.zeros(flat.size)
        along = slopes @ basis.T
        slopes[: -count - 1] -= along[: -count - 1] @ basis
        along[-count - 1 : -1] += _TEMPERATURE * np.linalg.inv(scale).T
        slopes[-count - 1 :] = along[-count - 1 :] @ basis
        return -height, -slopes.ravel()

    from scipy import optimize  # slow to import, and most models have no bend

    found = optimize.minimize(loss, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": _MOST_STEPS})
    return np.asarray(found.x.reshape(start.shape))


def _either_side(whitened: Density, step: np.ndarray, z: np.ndarray) -> tuple[float, np.ndarray]:
    (one, by_one), (other, by_other) = whitened(z + step), whitened(z - step)
    return (one + other) / 2, (by_one + by_other) / 2


def _settled(whitened: Density, points: np.ndarray, terms: np.ndarray, averaged: np.ndarray) -> np.ndarray:
    """What to add to the weights of the `terms`, so that the `averaged` unknowns are pulled alike at every point.

    Each point was averaged over one random step, and among thousands of unknowns the weights then hold mostly the
    chance of those steps. These unknowns are whitened, so their gradient is itself a step of Newton's method.
    """

    def pulls(weights: np.ndarray) -> np.ndarray:
        found = np.array([whitened(z)[1] for z in points + terms @ weights]) * averaged
        return np.asarray(found - found.mean(axis=0))

    best = np.zeros((terms.shape[1], points.shape[1]))
    with np.errstate(all="ignore"):
        left, inverse = pulls(best), np.linalg.pinv(terms)
        for _ in range(_NEWTON_STEPS):
            trial = best + inverse @ left
            if not np.square(remaining := pulls(trial)).sum() < np.square(left).sum():
                break
            best, left = trial, remaining
    return best


def fitted_bend(
    whitened: Density, directions: np.ndarray, movable: np.ndarray, seed: int, averaged: np.ndarray | None = None
) -> Bend:
    """`directions` are those of the leaders, and `movable` marks the unknowns that may be shifted.

    The density is averaged over the spread of those that `averaged` marks. Where thousands narrow along the ridge, its
    highest place is otherwise far from the bulk.
    """
    basis, (count, size) = np.linalg.qr(directions.T)[0].T, directions.shape
    rng = np.random.default_rng(seed)
    half = rng.standard_normal((max(_PAIRS, count * count), count))
    normal = np.concatenate([half, -half])
    normal = np.linalg.solve(np.linalg.cholesky(normal.T @ normal / len(normal)), normal.T).T
    along, across = np.vstack([basis / 2, np.zeros(size)]), np.zeros((len(normal), size))
    at_points = [
        whitened if averaged is None else partial(_either_side, whitened, averaged * rng.standard_normal(size))
        for _ in normal
    ]
    for _ in range(_ROUNDS):  # the second knows the leaders' true correlations
        mixing = directions @ along[:-1].T
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        features = np.array([_features(mixing @ one) for one in normal])
        values, vectors = np.linalg.eigh(features.T @ features / len(features))
        distinct = values > 1e-9 * values.max()
        rotation = vectors[:, distinct] / np.sqrt(values[distinct] + 1e-3 * values.mean())
        terms = features @ rotation
        start = np.vstack([np.linalg.lstsq(terms, across, rcond=None)[0], along])
        weights, along = np.split(_highest(at_points, movable, basis, normal, terms, start), [terms.shape[1]])
        across = terms @ weights
    if averaged is not None:
        weights = weights + _settled(whitened, across + normal @ along[:-1] + along[-1], terms, averaged)
    shifts = rotation @ weights
    shifts -= shifts @ basis.T @ basis  # which the constant Jacobian rests on
    shifts[0] += along[-1]
    shifts[1 : count + 1] += np.linalg.solve(mixing.T, along[:-1] - basis)
    return Bend(mixing @ basis, shifts)
