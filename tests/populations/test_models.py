"""Properties that every model must have under every rule."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import turkeyest as te
from turkeyest.populations.catalogue import MODELS
from turkeyest.simulator.rules import RULES

PAIRS = [
    (model, rule) for model in MODELS for rule in RULES if "fall" in MODELS[model].inputs or rule == "proportional"
]
HERD = "herd-life-cycle"
PAIRS.remove(("deer", "spring-threshold"))
PAIRS.remove((HERD, "spring-threshold"))
RATES = st.sampled_from([0.0, 1.0]) | st.floats(0, 1)
NOISES = ("process_sd", "spring_sd", "hen_loss_sd", "fall_sd", "young_sd", "female_sd", "male_sd")
NOISES += ("year_sd", "mortality_sd", "brood_luck", "birth_luck", "antlered_rate_sd", "antlerless_rate_sd")


def option(model, rule, fall=0.1, birds=600.0):
    levers = dict.fromkeys(RULES[rule].inputs, birds) | ({"fall": fall} if "fall" in MODELS[model].inputs else {})
    return [te.Alternative("it", levers, rule)]


def population(model, **inputs):
    inputs |= {"toms": inputs["males"], "jakes": 0} if "males" in inputs else {}
    return te.Population(model, **{name: value for name, value in inputs.items() if name in MODELS[model].inputs})


@pytest.mark.parametrize(("model", "rule"), PAIRS)
@settings(max_examples=6)
@given(
    spring=RATES,
    fall=RATES,
    hen_loss=RATES,
    birds=st.floats(0, 1e5),
    males=st.floats(0, 1e5),
    sd=st.floats(0, 1),
    seed=st.integers(0, 99),
)
def test_states_stay_finite_and_harvest_within_the_population(
    model, rule, spring, fall, hen_loss, birds, males, sd, seed
):
    herd = population(model, spring=spring, hen_loss=hen_loss, males=males, **dict.fromkeys(NOISES, sd))
    paths = te.evaluate(
        herd, option(model, rule, fall, birds), years=15, draws=20, trajectories=20, seed=seed
    ).trajectories()
    values = paths.to_array()
    assert np.isfinite(values).all() and (values >= 0).all()
    before = paths["gobblers"] if model == "alabama" else paths["males"].shift(year=1).fillna(males)
    assert (paths["spring_harvest"] <= before * (1 + 1e-12)).all()


@pytest.mark.parametrize(("model", "rule"), [pair for pair in PAIRS if pair[0] != "alabama"])
def test_the_fall_harvest_comes_out_of_the_birds_that_were_there(model, rule):
    """Against the same year without a fall season: no bird is taken twice, and none that is taken lives on."""
    # In a herd, a rule sets the antlerless kill alone, and each mother taken would also cost her next young.
    herd = population(model, floor=0, **({"antlered": 0, "recruitment": 0, "mortality_sd": 0} if model == HERD else {}))
    for fall, birds in ((0.2, 900.0), (1.0, 1e9 if rule in ("quota", "restricted") else 1.0)):
        options = [te.Alternative("closed", {"fall": 0} if model == HERD else {}), *option(model, rule, fall, birds)]
        paths = te.evaluate(herd, options, years=1, draws=200, trajectories=200).trajectories()
        closed, hunted = paths.sel(alternative="closed"), paths.sel(alternative="it")
        lost, least_survival = (
            closed["abundance"] - hunted["abundance"],
            1 if "ricker" in model else 0.38 ** (2 / 3) if model == "turkey-life-cycle" else 0.64 * 0.9,
        )
        assert hunted["fall_harvest"].max() > 0
        assert (lost <= hunted["fall_harvest"] + 2).all()
        assert (lost >= least_survival * hunted["fall_harvest"] - 1e-6).all()


@pytest.mark.parametrize(("model", "rule"), PAIRS)
def test_vanishing_noise_gives_the_deterministic_result_and_threads_change_nothing(model, rule):
    def run(sd, **options):
        herd = population(model, **dict.fromkeys(NOISES, sd))
        return te.evaluate(
            herd, option(model, rule), years=8, draws=1500, metrics=["harvest"], utility="linear", **options
        ).performance()

    np.testing.assert_allclose(run(1e-9)["mean"], run(0.3, noise=False)["mean"], rtol=1e-6)
    xr.testing.assert_identical(run(0.2, cores=1), run(0.2, cores=2))


@pytest.mark.parametrize("model", [name for name in MODELS if name != "alabama"])
def test_an_extinct_population_stays_so_unless_the_model_has_a_floor(model):
    def wipe_out_once(hunt, p):
        return 1e12 * (hunt.year == 1)

    # A deer quota is at most last year's herd, so it cannot take a growing one whole.
    herd = te.Population(model, young=0, females=0, males=0) if model == "deer" else te.Population(model)
    if model == HERD:  # its rule takes no antlered animals
        herd = te.Population(model, antlered=1e12)
    paths = te.evaluate(
        herd, [te.Alternative("it", rule=wipe_out_once)], years=30, draws=10, trajectories=10
    ).trajectories()
    if model == "two-sex-ricker-mcghee":
        assert (paths["abundance"].sel(year=1) == 20).all() and (paths["abundance"].sel(year=30) > 20).all()
    else:
        assert (paths["abundance"] == 0).all()


@pytest.mark.parametrize("model", [name for name in MODELS if name[:2] in ("bh", "tr")])
def test_recruitment_models_settle_at_any_carrying_capacity(model):
    herd = te.Population(
        model,
        carrying_capacity=73_000,
        males=500,
        hens=500,
        hen_loss=MODELS[model].inputs["capacity_hen_loss"].default,
    )
    assert te.equilibrium(herd, [0], [0]).surface["abundance"].item() == pytest.approx(73_000)


@pytest.mark.parametrize(
    ("model", "name", "published"),
    [
        ("bh", "crowding", 0.0002167),
        ("tr", "most_nests", 2883.55),
        ("bh1", "crowding", 0.0001579),
        ("bh2", "crowding", 0.0001204),
        ("tr1", "most_nests", 3307.76),
    ],
)
def test_calibration_gives_the_constants_of_stevens_appendices(model, name, published):
    defaults = type("Inputs", (), {key: spec.default for key, spec in MODELS[model].inputs.items()})
    assert MODELS[model].derive(defaults)[name] == pytest.approx(published, rel=4e-4)


def test_a_sex_above_capacity_without_mates_does_not_explode():
    paths = te.evaluate(
        te.Population(males=0, hens=1e5), {"fall": 0}, years=50, draws=1, trajectories=1, noise=False
    ).trajectories()
    assert (paths["hens"].diff("year") <= 0).all()
