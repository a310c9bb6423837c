"""The deer model in JAGS and in turkeyest, on two simulated designs: python -m benchmarks.deer_against_jags

JAGS starts at the truth and is charged only for the iterations that it keeps. turkeyest is charged for all of
`deer.fit` once compiled, with its warm-up, its checks and any repeat.
"""

from functools import partial

import numpy as np

import turkeyest as te
from benchmarks import measure
from benchmarks.deer_coverage import DESIGNS
from benchmarks.ricker_against_jags import described
from tests.reference import deer_in_jags

ITERATIONS = 60_000
SEEDS = range(1, 6)  # since a divergence, which some seeds meet, means a second run


def main(name: str) -> None:
    records, truth = te.deer.simulate(te.deer.Survey(**DESIGNS[name]), seed=1)
    print(f"{name}; the quantities are {', '.join(deer_in_jags.KEPT)}")
    theirs = measure.jags(
        lambda folder, seed: deer_in_jags.run_chain(records, truth, folder, seed, 2000, ITERATIONS, 5)
    )
    baseline, rates = described("JAGS", *theirs), []
    te.deer.fit(records, progress=False)  # fills the cache
    for seed in SEEDS:
        fit, seconds = measure.timed(partial(te.deer.fit, records, seed=seed, progress=False))
        rates.append(described(f"deer.fit, seed {seed}", deer_in_jags.ours(fit), seconds, baseline))
    ratios = np.array(rates) / baseline
    print(f"Over the seeds: a median of {np.median(ratios):.0f} times JAGS, and at least {ratios.min():.0f}.")


if __name__ == "__main__":
    print(measure.machine())
    for design in DESIGNS:
        main(design)
