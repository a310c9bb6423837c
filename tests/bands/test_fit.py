"""Fits to bands and radios: against exact posteriors and a known truth, and on to a removal fit and a report."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import turkeyest as te
from tests.verdicts import status

CONSTANT = {"survival": "~ 1", "harvest_rate": "~ 1"}
TOMS = {"sex": "male", "age": "adult"}


@pytest.fixture(scope="module")
def fit(fit_quietly):
    return lambda records, **options: fit_quietly(pd.DataFrame(records), "bands", **{"draws": 700} | options)


def assert_follows(draws, exact):
    """To within about four Monte Carlo errors of 500 independent draws."""
    assert stats.kstest(draws.values.ravel(), exact.cdf).statistic < 0.09


def toms(seed=1, **design):
    survey = {"regions": 1, "banded": (400, 0, 0, 0), "radios": (0,) * 4, "region_sd": 0, "year_sd": 0} | design
    return te.bands.simulate(te.bands.Survey(**{"reward_share": 0, "reporting_rate": 1} | survey), seed)[0]


def spring_rate(found):
    return found.mean(draws=True).sel(region="all", season="spring", **TOMS)


@pytest.mark.parametrize(("released", "recovered"), [(200, 70), (3, 0), (3, 3)])
def test_one_season_of_bands_has_a_beta_posterior(fit, released, recovered):
    found = fit({"released": [released], "recovered": [recovered]})
    assert_follows(found.harvest_rate(draws=True), stats.beta(recovered + 1, released - recovered + 1))
    assert status(found, "information") == ("warn" if released < 10 else "pass") and status(found, "prior") == "pass"
    assert "every band on shot birds is reported" in found.summary() and found.tables()["survival"].empty


@pytest.mark.parametrize("exposure", [{"at_risk": [100]}, {"days": [365.25 * (45 + 25 / 2)]}])
def test_one_year_of_radios_has_beta_posteriors(fit, exposure):
    found = fit({"year": [2020], "harvested": [30], "died_other": [25], **exposure})
    assert_follows(found.harvest_rate(draws=True), stats.beta(31, 71))
    assert_follows(found.natural_survival(draws=True), stats.beta(46, 26))
    assert found.survival()["mean"].item() == pytest.approx(71 / 102 * 46 / 72, abs=0.01)


def test_total_survival_is_found_under_a_heavy_harvest(fit):
    back = {"2015": [100], "2016": [35], "2017": [12], "2018": [4], "2019": [2]}
    found = fit({"year": [2015], "released": [200], **back}, total_survival=True, draws=300, **CONSTANT)
    for rate, true in (("harvest_rate", 0.5), ("survival", 0.35)):
        assert found.mean(rate)["median"].item() == pytest.approx(true, abs=0.02)


def test_the_truth_comes_back(bands_fit, marked):
    tables, truth = bands_fit.tables(), marked[1]
    rates = tables["harvest_rate"].merge(truth, on=["region", "year", "sex", "age"])
    true = rates["spring_rate"].where(rates["season"] == "spring", rates["fall_rate"])
    survival = tables["survival"].merge(truth)
    for rows, values in ((rates, true), (survival, survival["survival"])):
        assert ((rows["mean"] - values).abs() < 3.5 * rows["sd"]).all() and len(rows) > 60
    assert rates.query("sex == 'female' and season == 'spring'").empty
    plain = bands_fit.reporting_rate(0)
    assert abs(plain["mean"].item() - 0.8) < 3 * plain["sd"].item()
    assert tables["harvest_rate"]["note"].str.contains("simulated").all()


@pytest.mark.parametrize(
    ("design", "option", "rate"),
    [
        ({"month": 1, "natural_survival": (0.4,) * 4}, None, "harvest_rate"),
        ({"reporting_rate": 0.6}, {"reporting_rate": 0.6}, "harvest_rate"),
        ({"band_loss": 0.3}, {"band_loss": 0.3}, "survival"),
    ],
    ids=["deaths before the opener", "reporting", "band loss"],
)
def test_each_loss_lowers_a_rate_until_the_model_is_told_of_it(fit, design, option, rate):
    records = toms(**design)
    told, untold = fit(records, **option or {}), fit(records if option else records.drop(columns="month"))
    natural = design.get("natural_survival", [0.68])[0]
    true, where = (0.35, {"season": "spring"}) if rate == "harvest_rate" else (0.65 * 0.98 * natural, {})
    told, untold = (one.mean(rate).sel(region="all", **TOMS, **where) for one in (told, untold))
    assert abs(told["mean"] - true) < 3 * told["sd"] and untold["upper"] < true


def test_radios_show_that_bands_go_unreported_and_can_tell_how_many(fit):
    records = toms(radios=(60, 0, 0, 0), reporting_rate=0.5)
    assert "kills of radioed males" in fit(records, **CONSTANT | {"harvest_rate": "~ season"}).summary()
    freed = fit(records, survival="~ 1", harvest_rate="~ season", reporting_rate="beta(1, 1)")
    assert status(freed, "agreement") == "pass"
    assert abs((found := freed.reporting_rate(0))["mean"].item() - 0.5) < 3 * found["sd"].item()


def test_each_weak_design_gets_its_warning(fit):
    assert "were banded young" in fit(toms(banded=(0, 300, 0, 0))).summary()
    unknown = fit({"released": [300], "recovered": [30]}, reporting_rate="beta(1, 1)", target_accept=0.9)
    assert status(unknown, "reporting") == "warn"
    assert (
        "cannot be told from a low"
        in fit({"month": [2], "released": [300], "recovered": [90]}, target_accept=0.9).summary()
    )
    gap = toms().query("recovery_year.fillna(0) != 2017")
    assert "No band came back in fall 2017, spring 2017" in fit(gap, survival="~ 1", harvest_rate="~ season").summary()
    assert "scatter" in fit(toms(year_sd=0.6), survival="~ 1", harvest_rate="~ season").summary()
    assert status(fit(toms().query("recovery_year.fillna(0) < 2020")), "timing") == "warn"


@pytest.mark.parametrize("record", ["recoveries", "telemetry"])
def test_a_collapse_in_one_region_and_year_is_named(fit, record):
    rows = []
    for region, year in itertools.product("ABCD", range(2015, 2021)):
        lived = [0.03 if (region, later) == ("B", 2017) else 0.7 for later in range(year, 2021)]
        back = 150 * 0.2 * np.cumprod([1, *0.8 * np.array(lived[:-1])])
        bands = {"released": 150} | {str(year + i): round(count) for i, count in enumerate(back)}
        radios = {"at_risk": 50, "harvested": 10, "died_other": round(40 * (1 - lived[0]))}
        rows.append({"region": region, "year": year} | (bands if record == "recoveries" else radios))
    message = next(check.message for check in fit(rows, draws=200).checks() if check.check == record)
    assert re.search(r"smooths away the [a-z ]* 2017 in region B", message)


def test_spring_bands_beside_radios_do_not_lower_the_fall_rate(fit):
    records = toms(radios=(60, 0, 0, 0), fall_rate=(0.15, 0, 0, 0)).query("season != 'fall'")
    found = fit(records, survival="~ 1", harvest_rate="~ season", draws=200)
    fall = found.mean().sel(region="all", season="fall", **TOMS)
    assert abs(fall["mean"] - 0.15) < 3 * fall["sd"] and status(found, "recoveries") == "pass"
    assert set(found.tables()["recovery_rate"]["season"]) == {"spring"}


def test_a_covariate_comes_from_the_yearly_file_and_has_its_slope(fit):
    effort, rng = np.array([1, 2, 4, 3, 0.5, 1.5]), np.random.default_rng(1)
    rows = {"year": range(6), "released": 2000, "direct_recoveries": rng.binomial(2000, -np.expm1(-0.1 * effort))}
    yearly = pd.DataFrame({"year": range(6), "permits": effort})
    found = fit(rows, harvest_rate="~ log(permits)", harvest_file=yearly)
    slope = found.tables()["coefficients"].set_index("term").loc["log(permits)"]
    assert abs(slope["mean"] - np.log(effort).std()) < 3 * slope["sd"] < 0.1
    with pytest.raises(te.InputError, match="needs permits for year 5"):
        fit(rows, harvest_rate="~ permits", harvest_file=yearly[:5])


def test_lincolns_abundance_allows_for_unreported_bands(fit):
    harvest = pd.DataFrame({"year": [2020], "harvest": [2999]})
    found = fit({"year": [2020], "released": [400], "recovered": [59]}, reporting_rate=0.5, harvest_file=harvest)
    row = found.classical()["lincoln"].iloc[0]
    assert (row["uncorrected"], row["estimate"]) == pytest.approx((3000 * 401 / 60 - 1, 3000 * 201 / 60 - 1))
    assert row["model_lower"] < row["estimate"] < row["model_upper"] and 900 < row["se"] < 1300


def test_the_report_and_arviz(bands_fit, tmp_path):
    page = te.write(bands_fit, tmp_path).read_text()
    assert "Brownie" in page and "Simulated data." in page and "failed" not in page
    again = te.load(tmp_path)
    xr.testing.assert_equal(again.survival(), bands_fit.survival())
    assert list(pd.read_csv(tmp_path / "harvest_rate.csv"))[:5] == ["region", "year", "sex", "age", "season"]
    data = again.to_arviz(draws=10, prior_draws=10, progress=False)
    assert set(data.log_likelihood) == {"recoveries", "harvested", "died_other"}
    assert (
        data.posterior_predictive["recoveries"].sum("recovered_in")
        == data.observed_data["recoveries"].sum("recovered_in")
    ).all()


def test_the_simulator_takes_a_rate_only_when_asked(bands_fit):
    with pytest.raises(te.InputError, match="takes nothing from this fit"):
        te.from_fit(bands_fit)
    birds = te.from_fit(bands_fit, region="R2", spring={"fit": "mean_harvest_rate[male:adult:spring]"})
    wanted = bands_fit.mean(draws=True).sel(region="R2", season="spring", **TOMS)
    np.testing.assert_array_equal(birds.inputs["spring"].values, wanted.values.ravel())


@pytest.mark.slow
def test_power_shows_what_more_bands_buy():
    design = {"regions": 1, "years": 4, "radios": 0}
    study = te.power("bands", design=design, vary={"banded": [25, 400]}, replicates=2, cores=1, progress=False)
    few, many = study.performance().query("quantity == 'tom_spring_rate'")["width"]
    assert 2 < few / many < 6 and "as wide as the true" in study.summary()


def test_power_can_start_from_a_fit(bands_fit):
    from turkeyest.estimators.bands.trials import TRIALS

    design, _ = TRIALS.like_fit(bands_fit, [])
    assert (design["regions"], design["years"], design["banded"], design["month"]) == (3, 6, [30, 30, 40, 20], 2)
    assert te.bands.Survey(**design).reward_share == pytest.approx(0.3)


def test_power_keeps_radios_without_an_age_and_the_loss_at_marking(fit):
    from turkeyest.estimators.bands.trials import TRIALS

    records = toms(banded=(75, 25, 0, 0)).query("record != 'telemetry'")
    radios = {"year": range(2015, 2021), "sex": "male", "at_risk": 20, "harvested": 6, "died_other": 4}
    records = pd.concat([records, pd.DataFrame(radios).assign(record="telemetry")])
    design, options = TRIALS.like_fit(fit(records, marking_loss=0.2, draws=50, **CONSTANT), remarks := [])
    assert design["radios"] == [15, 5, 0, 0] and "have no ages" in remarks[0]
    assert design["marking_loss"] == options["marking_loss"] == 0.2
    kept, lost = (toms(banded=(2000, 0, 0, 0), marking_loss=loss)["recovered"].sum() for loss in (0, 0.5))
    assert lost / kept == pytest.approx(0.5, abs=0.05)
