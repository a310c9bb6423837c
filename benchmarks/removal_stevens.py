"""The two headline scenarios of Stevens et al. (2020): python -m benchmarks.removal_stevens DIR [default|cause]...

`default` tables the default model at high and low effort. `cause` asks why the paper's model runs high at low effort,
by changing one thing at a time on the same simulated records. Replicates are saved in DIR, so a stopped run resumes.
"""

import sys
import warnings

import pandas as pd

import turkeyest as te
from turkeyest.power_analysis.replicate import Case

HEADLINE = {"years": 10, "days": 40}
PAPER = {"preset": "stevens-2020"}
CHANGES = {
    "the preset": {},
    "no day term": {"catchability": "~ age + region + (1 | year)"},
    "effort taken as exact": {"error": "harvest"},
    # The intercepts are centred as the default's are, on about a 30% harvest rate in these records.
    "priors like the default's": {
        "priors": {
            "density_intercept": "normal(-0.5, 3)",
            "density_coefficient": "normal(0, 2.5)",
            "density_sd": "half_normal(0.5)",
            "catchability_intercept": "normal(-10.3, 1.25)",
            "catchability_coefficient": "normal(0, 1)",
            "catchability_sd": "half_normal(0.3)",
        }
    },
}


def refit(case: Case, number: int, cores: int | None) -> None:
    """One replicate at the length of an ordinary fit. Setting the target acceptance turns off the automatic repeats."""
    records, _, seed = case.simulate(number - 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)
        fit = te.removal.fit(records, seed=seed, target_accept=0.9, cores=cores, progress=False)
    print(f"effort {case.survey.effort}, replicate {number}:", *fit.checks()[:2], flush=True)


def default(folder: str, cores: int | None = None) -> None:
    study = te.power("stevens-2020", design=HEADLINE, models={"default": {}}, folder=folder, cores=cores)
    shown = ["effort", "quantity", "converged", "bias", "bias_mcse", "median_bias", "coverage", "width"]
    print(study.performance().query("region == 'all'")[shown].round(3).to_string(index=False))
    print(study.warnings().pivot(index="check", columns="effort", values="share"))
    unsettled = study.replicates().query("status == 'not converged'")[["scenario", "replicate"]].drop_duplicates()
    for scenario, number in unsettled.to_numpy().tolist():
        refit(study._cases[scenario - 1], number, cores)


def cause(folder: str, cores: int | None = None) -> None:
    """One chain a fit is enough for a mean and a median, and every fit is counted, so that the pairs stay whole."""
    models = {name: PAPER | change for name, change in CHANGES.items()}
    design = HEADLINE | {"effort": 0.5}
    study = te.power("stevens-2020", design=design, models=models, replicates=15, chains=1, folder=folder, cores=cores)
    rows = study.replicates().query("region == 'all' and quantity == 'abundance'")
    rows = rows.assign(spread=rows["upper"] / rows["lower"]).set_index(["replicate", "model"])
    of_mean, of_median = ((rows[name] / rows["truth"] - 1).unstack() for name in ("mean", "median"))
    change = of_mean.sub(of_mean["the preset"], axis=0)
    table = {
        "bias of the mean": of_mean.mean(),
        "its se": of_mean.sem(),
        "change": change.mean(),
        "paired se": change.sem(),
        "bias of the median": of_median.mean(),
        "median bias": of_median.median(),
        "upper over lower": rows["spread"].unstack().median(),
    }
    print(pd.DataFrame(table).loc[list(CHANGES)].round(3).to_string())


if __name__ == "__main__":
    for part in sys.argv[2:] or ["default", "cause"]:
        {"default": default, "cause": cause}[part](sys.argv[1])
