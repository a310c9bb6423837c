import numba
import numpy as np
import pytest

from turkeyest.native.horner import POINTS, POLYNOMIALS, horner


@numba.njit
def evaluate(terms, count, x, out, first):
    horner(terms, count, x, out, first)


@pytest.mark.parametrize("count", [1, 2, 7, 81])
def test_the_polynomials_equal_numpys_and_no_other_place_is_written(count):
    rng = np.random.default_rng(1)
    terms, x, out = rng.random((POLYNOMIALS, 100)), 2 * rng.random(30), np.zeros((POLYNOMIALS + 1, 30))
    expected, own = out.copy(), slice(5, 5 + POINTS)
    expected[:-1, own] = np.polynomial.polynomial.polyval(x[own], terms[:, :count].T)
    evaluate(terms, count, x, out, own.start)
    np.testing.assert_allclose(out, expected, rtol=1e-13)
