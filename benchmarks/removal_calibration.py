"""Simulation-based calibration of the removal model: python -m benchmarks.removal_calibration [REPLICATES]

Each replicate draws every parameter from its prior, removes whole animals day by day, adds Poisson error to the
harvests, and fits. If the sums, the sampler and the recovery of abundance are right, the truth's rank among the
draws is uniform. The simulation here shares no code with the model.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import turkeyest as te
from turkeyest.core.cluster import spread
from turkeyest.core.progress import counting
from turkeyest.core.workers import worker_count

REGIONS, YEARS, DAYS, KEPT, BINS = 3, 3, 8, 99, 10
EFFORT = np.array([30.0, 22, 12, 9, 8, 20, 17, 6])
MODEL = {
    "density": "~ age + (1 | region) + (1 | year)",
    "catchability": "~ age + (1 | year)",
    "day_noise": False,
    "priors": {
        "density_intercept": "normal(6, 0.5)",
        "density_coefficient": "normal(0, 0.4)",
        "density_sd": "half_normal(0.3)",
        "catchability_intercept": "normal(-0.3, 0.5)",
        "catchability_coefficient": "normal(0, 0.4)",
        "catchability_sd": "half_normal(0.2)",
    },
}


def simulate(rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """The records, and the true abundance by region, year and age."""

    def effects(scale: float, *shape: int) -> np.ndarray:
        return rng.normal(0, abs(rng.normal(0, scale)), shape)

    juvenile = np.array([0, 1])
    density = rng.normal(6, 0.5) + rng.normal(0, 0.4) * juvenile + effects(0.3, REGIONS, 1, 1) + effects(0.3, YEARS, 1)
    season_hazard = np.exp(rng.normal(-0.3, 0.5) + rng.normal(0, 0.4) * juvenile + effects(0.2, YEARS, 1))
    abundance = rng.poisson(np.exp(density))
    alive, reports = abundance.copy(), []
    for effort in EFFORT:
        taken = rng.binomial(alive, -np.expm1(-season_hazard * effort / EFFORT.sum()))
        alive -= taken
        reports.append(rng.poisson(taken))
    levels = {"region": list("ABC"), "year": range(YEARS), "age": ["adult", "juvenile"], "day": range(1, DAYS + 1)}
    records = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    return records.assign(harvest=np.stack(reports, -1).ravel(), effort=EFFORT[records["day"] - 1]), abundance


def ranks(_: None, number: int) -> list[int]:
    """Of total abundance in the last year and of lambda since the first, among thinned draws, with ties split."""
    rng = np.random.default_rng(number)
    records, abundance = simulate(rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)
        fit = te.removal.fit(records, **MODEL, draws=4 * KEPT, chains=1, tune=250, seed=number, progress=False)
    drawn, true = fit.abundance(draws=True).sel(region="all", age="all").values[0, ::4], abundance.sum(axis=(0, 2))
    pairs = (drawn[:, -1], true[-1]), (drawn[:, -1] / drawn[:, 0], true[-1] / true[0])
    return [int((draws < truth).sum() + rng.integers((draws == truth).sum() + 1)) for draws, truth in pairs]


if __name__ == "__main__":
    count, found = int(sys.argv[1]) if len(sys.argv) > 1 else 400, []
    with counting("Fitting", count, True) as advance, spread(ranks, None, range(count), worker_count(None)) as results:
        for _, pair in results:
            found.append(pair)
            advance()
    for name, column in zip(("total abundance", "lambda"), np.array(found).T, strict=True):
        histogram = np.bincount(column * BINS // (KEPT + 1), minlength=BINS)
        print(f"{name}: {histogram.tolist()}, chi-squared p = {stats.chisquare(histogram).pvalue:.2f}")
