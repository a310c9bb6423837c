"""From a stored herd to its quotas."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import turkeyest as te
from turkeyest.populations.aged_herd import shared_out
from turkeyest.simulator.monitoring import calm

RUN = {"draws": 400, "progress": False}
STORED = Path(__file__).parents[1] / "stored"


def advised(result):
    name = result.recommended()
    return result.quotas()["median"].sel(alternative=name).to_series(), result.performance().sel(alternative=name)


def status(result, name):
    return next(check for check in result.checks() if check.check == name)


@pytest.mark.smoke
def test_a_stored_herd_of_format_1_opens_whole_and_serves_a_decision(stored_herd, tmp_path):
    expected = pd.read_csv(STORED / "herd_format_1_abundance.csv")
    found = stored_herd.tables()["abundance"].query("age == 'all'").reset_index(drop=True)
    pd.testing.assert_frame_equal(found[expected.columns], expected, check_dtype=False, rtol=1e-4)
    result = te.evaluate(te.from_fit(stored_herd, region="H2"), goal=te.Goal(-0.2, 4), **RUN)
    page = te.write(result, tmp_path, fits=[stored_herd]).read_text()
    assert "to reduce the population by 20% in 4 years" in page and "antlerless." in page and "failed" not in page


@pytest.mark.slow
def test_a_stored_herd_opens_in_arviz(stored_herd):
    data = stored_herd.to_arviz(prior_draws=5, progress=False)
    assert set(data.log_likelihood.data_vars) == {"harvest", "aged", "collars_shot", "collars_died"}
    for name in ("harvest", "aged"):
        lower, upper = data.posterior_predictive[name].quantile([0, 1], ["chain", "draw"]).values
        assert ((lower <= data.observed_data[name]) & (data.observed_data[name] <= upper)).mean() > 0.9


def test_the_simulators_year_is_the_fits(stored_herd, exact_levels):
    """Begun a year early at the last year's own rates, it has that year's kill and leaves the same older animals."""
    before, after = (te.from_fit(stored_herd, region="H1", recent_years=1, year=year) for year in (2016, 2017))
    p = SimpleNamespace(
        **{n: spec.default for n, spec in after.model.inputs.items()} | {n: d.values for n, d in after.inputs.items()}
    )
    own = stored_herd.abundance(draws=True).sel(region="H1", year=2017).stack(each=["chain", "draw"])
    rates = stored_herd.harvest_rate(draws=True).sel(region="H1", year=2017).stack(each=["chain", "draw"])
    names = [f"{sex}s_{age}" for age in range(3) for sex in ("female", "male")]
    state = [
        own.sel(sex=sex, age=ages).sum("age").values
        for ages in (["0"], ["1"], ["2", "3+"])
        for sex in ("female", "male")
    ]
    for name, start in list(zip(names, state, strict=True))[2:]:
        np.testing.assert_allclose(before.inputs[name].values, start, rtol=1e-4)
    hazards = dict(zip(names, -np.log1p(-rates.transpose("age", "sex", "each").values.reshape(6, -1)), strict=True))
    vars(p).update({f"vulnerability_{name}": hazard for name, hazard in hazards.items()})
    p.recent_antlered_rate = p.recent_antlerless_rate = -np.expm1(-1)
    later = after.model.step(state, p, calm(after.model), lambda hunt, _: hunt.rate * hunt.available)[0]
    np.testing.assert_allclose(later[2:], [after.inputs[name].values for name in names[2:]], rtol=1e-4)


def test_a_kill_is_shared_at_one_hazard_and_never_exceeds_the_animals():
    animals, weights = np.array([100.0, 50, 400, 70]), np.array([0.3, 1.5, 1, 0])
    hazard = brentq(lambda x: (animals * -np.expm1(-x * weights)).sum() - 200, 0, 10)
    np.testing.assert_allclose(
        shared_out(200, list(animals), list(weights)), animals * -np.expm1(-hazard * weights), rtol=1e-3
    )
    np.testing.assert_allclose(shared_out(1e9, list(animals), list(weights)), [100, 50, 400, 0])


def test_the_quota_reaches_its_goal_and_rises_as_the_goal_falls(stored_herd):
    herd, quotas = te.from_fit(stored_herd, region="H1"), []
    for change in (0.2, 0, -0.2):
        quota, found = advised(result := te.evaluate(herd, goal=te.Goal(change), **RUN))
        assert float(found["median"].sel(metric="change")) == pytest.approx(1 + change, rel=0.03)
        assert (
            status(result, "goal").status == "pass" and result.recommended() == f"antlerless={quota['antlerless']:.0f}"
        )
        quotas.append(quota)
    antlered, antlerless = pd.DataFrame(quotas).T.to_numpy()
    assert (np.diff(antlerless) > 0).all() and not np.ptp(antlered)
    assert te.evaluate(herd, **RUN).recommended() == f"antlerless={antlerless[1]:.0f}"


def test_the_quota_that_holds_a_known_herd_is_that_of_its_matrix():
    still = dict.fromkeys(("process_sd", "year_sd", "mortality_sd", "fall_sd", "crowding"), 0)
    # Of 1,000 young females, 0.75 x 0.8 are yearlings; a rate of 0.2 leaves 0.72 of the older ones.
    females = {
        "females_0": 1000,
        "females_1": 600,
        "females_2": 600 * 0.72 / 0.28,
        "recruitment": 2000 / (600 * 0.72 / 0.28),
    }
    males = {"males_0": 1000, "males_1": 600, "males_2": 600 * 0.533 / 0.467}
    alike = {"vulnerability_females_0": 1, "vulnerability_males_0": 1}
    result = te.evaluate(te.Population("herd-life-cycle", **still, **females, **males, **alike), noise=False, draws=2)
    quota = advised(result)[0]
    assert quota["antlerless"] == pytest.approx(0.2 * (2600 + females["females_2"]), rel=0.01)
    assert quota["antlered"] == pytest.approx(0.35 * (600 + males["males_2"]))


def test_a_heavy_kill_of_bucks_is_no_reason_to_shoot_more_does(stored_herd):
    herd = te.from_fit(stored_herd, region="H1", recent_antlered_rate=0.95)
    quota, found = advised(te.evaluate(herd, goal=te.Goal(0.3), **RUN))
    assert float(found["median"].sel(metric="change")) == pytest.approx(1.3, rel=0.03)
    females, males = (herd.inputs[f"{sex}_1"].values + herd.inputs[f"{sex}_2"].values for sex in ("females", "males"))
    assert quota["antlered"] == pytest.approx(np.median(males - females / 20), rel=0.01)
    result = te.evaluate(herd.changed(antlered=1e6), goal=te.Goal(0.1), **RUN)
    assert "too few males are left for the females, so take fewer" in status(result, "goal").message


def test_a_goal_out_of_reach_closes_the_season_and_says_so(stored_herd):
    result = te.evaluate(te.from_fit(stored_herd), goal=te.Goal(2, 2), **RUN)
    assert result.recommended() == "antlerless=0" and "No alternative leaves enough" in status(result, "goal").message


def test_a_quota_that_kills_everything_is_never_advised(stored_herd):
    result = te.evaluate(te.from_fit(stored_herd), {"antlerless": [100, 10**7]}, goal=te.Goal(-0.9, 3), **RUN)
    assert result.recommended() == "antlerless=100" and "breaks the risk limit" in status(result, "goal").message
    assert result.performance()["mean"].sel(alternative="antlerless=10000000", metric="dies_out") == 1


def test_a_scenario_file_gives_pythons_answer(stored_herd, tmp_path):
    (tmp_path / "goal.toml").write_text("[goal]\nchange = -0.1\nyears = 3\n[simulation]\ndraws = 400\n")
    theirs = te.read_scenario(tmp_path / "goal.toml", stored_herd).evaluate(progress=False)
    ours = te.evaluate(te.from_fit(stored_herd), goal=te.Goal(-0.1, 3), **RUN)
    pd.testing.assert_frame_equal(theirs.tables()["decision"], ours.tables()["decision"])


def test_a_goal_serves_the_other_models_too():
    result = te.evaluate(te.Population("deer"), {"fall": [0, 0.05, 0.1, 0.15, 0.3]}, goal=te.Goal(-0.2, 5), **RUN)
    times = result.performance()["median"].sel(metric="change")
    assert result.recommended() == abs(np.log(times / 0.8)).idxmin().item() not in ("fall=0", "fall=0.3")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"goal": te.Goal(0, 5), "years": 10}, "The goal is for 5 years"),
        ({"goal": te.Goal(), "utility": "harvest"}, "takes the place of a utility"),
        ({"utility": "harvest"}, "Give the alternatives"),
        ({"alternatives": {"antlerless": [100], "fall": 0.1}}, "Set only one of the two"),
    ],
)
def test_one_thing_asked_in_two_ways_is_refused(stored_herd, arguments, message):
    with pytest.raises(te.InputError, match=message):
        te.evaluate(te.from_fit(stored_herd), **arguments, **RUN)


def test_a_herd_cannot_feed_the_turkeys_model(stored_herd):
    with pytest.raises(te.InputError, match="This fit is for the model 'herd-life-cycle'"):
        te.from_fit(stored_herd, model="turkey-life-cycle")
