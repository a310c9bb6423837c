"""Idaho's elk, Tennessee's deer and Norway's reindeer."""

import pytest

import turkeyest as te
from tests.herds import real

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::turkeyest.FitWarning")]


def test_the_elk_match_the_book_under_its_priors(real_data):
    assert (real.beside_the_book(real_data, real.elk_as_in_the_book(real_data))["gap"].abs() < 0.5).all()


def test_tennessee_converges_says_that_priors_set_its_scale_and_reaches_quotas(real_data):
    fit = real.tennessee(real_data)
    status = {check.check: check.status for check in fit.checks()}
    assert (status["convergence"], status["divergences"], status["scale"]) == ("pass", "pass", "warn")
    assert "Priors set the scale" in fit.brief()["How many"]
    held, reduced = (te.evaluate(te.from_fit(fit, region="Unit 1"), goal=te.Goal(change)) for change in (0, -0.2))
    quotas = [own.quotas()["median"].sel(alternative=own.recommended()) for own in (held, reduced)]
    assert 0 < quotas[0].sel(licence="antlerless") < quotas[1].sel(licence="antlerless")
    assert "fit_scale" in [check.check for check in held.checks()]


def test_the_reindeer_are_those_of_the_deer_model(real_data):
    rows = real.reindeer(real_data)[1]
    assert len(rows) == 48 and ((rows["lower"] < rows["upper_deer"]) & (rows["lower_deer"] < rows["upper"])).all()
