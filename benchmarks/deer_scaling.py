"""The cost of `deer.fit` by the number of simulated herds, of 25 years each: python -m benchmarks.deer_scaling [HERDS]

Each is fitted once, with the default draws. The cost is all of the fit once compiled, with any repeat. A gradient is
the model's alone, without the change of variables and the sampler's own work. Coverage is of 95% intervals.
"""

import sys
import time
import timeit
import warnings

import pandas as pd

import turkeyest as te
from benchmarks import measure
from turkeyest.estimators.deer.design import design
from turkeyest.estimators.deer.settings import Settings
from turkeyest.inference.compiled import LogDensity

HERDS, YEARS, GRADIENTS = (5, 20, 80), 25, 1000


def gradient_seconds(records: pd.DataFrame) -> float:
    program = design(te.deer.read(records), Settings()).program
    density, point = LogDensity(program), program.start()
    return timeit.timeit(lambda: density(point), timer=time.process_time, number=GRADIENTS) / GRADIENTS


def main(herds: int) -> None:
    survey = te.deer.Survey(regions=herds, years=YEARS)
    (records, truth), size = te.deer.simulate(survey, seed=1), herds * YEARS
    began = time.process_time()
    fit = te.deer.fit(records, progress=False)
    seconds, statistics = time.process_time() - began, fit.tree["sample_stats"]
    gradient = gradient_seconds(records)
    true = truth.set_index(["region", "year", "age"])["abundance"]
    classes, capacity = fit.abundance().to_dataframe(true.index.names).loc[true.index], fit.carrying_capacity()
    capacity = capacity.drop_sel(region="all").to_dataframe()
    covered = classes["lower"].le(true) & classes["upper"].ge(true)
    found = capacity["lower"].le(survey.carrying_capacity) & capacity["upper"].ge(survey.carrying_capacity)
    print(
        f"{herds} herds, {size:,} herd-years: {seconds:.1f} core-s",
        f"for each herd-year: {1e3 * seconds / size:.0f} ms, and {1e9 * gradient / size:.0f} ns a gradient",
        f"the last run: {float(statistics['n_steps'].mean()):.0f} steps a draw, thinned by {statistics.attrs['thin']}",
        *(f"[{c.status}] {c.message}" for c in fit.checks() if c.check in ("convergence", "divergences")),
        f"coverage: {covered.mean():.1%} of the classes in every year, and {found.sum()} of {herds} capacities",
        sep="\n  ",
        flush=True,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", te.FitWarning)
    print(measure.machine())
    te.deer.fit(te.deer.simulate(te.deer.Survey(regions=5, years=YEARS))[0], draws=10, progress=False)  # to compile
    for count in map(int, sys.argv[1:] or HERDS):
        main(count)
