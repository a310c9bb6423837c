"""The same records laid out as agencies keep them: wide, an animal to a row, and with the effort elsewhere."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import turkeyest as te

KEPT = ["region", "year", "age", "day", "harvest", "effort"]


def tidy(seed):
    """Three regions, years and days, and two ages, with some zeros but an animal on every day in region NA."""
    rng = np.random.default_rng(seed)
    levels = {"region": ["01", "7B", "NA"], "year": [2019, 2020, 2021], "day": [1, 2, 3]}
    days = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    rows = days.assign(effort=rng.integers(5, 5000, len(days)) / 2).merge(
        pd.DataFrame({"age": ["adult", "juvenile"]}), how="cross"
    )
    rows["harvest"] = rng.integers(0, 3, len(rows)) + 2.0 * ((rows["region"] == "NA") | (rows["day"] == 1))
    return rows[KEPT].sort_values(KEPT[:4], ignore_index=True)


def assert_reads(expected, data, columns=KEPT, **options):
    frame = te.removal.read(data, **options).frame
    assert frame[columns].to_numpy().tolist() == expected[columns].to_numpy().tolist()


def saved(rows, path, separator=","):
    rows.to_csv(path, index=False, sep=separator, decimal="," if separator == ";" else ".")
    return path


def dated(rows):
    dates = [datetime.date(year, 4, 19 + day) for year, day in zip(rows["year"], rows["day"], strict=True)]
    return rows.assign(Date=dates).drop(columns=["year", "day"])


@settings(max_examples=8)
@given(
    seed=st.integers(0, 1000),
    separator=st.sampled_from(",;\t"),
    total=st.sampled_from(["Total", "Total harvest", "Kill"]),
)
def test_every_shape_gives_the_same_table(tmp_path, seed, separator, total):
    rows = tidy(seed)

    def file(table, name="a"):
        return saved(table.sample(frac=1, random_state=seed), tmp_path / f"{name}.csv", separator)

    ages = rows.pivot(index=["region", "year", "day", "effort"], columns="age", values="harvest")
    ages = ages.set_axis(["Tom harvest", "Jakes"], axis=1).assign(**{total: ages.sum(axis=1)})
    assert_reads(rows, file(ages.reset_index()))

    passes = rows.pivot(index=KEPT[:3], columns="day", values=["harvest", "effort"])
    passes.columns = [f"Pass {day}" if name == "harvest" else f"effort_{day}" for name, day in passes.columns]
    assert_reads(rows, file(passes.assign(**{total: 0}).reset_index()))

    years = [rows.pivot(index=["region", "age", "day"], columns="year", values=name).reset_index() for name in KEPT[4:]]
    assert_reads(rows, file(years[0].assign(Total=0)), effort_file=file(years[1], "effort"))

    effort = dated(rows.drop_duplicates(["region", "year", "day"])).drop(columns=["age", "harvest"])
    effort = file(
        effort.assign(region=effort["region"].str.lower()).rename(columns={"effort": "Hunter days"}), "effort"
    )
    animals = dated(rows.loc[rows.index.repeat(rows["harvest"])])[["region", "Date", "age"]]
    animals = animals.assign(Tag=range(len(animals)), Weight=np.arange(len(animals)) % 7 + 15.5).replace(
        {"adult": "Tom"}
    )
    assert_reads(rows, file(animals), KEPT[:5])
    assert_reads(rows, file(animals), effort_file=effort)


def test_each_shape_fits_as_the_tidy_table_does(fit_quietly, tmp_path):
    rows = tidy(1)
    animals = rows.loc[rows.index.repeat(rows["harvest"]), KEPT[:4]]
    wide = rows.pivot(index=["region", "year", "day", "effort"], columns="age", values="harvest").reset_index()
    plain, *others = (
        fit_quietly(data, draws=20, tune=50, target_accept=0.8, **options)
        for data, options in ((rows, {}), (wide, {}), (animals, {"effort_file": rows.drop(columns="harvest")}))
    )
    for fit in others:
        np.testing.assert_array_equal(fit.abundance()["mean"], plain.abundance()["mean"])
        assert te.write(fit, tmp_path).exists()


def test_other_classes_are_named_with_across_and_effort_can_be_a_second_sheet(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in {
        "kill": [["Day", "Bulls", "Cows"], [1, 9, 4], [3, 5, 1]],
        "hunters": [["Day", "Rifles"], [1, 80], [2, 60], [3, 40]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    options = {
        "sheet": "kill",
        "effort_sheet": "hunters",
        "columns": {"effort": "Rifles"},
        "across": {"age": ["Bulls", "Cows"]},
    }
    table = te.removal.read(tmp_path / "a.xlsx", **options)
    assert (
        table.frame["age"].tolist() == ["Bulls"] * 3 + ["Cows"] * 3
        and table.frame["effort"].tolist() == [80, 60, 40] * 2
    )
    np.testing.assert_array_equal(table.frame["harvest"], [9, np.nan, 5, 4, np.nan, 1])
    assert any("no row of harvest" in remark for remark in table.remarks)


def test_a_ricker_series_takes_its_effort_from_a_second_file():
    harvest = pd.DataFrame({"region": "A", "year": [1, 2, 3], "kill": [5, 6, 7]})
    effort = pd.DataFrame({"region": "a", "year": [3, 2, 1, 0], "hunters": [30, 20, 10, 5]})
    assert te.ricker.read(harvest, effort_file=effort).frame["effort"].tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    ("text", "effort", "message"),
    [
        ("day,jakes,toms\n1,5,<5\n2,3,4\n", None, "row 2, column 'toms'.*suppressed"),
        ("site,pass 1,pass 2\nA,5,-3\n", None, "row 2, column 'pass 2'.*negative"),
        ("day,toms,gobblers\n1,5,4\n2,3,4\n", None, "are all .*age adult"),
        ("day,weapon,birds\n1,bow,5\n1,gun,40\n", None, "--column harvest=HEADER.*--per-animal"),
        ("day,tag\n1,77\n1,77\n2,78\n", None, "rows 2, 3, column 'tag'.*more than once"),
        ("day,days hunted\n1,2\n1,5\n", None, "--effort-file"),
        ("zone,day,kill\nA,1,5\nB,1,4\n", "zone,day,effort\nA,1,50\n", "no rows for region B"),
        ("zone,day,kill\nA,1,5\n", "zone,effort\nA,50\n", "effort.csv has no day column"),
        ("day,kill\n1,5\n", "day,effort\n1,50\n1,60\n", "effort.csv, rows 2, 3"),
        ("day,kill\n1,5\n", "day,effort\n7,50\n", "No row of"),
    ],
)
def test_faults_in_these_shapes_name_their_place_and_mend(tmp_path, text, effort, message):
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "effort.csv").write_text(effort or "")
    with pytest.raises(te.InputError, match=message):
        te.removal.read(tmp_path / "a.csv", effort_file=effort and tmp_path / "effort.csv")


def test_a_formula_in_a_workbook_is_never_run_and_is_no_zero(tmp_path):
    book = openpyxl.Workbook()
    for row in (["day", "harvest"], [1, 9], [2, "=1+1"], [3, 4]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    table = te.removal.read(tmp_path / "a.xlsx")
    assert np.isnan(table.frame["harvest"][3]) and any("blank in row 3" in remark for remark in table.remarks)


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused_unread(tmp_path):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("xl/workbook.xml", "x")
        archive.infolist()[0].file_size = 2 * 10**9
    (tmp_path / "a.xlsx").write_bytes(content.getvalue())
    with pytest.raises(te.InputError, match="unpacks to over 1 GB"):
        te.removal.read(tmp_path / "a.xlsx")


def test_numbered_columns_that_the_files_total_contradicts_are_no_passes(read):
    assert read("removal", "site,n1,n2,Total harvest\nA,9,4,13\n").frame["harvest"].tolist() == [9, 4]
    assert read("removal", "site,depth1,depth2,Total harvest\nA,9,4,50\n").frame["harvest"].tolist() == [50]


def test_years_may_carry_a_note_or_the_name_of_a_measure(read):
    frame = read("ricker", "Unit,2016,2017,2018,2019*,2020 (prelim.),Mean 2016-20\nA,5,6,7,8,9,7\n").frame
    assert frame["index"].tolist() == [5, 6, 7, 8, 9]
    frame = read(
        "ricker", "Kill 2016,Kill 2017,Kill 2018,2016 hunters,2017 hunters,2018 hunters\n5,6,7,50,60,70\n"
    ).frame
    assert frame[["year", "harvest", "effort"]].to_numpy().tolist() == [[2016, 5, 50], [2017, 6, 60], [2018, 7, 70]]


@pytest.mark.parametrize(("header", "cells"), [("LCL,UCL", "675.7,1479.9"), ("95% CI", "675.7-1479.9")])
def test_a_skewed_interval_is_of_a_lognormal_estimate(header, cells, read):
    """1,000 with a standard deviation of 0.2 in its logarithm."""
    frame = read("ricker", f"year,index,{header}\n" + "".join(f"{year},1000,{cells}\n" for year in (1, 2, 3))).frame
    assert frame["se"].tolist() == pytest.approx([1000 * np.sqrt(np.expm1(0.2**2))] * 3, rel=1e-3)


def test_limits_of_something_else_stay_covariates(read):
    frame = read("ricker", "year,index,min,max\n1,50,-5,20\n2,60,-3,22\n3,55,-9,25\n").frame
    assert "se" not in frame and frame["min"].tolist() == [-5, -3, -9]


def test_another_date_neither_splits_a_numbered_day_nor_a_winter(read):
    text = "day,tag,Checked\n1,a,2020-12-30\n1,b,2020-12-31\n2,c,2021-01-02\n"
    assert read("removal", text).frame["harvest"].tolist() == [2, 1]
    frame = read("removal", text.replace("12-3", "05-1").replace("01-02", "05-11")).frame
    assert frame[["year", "harvest"]].to_numpy().tolist() == [[2020, 2], [2021, 1]]


def test_a_covariate_with_total_in_its_name_is_kept_beside_years(read):
    assert "forest_total" in read("ricker", "unit,forest_total,2016,2017,2018\nA,40,5,6,7\n").frame
