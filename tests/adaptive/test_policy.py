import numpy as np
import pytest

import turkeyest as te

GROWTH, CAPACITY = 2.5, 1000


def stock_step(state, p, shock, rule):
    """Harvest, and then Beverton-Holt recruitment from the escapement, with noise of mean 1."""
    (stock,) = state
    taken = rule(te.Hunt(stock, p.fall, 1.0, 0.0, stock, shock.year), p)
    left = stock - taken
    new = GROWTH * left / (1 + (GROWTH - 1) * left / p.carrying_capacity) * shock.weather * np.exp(-(p.sd**2) / 2)
    return (new,), (0.0, taken, new)


STOCK = te.Model(
    "stock",
    stock_step,
    lambda p: (p.carrying_capacity,),
    {"carrying_capacity": CAPACITY, "fall": 0, "sd": 0.1},
    {"weather": te.Shock("sd")},
    utility="harvest",
)


@pytest.mark.parametrize("discount", [1.0, 0.7])
def test_the_programme_recovers_constant_escapement(discount):
    """Reed (1979): leave the stock at which the recruitment curve's slope is one over the discount."""
    escapement = CAPACITY * (np.sqrt(GROWTH * discount) - 1) / (GROWTH - 1)
    rates = {"fall": np.arange(91) / 100}
    table = te.adaptive.optimal_policy(te.Population(STOCK), rates, discount=discount, years=30).table
    above, below = table[table["abundance"] > 1.05 * escapement], table[table["abundance"] < 0.95 * escapement]
    np.testing.assert_allclose(above["abundance"] * (1 - above["fall"]), escapement, atol=0.02 * CAPACITY)
    assert len(above) > 50 and len(below) > 20 and (below["fall"] == 0).all()


def test_in_the_simulator_the_policy_leaves_that_escapement():
    policy = te.adaptive.optimal_policy(te.Population(STOCK), {"fall": np.arange(91) / 100}, years=30)
    paths = te.evaluate(te.Population(STOCK), [policy.alternative], draws=50, years=10, trajectories=50).trajectories()
    left = paths["abundance"].values[..., :-1] - paths["fall_harvest"].values[..., 1:]
    np.testing.assert_allclose(left, CAPACITY * (np.sqrt(GROWTH) - 1) / (GROWTH - 1), atol=0.03 * CAPACITY)


def test_on_stevens_model_the_policy_is_no_worse_than_the_best_fixed_rate():
    fixed = te.alternatives(fall=np.arange(16) / 100)
    policy = te.adaptive.optimal_policy(te.Population(), fixed)
    decision = te.evaluate(te.Population(), [policy.alternative, *fixed], draws=2000).decision().isel(alternative=0)
    assert decision["shortfall"] <= 2 * decision["shortfall_mcse"]
    assert policy.choices.dims == ("males", "hens") and policy.table.query("hens < 1000")["fall"].median() == 0


def test_a_policy_can_choose_among_packages_with_effects():
    plan = te.read_scenario(te.example_folder() / "alabama.toml")
    values = te.value_grid(te.example_folder() / "alabama_values.csv")
    policy = te.adaptive.optimal_policy(plan.populations, plan.alternatives, utility=values, years=20)
    one = te.adaptive.optimal_policy(plan.populations, plan.alternatives[2:3], utility=values, years=20)
    found = te.evaluate(plan.populations, [one.alternative, plan.alternatives[2]], utility=values, draws=50, years=20)
    assert np.ptp(found.decision()["expected_utility"].values) < 1e-9
    assert {"Restricted", "OL"} <= set(policy.table["alternative"])


def test_tuning_finds_the_known_best_rate():
    """Without noise, the most yield comes at a rate of 1 - 1 / sqrt(growth)."""
    tuned = te.adaptive.tune(
        te.Population(STOCK, sd=0), "proportional", {"fall": (0, 0.9)}, draws=2, years=60, burn_in=50
    )
    assert tuned.alternative.levers["fall"] == pytest.approx(1 - GROWTH**-0.5, abs=0.01)


def test_tuning_names_a_setting_that_the_rule_lacks():
    with pytest.raises(te.InputError, match="ramp_low"):
        te.adaptive.tune(te.Population(STOCK, sd=0), "ramp", {"fall": (0, 0.2)}, draws=2, years=5)


def test_a_tuned_ramp_keeps_its_risk_limit_on_fresh_numbers_and_beats_a_fixed_rate():
    birds = te.Population(productivity=2.0, spring=0.15, survey_sd=0.1)
    options = {"risk": te.Risk(0.3, chance=0.1), "utility": "harvest", "years": 30, "draws": 1000}
    ramp, fixed = (te.adaptive.tune(birds, rule, **options) for rule in ("ramp", "proportional"))
    fresh = te.evaluate(
        birds, [ramp.alternative, fixed.alternative], **options | {"seed": 99, "draws": 4000}
    ).decision()
    assert (abs(fresh["risk"] - 0.1) < 0.04).all()
    assert fresh["expected_utility"][0] > fresh["expected_utility"][1] + 4 * fresh["mcse"].max()
    scored = te.evaluate(birds, [ramp.alternative], **options).decision()
    assert ramp.table["expected_utility"][0] == pytest.approx(float(scored["expected_utility"][0]))


@pytest.mark.parametrize(
    ("levers", "message"),
    [
        ({"rule": ["proportional", "quota"], "quota": 5}, "one rule"),
        ({"process_sd": [0.1, 0.2]}, "cannot change"),
        ({"trend_rate": [0, -0.05]}, "cannot change"),
    ],
)
def test_what_a_policy_cannot_choose_is_refused(levers, message):
    with pytest.raises(te.InputError, match=message):
        te.adaptive.optimal_policy(te.Population(), levers)


def test_tuning_and_a_policy_warn_of_extinction_as_an_evaluation_does():
    overshot, run = te.Population(spring=0.7), {"draws": 300, "years": 30, "progress": False}
    for found in (
        te.adaptive.tune(overshot, "threshold", **run),
        te.adaptive.optimal_policy(overshot, {"fall": [0, 0.3]}, **run),
    ):
        expected = [
            check for check in te.evaluate(overshot, [found.alternative], **run).checks() if check.check == "extinction"
        ]
        assert expected and set(expected) <= set(found.checks())


def test_a_tuned_season_that_is_closed_is_called_so_and_has_no_allowance_for_luck():
    run = {"draws": 400, "years": 30, "progress": False}
    closed = te.evaluate(te.Population(), {"fall": 0}, risk=te.Risk(0.25, "start"), **run).decision()
    limit = te.Risk(0.25, "start", float(closed["risk"][0] - closed["risk_mcse"][0]))
    found = te.adaptive.tune(te.Population(), "proportional", risk=limit, **run).summary()
    assert "fall 0. That means no fall season" in found and "[warn] tuned_risk" in found


def test_the_policy_is_the_same_by_either_engine_and_on_any_cores():
    shared = {"spring": 0.15, "survey_sd": 0.2, "survey_every": 2}
    rivals = [te.Population(productivity=2.0, **shared), te.Population("bh", **shared)]
    options = {"risk": te.Risk(0.3), "years": 30, "draws": 100}
    first, *others = (
        te.adaptive.optimal_policy(rivals, {"fall": [0, 0.03, 0.1]}, **options, **own).table
        for own in ({"cores": 2}, {"cores": 1}, {"engine": "numpy"})
    )
    assert first["fall"].nunique() == 3 and all(first.equals(other) for other in others)


def test_a_remnant_that_no_future_reaches_is_not_given_up():
    """So lax a limit needs no price, and so impatient an agency then takes 30% at any size. The stock bears that.
    From under 80, no choice brings it back to the floor of 600 in a year."""
    asked = {"risk": te.Risk(0.6, "capacity", 0.99), "discount": 0.1, "years": 30, "draws": 100, "progress": False}
    table = te.adaptive.optimal_policy(te.Population(STOCK), {"fall": [0, 0.3]}, **asked).table
    assert set(table.query("0 < abundance < 80")["fall"]) == {0}
    assert set(table.query("abundance > 450")["fall"]) == {0.3}


SHORT = {"years": 30, "draws": 300, "progress": False}


@pytest.mark.parametrize(
    ("birds", "risk"),
    [
        (te.Population(males=40, hens=40), te.Risk(20, "animals", 0.1)),
        (te.Population(males=1000, hens=1000, carrying_capacity=500_000), te.Risk(0.5, "start", 0.1)),
    ],
)
def test_a_remnant_below_the_first_knot_is_spared_in_whatever_order_the_rates_come(birds, risk):
    rising, falling = (
        te.adaptive.optimal_policy(birds, {"fall": [0, 0.1, 0.3][::way]}, risk=risk, **SHORT) for way in (1, -1)
    )
    assert rising.table.equals(falling.table) and rising.table["fall"][0] == 0
    assert te.evaluate(birds, [falling.alternative], risk=risk, **SHORT).decision()["risk"].item() <= 0.1


def test_a_few_hens_are_not_read_as_none():
    """With none, it would be best to take the males at once."""
    birds, asked = te.Population("bh", males=400, hens=50), {"utility": "harvest", **SHORT}
    policy = te.adaptive.optimal_policy(birds, {"fall": [0, 0.1, 0.3, 0.5]}, **asked)
    paths = te.evaluate(birds, [policy.alternative], trajectories=20, **asked).trajectories()
    assert policy.table.query("hens == 0 and males > 0")["fall"].min() > 0
    assert (paths["fall_harvest"].sel(year=1) == 0).all()


def test_a_policy_that_a_fixed_rate_beats_says_so():
    """As the range shrinks, it takes a full population for a depleted one, and spares it in vain."""
    rates, asked = te.alternatives(fall=[0, 0.05, 0.1, 0.2, 0.3]), {"utility": "harvest", **SHORT}
    for trend, warned in ((0, False), (-0.05, True)):
        birds = te.Population("bh", trend_rate=trend)
        policy = te.adaptive.optimal_policy(birds, rates, **asked)
        assert ("[warn] policy" in policy.summary()) == warned
        assert (te.evaluate(birds, [policy.alternative, *rates], **asked).best() != "optimal policy") == warned


@pytest.mark.parametrize("trend", [{"trend_rate": 0.1, "trend_years": 2}, {"trend_rate": -0.015}])
def test_a_policy_keeps_a_limit_that_one_of_its_regulations_keeps(trend):
    herd = te.Population("deer", **trend)
    policy = te.adaptive.optimal_policy(herd, {"fall": [0, 0.05, 0.1, 0.3]}, **SHORT)
    found = te.evaluate(herd, [policy.alternative, *te.alternatives(fall=[0])], **SHORT).decision()
    assert (found["risk"] <= 0.1 + 2 * found["risk_mcse"]).all()


@pytest.mark.slow
def test_a_herds_policy_is_as_safe_and_as_good_as_its_best_fixed_rate():
    found = te.adaptive.assess(te.Population("deer"), {"fall": [0, 0.05]}, years=30, draws=500, seed=2).strategies
    policy = found.table.iloc[2]
    assert policy["risk"] <= 0.1 + 2 * policy["risk_mcse"] and policy["relative_gain"] > -0.05


@pytest.mark.slow
def test_a_policy_is_not_blamed_for_sparing_a_herd_beyond_a_short_horizon():
    found = te.adaptive.assess(te.Population("herd-life-cycle"), {"antlerless": [0, 400]}, draws=100).strategies
    assert found.table["gain"][2] < 0 and "policy" not in [check.check for check in found.checks()]
