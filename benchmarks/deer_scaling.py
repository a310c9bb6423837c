"""The cost of `deer.fit` by the number of simulated herds, of 25 years each: python -m benchmarks.deer_scaling"""

import warnings
from functools import partial

import turkeyest as te
from benchmarks import measure

HERDS, YEARS = (5, 20, 80), 25

if __name__ == "__main__":
    warnings.simplefilter("ignore", te.FitWarning)
    print(measure.machine())
    te.deer.fit(te.deer.simulate(seed=1)[0], progress=False)  # fills the cache
    for herds in HERDS:
        records = te.deer.simulate(te.deer.Survey(regions=herds, years=YEARS), seed=1)[0]
        fit, seconds = measure.timed(partial(te.deer.fit, records, progress=False))
        statistics, least = fit.tree["sample_stats"], float(fit.tree["parameters"]["ess"].min())
        print(
            f"{herds * YEARS:,} herd-years: {seconds:.1f} core-s, {1000 * seconds / (herds * YEARS):.0f} ms each; "
            f"{float(statistics['n_steps'].mean()):.0f} steps a draw, with {statistics.attrs}; least ESS {least:,.0f}",
            flush=True,
        )
