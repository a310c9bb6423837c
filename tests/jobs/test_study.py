import hashlib
import json
import re
import shutil
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest

import turkeyest as te
from turkeyest.estimators.catalogue import ESTIMATORS
from turkeyest.inference.sampling import Sampling
from turkeyest.jobs import study_file
from turkeyest.jobs.study import PlannedFit, read_study
from turkeyest.tables.tidy import Reading

pytestmark = pytest.mark.filterwarnings("ignore::turkeyest.errors.FitWarning")
STORED = Path(__file__).parents[1] / "stored"
STUDY = """
seed = 7
[production]
file = "broods.csv"
covariates = ["mast"]
draws = 50
[harvest]
fall = [0, 0.05]
[simulation]
years = 5
draws = 50
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copy(te.example_folder() / "brood_survey.csv", tmp_path / "broods.csv")
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path


def test_a_fit_is_drawn_once_for_its_own_report_and_the_studys(folder, monkeypatch):
    drawn, plot = [], te.plots.covariate_effects
    monkeypatch.setattr(te.plots, "covariate_effects", lambda fit, ax: drawn.append(plot(fit, ax=ax)))
    outcome = te.run(folder / "study.toml", folder / "out", progress=False)
    own = re.findall(r"<img .*", (folder / "out" / "production" / "report.html").read_text())
    assert len(drawn) == 1 and set() < set(own) < set(re.findall(r"<img .*", outcome.report.read_text()))
    te.write(outcome.evaluation, folder / "again", fits=list(outcome.fits.values()))
    assert len(drawn) == 2, "nothing is kept after the study"


def test_a_fit_is_reused_until_its_data_or_settings_change_and_a_run_repeats(folder):
    def run(old="", new="", out="out", **options):
        (folder / "study.toml").write_text(STUDY.replace(old, new))
        te.run(folder / "study.toml", folder / out, progress=False, **options)
        return json.loads((folder / out / "record.json").read_text())

    first = run()
    assert (
        not first["fits"]["production"]["reused"]
        and first["fits"]["production"]["seed"] == first["simulation"]["seed"] == 7
    )
    assert first["sha256"] == {"broods.csv": hashlib.sha256((folder / "broods.csv").read_bytes()).hexdigest()}
    assert first["text"] == {"study.toml": STUDY} and first["versions"]["turkeyest"] == te.__version__
    decision = (folder / "out" / "decision.csv").read_text()
    assert not run(refit=True, cores=1)["fits"]["production"]["reused"]
    assert (folder / "out" / "decision.csv").read_text() == decision
    assert run("0.05", "0.04")["fits"]["production"]["reused"]

    def reusable(text):
        (folder / "study.toml").write_text(text)
        return read_study(folder / "study.toml").fits[0].stored_in(folder / "out" / "production") is not None

    assert (
        reusable(STUDY + "# a comment")
        and not reusable(STUDY.replace("mast", "may_dp"))
        and not reusable(STUDY.replace("7", "8"))
    )
    (folder / "broods.csv").write_text((folder / "broods.csv").read_text().replace("1997", "1996"))
    assert not reusable(STUDY)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("covariates", "covariate", r"\[production\] Unknown key 'covariate'. Did you mean 'covariates'"),
        ("[production]", "[prodution]", "Did you mean 'production'"),
        ("file =", "fil =", "Did you mean 'file'"),
        ('["mast"]', '"mast"', r"\[production\] covariates should be a valid list"),
        ('"mast"', '"mats"', r"\[production\].*Did you mean 'mast'"),
        ("broods.csv", "absent.csv", r"\[production\]: Cannot read"),
        ("broods.csv", r"C:\Users\broods.csv", "Write a path with /"),
        ("fall =", "fal =", "Did you mean 'fall'"),
        ("years = 5", "years = 0", "years must be"),
        ("seed = 7", 'scenario = "other.toml"', r"has a \[harvest\] table too"),
        ("seed = 7", "format = 2", "Upgrade"),
        ("[harvest]", "[risk]\nchanse = 0.1\n[harvest]", r"\[risk\] Unknown key 'chanse'. Did you mean 'chance'"),
        (
            "[harvest]",
            "[removal]\nfile = 'x'\nanchors = [{ rate = 0.3, sd = 1 }]\n[harvest]",
            r"\[removal.anchors\].*'sd'",
        ),
    ],
)
def test_a_fault_is_named_before_any_fit(folder, monkeypatch, old, new, message):
    monkeypatch.setattr(PlannedFit, "run", lambda *_, **__: pytest.fail("a fit began"))
    (folder / "study.toml").write_text(STUDY.replace(old, new))
    with pytest.raises(te.InputError, match=rf"study\.toml.*{message}"):
        te.run(folder / "study.toml", folder / "out")


def test_a_formula_in_a_study_runs_no_code(folder):
    formula = f"~ __import__('pathlib').Path('{(folder / 'ran').as_posix()}').touch()"
    (folder / "study.toml").write_text(
        f'[removal]\nfile = "{(te.example_folder() / "spring_harvest.csv").as_posix()}"\ndensity = "{formula}"'
    )
    with pytest.raises(te.InputError, match="In the formula"):
        te.run(folder / "study.toml", folder / "out")
    assert not (folder / "ran").exists()


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_study_file_can_set_every_option_of_a_model(kind):
    settings = {field.name for field in fields(ESTIMATORS[kind].settings)}
    keys = set(get_args(study_file.study_form().model_fields[kind].annotation)[0].model_fields)
    assert {"columns", "where", "sheet", "encoding", "decimal", "date_order", "missing", "units", "totals"} <= keys
    assert (
        settings
        <= keys
        <= {"file", *settings, *(field.name for group in (Reading, Sampling) for field in fields(group))}
    )


@pytest.mark.smoke
def test_a_stored_study_and_deer_fit_of_format_1_open_whole(tmp_path, monkeypatch):
    fit = te.load(STORED / "deer_format_1.nc")
    expected = pd.read_csv(STORED / "deer_format_1_abundance.csv")
    pd.testing.assert_frame_equal(fit.tables()["abundance"][expected.columns], expected, check_dtype=False)
    monkeypatch.setattr(PlannedFit, "run", lambda *_, **__: fit)
    outcome = te.run(STORED / "study_format_1.toml", tmp_path, progress=False)
    assert [option.name for option in outcome.evaluation.alternatives] == ["fall=0.1", "fall=0.2"]
    assert outcome.evaluation.risk == te.Risk(0.4, "start", 0.2)
    assert read_study(STORED / "study_format_1.toml").fits[0].options["sightability"] == 0.9
