"""Maine's districts and Tennessee's units, each from one study file. The records are read in place."""

import warnings

import pandas as pd
import pytest

import turkeyest as te

pytestmark = pytest.mark.slow
MAINE = """
[integrated]
file = "{data}/maine-turkey-bands/harvest.csv"
releases = "{data}/maine-turkey-bands/releases.csv"
recoveries = "{data}/maine-turkey-bands/recoveries.csv"
telemetry = "{data}/maine-turkey-bands/telemetry_by_month.csv"
daily = "{data}/maine-turkey-daily/daily_harvest.csv"
[advice]
by_region = true
[harvest]
fall = [0, 0.01, 0.02, 0.04, 0.06]
[risk]
below = 0.5
chance = 0.1
"""
TENNESSEE = """
[integrated]
species = "deer"
file = "{data}/tennessee-deer/reported.csv"
aged = "{data}/tennessee-deer/aged.csv"
hunter_survey = "{data}/tennessee-deer/survey.csv"
[advice]
by_region = true
[harvest]
hunter_success = {{ beta = [35, 65] }}  # assumed, since the records have no tags
"""


def advised(study, data, folder):
    (folder / "study.toml").write_text(study.format(data=data.as_posix()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)
        assert "failed and is left out" not in te.run(folder / "study.toml", folder / "out").report.read_text()
    return pd.read_csv(folder / "out/regions.csv")


def test_maines_29_districts(real_data, tmp_path):
    rows = advised(MAINE, real_data, tmp_path)
    assert rows["region"].tolist() == list(range(1, 30)) and rows["alternative"].notna().all()
    assert ((rows["risk"] <= 0.1) | (rows["fall"] == 0)).all()
    last = (
        pd.read_csv(real_data / "maine-turkey-bands/harvest.csv")
        .query("year == 2021")
        .groupby("district")["harvest"]
        .sum()
    )
    assert rows["spring_kill"].corr(last.reset_index(drop=True)) > 0.95


def test_tennessees_units_in_tags(real_data, tmp_path):
    rows = advised(TENNESSEE, real_data, tmp_path)
    assert len(rows) == 6 and rows["advice"].str.endswith(" antlerless tags").all()
    assert (rows["antlerless_animals_kill"] / rows["tags"]).between(0.33, 0.37).all()
