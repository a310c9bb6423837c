from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import turkeyest as te
from tests.open_models.cases import model_of
from turkeyest.estimators.removal.design import design
from turkeyest.estimators.removal.settings import Settings
from turkeyest.inference.bending import fitted_bend, leading_directions
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.laplace import approximate
from turkeyest.inference.open_model.building import origin_of
from turkeyest.inference.program import Parameter, Program
from turkeyest.inference.symbols import build
from turkeyest.inference.whitening import Whitening, alone, to_model

SETTINGS = {
    "default": Settings(error="both", anchors=[te.removal.Anchor(0.4, 0.05, age="adult")]),
    "paper": Settings(preset="stevens-2020"),
}


@pytest.fixture(scope="module", params=["default", pytest.param("paper", marks=pytest.mark.slow)])
def program(request):
    records = te.removal.simulate(te.removal.Survey(regions=2, years=3, days=4, effort=5), seed=1)[0]
    return design(te.removal.read(records), SETTINGS[request.param]).program


def by_differences(function, point, step=1e-5):
    return np.array(
        [(function(point + step * unit) - function(point - step * unit)) / (2 * step) for unit in np.eye(point.size)]
    )


def test_the_machine_code_of_a_graph_computes_what_pymc_does():
    program = origin_of(model_of("bands")).design.program
    model, density = build(program)[0], LogDensity(program)
    logp = model.compile_logp(mode="FAST_COMPILE")
    point = program.start() + np.random.default_rng(1).normal(0, 0.1, program.size)
    parts = zip(program.variables, np.split(point, program.arrays["edges"][1:-1]), strict=True)
    values = {model.rvs_to_values[model[name]].name: part for name, part in parts if part.size}
    assert density(point)[0] == pytest.approx(float(logp(values)), rel=1e-10)

    with_priors = [parameter for parameter in program.parameters if parameter.priors]
    outputs = model.replace_rvs_by_values([model[parameter.name] for parameter in with_priors])
    own_scale = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE", on_unused_input="ignore")(
        values
    )
    for parameter, theirs in zip(with_priors, own_scale, strict=True):
        np.testing.assert_allclose(parameter.constrain(point[program.positions[parameter.name]]), theirs)


def test_the_gradient_and_the_jacobian_under_whitening_match_finite_differences(program):
    density = LogDensity(program)
    whitening = approximate(program, density)
    rng, leftovers, whitened = np.random.default_rng(1), [], density.for_sampler(whitening)
    for z in rng.normal(size=(3, program.size)):
        value, gradient = whitened(z)
        np.testing.assert_allclose(gradient, by_differences(lambda x: whitened(x)[0], z), rtol=1e-4, atol=1e-4)
        jacobian = np.linalg.slogdet(by_differences(lambda x: to_model(x, whitening), z))[1]
        leftovers.append(value - density(to_model(z, whitening))[0] - jacobian)
    assert np.ptp(leftovers) < 1e-5


def test_threads_can_share_a_density(program):
    density, points = (
        LogDensity(program),
        program.start() + np.random.default_rng(1).normal(0, 0.1, (2000, program.size)),
    )
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(density, points))
    np.testing.assert_array_equal([gradient for _, gradient in found], [density(point)[1] for point in points])


def test_the_leaders_directions_and_the_gradient_under_a_bend_match_finite_differences(program):
    density, z = LogDensity(program), np.random.default_rng(1).normal(size=program.size)
    whitening = approximate(program, density)
    leaders, movable = whitening.member[[0, -1]], np.isin(np.arange(z.size), whitening.member)
    directions = leading_directions(whitening, leaders)
    expected = by_differences(lambda x: to_model(x, whitening)[leaders], 0 * z).T * movable
    np.testing.assert_allclose(directions, expected, atol=1e-7)
    bent = density.for_sampler(whitening, fitted_bend(density.for_sampler(whitening), directions, movable, 1))
    assert bent(z)[0] != density.for_sampler(whitening)(z)[0]
    np.testing.assert_allclose(bent(z)[1], by_differences(lambda x: bent(x)[0], z), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "prior",
    [
        "normal(1, 2)",
        "cauchy(0, 3)",
        "student_t(4, 1, 2)",
        "half_normal(2)",
        "half_cauchy(2)",
        "exponential(3)",
        "gamma(2, 5)",
        "lognormal(-1, 0.5)",
        "beta(2, 5)",
        "uniform(0.1, 3)",
        "uniform_variance(0.4)",
    ],
)
def test_every_prior_means_the_same_in_pymc_by_hand_and_in_scipy(small, prior):
    prior = te.Distribution.parse(prior)
    options = {"density": "~ 1", "catchability": "~ 1", "day_noise": False, "priors": {"density_intercept": prior}}
    x = np.array([0.3, 0.5])
    variable = te.removal.pymc_model(small[0], **options)["density_intercept"]
    assert pm.logp(variable, x).eval(mode="FAST_COMPILE") == pytest.approx(prior.log_density(x))
    drawn = pm.draw(variable, 500, random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(drawn, prior.cdf).pvalue > 1e-4

    parameter = Parameter("x", ["a", "b"], x, [prior, prior])
    program = Program(f"{__name__}:without_records", [parameter], {})
    model = build(program)[0]
    variable = model.rvs_to_values[model[f"{prior.family}_priors"]]
    by_hand, gaps = LogDensity(replace(program, by_hand=True)), []
    for free in np.array([[-6, 0.2], [-1, 1.5], [3, 0.7]]):
        slopes = np.diag(by_differences(parameter.constrain, free))
        expected = (prior.log_density(parameter.constrain(free)) + np.log(slopes)).sum()
        assert model.logp().eval({variable: free}, mode="FAST_COMPILE") == pytest.approx(expected)
        gaps.append(by_hand(free)[0] - expected)
        np.testing.assert_allclose(by_hand(free)[1], by_differences(lambda u: by_hand(u)[0], free), 1e-6, 1e-7)
        np.testing.assert_allclose(by_hand._own["values"], parameter.constrain(free), rtol=1e-4)
    assert np.ptp(gaps) < 1e-6


def without_records(*given):
    """As a model for PyMC, and as one by hand."""
    return alone(Whitening.identity(1))["inner"]


@pytest.mark.parametrize(
    "options",
    [{}, {"abundance": "unstructured"}, {"catchability": "~ region * day + (1 | region:day) + (1 | year)"}],
    ids=["default", "unstructured", "daily"],
)
def test_the_regions_of_a_large_removal_model_bear_on_each_other_only_through_what_is_shared(options):
    records = te.removal.simulate(te.removal.Survey(regions=12, years=2, days=4, effort=5), seed=1)[0]
    records.loc[(records["day"] == 2) & records["region"].isin(["R3", "R11"]), "effort"] = np.nan
    program = design(te.removal.read(records), Settings(**options)).program
    density, parts = LogDensity(program), program.parts
    curvature = by_differences(lambda x: density(x)[1], program.start())
    apart = (parts[:, None] != parts) & (parts[:, None] >= 0) & (parts >= 0)
    assert np.unique(parts).size == 13 and np.mean(parts >= 0) > 0.5 and np.abs(curvature[apart]).max() < 1e-6
