"""A bear population of 20 ages, 2 sexes, 30 years and 5 regions: python -m benchmarks.herd_scaling

The whole `fit` command is run on simulated records, in a fresh process with a warm cache. Its baseline is the same
command on one region.
"""

import tempfile
from pathlib import Path

import turkeyest as te
from benchmarks import measure
from turkeyest.estimators.integrated.herds.simulation import USUAL

REGIONS = (1, 5)


def measured(scratch: Path, regions: int, *options: str) -> measure.Cost:
    survey = te.integrated.HerdSurvey("bear", regions=regions, years=30, animals=4000, **USUAL["bear"])
    te.integrated.simulate(survey, seed=1)[0].to_csv(records := scratch / "bears.csv", index=False)
    command = "fit", "integrated", records, "--species=bear", "--out", scratch / str(regions), *options
    return measure.turkeyest(*command)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        measured(Path(folder), 1, "--draws=10", "--tune=20", "--chains=1", "--peels=0")  # fills the cache
        costs = {regions: measured(Path(folder), regions) for regions in REGIONS}
    print("", measure.machine(), *(f"{regions} region(s): {cost}" for regions, cost in costs.items()), sep="\n")
    one, five = costs.values()
    print(
        f"Processor time {five.core_seconds / one.core_seconds:.1f} times, memory {five.megabytes / one.megabytes:.1f}."
    )
