"""What must hold from any fit, through any population model and rule, to the report. The cases are drawn by seed."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import turkeyest as te
from turkeyest.populations.catalogue import MODELS
from turkeyest.simulator.rules import RULES

RICKERS = [name for name in MODELS if "ricker" in name]
TURKEYS = [name for name in MODELS if "hens" in MODELS[name].inputs and "hens" in MODELS[name].groups]
JOINS = [
    *(("removal", name) for name in TURKEYS),
    *((kinds, name) for name in RICKERS for kinds in ("ricker", "production", "removal ricker production")),
    ("deer", "deer"),
    *(("", name) for name in ("two-sex-ricker", "tr2-v", "alabama", "deer", "turkey-life-cycle")),
]
WITH_FALL = [join for join in JOINS if join[1] != "alabama"]
SEEDS = st.integers(0, 10**6)
FEW = settings(max_examples=2, phases=["generate"])


@pytest.fixture(scope="module")
def joined(small_fit, ricker_fit, production_fit, deer_fit):
    fits = {fit.kind: fit for fit in (small_fit, ricker_fit, production_fit, deer_fit)}

    def population(kinds, model, **inputs):
        own = [fits[kind] for kind in kinds.split()]
        return te.from_fit(*own, model=model, **inputs) if own else te.Population(model, **inputs)

    population.fits = fits
    return population


def regulations(model, rng):
    """One alternative for each rule that the model can follow, at settings that bite."""
    if "fall" not in MODELS[model].inputs:
        return [te.Alternative("proportional")]
    values = {
        "permits": 400,
        "threshold": 500,
        "spring_threshold": 100,
        "quota": 100,
        "ramp_low": 500,
        "ramp_high": 9000,
    }
    values, rate = {name: value * rng.uniform(0.5, 2) for name, value in values.items()}, rng.uniform(0.02, 0.1)
    return [
        te.Alternative(name, {"fall": rate} | {lever: values[lever] for lever in rule.inputs}, name)
        for name, rule in RULES.items()
        if name != "spring-threshold" or "spring" in MODELS[model].inputs
    ]


def run(population, options, seed, **more):
    return te.evaluate(population, options, **{"years": 30, "draws": 80, "seed": seed, "progress": False} | more)


@pytest.mark.parametrize("model", TURKEYS)
@FEW
@given(seed=SEEDS, region=st.sampled_from([None, "R1", "R3"]), year=st.sampled_from([None, 2003]))
def test_the_first_spring_continues_the_last_fitted_one(joined, model, seed, region, year):
    birds = joined("removal", model, region=region, year=year)
    options = regulations(model, np.random.default_rng(seed))
    found = run(birds, options, seed, years=1, draws=4000, noise=False, metrics=[]).performance()["mean"]
    kill = (
        joined.fits["removal"].posterior["removals"].sel(year=year or 2005, **({"region": [region]} if region else {}))
    )
    np.testing.assert_allclose(found.sel(metric="spring_harvest"), kill.sum(["region", "age"]).mean())


@pytest.mark.parametrize("model", TURKEYS)
def test_under_the_past_harvest_the_males_stay_near_the_last_fitted_ones(joined, model):
    result = run(joined("removal", model), {}, 1, draws=400, noise=False, trajectories=400)
    if "mcghee" in model:  # its males cannot bear the fitted spring rate of 40%
        assert "cannot sustain the past harvest" in result.summary()
        return
    males = result.trajectories()["males"].median("draw").squeeze()
    fitted = joined.fits["removal"].abundance()["median"].sel(region="all", age="all", year=2005)
    np.testing.assert_allclose(males[[0, -1]], fitted, rtol=0.15)


@FEW
@given(seed=SEEDS, year=st.integers(2010, 2023))
def test_a_herds_next_year_under_its_recorded_hunt_is_the_fitted_one(joined, seed, year):
    fit = joined.fits["deer"]
    herd, kill = (
        fit.abundance()["median"].sel(region="all"),
        fit.posterior["removals"].sel(year=year + 1).mean(["chain", "draw"]),
    )
    levers = {"rule": "quota", "quota": float(kill.sum()), "antlerless_ratio": float(kill[0, :2].sum() / kill[0, 2])}
    found = run(joined("deer", "deer", year=year), levers, seed, years=1, draws=2000).performance().isel(alternative=0)
    for name in ("young", "females", "males"):
        assert found["lower"].sel(metric=name) < herd.sel(year=year + 1, age=name) < found["upper"].sel(metric=name)


RANGES = {
    "spring": (0.05, 0.55),
    "hen_loss": (0, 0.2),
    "process_sd": (0.05, 0.3),
    "spring_sd": (0, 0.3),
    "productivity": (1, 2),
    "male_survival": (0.7, 0.8),
    "juvenile_spring_vulnerability": (0, 1),
    "past_fall": (0, 0.03),
    "carrying_capacity": (20_000, 90_000),
    "males": (1000, 3000),
    "females": (2000, 4000),
    "antlerless_ratio": (0.3, 2),
    "survey_sd": (0, 0.3),
    "trend_rate": (-0.03, 0.01),
}


@pytest.mark.parametrize(("kinds", "model"), JOINS)
def test_a_value_acts_the_same_as_an_input_a_lever_or_a_grid_point(joined, kinds, model):
    rng = np.random.default_rng(JOINS.index((kinds, model)))
    known = {*MODELS[model].inputs, "survey_sd", "trend_rate", *["past_fall"] * ("removal" in kinds)}
    names = [name for name in RANGES if name in known - {"male_survival" if model == "deer" else ""}]
    for name in names if model in ("two-sex-ricker", "bh2-v", "deer") else ["spring", rng.choice(names)]:
        value, seed = rng.uniform(*RANGES[name]), int(rng.integers(10**6))
        option = rng.choice(regulations(model, rng))
        lever = replace(option, levers={**option.levers, name: value})
        common = {"risk": te.Risk(0.7, "start"), "years": 8, "draws": 40}
        found = [
            run(joined(kinds, model, **{name: value}), [option], seed, **common),
            run(joined(kinds, model), [lever], seed, **common),
            run(joined(kinds, model), [option], seed, grid={name: [value]}, **common),
        ]
        first, *others = (result.performance()["mean"].squeeze(drop=True) for result in found)
        for other in others:
            np.testing.assert_allclose(other, first, rtol=1e-9, err_msg=name)


@pytest.mark.parametrize(("kinds", "model"), WITH_FALL)
@FEW
@given(seed=SEEDS, risk=st.sampled_from([te.Risk(25, "animals"), te.Risk(0.1, "start"), te.Risk(0.05)]))
def test_an_extinct_future_is_at_risk(joined, kinds, model, seed, risk):
    deadly = {
        "fall": 1,
        "permits": 1e9,
        "threshold": 0,
        "spring_threshold": 0,
        "quota": 1e9,
        "ramp_low": 0,
        "ramp_high": 0,
    }
    options = [
        te.Alternative(one.name, {name: deadly[name] for name in one.levers}, one.rule)
        for one in regulations(model, np.random.default_rng(seed))
    ]
    result = run(
        joined(kinds, model, **({"antlerless_ratio": "herd"} if model == "deer" else {})), options, seed, risk=risk
    )
    assert (result.performance()["upper"].sel(metric="final_abundance") <= 20).all()  # McGhee's floor keeps 20
    assert (result.decision()["risk"] == 1).all()


@pytest.mark.parametrize(("kinds", "model"), WITH_FALL)
@FEW
@given(seed=SEEDS, of=st.sampled_from(["start", "capacity"]))
def test_more_female_harvest_does_not_lower_the_risk(joined, kinds, model, seed, of):
    """Of too few animals: taking does can well leave more bucks for each that remains."""
    deer = model == "deer"
    # McGhee shares births over both sexes, so where his males are collapsing, fewer hens would help them.
    bearable = (
        {"spring": 0.1, "past_spring": 0.1, "productivity": 2.1} if "mcghee" in model and "removal" in kinds else {}
    )
    birds = joined(kinds, model, **({"least_buck_ratio": 0} if deer else bearable))
    options = regulations(model, np.random.default_rng(seed))
    for name, values in (
        {"antlerless_ratio": [0.5, 1.5, 9]} if deer else {"hen_loss": [0, 0.1, 0.2], "hen_vulnerability": [0.5, 2, 5]}
    ).items():
        risk = run(birds, options, seed, grid={name: values}, risk=te.Risk(0.4, of), metrics=[]).decision()["risk"]
        assert (risk.diff(name) >= 0).all(), name


@pytest.mark.parametrize(("kinds", "model"), [JOINS[i] for i in (0, 2, 7, 14, 15, 16)] + JOINS[-5:])
def test_every_report_can_be_drawn(joined, kinds, model, tmp_path):
    rng = np.random.default_rng(JOINS.index((kinds, model)))
    more = {"years": int(rng.choice([1, 12, 40])), "risk": te.Risk(0.5, "start") if rng.random() < 0.5 else None}
    result = run(joined(kinds, model), regulations(model, rng), 1, trajectories=40, **more)
    page = te.write(result, tmp_path).read_text()
    assert (
        page.count("<img") >= 2 and result.recommended() in page and not {"nan", "n/a"} & set(result.summary().split())
    )
