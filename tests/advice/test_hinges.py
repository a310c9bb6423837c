"""What the advice hinges on, against setting each value and running again."""

import numpy as np
import pytest

import turkeyest as te
from tests.advice.fits import FALL, PLAIN, QUICK, stored
from turkeyest.advice.scoring import Scores

RISK = te.Risk(0.5, "start", 0.3)


@pytest.fixture(scope="module")
def fit():
    return stored("integrated")


@pytest.fixture(scope="module")
def advice(fit):
    return te.advise(fit, FALL, risk=RISK, **QUICK | {"hinges": {"hen_vulnerability": [0.3, 4]}})


def changed(name, value):
    """The arguments that make one variation the main case."""
    return {
        "risk_chance": lambda: {"risk": te.Risk(0.5, "start", value)},
        "risk_below": lambda: {"risk": te.Risk(value, "start", 0.3)},
        "years": lambda: {"years": value},
        "threshold": lambda: {"utility": te.threshold_utility(value)},
        "utility": lambda: {"utility": value},
    }.get(name, lambda: {"population": {name: value}})()


def test_each_tipping_point_and_each_end_gives_the_advice_that_is_said(fit, advice):
    rows = advice.hinges().query("region == 'R1' and varied != 'crowding'")
    assert set(rows["kind"]) == {"input", "goal", "horizon", "model"} and 2 < rows["changes_advice"].sum() < len(rows)

    def again(name, value):
        asked = {"risk": RISK} | changed(name, value)
        population = te.from_fit(fit, region="R1", **asked.pop("population", {}))
        return te.evaluate(population, FALL, **asked, **QUICK).recommended()

    for row in rows.itertuples():
        if row.changes_advice:
            assert again(row.varied, row.tips_at) == row.alternative != advice.recommended()["R1"], row
        else:
            assert again(row.varied, row.tried_to) == advice.recommended()["R1"], row


def test_page_one_names_each_subject_that_changes_the_advice_and_no_other(advice, tmp_path):
    page = te.write(advice, tmp_path).read_text().partition('<h2 id="units">')[0].lower()
    for meaning, changes in advice.hinges().groupby("meaning")["changes_advice"].any().items():
        assert (f"<dt>{meaning.lower()}" in page) == changes, meaning


def test_the_steadiest_alternative_is_no_bolder_than_the_advice_where_the_risk_binds(fit):
    rows = te.advise(fit, FALL, risk=RISK, utility="harvest", **QUICK).regions()
    steadiest = rows["steadiest"].str.removeprefix("fall=").astype(float)
    assert (steadiest <= rows["fall"]).all() and (steadiest < rows["fall"]).any()


def test_a_settled_capacity_is_not_varied_and_the_other_models_are_tried():
    rows = te.advise(stored("removal"), {"fall": [0, 0.03]}, years=30, draws=40, progress=False).hinges()
    assert {"productivity", "past_fall", "hen_vulnerability"} <= set(rows["varied"])
    assert not {"carrying_capacity", "hens", "males", "spring"} & set(rows["varied"])
    assert (
        set(rows.query("varied == 'model'")["tried_to"]) == {"bh", "tr"}
        and not rows["note"].str.contains("not tried").any()
    )


def test_nothing_is_varied_if_that_is_asked(fit):
    assert te.advise(fit, FALL, **PLAIN).hinges().empty


def test_the_correction_keeps_the_order_of_risks_that_are_all_high():
    def scores(*risks):
        risk, level = np.array([risks]), np.ones((1, 2))
        return Scores(level, risk, 0 * risk, 0 * risk, level[0], np.ones((2, 40)), np.ones(1), False)

    risk = scores(0.95, 0.955).corrected(few=scores(0.87, 0.92), many=scores(0.89, 0.91)).risk[0]
    assert risk[0] < risk[1]


def test_the_report_gives_the_ends_that_were_tried_as_plain_numbers(fit, tmp_path):
    advice = te.advise(fit, FALL, **QUICK | {"hinges": {"carrying_capacity": [13_000.0, 30_000.0]}})
    assert "13,000 and 30,000" in te.write(advice, tmp_path / "out").read_text(encoding="utf-8")
