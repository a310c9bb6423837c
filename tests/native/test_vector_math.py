import numba
import numpy as np
import pytest

from turkeyest.native import vector_math

RNG = np.random.default_rng(1)
NEAR_ZERO = np.geomspace(1e-20, 1, 5000)


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("exp", np.concatenate([RNG.uniform(-700, 700, 20_000), NEAR_ZERO, [0.0, np.nan]])),
        ("expm1", np.concatenate([RNG.uniform(-40, 40, 20_000), NEAR_ZERO, -NEAR_ZERO, [np.nan]])),
        (
            "log",
            np.concatenate([np.geomspace(1e-300, 1e300, 20_000), RNG.uniform(0.5, 2, 20_000), [1.0, np.nan]]),
        ),
        ("log1p", np.concatenate([np.geomspace(1e-20, 1e20, 20_000), -NEAR_ZERO[:-1], [0.0, np.nan]])),
    ],
)
def test_agrees_with_numpy(name, x):
    function = getattr(vector_math, name)
    ours = numba.vectorize(lambda value: function(value))
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(ours(x), getattr(np, name)(x), rtol=5e-15, atol=0)


@pytest.mark.parametrize("values", [[], [3.0], np.full(5000, 1.999), np.geomspace(1e-300, 1e200, 2345)])
def test_the_total_of_logs_agrees_with_numpy_where_a_product_would_overflow(values):
    values = np.array(values)
    assert numba.njit(lambda own: vector_math.total_log(own))(values) == pytest.approx(np.log(values).sum(), rel=1e-13)
