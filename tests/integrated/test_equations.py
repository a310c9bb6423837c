"""The life cycle against a plain loop over the years, and each record against what that loop would show."""

import numpy as np
import pytest

from tests.integrated.records import everything, planned
from turkeyest.estimators.integrated import equations, population_kernels
from turkeyest.estimators.integrated.equations import Vital
from turkeyest.inference.given import Numbers
from turkeyest.likelihoods.marks import hazards

REGIONS, YEARS, DATES = 2, 6, np.array([0.25, 0.55])


def random_rates(ages):
    rng, size = np.random.default_rng(ages), 2 * REGIONS * YEARS
    hunts, natural = rng.uniform(0, 0.5, (2 * ages + 1) * size), rng.uniform(0.1, 0.6, ages * size)
    first, level = rng.normal(0, 0.3, (ages - 1) * 2 * REGIONS), rng.normal(0, 0.2, REGIONS * YEARS)
    given = Numbers({"shape": np.array([REGIONS, YEARS, ages]), "dates": DATES}, {}, ())
    return (
        given,
        Vital(hunts, natural, first, level, np.array([0.2, 0.4, 0.3, 0.9])),
        rng.normal(7, 0.3, REGIONS * (YEARS + 1)),
    )


@pytest.mark.parametrize("ages", [2, 3, 6])
def test_any_number_of_ages_lives_the_year_event_by_event(ages):
    given, rates, logs = random_rates(ages)
    found = equations.population(np, given, rates, logs)
    classes, kills, hunts, natural = (
        a.reshape(-1, 2 * REGIONS, YEARS) for a in (found.classes, found.kills, *rates[:2])
    )
    every = np.concatenate([classes, found.coming.reshape(ages, -1, 1)], axis=-1)
    for series, year in np.ndindex(2 * REGIONS, YEARS):
        birds, hunt, survival = every[:, series, year].copy(), hunts[:, series, year], np.exp(-natural[:, series, year])
        birds -= (spring := birds * -np.expm1(-hunt[:ages]))
        birds *= survival ** DATES[1]
        poults = found.young.reshape(REGIONS, YEARS)[series % REGIONS, year] / 2 * np.exp(-0.9 * 0.3 / 0.75)
        birds, fall = (np.append(birds, poults) * share for share in (np.exp(-hunt[ages:]), -np.expm1(-hunt[ages:])))
        birds *= np.append(survival ** (1 - DATES[1]), np.exp(-0.9 * 0.45 / 0.75))
        np.testing.assert_allclose(kills[:, series, year], [*spring, *fall])
        np.testing.assert_allclose(every[:, series, year + 1], [birds[-1], *birds[: ages - 2], birds[-3:-1].sum()])


@pytest.mark.parametrize("ages", [2, 3, 6])
def test_the_kernel_has_the_same_state_and_the_gradient_of_it(ages):
    given, rates, logs = random_rates(ages)
    inputs, known = [*rates[:3], rates.shared, logs], (given["shape"], DATES)
    state, spared = population_kernels.grow(*inputs, *known)
    np.testing.assert_allclose(state, equations.state_of(np, equations.population(np, given, rates, logs)))
    rng = np.random.default_rng(1)
    weights = rng.normal(size=state.size)
    for i, gradient in enumerate(population_kernels.grow_back(weights.copy(), state, spared, rates.shared, *known)):
        step = 1e-6 * rng.normal(size=gradient.size)
        up, down = (
            population_kernels.grow(*inputs[:i], inputs[i] + h, *inputs[i + 1 :], *known)[0] for h in (step, -step)
        )
        assert gradient @ step == pytest.approx(weights @ (up - down) / 2, rel=1e-5)


@pytest.fixture(scope="module")
def at_start():
    harvest, options = everything()
    program = (plan := planned(harvest, **options)).program
    given = Numbers(program.inputs, {p.name: p.start for p in program.parameters}, ())
    vital = equations.vital(given, hazards.rates(given))
    return plan, given, vital, equations.population(np, given, vital, given.parameter("log_recruits"))


def test_a_count_holds_the_birds_of_its_date(at_start):
    """Mid-September 2012, with the poults; and mid-January 2014, which is after the fall hunt of 2013."""
    _, given, vital, found = at_start
    hunts, natural, classes = (a.reshape(-1, 2, 2, 5)[:, :, 0] for a in (vital.hunts, vital.natural, found.classes))
    expected = []
    for year, time, hunted in ((1, 4.5 / 12, 0), (2, 8.5 / 12, 1)):
        old = classes[..., year] * np.exp(
            -hunts[:2, :, year] - natural[..., year] * time - hunted * hunts[2:4, :, year]
        )
        young = found.young[year] / 2 * np.exp(-vital.shared[3] * (time - 0.25) / 0.75 - hunted * hunts[4, :, year])
        expected.append(old.sum() + young.sum())
    means = equations.surveyed(given, vital, equations.state_of(np, found))["count"][0]
    np.testing.assert_allclose(np.exp(means[:2]), expected)


def test_a_fall_sample_calls_only_the_young_of_the_year_juvenile(at_start):
    _, given, vital, found = at_start
    hens = found.kills.reshape(5, 2, 2, 5)[:, 0, 0, 1]
    means = equations.surveyed(given, vital, equations.state_of(np, found))["aged"][0]
    assert np.exp(means[0]) == pytest.approx(hens[4] / (hens[2] + hens[3]))


def test_the_days_deplete_the_toms_by_their_effort(at_start):
    _, given, vital, found = at_start
    toms, hazard = (a.reshape(-1, 2, 2, 5)[1, 1, 0, -1] for a in (found.classes, vital.hunts))
    left = toms * np.exp(-hazard * np.cumsum([0, 900, 700, 600, 300]) / 2500)
    expected = equations.daily_harvest(given, vital, equations.state_of(np, found))
    np.testing.assert_allclose(expected, -np.diff(left) * given.parameter("registration_rate"))
