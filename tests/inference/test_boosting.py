"""A boosted force on thousands of standard normals, whose posterior is known."""

import numpy as np
import pytest
from scipy import stats

from turkeyest.core.distributions import Distribution
from turkeyest.inference import chains
from turkeyest.inference.boosting import boost
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.program import Parameter, Program
from turkeyest.inference.whitening import Whitening


def sampled(size, force, draws=400):
    x = Parameter("x", [""] * size, np.zeros(size), [Distribution("normal", 0, 1)] * size)
    density = LogDensity(Program("tests.inference.test_compiled:without_records", [x], {}, by_hand=True))
    store = chains.Store(np.arange(size), np.zeros((draws, size)), np.arange(0), np.zeros((draws, 0), np.float32))
    stage = density.for_sampler(Whitening.identity(size))
    found = chains.run_all([lambda: chains.Chain(stage, store, 400, 1, 0.8, 1, force)], 1, lambda: None)
    return store.exact, found


def test_a_boost_halves_the_steps_of_a_draw_among_thousands_of_unknowns():
    (_, plain), (_, boosted) = (sampled(6000, force) for force in (1.0, boost(6000, 0.8)))
    assert plain["step_size"].mean() < np.pi / 15 < boosted["step_size"].mean()  # a U-turn takes a time of pi
    assert (np.median(plain["n_steps"]), np.median(boosted["n_steps"])) == (31, 15)


def test_even_a_far_greater_boost_leaves_the_posterior_as_it_is():
    """A sampler that followed the force and not the density would find a variance of 1 / 1.1."""
    draws = sampled(10, 1.1, 20_000)[0]
    assert draws.var() == pytest.approx(1, abs=0.025)
    assert stats.kstest(draws[::10].ravel(), "norm").pvalue > 1e-4


def test_there_is_none_where_the_steps_are_long_enough_without():
    assert boost(400, 0.9) == 1 < boost(400, 0.995) < 1.001
