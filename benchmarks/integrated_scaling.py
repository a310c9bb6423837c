"""`integrated.fit` on 6 and on 60 simulated regions: python -m benchmarks.integrated_scaling

Each fit has a fresh process and one core. `--short` only shows that the script works.
"""

import argparse
import json
import tempfile
from pathlib import Path

import turkeyest as te
from benchmarks import measure

DESIGNS = {6: {}, 60: {"band_regions": 40, "radio_regions": 30}}
SHORT = {"draws": 10, "tune": 20, "chains": 1, "target_accept": 0.9}
FIT = """
import json, pathlib, sys, time
import turkeyest as te

fit, began = te.integrated.fit, time.process_time()
fit(sys.argv[1], progress=False, cores=1, **json.loads(sys.argv[2]))
pathlib.Path(sys.argv[3]).write_text(str(time.process_time() - began))
"""


def measured(scratch: Path, regions: int, options: dict[str, float]) -> tuple[measure.Cost, float]:
    """The cost of the whole process, and the core-seconds of the fit alone."""
    survey = te.integrated.Survey(regions=regions, **DESIGNS[regions])
    te.integrated.simulate(survey, seed=1)[0].to_csv(scratch / "records.csv", index=False)
    cost = measure.python("-c", FIT, scratch / "records.csv", json.dumps(options), scratch / "seconds")
    return cost, float((scratch / "seconds").read_text())


def main(scratch: Path, short: bool) -> None:
    measured(scratch, min(DESIGNS), SHORT)  # fills the cache
    costs = {regions: measured(scratch, regions, SHORT if short else {}) for regions in DESIGNS}
    print("", measure.machine(), sep="\n")
    for regions, (cost, seconds) in costs.items():
        print(f"{regions} regions: the fit {seconds:.1f} core-s; its process {cost}")
    (small, small_fit), (large, large_fit) = costs.values()
    print(
        f"Processor time {large_fit / small_fit:.1f} times for the fit and "
        f"{large.core_seconds / small.core_seconds:.1f} times for its process, "
        f"peak memory {large.megabytes / small.megabytes:.1f} times."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), parser.parse_args().short)
