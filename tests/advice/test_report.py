"""The commissioner's page, its maps, next year's review, and the command."""

import json
import re
import shutil

import pandas as pd
import pytest

import turkeyest as te
from tests.advice.fits import FALL, PLAIN, QUICK, STORED, renamed, scaled, squares, stored
from turkeyest.jobs.running import decide
from turkeyest.scenarios.scenario_file import ScenarioFile
from turkeyest.tables.shapes import read_shapes


@pytest.fixture(scope="module")
def fit():
    return stored("integrated")


def page_one(report):
    return re.sub("<[^>]+>", " ", report.read_text().partition('id="page-one">')[2].partition('<h2 id="units">')[0])


def test_the_command_writes_a_row_for_each_region_and_a_page_in_plain_words(command, tmp_path):
    (plan := tmp_path / "plan.toml").write_text("[harvest]\nfall = [0, 0.02, 0.04]\n[simulation]\ndraws = 200\n")
    (shapes := tmp_path / "units.geojson").write_text(json.dumps(squares(["r01", "Elsewhere"])))
    given = "evaluate", plan, "--fit", STORED / "integrated_format_1.nc", "--out", tmp_path / "out"
    done = command(*given, "--by-region", "--map", shapes)
    rows, page = pd.read_csv(tmp_path / "out/regions.csv"), page_one(tmp_path / "out/report.html")
    assert rows["region"].tolist() == ["R1", "R2"] and rows["note"].str.contains("simulated data").all()
    assert rows[["alternative", "fall", "males_kill", "hens_kill", "risk"]].notna().all(axis=None)
    assert "units.geojson has no outline of R2" in done.stdout and "has not converged" in page
    assert not re.search(r"=|utility|\w_\w", page)

    command(*given, "--region", "R2")  # the same page for one population, in place of the last run's files
    assert pd.read_csv(tmp_path / "out/regions.csv")["alternative"].tolist() == [rows["alternative"][1]]
    assert not re.search(r"=|utility|\w_\w", page_one(tmp_path / "out/report.html"))
    assert not (tmp_path / "out/totals.csv").exists()
    assert "for every region" in command(*given, "--region", "R2", "--by-region", expect=2).stderr


def test_next_years_run_sets_the_forecast_beside_what_was_found(fit, tmp_path):
    before = te.advise(fit, {"fall": [0.02]}, population={"year": 2014}, **PLAIN)
    te.write(before, tmp_path / "last")
    halved = scaled(fit, [[1] * 5, [1, 1, 1, 1, 0.4]])
    now = te.advise(halved, {"fall": [0]}, previous=tmp_path / "last", **PLAIN)
    rows = now.review().set_index(["measure", "region"])
    forecast = before.forecast().query("year == 2015 and alternative == 'fall=0.02'")["median"]
    assert rows.loc["abundance", "forecast"].tolist() == pytest.approx(forecast.tolist(), rel=1e-5)
    assert rows.loc["abundance", "estimate"].tolist() == now.regions()["abundance"].tolist()
    assert rows.loc["abundance", "within"].tolist() == [True, False] and set(rows["year"]) == {2015}
    recorded = fit.data.query("record == 'harvest' and year == 2015 and region == 'R1' and sex == 'female'")["harvest"]
    assert rows.loc[("hens", "R1"), "estimate"] == pytest.approx(recorded.item(), rel=0.1)
    page = page_one(te.write(now, tmp_path / "now"))
    assert "The numbers turned out lower in R2." in page and "The advice has changed in 2 of 2 units" in page

    again = te.advise(halved, {"fall": [0]}, previous=tmp_path / "now", **PLAIN)  # a second run in the same year
    pd.testing.assert_frame_equal(again.review(), now.review())
    same = te.advise(fit, {"fall": [0]}, population={"year": 2014}, previous=tmp_path / "last", **PLAIN)
    assert same.review().empty and "it is for 2015, and this advice is for 2015" in same.summary()


@pytest.fixture
def no_fit_sections(monkeypatch):
    """Their plots take most of the time."""
    monkeypatch.setattr("turkeyest.jobs.running.write", lambda *given, fits, **more: te.write(*given, **more))


def decided(fitted, folder, **tables):
    tables = {"harvest": {"fall": [0.02]}, "simulation": {"draws": 80, "years": 30}} | tables
    return decide(folder / "plan.toml", ScenarioFile(**tables), [fitted] * bool(fitted), folder / "out", progress=False)


def test_a_run_into_last_years_folder_compares_with_it_unasked(fit, tmp_path, no_fit_sections):
    each = [
        decided(fit, tmp_path, fit=own, advice={"by_region": True}).advice.review() for own in ({"year": 2014}, {}, {})
    ]
    assert list(map(len, each)) == [0, 8, 8]


def test_a_sum_of_other_regions_is_not_compared(fit, tmp_path, no_fit_sections):
    decided(fit, tmp_path, fit={"year": 2014})
    found = decided(renamed(fit, {"R2": "R3"}), tmp_path, advice={"previous": "out"}).advice
    assert found.review().empty and "it is of the regions R1, R2 together" in found.summary()


def test_advice_from_a_series_is_not_hidden_behind_that_from_before_it(tmp_path):
    (tmp_path / "series.csv").write_text("year,estimate,fall\n2020,14000,0\n2021,9000,0\n2022,5000,0\n")
    tables = {"adaptive": {"series": "series.csv"}, "monitoring": {"survey_sd": 0.1}, "harvest": {"fall": [0, 0.02]}}
    found = decided(None, tmp_path, simulation={"draws": 100, "years": 5}, **tables)
    assert found.advice is None and 'id="page-one"' not in found.report.read_text()


@pytest.mark.smoke
def test_a_stored_record_of_format_1_opens_whole(fit, tmp_path):
    shutil.copy(STORED / "advice_format_1.json", tmp_path / "advice.json")
    kept = json.loads((tmp_path / "advice.json").read_text())["units"]["R2"]
    rows = (
        te.advise(fit, {"fall": [0]}, previous=tmp_path, **PLAIN).review().query("region == 'R2'").set_index("measure")
    )
    forecasts = rows[["forecast", "forecast_lower", "forecast_upper"]].T.to_dict("list")
    assert forecasts == {"abundance": kept["sizes"]["2015"]} | {sex: own[1:] for sex, own in kept["kills"].items()}


@pytest.mark.parametrize(("text", "message"), [("{", "damaged"), ("[]", "damaged"), ('{"format": 2}', "Upgrade")])
def test_a_record_that_cannot_be_read_is_refused_before_the_work(fit, tmp_path, text, message):
    (tmp_path / "advice.json").write_text(text)
    with pytest.raises(te.InputError, match=message):
        te.advise(fit, FALL, previous=tmp_path, **QUICK)


def shapes_of(tmp_path, content, key=None, units=("1", "2")):
    (path := tmp_path / "units.json").write_text(content if isinstance(content, str) else json.dumps(content))
    return read_shapes(path, units, key)


def test_outlines_are_matched_by_numbers_too_and_keep_their_shape(tmp_path):
    found = shapes_of(tmp_path, squares([2.0, "01", 7, 1], "WMD"))
    assert {name: len(rings) for name, rings in found.units.items()} == {"2": 1, "1": 2} and len(found.others) == 1
    width, height = found.others[0].max(axis=0) - found.others[0].min(axis=0)
    assert width / height == pytest.approx(0.714, abs=0.003)  # a degree of longitude at 44.5 north


def test_a_feature_that_is_there_twice_is_drawn_once(tmp_path):
    content = squares([1, 2])
    content["features"] *= 2
    assert [len(rings) for rings in shapes_of(tmp_path, content).units.values()] == [1, 1]


def with_ids():
    content = squares([2, 1], "WMD")
    for number, feature in enumerate(content["features"], 1):
        feature["properties"]["OBJECTID"] = number
    return content


@pytest.mark.parametrize(
    ("content", "key", "message"),
    [
        ("{\n,", None, "line 2, column 1: this is not JSON"),
        ({"type": "Topology"}, None, "no GeoJSON FeatureCollection"),
        (squares(["A"]), None, "No property .* names any of the units, which are 1, 2"),
        (squares([1]), "nmae", "Did you mean 'name'"),
        (with_ids(), None, "WMD, OBJECTID could each name the units"),
        (json.dumps(squares([1, 2])).replace("-68", '"x"'), None, "feature 2: its geometry"),
        (json.dumps(squares([1])).replace("Polygon", "LineString"), None, "has no polygons"),
    ],
)
def test_a_faulty_map_is_refused_with_the_mend(tmp_path, content, key, message):
    with pytest.raises(te.InputError, match=message):
        shapes_of(tmp_path, content, key)
