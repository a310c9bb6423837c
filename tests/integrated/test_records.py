"""What the reader and the design make of each form of record, before any sampling."""

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from tests.integrated.records import days, everything, part, planned, said, small


@pytest.fixture(scope="module")
def records():
    return small()


@pytest.fixture
def harvest(records):
    return part(records, "harvest")


def same_model(one, other):
    assert one.program.arrays.keys() == other.program.arrays.keys()
    for name, array in one.program.arrays.items():
        np.testing.assert_allclose(array, other.program.arrays[name], err_msg=name)


def test_one_table_and_a_file_for_each_kind_are_the_same_records(records, tmp_path):
    names = {"releases": "release", "recoveries": "recovery", "telemetry": "telemetry", "broods": "brood"}
    for kind in ("harvest", *names.values()):
        part(records, kind).to_csv(tmp_path / f"{kind}.csv", index=False)
    files = {name: tmp_path / f"{kind}.csv" for name, kind in names.items()}
    same_model(planned(records), planned(tmp_path / "harvest.csv", **files))


def test_the_tidy_table_reads_back_as_the_same_model():
    harvest, options = everything()
    first = planned(harvest, **options)
    settings = {name: value for name, value in options.items() if isinstance(value, str)}
    same_model(first, planned(first.table.frame, **settings))


def test_a_total_beside_its_parts_is_not_counted_again(harvest):
    spring = harvest.query("season == 'spring'")
    totals = spring.groupby(["region", "year", "season", "sex"], as_index=False)["harvest"].sum().assign(age="all")
    same_model(planned(harvest), planned(pd.concat([harvest, totals], ignore_index=True)))


def test_a_blank_harvest_is_unknown_and_a_missing_year_is_still_lived(harvest):
    gaps = harvest.astype({"harvest": float}).query("year != 2013")
    gaps.loc[gaps.index[0], "harvest"] = np.nan
    plan = planned(gaps)
    assert plan.grid.years == list(range(2011, 2016)) and len(plan.harvests.yearly) == len(gaps) - 1


def test_days_with_effort_take_the_place_of_their_total(harvest):
    total = harvest.query("region == 'R1' and year == 2015 and age == 'adult'")["harvest"].item()
    plan = planned(harvest, daily=days(harvest=(total - 60, 30, 20, 10)))
    assert len(plan.harvests.yearly) == len(harvest) - 1 and len(plan.harvests.days) == 4
    assert "another total" not in said(plan)


@pytest.mark.parametrize("age", ["adult", "all"])
def test_days_that_fall_short_of_their_total_are_left_out_however_it_is_split(harvest, age):
    plan = planned(harvest, daily=days(harvest=(60, 30, 20, 10)).assign(age=age))
    assert "another total" in said(plan) and plan.harvests.days.empty and len(plan.harvests.yearly) == len(harvest)


def closed(plan):
    shut = plan.grid.kills.query("not open and (season == 'fall' or sex == 'male')")
    return set(shut[["region", "year", "season", "sex"]].itertuples(index=False, name=None))


def test_hens_that_are_protected_have_not_died(harvest):
    harvest.loc[harvest.eval("sex == 'female' and year > 2013 and region == 'R1'"), "harvest"] = 0
    assert closed(planned(harvest)) == {("R1", 2014, "fall", "female"), ("R1", 2015, "fall", "female")}


def test_a_spring_without_kills_is_doubted_and_closed_unless_it_had_effort(harvest):
    harvest.loc[harvest.eval("season == 'spring' and year == 2015 and region == 'R2'"), "harvest"] = 0
    assert closed(planned(harvest)) == set()
    plan = planned(harvest.drop(columns="effort"))
    assert closed(plan) == {("R2", 2015, "spring", "male")} and "spring 2015 in region R2" in plan.doubts[0]


@pytest.mark.parametrize(
    ("lacking", "words"),
    [
        ("season == 'fall' and year > 2012", "male fall 2013 to 2015 in region R1"),
        ("sex == 'female' and region == 'R2'", "female fall 2011 to 2015 in region R2"),
        ("region == 'R2' and year < 2013", "no harvest at all of 2011, 2012 in region R2"),
    ],
)
def test_hunts_without_rows_for_years_are_doubted(harvest, lacking, words):
    assert planned(harvest).doubts == planned(harvest.query("year != 2013")).doubts == []
    assert words in " ".join(planned(harvest[~harvest.eval(lacking)]).doubts)


def test_a_blank_effort_is_that_of_the_nearest_years(harvest):
    falling = harvest.assign(effort=1000 * 0.8 ** (harvest["year"].clip(upper=2014) - 2011).astype(float))
    full, blank = (
        planned(rows).program.data["log_effort"]
        for rows in (falling, falling.assign(effort=falling["effort"].mask(falling["year"].isin([2012, 2015]))))
    )
    assert np.ptp(full - blank) < 1e-9


def test_an_aged_sample_of_a_harvest_by_age_is_left_out(harvest):
    aged = harvest.query("season == 'spring'").drop(columns="effort").rename(columns={"harvest": "aged"})
    plan = planned(harvest, aged=aged)
    assert plan.surveys.rows["aged"].empty and "given by age" in said(plan)


def test_days_without_effort_give_a_total_only_where_there_is_none(harvest):
    is_it = harvest.eval("region == 'R1' and year == 2015 and age == 'adult'")
    own = days(harvest=(harvest["harvest"][is_it].item() - 6, 3, 2, 1)).drop(columns="effort")
    for yearly in (harvest, harvest[~is_it]):
        found = planned(yearly, daily=own).harvests
        assert found.days.empty and sorted(found.yearly["harvest"]) == sorted(harvest["harvest"])


def test_a_fall_without_effort_or_kill_is_closed(harvest):
    shut = harvest.eval("region == 'R2' and year > 2013 and season == 'fall'")
    harvest.loc[shut, ["harvest", "effort"]] = 0
    kills = planned(harvest).grid.kills.query("season == 'fall'")
    assert (kills["open"] == ~kills.eval("region == 'R2' and year > 2013")).all()


def test_without_any_fall_record_there_is_no_fall_season(harvest):
    plan = planned(harvest.query("season == 'spring'"))
    assert not plan.grid.kills.query("season == 'fall' or sex == 'female'")["open"].any()
    assert "no fall season" in said(plan)


def test_the_unit_of_effort_does_not_matter(harvest):
    same_model(planned(harvest), planned(harvest.assign(effort=harvest["effort"] * 7)))


def test_a_stated_error_adds_to_the_models_own(harvest):
    found = planned(harvest.assign(harvest_se=0.12 * harvest["harvest"]))
    np.testing.assert_allclose(found.program.data["harvest_scatter"], 0.13**2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.assign(age=rows["age"].replace("adult", "4+")), "juvenile or an adult"),
        (lambda rows: rows.assign(effort=np.arange(len(rows)) + 1), "Repeat the one value"),
        (lambda rows: rows.assign(effort=0), "without effort"),
        (lambda rows: rows.assign(harvest=0), "no harvest above zero"),
        (lambda rows: rows.query("year < 2013"), "spans 2 year"),
        (lambda rows: pd.concat([rows, rows.head(1).assign(harvest=5)], ignore_index=True), "row"),
    ],
)
def test_bad_harvests_are_refused(harvest, change, words):
    with pytest.raises(te.InputError, match=words):
        planned(change(harvest))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"species": "emu"}, "turkey"),
        ({"peels": 3}, "at most 1"),
        ({"survival": "~ month"}, "whole year"),
        ({"closed": [{"season": "fall"}]}, "closed"),
        ({"harvest_rate": "~ days"}, "Rename that column"),
        ({"registration_rate": 80}, "registration"),
        ({"broods": pd.DataFrame({"region": ["X"], "year": 2012, "poults": 9, "hens": 4})}, "Name them alike"),
        ({"counts": pd.DataFrame({"region": ["R1"], "year": 2012, "count": 0})}, "no logarithm"),
    ],
)
def test_bad_options_are_refused(harvest, options, words):
    with pytest.raises(te.InputError, match=words):
        planned(harvest, **options)
