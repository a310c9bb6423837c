"""A fitted trend that the model could not have made fails a check, and gets advice of its own."""

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from tests.verdicts import status
from turkeyest.populations.catalogue import MODELS
from turkeyest.populations.history import History

RATES = {"fall": [0, 0.02, 0.04, 0.08]}
QUICK = {"draws": 1000, "years": 30, "progress": False}
HALVING = te.Risk(0.5, "start")


def rate(result):
    return result.levers().loc[result.recommended(), "fall"]


def after(result, years):
    """The median abundance without a fall season, against the first year's."""
    path = result.trajectories()["abundance"].sel(alternative="fall=0").median(["population", "draw"])
    return float(path.sel(year=years + 1) / path.sel(year=1))


@pytest.mark.parametrize("model", ["two-sex-ricker", "bh2-v"])
def test_a_fall_of_70_percent_is_not_told_that_it_will_not_halve(falling_fit, model, tmp_path):
    result = te.evaluate(te.from_fit(falling_fit, model=model), RATES, risk=HALVING, trajectories=200, **QUICK)
    other = result.with_trend()
    assert status(result, "trend") == "fail"
    assert rate(other) == 0 and other.decision()["risk"].min() > 0.9
    assert after(other, 13) / after(result, 13) == pytest.approx(0.3, rel=0.25)
    page = te.write(result, tmp_path, fits=[falling_fit]).read_text()
    first_page = page[: page.index("<h2")]
    assert "could not have made that series" in first_page and "If the trend goes on" in first_page
    assert (tmp_path / "decision_with_trend.csv").exists()


def test_a_population_that_tripled_may_be_hunted_harder_if_that_goes_on(changing_fit):
    result = te.evaluate(te.from_fit(changing_fit(-2)), RATES, trajectories=200, **QUICK)
    assert status(result, "trend") == "fail" and rate(result.with_trend()) > rate(result)
    assert after(result.with_trend(), 13) / after(result, 13) == pytest.approx(3, rel=0.25)


def test_a_steady_population_passes(changing_fit):
    result = te.evaluate(te.from_fit(changing_fit(0)), RATES, **QUICK)
    assert status(result, "trend") == "pass" and result.with_trend() is None


def test_a_steady_population_fails_where_the_model_would_have_made_it_grow(changing_fit):
    birds = te.from_fit(changing_fit(0), carrying_capacity=1e7, productivity=2)
    assert status(te.evaluate(birds, {}, **QUICK), "trend") == "fail"


def test_the_remedy_in_the_message_makes_the_check_pass(falling_fit):
    message = next(c.message for c in te.evaluate(te.from_fit(falling_fit), {}, **QUICK).checks() if c.check == "trend")
    words = message.rstrip(".").split()
    remedy = {name: float(words[words.index(name) + 2]) for name in ("trend_rate", "trend_years")}
    assert status(te.evaluate(te.from_fit(falling_fit, **remedy), {}, **QUICK), "trend") == "pass"


def test_the_trend_is_checked_whoever_sets_the_males_and_whatever_is_asked(falling_fit):
    assert status(te.evaluate(te.from_fit(falling_fit, males=5000), {}, **QUICK), "trend") == "fail"
    assert status(te.adaptive.tune(te.from_fit(falling_fit), "proportional", draws=100, years=30), "trend") == "fail"


def with_history(males, **inputs):
    birds = te.Population(males=males[-1], hens="settled", carrying_capacity="settled", productivity=1.5, **inputs)
    start = {"males": males[:1]}
    birds.history = History(np.arange(males.size), males[None], "males", "made up", "the males", start)
    return birds


@pytest.mark.slow
def test_series_that_the_model_made_itself_seldom_fail():
    made = te.evaluate(te.Population(productivity=1.5), {}, years=64, draws=60, trajectories=60, seed=7).trajectories()
    series = made["males"].values.reshape(60, 64)[:, 50:]
    failed = sum(status(te.evaluate(with_history(males), {}, draws=1, years=1), "trend") == "fail" for males in series)
    assert failed <= 9  # at the stated 6%, ten or more come once in 400 runs


def test_a_crash_after_long_growth_is_not_averaged_away():
    males = 5000 * np.exp([*np.linspace(0, 0.8, 16), 0.4, 0, -0.4, -0.8])
    other = te.evaluate(with_history(males), {}, **QUICK).with_trend()
    assert other.inputs().set_index("input").loc["trend_years", "value"] == "4"
    stated = with_history(males, trend_rate=np.expm1(-0.4), trend_years=4)
    assert status(te.evaluate(stated, {}, **QUICK), "trend") == "pass"


def test_a_trend_that_is_only_expected_does_not_contradict_steady_records():
    assert status(te.evaluate(with_history(np.full(14, 5000.0), trend_rate=-0.2), {}, **QUICK), "trend") == "pass"


def test_the_order_of_the_alternatives_does_not_change_page_one(falling_fit):
    one, other = (
        te.evaluate(
            te.from_fit(falling_fit),
            {"process_sd": [0.1, 0.5][::way], "productivity": [1.2, 2][::way]},
            years=30,
            draws=100,
        )
        for way in (1, -1)
    )
    assert status(one, "trend") == "fail" and one.summary() == other.summary()


@pytest.mark.parametrize("model", ["two-sex-ricker", "bh2-v", "alabama", "deer"])
def test_a_stated_trend_scales_the_animals_for_its_years_and_then_stops(model):
    """Each year ends one year after the last. Its change follows the spring hunt, and here no fall hunt is held."""
    level, falling = (
        te.evaluate(te.Population(model, **own), {}, years=8, draws=5, trajectories=5).trajectories()
        for own in ({}, {"trend_rate": -0.1, "trend_years": 4})
    )
    at_the_end = {"abundance", "males", "hens", "poults", "juvenile_males", "adult_males"}
    for name in set(level) - {"too_few_bucks", "utility"}:
        years = np.arange(8) + (name in at_the_end or model == "deer")
        np.testing.assert_allclose(falling[name], level[name] * 0.9 ** np.minimum(years, 4), err_msg=name)


def test_a_quota_stays_a_number_of_animals_under_a_trend():
    birds = te.Population(trend_rate=-0.1)
    paths = te.evaluate(birds, {"rule": "quota", "quota": 50}, years=8, draws=2, trajectories=2, noise=False)
    np.testing.assert_allclose(paths.trajectories()["fall_harvest"], 100)


@pytest.mark.parametrize("model", ["two-sex-ricker", "bh2-v", "turkey-life-cycle", "herd-life-cycle"])
def test_a_trend_leaves_next_seasons_harvest_rates_as_they_are(model):
    level, *others = (
        te.evaluate(te.Population(model, trend_rate=rate), {"fall": [0.1]}, draws=20, years=2, noise=False)
        .next_season()["median"]
        .sel(measure="rate")
        for rate in (0, -0.2, 0.2)
    )
    for other in others:
        np.testing.assert_allclose(other, level)


def test_under_a_trend_a_deer_quota_is_set_on_the_real_census():
    herd = {"young": 2000, "females": 5000, "males": 3000, "trend_rate": -0.1}
    run = {"draws": 2, "trajectories": 2, "years": 4, "noise": False}
    paths = te.evaluate(te.Population("deer", **herd), {"fall": [0.1]}, **run).trajectories()
    censuses = [10_000, *paths["abundance"].values.reshape(2, 4)[0, :-1]]
    np.testing.assert_allclose(paths["fall_harvest"].values.reshape(2, 4)[0], 0.1 * np.array(censuses))
    tagged = te.Population("deer", **herd, hunter_success=0.5, antlered_hunter_success=0.5)
    paths = te.evaluate(tagged, {"tags": [1000], "antlered_tags": [600]}, **run).trajectories()
    np.testing.assert_allclose(paths["antlerless_harvest"].sel(year=1), 500)
    np.testing.assert_allclose(paths["antlered_harvest"].sel(year=1), 300)


@pytest.mark.parametrize("licence", ["antlerless", "antlered"])
def test_a_herds_licences_stay_numbers_of_animals_under_a_trend(licence):
    herd = te.Population("herd-life-cycle", trend_rate=-0.1)
    paths = te.evaluate(herd, {licence: [150]}, years=6, draws=2, trajectories=2, noise=False).trajectories()
    np.testing.assert_allclose(paths[f"{licence}_harvest"], 150)


def test_a_number_that_a_shrinking_herd_cannot_bear_ends_it_however_it_is_given():
    herd, run = te.Population("herd-life-cycle", trend_rate=-0.1), {"years": 20, "draws": 50, "trajectories": 50}
    as_licences, as_rule = (
        te.evaluate(herd, own, utility="harvest", **run).trajectories()["abundance"].values
        for own in ({"antlerless": [400]}, te.alternatives("quota", quota=[400]))
    )
    np.testing.assert_allclose(as_licences, as_rule, atol=1e-6)
    assert np.median(as_licences[..., -1]) < 100


@pytest.mark.parametrize("model", ["turkey-life-cycle", "herd-life-cycle"])
def test_the_few_that_a_trend_leaves_have_the_luck_of_a_few_births(model):
    """With no other noise, a hundredth of the animals have about ten times the spread, as counts do."""
    quiet = {name: 0 for name in MODELS[model].inputs if name.endswith("_sd")}

    def spread(**trend):
        paths = te.evaluate(te.Population(model, **quiet, **trend), {}, years=1, draws=200, trajectories=200)
        return np.log(paths.trajectories()["abundance"].values).std()

    assert spread(trend_rate=-0.99) / spread() == pytest.approx(10, rel=0.1)


@pytest.fixture(scope="module")
def lost_unit(fit_quietly):
    """Three simulated units that were hunted alike for six years. In the last, C has no bird and B no record."""
    rng, rows = np.random.default_rng(8), []
    for region, sizes in {"A": [1500] * 6, "B": [1200] * 5, "C": [400] * 5 + [0]}.items():
        for year, alive in enumerate(sizes, 2015):
            for day in range(1, 11):
                alive -= (kill := rng.binomial(alive, 0.06))
                rows.append((region, year, day, kill, 100))
    return fit_quietly(pd.DataFrame(rows, columns=["region", "year", "day", "harvest", "effort"]), error="none")


def test_a_unit_that_collapses_in_its_last_year_is_projected_from_that_year(lost_unit):
    assert (lost_unit.abundance(draws=True).sel(region="C", year=2020, age="all") == 0).any()
    population = te.from_fit(lost_unit, region="C")
    assert np.median(population.inputs["males"].values) < 40
    assert np.median(population.inputs["spring"].values) == pytest.approx(1 - 0.94**10, abs=0.1)
    result = te.evaluate(population, RATES, **QUICK)
    assert status(result, "trend") == "fail" and rate(result) == rate(result.with_trend()) == 0


def test_a_start_before_the_fits_last_year_is_named(lost_unit):
    said = {name: te.evaluate(te.from_fit(lost_unit, region=name), RATES, **QUICK).headlines()[0] for name in "AB"}
    assert "estimates for 2019" in said["B"] and "estimates for" not in said["A"]


def learned(sizes):
    rows = pd.DataFrame({"year": range(2015, 2021), "abundance": sizes, "fall": 0.03})
    return te.adaptive.learn(te.Population(survey_sd=0.15), RATES, rows, **QUICK)


def test_a_series_of_estimates_is_held_to_the_same_check():
    steady, falling = learned([12_000] * 6), learned(12_000 * 0.75 ** np.arange(6))
    assert (status(steady, "updated_trend"), status(falling, "updated_trend")) == ("pass", "fail")
    assert "If the trend goes on" in falling.summary() and "updated_decision_with_trend" in falling.tables()
    final = [
        float(one.performance()["median"].sel(metric="final_abundance", alternative="fall=0"))
        for one in (falling.evaluation, falling.evaluation.with_trend())
    ]
    assert final[1] < final[0] / 2
    assert "series_scale" in learned([1200] * 6).summary() and "series_scale" not in steady.summary()


def test_what_ends_a_population_is_not_recommended_though_no_limit_is_set():
    result = te.evaluate(te.Population(), {"fall": [0, 1]}, utility=lambda year, p: year.fall_harvest, **QUICK)
    assert (result.best(), result.recommended()) == ("fall=1", "fall=0") and "dies out under it" in result.summary()


def test_where_every_alternative_ends_the_population_none_is_said_to_end_it_less():
    result = te.evaluate(te.Population(), {"fall": [0.9, 1]}, utility=lambda year, p: -year.abundance, **QUICK)
    assert (result.best(), result.recommended()) == ("fall=1", "fall=0.9")
    assert "as the safest" in result.summary() and "against over 99%" not in result.summary()


@pytest.mark.parametrize("model", ["two-sex-ricker", "bh2-v", "turkey-life-cycle", "deer"])
def test_a_trend_that_leaves_less_than_one_animal_ends_the_population(model):
    """A yearly fall of 12% leaves three in a million after 100 years, and of 3% it leaves one in twenty."""
    grid = {"trend_rate": [-0.12, -0.03]}
    found = te.evaluate(te.Population(model), {"fall": [0]}, grid=grid, years=100, draws=100, progress=False)
    means = found.performance()["mean"].squeeze("alternative")
    assert means.sel(metric="dies_out").values.tolist() == [1, 0]
    assert means.sel(metric="final_abundance", trend_rate=-0.12) == 0


def test_a_population_that_a_trend_ends_fails_the_check():
    assert status(te.evaluate(te.Population(trend_rate=-0.12), RATES, years=100, draws=100), "extinction") == "fail"


def test_a_floor_under_a_trend_is_in_real_birds():
    birds = te.Population("two-sex-ricker-mcghee", trend_rate=-0.5)
    found = te.evaluate(birds, {"fall": [0]}, years=60, draws=20, progress=False).performance()
    assert found["mean"].sel(metric="final_abundance").item() == pytest.approx(20)  # ten of each sex
