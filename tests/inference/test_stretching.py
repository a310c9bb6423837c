"""The stretch on two series whose spread and correlation follow two noises, so that the right one is known."""

import numpy as np
import pytest

from tests.inference.test_bending import jacobian
from turkeyest.inference.stretching import fitted_stretch, stretched
from turkeyest.inference.whitening import Whitening, alone

SIZE, NOISES, PARTS = 22, np.array([0, 1]), [np.arange(2, 22, 2), np.arange(3, 22, 2)]


def root(noises):
    """Takes a standard normal series to a moving average."""
    return np.exp(noises[0]) * np.eye(10) + 0.3 * noises[1] * np.eye(10, k=-1)


def series(z):
    """The gradient by the noises is left out, as fitting a stretch needs none."""
    gradient, precision = np.zeros(SIZE), np.linalg.inv(root(z) @ root(z).T)
    for part in PARTS:
        gradient[part] = -precision @ z[part]
    return 0.5 * z @ gradient, gradient


@pytest.fixture(scope="module")
def stages():
    inner = alone(Whitening.identity(SIZE))
    return stretched(fitted_stretch(series, SIZE, NOISES, PARTS), inner), inner


def moved(stage, z):
    stage(z)
    return stage["model_point"].copy()


def test_it_finds_the_triangular_root_of_the_covariance(stages):
    z = np.append([0.2, -0.3], np.zeros(SIZE - 2))
    found = jacobian(lambda x: moved(stages[0], x), z).T
    for part in PARTS:
        np.testing.assert_allclose(found[np.ix_(part, part)], root(z), atol=0.02)


def test_its_value_is_the_log_jacobian_and_its_gradient_matches_finite_differences(stages):
    (stage, inner), (z, slope) = stages, np.random.default_rng(1).normal(size=(2, SIZE))
    inner["inner_gradient"][:] = slope
    value, gradient = stage(z)
    assert value == pytest.approx(np.linalg.slogdet(jacobian(lambda x: moved(stage, x), z))[1], abs=1e-6)
    np.testing.assert_allclose(gradient, jacobian(lambda x: stage(x)[0] + slope @ moved(stage, x), z), atol=1e-6)


def test_a_part_that_changes_too_fast_is_stretched_only_up_to_the_limit():
    """The first noise changes each curvature by about 2, and so each log sd by half of that."""
    free, loose, held = (fitted_stretch(series, SIZE, NOISES, PARTS, most).slopes for most in (np.inf, 3, 0.5))
    np.testing.assert_array_equal(loose, free)
    np.testing.assert_allclose(held[0, : SIZE - 2], 0.25)
