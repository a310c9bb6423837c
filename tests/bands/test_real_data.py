"""Mallards against maximum likelihood, snow geese against their paper, and two sets that only have to converge."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.verdicts import status

pytestmark = pytest.mark.slow
MODELS = {
    "adults_S(t)f(t)": ("~ factor(year)", "~ factor(year)"),
    "adults_S(.)f(t)": ("~ 1", "~ factor(year)"),
    "adults_S(.)f(.)": ("~ 1", "~ 1"),
    "both_S(age)f(age)": ("~ age", "~ age"),
    "both_S(age*t)f(age*t)": ("~ age * factor(year)", "~ age * factor(year)"),
}


@pytest.fixture(scope="module")
def fit(fit_quietly, real_data):
    def of_files(folder, releases, **options):
        files = {k: real_data / folder / v for k, v in options.items() if str(v).endswith(".csv")}
        usual = {"draws": 1000, "chains": 4, "tune": 400}
        return fit_quietly(real_data / folder / releases, "bands", **usual | options | files)

    return of_files


@pytest.mark.parametrize("model", MODELS)
def test_mallards_agree_with_maximum_likelihood(fit, real_data, model):
    formulas = dict(zip(("survival", "harvest_rate"), MODELS[model], strict=True))
    where = {"age": "adult"} if model.startswith("adults") else {}
    found = fit(
        "mallard-bands", "releases.csv", recoveries="recoveries.csv", where=where, total_survival=True, **formulas
    )
    best = pd.read_csv(real_data / "mallard-bands" / "computed_mle.csv").query("model == @model")
    tables, gaps = found.tables(), []
    for parameter, rate in (("S", "survival"), ("f", "recovery_rate")):
        own = best[best["parameter"] == parameter].dropna(axis=1)
        rows = tables[rate].merge(own)
        assert len(rows) >= len(own)
        gaps += list((rows["median"] - rows["mle"]).abs() / rows["sd"])
        if "S(t)" in model or "*t" in model:
            closed = tables["brownie"][tables["brownie"]["rate"] == rate].merge(own, on=["age", "year"])
            assert len(closed) == len(own)
            np.testing.assert_allclose(closed["estimate"], closed["mle"], atol=2e-6)
            np.testing.assert_allclose(closed["se_x"], closed["se_y"], rtol=1e-3)
    print(model, "largest gap in posterior sd:", max(gaps))
    assert max(gaps) < 0.5 and status(found, "convergence") == status(found, "divergences") == "pass"


def test_snow_geese_agree_with_the_published_curve(fit):
    found = fit("snow-goose-rewards", "reward_bands.csv")
    curve, rate = found.reporting_rate().squeeze("group"), found.harvest_rate().squeeze()
    gaps = (curve["median"] - expit(0.3207 + 0.0910 * curve["reward"])) / curve["sd"]
    print("gaps in posterior sd:", gaps.values, float((rate["median"] - 0.0629) / rate["sd"]))
    assert (abs(gaps) < 0.5).all() and abs(rate["median"] - 0.0629) < 0.5 * rate["sd"]


def test_midcontinent_mallards_converge(fit):
    files = {"recoveries": "recoveries.csv", "harvest_file": "yearly.csv"}
    found = fit("mallard-midcontinent", "releases.csv", reporting_rate="beta(223, 364)", **files)
    assert status(found, "convergence") == status(found, "divergences") == "pass"
    rows = found.classical()["lincoln"]
    assert len(rows) == 21 and ((rows["estimate"] - rows["model_median"]).abs() < 3 * rows["se"]).all()


def test_maines_turkeys_converge(fit):
    files = {"recoveries": "recoveries_by_month.csv", "telemetry": "telemetry_by_month.csv"}
    found = fit("maine-turkey-bands", "releases_by_month.csv", **files)
    assert status(found, "convergence") == status(found, "divergences") == "pass"
    toms = found.mean().sel(region="all", sex="male", age="adult", season="spring")
    assert 47 / 187 < toms["median"] < 0.41, "above the raw recovery rate, and within its authors' three runs"
