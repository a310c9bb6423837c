"""A herd that does not replace itself, from the fit to the quota. The elk are invented, with a recruitment of 0.2."""

from pathlib import Path

import numpy as np
import pytest

import turkeyest as te
from tests.verdicts import assert_near, status
from turkeyest.core.estimates import chance
from turkeyest.populations.herd import Rates, grown

ELK = Path(__file__).parents[1] / "cases" / "elk-low-recruitment.csv"
DECLINING = {"recruitment": 0.2, "young_survival": 0.95, "female_survival": 0.9, "female_share": 0.46}
LAMBDA = np.linalg.eigvals([[0, 0.2], [0.46 * 0.95, 0.9]]).max()


@pytest.fixture(scope="module")
def elk(fit_quietly):
    return fit_quietly(ELK, "deer", priors={"recruitment": "lognormal(-1.6,0.25)"}, draws=1000, chains=4, tune=400)


def declines(fit):
    """For each draw, from the eigenvalues of the females' matrix."""
    p = {name: fit.posterior[name].values.ravel() for name in DECLINING}
    matrices = [
        [0 * p["recruitment"], p["recruitment"]],
        [p["female_share"] * p["young_survival"], p["female_survival"]],
    ]
    return np.linalg.eigvals(np.moveaxis(matrices, -1, 0)).max(axis=1) < 1


def test_crowding_never_helps_and_only_a_herd_that_can_grow_settles_at_its_k():
    for recruitment in np.geomspace(0.02, 2, 30):
        values = DECLINING | {"recruitment": recruitment, "male_survival": 0.8}
        rates = Rates.of_parameters((values | {"crowding_share": 0.3, "young_male_hardiness": 0.6}).get, 1.0)
        assert (np.diff(grown(100, 400, 200, np.geomspace(1e5, 10, 20), rates)) <= 0).all()
        uncrowded = np.linalg.eigvals([[0, recruitment], [0.46 * 0.95, 0.9]]).max()
        assert rates.growth(1.0) == pytest.approx(min(uncrowded, 1))


def test_the_elk_converge_and_are_said_not_to_replace_themselves(elk):
    assert status(elk, "convergence") == status(elk, "divergences") == "pass"
    assert status(elk, "replacement") == status(elk, "carrying_capacity") == "warn"
    assert_near(elk.posterior["recruitment"].values, 0.2)
    share = declines(elk).mean()
    assert share > 0.5 and chance(share) in elk.brief()["Without hunting"]
    assert "Carrying capacity: none, unless the herd replaces itself." in elk.headlines()
    np.testing.assert_array_equal(elk.carrying_capacity(draws=True).values.ravel() == 0, declines(elk))
    assert elk.classical()["carrying_capacity"].isna().all()
    found = elk.elasticities(draws=True).stack(each=["chain", "draw"]).isel(each=declines(elk))
    np.testing.assert_allclose(found.sel(density="latest"), found.sel(density="low"))
    assert np.isfinite(found).all()


@pytest.mark.slow
def test_a_prior_that_is_far_too_hopeful_converges_too(fit_quietly):
    fit = fit_quietly(ELK, "deer", priors={"recruitment": "lognormal(-0.35,0.25)"}, draws=1000, chains=4, tune=400)
    assert status(fit, "convergence") == status(fit, "divergences") == "pass"
    assert status(fit, "replacement") == status(fit, "vital_rates") == "warn"
    assert "If it does, " in fit.summary()


def test_the_elk_keep_declining_in_the_simulator_and_the_report_says_why(elk, tmp_path):
    herd, risk = te.from_fit(elk), te.Risk(0.5, "start")
    result = te.evaluate(herd, {"fall": [0, 0.03]}, risk=risk, draws=400, years=30, trajectories=400)
    cows = result.trajectories()["females"].median("draw").isel(alternative=0).values.ravel()
    assert (np.diff(cows[::5]) < 0).all()  # the bulls first recover from being hunted
    found = te.sustained_yield(herd, ["herd", 0.6], [0, 0.01, 0.02], draws=100, progress=False)
    assert found.maximum()["median"].sel(ratio="best", quantity="yield") == 0
    page = te.write(result, tmp_path, fits=[elk], equilibria=[found]).read_text()
    assert "probably does not replace itself" in page.split("<h2")[0]
    assert "No harvest can be sustained in" in page and "no yield curve to show" in page
    assert te.plots.sustained_yields(found).texts[0].get_text() == "In most draws no herd lasts."


def test_the_simulator_declines_at_the_matrix_rate_at_any_size():
    for females in (500, 50_000):
        herd = te.Population("deer", **DECLINING, young=females * 0.2 / LAMBDA, females=females, males=females / 2)
        result = te.evaluate(herd, {"fall": 0}, draws=1, years=10, noise=False, trajectories=1)
        path = result.trajectories()["females"].values.ravel()
        np.testing.assert_allclose(path[1:] / path[:-1], LAMBDA)


def test_a_slow_decline_is_no_sustained_yield(tmp_path):
    def yields(recruitment):
        herd = te.Population("deer", recruitment=recruitment)
        return te.sustained_yield(herd, ["herd", 0.6], draws=2, progress=False)

    mixed = yields([0.228, 1.19])  # the first declines by 0.03% a year, and the second is the paper's herd
    most = mixed.maximum(draws=True).sel(ratio="herd", quantity="yield")
    np.testing.assert_allclose(np.sort(most), [0, 630], rtol=0.01)
    assert mixed.best_ratio().values.tolist() == [0, 1] and status(mixed, "replacement") == "warn"
    none = yields(0.2)
    assert none.headlines() == ["No harvest can be sustained: the herd does not replace itself even without hunting."]
    te.write(te.evaluate(te.Population("deer", recruitment=0.2), {"fall": 0}, draws=5), tmp_path, equilibria=[none])


def test_a_simulated_herd_that_does_not_replace_itself_gets_no_help_from_crowding():
    survey = te.deer.Survey(**DECLINING, start=2, process_sd=(0, 0, 0), harvest_rate=(0, 0, 0))
    females = te.deer.simulate(survey)[1].query("age == 'females'")["abundance"].to_numpy()
    np.testing.assert_allclose(females[1:] / females[:-1], LAMBDA)
