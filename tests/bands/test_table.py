"""Every form of band and radio records gives the same tidy table, and a bad one says where and how to mend it."""

import io

import pandas as pd
import pytest

import turkeyest as te

RELEASES = "year,age,released\n2018,adult,4\n2019,adult,3\n2018,jake,2\n"
RECOVERIES = "year,age,recovery_year,recovered\n2018,adult,2018,2\n2018,adult,2019,1\n2018,jake,2019,1\n"
BIRDS = (
    "Band no,Year banded,Age,Year shot\nA1,2018,Tom,2018\nA2,2018,Tom,2018\nA3,2018,Tom,2019\nA4,2018,Tom,\n"
    "B1,2019,Tom,\nB2,2019,Tom,NA\nB3,2019,Tom,\nC1,2018,Jake,2019\nC2,2018,Jake,\n"
)
INP = (
    "/* toms; then\njakes */\nglabel(1)=Adults;\nglabel(2)=Banded as juveniles;\n"
    "recovery matrix group=1;\n02 1;\n 0;\n4 3;\nrecovery matrix group=2;\n0 1;\n0 0;\n2 0;"
)
SEASONAL = "year,season,at_risk,harvested,died_other\n2019,spring,50,9,3\n"
RADIOS = "year,month,sex,days,harvested,died_other\n2019,5,male,300,2,1\n"


@pytest.fixture
def read(tmp_path):
    def from_texts(first, name="releases.csv", **options):
        for key, text in {name: first, **options}.items():
            if isinstance(text, str) and "\n" in text:
                (path := tmp_path / (key if "." in key else f"{key}.csv")).write_text(text)
                options |= {key: path} if key != name else {}
        return te.bands.read(first and tmp_path / name, **options)

    return from_texts


def counts(table, record, name, *keys):
    rows = table.frame[(table.frame["record"] == record) & (table.frame[name] > 0)]
    return rows.groupby(list(keys))[name].sum().to_dict()


@pytest.mark.parametrize(
    ("first", "options"),
    [
        (RELEASES, {"recoveries": RECOVERIES}),
        (RELEASES, {"recoveries": "Year;Age;2018;2019\n2018;AD;2;1\n2019;AD;-;0\n2018;juv;0;1\n"}),
        ("year,age,banded,X2018,X2019,Total\n2018,a,4,2,1,3\n2019,a,3,,0,0\n2018,j,2,0,1,1\nTotal,,9,2,2,4\n", {}),
        (
            "year,age,released,recovery_year,recovered\n2018,adult,4,2018,2\n2018,adult,,2019,1\n2019,adult,3,2019,0\n"
            "2018,jake,2,2018,0\n2018,jake,2,2019,1\n",
            {},
        ),
        (BIRDS, {}),
        (
            "".join(line.rpartition(",")[0] + "\n" for line in BIRDS.splitlines()),
            {"recoveries": "band,year,age\na1,2018,adult\nA2,2018,adult\nA3,2019,adult\nC1,2019,adult\n"},
        ),
        (RELEASES, {"recoveries": "".join(row for row in BIRDS.splitlines(True) if row[-2] not in ",A")}),
        (INP, {"name": "study.INP", "first_year": 2018}),
        (INP.replace("glabel", "note"), {"name": "study.inp", "first_year": 2018, "groups": ["toms", "jakes"]}),
        (RELEASES + "2018,unknown,7\n", {"recoveries": RECOVERIES, "where": {"age": ["tom", "juvenile"]}}),
        (
            "year,age,site,released\n2018,adult,A,1\n2018,adult,B,3\n2019,adult,A,3\n2018,jake,A,2\n",
            {"recoveries": RECOVERIES, "columns": {"region": ""}},
        ),
    ],
    ids="counts matrix one-matrix one-file birds by-band shot-birds inp inp-groups where pooled".split(),  # noqa: SIM905
)
def test_every_form_gives_the_same_counts(read, first, options):
    table = read(first, **options)
    assert counts(table, "release", "released", "year", "age") == {
        (2018, "adult"): 4,
        (2019, "adult"): 3,
        (2018, "juvenile"): 2,
    }
    assert counts(table, "recovery", "recovered", "year", "age", "recovery_year") == {
        (2018, "adult", 2018): 2,
        (2018, "adult", 2019): 1,
        (2018, "juvenile", 2019): 1,
    }
    assert not table.doubts


def test_what_check_prints_is_read_back(command, marked, tmp_path):
    for kind, rows in marked[0].groupby("record"):
        rows.drop(columns="record").dropna(axis=1, how="all").to_csv(tmp_path / f"{kind}.csv", index=False)
    files = "--recoveries", tmp_path / "recovery.csv", "--telemetry", tmp_path / "telemetry.csv"
    printed = command("check", "bands", tmp_path / "release.csv", *files)
    again, direct = (te.bands.read(data).frame for data in (pd.read_csv(io.StringIO(printed.stdout)), marked[0]))
    pd.testing.assert_frame_equal(again.reset_index(drop=True), direct.reset_index(drop=True))
    assert "simulated" in printed.stderr


def test_dates_give_the_month_the_season_and_its_year(read):
    birds = "band,capture date,date shot,fate\n1,2018-12-20,2019-05-03,shot\n2,2019-02-01,2020-01-05,harvested\n"
    table = read(birds + "3,2019-02-01,2019-06-01,predation\n4,2019-02-02,,\n")
    assert counts(table, "release", "released", "year", "month") == {(2018, "12"): 1, (2019, "2"): 3}
    assert counts(table, "recovery", "recovered", "recovery_year", "season") == {(2019, "spring"): 1, (2019, "fall"): 1}


def test_a_row_for_each_radio_gives_its_days_by_month(read):
    birds = "bird,sex,start,end,fate\n1,M,2019-03-30,2019-05-02,shot\n2,M,2019-04-10,2019-04-20,lost\n"
    table = read(None, telemetry=birds + "3,M,2019-04-30,2019-04-30,predation\n")
    assert counts(table, "telemetry", "days", "month") == {"3": 1.5, "4": 30 + 10 + 0.5, "5": 1.5}
    assert counts(table, "telemetry", "harvested", "month") == {"5": 1}
    assert counts(table, "telemetry", "died_other", "month") == {"4": 1}


@pytest.mark.parametrize(
    ("words", "read_as"), [(["$0", "$12.50"], ["0", "12.5"]), (["N", "Y"], ["0", "yes"]), (["0", "1"], ["0", "yes"])]
)
def test_rewards(read, words, read_as):
    table = read("reward,released,recovered\n" + "".join(f"{word},100,9\n" for word in words))
    assert list(counts(table, "release", "released", "reward")) == read_as


def test_where_finds_a_key_under_any_header_and_may_empty_a_file(read):
    options = {"recoveries": "year,Sex,recovery_year,recovered\n2019,M,2019,2\n", "where": {"gender": "hen"}}
    table = read("year,gender,released\n2019,male,9\n", telemetry=RADIOS + "2019,5,F,90,0,1\n", **options)
    assert counts(table, "telemetry", "days", "sex") == {"female": 90} and len(table.frame) == 1


@pytest.mark.parametrize(
    ("first", "options", "message"),
    [
        (RELEASES, {}, "releases.csv has no recoveries. Name their file with --recoveries"),
        (RELEASES.replace(",3", ","), {"recoveries": RECOVERIES}, "releases.csv, row 3, column 'released': this is bl"),
        (RELEASES.replace(",3", ",2.5"), {"recoveries": RECOVERIES}, "row 3, column 'released': this must be a whole"),
        (RELEASES + "2018,adult,4\n", {"recoveries": RECOVERIES}, "rows 2, 5 are all year 2018, age adult"),
        (RELEASES.replace("jake", "U"), {"recoveries": RECOVERIES}, "row 4, column 'age': 'U' is not juvenile"),
        (RELEASES, {"recoveries": RECOVERIES + "2017,adult,2019,1\n"}, "recoveries.csv, row 5, column 'year'.*no rel"),
        (RELEASES, {"recoveries": RECOVERIES + "2018,adult,2020,2\n"}, "rows 2, 3, 5, .*add up to more than"),
        (RELEASES, {"recoveries": RECOVERIES + "2019,adult,2018,1\n"}, "row 5, .*before the year of release"),
        (RELEASES, {"recoveries": RECOVERIES + "2019,adult,2109,1\n"}, "row 5, .*over 40 years after"),
        (
            RELEASES,
            {"recoveries": "year,recovery_year,recovered\n2018,2018,2\n"},
            "gives each band's age.*--column age=",
        ),
        ("year,released,2018,2019\n2018,9,2,\n", {}, "row 2, column '2019': a blank is no number of recoveries"),
        ("year,released,2018,2020\n2018,9,2,1\n", {}, "no column for the recoveries of 2019"),
        (BIRDS + "a1,2019,Tom,\n", {}, "rows 2, 11, column 'Band no': this band is on several rows"),
        ("band,year\n1,2018\n", {"recoveries": "band,year\n2,2019\n"}, "row 2, column 'band': this band is not in"),
        ("band,year,recovery_year,fate\n1,2018,,shot\n", {}, "row 2, column 'recovery_year': this is blank"),
        ("recovery matrix group=1;\n2 1\n1;\n4 3;", {"name": "a.inp"}, "row 4: .*one number released for each"),
        ("recovery matrix group=1;\n2 1 0;\n1;\n4 3;", {"name": "a.inp"}, "row 3 has 1 numbers"),
        ("1011 4;\n1000 9;\n", {"name": "a.inp"}, "only recovery matrices are read"),
        (INP.replace("glabel", "note"), {"name": "a.inp"}, "2 group.*--groups"),
        (RADIOS.replace("300", "0"), {}, "row 2, column 'days': an animal died without a day at risk"),
        ("year,at_risk,harvested,died_other\n2019,5,3,3\n", {}, "row 2, column 'at_risk': this is less than the sum"),
        (INP, {"name": "a.inp", "groups": ["adult jakes", "toms"]}, "'adult jakes' names more than one age"),
        (SEASONAL, {}, "row 2, column 'season': telemetry is read by the month or by the whole year"),
        (SEASONAL.replace("season", "Quarter"), {}, "row 2, column 'Quarter': telemetry is read by the month"),
        (SEASONAL, {"columns": {"season": ""}}, "cannot be summed to years"),
        (RADIOS.replace("days", "at_risk"), {"columns": {"month": ""}}, "cannot be summed to years"),
        ("bird,start,end\n1,2019-03-01,2019-04-01\n", {}, "has no fate column"),
        ("start,end,fate\n2019-03-01,2019-02-01,dead\n", {}, "row 2, column 'end': this is before the start"),
        (
            RELEASES,
            {"recoveries": RECOVERIES, "telemetry": RADIOS + "2019,5,F,9,0,0\n"},
            "both sexes.*Add a sex column",
        ),
        (
            "year,sex,released,2019\n2019,M,9,1\n2019,F,9,0\n",
            {"harvest_file": "year,harvest\n2019,900\n"},
            "no sex column.*--harvest-of",
        ),
    ],
)
def test_bad_records_are_refused_with_their_place(read, first, options, message):
    with pytest.raises(te.InputError, match=message):
        read(first, **options)


@pytest.mark.parametrize(
    ("first", "options", "message"),
    [
        ("year,released,recovered\n2018,50,9\n2019,50,8\n", {}, "first year alone"),
        (
            "band,year,recovery_year\n" + "".join(f"{i},2018,2019\n" for i in range(25)),
            {},
            "every bird that was banded",
        ),
        (RADIOS, {"harvest_file": "year,harvest,harvest_se\n2018,90,4\n2019,80,\n"}, "row 3, column 'harvest_se'"),
        (RELEASES, {"recoveries": RECOVERIES + "2019,adult,2029,1\n"}, "10 years after any other record"),
        ("year,released,with_radio,2019\n2019,50,12,9\n", {"telemetry": RADIOS}, "12 banded birds also have a radio"),
    ],
)
def test_what_is_hard_to_believe_is_doubted(read, first, options, message):
    assert message in read(first, **options).plausibility().message


def test_another_kind_of_table_has_no_use_for_recoveries():
    with pytest.raises(te.InputError, match="no use for --recoveries"):
        te.ricker.read(te.example_folder() / "harvest_index.csv", recoveries="x.csv")


@pytest.mark.parametrize(
    "groups", [["gobblers", "juvenile gobblers"], ["Gobblers (adult)", "gobblers, juv."], ["adult-male", "male_jakes"]]
)
def test_a_word_for_the_age_of_a_group_outweighs_its_noun(read, groups):
    found = counts(read(INP, name="a.inp", groups=groups), "release", "released", "region", "sex", "age")
    assert found == {("all", "male", "adult"): 7, ("all", "male", "juvenile"): 2}


def test_the_groups_of_an_inp_file_can_be_pooled(read):
    table = read(INP, name="a.inp", columns={"age": ""})
    assert counts(table, "release", "released", "age", "year") == {("all", 1): 6, ("all", 2): 3}
    assert counts(table, "recovery", "recovered", "age", "recovery_year") == {("all", 1): 2, ("all", 2): 2}


@pytest.mark.parametrize(("released", "doubted"), [(100, True), (5, False)])
def test_a_region_without_a_row_of_recoveries_is_named(read, released, doubted):
    releases = f"region,year,released\nA,2018,100\nB,2018,{released}\n"
    recoveries = "region,year,recovery_year,recovered\nA,2018,2018,30\n"
    table = read(releases, recoveries=recoveries)
    assert "releases of region B" in str(table.remarks) and bool(table.doubts) == doubted
    assert not read(releases, recoveries=recoveries + "B,2018,2018,0\n").doubts


def test_telemetry_whose_season_is_a_whole_year_is_read(read):
    table = read("year,season,at_risk,harvested,died_other\n2019,2019-20,50,3,3\n")
    assert counts(table, "telemetry", "at_risk", "year") == {2019: 50}


def test_the_seasons_of_a_matrix_can_be_summed(read):
    table = read("year,released,2019 spring,2019 fall\n2019,50,9,2\n", columns={"season": ""})
    assert counts(table, "release", "released", "year") == {2019: 50}
    assert counts(table, "recovery", "recovered", "season") == {"all": 11}


def test_labels_as_people_and_spreadsheets_write_them(read):
    table = read("sex,age,month,released,recovered\nM.,Juv.,2E+00,9,1\n\uff4d,Ad.,\uff13,8,1\n")
    found = counts(table, "release", "released", "sex", "age", "month")
    assert found == {("male", "juvenile", "2"): 9, ("male", "adult", "3"): 8}
