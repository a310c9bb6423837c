"""Licences, days and tags as levers, and the limit on the kill of hens."""

import numpy as np
import pytest
from scipy import stats

import turkeyest as te
from tests.advice.fits import DAYS, LICENCES, PLAIN, QUICK, changed, regulated, stored, with_columns
from turkeyest.estimators.regression import regressed


def hazard(licences, season_days=None):
    return 1e-4 * licences**0.7 * (1 if season_days is None else (season_days / 14) ** 0.5)


@pytest.fixture(scope="module")
def linked():
    return regulated(hazard, licences=LICENCES, season_days=DAYS)


def season(population, levers, measure="rate", sex="males", **options):
    found = te.evaluate(population, levers, years=1, **QUICK | options).next_season()
    return found["median"].sel(measure=measure, sex=sex).values


def check(result, name):
    return next(own for own in result.checks() if own.check == name)


def test_a_fitted_link_gives_the_true_rate_and_an_unset_column_stays_as_it_last_was(linked):
    population = te.from_fit(linked, region="R1")
    expected = -np.expm1(-hazard(np.array([0, 1200, 4000]), 7))
    assert season(population, {"licences": [0, 1200, 4000], "season_days": 7}) == pytest.approx(expected, rel=1e-3)
    expected = -np.expm1(-hazard(2500, np.array([0, 28])))
    assert season(population, {"season_days": [0, 28]}) == pytest.approx(expected, rel=1e-3)


def test_a_column_of_words_in_the_formula_is_a_lever():
    arms = {"R1": ["bow", "gun", "bow", "gun", "gun"], "R2": ["gun", "bow", "bow", "bow", "gun"]}
    fit = regulated(lambda arms: np.where(arms == "gun", 0.03, 0.01), "~ arms + sex", arms=arms)
    found = season(te.from_fit(fit, region="R2"), {"arms": ["bow", "gun"]})
    assert found == pytest.approx(-np.expm1([-0.01, -0.03]), rel=1e-3)
    with pytest.raises(te.InputError, match="Unknown word for arms 'sling'"):
        season(te.from_fit(fit, region="R2"), {"arms": ["sling"]})


def test_the_slopes_intervals_cover_the_truth_when_all_regions_change_together_and_share_their_luck():
    rng, covered = np.random.default_rng(1), []
    region, year = (part.ravel() for part in np.mgrid[:8, :14])
    for _ in range(200):
        terms = rng.normal(0, 0.3, 14)[year, None]
        logs = 0.8 * terms[:, 0] + rng.normal(0, 0.1, 14)[year] + rng.normal(0, 0.05, year.size)
        low, high = np.quantile(regressed(np.repeat(logs[:, None], 400, 1), terms, region, year).slopes, [0.05, 0.95])
        covered.append(low < 0.8 < high)
    assert 0.8 < np.mean(covered) < 0.97  # 90%; with the regions taken as independent, it would be about half


def test_advice_beyond_the_records_is_warned_of(linked):
    def said(licences):
        return check(te.evaluate(te.from_fit(linked, region="R1"), {"licences": [licences]}, **QUICK), "link")

    assert (said(0).status, said(2000).status, said(5000).status) == ("pass", "pass", "warn")
    assert "from 1,000 to 3,000" in said(5000).message


@pytest.mark.parametrize(
    ("licences", "power", "message"),
    [
        ({"R1": [900] * 5, "R2": [500] * 5}, 1, "no region's records vary in licences.*hunter_success.*recent kill"),
        (LICENCES, -0.3, "the rate did not rise with licences"),
    ],
)
def test_a_link_that_the_records_cannot_show_is_refused_with_the_mend(licences, power, message):
    fit = regulated(lambda licences: 0.02 * (licences / 1000) ** power, licences=licences)
    with pytest.raises(te.InputError, match=message):
        season(te.from_fit(fit, region="R1"), {"licences": [500]})


def test_a_stated_success_kills_licences_times_success_and_takes_the_place_of_the_fitted_link(linked):
    for population in (te.from_fit(linked, region="R1"), te.Population("bh2-v"), te.Population()):
        own, levers = population.changed(hunter_success=0.2), {"licences": [0, 1000]}
        found = te.evaluate(own, levers, years=1, noise=False, **QUICK).performance().sel(metric="fall_harvest")
        assert found["lower"].values == pytest.approx([0, 200], rel=1e-3) == found["upper"].values


def test_more_licences_than_birds_take_no_more_than_there_are():
    found = season(te.Population(hunter_success=0.5), {"licences": [1e9]}, noise=False)
    assert found == pytest.approx([1])


def test_stated_days_scale_the_hazard_of_the_rate():
    population = te.Population(fall=0.04, past_season_days=10, season_days_slope=0.5)
    found = season(population, {"season_days": [0, 10, 40]}, noise=False)
    assert found == pytest.approx([0, 0.04, 1 - 0.96**2])


def test_spring_licences_set_the_spring():
    population = te.Population("turkey-life-cycle", spring_hunter_success=0.25)
    found = te.evaluate(population, {"spring_licences": [4000]}, years=1, noise=False, **QUICK).performance()
    assert found["median"].sel(metric="spring_harvest").item() == pytest.approx(1000, rel=1e-3)


@pytest.mark.parametrize(
    ("inputs", "levers", "message"),
    [
        ({"hunter_success": 0.2}, {"licences": [100], "fall": 0.02}, "licences and fall both set the harvest"),
        ({}, {"licences": [100]}, "records have no column licences.*hunter_success"),
        ({}, {"licenses": [100]}, "Did you mean 'licences'"),
        ({"season_days_slope": 0.5}, {"season_days": [7]}, "Set past_season_days"),
        ({"season_days_slope": 0.5, "past_season_days": 9}, {"season_days": [7]}, "scales fall, which is 0"),
        ({"hunter_success": 0.2}, {"licences": [-1]}, "licences must be from 0"),
        ({"hunter_success": 0.2}, {"licences": {"times": [1]}}, "times needs last season's licences"),
        ({"hunter_success": 0.2}, {"licences": {"times": [-1]}}, "write multiples"),
    ],
)
def test_a_fault_in_the_regulations_is_named(inputs, levers, message):
    with pytest.raises(te.InputError, match=message):
        te.evaluate(te.Population(**inputs), levers, **QUICK)


def test_permits_still_cap_each_sex_beside_licences():
    levers = {"rule": "restricted", "licences": [5000], "permits": 50}
    assert season(te.Population(hunter_success=0.2), levers, "kill") == pytest.approx([50])


@pytest.mark.parametrize("name", ["herd", "deer"])
def test_tags_and_the_quota_that_they_fill_are_one_harvest(name):
    given = {"hunter_success": "beta(40, 60)"} | ({"antlerless_ratio": 0.5} if name == "deer" else {})
    population = te.from_fit(stored(name), region="H1", **given)
    quota = {"antlerless": [400]} if name == "herd" else {"fall": [0.15]}
    by_quota = te.evaluate(population, quota, years=5, **QUICK)
    tags = te.advise(stored(name), quota, population=given, **PLAIN).regions()
    by_tags = te.evaluate(population, {"tags": [float(tags["antlerless_tags"][0])]}, years=5, **QUICK)
    assert tags["antlerless_tags"][0] == pytest.approx(tags["antlerless_quota"][0] / 0.4, rel=0.01)
    for statistic in ("lower", "median", "upper"):
        ours, theirs = (one.next_season()[statistic].sel(measure="kill").values for one in (by_quota, by_tags))
        assert ours == pytest.approx(theirs, rel=0.03)


@pytest.mark.parametrize("sd", [0.05, 0.3])
def test_past_tags_give_the_success_and_how_far_the_kill_strays(sd):
    fit, luck = stored("herd"), stats.zscore(np.random.default_rng(0).normal(size=(2, 8)), axis=1, ddof=1)
    kills = fit.data.query("record == 'harvest' and sex == 'antlerless'").pivot(index="region", columns="year")[
        "harvest"
    ]
    tags = kills / 0.4 * np.exp(sd * luck)
    fit = with_columns(fit, "record == 'harvest' and sex == 'antlerless'", tags=tags.T.to_dict("list"))
    inputs = te.from_fit(fit, region="H1").inputs
    assert np.median(inputs["fall_sd"].values) == pytest.approx(np.hypot(sd, 0.05), rel=0.25)  # with the kill's error
    assert np.median(inputs["hunter_success"].values) == pytest.approx(0.4 / np.exp(sd * luck[0, -5:].mean()), rel=0.06)
    advice = te.advise(fit, **PLAIN).regions()
    assert advice["past_tags"].tolist() == tags.iloc[:, -1].tolist() and advice["advice"].str.endswith("tags").all()


def test_a_counted_herds_past_quotas_replace_the_assumed_stray():
    fit = stored("deer")
    kill = fit.data[["harvest_young", "harvest_females", "harvest_males"]].sum(axis=1).to_numpy()
    risks = []
    for sd in (0.02, 0.4):
        own = with_columns(fit, "year > 0", quota={"H1": kill * np.exp(sd * np.array([1, -1, 0, 1, -1]))})
        population = te.from_fit(own)
        assert np.median(population.inputs["fall_sd"].values) == pytest.approx(sd, rel=0.4)
        risks.append(te.evaluate(population, {"fall": [0.15]}, years=30, **QUICK).decision()["risk"].item())
    assert risks[1] > risks[0] + 0.05


@pytest.mark.parametrize("chance", [0.6, 0.9])
def test_the_most_licences_are_those_that_the_lognormal_gives(chance):
    """With the birds known, the hens' rate is in proportion to the licences, the success and the season's luck."""
    population = te.Population(
        "turkey-life-cycle", hen_vulnerability=1, hunter_success="lognormal(-2, 0.2)", fall_sd=0.15
    )
    per_kill = season(population.changed(hunter_success=1), {"licences": [100]}, sex="hens", noise=False)[0] / 100
    expected = 0.02 / (per_kill * np.exp(-2 + stats.norm.ppf(chance) * 0.25))
    result = te.evaluate(population, limit=te.Limit(0.02, chance), years=30, draws=2000, progress=False)
    assert result.levers()["licences"][result.recommended()] == pytest.approx(expected, rel=0.03)
    assert result.decision()["chance_within_limit"].sel(alternative=result.recommended()) >= chance


def test_a_limit_bars_the_alternatives_that_break_it_and_fails_if_all_do():
    asked = {"utility": "harvest", "limit": te.Limit(0.02), **QUICK}
    population = te.Population("turkey-life-cycle", hen_vulnerability=1, crowding=0.9)
    assert te.evaluate(population, {"fall": [0, 0.01, 0.03]}, **asked | {"limit": None}).recommended() == "fall=0.03"
    assert te.evaluate(population, {"fall": [0, 0.01, 0.03]}, **asked).recommended() == "fall=0.01"
    none = te.evaluate(population, {"fall": [0.02, 0.05]}, **asked)
    assert none.recommended() == "fall=0.02" and check(none, "limit").status == "fail"


def test_multiples_are_of_each_units_own_last_season(linked):
    found = te.advise(linked, {"licences": {"times": [0.5, 1]}}, limit=te.Limit(0.02), **PLAIN)
    rows = found.tables()["decision"]
    assert rows["licences"].tolist() == [1250, 2500, 500, 1000] and rows["is_past"].tolist() == [False, True] * 2
    assert found.regions()["most_licences"].tolist() == pytest.approx(
        [(-np.log(0.98) / 1e-4) ** (1 / 0.7)] * 2, rel=0.01
    )


def test_a_herd_with_only_a_limit_is_given_the_most_tags():
    found = te.advise(stored("herd"), population={"hunter_success": 0.4}, limit=te.Limit(0.1), **PLAIN).regions()
    assert found["tags"].tolist() == found["most_tags"].tolist() and (found["tags"] > 0).all()


def test_the_most_licences_go_with_the_advices_other_levers(linked):
    rows = [
        te.advise(linked, {"licences": [500], "season_days": days}, limit=te.Limit(0.02), **PLAIN).regions()
        for days in (7, 28)
    ]
    assert rows[0]["most_licences"][0] / rows[1]["most_licences"][0] == pytest.approx(4 ** (0.5 / 0.7), rel=0.02)


@pytest.fixture(scope="module")
def closed():
    """R2 had no season in the last year."""
    arms = {"R1": ["bow", "gun", "bow", "gun", "gun"], "R2": ["gun", "bow", "gun", "bow", "bow"]}
    licences = LICENCES | {"R2": [800, 500, 1600, 400, 0]}
    return regulated(
        lambda arms, licences: 1e-5 * licences * (1 + (arms == "gun")), "~ arms", arms=arms, licences=licences
    )


def test_a_closed_season_stays_so_until_licences_open_it(closed):
    found = te.advise(closed, {"arms": ["bow"]}, **PLAIN)
    row = found.regions().iloc[1]
    assert (row["hens_kill"], row["past_hens_kill"], row["past"]) == (0, 0, "no fall season")
    assert "R2: The last season was closed, and stays so" in found.summary()
    row = te.advise(closed, {"licences": {"times": [1]}}, **PLAIN).regions().iloc[1]
    assert (row["licences"], row["past_licences"], row["change"]) == (400, 0, "opens the hunt")


def test_a_stated_success_at_odds_with_the_records_warns_and_leaves_the_past_as_it_was(linked):
    levers = {"licences": {"times": [1]}}
    usual = te.advise(linked, {"fall": [0]}, **PLAIN).regions()
    found = te.advise(linked, levers, population={"hunter_success": 0.001}, **PLAIN)
    assert found.regions()["past_hens_kill"].tolist() == usual["past_hens_kill"].tolist()
    assert found.regions()["past_licences"].tolist() == [2500, 1000]
    assert "The stated kill for each licence is 0.001" in check(found, "link").message


def test_a_counted_herds_antlerless_tags_leave_the_antlered_hunt_as_it_was():
    fit, given = stored("deer"), {"hunter_success": 0.4, "antlered_hunter_success": 0.25}
    population, last = te.from_fit(fit, **given), fit.data["harvest_males"].iloc[-1]
    quotas = te.evaluate(population, {"tags": [0, 500]}, years=1, **QUICK).quotas()["median"].values
    assert quotas == pytest.approx(np.array([[last, 0], [last, 200]]), rel=0.01)
    both = te.evaluate(population, {"tags": [500], "antlered_tags": [0, 1200]}, years=1, **QUICK)
    assert both.quotas()["median"].values == pytest.approx(np.array([[0, 200], [300, 200]]), abs=0.1)


def test_each_bags_tags_have_their_own_stray():
    fit, luck = stored("herd"), stats.zscore(np.random.default_rng(0).normal(size=(2, 8)), axis=1, ddof=1)
    rows = fit.data
    for bag, sd in (("antlered", 0.4), ("antlerless", 0.0)):
        own = rows.query(f"record == 'harvest' and sex == '{bag}'").sort_values(["region", "year"])
        rows.loc[own.index, "tags"] = own["harvest"] * 2 * np.exp(sd * luck.ravel())
    population = te.from_fit(changed(fit, rows=rows), region="H1")
    kills = (
        te.evaluate(population, {"tags": [400], "antlered_tags": 400}, years=1, **QUICK)
        .next_season()
        .sel(measure="kill")
    )
    antlered, antlerless = np.log(kills["upper"] / kills["lower"]).values[0] / 3.92
    assert antlered == pytest.approx(0.4 * np.sqrt(1.2), rel=0.25) and antlerless < 0.1
