"""The integrated model on its default design, in JAGS and in turkeyest: python -m benchmarks.integrated_against_jags

JAGS has whole birds, starts at the truth and is charged only for the iterations that it keeps. turkeyest is charged
both for `integrated.fit` once compiled, with its warm-up, its checks and any repeat, and for the whole command.
turkeyest runs on one core. `--short` only shows that the script works.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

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

    draws, seconds = measure.jags(
        lambda folder, seed: integrated_in_jags.run_chain(records, truth, survey, folder, seed, *lengths)
    )
    theirs = draws[..., last_year]
    baseline = described(f"JAGS, {seconds / (2 * lengths[1]):.3f} s an iteration", theirs, seconds)
    if mixing(theirs)[1].max() > BAD_R_HAT:
        print("    JAGS has not converged, so its ESS and the ratios below are rough.")

    with warnings.catch_warnings(action="ignore", category=te.FitWarning):
        te.integrated.fit(records, progress=False, **options | SHORT)  # fills the cache
    fit, seconds = measure.timed(lambda: te.integrated.fit(records, progress=False, **options))
    described("integrated.fit", integrated_in_jags.ours(fit)[..., last_year], seconds, baseline)

    records.to_csv(scratch / "records.csv", index=False)
    flags = [f"--{name}={value}" for name, value in options.items()]
    command = "fit", "integrated", scratch / "records.csv", "--out", scratch / "fit", *flags
    cost = measure.median(measure.turkeyest(*command) for _ in range(measure.RUNS))
    written = integrated_in_jags.ours(te.load(scratch / "fit"))[..., last_year]
    described(f"the whole command ({cost})", written, cost.core_seconds, baseline)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true")
    parser.add_argument("--iterations", type=int, default=ITERATIONS, help="of each JAGS chain")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), **vars(parser.parse_args()))
