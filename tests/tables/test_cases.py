"""Invented files, each after a fault met in a real one."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import turkeyest as te

CASES = Path(__file__).parents[1] / "cases"


def raw(name):
    return pd.read_csv(CASES / name)


def catches(frame):
    return frame.groupby("region")["harvest"].agg(list).to_dict()


def test_a_region_that_is_the_sum_of_the_others_is_a_total(check):
    frame, remarks = check("removal", CASES / "state-row-as-region.csv")
    assert frame["harvest"].tolist() == raw("state-row-as-region.csv")["harvest"][:16].tolist()
    assert "Left out region 'State' (rows 18," in remarks and "sum of North, South" in remarks


def test_ratios_to_100_cows_become_animals_seen():
    frame = te.deer.read(CASES / "deer-per-100-cows.csv").frame
    assert frame[["young", "females", "males"]][:2].to_numpy().tolist() == [[400, 952, 219], [383, 814, 163]]


@pytest.mark.parametrize("name", ["ratio-per-100-low.csv", "ratio-per-100.csv"])
def test_young_per_100_are_divided(name):
    table = te.production.read(CASES / name)
    np.testing.assert_allclose(table.frame["ratio"], raw(name).iloc[:, 1] / 100)
    assert table.plausibility().status == "pass"


@pytest.mark.parametrize(("header", "value"), [("SE (%)", 12), ("CV", 0.12), ("Count CV %", 12), ("SE", "12%")])
def test_a_relative_error_is_a_share_of_the_count(header, value):
    frame = te.deer.read(raw("deer-se-percent.csv").drop(columns="SE (%)").assign(**{header: value})).frame
    np.testing.assert_allclose(frame["count_se"], 0.12 * raw("deer-se-percent.csv")["Count"])


def test_a_count_in_thousands_is_multiplied():
    assert te.deer.read(CASES / "deer-count-thousands.csv").frame["count"][:3].tolist() == [6100, 5700, 4600]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("header-lost-silent.csv", "", {"Alder": [9, 3, 2], "Birch": [60, 27, 12]}),
        ("header-lost-named-column.csv", "", {"1": [9, 3, 2, 0], "2": [60, 27, 12, 4], "3": [35, 14, 6, 2]}),
        (
            "header-lost-named-column.csv",
            '--column "region=Station no" --across day=k1,k2',
            {"1": [9, 3], "2": [60, 27], "3": [35, 14]},
        ),
        ("passes-r1.csv", "", {"Alder": [71, 30, 14, 8], "Birch": [48, 25, 9, 5]}),
        ("per-animal-sites-on-different-dates.csv", "--per-animal", {"Alder": [4, 2, 1], "Birch": [4, 2, 1]}),
        ("hidden-sheet.xlsx", "", {"A": [90, 70, 55, 40, 30, 22]}),
        ("hidden-sheet.xlsx", "--sheet Old", {"A": [90]}),
    ],
)
def test_each_sites_catches(check, name, options, expected):
    assert catches(check("removal", CASES / name, options)[0]) == expected


@pytest.mark.parametrize("options", ["--per-animal", "--per-animal --column region=StnCode --column day=RunNo"])
def test_an_animals_numbers_are_no_header(check, options):
    frame = check("removal", CASES / "header-lost-per-animal.csv", options)[0]
    assert frame["harvest"].tolist() == raw("header-lost-per-animal.csv").groupby("RunNo").size().tolist()


def test_a_survey_date_keeps_two_years_apart(check):
    frame = check("removal", CASES / "passes-years-pooled.csv", "--per-animal")[0]
    assert frame.groupby("year")["harvest"].sum().tolist() == [28, 28]


def test_a_pass_without_a_catch_has_its_own_sites_date(read):
    text = (CASES / "per-animal-sites-on-different-dates.csv").read_text().replace("Birch,2021-08-11,2\n", "")
    frame = read("removal", text, per_animal=True).frame.query("region == 'Birch'")
    assert frame["harvest"].tolist() == [4, 0, 1] and set(frame["date"]) == {"2021-08-11"}


@pytest.mark.smoke
@pytest.mark.parametrize(("name", "row"), [("error-cells.xlsx", 3), ("error-row.xlsx", 4)])
def test_a_workbooks_errors_are_no_blanks(name, row):
    with pytest.raises(te.InputError, match=f"row {row}, column .*'#.*' is a spreadsheet's error"):
        te.removal.read(CASES / name)


@pytest.mark.parametrize("name", ["brood-sightings.csv", "brood-sightings-date-only.csv"])
def test_sightings_are_summed(name):
    expected = raw("brood-sightings.csv").groupby(["County", "Year"])[["Poults", "Hens"]].sum().reset_index()
    frame = te.production.read(CASES / name).frame
    assert frame[["region", "year", "poults", "hens"]].to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.parametrize("options", ["", "--across year=Y2016,Y2017,Y2018,Y2019"])
def test_a_year_may_have_a_prefix(check, options):
    frame = check("ricker", CASES / "y-year-headers.csv", options)[0]
    assert frame[["year", "index"]][:4].to_numpy().tolist() == [[2016, 210], [2017, 230], [2018, 190], [2019, 250]]


@pytest.mark.parametrize(
    ("name", "header", "mark", "role"),
    [
        ("effort-zero-when-unsurveyed.csv", "Hunters", "0", "effort"),
        ("ellipsis-for-missing.csv", "Fall hen harvest", "...", "fall_hen_harvest"),
    ],
)
def test_the_message_names_the_option_for_a_files_own_unknowns(check, name, header, mark, role):
    with pytest.raises(te.InputError) as refusal:
        check("ricker", CASES / name)
    frame = check("ricker", CASES / name, re.search(r"add (--missing.*)\.$", str(refusal.value))[1])[0]
    assert frame[role].isna().tolist() == (raw(name)[header].astype(str) == mark).tolist()


def test_wings_may_be_shared_out():
    assert te.production.read(CASES / "fractional-wings.csv").frame["poults"].iloc[0] == 230.5


@pytest.mark.smoke
def test_a_merged_cell_fills_its_range():
    frame = te.ricker.read(CASES / "merged-cells.xlsx").frame
    assert frame["region"].tolist() == ["North"] * 5 + ["South"] * 5 and frame["harvest"].iloc[5] == 176


def test_two_header_rows_are_joined(read):
    text = "County,2018,,2019,,2020,\n,Toms,Jakes,Toms,Jakes,Toms,Jakes\nAsh,185,162,95,163,191,29\nElm,1,2,3,4,5,6\n"
    for table in (te.ricker.read(CASES / "two-row-header.xlsx"), read("ricker", text)):
        ash = table.frame.query("region == 'Ash'")
        assert ash.groupby("index_type")["index"].agg(list).to_dict() == {
            "Jakes": [162, 163, 29],
            "Toms": [185, 95, 191],
        }
        assert ash["year"].tolist() == [2018, 2019, 2020] * 2


def test_every_name_that_is_offered_is_accepted(check):
    with pytest.raises(te.InputError) as refusal:
        check("ricker", CASES / "suggested-name-refused.csv")
    names = re.search(r"Its columns are: Year, (.*?)\. ", str(refusal.value))[1].split(", ")
    firsts = [
        check("ricker", CASES / "suggested-name-refused.csv", f"--column index={n}")[0]["index"][0] for n in names
    ]
    assert firsts == [930, 800, 320, 250]
