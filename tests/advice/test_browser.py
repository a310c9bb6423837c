"""The report in Chromium."""

import json
import shutil

import pytest

import turkeyest as te
from tests.advice.browser import chromium
from tests.advice.fits import FALL, PLAIN, renamed, squares, stored
from turkeyest.core.estimates import chance, figure

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
ODD = "</script><b>"
FIGURES, LINE = ".figures dd", ".ahead .line"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "units.json").write_text(json.dumps(squares(["R1", ODD])))
    advice = te.advise(renamed(stored("integrated"), {"R2": ODD}), FALL, map=folder / "units.json", **PLAIN)
    return te.write(advice, folder / "out"), advice.tables()["decision"].set_index(["region", "alternative"])


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as page:
        yield page


@pytest.fixture
def page(browser, report):
    browser.call("Emulation.setScriptExecutionDisabled", value=False)
    browser.call("Emulation.setEmulatedMedia", media="screen")
    browser.open(report[0])
    return browser


def shows(page, row):
    name, *_, spring, _, risk = page.each(FIGURES, visible=True)
    assert name.lower().startswith(row["advice"]) and spring.startswith(figure(row["spring_kill"]) + " (")
    assert risk == chance(row["risk"])


def test_choosing_a_unit_and_an_alternative_changes_the_figures_and_the_plot_to_theirs(page, report):
    rows, lines = report[1], []
    advised = rows[rows["recommended"]].droplevel("alternative")
    shows(page, advised.loc["R1"])
    lines += page.each(LINE, "e.getAttribute('d')", visible=True)
    page.press("#unit", "ArrowDown", 40)
    assert page.each(".sheet h3", visible=True) == [ODD]
    shows(page, advised.loc[ODD])
    lines += page.each(LINE, "e.getAttribute('d')", visible=True)
    page.press("#alternative", "End", 35)
    page.press("#alternative", "ArrowUp", 38)
    shows(page, rows.loc[ODD, "fall=0.08"])
    assert page.each(FIGURES, visible=True)[2].startswith(figure(rows.loc[(ODD, "fall=0.08"), "hens_kill"]))
    assert len({*lines, *page.each(LINE, "e.getAttribute('d')", visible=True)}) == 3
    assert not page.seen("Runtime.exceptionThrown") and not page.seen("Log.entryAdded")
    assert [own["request"]["url"] for own in page.seen("Network.requestWillBeSent")] == [report[0].as_uri()]


def test_a_click_on_the_map_chooses_its_unit(page):
    page.click('.area[data-unit="1"]')
    assert page.each(".sheet h3", visible=True) == [ODD] == page.each("#unit option:checked")


def test_a_units_name_stays_text_in_the_table_the_picker_and_the_map(page):
    assert page.each("#advice tbody a")[1] == page.each("#unit option")[1] == page.each(".maps text")[1] == ODD
    assert page.each(".area title")[1].startswith(f"{ODD}: ")
    assert page.each("b") == ["Simulated data."] and len(page.each("script")) == 1


@pytest.mark.parametrize("how", ["in print", "without scripts"])
def test_every_unit_is_shown_under_its_advice(page, report, how):
    if how == "in print":
        page.call("Emulation.setEmulatedMedia", media="print")
    else:
        page.call("Emulation.setScriptExecutionDisabled", value=True)
        page.open(report[0])
    assert page.each(".sheet h3", visible=True) == ["R1", ODD, "Both units"] and not page.each("select", visible=True)
    assert all(page.each(LINE, "e.getBBox().width > 300", visible=True)) and len(page.each(LINE, visible=True)) == 3
