"""`from_pymc`: what it carries into a fit, and what it refuses.

Most traces here are put together from a fit's own draws, which spares the sampling. The slow tests sample.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import turkeyest as te
from tests.open_models.cases import broods, daily, herds, indices
from tests.open_models.test_sampling import agree
from turkeyest.estimators.deer import checks
from turkeyest.inference.open_model.added import records_check
from turkeyest.inference.open_model.building import origin_of
from turkeyest.inference.open_model.evaluating import evaluate, labelled

pytestmark = pytest.mark.filterwarnings("ignore::turkeyest.FitWarning")


@pytest.fixture(scope="module")
def fit(fit_quietly):
    return fit_quietly(daily(), draws=60)


def trace_of(model, fit, **more):
    """With the fit's draws for the variables that it has, and with the log density that a sampler would record."""
    values = {name: draws.values for name, draws in fit.posterior.items()}
    shape = fit.posterior.sizes["chain"], fit.posterior.sizes["draw"]
    values |= more
    values = {rv.name: values[rv.name] for rv in model.free_RVs}
    terms = {
        rv.name: pm.logp(rv, model.rvs_to_values[rv] if rv in model.observed_RVs else rv) for rv in model.basic_RVs
    }
    for rv in model.free_RVs:
        if transform := model.rvs_to_transforms[rv]:
            terms[f"{rv.name} jacobian"] = transform.log_jac_det(
                transform.forward(rv, *rv.owner.inputs), *rv.owner.inputs
            )
    found = evaluate(model, terms | {potential.name: potential for potential in model.potentials}, values, shape)
    lp = sum(term.reshape(*shape, -1).sum(axis=-1) for term in found.values())
    statistics = xr.Dataset({"lp": (("chain", "draw"), lp), "diverging": (("chain", "draw"), np.zeros(shape, bool))})
    return xr.DataTree.from_dict({"posterior": labelled(model, values), "sample_stats": statistics})


def add_survey(model, seen=3000, error=0.1):
    with model:
        pm.LogNormal("aerial", pm.math.log(model["mean_abundance"][0, -1].sum()), error, observed=seen)
    return model


def test_the_same_draws_give_the_same_fit(fit):
    model = te.removal.pymc_model(daily())
    again = te.from_pymc(model, trace_of(model, fit))
    assert again.changes == [] and fit.changes is None and again.about("source") == fit.about("source")
    xr.testing.assert_allclose(again.posterior, fit.posterior)
    assert [check.status for check in again.checks()] == [check.status for check in fit.checks()]


def test_a_model_may_first_have_replicated_its_records(fit):
    model = te.removal.pymc_model(daily())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # those of ArviZ and PyMC
        first = fit.to_arviz(draws=4, prior_draws=4, progress=False)
        pm.sample_posterior_predictive(first, model, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"})
    xr.testing.assert_allclose(
        te.from_pymc(model, trace_of(te.removal.pymc_model(daily()), fit)).posterior, fit.posterior
    )


def test_a_changed_model_is_stored_reported_and_projected(fit, tmp_path):
    with pm.Model() as own:
        pm.Weibull("day_noise", 1.5, 0.3)
        seen = pm.Beta("seen", 8, 2)
    model = te.removal.pymc_model(daily(), model=own)
    with model:
        pm.LogNormal("aerial", pm.math.log(seen * model["mean_abundance"][0, -1].sum()), 0.1, observed=3000)
    share = np.random.default_rng(1).beta(8, 2, (2, 60))
    page = te.write(te.from_pymc(model, trace_of(model, fit, seen=share)), tmp_path).read_text()
    assert "changed in PyMC" in page.split("<h2")[0]
    assert "These records were added: aerial (LogNormal)" in page and "that its user sampled in PyMC" in page

    again = te.load(tmp_path)
    priors = again.parameters().set_index("parameter")["prior"]
    assert priors["day_noise"] == "set in PyMC: Weibull(1.5, 0.3)" and priors["seen"] == "set in PyMC: Beta(8, 2)"
    assert priors["density_intercept"] == fit.about("priors")["density_intercept"]
    assert "report" not in (tmp_path / "checks.csv").read_text().replace("reports", "")
    assert "changed in PyMC" in te.from_fit(again).inputs["males"].fit

    data = again.to_arviz(draws=30, prior_draws=400, progress=False)
    assert float(data.prior["day_noise"].median()) == pytest.approx(0.3 * np.log(2) ** (1 / 1.5), rel=0.15)
    exact = np.log(72 * share**7 * (1 - share))[:, ::2]
    np.testing.assert_allclose(data.log_prior["seen"], exact, atol=1e-6)  # PyMC has the constant in single precision
    for group in (data.log_likelihood, data.posterior_predictive, data.prior_predictive, data.observed_data):
        assert sorted(group.data_vars) == ["aerial", "reported_harvest"] and np.isfinite(group["aerial"]).all()
    assert "seen" in again.prior_sensitivity(["seen"], progress=False)["quantity"].values


def test_a_fixed_parameter_is_said_to_be_assumed(fit_quietly, tmp_path):
    fit, original = fit_quietly(indices(), "ricker", draws=60), te.ricker.pymc_model(indices(), peels=2)
    model = pm.do(original, {"theta": 1.0})
    with pytest.raises(te.InputError, match="pass that one as original"):
        te.from_pymc(model, trace_of(model, fit))
    fixed = te.from_pymc(model, trace_of(model, fit), original=original)
    assert (te.from_fit(fixed).inputs["theta"].values == 1).all()
    assert "theta (fixed at 1)" in fixed.changes[0]
    inputs = te.evaluate(te.from_fit(fixed), {"fall": [0]}, draws=20, years=3).tables()["inputs"].set_index("input")
    assert inputs["origin"][["theta", "process_sd"]].tolist() == ["assumed", "fit"]
    assert "theta fixed" in next(check.message for check in fixed.checks() if check.check == "theta")
    page = te.write(fixed, tmp_path).read_text()
    assert "set in PyMC: fixed at 1" in page and "refits of peels were not run" in page and "failed and" not in page


def status(fit, name):
    return next((check.status for check in fit.checks() if check.check == name), None)


@pytest.mark.parametrize(("times", "expected"), [(1, "pass"), (0.25, "warn"), (4, "warn")])
def test_an_added_survey_that_the_fit_cannot_honour_is_named(fit, times, expected):
    males = float(fit.abundance()["median"].sel(region="R1", age="all")[-1])
    model = add_survey(te.removal.pymc_model(daily()), times * males)
    again = te.from_pymc(model, trace_of(model, fit))
    assert status(again, "added_records") == expected and ("contradict aerial" in str(again)) == (expected == "warn")
    drawn = te.plots.posterior_predictive(again, "aerial", draws=30).get_lines()
    assert len(drawn) == 31 and drawn[-1].get_xdata()[0] == pytest.approx(times * males)
    plt.close("all")


@pytest.mark.parametrize("points", [1, 5, 40, 400])
def test_the_check_of_added_records_rarely_warns_of_true_ones(points):
    rng = np.random.default_rng(1)
    replicates = xr.Dataset({"y": (("chain", "draw", "point"), rng.normal(size=(2, 1000, points)))})

    def warns(seen):
        groups = {"added_observed_data": xr.Dataset({"y": ("point", seen)}), "added_posterior_predictive": replicates}
        return records_check(["y"], groups)[0].status == "warn"

    assert np.mean([warns(rng.normal(size=points)) for _ in range(300)]) < 0.05
    assert warns(rng.normal(size=points) + 6)
    assert warns(np.append(np.zeros(points - 1), 7)) == (points < 50), "among many, one stray value proves little"


def test_a_survey_with_a_blank_year_is_no_mistake(fit):
    males = fit.abundance(draws=True).sel(region="R1", age="all")
    with te.removal.pymc_model(daily()) as model, pytest.warns(pm.exceptions.ImputationWarning):
        seen = males.median(["chain", "draw"]).values * [1, np.nan, 1]
        pm.LogNormal("aerial", pm.math.log(model["mean_abundance"][0].sum(-1)), 0.1, observed=seen)
    again = te.from_pymc(model, trace_of(model, fit, aerial_unobserved=males.values[..., 1:2].astype(float)))
    assert (status(again, "changes"), status(again, "added_records")) == (None, "pass")
    assert "unobserved" not in " ".join([*again.changes, *again.parameters()["parameter"]])


def test_one_number_stands_for_a_vector_of_one(fit_quietly):
    options = {"catchability": "~ age"}
    fit = fit_quietly(daily(), draws=60, **options)
    with pm.Model() as model:
        pm.Normal("catchability_coefficient", 3, 0.1)
        te.removal.pymc_model(daily(), model=model, **options)
    alone = fit.posterior["catchability_coefficient"].values[..., 0]
    again = te.from_pymc(model, trace_of(model, fit, catchability_coefficient=alone))
    xr.testing.assert_allclose(again.posterior, fit.posterior)
    assert status(again, "prior") == "warn", "the draws lie far below a prior that is all above 0"
    assert np.isfinite(
        again.to_arviz(draws=10, prior_draws=5, progress=False).log_prior["catchability_coefficient"]
    ).all()


def test_a_prior_with_unknowns_of_its_own_is_scaled_or_named(fit):
    rng, found = np.random.default_rng(1), []
    for nested in (False, True):
        with pm.Model() as model:
            middle = pm.Normal("middle", -3, 1e-6)
            pm.LogNormal("day_noise", middle if nested else -3, 0.5)
            pm.Normal("observers", middle, 1, shape=2)
            te.removal.pymc_model(daily(), model=model)
        more = {"middle": rng.normal(-3, 1e-6, (2, 60)), "observers": rng.normal(-3, 1, (2, 60, 2))}
        table = te.from_pymc(model, trace_of(model, fit, **more)).prior_sensitivity(["day_noise"], progress=False)
        assert table["note"].str.contains("not tested: observers").all()
        found.append(table.set_index("quantity")["prior"]["day_noise"])
    assert found[0] > 0.05 and found[1] == pytest.approx(found[0], rel=1e-3)


def test_a_share_of_ones_own_needs_no_option_and_scales_the_priors_as_the_option_does():
    with pm.Model() as own:
        pm.Beta("sightability", 150, 850)
    with pytest.raises(te.InputError, match="Set it once"):
        te.deer.pymc_model(herds(), model=own, sightability="beta(8, 2)")
    models = te.deer.pymc_model(herds(), model=own), te.deer.pymc_model(herds(), sightability="beta(150, 850)")
    ours, theirs = (origin_of(model).design.program["carrying_capacity"].priors[0].arguments for model in models)
    assert ours == pytest.approx(theirs, abs=0.02) and checks.sightability(origin_of(models[1]).design) == []
    twice = te.deer.pymc_model(herds(), sightability="beta(8, 2)", priors={"sightability": "beta(150, 850)"})
    assert "scaled for the option's 0.82" in checks.sightability(origin_of(twice).design)[0].message


def test_the_report_states_the_reporting_rate_that_was_used(fit, tmp_path):
    original = te.removal.pymc_model(daily(), reporting_rate="beta(90, 10)")
    model = pm.do(original, {"reporting_rate": 0.5})
    page = te.write(te.from_pymc(model, trace_of(model, fit), original=original), tmp_path).read_text()
    assert "reporting_rate (fixed at 0.5)" in page and "beta(90, 10)" not in page


def test_a_misspelt_parameter_is_pointed_out(fit):
    with pm.Model() as own:
        pm.HalfNormal("daynoise", 0.1)
    model = te.removal.pymc_model(daily(), model=own)
    again = te.from_pymc(model, trace_of(model, fit, daynoise=np.random.default_rng(1).uniform(0, 0.2, (2, 60))))
    assert "No record depends on daynoise" in str(again)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: add_survey(te.removal.pymc_model(daily())), "another model"),
        (lambda: te.removal.pymc_model(daily(), priors={"day_noise": "half_normal(0.1)"}), "another model"),
        (lambda: te.removal.pymc_model(daily().assign(harvest=lambda rows: rows["harvest"] + 1)), "another model"),
        (lambda: te.removal.pymc_model(daily(regions=3)), "another shape"),
        (lambda: te.removal.pymc_model(daily(), heterogeneity=True), "no draws of heterogeneity"),
    ],
)
def test_a_trace_of_another_model_is_refused(fit, other, message):
    with pytest.raises(te.InputError, match=message):
        te.from_pymc(other(), trace_of(te.removal.pymc_model(daily()), fit))


def test_other_equations_and_impossible_values_are_refused(fit):
    original = te.removal.pymc_model(daily())
    model = pm.do(original, {"mean_abundance": original["mean_abundance"].type.filter(np.ones((2, 3, 2)))})
    with pytest.raises(te.InputError, match="our records and equations for mean_abundance"):
        te.from_pymc(model, trace_of(model, fit), original=original)
    model = pm.do(original, {"day_noise": -0.2})
    with pytest.raises(te.InputError, match="day_noise must have"):
        te.from_pymc(model, trace_of(model, fit), original=original)


@pytest.mark.parametrize(
    ("name", "shape", "options", "message"),
    [
        ("production_sd", 2, {}, "shape=3, for region, year, residual"),
        ("production_intercept", (), {"priors": {"production_intercept": "normal(0, 1)"}}, "Set it once"),
        ("poults", (), {}, "ours needs that name"),
    ],
)
def test_a_variable_that_cannot_take_a_parameters_place_is_refused(name, shape, options, message):
    with pm.Model() as own:
        pm.HalfNormal(name, shape=shape)
    with pytest.raises(te.InputError, match=message):
        te.production.pymc_model(broods(), model=own, **options)
    assert list(own.named_vars) == [name]


@pytest.mark.slow
def test_a_survey_added_in_pymc_acts_as_the_same_survey_given_as_an_anchor():
    records = daily(years=4, days=10, effort=3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plain = te.removal.fit(records, progress=False).abundance(draws=True).sel(region="R1", year=2005, age="all")
        seen = round(1.3 * float(plain.median()))
        anchor = te.removal.Anchor(abundance=seen, se=0.03 * seen, region="R1", year=2005)
        anchored = te.removal.fit(records, anchors=[anchor], progress=False)
        model = add_survey(te.removal.pymc_model(records), seen, np.sqrt(np.log1p(0.03**2 + 1 / seen)))
        added = te.from_pymc(model, pm.sample(model=model, nuts_sampler="nutpie", random_seed=1, progressbar=False))
    ours, theirs = (
        one.abundance(draws=True).sel(region="R1", year=2005, age="all").values for one in (anchored, added)
    )
    assert agree(ours, theirs) and not agree(plain.values, theirs)
