"""Whole commands on an earlier commit and on this tree, both with the example files of the earlier one. In a clone:
python -m benchmarks.against_release [COMMIT]

The earlier commit's libraries must be installed too. For the default one, that means QuantEcon.
"""

import contextlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks import measure

HERE, RELEASE = Path(__file__).parents[1], "be4d2dc"
JOBS = {  # in this order, the first fills the cache for the rest
    "study.toml, empty cache": ("run", "study.toml"),
    "study.toml": ("run", "study.toml"),
    "fit removal": ("fit", "removal", "spring_harvest.csv"),
    "adaptive.toml, first": ("evaluate", "adaptive.toml"),
    "adaptive.toml": ("evaluate", "adaptive.toml"),
}


def main(scratch: Path, commit: str) -> None:
    subprocess.run(["git", "archive", "--output", scratch / "old.tar", commit], cwd=HERE, check=True)
    with tarfile.open(scratch / "old.tar") as archive:
        archive.extractall(scratch / "old", filter="data")
    with contextlib.chdir(scratch / "old"):
        measure.python("-m", "turkeyest", "example", scratch / "example")
    costs = defaultdict(list)
    with contextlib.chdir(scratch / "example"):
        for run in range(measure.RUNS):
            for tree in (scratch / "old", HERE):
                own = {"PYTHONPATH": str(tree), "TURKEYEST_CACHE": str(scratch / f"cache-{tree == HERE}-{run}")}
                for name, command in JOBS.items():
                    costs[name, tree == HERE].append(measure.turkeyest(*command, "--out", scratch / "out", **own))
                    shutil.rmtree(scratch / "out")
    print("", measure.machine(), sep="\n")
    for name in JOBS:
        old, new = (measure.median(costs[name, is_new]) for is_new in (False, True))
        ratios = (
            f"{old.core_seconds / new.core_seconds:.1f} in processor time, {old.seconds / new.seconds:.1f} by the clock"
        )
        print(f"{name}: {commit} {old}; now {new}; times as fast: {ratios}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), (*sys.argv, RELEASE)[1])
