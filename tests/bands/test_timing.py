"""Which hunts a release faced, in which of them its recoveries are known, and what is said where that is a guess."""

import numpy as np
import pytest

import turkeyest as te
from tests.bands.plans import at, planned
from turkeyest.estimators.bands.checks import unwatched_months
from turkeyest.likelihoods.marks import equations

BY_SEASON = {"survival": "~ 1", "harvest_rate": "~ season"}
RATES = {"spring": 0.3, "fall": 0.1}
HEAVY = "year,released,2015,2016,2017,2018,2019\n2015,200,100,35,12,4,2\n"
BLANK = "year,{}released,2019 spring,2019 fall,2020 spring,2020 fall\n2019,{}50,,2,9,1\n"
SPRINGS = "year,sex,released,2019 spring,2020 spring\n2019,male,50,15,6\n"
FALL_KILL = "year,month,sex,days,harvested,died_other\n2019,11,male,300,1,1\n"


def steps(plan):
    return list(zip(plan.layout.bands.steps["year"], plan.layout.bands.steps["season"], strict=True))


def test_the_density_leads_back_from_chances_that_sum_to_over_one():
    plan = planned(HEAVY, total_survival=True, survival="~ 1", harvest_rate="~ 1")
    path = [equations.band_density(*at(plan, rate, rate)) for rate in np.linspace(0.55, 0.99, 12)]
    assert (np.diff(path) < 0).all()
    assert equations.recoveries(*at(plan, 0.5, 0.35))[1] == pytest.approx(1 - 0.5 * (1 - 0.35**5) / 0.65)
    starts = [plan.program[name].start.item() for name in ("typical_harvest_rate", "typical_survival")]
    assert equations.recoveries(*at(plan, *starts))[0].sum() < 1


@pytest.mark.parametrize(
    ("month", "settings"), [("8", {}), ("", {"release_month": 8}), ("12", {"release_year": "calendar"})]
)
def test_a_spring_before_the_release_may_be_blank(month, settings):
    text = BLANK.format("month," * bool(month), f"{month}," * bool(month))
    plan = planned(text.replace(",,2,", ",,0,"), **settings)
    assert (2019, "spring") not in steps(plan) and plan.layout.bands.steps["recovered"].sum() == 10
    assert steps(planned(plan.table.frame.to_csv(index=False), **settings)) == steps(plan)


@pytest.mark.parametrize(
    ("month", "settings"),
    [("2", {}), ("4", {}), ("12", {}), ("", {}), ("", {"release_month": 2}), ("8", {"columns": {"month": ""}})],
)
def test_a_spring_that_the_birds_faced_may_not_be_blank(month, settings):
    with pytest.raises(te.InputError, match=r"row 1, column .*blank"):
        planned(BLANK.format("month," * bool(month), f"{month}," * bool(month)), **settings)


def test_a_fall_that_only_radios_show_kills_banded_birds_and_returns_no_bands():
    plan = planned(SPRINGS, telemetry=FALL_KILL, last_season=2020, **BY_SEASON)
    expected = np.array([0.3, 0.7 * 0.9 * 0.8 * 0.3])
    assert equations.band_density(*at(plan, RATES, 0.8)) == pytest.approx(
        np.log([*expected, 1 - expected.sum()]) @ [15, 6, 29]
    )
    assert "No row of recoveries is of the fall" in " ".join(plan.remarks)
    hens = planned(SPRINGS + "2019,female,40,0,0\n", telemetry=FALL_KILL).layout
    assert not plan.layout.notes.doubts and hens.notes.doubts[0].startswith("40 banded birds have faced no")
    known = planned(SPRINGS, telemetry=FALL_KILL, last_season="2020 fall", **BY_SEASON)
    assert len(known.layout.bands.followed) == 4


def test_first_year_recoveries_are_of_the_first_season_that_has_any():
    summer = "year,month,sex,season,released,direct_recoveries\n2019,8,male,spring,50,9\n"
    found = planned(summer, telemetry=FALL_KILL).layout.bands.followed
    assert found[["year", "season", "recovered"]].to_numpy().tolist() == [[2020, "spring", 9]]


def test_hens_without_a_month_are_let_go_at_their_own_first_hunt():
    text = "year,sex,age,released,2019 spring,2019 fall,2020 spring,2020 fall\n2019,F,juv,50,0,4,0,2\n"
    plan = planned(text + "2019,M,adult,50,9,1,4,0\n", **BY_SEASON)
    np.testing.assert_allclose(equations.recoveries(*at(plan, RATES, 0.8))[0][:3], [0.1, 0.9 * 0.8 * 0.1, 0.3])
    assert list(plan.layout.hunts["age"][:2]) == ["juvenile", "adult"]


def test_the_guess_of_an_opener_goes_by_most_birds_and_is_doubted():
    text = "year,month,released,2019,2020\n2019,2,50,9,4\n2019,8,{},0,0\n"
    for summer, opener in ((0, 4), (3, 4), (60, 10)):
        layout = planned(text.format(summer)).layout
        assert layout.year.census == opener and "--opener" in layout.notes.doubts[0]
    assert not planned(text.format(3), openers="04-20").layout.notes.doubts
    assert not planned(HEAVY).layout.notes.doubts


def test_a_dated_release_faces_a_hunt_only_if_it_was_made_by_the_opener():
    days = ("2019-11-02", "2019-11-05", "2019-11-28", "2019-11-29")
    text = "band,date,recovery_date\n" + "".join(f"{i},{day},\n" for i, day in enumerate(days))
    plan = planned(text + "8,2019-11-03,2019-11-09\n9,2019-11-28,2020-05-04\n", openers={"fall": "11-05"}, **BY_SEASON)
    bands = plan.layout.bands
    assert steps(plan) == [(2019, "fall"), (2020, "spring"), (2020, "spring")]
    assert list(bands.releases["released"]) == [3, 3] and list(bands.steps["recovered"]) == [1, 0, 1]


def test_a_jake_that_is_banded_late_in_the_spring_season_is_a_tom_in_the_next():
    plan = planned("band,age,date,recovery_date\n1,jake,2019-05-28,2020-05-04\n")
    assert plan.layout.hunts[["year", "age"]].to_numpy().tolist() == [[2020, "adult"]]


@pytest.mark.parametrize(("months", "bands", "warns"), [(3, None, True), (12, None, False), (3, SPRINGS, False)])
def test_radios_of_a_few_months_tell_no_yearly_survival(months, bands, warns):
    rows = "".join(f"2019,{m},male,{900 if (m - 4) % 12 < months else 2},{int(m == 5)},1\n" for m in range(1, 13))
    found = unwatched_months(planned(bands, telemetry=FALL_KILL.splitlines(True)[0] + rows).layout)
    assert ["only in month 4, 5, 6," in problem for problem in found] == [True] * warns
