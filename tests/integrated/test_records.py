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
    assert "another total" in said(planned(harvest, daily=days(harvest=(total, 300, 20, 10))))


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
        ({"species": "elk"}, "turkey"),
        ({"peels": 3}, "at most 1"),
        ({"survival": "~ month"}, "whole year"),
        ({"closed": [{"season": "fall"}]}, "closed"),
        ({"registration_rate": 80}, "registration"),
        ({"broods": pd.DataFrame({"region": ["X"], "year": 2012, "poults": 9, "hens": 4})}, "Name them alike"),
        ({"counts": pd.DataFrame({"region": ["R1"], "year": 2012, "count": 0})}, "no logarithm"),
    ],
)
def test_bad_options_are_refused(harvest, options, words):
    with pytest.raises(te.InputError, match=words):
        planned(harvest, **options)
