"""The open model is the one that `fit` samples, and what it simulates is what its density describes."""

import itertools

import numpy as np
import pymc as pm
import pytest
from pymc.pytensorf import rewrite_pregrad
from pytensor.graph import FunctionGraph, ancestors
from pytensor.tensor.elemwise import Elemwise
from scipy import stats

import turkeyest as te
from tests.open_models.cases import CASES, RARE, daily, herds, indices, model_of
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.given import Numbers
from turkeyest.inference.open_model.building import build, origin_of
from turkeyest.inference.open_model.evaluating import evaluate, log_likelihoods

SMOKE, SLOW = ("removal, all at once", "deer"), (*RARE, "removal, the paper's", "herd, females")


def open_point(program, model, point):
    """The compiled model's point as the open model's, and the log Jacobian of that change."""
    free = {p.name: point[program.positions[p.name]] for p in program.parameters}
    given = Numbers(program.inputs, {p.name: p.constrain(free[p.name]) for p in program.parameters}, ())
    found, jacobian = {"true_effort": free.get("log_true_effort"), "log_herd": free.get("herd_target")}, 0.0
    for p in program.parameters:
        found[p.name] = free[p.name]
        for family in {prior.family for prior in p.priors or ()}:
            found[f"{p.name}_{family}"] = free[p.name][[prior.family == family for prior in p.priors]]
        if p.scale:
            sd = given.parameter(p.scale)[p.term]
            spread = (sd**-2 + (0 if p.information is None else p.information)) ** -0.5
            found[p.name], jacobian = free[p.name] / spread, jacobian - np.log(spread).sum()
    return np.concatenate([*(found[rv.name] for rv in model.free_RVs), [jacobian]])


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.smoke] * (name in SMOKE) + [pytest.mark.slow] * (name in SLOW))
        for name in CASES | RARE
    ],
)
def test_the_compiled_density_and_gradient_are_the_open_models(name):
    model = model_of(name)
    program = origin_of(model).design.program
    shapes = [np.shape(value) for value in map(model.initial_point().get, (v.name for v in model.value_vars))]
    theirs = model.compile_fn([model.dlogp(), *model.logp(sum=False)], inputs=model.value_vars, mode="FAST_COMPILE")
    ours, gaps = LogDensity(program), []
    for point in program.start() + np.random.default_rng(1).normal(0, 0.1, (3, program.size)):
        moved = open_point(program, model, point)
        parts = np.split(moved[:-1], np.cumsum([int(np.prod(shape)) for shape in shapes])[:-1])
        gradient, *terms = theirs(
            {v.name: x.reshape(s) for v, x, s in zip(model.value_vars, parts, shapes, strict=True)}
        )
        steps = 1e-5 * np.eye(point.size)
        change = [(open_point(program, model, point + h) - open_point(program, model, point - h)) / 2e-5 for h in steps]
        np.testing.assert_allclose(ours(point)[1], change @ np.append(gradient, 1), rtol=1e-5, atol=1e-4)
        gaps.append(ours(point)[0] - sum(map(np.sum, terms)) - moved[-1])
    assert np.ptp(gaps) < 1e-6


def test_so_are_they_where_the_deer_guide_follows_the_correlations(monkeypatch):
    monkeypatch.setattr("turkeyest.estimators.deer.guide.follows_correlations", lambda _: True)
    test_the_compiled_density_and_gradient_are_the_open_models("deer")


def herd(**harvests):
    return te.deer.simulate(te.deer.Survey(regions=1, years=5, survey_years=(0, 1, 4)), seed=3)[0].assign(**harvests)


WITH_ZEROS = {
    "harvest by class": lambda: te.deer.pymc_model(herd()),
    "no hunt": lambda: te.deer.pymc_model(herd(harvest_young=0, harvest_females=0, harvest_males=0)),
}


@pytest.mark.parametrize("name", [*WITH_ZEROS, *(pytest.param(name, marks=pytest.mark.slow) for name in CASES | RARE)])
def test_a_sampler_can_simplify_the_density(name, monkeypatch):
    """PyTensor 2 goes round in a circle over a constant 0 that is divided, and `pymc.sample` then never starts."""
    model, replace, rounds = WITH_ZEROS.get(name, lambda: model_of(name))(), FunctionGraph.replace, itertools.count()

    def counted(graph, old, new, reason=None, **options):
        if "zero_div" in str(reason) and next(rounds) > 100:
            pytest.fail("The rewriting does not end.")
        return replace(graph, old, new, reason, **options)

    monkeypatch.setattr(FunctionGraph, "replace", counted)
    assert set(model.value_vars) <= set(ancestors([rewrite_pregrad(model.logp())]))


@pytest.mark.parametrize("options", [{}, {"preset": "turkey"}, {"priors": {"theta": "uniform(0, 20)"}}])
def test_no_chain_starts_where_a_population_would_cycle(options):
    """Samplers start within 1 of the model's initial point, on their own scale."""
    model = te.ricker.pymc_model(indices(), **options)
    start = model.initial_point()
    furthest = [
        model.rvs_to_transforms[rv].backward(start[model.rvs_to_values[rv].name] + 1).eval(mode="FAST_COMPILE")
        for rv in (model["r"], model["theta"])
    ]
    assert np.prod(furthest) < 2


def test_a_prior_that_takes_every_bird_still_gives_numbers():
    options = {"preset": "stevens-2020", "anchors": [te.removal.Anchor(0.4, 0.05)]}
    model = te.removal.pymc_model(daily(), **options)
    logits = evaluate(model, {"": model["anchor_logit"]}, {}, (1, 200))[""]
    assert np.isfinite(logits).all() and logits.max() > 30


@pytest.mark.parametrize("name", ["removal", "removal, the paper's", "production, counts"])
def test_scoring_the_records_has_no_loop_over_them_in_python(name, monkeypatch):
    model, sizes, perform = model_of(name), [], Elemwise.perform

    def watched(op, node, inputs, storage):
        if not (op.nfunc_spec and op.nfunc_spec[1] == len(inputs)):  # NumPy has no function for it
            sizes.append(max(map(np.size, inputs)))
        perform(op, node, inputs, storage)

    monkeypatch.setattr(Elemwise, "perform", watched)
    evaluate(model, log_likelihoods(model), at_start(model, 1), (1, 1))
    once = sizes.copy()  # with the constants, which are worked out while it is built
    evaluate(model, log_likelihoods(model), at_start(model, 3), (1, 3))
    assert sum(size > 3 for size in sizes) == 2 * sum(size > 3 for size in once)


def at_start(model, count):
    """`count` copies of the values at which a fit starts."""
    parameters = origin_of(model).design.program.parameters
    return {p.name: np.tile(p.start, (1, count, 1)) for p in parameters if p.labels}


def lightly_hunted():
    """So that no simulated harvest is more than its herd."""
    taken = dict.fromkeys(["harvest_young", "harvest_females", "harvest_males"], 60)
    return te.deer.pymc_model(herds().drop(columns="harvest_antlerless").assign(**taken))


def steady():
    """With little noise and no zero, so that the filter is all but exact."""
    priors = {"process_sd": "uniform(0.02, 0.06)", "start_sd": "uniform(0.05, 0.1)", "start_mean": "normal(-0.5, 0.1)"}
    return te.ricker.pymc_model(indices().drop(0), priors=priors)


@pytest.mark.parametrize(
    ("make", "variable", "parameters"),
    [
        (lambda: model_of("removal"), "reported_harvest", ["day_noise", "density_intercept"]),
        (steady, "log_index", ["theta", "process_sd", "observation_sd", "start_sd"]),
        (lightly_hunted, "log_herd", ["process_sd", "recruitment", "noise_link"]),
        (lambda: model_of("integrated"), "log_recruits", ["innovation_sd", "persistence", "crowding"]),
    ],
    ids=["removal", "ricker", "deer", "integrated"],
)
def test_what_is_simulated_has_a_mean_score_of_zero(make, variable, parameters):
    """That holds only where the simulation and the density are of one distribution."""
    model, shape = make(), (1, 400)
    given = at_start(model, shape[1])
    drawn = evaluate(model, {variable: model[variable]}, given, shape)
    density = {"": pm.logp(model[variable], model[variable]).sum()}
    for name in parameters:
        up, down = (evaluate(model, density, given | drawn | {name: given[name] + h}, shape)[""] for h in (1e-4, -1e-4))
        assert abs((up - down).mean()) < 4 * (up - down).std() / np.sqrt(shape[1]), name


def test_a_point_of_an_index_is_scored_given_all_the_others():
    """Where the dynamics are linear the series is multivariate normal, and the answer has a closed form."""
    records = indices().drop(0).query("region == 'R1'").dropna()
    model = te.ricker.pymc_model(records)
    design = origin_of(model).design
    named, given = build(design), at_start(model, 1)
    given["r"] *= 1e-12  # a random walk
    found = evaluate(named.model, named.left_out | {"all": log_likelihoods(named.model)["log_index"]}, given, (1, 1))

    value, seen = {name: values[0, 0] for name, values in given.items()}, design.seen
    mean = value["start_mean"] + np.log(value["carrying_capacity"])[seen["series"]]
    step = seen["step"].to_numpy()
    covariance = value["start_sd"] ** 2 + value["process_sd"] ** 2 * (1 + np.minimum.outer(step, step))
    covariance += np.diag(value["observation_sd"][seen["type"]] ** 2)
    precision, y = np.linalg.inv(covariance), seen["y"].to_numpy()
    sd = np.diag(precision) ** -0.5
    np.testing.assert_allclose(
        found["log_index"][0, 0], stats.norm.logpdf(precision @ (y - mean) * sd**2, 0, sd), atol=1e-8
    )
    assert found["all"].item() == pytest.approx(stats.multivariate_normal.logpdf(y, mean, covariance))
