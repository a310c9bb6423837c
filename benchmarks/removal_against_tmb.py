"""The removal model of exact counts on the bundled data, in TMB and in turkeyest. It needs R, TMB and a C++ compiler:
python -m benchmarks.removal_against_tmb

TMB is charged for its fit and its standard errors. turkeyest is charged for all of `removal.fit`: reading the file,
4,000 draws, recovering abundance, and the checks. Neither is charged for loading its libraries.
"""

import importlib
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import turkeyest as te
from benchmarks import measure

FILE = te.example_folder() / "spring_harvest.csv"
OPTIONS = {"error": "none", "day_noise": False, "catchability": "~ age + (1 | region) + (1 | year)"}
LIBRARIES = ("turkeyest.estimators.removal.fitting", "formulaic", "nutpie")


def fit_here(out: Path) -> None:
    importlib.import_module("turkeyest.inference.libraries").prepare_arviz()
    for name in LIBRARIES:
        importlib.import_module(name)
    began = time.process_time()
    fit = te.removal.fit(FILE, progress=False, **OPTIONS)
    seconds, last = time.process_time() - began, fit.abundance().sel(region="all", age="all").isel(year=-1)
    np.savetxt(out, [seconds, last["mean"], last["sd"], fit.tree["parameters"]["ess"].min()])


def one_run(scratch: Path) -> list[float]:
    shutil.copytree(Path(__file__).with_name("tmb"), scratch / "tmb")
    done = subprocess.run(
        ["Rscript", "removal.R", FILE], cwd=scratch / "tmb", capture_output=True, text=True, check=True
    )
    ours = []
    for _ in ("cold", "warm"):
        measure.python("-m", __spec__.name, scratch / "ours", TURKEYEST_CACHE=str(scratch / "cache"))
        ours.append(np.loadtxt(scratch / "ours"))
    return [*map(float, done.stdout.split()[-4:]), ours[0][0], *ours[1]]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [one_run(Path(folder) / str(run)) for run in range(measure.RUNS)]
    compiling, theirs, estimate, se, cold, warm, mean, sd, ess = np.median(runs, axis=0)
    print(measure.machine())
    print(f"TMB: {theirs:.1f} core-s, and {compiling + theirs:.1f} with compiling; {estimate:,.0f}, se {se:,.0f}")
    print(
        f"turkeyest: {warm:.1f} core-s, and {cold:.1f} from an empty cache; {mean:,.0f}, sd {sd:,.0f}; ESS {ess:,.0f}"
    )
    print(f"Over TMB's: {warm / theirs:.2f}, and {cold / (compiling + theirs):.2f} with compiling.")


if __name__ == "__main__":
    fit_here(Path(sys.argv[1])) if sys.argv[1:] else main()
