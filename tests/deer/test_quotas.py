"""From a herd's fit to a quota that follows from its own past, and does not use it up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from tests.verdicts import status

CASES = Path(__file__).parents[1] / "cases"
RATES = {"fall": list(np.arange(0, 41, 2) / 100)}


@pytest.fixture(scope="module")
def steady_fit(fit_quietly):
    return fit_quietly(CASES / "deer-default-quota.csv", "deer", draws=1000, chains=4)


def final(result):
    return float(result.performance()["median"].sel(alternative=result.recommended(), metric="final_abundance"))


@pytest.mark.parametrize("risk", [None, te.Risk(0)])
def test_a_herd_that_is_wiped_out_is_at_risk(risk):
    result = te.read_scenario(CASES / "deer-wiped-out.toml").evaluate(risk=risk)
    assert final(result) == 0 and result.decision()["risk"].item() == 1 and status(result, "risk") == "fail"


def test_a_quota_above_the_whole_herd_takes_it_all():
    result = te.evaluate(
        te.Population("deer"), {"rule": "quota", "quota": 1e6, "antlerless_ratio": 0.5}, years=1, draws=10
    )
    assert final(result) == 0


@pytest.mark.parametrize("years", [1, 10])
def test_a_short_horizon_does_not_mine_the_herd(deer_fit, years):
    options = RATES | {"antlerless_ratio": ["herd", 0.6, 2]}
    result = te.evaluate(te.from_fit(deer_fit), options, years=years, draws=300)
    now = float(deer_fit.abundance()["median"].sel(region="all", age="all")[-1])
    assert final(result) > 0.75 * now
    assert f"The median abundance after year {years} is" in result.summary()


def test_the_default_quota_is_made_up_like_the_herds_past_hunts(steady_fit):
    plan = te.read_scenario(CASES / "deer-default-quota.toml", steady_fit)
    result, past = plan.evaluate(), pd.read_csv(CASES / "deer-default-quota.csv")[-5:].sum()
    antlered, antlerless = result.quotas()["median"].sel(alternative=result.recommended()).values
    assert antlerless / antlered == pytest.approx(
        (past["Cow harvest"] + past["Calf harvest"]) / past["Bull harvest"], 0.01
    )
    assert final(result) == pytest.approx(4930, rel=0.15)

    # The file's steps of 0.05 put one rate on the risk limit, and the next a quarter under it.
    finer = te.evaluate(plan.populations, {"fall": list(np.arange(15, 25) / 100)}, years=30, draws=2000)
    np.testing.assert_allclose(finer.quotas()["median"].sel(alternative=finer.best()), 490, rtol=0.15)


def test_an_antlerless_quota_takes_as_few_young_as_it_has_so_far(steady_fit):
    """The records have 30 calves in about 510 antlerless. Taken in proportion, they would be 160."""

    def after(**levers):
        found = te.evaluate(te.from_fit(steady_fit), levers, years=1, draws=500, noise=False).performance()
        return found["mean"].isel(alternative=0)

    closed, hunted = after(fall=0), after(fall=0.21)
    calves = float((closed - hunted).sel(metric="young") / hunted.sel(metric="antlerless_harvest"))
    assert calves == pytest.approx(30 / 510, rel=0.15)


def test_a_herd_that_the_stated_rates_could_not_have_made_fails_the_trend_check(deer_fit):
    def verdict(**inputs):
        return status(te.evaluate(te.from_fit(deer_fit, **inputs), {}, years=1, draws=10), "trend")

    assert (verdict(), verdict(carrying_capacity=3000)) == ("pass", "fail")
    assert verdict(young=400, females=900, males=300) == "pass", "a winterkill since does not change the past"


def test_advice_from_an_earlier_year_says_so(deer_fit):
    assert "estimates for 2008" in te.evaluate(te.from_fit(deer_fit, year=2008), {}, years=30, draws=10).headlines()[0]


@pytest.mark.parametrize("last_harvest", [True, False])
def test_a_series_from_before_the_hunt_gives_the_quota_of_the_herd_after_it(last_harvest):
    start, levers = {"young": 1500, "females": 2800, "males": 1400}, {"fall": 0.18, "antlerless_ratio": 0.8}
    truth = te.evaluate(te.Population("deer", **start), levers, years=6, draws=1, trajectories=1, noise=False)
    after, taken = (truth.trajectories()[name].values.ravel() for name in ("abundance", "fall_harvest"))
    rows = pd.DataFrame({"year": range(6), "abundance": after + taken, "se": 0.03 * after, "fall_harvest": taken})
    rows.loc[5, "fall_harvest"] = taken[5] if last_harvest else np.nan
    herd = te.Population("deer", antlerless_ratio=0.8, **start)
    found = te.adaptive.learn(herd, {"fall": 0.18}, rows, years=1, draws=2000).evaluation
    assert float(found.quotas()["median"].sum()) == pytest.approx(0.18 * after[5 if last_harvest else 4], rel=0.03)
