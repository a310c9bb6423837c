"""A precision matrix that is found and solved part by part, against the dense one."""

import numpy as np

from turkeyest.inference.curvature import Solver, curvature
from turkeyest.inference.laplace import approximate, approximate_at
from turkeyest.inference.program import SHARED, Parameter, Program
from turkeyest.inference.whitening import alone, to_model

PARTS = np.array([SHARED, 0, 1, 2, SHARED, 0, 1, 1, 2, SHARED, 1])


def normal():
    """A program whose parts are of unequal sizes, its precision, its mean, and its density."""
    rng = np.random.default_rng(1)
    rows = np.concatenate([rng.normal(size=(8, PARTS.size)) * np.isin(PARTS, [SHARED, part]) for part in range(3)])
    precision, mean = rows.T @ rows, rng.normal(size=PARTS.size)
    program = Program("", [Parameter("x", [], np.zeros(PARTS.size), part=PARTS)], {})
    return program, precision, mean, lambda x: (-0.5 * (x - mean) @ precision @ (x - mean), precision @ (mean - x))


def test_the_parts_solve_as_the_whole_matrix_does():
    program, precision, mean, density = normal()
    shared, parts = program.by_part(np.arange(PARTS.size))
    solver, order = Solver(curvature(density, mean, shared, parts)), np.concatenate([shared, *parts])
    covariance = np.linalg.inv(precision[np.ix_(order, order)])
    np.testing.assert_allclose(solver.solve(mean), covariance @ mean, rtol=1e-5)
    np.testing.assert_allclose(solver.variances(), np.diag(covariance), rtol=1e-5)


def test_a_normal_posterior_in_parts_is_whitened_to_a_standard_one():
    program, _, _, density = normal()
    whitening, z = approximate(program, density), np.random.default_rng(2).normal(size=PARTS.size)
    stage = alone(whitening)
    stage["inner_gradient"][:] = density(to_model(z, whitening))[1]
    np.testing.assert_allclose(stage(z)[1], -z, atol=1e-4)


def test_around_a_known_centre_the_parts_follow_a_held_noise():
    """To their mean given what is shared, even though the noise's own curvature has the wrong sign."""
    _, precision, mean, _ = normal()
    precision[0, 0] = -1.0
    noise = Parameter("noise", [], np.zeros(1), held=True, followed=True)
    program = Program("", [noise, Parameter("x", [], np.zeros(PARTS.size - 1), part=PARTS[1:])], {})
    whitening = approximate_at(program, lambda x: (0.0, precision @ (mean - x)), mean)
    moves = to_model(np.eye(PARTS.size), whitening) - mean
    own = PARTS != SHARED
    expected = -np.linalg.solve(precision[np.ix_(own, own)], precision[own, 0]) * moves[0, 0]
    assert moves[0, 0] > 0.1 and np.allclose(moves[1:, 0], 0) and np.allclose(moves[0, ~own][1:], 0)
    np.testing.assert_allclose(moves[0, own], expected, atol=1e-5)
    np.testing.assert_allclose(moves[1:, 1:].T @ moves[1:, 1:], np.linalg.inv(precision[1:, 1:]), atol=1e-5)
