"""The integrated model on its default design, in JAGS and in turkeyest: python -m benchmarks.integrated_against_jags

JAGS has whole birds, starts at the truth and is charged only for the iterations that it keeps. turkeyest is charged
both for `integrated.fit` once compiled, with its warm-up, its checks and any repeat, and for the whole command.
Everything runs on one core. `--short` only shows that the script works.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import turkeyest as te
from benchmarks import measure
from benchmarks.ricker_against_jags import described
from tests.reference import integrated_in_jags
from turkeyest.inference.diagnostics import BAD_R_HAT
from turkeyest.inference.mixing import mixing

ADAPT, ITERATIONS = 200, 700  # of each of two chains
SHORT = {"draws": 20, "tune": 30, "chains": 2}


def main(scratch: Path, short: bool, iterations: int) -> None:
    survey, options = te.integrated.Survey(), {"cores": 1} | (SHORT if short else {})
    records, truth = te.integrated.simulate(survey, seed=1)
    last_year, lengths = slice(2 * survey.regions), (20, 20) if short else (ADAPT, iterations)
    print(measure.machine())
    print(f"The quantities are {', '.join(integrated_in_jags.names(truth['region'].unique())[last_year])}")

    chains = [integrated_in_jags.run_chain(records, truth, survey, scratch / str(i), i, *lengths) for i in (1, 2)]
    theirs, seconds = np.stack([draws[:, last_year] for draws, _ in chains]), sum(seconds for _, seconds in chains)
    baseline = described(f"JAGS, {seconds / (2 * lengths[1]):.3f} s an iteration", theirs, seconds)
    if mixing(theirs)[1].max() > BAD_R_HAT:
        print("    JAGS has not converged, so its ESS and the ratios below are rough.")

    with warnings.catch_warnings(action="ignore", category=te.FitWarning):
        te.integrated.fit(records, progress=False, **options | SHORT)  # fills the cache
    began = time.process_time()
    fit = te.integrated.fit(records, progress=False, **options)
    seconds = time.process_time() - began
    described("integrated.fit", integrated_in_jags.ours(fit)[..., last_year], seconds, baseline)

    records.to_csv(scratch / "records.csv", index=False)
    flags = [f"--{name}={value}" for name, value in options.items()]
    cost = measure.turkeyest("fit", "integrated", scratch / "records.csv", "--out", scratch / "fit", *flags)
    written = integrated_in_jags.ours(te.load(scratch / "fit"))[..., last_year]
    described(f"the whole command ({cost})", written, cost.core_seconds, baseline)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true")
    parser.add_argument("--iterations", type=int, default=ITERATIONS, help="of each JAGS chain")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), **vars(parser.parse_args()))
