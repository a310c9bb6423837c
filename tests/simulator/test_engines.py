import numpy as np
import pytest
import xarray as xr

import turkeyest as te
from tests.reference import plain_life_cycle, plain_metrics, plain_numpy
from turkeyest.simulator import runs, summaries
from turkeyest.simulator.options import SETTLED

FALL = [0.0, 0.04, 0.15]


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_both_engines_agree_with_a_plain_version_of_the_paper(engine):
    grid = {"spring": [0.15, 0.4], "productivity": [0.75, 2.15], "hen_vulnerability": [0.5, 2.0]}
    found = (
        te.evaluate(te.Population(), {"fall": FALL}, grid=grid, draws=1100, seed=4, engine=engine)
        .performance()
        .sel(metric="utility")
    )
    numbers = plain_numpy.random_numbers(4, 1100, 100)
    for index in np.ndindex(2, 2, 2):
        theirs = plain_numpy.utility(
            *(values[i] for values, i in zip(grid.values(), index, strict=True)), FALL, *numbers
        )
        np.testing.assert_allclose(found["mean"].values[index], theirs.mean(axis=1), rtol=1e-9)
        np.testing.assert_allclose(found["lower"].values[index], np.quantile(theirs, 0.025, axis=1), rtol=1e-9)
        np.testing.assert_allclose(found["mcse"].values[index], theirs.std(axis=1, ddof=1) / np.sqrt(1100), rtol=1e-9)


@pytest.mark.parametrize(
    ("model", "levers", "utility", "draws"),
    [
        (
            "two-sex-ricker",
            {"rule": "spring-threshold", "fall": 0.2, "permits": 500, "spring_threshold": 1200},
            "linear",
            1070,
        ),
        (
            "two-sex-ricker-ch2",
            {"rule": "threshold", "fall": 0.3, "threshold": 3000, "fall_autocorrelation": 0.5},
            "threshold",
            70,
        ),
        ("two-sex-ricker-mcghee", {"rule": "quota", "quota": 900}, "threshold", 1),
        ("turkey-life-cycle", {"fall": 0.03, "last_deviation": -0.3, "recruitment_drift": 0.01}, "threshold", 70),
        ("bh2-v", {"rule": "restricted", "fall": 0.2, "permits": 700}, "threshold", 70),
        ("alabama", {"spring": [0.1, 0.5]}, "grid", 70),
    ],
)
def test_the_compiled_engine_gives_every_metric_as_numpy_does(model, levers, utility, draws):
    utility = te.value_grid(te.example_folder() / "alabama_values.csv") if utility == "grid" else utility

    def run(**options):
        grid = {"process_sd": [0.05, 0.1, 0.3]}
        return te.evaluate(
            te.Population(model),
            levers,
            utility=utility,
            grid=grid,
            draws=draws,
            years=25,
            burn_in=5,
            **options,
        ).performance()

    compiled = run(engine="compiled", cores=2)
    xr.testing.assert_allclose(compiled.drop_vars("cv"), run(engine="numpy").drop_vars("cv"), rtol=1e-9, atol=1e-9)
    xr.testing.assert_identical(compiled, run(engine="compiled", cores=1))


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_both_engines_agree_with_a_plain_life_cycle_in_every_metric(engine):
    given = {"tom_survival": te.Distribution("normal", 0.7, 0.03), "hen_loss": 0.02, "mortality_drift": 0.01}
    birds = te.Population("turkey-life-cycle", **given)
    found = te.evaluate(birds, {"fall": [*FALL, 0.6]}, draws=1000, seed=4, engine=engine).performance()
    block = plain_life_cycle.chances(plain_life_cycle.inputs(given, 4, 1000), 4, 0, 30)
    theirs = plain_metrics.metrics(plain_life_cycle.each_year(block, [*FALL, 0.6]), 15_000, 20_000)
    assert set(theirs) == set(found["metric"].values) and theirs["dies_out"].any()
    for metric, draws in theirs.items():
        ours = found[["mean", "sd", "lower", "median", "upper"]].sel(metric=metric).to_array()
        np.testing.assert_allclose(ours, plain_metrics.summary(draws), rtol=1e-9, atol=1e-9, err_msg=metric)


RAMP = {"rule": "ramp", "fall": [0.1, 0.3], "ramp_low": 6000, "ramp_high": 16_000}


@pytest.mark.parametrize(
    ("model", "levers"),
    [
        ("two-sex-ricker", RAMP | {"survey_lag": [0, 3], "survey_every": [1, 2], "first_estimate": 9000}),
        ("bh2-v", RAMP | {"signal": ["harvest", "males"], "survey_lag": 1, "survey_bias": 1.2}),
        ("turkey-life-cycle", RAMP | {"max_change": [0.1, "none"], "regulation_years": 3}),
        ("tr", {"rule": "threshold", "fall": 0.3, "threshold": 4000, "survey_autocorrelation": 0.6}),
        ("two-sex-ricker", {"rule": "quota", "quota": 700, "max_change": 0.2}),
        ("deer", {"fall": [0.1, 0.3], "antlerless_ratio": 0.6, "survey_lag": 2, "max_change": 0.25}),
    ],
)
def test_a_compiled_closed_loop_gives_every_metric_as_numpy_does(model, levers):
    def run(**options):
        population, risk = te.Population(model, survey_sd=0.25), te.Risk(0.6, "start")
        return te.evaluate(population, levers, risk=risk, draws=90, years=30, burn_in=2, **options).performance()

    compiled = run(engine="compiled", cores=2)
    xr.testing.assert_allclose(compiled.drop_vars("cv"), run(engine="numpy").drop_vars("cv"), rtol=1e-8, atol=1e-8)
    xr.testing.assert_identical(compiled, run(engine="compiled", cores=1))


def test_a_compiled_result_depends_on_neither_the_other_alternatives_nor_the_other_metrics(monkeypatch):
    def run(springs, metrics):
        birds, levers = te.Population("turkey-life-cycle"), {"fall": 0.03, "spring": springs}
        found = te.evaluate(birds, levers, metrics=metrics, draws=200, engine="compiled").performance()
        return found.sel(metric=["abundance", "utility"]).isel(alternative=0).to_array().values

    alone = run([0.3], [])
    monkeypatch.setattr(runs, "_WORTH_RANKING", 0)
    np.testing.assert_array_equal(run([0.3, 0.4], None), alone)


@pytest.mark.parametrize("model", ["two-sex-ricker", "bh2-v"])
def test_a_population_settles_alike_in_both_engines(model):
    spring = te.Distribution("uniform", 0.1, 0.6)
    birds = te.Population(model, males=3000, carrying_capacity=SETTLED, hens=SETTLED, spring=spring)
    compiled, plain = (
        te.evaluate(birds, {"fall": FALL}, draws=300, years=30, engine=engine).performance().drop_vars("cv")
        for engine in ("compiled", "numpy")
    )
    xr.testing.assert_allclose(compiled, plain, rtol=1e-8, atol=1e-8)


def test_metrics_equal_those_worked_from_the_trajectories():
    result = te.evaluate(te.Population(), {"fall": [0.05]}, years=30, burn_in=2, draws=1200, trajectories=1200)
    paths = result.trajectories().squeeze(drop=True)
    late = paths.sel(year=slice(3, None))
    harvest = late["spring_harvest"] + late["fall_harvest"]
    expected = {
        "abundance": late["abundance"].mean("year"),
        "harvest": harvest.mean("year"),
        "harvest_sd": harvest.std("year", ddof=1),
        "years_above_half": (late["abundance"] > 10_000).mean("year"),
        "falls_below_half": (late["abundance"] <= 10_000).any("year"),
        "lowest_abundance": late["abundance"].min("year"),
        "final_harvest": harvest.sel(year=30),
        "spring_harvest_year_3": paths["spring_harvest"].sel(year=3),
        "fall_harvest_year_10": paths["fall_harvest"].sel(year=10),
        "utility": (late["spring_harvest"] + late["fall_harvest"] * (late["abundance"] >= 10_000)).sum("year"),
    }
    for metric, draws in expected.items():
        found = result.performance().sel(metric=metric).squeeze()
        assert float(found["mean"]) == pytest.approx(float(draws.mean())), metric
        assert float(found["cv"]) == pytest.approx(float(draws.std(ddof=1) / draws.mean())), metric


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_after_a_total_crash_nothing_is_taken_and_nothing_dominates(engine):
    crowded = te.Population(males=1e6, hens=1e6, carrying_capacity=100, theta=5)
    found = te.evaluate(crowded, {"fall": [0, 0.1]}, years=30, draws=203, engine=engine)
    assert not found.performance()["mean"].sel(metric="fall_harvest").any() and not found.decision()["dominated"].any()


def test_compiled_sums_give_the_statistics_of_numpy_on_any_cores():
    def run(**options):
        return te.evaluate(te.Population(), {"fall": [0, 0.1]}, draws=runs._WORTH_SUMMING, years=3, **options)

    compiled, plain = run(cores=2), run(engine="numpy")
    xr.testing.assert_allclose(compiled.next_season(), plain.next_season(), rtol=1e-9, atol=1e-9)
    xr.testing.assert_allclose(*(own.performance().drop_vars("cv") for own in (compiled, plain)), rtol=1e-9, atol=1e-9)
    xr.testing.assert_identical(compiled.performance(), run(cores=1).performance())


@pytest.mark.parametrize("weights", [[0.5, 0.5], [1 / 3] * 3, [0.2, 0.8]])
def test_the_quantiles_of_rivals_are_those_of_their_mixture(weights):
    values = np.random.default_rng(0).normal(size=(len(weights), 2, 3, 400))
    options = {"axis": -1, "weights": np.repeat(weights, 400), "method": "inverted_cdf"}
    expected = np.quantile(np.concatenate(values, axis=-1), [0.025, 0.5, 0.975], **options)
    np.testing.assert_array_equal(summaries.performance(values, np.array(weights), False)[2:5], expected)
