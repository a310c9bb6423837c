"""A program written against the last release keeps working: today's surface holds all of that one's."""

import importlib
import json
from pathlib import Path

import pytest

import turkeyest as te
from tests.released import quick_runs, surface
from tests.released.compatibility import breaks

RELEASED = json.loads(Path(__file__).with_name("be4d2dc.json").read_text(encoding="utf-8"))
FITS = {"removal": "small_fit", "ricker": "ricker_fit", "production": "production_fit", "deer": "deer_fit"}

# By part, the breaks that were deliberate corrections. Each needs its commit and its reason.
CORRECTIONS = {
    # 8f7c86f: without the term, small sites took the catchability of large ones and came out many times too high.
    "removal fit": [
        "defaults te.removal.fit: catchability was '~ age + (1 | region) + (1 | year)' "
        "and is '~ age + (1 | region) + (1 | year) + log(area)'"
    ],
}


def assert_kept(part, today):
    found, corrections = breaks(RELEASED[part], today), CORRECTIONS.get(part, [])
    unexplained = [line for line in found if line not in corrections]
    assert not unexplained, "\n".join(["These would break a program written against the release:", *unexplained])
    assert sorted(found) == sorted(corrections), "A listed correction no longer applies. Remove it."


@pytest.mark.parametrize("part", surface.QUICK)
def test_what_was_released_is_kept(part, tmp_path):
    assert_kept(part, surface.QUICK[part](tmp_path))


@pytest.mark.parametrize("kind", FITS)
def test_a_fit_keeps_its_defaults_tables_and_file(kind, request, tmp_path):
    assert_kept(f"{kind} fit", quick_runs.fit(kind, request.getfixturevalue(FITS[kind]), tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("part", surface.SLOW)
def test_long_work_keeps_its_results_and_folders(part, tmp_path):
    assert_kept(part, surface.SLOW[part](tmp_path))


def test_no_part_of_the_snapshot_goes_untested():
    assert set(RELEASED) == {*surface.QUICK, *surface.SLOW, *(f"{kind} fit" for kind in FITS)}


@pytest.mark.parametrize("name", [*FITS, "adaptive"])
def test_a_subpackage_and_its_names_can_be_imported(name):
    package = importlib.import_module(f"turkeyest.{name}")
    assert package is getattr(te, name)
    names, imported = RELEASED["python"][f"names te.{name}"], {}
    exec(f"import turkeyest.{name}\nfrom turkeyest.{name} import {', '.join(names)}", imported)
    assert getattr(imported["turkeyest"], name) is package
    assert all(callable(imported[one]) and imported[one] is getattr(package, one) for one in names)


def test_a_doctored_snapshot_fails(tmp_path):
    today = surface.QUICK["python"](tmp_path)
    doctored = today | {
        "names te": [*today["names te"], "forecast"],
        "call te.forecast": ["fit"],
        "call te.run": [text.replace("refit=False", "refit=True") for text in today["call te.run"]],
    }
    assert sorted(breaks(doctored, today)) == [
        "call te.forecast: it is gone",
        "call te.run: refit was True and is False",
        "names te: forecast is gone",
    ]
