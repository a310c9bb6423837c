import numpy as np
import pytest
from scipy import optimize

import turkeyest as te
from turkeyest.estimators.ricker.classical import hedges_olkin, partial_autocorrelation
from turkeyest.estimators.ricker.least_squares import fit_growth
from turkeyest.estimators.ricker.results import peak_share, surplus


@pytest.mark.parametrize("most_r", [np.inf, 0.3])  # the free estimate is 0.35
def test_least_squares_agrees_with_a_general_optimiser(most_r):
    logs = np.log(te.ricker.simulate(te.ricker.Survey(regions=4), seed=1)[0]["index"].to_numpy()).reshape(4, 33)
    x, growth, series = logs[:, :-1].ravel(), np.diff(logs).ravel(), np.repeat(np.arange(4), 32)
    bounded = [most_r] * bool(np.isfinite(most_r))

    def model(_, theta, *rest):
        *log_k, r = *rest, *bounded
        return r * (1 - np.exp(theta * (x - np.array(log_k)[series])))

    theirs, covariance = optimize.curve_fit(model, x, growth, [1, 9, 9, 9, 9] + [0.5] * (not bounded))
    ours = fit_growth(x[None], growth[None], series, most_r)
    assert ours.theta[0] == pytest.approx(theirs[0], rel=1e-3)
    assert ours.se[0] == pytest.approx(np.sqrt(covariance[0, 0]), rel=0.01)
    np.testing.assert_allclose(ours.log_capacity[0], theirs[1:5], rtol=1e-4)


def test_hedges_olkin_is_the_inverse_variance_mean_and_heeds_correlation():
    theta, se = np.array([0.4, 0.8]), np.array([0.1, 0.2])
    apart = hedges_olkin(theta, se, np.eye(2))
    assert (apart["theta"], apart["se"], apart["q"]) == pytest.approx((0.48, 125**-0.5, 0.16 / 0.05))
    together = hedges_olkin(theta, se, np.array([[1, 0.5], [0.5, 1]]))
    assert (together["theta"], together["q"]) == pytest.approx((0.4, 0.16 / 0.03))


def test_partial_autocorrelation_finds_the_lags_of_an_ar2():
    values = np.random.default_rng(1).normal(size=40_000)
    for t in range(2, values.size):
        values[t] += 0.6 * values[t - 1] - 0.3 * values[t - 2]
    np.testing.assert_allclose(partial_autocorrelation(values, 4), [0.6 / 1.3, -0.3, 0, 0], atol=0.02)


@pytest.mark.parametrize(("r", "theta"), [(0.5158, 0.25), (0.5158, 0.49), (0.1, 4.0), (1.5, 1.0)])
def test_the_peak_of_the_yield_curve_is_found(r, theta):
    shares = np.linspace(0, 1, 100_001)
    assert peak_share(np.array(r), np.array(theta)) == pytest.approx(
        shares[surplus(shares, r, theta).argmax()], abs=1e-4
    )
