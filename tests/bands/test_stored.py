"""A fit to bands that was stored in the first format."""

from pathlib import Path

import pandas as pd
import pytest

import turkeyest as te
from turkeyest.estimators.removal.borrowing import borrow

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(te.FitWarning):
        return te.load(STORED / "bands_format_1.nc")


@pytest.mark.smoke
def test_a_stored_fit_of_format_1_opens_whole(fit):
    expected = pd.read_csv(STORED / "bands_format_1_harvest_rate.csv")
    pd.testing.assert_frame_equal(
        fit.tables()["harvest_rate"][expected.columns], expected, check_dtype=False, rtol=1e-4
    )
    assert set(fit.classical()) == {"brownie", "lincoln"} and len(fit._reopened().design.layout.bands.releases) == 12
    daily = te.removal.read(pd.DataFrame({"year": 2016, "age": "adult", "day": [1, 2, 3], "harvest": [9, 6, 4]}))
    toms = expected.query("year == 2016 and age == 'adult' and season == 'spring'")
    assert borrow(fit, None, daily).anchors[0].rate == pytest.approx(toms["median"].item(), abs=1e-3)


def test_a_stored_fit_of_format_1_serves_a_decision_and_its_report(fit, tmp_path):
    birds = te.from_fit(fit, spring={"fit": "mean_harvest_rate[male:adult:spring]"})
    page = te.write(te.evaluate(birds, {"fall": [0, 0.05]}, draws=20, years=5), tmp_path, fits=[fit]).read_text()
    assert "Lincoln" in page and "failed" not in page
