"""From an integrated fit to a decision."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from turkeyest.estimators.integrated.futures import Future, scatter, with_errors_of_levels
from turkeyest.populations.spring_and_fall import CLASSES, MODEL, SURVIVALS
from turkeyest.simulator.randomness import Noise

FALL = {"fall": np.round(np.arange(0, 0.081, 0.01), 2)}
QUICK = {"draws": 1000, "progress": False}


def paths(population, levers=None, **options):
    options = {"draws": 400, "trajectories": 400, "progress": False} | options
    return te.evaluate(population, [te.Alternative("it", levers or {})], **options).trajectories().squeeze(drop=True)


@pytest.mark.parametrize(("region", "year"), [("R1", 2015), ("R6", 2023)])
def test_the_fits_year_is_the_simulators(state_fit, region, year):
    """Given one draw's birds and rates of one year, the simulator arrives at that draw's birds of the next."""
    one = state_fit.posterior.isel(chain=1, draw=7).sel(region=region).astype(float)
    now, inputs = one.sel(year=year), {}
    birds, natural, rates = now["abundance"], now["natural_survival"], now["harvest_rate"].fillna(0)
    for name, (sex, age) in CLASSES.items():
        inputs |= {name: birds.sel(sex=sex, age=age), SURVIVALS[name]: natural.sel(sex=sex, age=age)}
    spring, fall, left = *(rates.sel(season=s) for s in ("spring", "fall")), birds * (1 - rates.sel(season="spring"))
    young = (left * natural**0.25).sel(sex="female").sum() * now["young_per_hen"]
    exposed = left * natural**0.5 + (birds["age"] == "juvenile") * young / 2 * one["young_survival"] ** (1 / 3)
    by_sex, ratio = (exposed * fall).sum("age") / exposed.sum("age"), fall.sel(age="juvenile") / fall.sel(age="adult")
    jakes, toms = (spring.sel(sex="male", age=age) for age in ("juvenile", "adult"))
    inputs |= {
        "recruitment": now["young_per_hen"] * one["young_survival"],
        "reference_hens": birds.sel(sex="female").sum(),
        "young_survival": one["young_survival"],
        "spring": toms,
        "jake_vulnerability": np.log1p(-jakes) / np.log1p(-toms),
        "fall": by_sex.sel(sex="male"),
        "hen_vulnerability": by_sex.sel(sex="female") / by_sex.sel(sex="male"),
        "young_male_vulnerability": ratio.sel(sex="male"),
        "young_hen_vulnerability": ratio.sel(sex="female"),
    }
    population = te.Population(MODEL.name, **{name: float(value) for name, value in inputs.items()})
    found, then = paths(population, years=1, draws=1, trajectories=1, noise=False), one["abundance"].sel(year=year + 1)
    assert float(found["males"]) == pytest.approx(float(then.sel(sex="male").sum()), rel=1e-5)
    assert float(found["hens"]) == pytest.approx(float(then.sel(sex="female").sum()), rel=1e-5)


@pytest.mark.parametrize("region", ["R2", "all"])
def test_the_rates_of_one_year_carry_its_birds_on(state_fit, region):
    """The same through the link: from the birds of 2023, its natural rates and the recent hunts give 2024's hens."""
    population = te.from_fit(state_fit, region=region, year=2022)
    toms = state_fit.abundance(draws=True).sel(region=region, year=2023, sex="male", age="adult")
    np.testing.assert_allclose(population.inputs["toms"].values, toms.values.ravel(), rtol=1e-5)
    again = te.from_fit(state_fit, region=region, year=2023, recent_years=1).inputs
    inputs = {name: again[name] for name in (*SURVIVALS.values(), "recruitment", "usual_density", "last_deviation")}
    found = paths(population.changed(**inputs), years=1, noise=False, draws=4000, trajectories=4000)
    hens = state_fit.abundance()["median"].sel(region=region, year=2024, sex="female", age="all")
    assert float(found["hens"].median()) == pytest.approx(float(hens), rel=0.01)


def test_nothing_is_assumed_or_settled_and_the_first_year_continues_the_harvest(state, state_fit):
    result = te.evaluate(te.from_fit(state_fit, region="R3"), [te.Alternative("as now")], trajectories=1000, **QUICK)
    assumed = result.inputs().query("origin != 'fit'")["input"]
    assert set(assumed) <= {
        "fall_autocorrelation",
        "recruitment_drift",
        "mortality_drift",
        "drift_years",
        "young_hen_spring_vulnerability",
    }
    first = result.trajectories().sel(year=1)
    for season, seen in state.query("record == 'harvest' and region == 'R3' and year == 2024").groupby("season"):
        lower, upper = first[f"{season}_harvest"].quantile([0.025, 0.975])
        assert lower < seen["harvest"].sum() < upper < 2.5 * lower
    assert "Year 1 is 2025" in result.brief()["Recommendation"] and result.settings.years == 30
    assert "75% of its mean size in the fitted years" in result.description


def test_the_falling_region_is_advised_more_cautiously_than_the_steadiest(state_fit, state_truth):
    true = state_truth.pivot_table("abundance", "year", "region", aggfunc="sum")
    steadiest = np.log(true / true.mean()).abs().max().idxmin()
    results = {name: te.evaluate(te.from_fit(state_fit, region=name), FALL, **QUICK) for name in ("R6", steadiest)}
    rates = {name: float(result.recommended().partition("=")[2]) for name, result in results.items()}
    assert rates["R6"] == 0 < rates[steadiest]


def test_advice_for_the_whole_state_names_the_falling_region(state_fit, state_truth):
    said = {
        region: te.evaluate(te.from_fit(state_fit, region=region), {"fall": [0]}, draws=50, progress=False).summary()
        for region in ("all", "R6")
    }
    named = re.search(r"may not protect (.*), where numbers fell", said["all"])[1]
    true = state_truth.groupby(["region", "year"])["abundance"].sum().unstack()
    fell = true.index[true[2024] < np.maximum(true[2011], true.mean(axis=1))]
    assert "R6" in named and set(re.findall(r"R\d", named)) <= set(fell)
    assert "may not protect" not in said["R6"]
    assert re.findall(r"Region (R\d)", state_fit.brief()["Falling regions"]) == re.findall(r"R\d", named)[:3]


def test_each_future_takes_its_own_years(state_fit, exact_levels):
    own = state_fit.posterior.sel(region="R4")
    hens = own["abundance"].sel(sex="female").sum("age")
    hens = hens / hens.isel(year=0)
    logs = np.log(own["young_per_hen"] * own["young_survival"] * (1 + own["crowding"] * (hens - 1))).values.reshape(
        -1, 14
    )
    inputs = {name: te.from_fit(state_fit, region="R4", future=name).inputs for name in ("recent", "long-run", "trend")}
    slope, last = np.polyfit(np.arange(-13, 1), logs.T, 1)
    for name, expected in {"recent": logs[:, -5:].mean(axis=1), "long-run": logs.mean(axis=1), "trend": last}.items():
        recruitment, crowding, density = (inputs[name][n].values for n in ("recruitment", "crowding", "usual_density"))
        np.testing.assert_allclose(np.log(recruitment * (1 + crowding * (density - 1))), expected, atol=1e-5)
    np.testing.assert_allclose(inputs["trend"]["recruitment_drift"].values, slope, atol=1e-5)
    assert "recruitment_drift" not in inputs["recent"]


@pytest.mark.parametrize(("name", "years"), [("recent", 5), ("long-run", 14), ("trend", 14)])
def test_a_futures_level_errs_as_the_mean_of_so_many_simulated_years_does(name, years):
    given = {"recruitment": 1, "hen_survival": 0.6, "last_deviation": 0, "persistence": 0.4 * (name != "trend")}
    given |= {"process_sd": 0.2, "year_sd": 0.1, "mortality_sd": 0.1}
    found = {key: (np.full(20_000, float(value)), "") for key, value in given.items()}
    future, rng = Future(name, np.arange(years)), np.random.default_rng(5)
    erring = with_errors_of_levels(found, future, SimpleNamespace(regions=["R1"]), "R1")
    luck, rho = rng.normal(0, 0.2, (years, 20_000)), given["persistence"]
    for year in range(1, years):
        luck[year] = rho * luck[year - 1] + np.sqrt(1 - rho**2) * luck[year]
    plain = rng.normal(0, 0.1, luck.shape)
    assert np.log(erring["recruitment"][0]).std() == pytest.approx(future.of((luck + plain).T)[0].std(), rel=0.03)
    assert np.log(-np.log(erring["hen_survival"][0])).std() == pytest.approx(future.of(plain.T)[0].std(), rel=0.03)


def test_another_crowding_leaves_recruitment_as_it_has_lately_been(state_fit, exact_levels):
    """R6 has fallen to under half of its first year. Crowding about that year would move these by a factor of two."""
    population = te.from_fit(state_fit, region="R6", recent_years=1)
    hens = [float(paths(population, {"crowding": c}, years=1, noise=False)["hens"].median()) for c in (0, 0.8)]
    assert hens[0] == pytest.approx(hens[1], rel=0.03)
    seen = state_fit.productivity(draws=True).sel(region="R6", year=2024, measure="recruits per hen")
    np.testing.assert_allclose(population.inputs["recruitment"].values, seen.values.ravel(), rtol=1e-4)


def test_the_fits_own_draws_as_an_array_stay_with_its_other_draws(state_fit):
    population = te.from_fit(state_fit, region="R2")
    array = population.inputs["recruitment"].values.copy()
    expected = paths(population, years=5)["abundance"]
    assert paths(population.changed(recruitment=array), years=5)["abundance"].equals(expected)
    assert paths(population, {"recruitment": array}, years=5)["abundance"].equals(expected)


def test_rivals_of_other_regions_or_futures_are_named(state_fit):
    rivals = [
        te.from_fit(state_fit, region="R2", name="a"),
        te.from_fit(state_fit, region="R6", future="trend", name="b"),
    ]
    said = te.evaluate(rivals, {"fall": [0]}, draws=50, progress=False).brief()["Recommendation"]
    assert re.search("a is of region R2.*the recent years.*b is of region R6.*the trend", said)
    assert "This is for" not in said


def test_a_deviation_follows_on_from_the_last_year():
    inputs = {"process_sd": 0.2, "persistence": 0.6, "last_deviation": -0.5}
    inputs = {name: np.full((1, 1), value) for name, value in inputs.items()}
    logs = np.log(Noise(1, 4, False).shocks({"it": MODEL.shocks["environment"]}, inputs, 0, 1000)["it"][:, 0])
    kept = 0.6 ** np.arange(1, 5)
    np.testing.assert_allclose(logs.mean(axis=1), -0.5 * kept, atol=4 * 0.2 / np.sqrt(1000))
    np.testing.assert_allclose(logs.std(axis=1), 0.2 * np.sqrt(1 - kept**2), rtol=4 / np.sqrt(2000))


def test_a_quota_that_takes_every_bird_ends_the_population(state_fit):
    options = te.alternatives("quota", quota=[0, 1e9])
    result = te.evaluate(te.from_fit(state_fit, region="R1"), options, risk=te.Risk(0.1), **QUICK)
    ended = result.performance()["mean"].sel(metric="dies_out")
    assert ended.values.tolist() == [0, 1] and result.recommended() == "quota=0"


def test_a_scenario_file_names_the_future_and_the_goal(state_fit, tmp_path):
    text = '[fit]\nregion = "R6"\nfuture = "trend"\n[harvest]\nfall = [0, 0.02]\n[risk]\nbelow = 0.4\n'
    (tmp_path / "plan.toml").write_text(text)
    brief = te.read_scenario(tmp_path / "plan.toml", state_fit).evaluate(**QUICK).brief()
    assert "the trend continued" in brief["Recommendation"]
    assert "30 years the population falls below 40% of its mean size in the fitted years" in brief["How sure"]


def test_a_spring_beyond_what_the_model_can_judge_is_called_out(state_fit):
    for rates, warned in (([0.2, 0.4], False), ([0.3, 1], True)):
        result = te.evaluate(te.from_fit(state_fit), {"spring": rates}, draws=50, progress=False)
        assert ("beyond_model" in {check.check for check in result.checks()}) == warned


def with_fall_rates(rates, of_hens=None):
    """Hens and males in plain numbers, level at a fall rate of 1.5%. Returns the harvest and the true change."""
    jakes, young, toms, hens, rows, sizes = 4000.0, 4000.0, 4500.0, 7000.0, [], []
    for year, (rate, hen_rate) in enumerate(zip(rates, of_hens or rates, strict=True), 2011):
        sizes.append(jakes + young + toms + hens)
        recruits, males = 0.3695 * (young + hens), 0.85 * jakes + 0.65 * toms
        kills = {("spring", "male", "juvenile"): 0.15 * jakes, ("spring", "male", "adult"): 0.35 * toms}
        kills["fall", "male", "all"] = rate * (0.83 * males + 1.9 * recruits)
        kills["fall", "female", "all"] = hen_rate * (0.8 * (young + hens) + 1.9 * recruits)
        rows += [(year, *kind, round(kill)) for kind, kill in kills.items()]
        jakes, toms = (1 - rate) * recruits, (1 - rate) * 0.69 * males
        young, hens = (1 - hen_rate) * recruits, (1 - hen_rate) * 0.6457 * (young + hens)
    return pd.DataFrame(rows, columns=["year", "season", "sex", "age", "harvest"]), sizes[-1] / sizes[0]


def test_a_longer_fall_season_is_not_taken_for_more_birds(fit_quietly):
    harvest, true = with_fall_rates([0.015] * 9 + [0.06] * 5)
    fit = fit_quietly(harvest, "integrated", peels=0)
    total = fit.abundance(draws=True).sel(region="all", sex="all", age="all")
    lower, upper = (total.isel(year=-1) / total.isel(year=0)).quantile([0.025, 0.975])
    assert lower < true < upper < 1.05
    assert np.median(te.from_fit(fit).inputs["fall_sd"].values) < 0.15, "the one change is no yearly noise"


def test_a_cut_in_the_hens_kill_is_not_taken_for_fewer_hens(fit_quietly):
    harvest, true = with_fall_rates([0.05] * 14, [0.05] * 11 + [0.01] * 3)
    fit = fit_quietly(harvest, "integrated", peels=0)
    total = fit.abundance(draws=True).sel(region="all", sex="all", age="all")
    lower, upper = (total.isel(year=-1) / total.isel(year=0)).quantile([0.025, 0.975])
    assert lower < true < upper
    lower, upper = np.quantile(te.from_fit(fit).inputs["hen_vulnerability"].values, [0.025, 0.975])
    assert lower < 0.2 < upper < 0.4


def test_a_fall_hunt_of_hens_alone_goes_on(fit_quietly):
    harvest = with_fall_rates([0.0] * 6, [0.05] * 6)[0]
    population = te.from_fit(fit_quietly(harvest, "integrated", peels=0))
    result = te.evaluate(population, [te.Alternative("as now")], **QUICK)
    kills = result.next_season().sel(measure="kill").squeeze()
    assert kills["lower"].sel(sex="hens") < harvest["harvest"].iloc[-1] < kills["upper"].sel(sex="hens")
    assert not kills["upper"].sel(sex="males") and "Males stay protected" in result.summary()


def test_a_change_of_rules_in_three_years_is_no_noise():
    logs = np.log([0.08, 0.08, 0.02]) + np.random.default_rng(1).normal(0, 0.03, (1000, 3))
    assert np.sqrt((scatter(logs, np.arange(2020, 2023)) ** 2).mean()) == pytest.approx(0.03, rel=0.1)


def test_a_fall_that_has_closed_stays_so_and_one_without_a_record_is_named(fit_quietly):
    harvest = with_fall_rates([0.03] * 6 + [0.0] * 2)[0]
    assert not te.from_fit(fit_quietly(harvest, "integrated", peels=0)).inputs["fall"].values.any()
    fit = fit_quietly(harvest.query("year < 2016 or (year == 2016 and season == 'spring')"), "integrated", peels=0)
    said = te.evaluate(te.from_fit(fit), {"fall": [0, 0.02]}, draws=50, progress=False).brief()["Recommendation"]
    assert "The fall hunt of 2016 has no record" in said


def test_what_cannot_be_joined_is_refused(state_fit, production_fit):
    for fits, options, words in [
        ((state_fit, production_fit), {}, "takes nothing from the production fit"),
        ((state_fit,), {"model": "two-sex-ricker"}, "takes nothing from this fit"),
        ((state_fit,), {"future": "long-run", "recent_years": 3}, "recent_years goes with"),
        ((state_fit,), {"year": 2012}, "from 2013 to 2024"),
        ((production_fit,), {"future": "trend"}, "need an integrated fit"),
    ]:
        with pytest.raises(te.InputError, match=words):
            te.from_fit(*fits, **options)


@pytest.mark.slow
def test_every_adaptive_tool_takes_it(state_fit, tmp_path):
    population = te.from_fit(state_fit, region="R1", survey_sd=0.15)
    start = float(np.median(sum(population.inputs[name].values for name in CLASSES)))
    series = pd.DataFrame({"year": [2025, 2026, 2027], "estimate": start * np.array([1, 0.9, 0.8]), "fall": 0.02})
    found = te.adaptive.assess(
        population, {"fall": [0, 0.02, 0.04]}, series=series, risk=te.Risk(0.3), draws=500, progress=False
    )
    assert len(found.strategies.table) == 3 and np.isfinite(found.strategies.table["gain"]).all()
    assert float(found.learning[0].evaluation._found["start"].median()) < start
    assert te.equilibrium(population, [0.3], [0, 0.1]).surface["abundance"].diff("fall").item() < 0
