"""The closed loop, the risk limit and the deer's quota."""

import numpy as np
import pytest
import xarray as xr

import turkeyest as te

SILENT = {"noise": False, "draws": 1, "trajectories": 1, "years": 12}


def path(population, levers, output="fall_harvest", **options):
    return te.evaluate(population, levers, **SILENT | options).trajectories()[output].values.squeeze()


@pytest.mark.parametrize(
    ("model", "levers"),
    [
        ("two-sex-ricker", {"rule": "ramp", "fall": 0.2, "ramp_low": 8000, "ramp_high": 16_000}),
        ("two-sex-ricker", {"rule": "threshold", "fall": 0.3, "threshold": 4000}),
        ("bh2-v", {"rule": "spring-threshold", "fall": 0.2, "permits": 500, "spring_threshold": 900}),
        ("bh2-v", {"rule": "quota", "quota": 500}),
        ("deer", {"fall": [0.1, 0.3], "antlerless_ratio": 0.6}),
        ("alabama", {"spring": [0.1, 0.4]}),
    ],
)
def test_without_observation_error_the_closed_loop_equals_the_open_one(model, levers):
    opened, closed, blurred = (
        te.evaluate(te.Population(model, **seen), levers, draws=200, years=30).performance()[["mean", "lower"]]
        for seen in ({}, {"survey_sd": 0}, {"survey_sd": 0.3})
    )
    xr.testing.assert_allclose(closed, opened, rtol=1e-9, atol=1e-9)
    looks = model == "deer" or levers.get("rule") in ("ramp", "threshold")
    assert np.allclose(blurred["mean"], opened["mean"], rtol=1e-9) != looks


def test_a_quota_rests_on_the_biased_lagged_and_occasional_estimate():
    herd = te.Population("deer", survey_bias=1.2, survey_lag=2, survey_every=2, regulation_years=3)
    sizes = np.concatenate([[11_500], path(herd, {"fall": 0.1}, "abundance")])
    revised = np.arange(12) // 3 * 3
    np.testing.assert_allclose(path(herd, {"fall": 0.1}), 0.12 * sizes[np.maximum(revised // 2 * 2 - 2, 0)])


def test_the_estimate_has_the_stated_error_and_a_turkey_rate_meets_the_true_birds():
    told = []

    def listening(hunt, p):
        told.append(hunt.abundance)
        return hunt.rate * hunt.available

    blurred, exact = (
        te.evaluate(te.Population(**seen), te.alternatives(rule, fall=0.05), draws=1000, years=1).performance()["mean"]
        for seen, rule in (({"survey_sd": 0.25}, listening), ({}, "proportional"))
    )
    np.testing.assert_allclose(blurred, exact, rtol=1e-9)
    errors = np.log(max(told, key=np.size) / 20_000)  # the first call with all the draws
    assert abs(errors.mean()) < 4 * 0.25 / np.sqrt(1000) and errors.std() == pytest.approx(0.25, rel=0.1)


def test_a_harvest_index_misleads_when_the_spring_rate_is_not_steady():
    told = []

    def listening(hunt, p):
        told.append(hunt.abundance)
        return 0 * hunt.available

    birds = te.Population(signal="harvest", theta=0.36, productivity=1.5, hen_vulnerability=1)
    spring = path(birds, te.alternatives(listening), "spring_harvest")
    np.testing.assert_allclose(np.ravel(told[2:24:2]), spring[:11] / (0.3 / 2))
    with pytest.raises(te.InputError, match="no spring harvest"):
        path(te.Population("deer", signal="harvest"), {"fall": 0.1})


def test_a_regulation_changes_no_faster_than_its_limit():
    free, held = (path(te.Population("deer", max_change=limit), {"fall": 0.2}) for limit in ("none", 0.02))
    assert (free[1:] / free[:-1]).min() < 0.9
    np.testing.assert_allclose(held[1:6] / held[:5], 0.98)


def test_the_ramp_falls_with_abundance():
    levers = {"rule": "ramp", "fall": 0.2, "ramp_low": 4000, "ramp_high": 14_000}
    sizes = np.concatenate([[11_500], path(te.Population("deer"), levers, "abundance")[:-1]])
    np.testing.assert_allclose(path(te.Population("deer"), levers), sizes * 0.2 * (sizes - 4000) / 10_000)


@pytest.mark.parametrize(
    ("risk", "floor"), [(te.Risk(0.5), 5750), (te.Risk(0.7, "start"), 5600), (te.Risk(5000, "animals", 0.3), 5000)]
)
def test_the_best_is_the_largest_harvest_within_the_risk(risk, floor):
    herd = te.Population("deer", young=2000, females=4000, males=2000)
    levers = {"fall": [0.05, 0.1, 0.15, 0.2, 0.25], "antlerless_ratio": [0.2, 1.0]}
    result = te.evaluate(herd, levers, risk=risk, draws=300, years=20, trajectories=300)
    paths, decision = result.trajectories().squeeze(drop=True), result.decision()
    chance = ((paths["abundance"] < floor) | (paths["males"] < paths["females"] / 20)).any("year").mean("draw")
    harvest = paths["fall_harvest"].mean(["year", "draw"])
    np.testing.assert_allclose(decision["risk"], chance)
    assert result.best() == harvest.where(chance <= risk.chance).idxmax() != harvest.idxmax()
    assert decision["rank"].sel(alternative=result.best()) == 1 and not decision["dominated"].sel(
        alternative=result.best()
    )
    assert decision["chance_of_being_best"].where(~decision["acceptable"]).sum() == 0
    levers, quota = result.levers().loc[result.best()], result.quotas()["median"].sel(alternative=result.best())
    np.testing.assert_allclose(
        quota, 8000 * levers["fall"] * np.array([1, levers["antlerless_ratio"]]) / (1 + levers["antlerless_ratio"])
    )


def test_a_limit_that_nothing_meets_fails_and_gives_the_safest():
    result = te.evaluate(te.Population(), {"fall": [0.1, 0.02]}, risk=te.Risk(0.5, chance=0.01), draws=200, years=30)
    assert result.best() == "fall=0.02" and "None of the alternatives meets" in result.summary()
    assert [check.status for check in result.checks() if check.check == "risk"] == ["fail"]


def test_the_deer_compile_to_the_same_results():
    levers = {"fall": 0.2, "antlerless_ratio": ["herd", 0.4]}
    found = [
        te.evaluate(te.Population("deer"), levers, draws=50, years=20, engine=e).performance()["mean"]
        for e in ("numpy", "compiled")
    ]
    xr.testing.assert_allclose(*found, rtol=1e-9)


def test_sustained_yield_scales_with_each_draw_of_the_carrying_capacity():
    found = te.sustained_yield(te.Population("deer", carrying_capacity=[11_500, 23_000]), ["herd", 0.6], draws=2)
    peaks = found.maximum(draws=True)
    np.testing.assert_allclose(np.sort(peaks.sel(ratio="herd", quantity="yield")), [630, 1260], rtol=0.01)
    assert found.best_ratio().values.tolist() == [0, 1]
    assert found.curves()["mean"].sel(ratio="0.6", fall=0.25, quantity="too_few_bucks") == 1


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"survey_every": 2.5}, "whole number"),
        ({"signal": "harvst"}, "Did you mean 'harvest'"),
        ({"survey_evry": 2}, "Did you mean 'survey_every'"),
        ({"females_per_young": 0.5}, "rise with density"),
        ({"young_female_correlation": 0.9, "young_male_correlation": 0.9, "female_male_correlation": -0.9}, "weaker"),
    ],
)
def test_bad_inputs_are_explained(inputs, message):
    with pytest.raises(te.InputError, match=message):
        te.evaluate(te.Population("deer", **inputs), {"fall": 0.1}, draws=2, years=2)
