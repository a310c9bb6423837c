"""Files that R wrote, with `r/make.R`."""

from pathlib import Path

import pytest

import turkeyest as te

pytestmark = pytest.mark.smoke
R = Path(__file__).parent / "r"
DAILY = [
    ["01", "2021-04-26", 9, -1, "", "\u00e9"],
    ["01", "2021-04-27", 0, 4, "True", "b"],
    ["Sn\u00f8hetta", "2021-04-26", 12, 10.5, "True", "a"],
    ["Sn\u00f8hetta", "2021-04-27", -1, 1250, "False", ""],
]


@pytest.mark.parametrize(
    ("name", "sheet"),
    [
        *((f"{name}.rds", None) for name in ("daily", "daily-xz", "daily-plain", "daily-ascii", "tibble", "strptime")),
        ("one.RData", None),
        ("two.RData", "spring"),
        ("list.rds", "spring"),
    ],
)
def test_factors_dates_and_missing_values_keep_their_meaning(name, sheet):
    frame = te.removal.read(R / name, sheet=sheet).frame
    assert frame[["region", "date", "harvest", "effort", "rain", "note"]].fillna(-1).to_numpy().tolist() == DAILY
    assert frame.index.tolist() == [3, 4, 1, 2]


def test_a_list_column_is_left_out_with_a_remark():
    assert "Left out what is not one value a row: shape." in te.removal.read(R / "tibble.rds").remarks


def test_a_data_frame_is_chosen_as_a_sheet_is(check):
    assert check("removal", R / "two.RData", "--sheet fall")[0]["harvest"].tolist() == [5, 3, 1]


@pytest.mark.parametrize(
    ("name", "sheet", "message"),
    [
        ("two.RData", None, "several data frames: spring, fall. Choose one with --sheet"),
        ("two.RData", "helper", "Unknown data frame 'helper'.*spring, fall, lookup"),
        ("daily.rds", "spring", "Leave out --sheet"),
        ("no-frame.RData", None, "holds no data frame, only: helper"),
        ("matrix.rds", None, "other than a data frame.*as.data.frame"),
    ],
)
def test_anything_else_is_refused(name, sheet, message):
    with pytest.raises(te.InputError, match=f"{name}.*{message}"):
        te.removal.read(R / name, sheet=sheet)


@pytest.mark.parametrize("name", ["daily.rds", "daily-xz.rds", "daily-plain.rds", "two.RData"])
def test_a_file_cut_short_is_refused(tmp_path, name):
    content = (R / name).read_bytes()
    for length in range(8, len(content) - 8, len(content) // 12):
        (tmp_path / name).write_bytes(content[:length])
        with pytest.raises(te.InputError, match="not an R file that can be read"):
            te.removal.read(tmp_path / name)
