import io
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import turkeyest as te

EXAMPLE = te.example_folder()
ESTIMATE = ["mean", "sd", "lower", "median", "upper"]


def imported(done):
    return set(re.findall(r"^import time:.*\| +(\w+)", done.stderr, re.MULTILINE))


def test_help_and_check_do_not_import_pymc(command):
    for arguments in (
        ["--help"],
        ["fit", "removal", "--help"],
        ["check", "removal", EXAMPLE / "spring_harvest.csv"],
    ):
        done = command(*arguments, python=["-X", "importtime"])
        assert "typer" in imported(done)
        assert imported(done).isdisjoint({"pymc", "pytensor", "numba", "nutpie"})
    assert pd.read_csv(io.StringIO(done.stdout)).shape == (5880, 8)
    assert "effort from 'effort'" in done.stderr


def test_the_report_of_a_fit_imports_no_simulator(tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "removal_format_1.nc"
    code = f"""
import sys
from turkeyest.estimators.removal.results import RemovalFit
from turkeyest.inference.storage import read_tree
from turkeyest.report.folders import write
write(RemovalFit(read_tree({str(stored)!r})), {str(tmp_path)!r})
print(*sys.modules)
"""
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "turkeyest.report.plots.removal" in modules
    assert {"turkeyest.simulator", "turkeyest.advice", "pydantic", "matplotlib.pyplot"}.isdisjoint(modules)


def test_a_removal_fit_imports_no_slow_library_that_it_does_not_use(command, small_fit, tmp_path):
    small_fit.data.to_csv(tmp_path / "small.csv", index=False)
    short = ["--draws", "20", "--tune", "20", "--chains", "2", "--out", tmp_path / "fit"]
    done = command("fit", "removal", tmp_path / "small.csv", *short, python=["-X", "importtime"])
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert {"nutpie.sample", "scipy.special", "h5netcdf.core"} <= modules
    assert {"arviz.plots", "arviz_stats", "scipy.stats._stats_py", "dask.base", "pymc.model"}.isdisjoint(modules)


@pytest.mark.slow
def test_the_papers_size_with_error_in_both_converges_and_skips_compiling(command, small_fit, fit_quietly, tmp_path):
    fit_quietly(small_fit.data.round({"effort": 0}), error="both", draws=10, tune=20)
    done = command(
        "fit",
        "removal",
        EXAMPLE / "spring_harvest.csv",
        "--error",
        "both",
        "--strict",
        "--out",
        tmp_path,
        python=["-X", "importtime"],
    )
    assert "Compiling" not in done.stderr and "pymc" not in imported(done), "the small fit has compiled this model"
    fit = te.load(tmp_path)
    totals = fit.tree["mixing_of_totals"]
    assert totals["ess"].size == 14 * 8
    assert totals["r_hat"].max() <= 1.01 and totals["ess"].min() >= 400 and fit.parameters()["r_hat"].max() <= 1.01
    assert not fit.tree["sample_stats"]["diverging"].any()
    for name in ("abundance", "lambda", "harvest_rate"):
        table = pd.read_csv(tmp_path / f"{name}.csv")
        assert table.columns.tolist()[:8] == ["region", "year", "age", *ESTIMATE]
        assert set(table["note"]) == {"simulated data"}
    found = pd.read_csv(tmp_path / "abundance.csv").merge(pd.read_csv(EXAMPLE / "spring_harvest_truth.csv"))
    assert len(found) == 140
    assert (abs(found["mean"] - found["abundance"]) < 4 * found["sd"]).all()


def test_the_demo_ends_in_a_report(command, tmp_path):
    assert "fall licences" in command("demo", tmp_path).stdout
    page, rows = (tmp_path / "report.html").read_text(), pd.read_csv(tmp_path / "regions.csv", index_col="region")
    assert page.index("Simulated data.") < page.index("How many") < page.index("hinges on") < page.index("R6 fell")
    assert rows.loc["R6", "licences"] == 0 < rows.loc["R4", "licences"] and 'class="area"' in page
    assert rows.index[rows["borrowed"]].tolist() == ["R5", "R6"], "the two without bands"
    origin = pd.read_csv(tmp_path / "inputs.csv", index_col="input")["origin"]
    assert set(origin[["toms", "adult_hens", "carrying_capacity", "spring", "recruitment", "licences_slope"]]) == {
        "fit"
    }


@pytest.mark.slow
def test_the_study_of_three_fits_ends_in_a_report(command, tmp_path):
    assert "Recommended: fall=" in command("run", EXAMPLE / "study.toml", "--out", tmp_path).stdout
    page = (tmp_path / "report.html").read_text()
    for words in (
        "Simulated data.",
        "From the fit",
        "From the literature",
        "Assumed",
        "Fit to the daily data",
    ):
        assert words in page
    assert page.index("How many") < page.index("Trend") < page.index("Recommendation<") < page.index("How sure")
    origin = pd.read_csv(tmp_path / "inputs.csv", index_col="input")["origin"]
    assert set(origin[["males", "spring", "theta", "process_sd", "productivity"]]) == {"fit"}
    performance, decision = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("performance", "decision"))
    assert {"alternative", "fall", "metric", "mcse", *ESTIMATE} <= set(performance)
    assert {"spring_harvest", "fall_harvest", "abundance", "utility"} <= set(performance["metric"])
    assert decision["expected_utility"].is_monotonic_decreasing
    assert decision["chance_of_being_best"].sum() == pytest.approx(1)


@pytest.mark.slow
def test_the_example_folder_runs_and_is_not_overwritten(command, tmp_path):
    command("example", tmp_path)
    assert (
        "not elicited"
        in command("evaluate", tmp_path / "alabama.toml", "--out", tmp_path / "a", "--strict", expect=3).stdout
    )
    command("evaluate", tmp_path / "strategies.toml", "--out", tmp_path / "b")
    assert pd.read_csv(tmp_path / "b" / "msy.csv")["population"].nunique() == 3
    (tmp_path / "scenario.toml").write_text("edited")
    assert "scenario.toml" in command("example", tmp_path, expect=2).stderr
    assert (tmp_path / "scenario.toml").read_text() == "edited"


def test_a_doubtful_fit_exits_0_or_with_strict_3(command, tmp_path):
    (tmp_path / "rising.csv").write_text("pass,birds\n1,100\n2,75\n3,240\n")
    arguments = [
        "removal",
        tmp_path / "rising.csv",
        "--column",
        "harvest=birds",
        "--out",
        tmp_path / "out",
        "--draws",
        100,
    ]
    assert "[warn] depletion" in command("fit", *arguments, "--prior", "day_noise=half_normal(0.2)").stdout
    assert "half_normal(0.2)" in (tmp_path / "out" / "parameters.csv").read_text()
    command("compare", *arguments, "--strict", "--catchability", "~ 1", "--catchability", "~ day", expect=3)
    assert len(pd.read_csv(tmp_path / "out" / "comparison.csv")) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "removal", "absent.csv"], "Cannot read absent.csv"),
        (["check", "removal", EXAMPLE / "spring_harvest.csv", "--where", "region"], "HEADER=VALUE"),
        (["check", "removal", EXAMPLE / "spring_harvest.csv", "--where", "region=R9"], "R1, R2"),
        (["fit", "removal", EXAMPLE / "spring_harvest.csv", "--out", EXAMPLE / "scenario.toml"], "is a file"),
        (
            ["fit", "removal", EXAMPLE / "spring_harvest.csv", "--out", "unused", "--anchor", "rate=35,se=2"],
            "between 0 and 1",
        ),
        (["evaluate", EXAMPLE / "scenario.toml", "--fit", EXAMPLE, "--out", "unused"], "no fit at"),
        (["validate", "stevens-9"], "stevens-2.3"),
    ],
)
def test_bad_input_exits_2_with_a_message(command, arguments, message):
    assert message in command(*arguments, expect=2).stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_while_sampling_writes_nothing(small_fit, tmp_path):
    line = [
        sys.executable,
        "-m",
        "turkeyest",
        "fit",
        "removal",
        EXAMPLE / "spring_harvest.csv",
        "--draws",
        "20000",
        "--out",
        tmp_path,
    ]
    default_handler = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, preexec_fn=default_handler) as process:
        assert any(said.startswith("Sampling") for said in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())


def test_the_quick_published_results_match(command):
    done = command("validate", "quick")
    assert "82 of 82 figures match" in done.stdout and "576 of 576 figures match" in done.stdout
    assert "Table 2: maximum sustained yield" in done.stdout and "10 of 10 figures match" in done.stdout


@pytest.mark.slow
def test_ricker_and_production_run_from_the_command_line_into_a_decision(command, tmp_path):
    assert command("check", "production", EXAMPLE / "brood_survey.csv").stdout.startswith("region,year,poults,hens")
    done = command(
        "compare", "ricker", EXAMPLE / "harvest_index.csv", "--peels", 1, "--draws", 200, "--out", tmp_path / "r"
    )
    assert "random walk" in done.stdout
    assert {"theta", "r"} <= set(pd.read_csv(tmp_path / "r" / "parameters.csv")["parameter"])
    command(
        "fit",
        "production",
        EXAMPLE / "brood_survey.csv",
        "--candidate",
        "mast+may_dp",
        "--draws",
        200,
        "--out",
        tmp_path / "p",
    )
    command(
        "evaluate", EXAMPLE / "scenario.toml", "--fit", tmp_path / "r", "--fit", tmp_path / "p", "--out", tmp_path / "d"
    )
    origin = pd.read_csv(tmp_path / "d" / "inputs.csv", index_col="input")["origin"]
    assert set(origin[["theta", "process_sd", "productivity"]]) == {"fit"}
