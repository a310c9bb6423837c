"""`from_pymc`: what it carries into a fit, and what it refuses.

Most traces here are put together from a fit's own draws, which spares the sampling. The slow tests sample.
"""

import warnings

import numpy as np
import pymc as pm
import pytest
import xarray as xr

import turkeyest as te
from tests.open_models.cases import broods, daily, indices
from tests.open_models.test_sampling import agree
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
    assert "theta fixed" in next(check.message for check in fixed.checks() if check.check == "theta")
    page = te.write(fixed, tmp_path).read_text()
    assert "set in PyMC: fixed at 1" in page and "refits of peels were not run" in page and "failed and" not in page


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
