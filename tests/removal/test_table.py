import pytest

import turkeyest as te


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "records.csv").write_text(text)
        return te.removal.read(tmp_path / "records.csv", **options)

    return read_text


def test_common_headers_and_labels_are_understood_and_named(read):
    table = read(
        "WMU,Season,Pass,Age Class,Kill,Hunter "
        "Days\n7B,2019-20,1,Tom,5,10\n7B,2019-20,1,JAKE,2,\n01,2019-20,1,gobbler,3,8\nNA,2019-20,1,jake,0,4\n"
    )
    assert table.frame.to_numpy().tolist() == [
        ["01", 2019, 1, "adult", 3, 8],
        ["7B", 2019, 1, "adult", 5, 10],
        ["7B", 2019, 1, "juvenile", 2, 10],
        ["NA", 2019, 1, "juvenile", 0, 4],
    ]
    assert "effort from 'Hunter Days'" in table.remarks[0]


def test_dates_become_days_of_each_years_season(read):
    frame = read("date,harvest\n2020-05-03,4\n2020-05-01,9\n2021-04-30,8\n2021-05-01,3\n").frame
    assert frame[["year", "day", "weekday"]].to_numpy().tolist() == [
        [2020, 1, "Fri"],
        [2020, 3, "Sun"],
        [2021, 1, "Fri"],
        [2021, 2, "Sat"],
    ]


def test_columns_can_be_summed_and_rows_chosen(read):
    text = "unit,species,day,bulls,cows\nA,elk,1,3,4\nA,elk,2,1,\nA,deer,1,9,9\nTotal,elk,1,4,4\n"
    table = read(text, columns={"harvest": "bulls+cows"}, where={"species": "Elk"})
    assert table.frame["harvest"].fillna(-1).tolist() == [7, -1]
    assert any("row 5: totals" in remark for remark in table.remarks)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,harvest\n1,5\n2,-3\n", r"records.csv, row 3, column 'harvest': '-3' is negative"),
        ("day,kill\n1,5\n2,<5\n3,*\n", r"rows 3, 4, column 'kill': '<5', '\*' is a suppressed"),
        ("day,harvest\n1,5\n2,1O\n", "row 3, column 'harvest': '1O' is not a number"),
        ("day,harvest\n1,5\n2,2.5\n", "row 3, column 'harvest': harvest must be a whole count"),
        ("day,harvest\n1,5\n2,4\n1,3\n", "rows 2, 4 are all .* day 1"),
        ("day,harvest,species\n1,5,elk\n1,3,deer\n", '--where "species=elk"'),
        ("day,harvest\n1,5\n,4\n", "row 3, column 'day'"),
        ("region,day,harvest\nA,1,5\n,2,4\n", "row 3, column 'region': a blank is no region"),
        ("day,birds\n1,5\n", "--column harvest=HEADER"),
        ("day,kill,catch\n1,5,6\n", "could be any of the columns kill, catch"),
        ("region,harvest\nA,5\nB,4\n", "no day or date column"),
        ("day,harvest\n1,0\n2,0\n", "no harvest above zero"),
        (
            "day,age,harvest,effort\n1,tom,5,10\n1,jake,3,11\n",
            "rows 2, 3, column 'effort': .* same region and day",
        ),
        ("day,harvest,area\n1,5,0\n", "area is blank or zero"),
        ("day,harvest,harvest_se\n1,5.5,\n2,3,1\n", "row 2, column 'harvest_se'"),
        ("date,harvest\n03/04/2021,5\n04/04/2021,3\n", "--date-order"),
        ("date,harvest\n2020-12-30,5\n2021-01-02,3\n", "Add a year column"),
        ("day,harvest\n1,5,7\n", "row 2 has 3 cells"),
        ("day,harvest\n", "no rows of data"),
        ("", "is empty"),
    ],
)
def test_bad_records_name_the_place_and_the_mend(read, text, message):
    with pytest.raises(te.InputError, match=message):
        read(text)


def test_harvest_without_effort_gets_the_rows_and_the_choices(read):
    table = read("day,harvest,effort\n1,9,5\n2,4,0\n3,0,0\n4,2,0\n")
    with pytest.raises(te.InputError, match=r"rows 3, 5, column 'effort'.*correct.*blank.*--error both"):
        te.removal.fit(table)
