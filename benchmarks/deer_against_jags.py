"""The deer model in JAGS and in turkeyest, on two simulated designs: python -m benchmarks.deer_against_jags

JAGS starts at the truth and is charged only for the iterations that it keeps. turkeyest is charged for all of
`deer.fit` once compiled, with its warm-up, its checks and any repeat.
"""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import turkeyest as te
from benchmarks import measure
from benchmarks.deer_coverage import DESIGNS
from benchmarks.ricker_against_jags import described
from tests.reference import deer_in_jags

ITERATIONS = 60_000


def main(name: str, scratch: Path) -> None:
    records, truth = te.deer.simulate(te.deer.Survey(**DESIGNS[name]), seed=1)
    with ThreadPoolExecutor(2) as pool:
        chains = list(
            pool.map(lambda i: deer_in_jags.run_chain(records, truth, scratch / str(i), i, 2000, ITERATIONS, 5), [1, 2])
        )
    print(f"{name}; the quantities are {', '.join(deer_in_jags.KEPT)}")
    baseline = described("JAGS", np.stack([draws for draws, _ in chains]), sum(seconds for _, seconds in chains))
    te.deer.fit(records, progress=False)  # fills the cache
    began = time.process_time()
    fit = te.deer.fit(records, progress=False)
    described("deer.fit", deer_in_jags.ours(fit), time.process_time() - began, baseline)


if __name__ == "__main__":
    print(measure.machine())
    for design in DESIGNS:
        with tempfile.TemporaryDirectory() as folder:
            main(design, Path(folder))
