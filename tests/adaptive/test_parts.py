"""The quick ways of the policy's grid and of the particle filter, each against the plain one."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import turkeyest as te
from turkeyest.adaptive.particles import Particles, guesses, systematic
from turkeyest.adaptive.transitions import Grid
from turkeyest.simulator.inputs import Inputs


def test_the_shares_of_the_nodes_interpolate_as_scipy_does():
    rng = np.random.default_rng(0)
    knots = {"males": np.round(900 * np.linspace(0, 1, 25) ** 1.3), "hens": np.array([0, 1, 40, 41, 500.0])}
    state = [np.vstack([rng.uniform(0, 1.2 * own[-1], (3, 200)), rng.choice(own, 200)]) for own in knots.values()]
    shares, worth = Grid(knots).shares(te.Population().model, state, (4, 200)), rng.normal(size=(25, 5))
    inside = tuple(np.minimum(size, own[-1]) for size, own in zip(state, knots.values(), strict=True))
    expected = RegularGridInterpolator(tuple(knots.values()), worth)(inside).mean(axis=1)
    np.testing.assert_allclose(shares @ worth.ravel(), expected, atol=1e-13)
    assert shares.min() >= 0


@pytest.mark.parametrize("count", [1, 2, 500])
def test_resampling_keeps_the_particles_that_a_search_finds(count):
    rng = np.random.default_rng(1)
    summed, offsets = np.exp(rng.normal(size=(5, count)) * [[0], [1], [5], [30], [200]]).cumsum(1), rng.random((5, 1))
    points = (offsets + np.arange(count)) / count * summed[:, -1:]
    expected = [r * count + np.searchsorted(summed[r], points[r]) for r in range(5)]
    np.testing.assert_array_equal(systematic(summed, offsets), expected)


@pytest.mark.parametrize(
    ("model", "inputs"),
    [
        ("two-sex-ricker", {"fall_autocorrelation": 0.5}),
        ("turkey-life-cycle", {"recruitment_drift": -0.05}),
        ("deer", {}),
    ],
)
def test_compiled_particles_move_as_those_in_numpy_do(model, inputs):
    run = guesses(Inputs(te.Population(model, **inputs), te.alternatives(fall=[0.05]), {}, 1, 70), 70)

    def followed(compiles):
        seen = np.array([9000.0, 15_000.0, 4000.0])
        particles, logs = Particles(run, None, seen, 0.2, np.random.default_rng(2), compiles=compiles), []
        for _ in range(4):
            particles.advance({})
            logs.append(particles.weigh(seen, 0.2))
        return np.concatenate([np.ravel(logs), np.ravel(particles.state)])

    np.testing.assert_allclose(followed(True), followed(False), rtol=1e-10)
