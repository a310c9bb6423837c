import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import turkeyest as te
from tests.reference import deer_in_jags, jags
from tests.verdicts import assert_near, status
from turkeyest.estimators.deer.classical import cross_check
from turkeyest.estimators.deer.design import design
from turkeyest.estimators.deer.settings import Settings

SURVEYS = ["count", "young", "females", "males"]
HARVESTS = ["harvest_young", "harvest_females", "harvest_males"]


def true_herds(truth):
    return truth["abundance"].to_numpy().reshape(-1, 3)


def assert_close(draws, truth):
    assert (abs(draws.mean(["chain", "draw"]).values - truth) < 4 * draws.std(["chain", "draw"]).values).all()


def test_the_example_gives_back_its_truth_in_the_years_without_a_survey_too(deer_fit):
    truth = true_herds(pd.read_csv(te.example_folder() / "deer_herd_truth.csv"))
    unsurveyed = pd.read_csv(te.example_folder() / "deer_herd.csv")["count"].isna().to_numpy()
    herds = deer_fit.abundance(draws=True).sel(region="H1", age="all")[..., unsurveyed]
    assert_near(herds, truth.sum(axis=1)[unsurveyed], among=unsurveyed.sum())
    for name, value in {"carrying_capacity": 11_500, "females_per_young": 1.95, "count_sd": 0.1}.items():
        assert_near(deer_fit.posterior[name].values, value)
    assert {check.status for check in deer_fit.checks()} == {"pass"}
    width = deer_fit.abundance()["sd"].sel(region="all", age="young") / deer_fit.abundance()["mean"].sel(
        region="all", age="young"
    )
    assert width.sel(year=2014) > width.sel(year=2009)


def test_no_draw_has_a_survival_above_one_at_any_density(deer_fit):
    p = deer_fit.posterior
    daughters = p["females_per_young"] * (1 - p["female_survival"]) / p["female_share"]
    sons = p["males_per_young"] * (1 - p["male_survival"]) / (1 - p["female_share"])
    assert ((daughters <= p["young_survival"]) & (sons <= p["young_survival"]) & (p["young_survival"] < 1)).all()


def test_elasticities_equal_those_from_the_matrix_eigenvectors(deer_fit):
    p = {name: float(values[0, 0]) for name, values in deer_fit.posterior.items() if values.ndim == 2}
    young = p["young_survival"] * np.array([p["female_share"], 1 - p["female_share"]])
    matrix = np.array(
        [[0, p["recruitment"], 0], [young[0], p["female_survival"], 0], [young[1], 0, p["male_survival"]]]
    )
    values, right = np.linalg.eig(matrix)
    top = values.argmax()
    expected = np.outer(np.linalg.inv(right)[top], right[:, top]) * matrix / values[top]
    assert p["low_density_lambda"] == pytest.approx(values[top])
    np.testing.assert_allclose(
        deer_fit.elasticities(draws=True).sel(density="low")[:, 0, 0], expected[[0, 1, 1], [1, 0, 1]]
    )


@pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")
@pytest.mark.slow
def test_the_posterior_agrees_with_jags(tmp_path, fit_quietly):
    records, truth = te.deer.simulate(te.deer.Survey(years=5, survey_years=(0, 1, 4)), seed=1)
    with ThreadPoolExecutor(2) as pool:
        theirs = np.stack(
            list(
                pool.map(
                    lambda i: deer_in_jags.run_chain(records, truth, tmp_path / str(i), i, 2000, 60_000, 10)[0], [1, 2]
                )
            )
        )
    ours = deer_in_jags.ours(fit_quietly(records, "deer", draws=2000, chains=4))
    middle = np.log(np.median(ours, axis=(0, 1)))
    for statistic in (np.log, lambda values: np.abs(np.log(values) - middle)):
        (a, a_error), (b, b_error) = (jags.mean_and_error(statistic(draws)) for draws in (ours, theirs))
        assert (np.abs(a - b) < 4 * np.hypot(a_error, b_error)).all(), (a, b)


def test_a_count_before_the_births_is_last_years_count_after_the_hunt(fit_quietly):
    records = te.deer.simulate(te.deer.Survey(years=6), seed=2)[0]
    moved = records.drop(columns=SURVEYS).merge(
        records[["year", *SURVEYS]].assign(year=records["year"] + 1), how="outer"
    )
    moved = moved.assign(region="H1", source="simulated")
    fits = [
        fit_quietly(data, "deer", census=timing, draws=50)
        for data, timing in ((records, "after-hunt"), (moved, "before-births"))
    ]
    xr.testing.assert_allclose(*(fit.abundance() for fit in fits))


def test_partial_counts_before_the_hunt_with_antlerless_and_blank_harvests(fit_quietly, tmp_path):
    records, truth = te.deer.simulate(te.deer.Survey(regions=2, years=10, harvest_rate=(0.12, 0.12, 0.4)), seed=1)
    before, rng = true_herds(truth) + records[HARVESTS].to_numpy(float), np.random.default_rng(1)
    records["count"] = rng.poisson(before.sum(axis=1) * 0.33 * 0.8)
    records[SURVEYS[1:]] = rng.multinomial(2000, before / before.sum(axis=1, keepdims=True))
    records = records.assign(
        Antlerless=records[HARVESTS[:2]].sum(axis=1), Antlered=records["harvest_males"], count_se=40
    )
    records = records.drop(columns=HARVESTS).drop(index=4)
    options = {"census": "before-hunt", "surveyed_share": 0.33, "sightability": "beta(800, 200)", "gamma": "estimate"}
    fit = fit_quietly(records, "deer", **options)
    assert_close(fit.posterior["abundance"], true_herds(truth).reshape(2, 10, 3))
    assert_near(fit.posterior["blank_harvest"].sel(blank_harvest_of="H1:2004:males").values, truth["harvest"][14])
    assert_near(fit.posterior["gamma"].values, 1)
    assert any("not taken as zero" in remark for remark in fit.about("remarks"))
    page = te.write(fit, tmp_path).read_text()
    assert "The 2 herds together" in page
    result = te.evaluate(te.from_fit(fit, region="H2"), {"fall": [0.1], "antlerless_ratio": 1}, draws=50, years=3)
    herd = float(fit.abundance()["median"].sel(region="H2", age="all")[-1])
    np.testing.assert_allclose(result.quotas()["median"].values.ravel(), 0.05 * herd)
    assert "This is for region H2." in result.summary()


def test_a_short_series_without_samples_is_called_out(fit_quietly):
    records = te.deer.simulate(te.deer.Survey(years=3, start=0.2), seed=1)[0].drop(columns=SURVEYS[1:])
    fit = fit_quietly(records, "deer")
    assert status(fit, "carrying_capacity") == status(fit, "composition") == "warn"
    assert fit.classical()["carrying_capacity"].isna().all()


def test_a_herd_that_has_long_gone_uncounted_is_called_out(fit_quietly):
    records = te.deer.simulate(te.deer.Survey(years=7, survey_years=(0, 1, 2)), seed=1)[0]
    assert "4 hunts since its last count" in fit_quietly(records, "deer", draws=20, target_accept=0.9).summary()


def test_another_species_rates_are_noticed(fit_quietly):
    slow = {"recruitment": 0.45, "female_survival": 0.96, "females_per_young": 4, "males_per_young": 1.5, "start": 0.1}
    records = te.deer.simulate(te.deer.Survey(**slow, harvest_rate=(0, 0, 0.05)), seed=1)[0]
    assert status(fit_quietly(records, "deer"), "vital_rates") == "warn"
    own = {"recruitment": "lognormal(-0.8, 0.15)", "female_survival": "beta(96, 4)"}
    assert status(fit_quietly(records, "deer", priors=own), "vital_rates") == "pass"


def test_least_squares_is_exact_without_noise():
    quiet = {
        "process_sd": (0, 0, 0),
        "count_sd": 0,
        "sample_sd": 0,
        "classified": 10**9,
        "carrying_capacity": 1e9,
        "gamma": 2,
    }
    records = te.deer.simulate(te.deer.Survey(**quiet), seed=1)[0]
    exact = {
        name: f"uniform({value - 1e-9}, {value + 1e-9})" for name, value in list(vars(te.deer.Survey()).items())[8:13]
    }
    found = cross_check(design(te.deer.read(records), Settings(priors=exact))).set_index("gamma")
    assert found["sum_of_squares"].idxmin() == 2
    np.testing.assert_allclose(
        found.loc[2, ["carrying_capacity", "females_per_young", "males_per_young"]].tolist(),
        [1e9, 1.95, 1.47],
        rtol=2e-3,
    )


def test_a_refit_never_sees_what_it_predicts(fit_quietly):
    records = te.deer.simulate(te.deer.Survey(years=6), seed=1)[0]
    wild = records.assign(count=records["count"] * np.array([1, 1, 1, 1, 1, 3]))
    honest, fooled = (fit_quietly(data, "deer", peels=1, hold_out=2, draws=100) for data in (records, wild))
    for name in ("hindcast", "hold_out"):
        a, b = (fit.assessment()[name].iloc[-1] for fit in (honest, fooled))
        assert a["year"] == 2005 and a["median"] == pytest.approx(b["median"], rel=0.05) and b["rank"] > 0.999
    assert len(honest.assessment()["hold_out"]) == 6


@pytest.mark.slow
def test_gammas_are_compared_from_the_command_line(command, tmp_path):
    te.deer.simulate(te.deer.Survey(years=6), seed=1)[0].to_csv(tmp_path / "herd.csv", index=False)
    command(
        "compare",
        "deer",
        tmp_path / "herd.csv",
        "--out",
        tmp_path / "o",
        "--draws",
        100,
        "--chains",
        2,
        "--hold-out",
        2,
    )
    table = pd.read_csv(tmp_path / "o" / "comparison.csv")
    assert sorted(table["gamma"]) == [1, 2, 3] and table["log_score"].is_monotonic_decreasing
    with pytest.warns(te.FitWarning):
        assert te.load(tmp_path / "o").about("settings")["gamma"] == table["gamma"][0]


def test_a_handful_of_animals_beside_a_large_herd_is_called_out(fit_quietly):
    large, small = (te.deer.simulate(te.deer.Survey(years=3, carrying_capacity=k))[0] for k in (11_500, 25))
    fit = fit_quietly(pd.concat([large, small.assign(region="few")]), "deer", draws=20, target_accept=0.9)
    assert "[warn] small_herds: Region few is" in fit.summary()
