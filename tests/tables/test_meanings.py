"""Headers and neighbouring columns that change what the numbers are. Each doubt's remedy is then typed as offered."""

from pathlib import Path

import pytest

import turkeyest as te


def herd(header, *cells):
    rows = (f"{2015 + i},{1210 + 70 * i},{cells[i % len(cells)]},100,80\n" for i in range(4))
    return f"Year,Count,{header},Buck harvest,Antlerless\n" + "".join(rows)


def yearly(header, cells):
    return f"Year,{header}\n" + "".join(f"{2015 + i},{cells}\n" for i in range(4))


def classes(frame):
    return frame[["young", "females", "males"]].iloc[0].tolist()


@pytest.mark.parametrize(
    ("header", "cells", "remedy"),
    [
        ("Bull:cow ratio,Calf:cow ratio", "25,60", '--unit "young=per 100" --unit "males=per 100"'),
        ("Bulls per 100 cows,Calves per 100 cows", "0.25,0.6", '--unit "young=per 1" --unit "males=per 1"'),
    ],
)
def test_a_ratio_on_the_wrong_scale_is_refused(check, tmp_path, header, cells, remedy):
    (file := tmp_path / "a.csv").write_text(herd(f"{header},Sample size", f"{cells},370"))
    with pytest.raises(te.InputError, match=remedy):
        check("deer", file)
    assert classes(check("deer", file, remedy)[0]) == [120, 200, 50]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("% Bulls,% Cows,% Calves", "0.1,0.6,0.3", [111, 222, 37]),
        ("Bull:cow ratio,Calf:cow ratio", "0.25,0.6", [120, 200, 50]),
        ("Bucks.100.does,Fawns.100.does", "25,60", [120, 200, 50]),
    ],
)
def test_a_sample_is_read_on_its_own_scale(read, header, cells, expected):
    table = read("deer", herd(f"{header},Sample size", f"{cells},370"))
    assert classes(table.frame) == expected and not table.doubts


PERCENT = '--unit "young=percent" --unit "females=percent" --unit "males=percent"'
DOUBTED = [
    ("deer", herd("Bulls,Cows,Calves,Sample size", "10,60,30,370"), PERCENT),
    ("deer", herd("Bulls,Cows,Calves", "10,60,30", "12,61,27", "9,58,33"), '--unit "females=ones"'),
    ("deer", herd("Bulls,Cows,Calves", "20,100,50", "22,100,47", "19,100,53"), '--unit "females=ones"'),
    ("deer", herd("Bulls,Cows,Calves,Sample size", "20,90,50,370"), '--unit "females=ones"'),
    ("deer", herd("SE..", "12"), '--unit "count_se=ones"'),
    ("deer", herd("SE.", "12"), '--unit "count_se=ones"'),
    ("deer", herd("Sightability (% missed)", "15"), '--unit "sightability=%"'),
    ("deer", yearly("Count,Buck harvest,SE,Antlerless", "900,100,8,80"), "--column count_se="),
    ("deer", herd("Corrected,Lower,Upper", "1300,800,1900"), '--column "lower=Lower" --column "upper=Upper"'),
    ("deer", herd("SE,CV", "100,0.4"), '--column "count_se=SE"'),
    ("deer", herd("SE,Lower,Upper", "10,1000,1600"), '--column "count_se=SE"'),
    ("production", yearly("PPH,PPB,SE", "2.1,4,0.6"), '--column "se=SE"'),
    ("production", yearly("Poults per hen with brood", "4.1"), '--unit "ratio=per 1"'),
    ("production", yearly("Ratio (gobblers per hen)", "0.5"), '--unit "ratio=per 1 hen"'),
    ("production", yearly("Poults,Hens,PPH", "210,100,3.1"), "--column ratio="),
    ("production", yearly("Poults,Hens,PPH", "210,100,3.1"), "--column poults="),
    ("removal", "Day,Harvest,Effort (days per bird)\n1,120,4.2\n2,80,6.2\n", '--unit "effort=ones"'),
    ("removal", "Day,Harvest (cumulative)\n1,120\n2,200\n", '--unit "harvest=ones"'),
    ("removal", "Day,Harvest,Effort (to date)\n1,120,400\n2,80,700\n", '--unit "effort=ones"'),
]


@pytest.mark.parametrize(("kind", "text", "remedy"), DOUBTED)
def test_a_doubt_is_raised_and_its_remedy_settles_it(check, tmp_path, kind, text, remedy):
    (file := tmp_path / "a.csv").write_text(text)
    assert remedy in check(kind, file)[1].partition("Warning")[2]
    assert "Warning" not in check(kind, file, remedy)[1]


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("deer", herd("Bulls,Cows,Calves,Sample size", "20,90,50,171")),
        ("deer", herd("SE,CV,Lower,Upper", "130,0.1,1050,1560")),
        ("deer", yearly("Count,Buck harvest,Antlerless,Count SE", "900,100,80,70")),
        ("production", yearly("PPH,n,SE", "2.1,140,0.3")),
        ("production", yearly("Poults,Hens,PPH", "214,100,2.1")),
        ("removal", "Day,Harvest,Effort (hours per km2)\n1,120,4.2\n2,80,6.2\n"),
    ],
)
def test_columns_that_agree_are_not_doubted(read, kind, text):
    assert not read(kind, text).doubts


def test_the_years_may_be_the_row_names_of_r(read):
    written = read("production", '"","Poults","Hens"\n"2015",210,100\n"2016",260,100\n"2017",180,100\n')
    for table in (written, te.production.read(Path(__file__).parent / "r" / "row-years.rds")):
        assert table.frame[["year", "poults"]].to_numpy().tolist() == [[2015, 210], [2016, 260], [2017, 180]]


def test_a_header_is_text():
    with pytest.raises(te.InputError, match="columns takes a role and its header"):
        te.production.read("a.csv", columns={"ratio": ["PPH"]})
