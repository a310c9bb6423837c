import numpy as np
import pytest
import xarray as xr

import turkeyest as te
from tests.reference import plain_numpy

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
