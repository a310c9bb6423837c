import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

import turkeyest as te
from tests.verdicts import status

# A model whose yearly harvest is whatever its input `gain` says, so that decisions can be worked by hand.
PAYOFF = te.Model(
    "payoff",
    step=lambda state, p, shock, rule: (state, (p.gain * p.factor * shock.luck, 0.0, p.birds)),
    start=lambda p: (0.0,),
    inputs={"carrying_capacity": 1, "gain": 1, "factor": 1, "birds": 1, "sd": 0, "rho": 0},
    shocks={"luck": te.Shock("sd", "rho")},
)


def options(**gains):
    return [te.Alternative(name, {"gain": gain}) for name, gain in gains.items()]


def test_a_risk_from_one_draw_carries_a_warning():
    result = te.evaluate(te.Population(PAYOFF), options(a=1), risk=te.Risk(0.5, chance=0.1), years=1, draws=1)
    assert status(result, "resolution") == "warn"


def test_the_decision_table_matches_a_case_worked_by_hand():
    result = te.evaluate(
        te.Population(PAYOFF), options(a=[4, 4, 4, 4], b=[9, 1, 1, 4], c=[0, 2, 2, 2]), years=1, draws=4
    )
    found = result.decision()
    assert result.best() == "a"
    assert found["rank"].values.tolist() == [1, 2, 3]
    assert found["expected_utility"].values.tolist() == [4, 3.75, 1.5]
    assert found["chance_of_being_best"].values.tolist() == [0.625, 0.375, 0]
    assert found["regret"].values.tolist() == [1.25, 1.5, 3.75]
    assert found["dominated"].values.tolist() == [False, True, True]
    assert result.ranks().values.tolist() == [[0.75, 0.25, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]
    assert status(result, "resolution") == "warn"
    assert (
        status(
            te.evaluate(te.Population(PAYOFF), options(a=[4, 4, 4, 4], b=[9, 1, 1, 4]), years=1, draws=4000),
            "resolution",
        )
        == "pass"
    )


def test_an_alternative_that_gives_up_harvest_for_birds_is_not_dominated():
    found = te.evaluate(te.Population(PAYOFF), {"gain": [1, 2], "birds": [1, 2]}, years=1, draws=2).decision()
    assert found["dominated"].values.tolist() == [True, True, True, False]
    trade = [te.Alternative("birds", {"birds": 5}), te.Alternative("harvest", {"gain": 5})]
    assert not te.evaluate(te.Population(PAYOFF), trade, years=1, draws=2).decision()["dominated"].any()


def test_rival_models_are_mixed_by_their_weights():
    rivals = [
        te.Population(PAYOFF, name="up", weight=3, factor=1),
        te.Population(PAYOFF, name="down", weight=1, factor=-2),
    ]
    result = te.evaluate(rivals, options(small=1, large=4), years=1, draws=10)
    assert result.decision()["expected_utility"].values.tolist() == [0.25, 1]
    assert result.decision()["chance_of_being_best"].values.tolist() == [0.25, 0.75]
    assert result.by_model()["expected_utility"].sel(population="down").values.tolist() == [-2, -8]
    large = result.performance().sel(metric="utility", alternative="large")
    assert [float(large[name]) for name in ("lower", "median", "upper", "sd")] == pytest.approx(
        [-8, 4, 4, 12 * np.sqrt(0.75 * 0.25)]
    )


def test_a_grid_gives_the_best_alternative_by_state_and_the_near_optimal_share():
    fixed = [te.Alternative("steady", {"gain": 0, "birds": 2.7}), te.Alternative("varying", {"birds": 0})]
    result = te.evaluate(
        te.Population(PAYOFF),
        fixed,
        utility=lambda year, p: year.spring_harvest + year.abundance,
        grid={"factor": [1, 2, 3, 4]},
        years=1,
        draws=2,
    )
    assert result.best().values.tolist() == ["steady", "steady", "varying", "varying"]
    assert result.near_optimal(0.8).values.tolist() == [0.75, 0.5]


def test_adding_or_reordering_alternatives_changes_no_other():
    def run(rates):
        return (
            te.evaluate(te.Population(), {"fall": rates}, draws=1500, years=20)
            .performance()
            .sel(alternative=["fall=0.02", "fall=0.06"])
        )

    xr.testing.assert_identical(run([0.02, 0.06]), run([0.1, 0.06, 0.0, 0.02]))


def test_arrays_stay_joint_and_distributions_are_independent():
    x = np.linspace(1, 9, 500)
    joint = (
        te.evaluate(te.Population(PAYOFF, gain=x, factor=1 / x), {}, years=1, draws=2000)
        .performance()
        .sel(metric="utility")
    )
    assert float(joint["sd"].item()) < 1e-12
    spread = te.Distribution("normal", 0, 1)
    apart = (
        te.evaluate(te.Population(PAYOFF, gain=spread, factor=spread), {}, years=1, draws=20_000)
        .performance()
        .sel(metric="utility")
    )
    assert abs(apart["mean"].item()) < 4 * apart["mcse"].item()
    assert apart["sd"].item() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("rho", [0, 0.5])
def test_implementation_noise_has_the_stated_sd_and_autocorrelation(rho):
    paths = te.evaluate(
        te.Population(PAYOFF, sd=0.175, rho=rho), {}, years=20, draws=5000, trajectories=5000
    ).trajectories()
    noise = np.log(paths["spring_harvest"].values.squeeze())
    np.testing.assert_allclose(noise.std(axis=0), 0.175, rtol=0.05)
    assert np.corrcoef(noise[:, 1:].ravel(), noise[:, :-1].ravel())[0, 1] == pytest.approx(rho, abs=0.02)


@pytest.mark.parametrize(
    ("levers", "expected"),
    [
        ({"rule": "proportional"}, 0.1 * 10_000 + 0.2 * 10_000),
        ({"rule": "restricted", "permits": 1500}, 1000 + 1500),
        ({"rule": "threshold", "threshold": 6000}, 0.1 * 4000 + 0.2 * 4000),
        ({"rule": "spring-threshold", "permits": 1500, "spring_threshold": 0}, 1000 + 1500),
        ({"rule": "spring-threshold", "permits": 1500, "spring_threshold": 1}, 0),
        ({"rule": "quota", "quota": 700}, 1400),
        ({"rule": "quota", "quota": 1e6}, 20_000),
    ],
)
def test_each_rule_takes_what_mcghee_says_from_a_population_at_capacity(levers, expected):
    herd = te.Population(spring=0, hen_loss=0, hen_vulnerability=2, fall=0.1)
    found = te.evaluate(herd, levers, years=1, draws=1, noise=False).performance()
    assert found["mean"].sel(metric="fall_harvest").item() == pytest.approx(expected)


def test_effects_multiply_and_a_users_rule_reads_its_own_levers():
    def by_hand(hunt, p):
        return p.share * hunt.luck * hunt.available

    chosen = [
        te.Alternative("lever", {"fall": 0.04}),
        te.Alternative("effect", effects={"fall": 0.5}),
        te.Alternative("own", {"share": 0.04}, by_hand),
    ]
    found = te.evaluate(te.Population(fall=0.08, hen_vulnerability=1), chosen, years=20, draws=50).decision()[
        "expected_utility"
    ]
    np.testing.assert_allclose(found, found[0].item())


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: np.nan, "returned NaN"),
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: None, "raised TypeError"),
    ],
)
def test_a_users_faulty_rule_is_reported_by_name_and_year(fault, message):
    def my_rule(hunt, p):
        return fault() if hunt.year == 7 else 0.0

    with pytest.raises(te.InputError, match=f"rule 'my_rule' {message}.* in year 7"):
        te.evaluate(te.Population(), {"rule": my_rule}, draws=2500, years=10)


def test_a_value_grid_interpolates_as_scipy_does_and_holds_its_edges():
    rng = np.random.default_rng(1)
    birds, harvest, scores = [0, 1, 5, 10], [0, 2, 3], rng.uniform(0, 100, (4, 3))
    table = pd.DataFrame(
        [(b, h, scores[i, j]) for i, b in enumerate(birds) for j, h in enumerate(harvest)],
        columns=["abundance", "harvest", "value"],
    )
    grid = {"birds": [0, 0.3, 5, 7, 40], "gain": [0, 1.1, 2.9, 8]}
    found = te.evaluate(te.Population(PAYOFF), {}, utility=te.value_grid(table), grid=grid, years=3, draws=1).decision()
    points = np.meshgrid(np.minimum(grid["birds"], 10), np.minimum(grid["gain"], 3), indexing="ij")
    np.testing.assert_allclose(
        found["expected_utility"].squeeze(), RegularGridInterpolator((birds, harvest), scores)(tuple(points))
    )
    with pytest.raises(te.InputError, match="no value for abundance 10 with harvest 3"):
        te.value_grid(table[:-1])


def test_a_best_alternative_at_an_open_edge_warns():
    herd = te.Population(spring=0.15)
    assert status(te.evaluate(herd, {"fall": [0, 0.005, 0.01]}, draws=200), "range") == "warn"
    assert status(te.evaluate(herd, {"fall": [0, 0.04, 0.15]}, draws=200), "range") == "pass"


@pytest.mark.parametrize(
    ("inputs", "levers", "more", "message"),
    [
        ({"hen_los": 0.1}, {}, {}, "Did you mean 'hen_loss'"),
        ({"spring": 30}, {}, {}, "Write 30% as 0.3"),
        ({"theta": "normal(0.1, 1)"}, {}, {}, "lies outside"),
        ({"theta": [0.3, np.nan]}, {}, {}, "none missing"),
        ({"theta": [0.3, 0.4], "spring": [0.1, 0.2, 0.3]}, {}, {}, "as many"),
        ({"hens": "settled"}, {}, {}, "Set males"),
        ({}, {"rule": "quota"}, {}, "needs quota"),
        ({}, {"permits": 5}, {}, "No chosen rule reads permits"),
        ({}, {"fall": [0.1, 0.1]}, {}, "Two alternatives"),
        ({}, {"fall": []}, {}, "empty"),
        ({}, {"fall": [0, 0.1]}, {"grid": {"fall": [0.1]}}, "in the grid too"),
        ({}, {}, {"draws": 10**6, "years": 10**4, "grid": {"spring": np.linspace(0, 1, 500)}}, "too large"),
        ({}, {}, {"metrics": ["yield"]}, "Unknown metric"),
    ],
)
def test_bad_inputs_are_refused_with_the_mend(inputs, levers, more, message):
    with pytest.raises(te.InputError, match=message):
        te.evaluate(te.Population(**inputs), levers, **more)
