"""A herd's equations and kernels, against plain loops and SciPy."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from tests.herds.records import YEARS, by_bag, by_month, everything, long, planned
from turkeyest.estimators.integrated.herds import classical, equations
from turkeyest.estimators.integrated.herds.harvests import misreading
from turkeyest.estimators.integrated.herds.population_kernels import grow
from turkeyest.estimators.integrated.herds.record_kernels import of_samples, of_shares
from turkeyest.inference.given import Numbers


def drawn(plan):
    program, count = plan.program, len(plan.grid.regions) * len(plan.grid.years)
    point = program.start() + np.random.default_rng(2).normal(0, 0.2, program.size)
    given = Numbers(
        program.inputs, {p.name: p.constrain(point[program.positions[p.name]]) for p in program.parameters}, ()
    )
    vital, logs = equations.vital(given), np.split(given.parameter("log_herd"), [count])
    return given, vital, logs, equations.state_of(np, given, vital, equations.animals(np, given, vital, *logs))


def parts(plan, state):
    return state[:-1].reshape(4, *plan.grid.shape)


@pytest.mark.parametrize("case", [everything, by_month])
def test_the_herd_is_that_of_a_loop_over_its_animals(case):
    records, options = case()
    plan = planned(records, **options)
    given, vital, (recruits, first), state = drawn(plan)
    ages, sexes, regions, years = shape = plan.grid.shape
    unshot, survival, registered = (own.reshape(-1, *shape[1:])[plan.groups.of_age] for own in vital[:3])
    animals = np.zeros(shape)
    animals[1:, :, :, 0] = np.exp(first).reshape(ages - 1, sexes, regions)
    for year, sex, age in itertools.product(range(years), range(sexes), range(ages)):
        if age == 0:
            animals[0, sex, :, year] = np.exp(recruits[year::years]) * abs(sex - vital.shared[3])
        if year + 1 < years:
            animals[min(age + 1, ages - 1), sex, :, year + 1] += (animals * unshot * survival)[age, sex, :, year]
    kills = animals * (1 - unshot)
    np.testing.assert_allclose(parts(plan, state), [animals, kills, kills * registered, (animals - kills) * survival])
    np.testing.assert_allclose(
        grow(np.array(vital[:3]), recruits, first, vital.shared[3], given["shape"], given["group_of"]), state
    )


@pytest.mark.parametrize("sd", [0.001, 0.05, 3])
def test_a_samples_density_is_scipys_dirichlet_multinomial(sd):
    expected, seen = np.array([500, 3, 0.01, 40, 7, 7]), np.array([3000.0, 0, 2, 11, 0, 1])
    theirs = 0.0
    for at in (slice(4), slice(4, 6)):
        n = seen[at].astype(int)
        theirs += stats.dirichlet_multinomial.logpmf(n, expected[at] / expected[at].sum() / sd**2, n.sum())
        theirs -= special.gammaln(n.sum() + 1) - special.gammaln(n + 1).sum()
    assert of_samples(expected, sd, seen, np.array([4, 6]))[0] == pytest.approx(theirs, abs=1e-6)


def test_collars_are_binomial_by_the_year_and_poisson_by_the_month():
    found = of_shares(
        np.full(2, 30.0), np.full(2, 70.0), np.full(2, 4.0), np.full(2, 16.0), np.arange(2.0), np.ones(2)
    )[0]
    binomial = stats.binom.logpmf(4, 20, 0.3) - np.log(special.comb(20, 4))
    assert found == pytest.approx(binomial + stats.poisson.logpmf(4, -16 * np.log(0.7)) + np.log(24 / 16**4))


def test_a_count_holds_the_animals_of_its_month():
    months = {"pre-season": 2017, "post-season": 2017, "2": 2018, "8": 2018}
    plan = planned(long(), counts=pd.DataFrame({"year": months.values(), "month": months.keys(), "count": 900}))
    given, _, _, state = drawn(plan)
    animals, kills, _, survivors = parts(plan, state)[..., 0, 2].sum(axis=(1, 2))
    young = parts(plan, state)[0, 0, :, 0, 3].sum()
    lost = animals - kills - survivors  # the hunt is on 1 November, and the young are born in June
    right = {"pre-season": animals, "post-season": animals - kills, "2": animals - kills - lost * 3.5 / 12}
    right["8"] = animals - kills - lost * 9.5 / 12 + young
    found = dict(zip(plan.surveys.rows["month"], np.exp(equations.surveyed(given, state)[0]), strict=True))
    assert found == pytest.approx(right)


def test_an_ageing_error_moves_animals_by_a_year_and_loses_none():
    plan = planned(by_bag(), aged=long("aged"), ageing_error=0.2)
    females = misreading(plan.grid, 0.2)[::2, ::2]
    np.testing.assert_allclose(females, [[1, 0, 0, 0], [0, 0.9, 0.1, 0], [0, 0.1, 0.8, 0.1], [0, 0, 0.1, 0.9]])
    given, _, _, state = drawn(plan)
    kills = parts(plan, state)[2, :, 0, 0, 0]
    read = given.product("aged_sums", state)[plan.harvests.samples.eval(f"year == {YEARS[0]} and sex == 'female'")]
    np.testing.assert_allclose(
        read, [kills[0], 0.9 * kills[1] + 0.1 * kills[2], 0.1 * kills[1] + 0.9 * kills[2] + kills[3]]
    )


def steady(rate, survival, ages):
    kept = (1 - rate) * survival
    animals = 1000 * kept ** np.arange(ages) / np.append(np.ones(ages - 1), 1 - kept)
    return np.repeat(animals[:, None], 8, axis=1)


def test_sex_age_kill_is_exact_where_its_assumptions_hold():
    rates = np.array([0.1, 0.45])
    animals = np.array([steady(rate, 0.85, 3) for rate in rates])
    recovery = rates[1] / (1 - (1 - rates[1]) * 0.85)
    np.testing.assert_allclose(classical.sex_age_kill(animals * rates[:, None, None], recovery), animals.sum(axis=1))


@pytest.mark.parametrize("ages", [2, 3])
def test_downing_is_exact_without_other_deaths_and_too_low_with_them(ages):
    found = classical.downing(0.3 * (animals := steady(0.3, 1.0, ages)))
    np.testing.assert_allclose(found[:-1], animals.sum(axis=0)[:-1])
    assert np.isnan(found[-1]) == (ages > 2)
    animals = steady(0.3, 0.8, ages)
    assert (classical.downing(0.3 * animals)[:-1] < 0.75 * animals.sum(axis=0)[:-1]).all()


def test_downings_last_year_follows_a_fall_of_the_kill():
    animals = steady(0.3, 1.0, 2) * 0.7 ** np.arange(8)
    assert classical.downing(0.3 * animals)[-1] == pytest.approx(animals[:, -1].sum())
