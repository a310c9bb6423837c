import pytest

import turkeyest as te
from turkeyest.estimators.ricker.design import observations


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "a.csv").write_text(text)
        return te.ricker.read(tmp_path / "a.csv", **options)

    return read_text


def test_a_wide_file_gives_the_long_table_without_its_totals(read):
    wide = "Harvest by unit\nWMU,2001,2002,2003,Total\n01,5,0,7,12\n7B,2,,4,6\nTotal,7,0,11,18\n"
    frame = read(wide, columns={"harvest": "years"}).frame
    expected = [["01", 2001, 5], ["01", 2002, 0], ["01", 2003, 7], ["7B", 2001, 2], ["7B", 2002, -1], ["7B", 2003, 4]]
    assert frame[["region", "year", "harvest"]].fillna(-1).to_numpy().tolist() == expected
    assert read(wide).frame["index"].count() == 5
    with pytest.raises(te.InputError, match="row 4, column '2002': '<5'"):
        read(wide.replace("2,,4", "2,<5,4"))


def test_a_zero_is_an_observation_and_a_blank_or_closed_year_is_not(read):
    table = read("year,harvest,hunters,hunter_days\n1,8,1,4\n2,0,1,5\n3,,1,5\n4,0,0,0\n5,9,1,3\n")
    assert observations(table.frame)[["year", "value", "censored"]].to_numpy().tolist() == [
        [1, 2, False],
        [2, 0, True],
        [5, 3, False],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,birds\n1,5\n", "no index or harvest column"),
        ("unit,index\nA,5\n", "no year column"),
        ("year,index\n1,5\n2,6\n", "three years"),
        ("year,index\n1,5\n1,6\n3,4\n", "rows 2, 3 are all"),
        ("year,harvest,effort\n1,5,0\n2,6,1\n3,4,1\n", "row 2, column 'effort'"),
        ("year,harvest\n1,5.5\n2,6\n3,4\n", "row 2, column 'harvest'"),
    ],
)
def test_bad_records_name_the_place_and_the_mend(read, text, message):
    with pytest.raises(te.InputError, match=message):
        read(text)
