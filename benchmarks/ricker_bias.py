"""Bias and coverage of theta on McGhee's two designs: python -m benchmarks.ricker_bias [DATA_SETS]

Our model has its default priors, on two chains of 300 draws. Least squares has McGhee's bound on r, which is also the
true value, and an interval of two standard errors.
"""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import turkeyest as te
from benchmarks import measure
from turkeyest.estimators.ricker.checks import theta_learned
from turkeyest.estimators.ricker.design import design
from turkeyest.estimators.ricker.least_squares import fit_growth
from turkeyest.estimators.ricker.settings import TURKEY_MOST_R, Settings
from turkeyest.inference.sampling import Sampling, sample

THETA = 0.63
DESIGNS = {"harvest": (20, 33, 0.1, 0.22), "short": (16, 13, 1.0, 0.16)}  # regions, years, start, sum of the sds
SHARES = (0.0, 0.2, 0.5, 0.8, 1.0)


def one(name: str, share: float, number: int) -> dict:
    regions, years, start, total = DESIGNS[name]
    survey = te.ricker.Survey(
        regions, years, start=start, process_sd=total * (1 - share), observation_sd={"index": total * share}
    )
    seed = 1000 * round(100 * share) + number
    records = te.ricker.simulate(survey, seed)[0]
    program = design(te.ricker.read(records), Settings()).program
    draws = sample(program, Sampling(300, 2, 200, seed, target_accept=0.9, cores=1, progress=False))
    theta = draws.values["theta"]
    low, median, high = np.quantile(theta, [0.025, 0.5, 0.975])
    check = theta_learned(theta, draws.values["r"], program["theta"].priors[0], program["r"].priors[0])
    logs = np.log(records["index"].to_numpy()).reshape(regions, years)
    squares = fit_growth(
        logs[:, :-1].reshape(1, -1),
        np.diff(logs).reshape(1, -1),
        np.repeat(np.arange(regions), years - 1),
        TURKEY_MOST_R,
    )
    return {
        "design": name,
        "share": share,
        "bias": median / THETA - 1,
        "coverage": low < THETA < high,
        "warned": check.status == "warn",
        "unmixed": draws.mixing["theta"][1][0] > 1.05,
        "divergent": draws.statistics["diverging"].values.any(),
        "squares_bias": squares.theta[0] / THETA - 1,
        "squares_coverage": abs(squares.theta[0] - THETA) < 1.96 * squares.se[0],
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    cases = list(itertools.product(DESIGNS, SHARES, range(count)))
    rows = []
    with ProcessPoolExecutor() as pool:
        for row in pool.map(one, *zip(*cases, strict=True)):
            rows.append(row)
            if len(rows) % count == 0:
                print(f"{len(rows)} of {len(cases)} fits", file=sys.stderr, flush=True)
    how = {name: "median" if "bias" in name else "mean" for name in list(rows[0])[2:]}
    print(measure.machine(), pd.DataFrame(rows).groupby(["design", "share"]).agg(how).round(2).to_string(), sep="\n")
