"""The two large published analyses, each in one call: python -m benchmarks.simulator

Stevens' chapter 4 grid is timed against plain vectorised NumPy on the same random numbers. Each run is a process of
its own, so that its memory can be measured.
"""

import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import turkeyest as te
from benchmarks import measure
from tests.reference import plain_numpy
from turkeyest.validation.stevens import CHAPTER_4_GRID, FALL

STATES = {"poults": range(21), "hens": range(11), "juvenile_males": range(11), "adult_males": range(11)}


def stevens(scratch: Path, cores: int | None = None, metrics: tuple[str, ...] | None = ()) -> None:
    options = {"draws": 1000, "years": 100, "cores": cores, "metrics": metrics, "progress": False}
    te.evaluate(
        te.Population(),
        FALL,
        grid={name: values[:1] for name, values in CHAPTER_4_GRID.items()},
        engine="compiled",
        **options,
    )
    began = time.perf_counter()
    result = te.evaluate(te.Population(), FALL, grid=CHAPTER_4_GRID, **options)
    np.savez(
        scratch / "result",
        utility=result.decision()["expected_utility"].values.reshape(-1, 16),
        seconds=time.perf_counter() - began,
    )


def plain(scratch: Path) -> None:
    began = time.perf_counter()
    numbers = plain_numpy.random_numbers(1, 1000, 100)
    utility = [
        plain_numpy.utility(*point, FALL["fall"], *numbers).mean(axis=1)
        for point in itertools.product(*CHAPTER_4_GRID.values())
    ]
    np.savez(scratch / "result", utility=utility, seconds=time.perf_counter() - began)


def grand(scratch: Path) -> None:
    scenario = te.read_scenario(te.example_folder() / "alabama.toml")
    result = scenario.evaluate(grid=STATES, metrics=[], progress=False)
    print(
        "Share of futures in which each is best:",
        result.decision()["chance_of_being_best"].mean(list(STATES)).to_series().round(2).to_dict(),
    )
    # Table 1 prints a harvest rate of 0.30 and a survival of 0.48 for RB OL SS, which no other row's arithmetic gives.
    printed = te.Alternative(
        "RB OL SS",
        {"spring": 0.30, "male_survival": 0.48 + 0.15, "juvenile_spring": 0.08},
        effects={"recruitment": 1.11},
    )
    options = {
        "utility": te.value_grid(te.example_folder() / "alabama_values.csv"),
        "grid": STATES,
        "years": 30,
        "draws": 1,
        "progress": False,
    }
    for label, chosen in (
        ("Table 2", scenario.alternatives),
        ("Table 1's RB OL SS", [printed if a.name == printed.name else a for a in scenario.alternatives]),
    ):
        best = te.evaluate(te.Population("alabama", uncertainty=0), chosen, metrics=[], **options).best()
        print(
            f"Share of states in which each is best without uncertainty, by {label}:",
            best.to_series().value_counts(normalize=True).round(2).to_dict(),
        )


PARTS = {
    "plain NumPy": plain,
    "turkeyest": stevens,
    "turkeyest, one core": lambda scratch: stevens(scratch, cores=1),
    "turkeyest, every metric": lambda scratch: stevens(scratch, metrics=None),
    "Grand": grand,
}


def main(scratch: Path) -> None:
    print(measure.machine(), flush=True)
    baseline: dict[str, np.ndarray] = {}
    for name in PARTS:
        cost = measure.python("-m", "benchmarks.simulator", name, scratch)
        if name == "Grand":
            print(f"Grand's 27,951 states: {cost}")
            continue
        found = dict(np.load(scratch / "result.npz"))
        baseline = baseline or found
        difference = np.abs(found["utility"] / baseline["utility"] - 1).max()
        print(
            f"{name}: {found['seconds']:.1f} s, {baseline['seconds'] / found['seconds']:.1f} times plain NumPy; "
            f"{cost.megabytes:,.0f} MB; largest relative difference {difference:.1e}",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        PARTS[sys.argv[1]](Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(Path(folder))
