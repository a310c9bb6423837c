import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import turkeyest as te
from tests.reference import jags, ricker_in_jags
from tests.verdicts import assert_near, status
from turkeyest.estimators.ricker.design import design
from turkeyest.estimators.ricker.settings import Settings


def simulated(**survey):
    return te.ricker.simulate(te.ricker.Survey(**survey), seed=1)


def test_two_indices_with_gaps_give_back_the_truth(ricker_fit, growing):
    posterior = ricker_fit.posterior
    for draws, truth in ((posterior["theta"], 0.4), (posterior["r"], 0.5158), (posterior["process_sd"], 0.15)):
        assert_near(draws, truth)
    assert_near(posterior["observation_sd"], [0.1, 0.2])
    assert_near(posterior["carrying_capacity"][..., :2], [10_000, 1000])
    found = ricker_fit.tables()["abundance"].merge(growing[1])
    assert 0.91 < found["abundance"].between(found["lower"], found["upper"]).mean() < 0.99
    assert {check.status for check in ricker_fit.checks()} == {"pass"}
    classical = ricker_fit.classical()
    assert classical["pooled_theta"]["index_type"].tolist() == ["reported", "surveyed", "all"]
    bias = classical["theta_bias"].query("index_type == 'reported'")["bias"]
    assert bias.iloc[-1] > bias.iloc[0], "least squares' bias grows with measurement error"


@pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")
@pytest.mark.slow
def test_the_posterior_agrees_with_jags_sampling_every_state(tmp_path, fit_quietly):
    survey = te.ricker.Survey(regions=6, years=20)
    records = te.ricker.simulate(survey, seed=1)[0]
    with ThreadPoolExecutor(2) as pool:
        chains = pool.map(
            lambda i: ricker_in_jags.run_chain(records, survey, tmp_path / str(i), i, 2000, 40_000, 10)[0], [1, 2]
        )
        theirs = np.stack(list(chains))
    posterior = fit_quietly(records, "ricker", draws=4000).posterior
    ours = np.stack([posterior[name].values for name in ricker_in_jags.KEPT], axis=-1)
    (a, a_error), (b, b_error) = jags.mean_and_error(ours), jags.mean_and_error(theirs)
    assert (np.abs(a - b) < 4 * np.hypot(a_error, b_error)).all(), (a, b)
    np.testing.assert_allclose(ours.std(axis=(0, 1)), theirs.std(axis=(0, 1)), rtol=0.2)


def test_series_that_stay_near_capacity_cannot_tell_theta(fit_quietly):
    fit = fit_quietly(
        simulated(regions=16, years=13, start=1.0, process_sd=0.08, observation_sd={"index": 0.08})[0], "ricker"
    )
    assert status(fit, "theta") == "warn"
    assert_near(fit.posterior["theta"], 0.63)
    assert_near(fit.posterior["theta"] * fit.posterior["r"], 0.63 * 0.5158)
    assert fit.posterior["start_sd"].median() < 0.2


def test_shared_year_noise_is_noticed_and_then_estimated(fit_quietly):
    records = simulated(year_sd=0.15)[0]
    assert status(fit_quietly(records, "ricker"), "synchrony") == "warn"
    fit = fit_quietly(records, "ricker", year_effects=True)
    assert_near(fit.posterior["year_sd"], 0.15)
    assert_near(fit.posterior["process_sd"], 0.11)


def test_partial_pooling_finds_how_regions_differ_and_hold_out_notices_it(fit_quietly):
    fit = fit_quietly(
        simulated(theta_sd=0.5, process_sd=0.05, observation_sd={"index": 0.05})[0], "ricker", pooling="partial"
    )
    assert_near(fit.posterior["theta_sd"], 0.5)
    assert fit.posterior["theta_sd"].quantile(0.025) > 0.2
    other = te.ricker.simulate(te.ricker.Survey(regions=8, theta=3.0), seed=2)[0]
    mixed = pd.concat([simulated(regions=8)[0], other.assign(region="x" + other["region"])])
    assert status(fit_quietly(mixed, "ricker", hold_out=[f"xR{i + 1}" for i in range(8)]), "hold_out") == "warn"


def test_known_standard_errors_are_not_counted_as_further_noise(fit_quietly):
    records = simulated(observation_sd={"index": 0.25})[0]
    fit = fit_quietly(records.assign(se=0.254 * records["index"]), "ricker")
    assert fit.posterior["observation_sd"].quantile(0.975) < 0.15
    assert_near(fit.posterior["process_sd"], 0.11)


def test_small_counts_with_many_zeros_keep_their_growth(fit_quietly):
    records, truth = simulated(carrying_capacity=60, start=0.004, observation_sd={"index": 0.05})
    counts = records.drop(columns="index").assign(harvest=np.random.default_rng(1).poisson(records["index"]))
    assert (counts["harvest"] == 0).sum() > 25
    fit = fit_quietly(counts, "ricker")
    assert_near(fit.posterior["r"], 0.5158)
    assert_near(fit.posterior["theta"], 0.63)
    found = fit.tables()["abundance"].merge(truth)
    assert found["abundance"].between(found["lower"], found["upper"]).mean() > 0.88


def test_fall_hens_added_back_restore_the_unhunted_growth_and_capacity(fit_quietly):
    rng, hens, rows = np.random.default_rng(1), np.full(15, 20_000.0), []
    for year in range(30):
        spring = (0.2 * 2 * hens * rng.lognormal(0, 0.05, 15)).round()
        hens = hens * np.exp(0.5 * (1 - hens / 200_000) + rng.normal(0, 0.05, 15))
        fall = (hens * rng.uniform(0.05, 0.25, 15)).round()
        hens = hens - fall
        rows.append(pd.DataFrame({"region": range(15), "year": year, "harvest": spring, "fall_hen_harvest": fall}))
    fit = fit_quietly(pd.concat(rows), "ricker", spring_rate=0.2, draws=2000)  # enough to find a tail of 0.1%
    assert_near(fit.posterior["r"], 0.5)
    assert_near(fit.posterior["carrying_capacity"].mean("carrying_capacity_of"), 0.4 * 200_000)
    ignored = fit_quietly(pd.concat(rows).drop(columns="fall_hen_harvest"), "ricker")
    assert ignored.posterior["r"].quantile(0.975) < 0.45


@pytest.mark.slow
def test_the_true_model_wins_on_the_years_ahead_and_is_reported(fit_quietly, tmp_path):
    fit = fit_quietly(
        simulated(years=20, start=0.3, theta=1.5, process_sd=0.2, observation_sd={"index": 0.05})[0],
        "ricker",
        peels=4,
        hold_out=0.3,
    )
    rivals = fit.assessment()["rivals"]
    assert rivals["model"][0] == "theta-Ricker" and rivals["predictions"][0] == 80
    assert 0.85 < rivals["coverage"][0] <= 1
    assert fit.assessment()["retrospective"]["last_year"].tolist() == [2001, 2000, 1999, 1998]
    assert [status(fit, name) for name in ("rivals", "hindcast", "retrospective", "hold_out")] == ["pass"] * 4
    te.write(fit, tmp_path)
    assert "Predictions a year ahead" in (tmp_path / "report.html").read_text()


def test_a_peel_sees_nothing_of_the_years_after_it():
    records = simulated(regions=3, years=10)[0].rename(columns={"index": "harvest"}).round().assign(fall_hen_harvest=50)
    changed = records.assign(harvest=records["harvest"].mask(records["year"] > 1988, 0))
    a, b = (design(te.ricker.read(table), Settings(), until=1988).program.arrays for table in (records, changed))
    assert all(np.array_equal(a[name], b[name]) for name in a)


def test_a_trend_that_the_model_lacks_shows_in_the_residuals(fit_quietly):
    records = simulated(start=1.0, process_sd=0.02, observation_sd={"index": 0.02})[0]
    assert (
        status(
            fit_quietly(records.assign(index=records["index"] * np.exp(0.5 * np.sin(records["year"] / 1.5))), "ricker"),
            "autocorrelation",
        )
        == "warn"
    )


@pytest.mark.slow
def test_the_turkey_preset_bounds_r_and_a_spring_rate_can_have_a_prior(fit_quietly):
    records = simulated(regions=5, r=0.9)[0].rename(columns={"index": "harvest"}).round().assign(fall_hen_harvest=100)
    fit = fit_quietly(records, "ricker", preset="turkey", spring_rate="uniform(0.031, 0.279)")
    assert 0.5 < fit.posterior["r"].max() <= 0.5158
    assert 0.031 <= fit.posterior["spring_rate"].min() < fit.posterior["spring_rate"].max() <= 0.279


def test_the_units_of_the_index_and_the_cores_do_not_matter(fit_quietly):
    records = simulated(regions=6)[0]
    one = fit_quietly(records, "ricker", cores=1).posterior
    xr.testing.assert_identical(one, fit_quietly(records.sample(frac=1, random_state=1), "ricker", cores=2).posterior)
    scaled = fit_quietly(records.assign(index=records["index"] / 1e6), "ricker").posterior["theta"]
    assert abs(scaled.mean() - one["theta"].mean()) < 0.4 * scaled.std()
