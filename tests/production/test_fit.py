import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turkeyest as te
from tests.verdicts import assert_near, status
from turkeyest.estimators.production.classical import cross_check
from turkeyest.inference.aicc import aicc, weights

# McGhee's Table A1: SSE, K, AICc and weight, each with n = 9.
TABLE_A1 = np.array(
    [
        *[(1.17, 3, 17.98, 0.89), (1.00, 4, 23.77, 0.05), (1.15, 4, 25.02, 0.03), (2.83, 3, 25.93, 0.02)],
        *[(3.49, 3, 27.81, 0.01), (3.82, 3, 28.63, 0), (3.86, 3, 28.72, 0), (3.86, 3, 28.72, 0), (0.78, 5, 33.53, 0)],
        *[(0.82, 5, 33.98, 0), (3.33, 4, 34.59, 0), (0.98, 5, 35.58, 0), (3.77, 4, 35.71, 0), (1.16, 5, 37.10, 0)],
        *[(1.23, 5, 37.63, 0), (0.58, 6, 54.86, 0)],
    ]
)


def test_aicc_and_weights_match_mcghees_table_a1():
    sse, k, published, published_weights = TABLE_A1.T
    np.testing.assert_allclose(aicc(9, sse, k), published, atol=0.006)
    np.testing.assert_allclose(weights(aicc(9, sse, k)), published_weights, atol=0.005)


def test_the_last_row_of_table_a1_matches_with_the_k_that_its_terms_give():
    """Five slopes make K = 7. The table prints 8, for which AICc is undefined at n = 9."""
    assert aicc(9, 0.72, 7) == pytest.approx(128.81, abs=0.006)
    assert np.isnan(aicc(9, 0.72, 8))


def test_a_regions_regression_is_the_textbook_one_on_detrended_ratios():
    rows = te.production.simulate(te.production.Survey(regions=1), seed=1)[0]
    ratio = rows["poults"] / rows["hens"]
    line = stats.linregress(rows["may_dp"], ratio - np.polyval(np.polyfit(rows["year"], ratio, 1), rows["year"]))
    found = cross_check(rows, [("may_dp",)], detrend=True)
    assert found["candidates"]["r2"][0] == pytest.approx(line.rvalue**2)
    assert found["importance"][["slope", "se", "importance"]].iloc[0].tolist() == pytest.approx(
        [line.slope, line.stderr, 1]
    )


def test_effects_and_the_unseen_year_are_recovered(production_fit):
    records = production_fit.data
    for name, effect, sd in (("may_dp", -0.15, 1.4), ("mast", 0.08, 15), ("mar_hd", 0, 90)):
        assert_near(production_fit.effects(draws=True).sel(covariate=name), np.expm1(effect * records[name].std() / sd))
    truth = pd.read_csv(te.example_folder() / "brood_survey_truth.csv")
    found = production_fit.tables()["production"].merge(truth)
    assert found["ratio"].between(found["lower"], found["upper"]).mean() > 0.88
    assert found["note"].str.contains("predicted").tolist() == (found["year"] == 2016).tolist()
    assert_near(production_fit.production(draws=True).sel(year=2016), truth.query("year == 2016")["ratio"].to_numpy())
    assert production_fit.classical()["candidates"].groupby("region").size().tolist() == [17] * 5
    assert production_fit.classical()["importance"].groupby("covariate")["importance"].mean().idxmax() == "may_dp"
    assert {check.status for check in production_fit.checks()} == {"pass"}


def test_sampling_error_of_small_counts_is_not_taken_for_real_variation(fit_quietly):
    counts = te.production.simulate(te.production.Survey(regions=8, birds_seen=60, residual_sd=0.02), seed=1)[0]
    as_ratio = counts.drop(columns=["poults", "hens"]).assign(ratio=counts["poults"] / counts["hens"])
    residuals = [
        fit_quietly(table, "production").posterior["production_sd"].sel(production_sd_of="residual").median()
        for table in (counts, as_ratio)
    ]
    assert residuals[0] < 0.15 < 0.25 < residuals[1]


def test_brood_counts_of_one_region_fit_but_give_no_productivity(fit_quietly, tmp_path):
    rng = np.random.default_rng(1)
    rain = rng.normal(size=30)
    fit = fit_quietly(
        pd.DataFrame({"year": range(30), "AprDP": rain, "broods": rng.poisson(40 * np.exp(-0.3 * rain))}), "production"
    )
    assert_near(fit.effects(draws=True), np.expm1(-0.3 * rain.std()))
    assert te.write(fit, tmp_path).exists()
    with pytest.raises(te.InputError, match="cannot supply productivity"):
        te.from_fit(fit)


def test_covariates_that_move_together_warn(fit_quietly):
    records = te.production.simulate(seed=1)[0]
    assert (
        status(
            fit_quietly(records.assign(rain=2 * records["may_dp"]), "production", covariates=["rain", "may_dp"]),
            "covariates",
        )
        == "warn"
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"hens": np.nan}, {}, "column 'hens': this is blank"),
        ({"poults": 2.5}, {}, "whole count"),
        ({"may_dp": "wet"}, {}, "must be a number"),
        ({"mast": 1}, {}, "never changes"),
        ({}, {"covariates": ["may_rain"]}, "Unknown covariate"),
        ({}, {"covariates": "mast"}, "as a list"),
    ],
)
def test_bad_input_is_refused_with_the_mend(change, options, message):
    with pytest.raises(te.InputError, match=message):
        te.production.fit(te.production.simulate(seed=1)[0].assign(**change), **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["pennsylvania-turkey/brood_by_region_year.csv"],
        ["nevada-upland-game/sage_grouse_young_per_hen_drought.csv", "--column", "poults=young_male+young_female"],
        [
            "nevada-upland-game/sage_grouse_young_per_hen_drought.csv",
            "--column",
            "poults=young_male+young_female",
            "--covariate",
            "z_apr",
            "--covariate",
            "z_may",
        ],
    ],
)
def test_real_production_data_converge(real_data, command, tmp_path, arguments):
    command("fit", "production", real_data / arguments[0], *arguments[1:], "--out", tmp_path)
    assert set(pd.read_csv(tmp_path / "checks.csv", index_col="check")["status"][["convergence", "divergences"]]) == {
        "pass"
    }


def test_a_region_that_saw_next_to_nothing_does_not_decide_the_typical_year(production_fit, fit_quietly):
    records = pd.read_csv(te.example_folder() / "brood_survey.csv")
    empty = records.query("region == 'R1'").assign(region="empty", hens=1, poults=0)
    fit = fit_quietly(pd.concat([records, empty]), "production")
    with_it, without = (found.typical().sel(region="all") for found in (fit, production_fit))
    assert without["lower"] < with_it["median"] < without["upper"]
    assert "[warn] regions: Region empty has under 10" in fit.summary() and "empty" in fit.typical()["region"]
