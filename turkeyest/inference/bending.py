"""A further change of variables, which lets the sampler go straight where the whitened posterior is a curved ridge.

Precise harvests tie some rates to others, and where no marks pin those down, the ties bend over their range. So a few
parameters lead, and every other unknown is shifted by a smooth function of them. The leaders themselves are only
rescaled. The Jacobian is therefore constant: a poor bend costs speed, never accuracy.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from turkeyest.inference.curvature import Density
from turkeyest.inference.whitening import Whitening, to_model

_PAIRS, _ROUNDS, _MOST_STEPS = 100, 2, 40
_LEVELS_OFF = 5.0  # standard deviations, beyond which the shifts grow no more, as no record has shaped them there
_TEMPERATURE = 2.0  # widens the points to which the bend is fitted, so that it holds in the tails too


def _features(leaders: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """1, the leaders, and their softened products, cubes and fourth powers. Then the softened ones, and slopes."""
    shrink = (1 + leaders * leaders / _LEVELS_OFF**2) ** -0.5
    soft = leaders * shrink
    cubes = soft * soft * soft
    return np.concatenate([[1.0], leaders, (soft[:, None] * soft).ravel(), cubes, cubes * soft]), soft, shrink**3


@dataclass(frozen=True)
class Bend:
    leaders: np.ndarray  # (leader, unknown): gives each from the sampler's point, in standard deviations
    shifts: np.ndarray  # (feature, unknown)

    def __call__(self, z: np.ndarray) -> np.ndarray:
        """From the sampler's point to the whitening's."""
        return np.asarray(z + _features(self.leaders @ z)[0] @ self.shifts)

    def of(self, whitened: Density) -> Density:
        count = len(self.leaders)

        def density(z: np.ndarray) -> tuple[float, np.ndarray]:
            features, soft, slopes = _features(self.leaders @ z)
            value, gradient = whitened(z + features @ self.shifts)
            with np.errstate(all="ignore"):  # the sampler rejects a point whose gradient is not finite
                by_feature = self.shifts @ gradient
                rows = by_feature[1:].reshape(-1, count)
                by_soft = (rows[1:-2] + rows[1:-2].T) @ soft + soft * soft * (3 * rows[-2] + 4 * soft * rows[-1])
                return value, gradient + (rows[0] + by_soft * slopes) @ self.leaders

        return density


def leading_directions(whitening: Whitening, positions: np.ndarray) -> np.ndarray:
    """(leader, unknown): how the model's point moves at these positions with each whitened unknown."""
    z = np.zeros(whitening.centre.size)
    centre, found = to_model(z, *whitening)[0][positions], np.zeros((positions.size, z.size))
    for i in whitening.member:
        z[i] = 1
        found[:, i], z[i] = to_model(z, *whitening)[0][positions] - centre, 0
    return found


def _highest(
    whitened: Density, movable: np.ndarray, basis: np.ndarray, normal: np.ndarray, terms: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """The coefficients that lay the points highest on the ridge, and spread them widest along it.

    `normal` and `terms` have a row for each point, and the coefficients a column for each unknown. Their first rows
    shift a point across `basis` by its `terms`. The others give its place along `basis`, from its `normal` and 1.
    """
    count, inputs = len(basis), np.column_stack([terms, normal, np.ones(len(normal))])

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        coefficients = flat.reshape(start.shape)
        values, gradients = zip(*(whitened(z) for z in inputs @ coefficients), strict=True)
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

    found = optimize.minimize(loss, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": _MOST_STEPS})
    return np.asarray(found.x.reshape(start.shape))


def fitted_bend(whitened: Density, directions: np.ndarray, movable: np.ndarray, seed: int) -> Bend:
    """`directions` are those of the leaders, and `movable` marks the unknowns that may be shifted."""
    basis, (count, size) = np.linalg.qr(directions.T)[0].T, directions.shape
    half = np.random.default_rng(seed).standard_normal((max(_PAIRS, count * count), count))
    normal = np.concatenate([half, -half])
    normal = np.linalg.solve(np.linalg.cholesky(normal.T @ normal / len(normal)), normal.T).T
    along, across = np.vstack([basis / 2, np.zeros(size)]), np.zeros((len(normal), size))
    for _ in range(_ROUNDS):  # the second knows the leaders' true correlations
        mixing = directions @ along[:-1].T
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        features = np.array([_features(mixing @ one)[0] for one in normal])
        values, vectors = np.linalg.eigh(features.T @ features / len(features))
        distinct = values > 1e-9 * values.max()
        rotation = vectors[:, distinct] / np.sqrt(values[distinct] + 1e-3 * values.mean())
        terms = features @ rotation
        start = np.vstack([np.linalg.lstsq(terms, across, rcond=None)[0], along])
        weights, along = np.split(_highest(whitened, movable, basis, normal, terms, start), [terms.shape[1]])
        across = terms @ weights
    shifts = rotation @ weights
    shifts -= shifts @ basis.T @ basis  # which the constant Jacobian rests on
    shifts[0] += along[-1]
    shifts[1 : count + 1] += np.linalg.solve(mixing.T, along[:-1] - basis)
    return Bend(mixing @ basis, shifts)
