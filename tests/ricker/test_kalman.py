import numpy as np
import pytest
from scipy import stats

from turkeyest.estimators.ricker import kalman


def one_series(y, censored, variance, r, theta, process, shift=0.0):
    """`y` has a value or NaN for each year."""
    seen = np.flatnonzero(~np.isnan(y))
    floats = [r], [theta], [process], np.full(len(y), shift), y[seen], np.full(seen.size, variance), [0, 9]
    layout = np.asarray(censored, np.int64)[seen], np.array([0, len(y)]), np.searchsorted(seen, np.arange(len(y) + 1))
    return [np.array(values, float) for values in floats] + list(layout)


def on_a_grid(y, censored, variance, r, theta, process):
    """The exact log likelihood and smoothed means, by sums over a fine grid of states."""
    z = np.linspace(-8, 3, 2201)
    move = stats.norm.pdf(z, (z + r * (1 - np.exp(theta * z)))[:, None], np.sqrt(process)) * (z[1] - z[0])
    says = [
        1.0 if np.isnan(v) else (stats.norm.cdf if c else stats.norm.pdf)(v, z, np.sqrt(variance))
        for v, c in zip(y, censored, strict=True)
    ]
    forward, backward = [stats.norm.pdf(z, 0, 3) * (z[1] - z[0]) * says[0]], [np.ones(z.size)]
    for ahead, behind in zip(says[1:], says[:0:-1], strict=True):
        forward.append(forward[-1] @ move * ahead)
        backward.insert(0, move @ (behind * backward[0]))
    weights = np.array(forward) * backward
    return np.log(forward[-1].sum()), weights @ z / weights.sum(axis=1)


Y = np.array([-2.3, -1.9, -2.0, np.nan, np.nan, -0.9, -0.4, -0.5, 0.1, -0.2, 0.2, -0.3, 0.0])


@pytest.mark.parametrize(("theta", "zeros"), [(0.4, []), (0.63, [2]), (2.0, [7, 11])])
def test_the_filter_is_close_to_exact_sums_with_gaps_and_zeros(theta, zeros):
    case = Y, np.isin(np.arange(Y.size), zeros), 0.04, 0.5, theta, 0.02
    arguments = one_series(*case)
    total, after, _ = kalman.run_filter(*arguments)
    exact, means = on_a_grid(*case)
    assert total == pytest.approx(exact, abs=0.1)
    normals = np.random.default_rng(1).normal(size=(4000, Y.size))
    draws = np.array([kalman.draw_states(normal, after, *arguments[:4], arguments[8]) for normal in normals])
    assert (np.abs(draws.mean(axis=0) - means) < 0.2 * draws.std(axis=0)).all()


def test_without_density_dependence_it_is_the_exact_multivariate_normal():
    t = np.flatnonzero(~np.isnan(Y))
    exact = stats.multivariate_normal.logpdf(Y[t], 0.1 * t, 9 + 0.02 * np.minimum.outer(t, t) + 0.04 * np.eye(t.size))
    assert kalman.run_filter(*one_series(Y, np.zeros(Y.size), 0.04, 0, 0, 0.02, 0.1))[0] == pytest.approx(exact)


def test_every_gradient_matches_finite_differences():
    rng = np.random.default_rng(1)
    step = np.sort(rng.integers(0, 20, 30))  # two regions, with gaps and with several indices in a year
    values = [
        [0.5, 0.9],
        [0.6, 2.5],
        [0.05],
        rng.normal(0, 0.1, 20),
        rng.normal(-0.5, 0.5, 30),
        rng.uniform(0.02, 0.3, 30),
        [-0.7, 0.6],
    ]
    values = [np.array(value) for value in values]
    layout = (rng.random(30) < 0.25).astype(np.int64), np.array([0, 12, 20]), np.searchsorted(step, np.arange(21))
    for i, gradient in enumerate(kalman.log_likelihood(*values, *layout)[1:]):
        for j, unit in enumerate(1e-6 * np.eye(gradient.size)):
            above, below = (
                kalman.run_filter(*values[:i], values[i] + h, *values[i + 1 :], *layout)[0] for h in (unit, -unit)
            )
            assert gradient[j] == pytest.approx((above - below) / 2e-6, rel=1e-5, abs=1e-6)
