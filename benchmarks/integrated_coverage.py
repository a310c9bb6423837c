"""Bias and coverage of the integrated model: python -m benchmarks.integrated_coverage FOLDER [REPLICATES [OF_THE_REST]]

Whole birds are simulated in the default design: with all its records, and without each kind in turn.
"""

import sys
from pathlib import Path

import turkeyest as te
from benchmarks import measure

DESIGNS = {
    "all records": {},
    "no bands": {"banded": 0},
    "no radios": {"radios": 0},
    "no broods": {"hens_seen": 0},
    "harvest alone": {"banded": 0, "radios": 0, "hens_seen": 0},
}

if __name__ == "__main__":
    print(measure.machine())
    counts = [int(text) for text in sys.argv[2:]] or [100]
    for name, design in DESIGNS.items():
        if not (replicates := counts[-1 if design else 0]):
            continue
        folder, models = Path(sys.argv[1]) / name, {"default": {"peels": 0} if design else {}}
        study = te.power("integrated", design=design, models=models, replicates=replicates, folder=folder)
        rows = study.performance()
        rows = rows.assign(of=rows["region"].where(rows["region"] == "all", "a region")).groupby(["of", "quantity"])
        print(name, rows[["converged", "median_bias", "coverage", "width"]].mean().round(3).to_string(), sep="\n")
        print(study.warnings().query("share > 0")[["check", "share"]].to_string(index=False), flush=True)
