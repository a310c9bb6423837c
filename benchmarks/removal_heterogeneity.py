"""Unequal catchability, with and without the option for it: python -m benchmarks.removal_heterogeneity DIR

The records are simulated, in the design of `broken_assumptions`, whose saved replicates it shares.
"""

import sys

import turkeyest as te
from benchmarks.broken_assumptions import STUDIES

MODELS = {"default": {}, "with the option": {"heterogeneity": True}}


def main(folder: str, cores: int | None = None) -> None:
    design, _, replicates = STUDIES["removal"]
    vary = {"heterogeneity": [0, 0.5, 1]}
    study = te.power(
        "removal", design=design, vary=vary, models=MODELS, replicates=replicates, folder=folder, cores=cores
    )
    shown = ["heterogeneity", "model", "quantity", "converged", "bias", "median_bias", "coverage", "width"]
    print(study.performance().query("region == 'all'")[shown].round(3).to_string(index=False))
    print(study.warnings().query("check == 'heterogeneity'")[["heterogeneity", "share"]].to_string(index=False))


if __name__ == "__main__":
    main(sys.argv[1])
