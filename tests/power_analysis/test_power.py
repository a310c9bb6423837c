import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from turkeyest.power_analysis import replicate
from turkeyest.power_analysis import running as study

TINY = {"regions": 2, "years": 3, "days": 8, "area": (500, 800), "effort": 4, "error": "harvest"}
QUICK = {"draws": 200, "tune": 150, "cores": 1}
STORED = Path(__file__).parents[1] / "stored"


def test_the_figures_are_those_of_fitting_each_replicate_by_hand(fit_quietly, tmp_path):
    found = te.power("removal", design=TINY, vary={"decline": [0.5, 0]}, replicates=4, **QUICK | {"draws": 400})
    first, second = np.random.SeedSequence([1, 0]).generate_state(2).tolist()
    records, truth = te.removal.simulate(te.removal.Survey(**TINY, decline=0.5), first)
    fit = fit_quietly(records, draws=400, tune=150, seed=second)
    rows = found.replicates().query("region == 'all'")
    assert rows.iloc[0]["mean"] == pytest.approx(float(fit.abundance()["mean"].sel(region="all", age="all")[-1]))
    assert rows.iloc[0]["truth"] == truth.query("year == 2004")["abundance"].sum()
    own = rows.query("scenario == 1 and quantity == 'abundance' and status == 'converged'")
    table = found.performance().query("region == 'all'").set_index(["decline", "quantity"])
    assert table.loc[(0.5, "abundance"), "bias"] == pytest.approx((own["mean"] / own["truth"]).mean() - 1)
    assert table.loc[(0.5, "abundance"), "coverage"] == own["truth"].between(own["lower"], own["upper"]).mean()
    assert table.loc[(0.5, "lambda"), "truth"] == pytest.approx(0.5, abs=0.05)
    assert table.loc[(0.5, "lambda"), "power"] > table.loc[(0, "lambda"), "power"]
    assert "Decline detected" in te.write(found, tmp_path).read_text()


def test_a_failed_replicate_is_counted_and_shown(monkeypatch, tmp_path):
    measured = replicate._measured
    monkeypatch.setattr(replicate, "_measured", lambda case, number: measured(case, number) if number else 1 / 0)
    found = te.power("removal", design=TINY, replicates=2, **QUICK)
    assert found.performance()[["replicates", "failed"]].iloc[0].tolist() == [2, 1]
    assert found.performance()["converged"].iloc[0] <= 0.5
    assert "ZeroDivisionError" in found.replicates()["message"][0]
    assert "1 of 2 replicates failed: ZeroDivisionError" in te.write(found, tmp_path).read_text()
    assert (
        "0% of 1 fits converged"
        in te.write(te.power("removal", design=TINY, replicates=1, **QUICK), tmp_path).read_text()
    )


def test_a_resume_retries_the_replicates_that_raised(monkeypatch, tmp_path):
    calls = []

    def failing_once(case, number):
        calls.append(number)
        if calls == [0]:
            raise EOFError("Ran out of input")
        return {"checks": {"convergence": "pass", "divergences": "pass"}, "estimates": []}

    monkeypatch.setattr(replicate, "_measured", failing_once)
    for _ in range(3):
        found = te.power("removal", design=TINY, replicates=2, folder=tmp_path, cores=1)
    assert calls == [0, 1, 0] and "EOFError" not in found.summary()


def test_a_users_file_under_the_journals_name_is_left_whole(tmp_path):
    (tmp_path / "replicates.jsonl").write_text("my notes")
    with pytest.raises(te.InputError, match="not written by turkeyest"):
        te.power("removal", design=TINY, replicates=1, folder=tmp_path, cores=1)
    assert (tmp_path / "replicates.jsonl").read_text() == "my notes"


def test_saved_replicates_are_reused_only_for_the_same_case(monkeypatch, tmp_path):
    calls = []

    def counted(case, number):
        calls.append((case.survey.days, number))
        return {"checks": {"convergence": "pass", "divergences": "pass"}, "estimates": []}

    monkeypatch.setattr(replicate, "_measured", counted)
    te.power("removal", vary={"days": [5]}, replicates=2, folder=tmp_path, cores=1)
    with (tmp_path / "replicates.jsonl").open("a") as file:
        file.write('{"format": 1, "case": "cut sh')
    te.power("removal", vary={"days": [5, 6]}, replicates=3, folder=tmp_path, cores=1)
    assert calls == [(5, 0), (5, 1), (6, 0), (6, 1), (5, 2), (6, 2)]
    assert len([json.loads(line) for line in (tmp_path / "replicates.jsonl").read_text().splitlines()]) == 6


@pytest.mark.smoke
def test_stored_replicates_of_format_1_are_used_whole(monkeypatch, tmp_path):
    monkeypatch.setattr(replicate, "_measured", lambda *_: pytest.fail("a stored replicate was run again"))
    shutil.copy(STORED / "replicates_format_1.jsonl", tmp_path / "replicates.jsonl")
    found = te.power("removal", design=TINY, replicates=2, folder=tmp_path, **QUICK)
    stored = [
        row
        for line in (tmp_path / "replicates.jsonl").read_text().splitlines()
        for row in json.loads(line)["estimates"]
    ]
    assert found.replicates()["mean"].tolist() == [row["mean"] for row in stored]


def test_a_study_begun_before_the_default_allowed_for_area_goes_on_with_its_own_model(monkeypatch, tmp_path):
    formulas = []

    def noted(case, number):
        formulas.append(case.options.get("catchability"))
        return {"checks": {"convergence": "pass", "divergences": "pass"}, "estimates": []}

    monkeypatch.setattr(replicate, "_measured", noted)
    shutil.copy(STORED / "replicates_format_1.jsonl", tmp_path / "replicates.jsonl")
    for _ in range(2):
        assert (
            "name a new folder" in te.power("removal", design=TINY, replicates=3, folder=tmp_path, **QUICK).remarks[0]
        )
    for _ in range(2):
        assert not te.power("removal", design=TINY, replicates=1, folder=tmp_path / "new", **QUICK).remarks
    assert formulas == ["~ age + (1 | region) + (1 | year)", None]


@pytest.mark.slow
def test_the_papers_study_has_48_scenarios_that_share_their_compilations():
    from turkeyest.estimators.removal import fitting

    cases = study._cases(*study._starting_point("stevens-2020", []), 1, {}, 1)
    assert len({case.key for case in cases}) == 48
    plans = (
        fitting.design(*fitting.deal(case.simulate(0)[0], case.options, fitting.read, fitting.Settings)[:2])
        for case in cases
    )
    assert len({plan.program.structure for plan in plans}) <= 4


def test_a_removal_fit_gives_a_design_like_its_own(small, small_fit):
    found = te.power(small_fit, vary={"years": [4]}, replicates=1, **QUICK)
    records, truth = te.removal.simulate(found._cases[0].survey, 1)
    assert records.shape == small[0].shape
    assert truth["abundance"].sum() == pytest.approx(small[1]["abundance"].sum(), rel=0.4)
    assert records["effort"].sum() == pytest.approx(small[0]["effort"].sum(), rel=0.15)
    assert found.performance()["failed"].sum() == 0


@pytest.mark.parametrize(("name", "quantity"), [("ricker_fit", "theta"), ("deer_fit", "carrying_capacity")])
def test_ricker_and_deer_fits_are_served_too(request, name, quantity):
    fit = request.getfixturevalue(name)
    rows = te.power(fit, design={"regions": 2, "decline": 0.3}, replicates=1, **QUICK).replicates()
    rows = rows.query("region == 'all'").set_index("quantity")
    assert rows.loc["lambda", "truth"] == pytest.approx(0.7, abs=0.01)
    assert (abs(rows["mean"] - rows["truth"]) < 4 * rows["sd"]).all() and quantity in rows.index


def test_unequal_catchability_is_that_of_individual_animals():
    design = {
        "regions": 1,
        "years": 1,
        "density": (50,),
        "error": "none",
        "catchability_region_sd": 0,
        "catchability_year_sd": 0,
    }
    records, truth = te.removal.simulate(te.removal.Survey(**design, heterogeneity=0.8, reporting_rate=0.5), 1)
    rng, size = np.random.default_rng(1), truth["abundance"][0]
    hazard = -np.log(0.52) * records["effort"].cumsum().to_numpy() / (0.08 * 42 * 6700)
    taken_at = rng.exponential(size=size) / rng.gamma(0.8**-2, 0.8**2, size)
    np.testing.assert_allclose(records["harvest"].cumsum(), 0.5 * (taken_at[:, None] < hazard).sum(axis=0), rtol=0.05)


def test_drifting_catchability_raises_the_harvest_rate_and_leaves_abundance():
    steady, drifting = (te.removal.simulate(te.removal.Survey(catchability_drift=drift), 1)[1] for drift in (0, 0.05))
    pd.testing.assert_series_equal(steady["abundance"], drifting["abundance"])
    hazards = [
        -np.log1p(-truth["harvest"] / truth["abundance"]).groupby(truth["year"]).mean() for truth in (steady, drifting)
    ]
    np.testing.assert_allclose(hazards[1] / hazards[0], np.exp(0.05 * np.arange(14)), rtol=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["removal", "--set", "yeers=3"], "Did you mean 'years'"),
        (["removal", "--vary", "effort=1,lots"], "effort must be from"),
        (["removal", "--model", "mine: eror=none"], "Did you mean 'error'"),
        (["removal", "--set", "regions=1000", "--set", "years=200"], "the limit is"),
        (["production"], "removal, ricker, deer"),
        ([], "either a kind"),
    ],
)
def test_a_bad_study_is_refused_before_any_fit(command, tmp_path, arguments, message):
    assert message in command("power", *arguments, "--out", tmp_path / "out", expect=2).stderr
    assert not (tmp_path / "out").exists()
