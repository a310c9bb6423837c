"""The theta-Ricker model on 58 simulated series of up to 41 years, in JAGS and in turkeyest, and its cost by the
number of series: python -m benchmarks.ricker_against_jags

JAGS starts at the true parameters and is charged only for the iterations that it keeps. turkeyest is charged both for
`ricker.fit`, with its warm-up, checks and cross-checks, and for the whole command.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import turkeyest as te
from benchmarks import measure
from tests.reference import ricker_in_jags
from turkeyest.inference.mixing import mixing

ITERATIONS = 12_000
SPANS = (41, 32, 18, 35, 7, 25, 21, 19, 12, 9, 36)  # the lengths of the series of McGhee's eleven states


def simulated(regions: int) -> tuple[pd.DataFrame, te.ricker.Survey]:
    survey = te.ricker.Survey(regions, 41)
    records = te.ricker.simulate(survey, seed=1)[0]
    return records[np.tile(np.arange(41), regions) < np.repeat(np.resize(SPANS, regions), 41)], survey


def timed_fit(records: pd.DataFrame) -> tuple[np.ndarray, float]:
    fit, seconds = measure.timed(lambda: te.ricker.fit(records, progress=False))
    return np.stack([fit.posterior[name].values for name in ricker_in_jags.KEPT], axis=-1), seconds


def described(name: str, draws: np.ndarray, seconds: float, baseline: float | None = None) -> float:
    ess, r_hat = mixing(draws)
    rate = ess.min() / seconds
    ratio = f", {rate / baseline:.0f} times JAGS" if baseline else ""
    print(f"{name}: {seconds:.1f} core-s; ESS {ess.round()}, R-hat {r_hat.max():.3f}; {rate:.2f} ESS/core-s{ratio}")
    print(f"    means {draws.mean(axis=(0, 1)).round(4)}, sds {draws.std(axis=(0, 1)).round(4)}", flush=True)
    return rate


def main(scratch: Path) -> None:
    records, survey = simulated(58)
    print(measure.machine())
    theirs = measure.jags(
        lambda folder, seed: ricker_in_jags.run_chain(records, survey, folder, seed, 1000, ITERATIONS)
    )
    baseline = described("JAGS", *theirs)
    te.ricker.fit(simulated(14)[0], progress=False)  # fills the cache
    ours, seconds = timed_fit(records)
    described("ricker.fit", ours, seconds, baseline)
    records.to_csv(scratch / "records.csv", index=False)
    command = "fit", "ricker", scratch / "records.csv", "--out", scratch / "fit"
    cost = measure.median(measure.turkeyest(*command) for _ in range(measure.RUNS))
    described("the whole command", ours, cost.core_seconds, baseline)
    for regions in (14, 232):
        print(f"{regions} series: {timed_fit(simulated(regions)[0])[1] / seconds:.2f} times the core-seconds of 58")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
