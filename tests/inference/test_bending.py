"""The bend on a banana, whose exact straightening is known."""

import numpy as np
import pytest

from turkeyest.inference.bending import bent, fitted_bend
from turkeyest.inference.whitening import Whitening, alone

WIDTH, CURVE = 0.1, 0.5


def banana(z):
    """The first is normal with an sd of 3. The second follows its square closely, and the third is on its own."""
    gap = (z[1] - CURVE * (z[0] / 3) ** 2) / WIDTH
    slope = -z[0] / 9 + gap / WIDTH * CURVE * 2 * z[0] / 9
    return -0.5 * ((z[0] / 3) ** 2 + gap**2 + z[2] ** 2), np.array([slope, -gap / WIDTH, -z[2]])


def to_whitening(z, bend):
    stage = bent(bend, alone(Whitening.identity(3)))
    stage(z)
    return stage["model_point"]


def from_whitening(gradient, z, bend):
    stage = bent(bend, straight := alone(Whitening.identity(3)))
    straight["inner_gradient"][:] = gradient
    return stage(z)[1]


def jacobian(function, z):
    return np.array([(function(z + step) - function(z - step)) / 2e-6 for step in 1e-6 * np.eye(z.size)])


def volume(bend, z):
    return np.linalg.det(jacobian(lambda x: to_whitening(x, bend), z))


@pytest.fixture(scope="module", params=[[[1.0, 0, 0]], [[1.0, 0, 0], [1, 0, 2]]], ids=["one leader", "two"])
def bend(request):
    return fitted_bend(banana, np.array(request.param), np.ones(3, bool), 1)


def test_it_follows_the_ridge_over_its_whole_length(bend):
    points = np.array([to_whitening(np.array([z, 0, 0]), bend) for z in np.linspace(-1.5, 1.5, 7)])
    assert np.ptp(points[:, 0]) > 4 * 3
    np.testing.assert_allclose(points[:, 1], CURVE * (points[:, 0] / 3) ** 2, atol=WIDTH)


def test_its_jacobian_is_constant_and_its_gradient_is_the_densitys(bend):
    points = 3 * np.random.default_rng(1).standard_normal((5, 3))
    volumes = [volume(bend, z) for z in points]
    np.testing.assert_allclose(volumes, volumes[0], rtol=1e-6)
    for z in points:
        found = from_whitening(banana(to_whitening(z, bend))[1], z, bend)
        expected = jacobian(lambda x: banana(to_whitening(x, bend))[0], z)
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-4)


def test_a_wall_in_the_density_leaves_it_finite():
    def walled(z):
        return banana(z) if z[0] < 3 else (-np.inf, np.full(3, np.nan))

    bend = fitted_bend(walled, np.array([[1.0, 0, 0]]), np.ones(3, bool), 1)
    assert np.isfinite(bend.shifts).all() and abs(volume(bend, np.zeros(3))) > 0.1


def test_averaged_over_many_unknowns_that_narrow_along_it_the_ridge_centres_on_the_marginal():
    """The first is a standard normal, and sets the sd of 400 others. Their joint mode has it at -2."""

    def funnel(z):
        scaled = z[1:] * np.exp(-0.005 * z[0])
        by_first = -z[0] - 2 + 0.005 * scaled @ scaled
        return -0.5 * (z[0] ** 2 + scaled @ scaled) - 2 * z[0], np.append(by_first, -scaled * np.exp(-0.005 * z[0]))

    first = np.arange(401) == 0
    for averaged, centre in ((None, -2), (~first, 0)):
        bend = fitted_bend(funnel, first[None] * 1.0, np.ones(401, bool), 1, averaged)
        assert bend.shifts[0, 0] == pytest.approx(centre, abs=0.1)


def test_the_chance_of_the_averaging_leaves_no_mark_on_thousands_of_unknowns():
    """Each of 2,000 has its mode at a tenth of the first's square, and is skewed about that."""

    def skewed(z):
        gaps = z[1:] - 0.1 * z[0] ** 2
        pulls = -np.expm1(0.2 * gaps) / 0.2
        value = -0.5 * z[0] ** 2 + ((pulls + gaps) / 0.2).sum()
        return value, np.append(-z[0] - 0.2 * z[0] * pulls.sum(), pulls)

    first = np.arange(2001) == 0
    bend = fitted_bend(skewed, first[None] * 1.0, np.ones(first.size, bool), 1, ~first)
    stage, gaps = bent(bend, alone(Whitening.identity(first.size))), []
    for along in np.linspace(-1.5, 1.5, 7):
        stage(along * first)
        gaps.append(stage["model_point"][1:] - 0.1 * stage["model_point"][0] ** 2)
    assert np.var(gaps, axis=0).sum() < 0.1  # small beside the first's own precision of 1
