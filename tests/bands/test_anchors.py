"""A removal fit that takes its scale from bands."""

import re

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from tests.verdicts import status
from turkeyest.estimators.removal.borrowing import borrow
from turkeyest.jobs.study import read_study
from turkeyest.scenarios.scenario import joined


@pytest.fixture(scope="module")
def daily():
    """Three regions from 2017 to 2022, without effort. The bands are of 2015 to 2020."""
    survey = te.removal.Survey(regions=3, years=6, first_year=2017, days=10, area=(2000, 4000), error="harvest")
    return te.removal.simulate(survey, seed=1)[0].drop(columns=["effort", "source"])


def test_each_region_and_age_is_anchored_over_the_shared_years(daily, bands_fit, fit_quietly):
    fit = fit_quietly(daily, anchors_from=bands_fit)
    anchors = fit.about("settings")["anchors"]
    assert len(anchors) == 6 and {tuple(anchor["year"]) for anchor in anchors} == {(2017, 2018, 2019, 2020)}
    shared = {"year": slice(2017, 2020), "region": ["R1", "R2", "R3"], "age": ["adult", "juvenile"]}
    theirs = bands_fit.harvest_rate(draws=True).sel(sex="male", season="spring", **shared).mean(["year", "region"])
    ours = fit.harvest_rate(draws=True).sel(shared).mean(["year", "region"])
    over = ["chain", "draw"]
    assert (abs(ours.mean(over) - theirs.mean(over)) < theirs.std(over)).all()
    assert (ours.std(over) > 0.85 * theirs.std(over)).all(), "six anchors know no more than the fit that they are from"
    assert fit.simulated and status(fit, "anchor") == "pass"
    assert "anchor_logit" in fit.to_arviz(draws=4, prior_draws=2, progress=False).log_likelihood


def test_the_doubts_of_the_bands_go_along(daily, fit_quietly):
    few = fit_quietly(pd.DataFrame({"year": [2018], "released": [3], "recovered": [1]}), "bands")
    found = borrow(few, None, te.removal.read(daily))
    assert "anchors' information" in [check.check for check in found.checks] and "every band" in found.remarks[0]
    assert found.anchors[0].applies_to == {"year": "2018"}
    np.testing.assert_allclose(found.anchors[0].rate, 0.386, atol=0.05)  # the median of a beta(2, 3)


@pytest.mark.parametrize(
    ("change", "words", "message"),
    [
        (lambda rows: rows.assign(year=rows["year"] + 10), None, "carry a rate over to other years"),
        (lambda rows: rows.assign(region="Z" + rows["region"]), None, "Name them alike"),
        (lambda rows: rows.query("age == 'adult'").drop(columns="age"), None, "has no ages"),
        (lambda rows: rows, "hens in spring", "one word each"),
        (lambda rows: rows, "female spring", "No marked animal"),
    ],
)
def test_bands_of_other_animals_are_refused(daily, bands_fit, change, words, message):
    with pytest.raises(te.InputError, match=message):
        te.removal.fit(change(daily), anchors_from=bands_fit, anchors_of=words)


def test_bands_of_an_unnamed_season_anchor_only_the_one_that_their_dates_allow(daily, fit_quietly):
    table, records = te.removal.read(daily), pd.DataFrame({"year": [2018], "released": [300], "recovered": [60]})
    undated, in_fall = (fit_quietly(records, "bands", draws=100, **more) for more in ({}, {"openers": "10-15"}))
    with pytest.raises(te.InputError, match="opens in month 10, which is not in spring"):
        borrow(in_fall, None, table)
    for fit, words, doubted in ((in_fall, "fall", False), (undated, None, True), (undated, "spring", False)):
        assert ("anchors' season" in [check.check for check in borrow(fit, words, table).checks]) == doubted


def test_a_study_of_bands_alone_must_take_a_rate_that_they_offer(marked, bands_fit, tmp_path):
    marked[0].to_csv(tmp_path / "marks.csv", index=False)

    def study(more):
        (tmp_path / "study.toml").write_text('[bands]\nfile = "marks.csv"\n[population]\n' + more)
        return read_study(tmp_path / "study.toml")

    with pytest.raises(te.InputError, match="takes nothing from") as refusal:
        study("")
    plan = study(re.search(r"as in (.*})", str(refusal.value))[1])
    spring = joined(plan.path, plan.scenario, [bands_fit]).populations[0].inputs["spring"].values
    toms = bands_fit.mean(draws=True).sel(region="all", sex="male", age="adult", season="spring")
    np.testing.assert_array_equal(spring, toms.values.ravel())
    with pytest.raises(te.InputError, match="quantity for spring"):
        study('spring = { fit = "harvest_rate" }')


def test_a_study_fits_its_bands_first_and_refits_when_they_change(daily, marked, bands_fit, tmp_path):
    daily.to_csv(tmp_path / "daily.csv", index=False)
    marked[0].to_csv(tmp_path / "marks.csv", index=False)
    removal = '[removal]\nfile = "daily.csv"\nanchors_from = "bands"\ndraws = 50\nchains = 1\ntune = 50\n'

    def planned(more):
        (tmp_path / "study.toml").write_text(removal + more)
        return read_study(tmp_path / "study.toml").fits

    bands = '[bands]\nfile = "marks.csv"\n'
    first, second = planned(bands)
    assert (first.kind, second.kind) == ("bands", "removal")
    assert second.fingerprint != planned(bands + "band_loss = 0.1")[1].fingerprint
    with pytest.warns(te.FitWarning):
        assert len(second.run([bands_fit], progress=False).about("settings")["anchors"]) == 6
    with pytest.raises(te.InputError, match="There is no fit at"):
        planned("")
    te.write(bands_fit, tmp_path / "bands")
    assert "bands/fit.nc" in planned("")[0].digests
