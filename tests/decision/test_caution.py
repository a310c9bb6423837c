"""The checks that simulate the advice again, on a life cycle whose crowding stands for a fit's."""

import numpy as np
import pytest

import turkeyest as te
from turkeyest.simulator.options import Draws

QUICK = {"draws": 1000, "progress": False}
CROWDING = np.random.default_rng(1).beta(6, 14, 1000)


def population(crowding=CROWDING, **inputs):
    return te.Population("turkey-life-cycle", crowding=Draws(crowding, "integrated", "a fit"), **inputs)


def check(result, name):
    return {one.check: one for one in result.checks()}.get(name)


@pytest.fixture(scope="module")
def risks():
    """Of a fall rate of 4% over 30 years: with the crowding, and with half of it."""
    results = (
        te.evaluate(population(c), {"fall": [0.04]}, risk=te.Risk(0.5), **QUICK) for c in (CROWDING, CROWDING / 2)
    )
    found = [result.decision()["risk"].item() for result in results]
    assert found[1] > found[0] + 0.05
    return found


@pytest.mark.parametrize("options", [{}, {"years": 10}, {"grid": {"brood_luck": [1]}}], ids=["plain", "short", "grid"])
def test_advice_that_rests_on_crowding_says_so(risks, options):
    def verdict(chance):
        risk = te.Risk(0.5, chance=chance)
        return check(te.evaluate(population(), {"fall": [0.04]}, risk=risk, **QUICK, **options), "crowding")

    found = verdict(np.mean(risks))
    assert found.status == "warn" and f"from {risks[0]:.1%}" in found.message and f"to {risks[1]:.1%}" in found.message
    assert verdict((risks[1] + 1) / 2).status == "pass"
    assert verdict(risks[0] / 2) is None, "advice that breaks the limit anyway must not pass"


def test_a_crowding_that_the_user_sets_is_left_alone(risks):
    risk = te.Risk(0.5, chance=np.mean(risks))
    for own, levers in ((population().changed(crowding=CROWDING), {}), (population(), {"crowding": [0.3]})):
        assert check(te.evaluate(own, {"fall": [0.04]} | levers, risk=risk, **QUICK), "crowding") is None


def test_a_rate_that_is_tuned_up_to_the_limit_is_warned_of():
    own = population()
    own._outlook = "Its future is like this."
    tuned = te.adaptive.tune(own, "proportional", {"fall": (0, 0.2)}, utility="harvest", risk=te.Risk(0.5), **QUICK)
    assert check(tuned, "crowding").status == "warn" and "Its future is like this." in tuned.summary()


def test_a_fall_season_that_leaves_few_males_is_warned_of():
    for rate, warned in ((0.05, False), (0.7, True)):
        result = te.evaluate(population(hen_vulnerability=0), {"fall": [0, rate]}, utility="harvest", **QUICK)
        assert result.recommended() == f"fall={rate}" and bool(check(result, "sex_ratio")) == warned


def test_growth_far_beyond_the_records_is_warned_of():
    for crowding, warned in ((0.5, False), (0, True)):
        own = te.Population("turkey-life-cycle", recruitment=1.2, crowding=crowding)
        assert bool(check(te.evaluate(own, {"fall": [0]}, **QUICK), "runaway")) == warned


def test_no_rival_goal_or_losing_alternative_hides_a_warning(risks):
    own = te.Population("turkey-life-cycle", name="ours", recruitment=1.2, crowding=0, carrying_capacity=1e9)
    found = check(te.evaluate([own, te.Population()], {"fall": [0]}, years=30, **QUICK), "runaway")
    assert "in population ours" in found.message
    options = [te.Alternative("a", {"fall": 0.04}), te.Alternative("b", {"fall": 0.9, "crowding": 0.3})]
    result = te.evaluate(population(), options, risk=te.Risk(0.5, chance=np.mean(risks)), **QUICK)
    assert check(result, "crowding").status == "warn"


def test_a_spring_that_is_tuned_beyond_the_model_is_warned_of():
    tuned = te.adaptive.tune(population(), "proportional", {"spring": (0, 0.9)}, draws=100, progress=False)
    assert tuned.alternative.levers["spring"] > 0.5 and check(tuned, "beyond_model")


@pytest.mark.parametrize(("protected", "other"), [("male", "hen"), ("hen", "male")])
def test_a_quota_spares_a_protected_sex(protected, other):
    own = population(**{f"{protected}_vulnerability": 0})
    kills = te.evaluate(own, te.alternatives("quota", quota=[100]), draws=2, noise=False, progress=False).next_season()
    kills = kills["median"].sel(measure="kill").squeeze()
    assert [kills.sel(sex=f"{sex}s").item() for sex in (protected, other)] == [0, 100]
