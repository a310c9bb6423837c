"""Coverage of K and of the last herd, beside least squares: python -m benchmarks.deer_coverage [HERDS]

No real herd has the literature's rates exactly, so each simulated one draws its own from the default priors, and its
own start and harvest. K is the paper's. Least squares has the literature's rates, and the last count for the last herd.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import turkeyest as te
from benchmarks import measure
from turkeyest.core.cluster import spread
from turkeyest.core.progress import counting
from turkeyest.core.workers import worker_count
from turkeyest.estimators.deer.settings import DEFAULT_PRIORS, LITERATURE
from turkeyest.populations.herd import Rates

DESIGNS = {"six surveys in 11 years": {"years": 11, "survey_years": (0, 1, 2, 8, 9, 10)}, "25 years": {"years": 25}}


def one(_: None, case: tuple[str, int]) -> list[dict]:
    name, number = case
    rng = np.random.default_rng([number, 1])
    names = (*LITERATURE, "crowding_share", "young_male_hardiness")
    drawn = {key: float(te.Distribution.parse(DEFAULT_PRIORS[key]).quantile(rng.random())) for key in names}
    females, males = Rates.of_parameters(drawn.__getitem__, 1.0).composition
    survey = te.deer.Survey(
        **DESIGNS[name],
        **{key: min(drawn[key], 0.9999) if key != "recruitment" else drawn[key] for key in LITERATURE},
        females_per_young=float(females),
        males_per_young=float(males),
        start=rng.uniform(0.3, 0.9),
        harvest_rate=tuple(rng.uniform(0.5, 1.5) * np.array(te.deer.Survey().harvest_rate)),
    )
    records, truth = te.deer.simulate(survey, number)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)
        fit = te.deer.fit(records, draws=500, chains=2, tune=300, seed=number, cores=1, progress=False)
    status = {check.check: check.status for check in fit.checks()}
    squares, last = fit.classical().query("gamma == 1").iloc[0], truth["abundance"].iloc[-3:].sum()
    found = {
        "K": (fit.carrying_capacity().sel(region="all"), survey.carrying_capacity, squares["carrying_capacity"]),
        "last herd": (fit.abundance().sel(region="all", age="all").isel(year=-1), last, records["count"].iloc[-1]),
    }
    classes = fit.abundance().isel(region=0, age=slice(3))
    inside = (classes["lower"] <= (true := truth["abundance"].to_numpy().reshape(-1, 3))) & (true <= classes["upper"])
    return [
        {
            "design": name,
            "quantity": quantity,
            "coverage": float(ours["lower"]) <= true <= float(ours["upper"]),
            "median_error": float(ours["median"]) / true - 1,
            "median_miss": abs(float(ours["median"]) / true - 1),
            "squares_coverage": squares["lower"] <= true <= squares["upper"] if quantity == "K" else np.nan,
            "squares_median_error": theirs / true - 1,
            "squares_median_miss": abs(theirs / true - 1),
            "capacity_warned": status["carrying_capacity"] == "warn",
            "rates_warned": status["vital_rates"] == "warn",
            "coverage_of_every_class_and_year": float(inside.mean()),
            "failed": "fail" in status.values(),
        }
        for quantity, (ours, true, theirs) in found.items()
    ]


if __name__ == "__main__":
    cases, rows = [(name, i) for name in DESIGNS for i in range(int(sys.argv[1]) if sys.argv[1:] else 100)], []
    with counting("Fitting", len(cases), True) as advance, spread(one, None, cases, worker_count(None)) as results:
        for _, found in results:
            rows += found
            advance()
    how = {name: "median" if "median" in name else "mean" for name in list(rows[0])[2:]}
    table = pd.DataFrame(rows).astype(dict.fromkeys(how, float)).groupby(["design", "quantity"]).agg(how)
    print(measure.machine(), table.round(3).T.to_string(), sep="\n")
