"""The compiled density against one written with SciPy, and the fitted model's year against the simulator's."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

import turkeyest as te
from turkeyest.estimators.deer import guide, year
from turkeyest.estimators.deer.design import design
from turkeyest.estimators.deer.fast import fast_model
from turkeyest.estimators.deer.settings import Settings
from turkeyest.inference.by_hand import Unknowns
from turkeyest.inference.compiled import LogDensity
from turkeyest.populations.deer import MODEL
from turkeyest.populations.herd import Rates, after_hunt, before_hunt, grown, noise_factor

PAPER = vars(te.deer.Survey())


@pytest.fixture(scope="module")
def program():
    """Two herds, with everything that records can have: both forms of harvest, blanks, and a class not recorded."""
    records = te.deer.simulate(te.deer.Survey(regions=2, years=5, survey_years=(0, 1, 4)), seed=3)[0].astype(
        {"harvest_males": float}
    )
    records["harvest_antlerless"] = (records["harvest_young"] + records["harvest_females"]).where(
        records["region"] == "H2"
    )
    records.loc[records["region"] == "H2", ["harvest_young", "harvest_females"]] = np.nan
    records.loc[2, "harvest_males"] = records.loc[7, "harvest_antlerless"] = records.loc[1, "males"] = np.nan
    settings = Settings("before-hunt", "after-hunt", gamma="estimate", sightability="beta(80, 20)")
    return design(te.deer.read(records), settings).program


def by_differences(function, point, step=1e-6):
    return np.array(
        [(function(point + step * e) - function(point - step * e)) / (2 * step) for e in np.eye(point.size)]
    )


def plain_density(logs, capacity, rates, sd, links, survey, numbers, data):
    herd, harvest = logs.reshape(3, -1), numbers[data["harvest"]]
    second, third = noise_factor(links)
    root = sd[:, None] * np.array([[1, 0, 0], [*second, 0], third])
    total = 0.0
    for t, own in enumerate(data["herd"]):
        if t == 0 or own != data["herd"][t - 1]:
            total += stats.norm.logpdf(herd[:, t] - [herd[1, t], 0, herd[1, t]], *data["first_herd"][own].T).sum()
            continue

        def log_before(after, t=t):
            return np.log(before_hunt(np.exp(after), harvest[:, t]))

        median = np.log(grown(*np.exp(herd[:, t - 1]), capacity[own], Rates(*rates)))
        total += stats.multivariate_normal.logpdf(log_before(herd[:, t]), median, root @ root.T)
        total += np.linalg.slogdet(by_differences(log_before, herd[:, t]))[1]
    both = np.hstack([np.exp(herd), before_hunt(np.exp(herd), harvest)])
    seen = np.log(both.sum(axis=0)[data["count_at"]]) + survey[0]
    total += stats.norm.logpdf(data["counts"][:, 0], seen, np.sqrt(data["counts"][:, 1] + survey[1])).sum()
    for at, animals in zip(data["sample_at"], data["samples"], strict=True):
        gap, spread = (
            np.log(animals[animals > 0] / both[animals > 0, at]),
            np.sqrt(1 / animals[animals > 0] + survey[2]),
        )
        levels = np.linspace(gap.min() - 2, gap.max() + 2, 4001)
        total += np.log(integrate.trapezoid(stats.norm.pdf(gap, levels[:, None], spread).prod(axis=1), levels))
    return total


def test_the_kernel_equals_a_plain_version_up_to_a_constant(program):
    unknowns, rng, gaps = Unknowns(program), np.random.default_rng(1), []
    model, start = fast_model(program, unknowns), np.concatenate([p.start for p in program.parameters])
    for _ in range(4):
        unknowns.values[:] = start * rng.uniform(0.7, 1, start.size)
        model["noise_link"][:], model["herd_target"][:] = rng.normal(0, 0.5, 3), program["herd_target"].start
        ours = (
            model.run() - 8 * np.log(model["gain"][::4]).sum()
        )  # without the guide's Jacobian, of 8 years that follow one
        logs = model["path"][:, guide.LOG : guide.LOG + 3].T.ravel()
        names = ("carrying_capacity", "rates", "process_sd", "noise_link", "survey", "numbers")
        gaps.append(ours - plain_density(logs, *(model[name] for name in names), program.arrays))
    assert np.ptp(gaps) < 1e-5


@pytest.mark.smoke
@pytest.mark.parametrize(("recruitment", "correlated"), [(1.19, False), (0.15, False), (1.19, True)])
def test_the_gradient_matches_finite_differences(program, recruitment, correlated, monkeypatch):
    monkeypatch.setattr(guide, "follows_correlations", lambda _: correlated)
    density, point = LogDensity(program), program.start()
    point[program.positions["recruitment"]] = np.log(recruitment)
    point += np.random.default_rng(1).normal(0, 0.05, program.size)
    np.testing.assert_allclose(density(point)[1], by_differences(lambda x: density(x)[0], point), rtol=1e-4, atol=1e-4)


def test_the_guide_has_the_gains_for_its_jacobian_and_can_be_undone(program):
    data, gain = program.arrays, np.array([0.8, 0, 0, -0.1, 0.3, 0, 0.2, 0.1, 0.5])
    numbers = np.concatenate([data["known_harvest"], program["blank_harvest"].start])
    rest = (
        np.full(2, 11_500.0),
        np.array(Rates.of_composition(PAPER.get, 1.0)),
        gain,
        numbers,
        data["harvest"],
        data["herd"],
    )
    target = program["herd_target"].start
    jacobian = np.linalg.slogdet(by_differences(lambda u: guide.log_herds(u, *rest), target))[1]
    assert jacobian == pytest.approx(8 * np.log(gain[::4]).sum(), abs=1e-6)
    np.testing.assert_allclose(guide.targets_for(guide.log_herds(target, *rest), *rest), target)


@pytest.mark.parametrize("ratio", [np.nan, 0.7])
@pytest.mark.parametrize("fertility", [1, 0.3, 0.1], ids=["growing", "marginal", "declining"])
def test_the_fitted_step_and_the_simulators_agree(ratio, fertility):
    rng = np.random.default_rng(1)
    for _ in range(20):
        drawn = {name: rng.uniform(0.85, 1) * PAPER[name] for name in Rates._fields[:5]}
        drawn["recruitment"] *= fertility
        drawn |= {"crowding_share": rng.random(), "young_male_hardiness": rng.random()}
        rates, capacity = Rates.of_parameters(drawn.get, rng.uniform(0.5, 3)), rng.uniform(6e3, 2e4)
        herd, sd, z, links = (
            rng.uniform(1500, 3000, 3),
            rng.uniform(0, 0.2, 3),
            rng.normal(size=3),
            rng.normal(0, 0.5, 3),
        )
        second, third = noise_factor(links)
        root = np.array([[1, 0, 0], [*second, 0], third])
        pairs = (root @ root.T)[np.triu_indices(3, 1)]
        inputs = {name: spec.default for name, spec in MODEL.inputs.items()} | rates._asdict()
        inputs |= dict(zip(("females_per_young", "males_per_young"), rates.composition, strict=True))
        inputs |= dict(zip(("young_sd", "female_sd", "male_sd"), sd, strict=True))
        inputs |= dict(zip([name for name in MODEL.inputs if name.endswith("_correlation")], pairs, strict=True))
        inputs |= {"carrying_capacity": capacity, "fall": 0.1, "antlerless_ratio": ratio}
        p = SimpleNamespace(**inputs | MODEL.derive(SimpleNamespace(**inputs)))
        shock = SimpleNamespace(year=1.0, young=z[0], females=z[1], males=z[2], fall=1.0)
        state, outputs = MODEL.step(tuple(herd), p, shock, lambda hunt, p: hunt.rate * hunt.available)

        median = np.array(year.median(tuple(herd), capacity, np.array(rates))[0])
        np.testing.assert_allclose(median, grown(*herd, capacity, rates))
        assert outputs[1] == pytest.approx(0.1 * herd.sum())
        np.testing.assert_allclose(
            state, after_hunt(median * np.exp(sd * (root @ z)), [0, 0, *outputs[6:8]], 0), rtol=1e-9
        )


def test_the_papers_coefficients_and_equilibrium():
    rates = Rates.of_composition(PAPER.get, 1.0)
    np.testing.assert_allclose(rates[5:8], [0.84, 0.807, 0.662], atol=0.002)
    at_capacity = 11_500 * np.array([1, 1.95, 1.47]) / 4.42
    np.testing.assert_allclose(grown(*at_capacity, 11_500, rates), at_capacity)
    assert rates.growth(0.0) == pytest.approx(1.30, abs=0.005)


def test_herds_bear_on_each_other_only_through_what_is_shared(program):
    density, parts = LogDensity(program), program.parts
    curvature = by_differences(lambda x: density(x)[1], program.start())
    apart = (parts[:, None] != parts) & (parts[:, None] >= 0) & (parts >= 0)
    assert (parts >= 0).sum() == 2 + 2 + 30 and np.abs(curvature[apart]).max() < 1e-6
