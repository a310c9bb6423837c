"""Totals that stand for some rows only, hide among sightings, or count more than was read."""

import pytest

import turkeyest as te

NORTH, SOUTH = [4321, 3007, 3519, 2893], [5012, 4477, 5230, 4651]


def series(**regions):
    rows = (f"{name},{2015 + i},{n}\n" for name, own in regions.items() for i, n in enumerate(own) if n is not None)
    return "Unit,Year,Harvest\n" + "".join(rows)


def doubts(table):
    return " ".join(doubt.text for doubt in table.doubts)


@pytest.mark.parametrize("name", ["Teton", "Statewide"])
def test_years_that_only_a_total_has_are_not_lost_in_silence(read, name):
    whole = [a + b for a, b in zip(NORTH, SOUTH, strict=True)] + [8100, 7900]
    text = series(North=NORTH, South=SOUTH, **{name: whole})
    table = read("ricker", text)
    assert table.frame["harvest"].tolist() == NORTH + SOUTH
    assert "year 2019, 2020" in doubts(table) and f'--where "Unit={name}"' in doubts(table)
    assert read("ricker", text, where={"Unit": name}).frame["harvest"].tolist() == whole
    assert not read("ricker", text, totals=name).doubts


@pytest.mark.parametrize("name", ["Zone C total", "Total Creek", "Other (total)"])
def test_a_label_with_the_word_total_that_is_no_sum_is_questioned(read, name):
    text = series(North=NORTH, South=SOUTH, **{name: [160, 181, 186, 199]})
    assert f"'{name}' was left out as a total, but" in doubts(read("ricker", text))
    kept, named = read("ricker", text, totals="none"), read("ricker", text, totals=name)
    assert (len(kept.frame), len(named.frame)) == (12, 8) and not kept.doubts + named.doubts


@pytest.mark.parametrize(("unknown", "totals", "goes"), [(0, "none", True), (300, None, True), (300, "none", False)])
def test_a_subtotal_that_adds_up_goes_and_one_that_nearly_does_can_be_kept(read, unknown, totals, goes):
    east = {"East total": [a + b + unknown for a, b in zip(NORTH, SOUTH, strict=True)]}
    table = read("ricker", series(A=NORTH, B=SOUTH, **east, C=[7000, 7500, 6100, 9000]), totals=totals)
    assert ("East total" not in set(table.frame["region"])) == goes and not table.doubts


def test_a_total_of_the_years_before_any_unit_was_recorded_is_not_lost_in_silence(read):
    assert "year 2015, 2016," in doubts(read("ricker", series(Statewide=[9000, 9100], A=[None, None, *NORTH])))


def test_a_total_with_animals_of_no_known_unit_is_doubted_and_a_large_unit_is_not(read):
    parts = {"A": [*NORTH, 3300], "B": [*SOUTH, 4800]}
    whole = [round(1.08 * (a + b)) for a, b in zip(*parts.values(), strict=True)]
    assert "'Wisconsin' is, or is close to" in doubts(read("ricker", series(**parts, Wisconsin=whole)))
    assert not read("ricker", series(**parts, C=[10100, 8900, 9500, 9200, 8800])).doubts


def sightings(header, own, total):
    rows = [
        f"{year},{own.format(year, i + 1)},{hens},{poults}\n"
        + f"{year},{total.format(year)},6,{18 + year % 5}\n" * (i == 2)
        for year in (2015, 2016, 2017)
        for i, (hens, poults) in enumerate([(1, 5), (2, 6 + year % 5), (3, 7)])
    ]
    return f"Year,{header},Hens,Poults\n" + "".join(rows)


@pytest.mark.parametrize(
    "columns",
    [
        ("Obs ID", "{1}", "Total"),
        ("Date", "{}-07-0{}", "July total"),
        ("Seen on", "{}-07-0{}", ""),
        ("Obs ID,Observer", "{1},x", "99,All"),
    ],
)
def test_a_total_among_sightings_is_not_one_of_them(read, columns):
    table = read("production", sightings(*columns))
    assert table.frame[["poults", "hens"]].to_numpy().tolist() == [[18, 6], [19, 6], [20, 6]] and not table.doubts


def test_a_sighting_that_is_the_sum_of_the_others_each_year_is_doubted(read):
    assert "sum of the other sightings" in doubts(read("production", sightings("Obs ID", "{1}", "99")))


def test_a_yearly_summary_with_a_date_is_no_file_of_sightings(read):
    rows = [("Ozarks", 100, 200), ("Delta", 150, 320), ("Statewide", 250, 520)]
    text = "".join(f"{y},{name},{y}-08-31,{hens},{poults}\n" for y in (2015, 2016) for name, hens, poults in rows)
    frame = read("production", "Year,Ecoregion,Report date,Hens,Poults\n" + text).frame
    assert frame["poults"].tolist() == [320, 320, 200, 200]
    with pytest.raises(te.InputError, match='--where "Land=Statewide"'):
        read("production", "Year,Land,Report date,Hens,Poults\n" + text)


def test_a_total_shows_an_age_that_was_not_recognised(read):
    text = "Day,Adult,Juvenile,Yearling,Hunters,Total\n1,120,40,60,900,220\n2,80,26,40,700,146\n"
    assert '--across "age=Adult,Juvenile,Yearling"' in doubts(read("removal", text))
    for ages, total in ((["Adult", "Juvenile", "Yearling"], 366), (["Adult", "Juvenile"], 266)):
        table = read("removal", text, across={"age": ages})
        assert table.frame["harvest"].sum() == total and not table.doubts


def test_a_column_of_row_totals_is_one_under_any_header(read):
    frame = read("removal", "Unit,1,2,3,4,Season\nA,50,30,20,10,110\nB,40,22,13,9,84\n").frame
    assert set(frame["year"]) == {1} and frame["harvest"].sum() == 194
