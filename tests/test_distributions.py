import numpy as np
import pytest
from scipy import stats

import turkeyest as te

IN_SCIPY = {
    "normal(2, 3)": stats.norm(2, 3),
    "cauchy(-1, 0.5)": stats.cauchy(-1, 0.5),
    "student_t(3.5, 1, 2)": stats.t(3.5, 1, 2),
    "half_normal(0.3)": stats.halfnorm(0, 0.3),
    "half_cauchy(4)": stats.halfcauchy(0, 4),
    "exponential(5)": stats.expon(0, 0.2),
    "gamma(2, 5)": stats.gamma(2, 0, 0.2),
    "gamma(0.1, 0.01)": stats.gamma(0.1, 0, 100),
    "lognormal(-1, 0.5)": stats.lognorm(0.5, 0, np.exp(-1)),
    "beta(2, 5)": stats.beta(2, 5),
    "beta(0.5, 1)": stats.beta(0.5, 1),
    "beta(900, 300)": stats.beta(900, 300),
    "uniform(0.1, 3)": stats.uniform(0.1, 2.9),
    "uniform_variance(0.25)": stats.powerlaw(2, 0, 0.5),
}
SHARES = np.array([1e-6, 0.001, 0.3, 0.5, 0.77, 0.999, 1 - 1e-6])


@pytest.mark.parametrize("text", IN_SCIPY)
def test_every_family_agrees_with_scipy_inside_its_support_at_its_ends_and_beyond(text):
    ours, theirs = te.Distribution.parse(text), IN_SCIPY[text]
    shares = [*SHARES, 0, 1, -0.1, 1.1, np.nan]
    np.testing.assert_allclose(ours.quantile(shares), theirs.ppf(shares), rtol=1e-9, atol=1e-14)
    values = [*theirs.ppf(SHARES), *ours.support, -np.inf, -50, 0, 1e4, np.nan]
    np.testing.assert_allclose(ours.cdf(values), theirs.cdf(values), rtol=1e-9)
    finite = [value for value in values if not np.isinf(value)]
    np.testing.assert_allclose(ours.log_density(finite), theirs.logpdf(finite), rtol=1e-9, atol=1e-11)
    np.testing.assert_allclose(ours.density(finite), theirs.pdf(finite), rtol=1e-9)
    assert not ours.density([-np.inf, np.inf]).any()


def test_a_number_gives_a_number_and_an_array_keeps_its_shape():
    prior = te.Distribution("gamma", 2, 5)
    for curve in (prior.quantile, prior.cdf, prior.density, prior.log_density):
        assert curve(0.5).shape == () and curve(np.full((2, 3), 0.5)).shape == (2, 3)
