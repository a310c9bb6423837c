"""No file is replaced or removed that an earlier run did not write."""

import hashlib
import os
import re
import shutil
import time
from pathlib import Path

import h5netcdf
import pytest

import turkeyest as te
from turkeyest.report.ownership import EVALUATION, digest, require_ready


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def result():
    return te.evaluate(te.Population("alabama"), {}, draws=2, years=2)


@pytest.fixture(scope="module")
def written(result, tmp_path_factory):
    surface = te.equilibrium(te.Population(), [0.3], [0], years=5, engine="numpy")
    return te.write(result, tmp_path_factory.mktemp("written"), equilibria=[surface]).parent


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "out")


@pytest.mark.smoke
def test_records_named_like_a_table_are_refused_before_the_fit(command, tmp_path):
    shutil.copy(te.example_folder() / "brood_survey.csv", tmp_path / "production.csv")
    before = contents(tmp_path)
    said = command("fit", "production", tmp_path / "production.csv", "--out", tmp_path, expect=2).stderr
    assert "holds production.csv" in said and "posterior" not in said and contents(tmp_path) == before


@pytest.mark.parametrize("name", ["report.html", "decision.csv", "inputs.csv"])
def test_a_users_file_is_not_replaced_whether_or_not_ours_was_there_first(result, folder, tmp_path, name):
    for own in (folder, tmp_path):
        (own / name).write_text("my own notes")
        before = contents(own)
        for attempt in (lambda own=own: te.write(result, own), lambda own=own: require_ready(own, EVALUATION)):
            with pytest.raises(te.InputError, match=name):
                attempt()
        assert contents(own) == before


def test_a_stale_table_goes_unless_the_user_has_changed_it(result, folder):
    (folder / "msy.csv").write_text("my own notes")
    (folder / "ranks.csv").write_bytes((folder / "ranks.csv").read_bytes().replace(b"\n", b"\r\n"))
    te.write(result, folder)
    assert (folder / "msy.csv").read_text() == "my own notes" and not (folder / "yields.csv").exists()


def test_a_folder_of_the_first_release_is_replaced_but_for_a_file_changed_since(result, folder):
    report = folder / "report.html"
    report.write_text(re.sub('<meta name="turkeyest-(digests|seal)".*', "", report.read_text()))
    require_ready(folder, EVALUATION)
    os.utime(folder / "inputs.csv", (time.time() + 3600,) * 2)
    with pytest.raises(te.InputError, match=r"holds inputs\.csv"):
        te.write(result, folder)


@pytest.mark.parametrize("name", ["decision.csv", "msy.csv"])
def test_a_table_that_is_open_in_excel_is_refused_at_once(result, folder, monkeypatch, name):
    before, opened = contents(folder), Path.open

    def shared_for_reading(self, mode="r", *arguments, **options):
        if self == folder / name and mode not in ("r", "rb"):
            raise PermissionError(13, "Permission denied")
        return opened(self, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", shared_for_reading)
    for attempt in (lambda: require_ready(folder, EVALUATION), lambda: te.write(result, folder)):
        with pytest.raises(te.InputError, match=f"Cannot replace .*{name}.*Close it"):
            attempt()
    assert contents(folder) == before


@pytest.mark.filterwarnings("ignore::turkeyest.FitWarning")
def test_every_table_of_every_kind_of_fit_is_known_before_it(small_fit, ricker_fit, production_fit, deer_fit, tmp_path):
    stored = [te.load(Path(__file__).parents[1] / f"stored/{kind}_format_1.nc") for kind in ("bands", "integrated")]
    deer = te.evaluate(te.from_fit(deer_fit), {"fall": [0, 0.1]}, draws=20, years=2)
    for kind, found in {fit.kind: fit for fit in (small_fit, ricker_fit, production_fit, deer_fit, *stored)}.items() | {
        (EVALUATION, None)
    }:
        for name in (found or deer).tables():
            (own := tmp_path / kind / name).mkdir(parents=True)
            (own / f"{name}.csv").touch()
            with pytest.raises(te.InputError, match=f"holds {name}.csv"):
                require_ready(own, kind)


def test_a_fit_is_saved_over_a_fit_and_over_nothing_else(production_fit, tmp_path):
    for _ in range(2):
        production_fit.save(tmp_path / "fit.nc")
    te.write(production_fit, tmp_path)
    (tmp_path / "records.csv").write_text("year,poults")
    with pytest.raises(te.InputError, match="is no fit"):
        production_fit.save(tmp_path / "records.csv")
    with pytest.raises(te.InputError, match="is a folder"):
        production_fit.save(tmp_path)
    with pytest.raises(te.InputError, match="is a file"):
        te.write(production_fit, tmp_path / "records.csv")


def test_a_fit_that_is_cut_short_is_replaced_and_one_that_was_added_to_is_not(production_fit, tmp_path):
    stored = te.write(production_fit, tmp_path).with_name("fit.nc")
    stored.write_bytes(stored.read_bytes()[:5000])
    te.write(production_fit, tmp_path)
    assert te.load(tmp_path).kind == "production"
    with h5netcdf.File(stored, "a") as file:
        file.attrs["checked"] = "yes"
    for content in (stored.read_bytes(), b"my own notes"):
        stored.write_bytes(content)
        with pytest.raises(te.InputError, match=r"holds fit\.nc"):
            te.write(production_fit, tmp_path)
        assert stored.read_bytes() == content


def test_a_report_that_was_written_in_is_not_replaced(result, folder):
    page = (report := folder / "report.html").read_bytes()
    report.write_bytes(page.replace(b"\n", b"\r\n"))
    require_ready(folder, EVALUATION)
    report.write_bytes(page + b"<p>Approved.</p>")
    with pytest.raises(te.InputError, match=r"holds report\.html, which"):
        te.write(result, folder)


@pytest.mark.parametrize("piece", [1, 2, 3, 2**18])
def test_a_digest_does_not_depend_on_where_the_file_is_cut(piece, monkeypatch, tmp_path):
    monkeypatch.setattr("turkeyest.report.ownership._PIECE", piece)
    (tmp_path / "file").write_bytes(b"a\r\nb\r\r\n\n\rc\r")
    assert digest(tmp_path / "file") == hashlib.sha256(b"a\nb\r\n\n\rc\r").hexdigest()[:16]
