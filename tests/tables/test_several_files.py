"""A herd's counts, classified samples and harvests, each in a file or on a sheet of its own."""

import openpyxl
import pandas as pd
import pytest

import turkeyest as te
from turkeyest.estimators.deer.design import design
from turkeyest.estimators.deer.settings import Settings
from turkeyest.jobs.study import read_study

FILES = {
    "counts": "Herd,Year,Estimate,CV\nNorth,2019,5000,0.1\nNorth,2022,5400,0.2\n",
    "groups": "Date,Bulls,Cows,Calves\n2019-12-01,3,20,8\n2019-12-02,4,10,5\n2021-12-01,9,41,17\n",
    "kills": "Herd,Season,Bulls,Cows,Calves\nNORTH,2019,300,200,20\nNORTH,2020,310,?,25\nNORTH,2021,290,180,22\n",
}
ONE_FILE = """region,year,count,count_se,young,females,males,harvest_young,harvest_females,harvest_males
North,2019,5000,500,13,30,7,20,200,300
North,2020,,,,,,25,,310
North,2021,,,17,41,9,22,180,290
North,2022,5400,1080,,,,,,
"""
STUDY = """
[deer]
file = "counts.csv"
composition_file = "groups.csv"
harvest_file = "kills.csv"
per_sighting = true
missing = ["?"]
units = { count_se = "cv" }
totals = "none"
"""


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path


def read_all(folder, **options):
    files = {"composition_file": folder / "groups.csv", "harvest_file": folder / "kills.csv"}
    return te.deer.read(folder / "counts.csv", **files | options, missing="?")


def test_python_the_command_a_study_and_sheets_give_what_one_file_does(folder, read, check):
    book = openpyxl.Workbook()
    for name, text in FILES.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(folder / "all.xlsx")
    options = f"--composition-file '{folder / 'groups.csv'}' --harvest-file '{folder / 'kills.csv'}' --missing ?"
    sheets = "--sheet counts --composition-sheet groups --harvest-sheet kills --missing ?"
    one = read("deer", ONE_FILE)
    for frame in (
        read_all(folder).frame,
        read_study(folder / "study.toml").fits[0].table.frame,
        check("deer", folder / "counts.csv", options)[0],
        check("deer", folder / "all.xlsx", sheets)[0],
    ):
        pd.testing.assert_frame_equal(frame.reset_index(drop=True), one.frame.reset_index(drop=True), check_dtype=False)
    apart, together = (design(table, Settings()).layout.steps for table in (read_all(folder), one))
    pd.testing.assert_frame_equal(apart, together, check_dtype=False)


@pytest.mark.parametrize("name", FILES)
def test_a_study_notices_a_change_in_any_file(folder, name):
    before = read_study(folder / "study.toml")
    (folder / f"{name}.csv").write_text(FILES[name].replace("0,", "1,", 1))
    after = read_study(folder / "study.toml")
    assert before.fits[0].fingerprint != after.fits[0].fingerprint
    assert f"{name}.csv" in after.record([])["sha256"]


def test_animals_seen_beside_animals_killed_are_not_taken_as_killed(folder):
    (folder / "kills.csv").write_text("Year,Bull harvest,Antlerless,Cows,Calves\n2019,300,220,70,30\n")
    assert "harvest_females" not in read_all(folder).frame


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("kills", FILES["kills"] + "North,2019,1,2,3\n", "kills.csv, rows 2, 5 are all"),
        ("kills", FILES["kills"].replace(",20", ",19"), "No row of .*kills.csv"),
        ("kills", FILES["kills"] + "South,2019,1,2,3\n", "groups.csv has no region column"),
        ("groups", FILES["groups"].replace(",4,", ",,"), "groups.csv, row 3, column 'Bulls': this is blank"),
    ],
)
def test_a_fault_names_its_own_file(folder, name, text, message):
    (folder / f"{name}.csv").write_text(text)
    with pytest.raises(te.InputError, match=message):
        read_all(folder)


def test_another_kind_of_table_refuses_these_options(folder):
    with pytest.raises(te.InputError, match="no use for --harvest-file"):
        te.ricker.read(folder / "counts.csv", harvest_file=folder / "kills.csv")


@pytest.fixture
def apart(tmp_path):
    """Counts and harvests that name and spell their units differently, with a row for each weapon."""
    counts = "".join(f"0{unit},{year},{1000 * unit + year}\n" for unit in (1, 2) for year in (2015, 2016))
    kills = "".join(
        f"{unit},{year},{weapon},{unit * bucks},30\n"
        for unit in (1, 2, 3)
        for year in (2015, 2016)
        for weapon, bucks in (("Bow", 20), ("Gun", 70), ("Total", 90))
    )
    (tmp_path / "counts.csv").write_text("Unit,Year,Count\n" + counts)
    (tmp_path / "kills.csv").write_text("DHU,Year,Weapon,Antlered,Antlerless\n" + kills)
    return tmp_path / "counts.csv", tmp_path / "kills.csv"


@pytest.mark.parametrize("units", [{"Unit": ["01", "02"]}, {"DHU": [1, 2]}])
def test_rows_are_chosen_by_a_header_of_either_file(apart, units):
    with pytest.raises(te.InputError, match='--where "Weapon=Total"'):
        te.deer.read(apart[0], harvest_file=apart[1])
    frame = te.deer.read(apart[0], harvest_file=apart[1], where={"Weapon": "Total"} | units).frame
    assert frame[["region", "harvest_males"]].to_numpy().tolist() == [["01", 90]] * 2 + [["02", 180]] * 2
    with pytest.raises(te.InputError, match="Wepon"):
        te.deer.read(apart[0], harvest_file=apart[1], where={"Weapon": "Total", "Wepon": "Bow"})


def test_an_effort_file_has_its_own_headers_and_spelling(tmp_path):
    (tmp_path / "kill.csv").write_text("Unit,Day,Kill,Effort\n01,1,9,50\n01,2,4,40\n")
    (tmp_path / "effort.csv").write_text("WMU,Day,Who,Effort\n1,1,All,50\n1,1,Youth,5\n1,2,All,70\n1,2,Youth,4\n")
    table = te.removal.read(tmp_path / "kill.csv", effort_file=tmp_path / "effort.csv", where={"Who": "All"})
    assert table.frame["effort"].tolist() == [50, 70]
    assert [doubt.text.split(": ")[0] for doubt in table.doubts] == ["kill.csv, row 3, column 'Effort'"]


@pytest.mark.parametrize(("bucks", "doubts"), [(90, 0), (999, 1)])
def test_a_harvest_that_both_files_give_must_agree(apart, bucks, doubts):
    apart[0].write_text(f"Unit,Year,Count,Buck harvest\n01,2015,1200,{bucks}\n01,2016,1300,90\n")
    table = te.deer.read(apart[0], harvest_file=apart[1], where={"Weapon": "Total", "Unit": "01"})
    assert table.frame["harvest_males"].tolist() == [90, 90] and len(table.doubts) == doubts
