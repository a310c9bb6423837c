import numpy as np
import pytest
from scipy.optimize import differential_evolution

from turkeyest.adaptive.evolution import evolve

BOUNDS = np.zeros(3), np.ones(3)
# The least of each is zero: inside the bounds, on them, and against a wall like that of a risk limit.
LOSSES = {
    "ridge": lambda x: 30 * (x[0] - 0.3 * x[2]) ** 2 + (x[1] - 0.4) ** 2 + (x[2] - 0.7) ** 2,
    "edge": lambda x: x[0] + (x[1] - 0.5) ** 2 + 1 - x[2],
    "wall": lambda x: np.where(x.sum(axis=0) < 1.2, 0.4**3 - x.prod(axis=0), 1e9 + x.sum(axis=0)),
}


@pytest.mark.parametrize("name", LOSSES)
def test_it_comes_about_as_near_to_a_known_least_as_scipy_with_the_same_work(name):
    loss, ours, theirs = LOSSES[name], [], []
    for rng in map(np.random.default_rng, range(60)):
        first = rng.random((20, 3))
        best = evolve(lambda rows: loss(rows.T), first, BOUNDS, 18, rng)
        assert ((best >= 0) & (best <= 1)).all()
        ours.append(loss(best))
        options = {"maxiter": 18, "tol": 0, "polish": False, "updating": "deferred", "vectorized": True}
        theirs.append(differential_evolution(loss, [(0, 1)] * 3, seed=rng, init=first, **options).fun)
    assert np.median(ours) < 2 * np.median(theirs)


def test_a_first_candidate_that_is_best_is_never_lost():
    rng = np.random.default_rng(1)
    first = np.vstack([rng.random((19, 3)), [0.21, 0.4, 0.7]])
    assert evolve(lambda rows: LOSSES["ridge"](rows.T), first, BOUNDS, 18, rng).tolist() == [0.21, 0.4, 0.7]
