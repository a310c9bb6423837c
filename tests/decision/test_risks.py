"""Extinction is a risk, a short horizon rewards no mining, and the kill is told for each sex."""

import numpy as np
import pytest

import turkeyest as te
from tests.verdicts import status

QUICK = {"draws": 300, "progress": False}
RATES = {"fall": [0, 0.02, 0.05, 0.1, 0.2, 0.5]}


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_population_without_hens_is_at_risk_however_many_males_remain(engine):
    birds, risk = te.Population(hen_vulnerability=100), te.Risk(100, "animals")
    result = te.evaluate(birds, {"fall": 0.05}, risk=risk, years=1, engine=engine, **QUICK)
    assert result.performance()["lower"].sel(metric="final_abundance") > 1000
    assert result.decision()["risk"].item() == 1


def test_without_a_risk_limit_a_check_tells_of_extinction():
    result = te.evaluate(te.Population(), {"rule": "quota", "quota": 5000}, years=10, **QUICK)
    assert status(result, "extinction") == "fail"
    assert "The median abundance after year 10 is 0, from 20,000 at the start." in result.summary()


@pytest.mark.parametrize("years", [1, 3, 10])
@pytest.mark.parametrize("model", ["two-sex-ricker", "bh2-v"])
def test_a_short_horizon_takes_no_more_than_a_long_one(model, years):
    short, long = (te.evaluate(te.Population(model), RATES, utility="harvest", years=n, **QUICK) for n in (years, 30))
    assert short.decision()["expected_utility"].idxmax() != short.best() == long.best()
    assert short.decision()["mines"].sel(alternative="fall=0.5")


@pytest.mark.parametrize("grid", [None, {"fall_sd": [0.05, 0.1]}])
def test_where_every_alternative_mines_none_is_recommended(grid):
    result = te.evaluate(te.Population("deer"), {"fall": [0.3, 0.4]}, years=1, grid=grid, **QUICK)
    assert result.decision()["acceptable"].any() and result.decision()["mines"].all()
    assert status(result, "horizon") == "fail" and "limit if it is kept up for 30 years" in result.headlines()[0]
    assert "Recommended" not in result.summary()


def test_mining_is_called_out_without_a_risk_limit_too():
    assert status(te.evaluate(te.Population(), {"fall": [0.25, 0.3]}, years=2, **QUICK), "horizon") == "warn"


def test_tuning_over_a_short_horizon_does_not_mine():
    short, long = (
        te.adaptive.tune(te.Population(), "proportional", utility="harvest", years=n, **QUICK) for n in (3, 30)
    )
    assert short.alternative.levers == long.alternative.levers


def test_a_users_rule_that_ends_with_the_horizon_still_runs():
    def scheduled(hunt, p):
        return [1, 0.5][int(hunt.year) - 1] * hunt.rate * hunt.available

    result = te.evaluate(te.Population(), {"rule": scheduled, "fall": [0, 0.1]}, years=2, **QUICK)
    assert result.best() == "fall=0.1"


def test_the_kill_and_the_rate_are_given_for_each_sex():
    """At K and without a spring season nothing grows, so the fall season meets 10,000 of each."""
    birds = te.Population(spring=0, hen_loss=0, hen_vulnerability=4)
    result = te.evaluate(birds, {"fall": 0.03}, years=1, noise=False, **QUICK)
    np.testing.assert_allclose(result.next_season()["median"][0], [[300, 0.03], [1200, 0.12]])
    assert "median kill next fall is 300 males, which is 3.0% of them, and 1,200 hens, which is 12%" in result.summary()


def test_a_stage_models_rate_counts_the_young_of_the_year():
    ones = dict.fromkeys(("juvenile_male_vulnerability", "juvenile_hen_vulnerability", "hen_vulnerability"), 1)
    result = te.evaluate(te.Population("bh2-v", **ones), {"fall": 0.04}, years=1, noise=False, **QUICK)
    season = result.next_season()["median"]
    np.testing.assert_allclose(season.sel(measure="rate"), 0.04)
    assert season.sel(measure="kill").sum() == pytest.approx(
        result.performance()["mean"].sel(metric="fall_harvest").item()
    )
