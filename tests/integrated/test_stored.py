"""An integrated fit that was stored in the first format."""

from pathlib import Path

import pandas as pd
import pytest

import turkeyest as te

STORED = Path(__file__).parents[1] / "stored"
pytestmark = pytest.mark.smoke


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(te.FitWarning):
        return te.load(STORED / "integrated_format_1.nc")


def test_a_stored_fit_of_format_1_opens_whole_and_serves_a_decision(fit, tmp_path):
    expected = pd.read_csv(STORED / "integrated_format_1_abundance.csv")
    found = fit.tables()["abundance"].query("age == 'all'").reset_index(drop=True)
    pd.testing.assert_frame_equal(found[expected.columns], expected, check_dtype=False, rtol=1e-4)
    result = te.evaluate(te.from_fit(fit, region="R2"), {"fall": [0, 0.05]}, draws=20)
    page = te.write(result, tmp_path, fits=[fit]).read_text()
    assert "What drove the change" in page and "Year 1 is 2016" in page and "failed" not in page


def test_a_stored_fit_of_format_1_opens_in_arviz(fit):
    data = fit.to_arviz(prior_draws=5, progress=False)
    assert set(data.log_likelihood.data_vars) == {"harvest", "recoveries", "radio_fates", "log_young_per_hen"}
    lower, upper = data.posterior_predictive["harvest"].quantile([0, 1], ["chain", "draw"]).values
    assert ((lower <= data.observed_data["harvest"]) & (data.observed_data["harvest"] <= upper)).mean() > 0.8
    assert data.prior_predictive["harvest"].shape == (1, 5, 40)
