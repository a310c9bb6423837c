"""The paper's model on the bundled data, in JAGS and in turkeyest: python -m benchmarks.removal_against_jags

JAGS starts at the truth and is charged only for the iterations that it keeps. turkeyest is charged for the whole
command, from Python's start to the written report.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import turkeyest as te
from benchmarks import measure
from tests.reference import removal_in_jags
from turkeyest.inference.mixing import mixing

ADAPT, ITERATIONS = 100, int(sys.argv[1]) if len(sys.argv) > 1 else 300


def yearly_totals(fit_folder: Path) -> np.ndarray:
    return te.load(fit_folder).posterior["abundance"].sum(["region", "age"]).values


def main(scratch: Path) -> None:
    file = te.example_folder() / "spring_harvest.csv"
    records, truth = pd.read_csv(file), pd.read_csv(file.with_name("spring_harvest_truth.csv"))
    draws, seconds = measure.jags(
        lambda folder, seed: removal_in_jags.run_chain(records, truth, folder, seed, ADAPT, ITERATIONS)
    )
    theirs = draws.reshape(2, ITERATIONS, 5, 14, 2).sum(axis=(2, 4))
    per_iteration, (ess, r_hat) = seconds / (2 * ITERATIONS), mixing(theirs)
    rate = ess.min() / seconds
    lines = [f"JAGS: {seconds:.0f} core-s; ESS {ess.min():.1f}, R-hat {r_hat.max():.2f}; {rate:.4f} ESS/core-s"]

    for name, options in {"the paper's model": ["--preset", "stevens-2020"], "the default model": []}.items():
        command = "fit", "removal", file, "--error", "both", *options, "--out", scratch / "fit"
        measure.turkeyest(*command, "--draws", 10, "--tune", 20)  # fills the cache
        cost = measure.median(measure.turkeyest(*command) for _ in range(measure.RUNS))
        ours, fit = yearly_totals(scratch / "fit"), te.load(scratch / "fit")
        least, totals = mixing(ours)[0].min(), fit.tree["mixing_of_totals"]
        lines.append(
            f"{name}: {cost}; {cost.core_seconds / per_iteration:.0f} JAGS iterations; ESS {least:,.0f}, "
            f"{least / cost.core_seconds:.1f} ESS/core-s, {least / cost.core_seconds / rate:,.0f} times JAGS; "
            f"all totals: ESS {float(totals['ess'].min()):,.0f}, R-hat {float(totals['r_hat'].max()):.4f}, "
            f"{int(fit.tree['sample_stats']['diverging'].sum())} divergences"
        )
    spread = np.median(theirs.std(axis=(0, 1)) / ours.std(axis=(0, 1)))
    print("", measure.machine(), *lines, f"JAGS's draws have {spread:.2f} of the posterior's spread.", sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
