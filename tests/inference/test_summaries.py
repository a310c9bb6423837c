"""Summaries of draws, against NumPy's own."""

import numpy as np
import pytest
import xarray as xr

from turkeyest.core.estimates import summarise


@pytest.mark.filterwarnings("ignore:All-NaN slice")
@pytest.mark.parametrize("draws", [1, 2, 41, 500])
def test_intervals_leave_out_the_undefined_draws(draws):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(6, draws))
    values[rng.random(values.shape) < np.linspace(0, 1, 6)[:, None]] = np.nan
    found = summarise(xr.DataArray(values, dims=("year", "draw")))
    expected = np.nanquantile(values, [0.025, 0.5, 0.975], axis=-1)
    np.testing.assert_allclose(found[["lower", "median", "upper"]].to_array(), expected, rtol=1e-12)
