"""The whole command on 5 and on 50 simulated regions: python -m benchmarks.removal_scaling"""

import tempfile
from pathlib import Path

import turkeyest as te
from benchmarks import measure


def main(scratch: Path) -> None:
    costs = {}
    for regions in (5, 50):
        te.removal.simulate(te.removal.Survey(regions=regions), seed=1)[0].to_csv(scratch / "records.csv", index=False)
        command = ("fit", "removal", scratch / "records.csv", "--error", "both", "--out", scratch / "fit")
        if not costs:
            measure.turkeyest(*command, "--draws", 10, "--tune", 20)  # fills the cache
        costs[regions] = measure.turkeyest(*command)
    print("", measure.machine(), *(f"{regions} regions: {cost}" for regions, cost in costs.items()), sep="\n")
    print(
        f"Time {costs[50].seconds / costs[5].seconds:.1f} times, memory "
        f"{costs[50].megabytes / costs[5].megabytes:.1f} times."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
