"""Make the bundled example's simulated records with their truth, and the example value grid.

Run from the repository's root: python data/make_examples.py
"""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

import turkeyest as te
from turkeyest.studies.validation.grand import TABLE_S3

FOLDER = Path(__file__).parent / "example"


def saturating(outcome: np.ndarray, weight: float, gobbler_scale: float, harvest_scale: float) -> np.ndarray:
    """A score from 0 to 100 that rises ever more slowly with gobblers and with harvest."""
    gobblers, harvest = outcome
    return -weight * np.expm1(-gobblers / gobbler_scale) - (100 - weight) * np.expm1(-harvest / harvest_scale)


def value_grid() -> pd.DataFrame:
    """Grand et al. show their stakeholders' surface only as a figure. This one is fitted to Table S3's 8 points."""
    points = TABLE_S3[["gobblers", "spring_harvest"]].to_numpy().T
    fitted = curve_fit(saturating, points, TABLE_S3["value"], p0=(40, 8, 2), bounds=(0, [100, 1000, 1000]))[0]
    levels = itertools.product([0, 1, 2.5, 5, 7.5, 10, 15], [0, 0.5, 1, 1.5, 2, 3, 5, 10])
    grid = pd.DataFrame(levels, columns=["gobblers", "harvest"])
    grid["value"] = saturating(grid.to_numpy().T, *fitted).round(1)
    return grid.assign(source="example fitted to Table S3 of Grand et al. 2021; not elicited")


if __name__ == "__main__":
    records, truth = te.removal.simulate(te.removal.Survey(), seed=1)
    for name, table in {
        "spring_harvest": records,
        "spring_harvest_truth": truth,
        "alabama_values": value_grid(),
    }.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
