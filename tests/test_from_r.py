"""The manual's R script runs as printed, and reads what Python does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import turkeyest as te
from tests.test_docs import block


@pytest.mark.slow
def test_a_study_from_r_gives_the_tables_and_the_draws(tmp_path):
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(ncdf4)"], check=False).returncode:
        pytest.skip("R with ncdf4 is not installed")
    (tmp_path / "study.R").write_text(block("r.md", "r"))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["Rscript", "study.R"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    advice, *quantiles = done.stdout.splitlines()[-1].split()
    herd = te.load(tmp_path / "results" / "deer").abundance().sel(region="H1", age="all", year=2024)
    assert list(map(float, quantiles)) == pytest.approx([float(herd[name]) for name in ("lower", "median", "upper")])
    assert [advice] == pd.read_csv(tmp_path / "results" / "decision.csv").query("recommended")["alternative"].tolist()
