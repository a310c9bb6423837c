import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linprog

import turkeyest as te


def bet_step(state, p, shock, rule):
    """A bet on the sign of `a + b`, under luck that is larger than either."""
    return state, (0.0, 10 + p.side * (p.a + p.b + 0 * p.idle + 2 * shock.luck), state[0])


INPUTS = {
    "a": te.Distribution("normal", 0, 2),
    "b": te.Distribution("normal", 0, 1),
    "idle": te.Distribution("normal", 0, 1),
}
BET = te.Model(
    "bet",
    bet_step,
    lambda p: (1.0,),
    {"carrying_capacity": 1, "side": 1, **INPUTS},
    {"luck": te.Shock()},
    utility="harvest",
)


def values(populations):
    found = te.adaptive.value_of_information(populations, {"side": [-1, 1]}, years=1, draws=2000, repeats=200)
    return found.table.set_index("about")


def test_the_values_match_their_closed_form_and_leave_out_luck():
    """Betting on the sign of a known normal part gains its mean absolute value."""
    table = values(te.Population(BET))
    for name, sd in {"everything": np.sqrt(5), "a": 2, "b": 1, "idle": 0}.items():
        assert abs(table.loc[name, "value"] - sd * np.sqrt(2 / np.pi)) < 3 * table.loc[name, "mcse"], name
    assert table.loc["everything", "value"] + 3 * table.loc["everything", "mcse"] < 3 * np.sqrt(2 / np.pi)


def test_knowing_the_model_is_worth_the_loss_under_the_less_likely_one():
    rivals = [te.Population(BET, name=str(a), weight=weight, a=a, b=0) for a, weight in ((1, 0.7), (-1, 0.3))]
    assert values(rivals).loc["the model", "value"] == pytest.approx(2 * 0.3, abs=0.01)


def gamble_step(state, p, shock, rule):
    """Each unit of `stake` yields one, and ends the population if it is over the unknown `bearable`."""
    return state, (0.0, 1 + p.stake + 0 * p.idle, np.where(p.stake > p.bearable, 0.0, 1.0))


@pytest.mark.parametrize("limit", [0.05, 0.2])
def test_under_a_risk_limit_the_value_is_what_a_linear_programme_can_attain(limit):
    stakes, unknown = np.array([0, 0.4, 1, 1.5]), te.Distribution("uniform", 0, 2)
    inputs = {"carrying_capacity": 1, "stake": 0, "bearable": unknown, "idle": INPUTS["idle"]}
    gamble = te.Population(te.Model("gamble", gamble_step, lambda p: (1.0,), inputs, utility="harvest"))
    table = te.adaptive.value_of_information(
        gamble, {"stake": list(stakes)}, risk=te.Risk(0.5, chance=limit), years=1, draws=2000
    ).table.set_index("about")

    def most(risks):
        """The best mean stake, where each row of `risks` is a state that is known when the stake is chosen."""
        n, each = len(risks), np.kron(np.eye(len(risks)), np.ones(4))
        return -linprog(-np.tile(stakes, n) / n, [risks.ravel() / n], [limit], each, np.ones(n)).fun

    risks = stakes > np.linspace(0.005, 1.995, 200)[:, None]
    for name, value in {"everything": most(risks) - most(risks.mean(axis=0)[None]), "idle": 0}.items():
        assert abs(table.loc[name, "value"] - value) <= 3 * table.loc[name, "mcse"] + 1e-9, name
    assert table.loc["everything", "mcse"] < 0.03


def test_in_the_turkey_model_an_input_with_no_effect_is_worth_nothing():
    birds = te.Population(fall_autocorrelation="uniform(-0.5, 0.5)", fall_sd=0)
    table = te.adaptive.value_of_information(birds, {"fall": [0, 0.02, 0.04, 0.06]}, years=30, draws=1000).table
    table = table.set_index("about")
    assert abs(table.loc["fall_autocorrelation", "value"]) <= 3 * table.loc["fall_autocorrelation", "mcse"]
    assert table.loc["everything", "value"] > table.loc["productivity", "value"] > 5 * table.loc["productivity", "mcse"]


def test_worse_surveys_cost_a_herd_harvest_and_the_same_ones_cost_nothing():
    designs = {"rare": {"survey_every": 8}, "same": {"survey_every": 1}}
    herd, options = (
        te.Population("deer", survey_sd=0.1, antlerless_ratio=1),
        {"risk": te.Risk(0.4), "years": 25, "draws": 500},
    )
    gain = te.adaptive.value_of_monitoring(herd, designs, "proportional", {"fall": (0, 0.4)}, **options).table[
        "relative_gain"
    ]
    assert gain[1] < -0.05 and abs(gain[2]) < 0.01


def drift_step(state, p, shock, rule):
    taken = rule(te.Hunt(state[0], p.fall, 1.0, 0.0, state[0], shock.year), p)
    new = (state[0] - taken) * np.exp(p.drift) * shock.weather
    return (new,), (0.0, taken, new)


DRIFT = te.Model(
    "drift",
    drift_step,
    lambda p: (1.0,),
    {"carrying_capacity": 1, "drift": 0, "fall": 0, "sd": 0.05},
    {"weather": te.Shock("sd")},
)
SERIES = pd.DataFrame({"year": range(2015, 2021), "abundance": [1000, 940, None, 990, 900, 1010], "fall": 0.05})


def drifting(**seen):
    return [
        te.Population(DRIFT, name=name, drift=drift, **seen) for name, drift in (("steady", 0.0), ("growing", 0.08))
    ]


def test_the_weights_from_a_series_equal_those_of_the_exact_normal_likelihood():
    found = te.adaptive.learn(
        drifting(survey_sd=0.1), {"fall": [0, 0.1]}, SERIES, years=1, draws=2000, utility="harvest"
    )
    t, change = np.array([1, 3, 4, 5]), np.log(SERIES["abundance"].dropna().to_numpy()[1:] / 1000)
    covariance = 0.05**2 * np.minimum.outer(t, t) + 0.1**2 * (1 + np.eye(4))
    exact = np.array(
        [stats.multivariate_normal.pdf(change, t * (drift + np.log(0.95)), covariance) for drift in (0, 0.08)]
    )
    np.testing.assert_allclose(found.table["weight"][-2:], exact / exact.sum(), atol=0.01)
    assert [p.weight for p in found.populations] == found.table["weight"][-2:].tolist()
    assert 85 < float(found.evaluation.performance()["mean"].sel(metric="harvest", alternative="fall=0.1")) < 110


def test_a_harvest_in_numbers_says_what_its_rate_would():
    rows = pd.DataFrame({"year": [1, 2], "abundance": [1000, 800], "se": 1.0, "source": "simulated"})
    by_rate, by_number = (
        te.adaptive.learn(drifting(), {"fall": 0}, rows.assign(**taken), years=1, draws=10)
        for taken in ({"fall": [0.22, None]}, {"fall_harvest": [220, None]})
    )
    np.testing.assert_allclose(by_rate.table["weight"], by_number.table["weight"], atol=0.03)
    assert "simulated data" in by_number.summary()


def test_a_series_updates_the_recommendation():
    rivals = [te.Population(name=name, productivity=k, survey_sd=0.1) for name, k in (("poor", 0.8), ("rich", 2.1))]
    options, best = {"years": 30, "draws": 500}, {}
    for truth in rivals:
        made = te.evaluate(truth, {"fall": 0.08}, years=15, draws=1, trajectories=1, noise=False).trajectories()
        rows = pd.DataFrame({"year": range(15), "males": made["males"].values.ravel(), "fall": 0.08})
        found = te.adaptive.learn(rivals, {"fall": [0, 0.02, 0.04, 0.06]}, rows, **options)
        assert found.table.groupby("model")["weight"].last()[truth.name] > 0.6
        best[truth.name] = found.evaluation.levers().loc[found.evaluation.best(), "fall"]
    assert best["poor"] < best["rich"]


def test_in_simulation_the_weight_moves_to_whichever_model_is_true():
    rivals = [te.Population(model, survey_sd=0.1) for model in ("two-sex-ricker", "bh2-v")]
    table = te.adaptive.learn(rivals, {"fall": [0.02]}, years=30, draws=100).table.query("model == true_model")
    weights = table.pivot(index="year", columns="model", values="weight")
    assert (weights.loc[0] == 0.5).all() and (weights.loc[30] > weights.loc[10]).all() and (weights.loc[30] > 0.8).all()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (SERIES.drop(index=2), "a year is missing"),
        (SERIES.drop(columns="fall"), "does not say what was taken"),
        (SERIES.assign(fall=[0.05, None, 0, 0, 0, 0]), "row 2, column .fall."),
        (SERIES.assign(fall_harvest=[5, None, 5, 5, 5, 5]), "a blank is not zero"),
        (SERIES.rename(columns={"abundance": "males"}), "cannot match"),
    ],
)
def test_a_faulty_series_is_explained(rows, message):
    with pytest.raises(te.InputError, match=message):
        te.adaptive.learn(drifting(survey_sd=0.1), {"fall": 0}, rows)
