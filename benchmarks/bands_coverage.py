"""Bias and coverage of the fit to bands and radios: python -m benchmarks.bands_coverage FOLDER [REPLICATES]

Whole birds are simulated month by month, in the default design: with both kinds of mark, and with each alone.
"""

import sys
from pathlib import Path

import turkeyest as te
from benchmarks import measure

DESIGNS = {"both": {}, "bands": {"radios": 0}, "radios": {"banded": 0}}

if __name__ == "__main__":
    print(measure.machine())
    for name, design in DESIGNS.items():
        replicates = int(sys.argv[2]) if sys.argv[2:] else 100
        study = te.power("bands", design=design, replicates=replicates, folder=Path(sys.argv[1]) / name)
        rows = study.performance().query("region == 'all'").set_index("quantity")
        print(name, rows[["converged", "truth", "median_bias", "coverage", "width"]].round(3).to_string(), sep="\n")
        print(study.warnings().query("share > 0")[["check", "share"]].to_string(index=False), flush=True)
