"""Advice unit by unit, in zones, and in total."""

import re

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from tests.advice.fits import DAYS, FALL, LICENCES, PLAIN, QUICK, changed, regulated, scaled, stored
from turkeyest.core.estimates import figure

RISK = te.Risk(0.6, "start", 0.2)


@pytest.fixture(scope="module")
def fit():
    return stored("integrated")


@pytest.mark.parametrize(
    ("name", "levers", "options"),
    [
        ("integrated", FALL, {"risk": RISK}),
        ("integrated", FALL, {"risk": RISK, "years": 8, "limit": te.Limit(0.04)}),
        ("removal", FALL, {"risk": RISK, "years": 30}),
        ("herd", None, {"goal": te.Goal(-0.1, 4)}),
        ("deer", {"fall": [0.05, 0.1, 0.2, 0.3]}, {"years": 30}),
    ],
)
def test_each_unit_gets_what_evaluate_gives_it_alone(name, levers, options):
    fit = stored(name)
    found = te.advise(fit, levers, **options, **PLAIN).regions().set_index("region")
    assert found.index.tolist() == fit.regions
    for region, row in found.iterrows():
        alone = te.evaluate(te.from_fit(fit, region=region), levers, **options, **QUICK)
        assert row["alternative"] == alone.recommended()
        assert row["risk"] == pytest.approx(alone.decision()["risk"].sel(alternative=row["alternative"]).item())
        for sex, kill in (
            alone.next_season()["median"].sel(alternative=row["alternative"], measure="kill").to_series().items()
        ):
            assert row[f"{sex.replace(' ', '_')}_kill"] == pytest.approx(kill)


def test_a_fit_that_counts_nothing_is_advised_as_assumed_populations():
    found = te.advise(stored("ricker"), FALL, years=30, **PLAIN)
    assert list(found.recommended()) == ["R1", "R2"] and found.totals().empty
    assert "assumed" in [check.check for check in found.checks()]


def test_the_cores_change_nothing(fit):
    one, two = (te.advise(fit, FALL, risk=RISK, cores=cores, draws=200, progress=False).tables() for cores in (1, 2))
    for name, rows in one.items():
        pd.testing.assert_frame_equal(rows, two[name])


def test_totals_add_the_units_draw_by_draw(fit):
    found = te.advise(fit, {"fall": [0.02]}, **PLAIN)
    total, ahead = found.totals().iloc[-1], found.forecast().query("region == 'all' and alternative == 'the advice'")
    last = fit.abundance().sel(region="all", sex="all", age="all").isel(year=-1)
    assert total["abundance"] == pytest.approx(last["median"].item(), rel=0.02)
    each = (
        te.evaluate(te.from_fit(fit, region=own), {"fall": [0.02]}, trajectories=400, **QUICK) for own in fit.regions
    )
    whole = sum(one.trajectories().squeeze(drop=True) for one in each)
    quantiles = [0.5, 0.025, 0.975]
    expected = whole["hen_fall_harvest"].sel(year=1).quantile(quantiles).values
    assert total[["hens_kill", "hens_kill_lower", "hens_kill_upper"]].tolist() == pytest.approx(expected)
    expected = whole["abundance"].sel(year=10).quantile(quantiles).values
    first = int(fit.posterior["year"][-1]) + 1
    assert ahead.set_index("year").loc[first + 10, ["median", "lower", "upper"]].tolist() == pytest.approx(
        expected, rel=0.02
    )


def test_the_trend_is_a_fitted_slope_and_no_ratio_of_the_ends(fit):
    posterior, shape = fit.posterior, np.array([[1, 2, 1, 0.5, 1], 1.2 ** np.arange(5)])
    posterior["abundance"] = 1e4 * posterior["abundance"] / posterior["abundance"].sum(["sex", "age"])
    found = te.advise(scaled(changed(fit, posterior), shape), {"fall": [0]}, **PLAIN).regions()
    assert found["trend"].tolist() == pytest.approx([0.5**0.2 - 1, 0.2], abs=1e-5)


def test_a_collapse_closes_its_unit_and_three_birds_are_said_to_lean_on_the_others(fit):
    asked = {"risk": te.Risk(0.5), "utility": "harvest", **PLAIN}
    usual = te.advise(fit, FALL, **asked).regions()
    fallen = te.advise(scaled(fit, [[1] * 5, [1, 0.8, 0.5, 0.25, 0.1]]), FALL, **asked)
    rows = fallen.regions()
    assert (
        rows["fall"].tolist() == [usual["fall"][0], 0]
        and rows["risk"][1] > 0.9
        and rows["change"][1] == "closes the hunt"
    )
    assert "R2: No alternative keeps the risk" in fallen.summary()
    tiny = te.advise(scaled(fit, [[1] * 5, [2e-4] * 5]), FALL, **asked).regions()
    assert tiny["borrowed"].tolist() == [False, True] and "a year are taken there" in tiny["note"][1]


def test_the_past_regulation_takes_the_recent_kill_and_is_not_chosen_unless_it_is_listed(fit):
    rows = te.advise(fit, {"fall": [0, 0.3]}, population={"spring": 0.1}, **PLAIN).regions().set_index("region")
    kills = fit.data.query("record == 'harvest' and year > 2012").groupby(["region", "season", "year"])["harvest"].sum()
    recent, level = kills["R1"].groupby("season").mean(), rows.loc["R1"]  # R2 is falling, and so is its kill
    assert level["past_males_kill"] + level["past_hens_kill"] == pytest.approx(recent["fall"], rel=0.25)
    assert level["past_spring_kill"] == pytest.approx(recent["spring"], rel=0.25)
    assert set(rows["alternative"]) == {"fall=0"} and (rows["spring_kill"] < rows["past_spring_kill"] / 2).all()


def test_a_zone_keeps_the_risk_in_each_of_its_units_and_one_of_one_unit_changes_nothing(fit):
    fallen, asked = (
        scaled(fit, [[1] * 5, [1, 0.8, 0.5, 0.25, 0.1]]),
        {"risk": te.Risk(0.3, chance=0.4), "utility": "harvest", **PLAIN},
    )
    apart = te.advise(fallen, FALL, **asked).recommended()
    assert apart["R1"] != apart["R2"] == "fall=0"
    assert te.advise(fallen, FALL, zones={"North": ["R1"]}, **asked).recommended() == apart
    together = te.advise(fallen, FALL, zones={"North": ["R1", "R2"]}, **asked)
    assert set(together.recommended().values()) == {"fall=0"} and "within 40% in R2" in together.summary()
    assert together.totals()["total"].tolist() == ["North", "all"]


def test_a_zones_licences_are_shared_as_they_last_were():
    fit = regulated(lambda licences: 1e-5 * licences, licences=LICENCES)
    found = te.advise(fit, {"licences": [7000]}, zones={"Both": ["R1", "R2"]}, **PLAIN)
    assert found.regions()["licences"].tolist() == pytest.approx([5000, 2000])
    assert found.totals()["licences"].tolist() == pytest.approx([7000] * 2)


def test_a_zones_tags_bring_its_summed_herd_to_the_goal():
    asked = {"population": {"hunter_success": 0.4}, "goal": te.Goal(-0.1, 3), "risk": te.Risk(0.05, "start", 0.9)}
    found = te.advise(stored("herd"), zones={"Both": ["H1", "H2"]}, **asked, **PLAIN)
    sizes = found.forecast().query("region == 'Both' and alternative == 'the advice'")["median"]
    assert sizes.iloc[-1] / sizes.iloc[0] == pytest.approx(0.9, abs=0.03)


def test_a_unit_without_a_link_gets_its_reason_and_the_others_their_advice():
    fit = regulated(lambda licences: 1e-5 * licences, licences=LICENCES | {"R2": [0] * 5})
    found = te.advise(fit, {"licences": [0, 1500]}, **PLAIN)
    assert list(found.recommended()) == ["R1"] and found.totals()["units"].tolist() == [1]
    assert "The 1 of 2 units with advice" in found.summary() and found.regions()["abundance"].notna().all()
    assert "no advice" in found.regions()["note"][1] and "no open season with licences" in found.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zones": {"N": ["R1", "R9"]}}, "In the zone 'N': Unknown unit 'R9'"),
        ({"zones": {"N": ["R1"], "S": ["R1"]}}, "R1 is in the zone 'N', and again in 'S'"),
        ({"zones": {"R1": ["R2"]}}, "cannot be called 'R1'"),
        ({"zones": {"N": "R1"}}, "needs a list of its units"),
        ({"hinges": {"fall_sd": 0.3}}, "least and most"),
        ({"hinges": {"fal_sd": [0.1, 0.3]}}, "Did you mean 'fall_sd'"),
        ({"population": {"region": "R1"}}, "for every region"),
        ({"previous": "nowhere"}, "no earlier advice at nowhere"),
        ({"limit": 0.02}, "must be a turkeyest.Limit"),
    ],
)
def test_a_fault_in_the_request_is_named(fit, options, message):
    with pytest.raises(te.InputError, match=message):
        te.advise(fit, FALL, **QUICK, **options)


def test_a_file_gives_what_python_does(fit, tmp_path):
    (path := tmp_path / "plan.toml").write_text(
        '[harvest]\nfall = [0, 0.01, 0.02, 0.04, 0.08]\n[risk]\nbelow = 0.6\nof = "start"\nchance = 0.2\n'
        '[advice]\nzones = { N = ["R2"] }\nhinges = false\n'
    )
    ours = te.advise(fit, FALL, risk=RISK, zones={"N": ["R2"]}, **PLAIN)
    pd.testing.assert_frame_equal(te.advise(fit, path, **QUICK).regions(), ours.regions())


def test_a_past_fall_that_no_record_shows_is_said_to_be_assumed():
    asked = {"years": 30, "draws": 40, "hinges": False, "progress": False}
    assert set(te.advise(stored("removal"), FALL, **asked).regions()["past"]) == {"no fall season, by assumption"}
    stated = te.advise(stored("removal"), FALL, population={"past_fall": 0.03}, **asked).regions()
    assert set(stated["past"]) == {"take 3% of the males in fall"}


def test_hunts_that_move_apart_are_named_apart_and_a_past_without_tags_is_a_kill():
    levers = {"tags": [100], "antlered": 5000}
    row = te.advise(stored("herd"), levers, population={"hunter_success": 0.4}, **PLAIN).regions().iloc[0]
    assert re.fullmatch(
        r"the kill of antlered animals (rises|is) .*; the kill of antlerless animals falls \d+%", row["change"]
    )
    assert re.fullmatch(r"the recent rate, which would take [\d,]+ antlered and [\d,]+ antlerless", row["past"])
    assert figure(row["past_antlerless_animals_kill"]) in row["past"]


def test_a_regulation_of_one_value_is_part_of_the_advice_and_of_the_past():
    fit = regulated(lambda licences, season_days: 1e-6 * licences * season_days, licences=LICENCES, season_days=DAYS)
    listed = te.advise(fit, {"season_days": [7], "licences": [6000]}, **PLAIN).regions().iloc[0]
    single = te.advise(fit, {"season_days": [7]}, population={"licences": 6000}, **PLAIN).regions().iloc[0]
    assert single["advice"] == "fall season of 7 days; 6,000 fall licences" and "2,500 fall licences" in single["past"]
    same = ["licences", "season_days", "hens_kill", "past", "past_hens_kill", "change"]
    assert single[same].tolist() == listed[same].tolist()
    alone = te.advise(fit, te.alternatives(), population={"licences": 6000}, **PLAIN)
    assert alone.regions()["advice"][0] == "6,000 fall licences" and "nothing was chosen" in alone.summary()
    with pytest.raises(te.InputError, match="the zone's or each unit's"):
        te.advise(fit, {"season_days": [7]}, population={"licences": 6000}, zones={"N": ["R1", "R2"]}, **PLAIN)


@pytest.mark.parametrize("name", ["deer", "integrated"])
def test_a_goal_with_nothing_to_try_is_refused(name, tmp_path):
    (path := tmp_path / "plan.toml").write_text("[goal]\nchange = -0.2\n")
    with pytest.raises(te.InputError, match="Give the alternatives"):
        te.advise(stored(name), path, **PLAIN)
