import numpy as np
import pytest

import turkeyest as te


@pytest.mark.parametrize(("region", "year"), [(None, None), ("R2", 2003)])
def test_abundance_and_spring_rate_stay_paired_draw_by_draw(small_fit, region, year):
    """Their product is the fit's own harvest, which is known far better than either."""
    result = te.evaluate(
        te.from_fit(small_fit, region=region, year=year),
        {},
        years=1,
        draws=4000,
        trajectories=4000,
        noise=False,
    )
    removals = (
        small_fit.posterior["removals"]
        .sel(year=year or 2005, **({"region": [region]} if region else {}))
        .sum(["region", "age"])
    )
    np.testing.assert_allclose(
        np.sort(result.trajectories()["spring_harvest"].values.ravel()), np.sort(removals.values.ravel())
    )


@pytest.mark.parametrize("model", ["two-sex-ricker", "bh", "tr"])
def test_a_settled_population_stays_put_under_the_past_harvest(small_fit, model):
    herd = te.from_fit(small_fit, model=model, past_fall=0.02, **({"productivity": 1.8} if "ricker" in model else {}))
    paths = te.evaluate(herd, {"fall": 0.02}, years=20, draws=50, trajectories=50, noise=False).trajectories()
    for output in ("males", "hens", "spring_harvest"):
        np.testing.assert_allclose(paths[output].sel(year=20), paths[output].sel(year=1), rtol=1e-4)


def test_inputs_say_where_they_came_from(small_fit):
    result = te.evaluate(te.from_fit(small_fit, hen_loss=0.08), {"fall": [0, 0.02]}, years=5, draws=50)
    origin = result.inputs().set_index("input")["origin"]
    assert origin[["males", "spring", "fall", "theta", "hen_loss", "carrying_capacity"]].tolist() == [
        "fit",
        "fit",
        "lever",
        "literature",
        "assumed",
        "assumed",
    ]
    assert result.tables()["decision"]["note"].str.contains("simulated data").all()


def test_a_past_harvest_that_the_model_cannot_sustain_warns(small_fit):
    result = te.evaluate(te.from_fit(small_fit, past_fall=0.5), {}, years=5, draws=50)
    assert [check.check for check in result.checks()] == ["settled"]


def test_an_unknown_region_or_year_lists_those_there_are(small_fit):
    with pytest.raises(te.InputError, match="R1, R2, R3, all"):
        te.from_fit(small_fit, region="R9")
    with pytest.raises(te.InputError, match="2002, 2003, 2004, 2005"):
        te.from_fit(small_fit, year=1999)


def test_three_fits_feed_one_decision_jointly_and_without_counting_harvest_twice(
    small_fit, ricker_fit, production_fit, tmp_path
):
    herd = te.from_fit(small_fit, ricker_fit, production_fit, poult_survival=0.8, spring=0.3)
    given = {name: value.values for name, value in herd.inputs.items() if hasattr(value, "values")}
    np.testing.assert_array_equal(given["theta"], ricker_fit.posterior["theta"].values.ravel())
    assert herd.inputs["theta"].group == herd.inputs["process_sd"].group != herd.inputs["males"].group
    # What the simulator's own spring noise adds to the males' yearly change, found by drawing it.
    of_spring = np.log1p(-0.3 * np.random.default_rng(1).lognormal(0, 0.175, 100_000)).var()
    np.testing.assert_allclose(
        given["process_sd"] ** 2 + of_spring, ricker_fit.posterior["process_sd"].values.ravel() ** 2, atol=0.001
    )
    np.testing.assert_allclose(
        given["productivity"], 0.4 * production_fit.typical(draws=True).sel(region="all").values.ravel()
    )
    result = te.evaluate(herd, {"fall": [0, 0.02]}, years=10, draws=200)
    assert set(result.inputs().query("origin == 'fit'")["input"]) == {
        "males",
        "past_spring",
        "theta",
        "process_sd",
        "productivity",
    }
    page = te.write(result, tmp_path, fits=[small_fit, ricker_fit, production_fit]).read_text()
    assert "Density dependence (simulated data)" in page and "Production (simulated data)" in page
