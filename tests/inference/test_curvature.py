"""A precision matrix that is found and solved part by part, against the dense one."""

import numpy as np

from turkeyest.inference.curvature import Solver, curvature
from turkeyest.inference.laplace import approximate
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
