"""A herd's fit against the simulated truth."""

import pandas as pd
import pytest

import turkeyest as te
from tests.herds.records import small

DESIGN = te.integrated.HerdSurvey(years=10, decline=0.5, registration_rate=0.7, surveyed=150)


@pytest.fixture(scope="module")
def fitted(fit_quietly):
    return lambda records, **options: fit_quietly(records, "integrated", **{"species": "deer", "peels": 0} | options)


def statuses(fit):
    return {check.check: check.status for check in fit.checks()}


def test_a_falling_herd_with_unregistered_kills_is_found(fitted, tmp_path):
    records, truth = te.integrated.simulate(DESIGN, seed=1)
    fit = fitted(records, peels=None)
    found = fit.abundance().sel(region="all", age="all").drop_sel(sex="all").to_dataframe(["year", "sex"])
    true = truth.groupby(["year", "sex"])["abundance"].sum()
    assert ((found["mean"] - true).abs() < 3 * found["sd"]).all() and (found["sd"] < 0.2 * true).all()
    assert fit.tables()["registration_rate"]["median"].mean() == pytest.approx(0.7, abs=0.04)
    assert "The chance of a decline is over 99%" in fit.brief()["Trend"]
    assert {statuses(fit)[name] for name in ("scale", "harvests", "aged_samples", "collars", "retrospective")} == {
        "pass"
    }
    ratios = fit.classical().groupby("method")["ratio"].median()
    assert ratios["Downing"] < 0.85 and 0.7 < ratios["sex-age-kill"] < 1.3
    page = te.write(fit, tmp_path).read_text()
    assert "Sex-age-kill assumes" in page and "failed" not in page
    pd.testing.assert_frame_equal(
        fit.tables()["abundance"].round(), pd.read_csv(tmp_path / "abundance.csv").round(), check_dtype=False, rtol=1e-3
    )


def test_a_handful_of_collars_does_not_fix_the_scale(fitted):
    fit = fitted(small(years=15, collars=3, collar_years=2, has_effort=False))
    assert statuses(fit)["scale"] == "warn" and "Priors set the scale" in fit.brief()["How many"]
    assert fit.brief()["What can still be trusted"].startswith("You can still trust the trend")


@pytest.mark.slow
def test_collars_in_a_small_region_do_not_fix_the_scale_of_a_large_one(fitted):
    fit = fitted(pd.concat([small(animals=300, collar_years=6), small(animals=30_000, collars=0).assign(region="H2")]))
    (scale,) = (check for check in fit.checks() if check.check == "scale")
    assert scale.status == "warn" and "Region H2 holds" in scale.message


@pytest.mark.slow
def test_what_is_called_trusted_stays_when_the_priors_move_and_the_size_does_not(fitted):
    records = small(collars=0, years=12, decline=0.4)
    rates = {"typical_harvest_rate": "beta(3, 20)", "typical_survival": "beta(30, 12)"}
    usual, other = (fitted(records, priors=priors)._totals.sel(region="all", sex="all") for priors in ({}, rates))
    assert other[..., -1].median() > 1.4 * usual[..., -1].median()
    trends = [float((own[..., -1] / own[..., 0]).median()) for own in (usual, other)]
    assert trends[1] == pytest.approx(trends[0], rel=0.1)


@pytest.mark.slow
def test_a_stated_ageing_error_is_taken_out(fitted):
    """More yearlings are misread as adults than the reverse, so too few of them seem to be shot."""
    records = small(years=12, aged=1000, animals=30_000, collars=0, counts=4, count_cv=0.05)
    by_age = records.query("record == 'aged'").pivot(index=["year", "sex"], columns="age", values="aged").astype(float)

    def read_with(error):
        moved = (error / 2 * (by_age["1"] - by_age["2"])).round()
        ages = {"0": by_age["0"], "1": by_age["1"] - moved, "2+": by_age["2"] + by_age["3+"] + moved}
        rows = pd.DataFrame(ages).reset_index().melt(["year", "sex"], var_name="age", value_name="aged")
        return pd.concat([records.query("record != 'aged'"), rows.assign(record="aged", region="H1")])

    def yearlings_per_adult(records, **options):
        fit = fitted(records, **options)
        kills = (fit._by_group * fit.posterior["harvest_rate"]).sel(sex="male").sum(["year", "region"])
        return float((kills.sel(ages="1") / kills.sel(ages="2+")).mean())

    males = by_age.xs("male", level="sex").sum()
    true = males["1"] / (males["2"] + males["3+"])
    assert yearlings_per_adult(read_with(0.4), ageing_error=0.4) == pytest.approx(true, rel=0.05)
    assert yearlings_per_adult(read_with(0.4)) < 0.9 * true


@pytest.mark.slow
def test_counts_that_contradict_the_collars_are_named(fitted):
    records = small(years=10, collars=60, collar_years=6, counts=4, count_cv=0.05)
    records[["count", "count_se"]] *= 2
    (conflict,) = (check for check in fitted(records).checks() if check.check == "conflict")
    assert conflict.status == "warn" and "conflict with the other records" in conflict.message


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::turkeyest.FitWarning")
def test_power_says_which_study_would_fix_the_scale(fitted):
    study = te.power(fitted(small(collars=0, years=8)), replicates=2, draws=300, progress=False)
    doubted = study.warnings().query("check == 'scale'").set_index(["collars", "counts"])["share"]
    assert doubted[0, 0] == 1 and doubted[30, 3] == 0
    assert (
        study.headlines()[0].startswith("The records would fix the scale with") and "collars 30" in study.headlines()[0]
    )
