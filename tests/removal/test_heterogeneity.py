from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import turkeyest as te
from tests.verdicts import assert_near, status
from turkeyest.estimators.catalogue import ESTIMATORS
from turkeyest.estimators.removal import ridge
from turkeyest.estimators.removal.design import design
from turkeyest.estimators.removal.settings import Settings
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.mixing import mixing
from turkeyest.likelihoods import depletion

START = np.array([0, 4, 4, 7])  # the second season has no days
MU, EFFORT = np.array([300.0, 50, 80]), np.array([3.0, 1, 0.2, 6, 2, 2, 9])
PREDICTOR = np.array([-2.0, -1.5, -2, -2.5, -1, -1.2, -0.8])
HEAVY = {"regions": 2, "years": 3, "days": 12, "effort": 5, "harvest_rate": (0.6, 0.4), "error": "harvest"}


def depleted(log_mu, exposure, variance):
    stage, arrays = depletion.stage(START, unlike=True)
    arrays["mu"][:], arrays["exposure"][:], arrays["variance"][:] = np.exp(log_mu), exposure, variance
    stage.run(0)
    return stage


@pytest.mark.parametrize("cv", [0.05, 0.5, 1, 1.5])
def test_expected_removals_are_those_of_each_kind_of_animal_added_up(cv):
    found = depleted(np.log(MU), np.exp(PREDICTOR) * EFFORT, cv**2)["expected"]
    animals, hazard = stats.gamma(cv**-2, scale=cv**2), np.exp(PREDICTOR) * EFFORT
    for season in (0, 2):
        days = slice(*START[season : season + 2])
        so_far = np.cumsum([0, *hazard[days]])
        alive = integrate.quad_vec(lambda u, so_far=so_far: np.exp(-animals.ppf(u) * so_far), 0, 1, 1e-7, 1e-7)[0]
        np.testing.assert_allclose(found[days], -MU[season] * np.diff(alive), rtol=1e-5)


@pytest.mark.parametrize("variance", [1e-5, 0.3, 4.0])
def test_the_gradient_matches_finite_differences(variance):
    inputs = [np.log(MU), np.exp(PREDICTOR) * EFFORT, np.array([variance])]
    by, stage = np.random.default_rng(1).normal(size=EFFORT.size), depleted(*inputs)
    stage["by_log_expected"][:] = by * stage["expected"]
    stage.run(1)
    for i, gradient in enumerate(stage[f"by_{name}"] for name in ("log_mu", "exposure", "variance")):
        for j, step in enumerate(1e-6 * np.eye(gradient.size)):
            above, below = (
                by @ depleted(*inputs[:i], inputs[i] + h, *inputs[i + 1 :])["expected"] for h in (step, -step)
            )
            assert gradient[j] == pytest.approx((above - below) / 2e-6, rel=1e-5, abs=1e-6)


def test_the_samplers_shift_leaves_the_density_as_it_was(small):
    program = design(te.removal.read(small[0]), Settings(heterogeneity=True)).program
    rng = np.random.default_rng(1)
    slopes = {name: rng.normal(0, 0.5, program[name].start.size) for name in ridge.SHIFTED}
    shifted = replace(program, data={**program.data, **{f"{name}.slope": s for name, s in slopes.items()}})
    point = program.start() + rng.normal(0, 0.1, program.size)
    moved = point.copy()
    for name, slope in slopes.items():
        moved[program.positions[name]] += slope * np.log1p(np.exp(2 * point[program.positions["heterogeneity"]]))
    assert LogDensity(shifted)(point)[0] == pytest.approx(LogDensity(program)(moved)[0], rel=1e-10)


def test_one_site_matches_a_posterior_computed_on_a_grid(fit_quietly):
    catch = np.array([310, 150, 95, 60, 44])
    priors = {"density_intercept": "normal(6.5, 0.4)", "catchability_intercept": "normal(0.5, 1)"}
    records = pd.DataFrame({"harvest": catch, "effort": 1})
    fit = fit_quietly(records, heterogeneity=True, error="none", day_noise=False, priors=priors, draws=2000)
    log_mu, log_hazard, cv = np.ix_(np.linspace(6.2, 8.5, 150), np.linspace(-0.8, 1.8, 100), np.arange(0.02, 3, 0.04))
    alive = [np.exp(log_mu) * (1 + cv**2 * np.exp(log_hazard) * day / 5) ** -(cv**-2) for day in range(6)]
    weight = stats.norm.pdf(log_mu, 6.5, 0.4) * stats.norm.pdf(log_hazard, 0.5, 1) * stats.halfnorm.pdf(cv)
    for day, count in enumerate(catch):
        weight *= stats.poisson.pmf(count, alive[day] - alive[day + 1])
    for name, values in {
        "abundance": catch.sum() + alive[-1],
        "heterogeneity": cv,
        "density_intercept": log_mu,
    }.items():
        draws = fit.posterior[name].values.reshape(2, -1)
        exact = (values * weight).sum() / weight.sum()
        assert abs(draws.mean() - exact) < 4 * draws.std() / np.sqrt(mixing(draws)[0]), name


def test_the_default_warns_and_the_option_recovers_the_truth(fit_quietly, tmp_path):
    records, truth = te.removal.simulate(te.removal.Survey(**HEAVY, heterogeneity=1.0), seed=1)
    plain, mixed = (
        fit_quietly(records, **options) for options in ({}, ESTIMATORS["removal"].flags(heterogeneity=True))
    )
    totals = [fit.posterior["abundance"].sum(["region", "year", "age"]) for fit in (plain, mixed)]
    assert totals[0].max() < truth["abundance"].sum()
    assert status(plain, "heterogeneity") == "warn"
    assert_near(totals[1], truth["abundance"].sum())
    assert_near(mixed.posterior["heterogeneity"], 1)
    assert "Catchability differs between animals" in te.write(mixed, tmp_path).read_text()
    case = te.power(mixed, replicates=1, draws=50, tune=50, cores=1)._cases[0]
    assert case.options["heterogeneity"] and case.survey.heterogeneity == mixed.posterior["heterogeneity"].median()


def test_an_opening_day_that_the_formula_explains_is_not_blamed_on_the_animals(fit_quietly):
    records = te.removal.simulate(te.removal.Survey(**HEAVY), seed=1)[0]
    records["opening"] = (records["day"] == 1).astype(int)
    records["effort"] /= 1 + 0.5 * records["opening"]
    assert status(fit_quietly(records), "heterogeneity") == "warn"
    assert status(fit_quietly(records, catchability="~ age + region + opening"), "heterogeneity") == "pass"


def test_two_passes_cannot_show_it(fit_quietly):
    fit = fit_quietly(pd.DataFrame({"harvest": [90, 30], "effort": 1}))
    assert "too short" in next(check.message for check in fit.checks() if check.check == "heterogeneity")


def test_the_pymc_model_has_it_with_the_users_prior(small):
    model = te.removal.pymc_model(small[0], heterogeneity=True, priors={"heterogeneity": "uniform(0.4, 0.6)"})
    assert 0.4 < model["heterogeneity"].eval(mode="FAST_COMPILE").item() < 0.6
    with pytest.raises(te.InputError, match="set a prior"):
        te.removal.pymc_model(small[0], heterogeneity=0.5)
