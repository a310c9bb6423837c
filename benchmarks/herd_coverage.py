"""A herd's model beside sex-age-kill and Downing's: python -m benchmarks.herd_coverage FOLDER [HERDS [OF_THE_REST]]

Whole animals are simulated. Each herd's result is kept in the folder, so a run can resume.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import turkeyest as te
from benchmarks import measure
from turkeyest.core.cluster import spread
from turkeyest.core.progress import counting
from turkeyest.core.workers import worker_count
from turkeyest.estimators.integrated.herds.simulation import USUAL

UNLIKE = "deer of unlike rates"
DESIGNS = {
    "deer": {},
    UNLIKE: {},
    "deer that halve": {"decline": 0.5},
    "deer without collars or effort": {"collars": 0, "has_effort": False},
    "bears": {"species": "bear", "animals": 4000, **USUAL["bear"]},
}
RUN = {"draws": 500, "chains": 2, "tune": 250, "peels": 0, "cores": 1, "progress": False}


def unlike(seed: int) -> dict[str, tuple[float, ...]]:
    """The usual herd's rates lie near the default priors. These differ from them by an sd of 0.3 on their own scale."""
    rng, usual = np.random.default_rng([seed, 1]), te.integrated.HerdSurvey()
    found = {"vulnerability": usual.vulnerability * np.exp(rng.normal(0, 0.3, 2))}
    for name in ("harvest_rate", "natural_survival"):
        found[name] = expit(rng.normal(logit(getattr(usual, name)), 0.3))
    return {name: tuple(values.tolist()) for name, values in found.items()}


def one_herd(folder: Path, which: tuple[str, int]) -> None:
    """Downing's method has no last year, so the three are compared in the year before it."""
    seed = which[1]
    survey = te.integrated.HerdSurvey(**(unlike(seed) if which[0] == UNLIKE else DESIGNS[which[0]]))
    records, truth = te.integrated.simulate(survey, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)
        fit = te.integrated.fit(records, species=survey.species, seed=seed, **RUN)
    last, status = truth["year"].max(), {check.check: check.status for check in fit.checks()}
    grown = truth[truth["age"] == "1+"].groupby("year")["abundance"].sum()
    every = grown if fit._cycle.youngest else truth.groupby("year")["abundance"].sum()
    total = fit.abundance(draws=True).sel(region="all", sex="all", age="all")
    found = {
        "the fit, last year": (total.sel(year=last), every[last]),
        "the fit, trend": (total.sel(year=last) / total.isel(year=0), every[last] / every.iloc[0]),
        "the fit, aged 1+": (fit._of_ages("1+").sel(year=last - 1).sum(["region", "sex"]), grown[last - 1]),
    }
    rows = [(name, *draws.quantile([0.025, 0.5, 0.975]).values, true) for name, (draws, true) in found.items()]
    for row in fit.classical().query(f"region == 'all' and sex == 'all' and year == {last - 1}").itertuples():
        rows.append((f"{row.method}, aged 1+", row.lower, row.median, row.upper, grown[last - 1]))
    table = pd.DataFrame(rows, columns=["estimate", "lower", "median", "upper", "truth"])
    converged = "fail" not in (status["convergence"], status["divergences"])
    table = table.assign(design=which[0], converged=converged, scale_fixed=status["scale"] == "pass")
    table.to_csv(folder / f"{which[0]} {seed}.csv", index=False)


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    error = rows["median"] / rows["truth"] - 1
    rows = rows.assign(error=error, size=error.abs(), width=(rows["upper"] - rows["lower"]) / rows["truth"])
    rows["covered"] = rows["truth"].between(rows["lower"], rows["upper"])
    return rows.groupby(["design", "estimate"], sort=False).agg(
        herds=("error", "size"),
        converged=("converged", "mean"),
        scale_fixed=("scale_fixed", "mean"),
        median_bias=("error", "median"),
        median_error=("size", "median"),
        coverage=("covered", "mean"),
        width=("width", "median"),
    )


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    counts = [int(text) for text in sys.argv[2:]] or [100, 15]
    herds = [(name, seed) for name in DESIGNS for seed in range(1, counts[-1 if DESIGNS[name] else 0] + 1)]
    left = [which for which in herds if not (folder / f"{which[0]} {which[1]}.csv").exists()]
    with (
        counting("Fitting", len(left), True) as advance,
        spread(one_herd, folder, left, worker_count(None), None) as done,
    ):
        for _ in done:
            advance()
    rows = pd.concat([pd.read_csv(folder / f"{name} {seed}.csv") for name, seed in herds])
    print(measure.machine(), summary(rows).round(3).to_string(), sep="\n")
