"""The fit to a simulated state, beside its truth; and what its checks make of broken records."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import turkeyest as te
from tests.integrated.records import everything, part
from tests.verdicts import status


def message(fit, name):
    return next(check.message for check in fit.checks() if check.check == name)


def test_it_converges_and_no_record_is_called_odd(state_fit):
    doubted = {check.check for check in state_fit.checks() if check.status != "pass"}
    assert doubted <= {"density_dependence"}
    assert {"scale", "conflict", "retrospective", "hindcast", "broods"} <= {c.check for c in state_fit.checks()}


def test_each_class_and_its_harvest_rate_are_found(state_fit, state_truth):
    tables = state_fit.tables()
    for found, true in (
        (tables["abundance"], "abundance"),
        (tables["harvest_rate"].query("season == 'spring'"), "spring_rate"),
    ):
        both = found.merge(state_truth)
        assert len(both) >= 6 * 14 * 2 and (abs(both["mean"] - both[true]) < 4 * both["sd"]).all()
        assert (both["sd"] < 0.2 * both["mean"]).all()


def test_the_tables_have_their_keys_and_totals_add_up(state_fit):
    tables, draws = state_fit.tables(), state_fit.abundance(draws=True)
    for name in ("abundance", "lambda", "survival"):
        assert tables[name].columns.tolist()[:5] == ["region", "year", "sex", "age", "mean"]
        assert all("simulated data" in note for note in tables[name]["note"])
    whole = dict.fromkeys(("region", "sex", "age"), "all")
    np.testing.assert_allclose(draws.sel(whole), draws.drop_sel(whole).sum(list(whole)), rtol=1e-5)


def test_the_survivors_of_one_year_are_the_adults_of_the_next(state_fit):
    birds = state_fit.abundance(draws=True).drop_sel(sex="all", age="all")
    survivors = (birds * state_fit.survival(draws=True)).sum("age").isel(year=slice(-1))
    adults = birds.sel(age="adult").isel(year=slice(1, None))
    np.testing.assert_allclose(survivors.transpose(*adults.dims), adults, rtol=1e-4)


def test_the_fall_of_the_last_region_is_put_down_to_its_recruitment(state_fit):
    parts = state_fit.drivers(draws=True).sel(region="R6", comparison="against all regions")
    assert parts.median(["chain", "draw"]).idxmin().item() == "recruitment"
    assert any("R6 fell" in line and "Through recruitment" in line for line in state_fit.headlines())
    hens = state_fit.abundance(draws=True).sel(sex="female", age="all", drop=True)
    coming = state_fit.posterior["next_abundance"].sel(sex="female", drop=True).sum("age")
    growth = [
        (own.shift(year=-1).fillna(last) / own).mean("year")
        for own, last in (
            (hens.sel(region="R6"), coming.sel(region="R6")),
            (hens.sel(region="all"), coming.sum("region")),
        )
    ]
    np.testing.assert_allclose(parts.sum("rate"), growth[0] - growth[1], atol=1e-5)


def test_the_stated_cv_is_the_posteriors(state_fit):
    rows = state_fit.tables()["influence"].set_index(["records", "sex"])
    draws = np.log(state_fit.abundance(draws=True).sel(region="all", age="all").isel(year=-1))
    for sex in ("male", "female"):
        assert rows.loc[("bands", sex), "cv"] == pytest.approx(float(draws.sel(sex=sex).std()), rel=0.15)
    assert (rows["cv_without"] > 0.95 * rows["cv"]).all()
    assert rows["note"].str.contains("normal approximation").all(), "which is what keeps this fit quick"


@pytest.mark.filterwarnings("ignore::turkeyest.FitWarning")
def test_a_saved_fit_opens_whole(state_fit, tmp_path):
    state_fit.save(tmp_path / "fit.nc")
    again = te.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(again.abundance(), state_fit.abundance())
    assert again.headlines() == state_fit.headlines()


def test_the_harvest_alone_says_that_priors_set_the_scale(state, fit_quietly):
    fit = fit_quietly(part(state, "harvest"), "integrated", peels=0)
    assert status(fit, "scale") == "warn" and message(fit, "scale").startswith("Priors set the scale")
    assert "Priors set the scale" in " ".join(fit.brief().values())


def test_unregistered_kills_mean_as_many_more_birds(state, state_fit, fit_quietly):
    fit = fit_quietly(state, "integrated", registration_rate=0.5, peels=0)
    ratio = (fit.abundance()["median"] / state_fit.abundance()["median"]).sel(region="all", sex="all", age="all")
    np.testing.assert_allclose(ratio, 2, rtol=0.03)


def test_a_count_of_three_times_the_birds_is_in_conflict(state, state_truth, fit_quietly):
    counts = state_truth.query("year > 2020").groupby(["region", "year"], as_index=False)["abundance"].sum()
    counts = counts.assign(count=3 * counts.pop("abundance"), record="count")
    fit = fit_quietly(pd.concat([state, counts], ignore_index=True), "integrated", peels=0)
    assert status(fit, "conflict") == "warn" and "counts conflict" in message(fit, "conflict")


@pytest.mark.slow
def test_every_kind_of_record_at_once_with_full_refits_and_a_report(fit_quietly, tmp_path):
    harvest, options = everything()
    fit = fit_quietly(harvest, "integrated", **options, peels=1)
    names = {check.check for check in fit.checks()}
    assert {"harvests", "daily_harvests", "broods", "aged_samples", "counts", "recoveries", "telemetry"} <= names
    assert "normal approximation" not in fit.tables()["retrospective"]["note"].iloc[0]
    assert "What each kind of record tells" in te.write(fit, tmp_path).read_text()
    data = fit.to_arviz(prior_draws=10, progress=False)
    assert set(data.log_likelihood.data_vars) == set(data.posterior_predictive.data_vars) >= {"harvest", "log_count"}


@pytest.mark.slow
def test_a_state_without_bands_converges_at_the_usual_length(fit_quietly):
    records = te.integrated.simulate(te.integrated.Survey(banded=(0, 0, 0, 0)), 2)[0]
    fit = fit_quietly(records, "integrated", draws=1000, chains=4, tune=400, peels=0)
    assert status(fit, "convergence") == status(fit, "divergences") == "pass"


@pytest.mark.slow
def test_power_takes_its_design_from_a_fit(state_fit):
    study = te.power(state_fit, design={"regions": 2}, replicates=1, draws=100, progress=False)
    rows = study.performance().query("region == 'all'")
    assert set(rows["quantity"]) == {"abundance", "lambda", "males", "hens", "crowding"}
