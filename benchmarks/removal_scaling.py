"""The whole command on 5 and on 100 simulated regions: python -m benchmarks.removal_scaling [OPTION OF THE FIT]..."""

import sys
import tempfile
from pathlib import Path

import turkeyest as te
from benchmarks import measure

FEW, MANY = 5, 100


def main(scratch: Path, options: list[str]) -> None:
    costs, lines = {}, []
    for regions in (FEW, MANY):
        te.removal.simulate(te.removal.Survey(regions=regions), seed=1)[0].to_csv(scratch / "records.csv", index=False)
        command = ("fit", "removal", scratch / "records.csv", *options, "--out", scratch / "fit")
        if not costs:
            measure.turkeyest(*command, "--draws", 10, "--tune", 20)  # fills the cache
        costs[regions] = measure.median(measure.turkeyest(*command) for _ in range(measure.RUNS))
        verdicts = [check.message for check in te.load(scratch / "fit").checks() if check.check == "convergence"]
        lines.append(f"{regions} regions: {costs[regions]}. {verdicts[0]}")
    few, many = costs.values()
    ratios = f"{many.core_seconds / few.core_seconds:.1f} times the processor time, "
    ratios += f"and {many.seconds / few.seconds:.1f} times as long by the clock."
    print("", measure.machine(), *lines, ratios, sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), sys.argv[1:])
