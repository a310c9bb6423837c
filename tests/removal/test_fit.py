import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import turkeyest as te
from tests.verdicts import status
from turkeyest.inference.mixing import mixing

SEASON = ["region", "year", "age"]


def assert_covers(fit, truth, column="abundance"):
    """The true total of each year lies inside the 99.8% interval."""
    draws = fit.posterior["abundance" if column == "abundance" else "removals"].sum(["region", "age"])
    low, high = draws.quantile([0.001, 0.999], ["chain", "draw"]).values
    true = truth.groupby("year")[column].sum().loc[draws["year"].values].to_numpy()
    assert ((low <= true) & (true <= high)).all(), (low, true, high)


def assert_same_within_error(a, b):
    a, b = (np.log(fit.abundance(draws=True).values) for fit in (a, b))
    error = np.sqrt(sum(x.var(axis=(0, 1)) / mixing(x)[0] for x in (a, b)))
    assert (np.abs(a.mean(axis=(0, 1)) - b.mean(axis=(0, 1))) < 4.5 * error).all()


def test_a_known_truth_is_recovered_and_every_check_passes(small, small_fit):
    assert_covers(small_fit, small[1])
    assert_covers(small_fit, small[1], "harvest")
    total = small_fit.abundance().sel(region="all", age="all")
    assert (total["sd"] < 0.15 * total["mean"]).all()
    assert {check.status for check in small_fit.checks()} == {"pass"}


def test_derived_results_follow_from_the_abundance_draws(small, small_fit):
    n = small_fit.posterior["abundance"].values.reshape(-1, 3, 4, 2)
    total = n.sum(axis=(1, 3))
    everything = {"region": "all", "age": "all"}
    np.testing.assert_allclose(small_fit.abundance().sel(everything)["upper"], np.quantile(total, 0.975, axis=0))
    growth = small_fit.growth().sel(everything)
    np.testing.assert_allclose(growth["mean"], (total[:, 1:] / total[:, :-1]).mean(axis=0))
    np.testing.assert_allclose(growth["chance_of_decline"], (total[:, 1:] < total[:, :-1]).mean(axis=0))
    yearly = small_fit.trend(per_year=True).sel(region="R2", age="adult")["mean"]
    np.testing.assert_allclose(yearly, ((n[:, 1, 3, 0] / n[:, 1, 0, 0]) ** (1 / 3)).mean())
    area = small[0].groupby("region")["area"].first().sum()
    np.testing.assert_allclose(small_fit.density().sel(everything)["mean"], total.mean(axis=0) / area)
    taken = small_fit.posterior["removals"].values.reshape(n.shape).sum(axis=(1, 3))
    np.testing.assert_allclose(small_fit.harvest_rate().sel(everything)["mean"], (taken / total).mean(axis=0))
    assert (n % 1 == 0).all()


def test_units_of_effort_and_area_do_not_matter(small, small_fit, fit_quietly):
    rescaled = small[0].assign(effort=small[0]["effort"] * 3600, area=small[0]["area"] / 2590)
    assert_same_within_error(small_fit, fit_quietly(rescaled, draws=1000, chains=2, seed=2))


def test_the_order_of_rows_and_the_number_of_cores_change_nothing(small, fit_quietly):
    one = fit_quietly(small[0], draws=50, chains=3, cores=1)
    two = fit_quietly(small[0].sample(frac=1, random_state=1), draws=50, chains=3, cores=2)
    xr.testing.assert_identical(one.posterior, two.posterior)
    assert not one.posterior.equals(fit_quietly(small[0], draws=50, chains=3, seed=2).posterior)


def test_one_site_without_error_matches_a_posterior_computed_on_a_grid(fit_quietly):
    catch = np.array([77, 50, 37, 21])
    priors = {"density_intercept": "normal(5, 1)", "catchability_intercept": "normal(0, 1)"}
    fit = fit_quietly(pd.DataFrame({"harvest": catch}), error="none", day_noise=False, priors=priors, draws=4000)
    log_mu, log_hazard = np.meshgrid(np.linspace(4.5, 8, 700), np.linspace(-3, 2, 700))
    p = -np.expm1(-np.exp(log_hazard) / 4)
    weight = stats.norm.pdf(log_mu, 5, 1) * stats.norm.pdf(log_hazard, 0, 1)
    for day, count in enumerate(catch):
        weight *= stats.poisson.pmf(count, np.exp(log_mu) * p * (1 - p) ** day)
    exact = catch.sum() + np.average(np.exp(log_mu) * (1 - p) ** 4, weights=weight)
    draws = fit.posterior["abundance"].values.reshape(2, -1)
    assert abs(draws.mean() - exact) < 4 * draws.std() / np.sqrt(mixing(draws)[0])
    assert (fit.posterior["removals"] == catch.sum()).all()
    assert fit.tables()["lambda"].empty


def test_failing_checks_and_cross_checks_cost_no_estimate(fit_quietly, monkeypatch, tmp_path):
    for part in ("heterogeneity.check", "fitting._predictions", "results.cross_check"):
        monkeypatch.setattr(f"turkeyest.estimators.removal.{part}", lambda *_: 1 / 0)
    with pytest.warns(RuntimeWarning, match="failed and is left out"):
        page = te.write(fit_quietly(pd.DataFrame({"harvest": [77, 50, 37, 21], "effort": 1})), tmp_path)
    checks = pd.read_csv(tmp_path / "checks.csv")
    assert set(checks["check"][checks["message"].str.contains("ZeroDivision")]) == {
        "heterogeneity",
        "predictions",
        "report",
    }
    assert pd.read_csv(tmp_path / "abundance.csv")["median"][0] > 185
    assert "Each region in its latest year" in page.read_text() and not (tmp_path / "classical.csv").exists()


def test_rising_catches_warn():
    with pytest.warns(te.FitWarning, match="rises through the season"):
        fit = te.removal.fit(pd.DataFrame({"harvest": [100, 75, 240], "effort": 1}), draws=300, progress=False)
    assert status(fit, "depletion") == "warn"
    assert fit.tables()["abundance"]["note"].str.contains("depletion").all()


def test_day_noise_is_estimated_and_its_absence_is_noticed(fit_quietly):
    survey = te.removal.Survey(
        regions=3, years=4, days=20, effort=2, day_noise=0.3, region_year_sd=0.15, error="harvest"
    )
    records, truth = te.removal.simulate(survey, seed=1)
    fit = fit_quietly(records)
    noise = fit.posterior["day_noise"]
    assert abs(noise.mean() - 0.3) < 4 * noise.std() < 0.08
    assert_covers(fit, truth)
    assert status(fit, "predictive_fit") == "pass"
    assert status(fit_quietly(records, day_noise=False), "predictive_fit") == "warn"


def test_a_reporting_rate_scales_the_reports_back_up(fit_quietly):
    records, truth = te.removal.simulate(
        te.removal.Survey(regions=2, years=3, days=20, effort=2.5, error="none"), seed=1
    )
    records["harvest"] = np.random.default_rng(1).binomial(records["harvest"], 0.4)
    fit = fit_quietly(records, reporting_rate=0.4)
    assert_covers(fit, truth)
    assert_covers(fit, truth, "harvest")


def test_survey_standard_errors_take_the_place_of_poisson_error(fit_quietly):
    records, truth = te.removal.simulate(
        te.removal.Survey(regions=2, years=3, days=20, effort=2.5, error="none"), seed=1
    )
    sampled = np.random.default_rng(1).poisson(records["harvest"] / 12.5)
    fit = fit_quietly(records.assign(harvest=12.5 * sampled, harvest_se=12.5 * np.sqrt(sampled)))
    assert_covers(fit, truth)
    assert_covers(fit, truth, "harvest")
    assert fit.posterior["day_noise"].median() < 0.1, "the survey's error was taken for day noise"


@pytest.mark.slow
def test_error_in_effort_is_absorbed_by_error_both(fit_quietly):
    survey = te.removal.Survey(regions=3, years=4, days=20, area=(60, 90), density=(40, 30), effort=2.5)
    records, truth = te.removal.simulate(survey, seed=1)
    fit = fit_quietly(records, error="both")
    assert_covers(fit, truth)
    assert fit.posterior["day_noise"].median() < 0.1
    as_if_exact = fit_quietly(records[records["effort"] > 0])
    assert as_if_exact.posterior["day_noise"].median() > 0.2


def test_catchability_can_fall_with_cumulative_effort_or_by_day(fit_quietly):
    effort = np.tile([300, 40, 40, 40.0], 6)
    rows = []
    for year, share in enumerate([0.2, 1, 3]):
        spent = np.cumsum(effort * share) - effort * share
        hazard = 4e-4 * np.exp(-1e-4 * spent) * effort * share
        taken = 50_000 * -np.expm1(-hazard) * np.exp(hazard - np.cumsum(hazard))
        rows.append(
            pd.DataFrame({"year": year, "day": np.arange(24), "effort": effort * share, "harvest": taken.round()})
        )
    fit = fit_quietly(pd.concat(rows), density="~ 1", catchability="~ cumulative_effort + day", error="none")
    unit = fit.about("units")["catchability"]["cumulative_effort"][1]
    slopes = fit.posterior["catchability_coefficient"].rename(catchability_coefficient_of="term")
    for term, truth in (("cumulative_effort", -1e-4 * unit), ("day", 0)):
        assert abs(slopes.sel(term=term).mean() - truth) < 3 * slopes.sel(term=term).std() < 0.15


def test_without_effort_it_warns_and_an_anchor_fixes_the_scale(small, fit_quietly):
    records, truth = small[0].drop(columns="effort"), small[1]
    assert status(fit_quietly(records), "effort") == "warn"
    totals = truth.groupby("age")[["harvest", "abundance"]].sum()
    fit = fit_quietly(
        records,
        anchors=[te.removal.Anchor(row.harvest / row.abundance, 0.01, age) for age, row in totals.iterrows()],
    )
    estimate = fit.posterior["abundance"].sum(["region", "year", "age"])
    assert abs(estimate.mean() / truth["abundance"].sum() - 1) < 0.05
    assert status(fit, "anchor") == "pass"


def test_an_anchor_or_a_prior_that_the_data_contradict_warns(fit_quietly):
    records = te.removal.simulate(te.removal.Survey(regions=3, years=4, effort=2, error="harvest"), seed=1)[0]
    fit = fit_quietly(
        records,
        anchors=[te.removal.Anchor(0.3, 0.05)],
        priors={"density_intercept": "normal(3, 0.5)"},
        density="~ age + region + factor(year)",
    )
    assert (status(fit, "anchor"), status(fit, "prior")) == ("warn", "warn")


@pytest.fixture(scope="module")
def ragged(small):
    """Seasons of unequal length, a missing year, season, age and day, closed days, blanks and an empty region."""
    records = (
        small[0].query("year != 2004 and not (region == 'R1' and day > 10) and day != 4").astype({"harvest": float})
    )
    records = records.query("not (region == 'R2' and year == 2005)")
    records = records.query("not (region == 'R3' and year == 2002 and age == 'juvenile')").copy()
    records.loc[records["day"] == 7, ["harvest", "effort"]] = 0
    records.loc[records.eval("region == 'R1' and year == 2003"), ["harvest", "effort"]] = 0
    records.loc[records.eval("region == 'R3' and day == 2"), "harvest"] = np.nan
    return pd.concat([records, records.query("region == 'R3'").assign(region="empty", harvest=0)])


def test_ragged_records_work_through_every_later_step(ragged, fit_quietly, tmp_path):
    te.write(fit_quietly(ragged), tmp_path / "fit")
    with pytest.warns(te.FitWarning):
        fit = te.load(tmp_path / "fit")
    abundance, growth, rate = (
        pd.read_csv(tmp_path / "fit" / f"{name}.csv", index_col=SEASON).sort_index()
        for name in ("abundance", "lambda", "harvest_rate")
    )
    assert len(abundance) == 5 * 3 * 3
    for table in (abundance, growth, rate):
        assert np.isfinite(table[["mean", "lower", "median", "upper"]]).all(axis=None)
    assert "predicted" in abundance.loc[("R2", 2005, "adult"), "note"]
    assert "predicted" not in abundance.loc[("R2", 2003, "adult"), "note"]
    assert ("R2", 2005, "adult") not in rate.index
    assert rate.loc[("R1", 2003, "all"), "upper"] == 0
    assert abundance.loc[("empty", 2005, "all"), "median"] < 0.1 * abundance.loc[("R3", 2005, "all"), "median"]
    n = fit.abundance(draws=True).sel(region="R3", age="all")
    across_the_gap = growth.loc[("R3", 2005, "all")]
    assert across_the_gap["from_year"] == 2003
    assert across_the_gap["mean"] == pytest.approx(float(np.sqrt(n.sel(year=2005) / n.sel(year=2003)).mean()))
    result = te.evaluate(te.from_fit(fit), {"fall": [0, 0.05]}, draws=100, years=10)
    assert "R2" not in result.best()
    assert te.write(result, tmp_path / "decision", fits=[fit]).exists()


def test_a_blank_harvest_is_not_a_zero(small, fit_quietly):
    records = small[0].astype({"harvest": float})
    records.loc[records["day"] <= 2, "harvest"] = np.nan
    fit = fit_quietly(records)
    assert_covers(fit, small[1], "harvest")
    assert_covers(fit, small[1])


@pytest.mark.slow
def test_unstructured_abundance_with_blank_effort_and_an_uncertain_reporting_rate(small, fit_quietly, tmp_path):
    records = small[0].query("not (region == 'R2' and year == 2005)").copy()
    hidden = records.eval("region == 'R1' and year == 2002 and day == 1")
    true_effort = records.loc[hidden, "effort"].iloc[0]
    records.loc[hidden, "effort"] = np.nan
    fit = fit_quietly(records, abundance="unstructured", reporting_rate="beta(990, 10)")
    effort = fit.posterior["blank_effort"]
    assert abs(effort.mean() - true_effort) < 4 * effort.std() < 0.6 * true_effort
    assert_covers(type(fit)(fit.tree.sel(year=[2002, 2003, 2004])), small[1])
    abundance = fit.tables()["abundance"].set_index(SEASON)
    assert {("R2", 2005, "adult"), ("all", 2005, "all")}.isdisjoint(abundance.index)
    assert "in 2004" in fit.headlines()[0]
    assert status(fit, "depletion") == "pass"
    assert te.write(fit, tmp_path).exists()


@pytest.mark.slow
def test_unstructured_abundance_that_runs_to_its_bound_is_warned_of(fit_quietly):
    survey = te.removal.Survey(years=1, days=40, harvest_rate=(0.67, 0.36), error="both")  # with plain depletion
    records, truth = te.removal.simulate(survey, 1)
    fit = fit_quietly(records, preset="stevens-2020", abundance="unstructured", error="none")
    assert fit.abundance()["lower"].sel(region="all", age="all").item() > 5 * truth["abundance"].sum()
    assert "flat priors" in next(check.message for check in fit.checks() if check.check == "depletion")


def test_the_sixteen_candidates_are_ranked_with_the_true_terms_first():
    survey = te.removal.Survey(
        regions=2,
        years=4,
        days=10,
        effort=4,
        region_sd=0.6,
        year_sd=0.3,
        catchability_year_sd=0,
        error="harvest",
    )
    with pytest.warns(te.FitWarning):
        found = te.removal.compare(
            te.removal.simulate(survey, seed=1)[0],
            draws=100,
            chains=2,
            tune=150,
            day_noise=False,
            progress=False,
        )
    table = found.table
    assert len(table[["density", "catchability"]].drop_duplicates()) == 16
    for rank in ("rank_loo", "rank_dic"):
        assert table.loc[table[rank].idxmin(), "density"].endswith("region + age:year + (1 | year)")
    assert table["elpd_loo"].corr(table["dic"]) < -0.99
    assert f"Density formula: {table['density'][0]}" in found.best.about("remarks")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"densty": "~ 1"}, "Did you mean 'density'"),
        ({"error": "all"}, "none, harvest, both"),
        ({"error": "both"}, "takes effort for a count"),
        ({"density": "~ yaer"}, "Did you mean 'year'"),
        ({"density": "~ effort"}, "one value for each region, year and age"),
        ({"catchability": "~ harvest"}, "Unknown column 'harvest'"),
        ({"priors": {"density_sd": "normal(0, 1)"}}, "reaches beyond"),
        ({"priors": {"density_sd[yeer]": "half_normal(1)"}}, r"Did you mean 'density_sd\[year\]'"),
        ({"anchors": [te.removal.Anchor(0.3, 0.02, age="poult")]}, "adult, juvenile"),
        ({"reporting_rate": 80}, "at most 1"),
        ({"abundance": "unstructured", "density": "~ age"}, "no density formula"),
        ({"draws": 0}, "draws must be a whole number"),
    ],
)
def test_bad_settings_are_refused_with_the_mend(small, options, message):
    with pytest.raises(te.InputError, match=message):
        te.removal.fit(small[0], **options)
