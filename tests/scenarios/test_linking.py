import numpy as np
import pytest

import turkeyest as te
from tests.verdicts import status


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


def first_years_noise(population, **levers):
    """The sd of the log of each sex after one year, over what it is in the same draw without noise."""
    noisy, calm = (
        te.evaluate(population, levers, years=1, draws=20_000, trajectories=20_000, noise=noise).trajectories()
        for noise in (True, False)
    )
    return [float(np.log(noisy[sex] / calm[sex]).std()) for sex in ("males", "hens")]


def test_under_the_past_regulation_both_sexes_have_the_fitted_noise(ricker_fit):
    fitted = float(np.sqrt((ricker_fit.posterior["process_sd"] ** 2).mean()))
    birds = te.from_fit(ricker_fit, hen_loss_sd=0)
    np.testing.assert_allclose(first_years_noise(birds), fitted, rtol=0.03)
    males, hens = first_years_noise(birds, spring=0.5)
    assert males > 1.3 * fitted and hens == pytest.approx(fitted, rel=0.03)


def test_the_spring_noise_is_the_fits_own(falling_fit, ricker_fit):
    rates = falling_fit.harvest_rate(draws=True).sel(region="all", age="all")[0, 0]
    scatter = np.log(rates) - np.polyval(np.polyfit(rates["year"], np.log(rates), 1), rates["year"])
    birds = te.from_fit(falling_fit, ricker_fit, hen_loss_sd=0)
    assert birds.inputs["spring_sd"].values[0] == pytest.approx(float(scatter.std(ddof=2)))
    fitted = float(np.sqrt((ricker_fit.posterior["process_sd"] ** 2).mean()))
    np.testing.assert_allclose(first_years_noise(birds), fitted, rtol=0.03)


def test_a_stage_model_takes_each_ages_number_and_rate(small_fit):
    paths = te.evaluate(
        te.from_fit(small_fit, model="bh2-v"), {}, years=1, draws=4000, trajectories=4000, noise=False
    ).trajectories()
    removals = small_fit.posterior["removals"].sel(year=2005).sum("region")
    for output, kill in {
        "spring_harvest": removals.sum("age"),
        "adult_spring_harvest": removals.sel(age="adult"),
    }.items():
        np.testing.assert_allclose(np.sort(paths[output].values.ravel()), np.sort(kill.values.ravel()))


def test_ages_that_the_model_cannot_keep_are_called_out(small_fit):
    birds = te.from_fit(small_fit, model="bh2-v", juvenile_male_share=0.9, past_juvenile_spring_vulnerability=0.1)
    assert "does not keep the ages" in te.evaluate(birds, {}, years=5, draws=50).summary()


def test_a_value_that_a_fit_gives_out_of_range_is_not_blamed_on_the_scenario(production_fit, tmp_path):
    (tmp_path / "plan.toml").write_text("[simulation]\ndraws = 50\n")
    tree = production_fit.tree.copy(deep=True)
    wild = type(production_fit)(tree)
    wild.typical = lambda draws: 100 * production_fit.typical(draws=True)
    with pytest.raises(te.InputError, match=r"^productivity must be .* production fit to brood_survey.csv.* units"):
        te.read_scenario(tmp_path / "plan.toml", wild).evaluate()


def test_a_survey_with_the_males_error_sees_the_males_alone(small_fit, tmp_path):
    """Half the hens die in spring, which a count of the males cannot show."""
    (tmp_path / "plan.toml").write_text(
        '[harvest]\nhen_loss = 0.5\n[monitoring]\nsurvey_sd = { fit = "abundance_sd" }\n'
    )
    (birds,), seen = te.read_scenario(tmp_path / "plan.toml", small_fit).populations, {}

    def watching(hunt, p):
        seen[int(hunt.year)] = hunt.abundance
        return 0.0

    paths = te.evaluate(birds, {"rule": watching}, years=3, draws=200, trajectories=200, noise=False).trajectories()
    told, males, true = seen[3].ravel(), *(paths[name].sel(year=2).values.ravel() for name in ("males", "abundance"))
    np.testing.assert_allclose(told / males, told[0] / males[0])
    assert np.median(told / true) > 1.2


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
    assert status(result, "settled") == "warn" and "cannot sustain the past harvest" in result.summary()


def test_an_unknown_region_or_year_lists_those_there_are(small_fit):
    with pytest.raises(te.InputError, match="R1, R2, R3, all"):
        te.from_fit(small_fit, region="R9")
    with pytest.raises(te.InputError, match="2002, 2003, 2004, 2005"):
        te.from_fit(small_fit, year=1999)


def test_three_fits_feed_one_decision_jointly(small_fit, ricker_fit, production_fit, tmp_path):
    herd = te.from_fit(small_fit, ricker_fit, production_fit, poult_survival=0.8, spring=0.3)
    given = {name: value.values for name, value in herd.inputs.items() if hasattr(value, "values")}
    np.testing.assert_array_equal(given["theta"], ricker_fit.posterior["theta"].values.ravel())
    assert herd.inputs["theta"].group == herd.inputs["process_sd"].group != herd.inputs["males"].group
    np.testing.assert_array_equal(given["process_sd"], ricker_fit.posterior["process_sd"].values.ravel())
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
    assert result.inputs().set_index("input").loc["past_spring_sd", "origin"] == "assumed", (
        "four springs cannot show it"
    )
    page = te.write(result, tmp_path, fits=[small_fit, ricker_fit, production_fit]).read_text()
    assert "Density dependence (simulated data)" in page and "Production (simulated data)" in page
