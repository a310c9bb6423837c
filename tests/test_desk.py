"""A locked-down office computer: no compiler, nowhere to cache, a careless script, two jobs at once, a full disk."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import turkeyest as te

SCRIPT = """
import sys
import turkeyest as te

fit = te.production.fit(te.example_folder() / "brood_survey.csv", draws=50, tune=100, target_accept=0.9)
te.write(fit, sys.argv[1])
"""


def start(folder, script, name, **environment):
    (folder / "script.py").write_text(script)
    line = [sys.executable, folder / "script.py", folder / name]
    return subprocess.Popen(
        line, env=environment, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def finished(process):
    said = process.communicate()[0]
    assert process.returncode == 0 and "Traceback" not in said, said
    return said


@pytest.mark.slow
def test_a_fit_needs_no_compiler_no_cache_folder_and_no_main_guard(tmp_path):
    (tmp_path / "file").write_text("Nothing can be written below a file, even by root.")
    said = finished(start(tmp_path, SCRIPT, "out", PATH=str(tmp_path), HOME=str(tmp_path / "file" / "home")))
    assert "Set TURKEYEST_CACHE" in said and "Compiling" in said and "g++" not in said
    assert (tmp_path / "out" / "fit.nc").exists()


@pytest.mark.slow
def test_two_fits_at_once_compile_once_and_agree(tmp_path):
    environment = os.environ | {"TURKEYEST_CACHE": str(tmp_path / "cache")}
    processes = [start(tmp_path, SCRIPT, name, **environment) for name in "ab"]
    assert sorted("Compiling" in finished(process) for process in processes) == [False, True]
    assert (tmp_path / "a" / "parameters.csv").read_text() == (tmp_path / "b" / "parameters.csv").read_text()


def test_worker_processes_need_no_main_guard(tmp_path):
    script = "from turkeyest.cluster import spread\nprint('began')\n"
    script += "with spread(pow, 2, [1, 2, 3], 2) as results:\n    print(sorted(results))"
    assert finished(start(tmp_path, script, "out", **os.environ)) == "began\n[(0, 2), (1, 4), (2, 8)]\n"


def test_a_full_disk_leaves_the_earlier_results_whole(production_fit, tmp_path):
    def contents():
        return {path: path.read_bytes() for path in Path(tmp_path).rglob("*")}

    te.write(production_fit, tmp_path)
    earlier = contents()
    line = [sys.executable, "-m", "turkeyest", "fit", "production", te.example_folder() / "brood_survey.csv"]
    done = subprocess.run(
        [*line, "--draws=200", "--seed=2", "--out", tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 2 and "Earlier results are unchanged" in done.stderr, done.stderr
    assert contents() == earlier
