"""Refits on part of the data: rivals scored on the year ahead, retrospective peels, and regions held out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import figure, percent, summarise
from turkeyest.core.progress import announce
from turkeyest.estimators.ricker.design import DYNAMICS, THETA_RICKER, Design, design
from turkeyest.estimators.ricker.states import States, recover
from turkeyest.inference.sampling import Draws, Sampling, refit

Found = tuple[dict[str, pd.DataFrame], list[Check]]

_FEWEST_YEARS = 4
_NOTABLE_RHO = 0.2


def _estimate(values: np.ndarray) -> dict[str, float]:
    return {str(name): float(value) for name, value in summarise(xr.DataArray(values.ravel(), dims="draw")).items()}


def _log_index(plan: Design, draws: Draws, states: States, year: int) -> pd.Series:
    """Each region's median in `year`, in the units of its first series."""
    steps = plan.steps[plan.steps["year"] == year].reset_index(names="step")
    steps = steps.merge(plan.series.reset_index(names="series").drop_duplicates("region"))
    logs = states.log_share[..., steps["step"]] + np.log(draws.values["carrying_capacity"][..., steps["series"]])
    return pd.Series(np.median(logs, axis=(0, 1)), pd.MultiIndex.from_frame(steps[["region", "index_type"]]))


def peel_years(plan: Design) -> list[int]:
    """The last year of data of each refit, newest first."""
    years, peels = sorted(set(plan.seen["year"])), plan.settings.peels
    if peels > len(years) - _FEWEST_YEARS:
        raise InputError(
            f"{peels} peels would leave fewer than {_FEWEST_YEARS} of the {len(years)} years. Ask for fewer."
        )
    return [year - 1 for year in years[::-1][:peels]]


def require_peels(plan: Design) -> None:
    """Refuse peels that cannot be fitted, or that have nothing to predict."""
    if not sum(len(design(plan.table, plan.settings, until=year).held) for year in peel_years(plan)):
        raise InputError("No series continues into the peeled years, so nothing can be predicted. Ask for more peels.")


def _scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    by_model = dict(iter(forecasts.groupby("model", sort=False)))
    best = max(by_model.values(), key=lambda rows: rows["log_score"].sum())
    rows = []
    for model, own in by_model.items():
        difference, shown = own["log_score"].to_numpy() - best["log_score"].to_numpy(), own[~own["censored"]]
        # The indices of one region and year miss together, so they count as one piece of evidence.
        difference = own.assign(gap=difference).groupby(["region", "year"])["gap"].sum().to_numpy()
        naive_error = (shown["y"] - shown["previous"]).abs().mean()
        rows.append(
            {
                "model": model,
                "log_score": own["log_score"].sum(),
                "difference": difference.sum(),
                "difference_se": np.sqrt(difference.size * difference.var()),
                "skill": 1 - (shown["y"] - shown["forecast"]).abs().mean() / naive_error if naive_error else np.nan,
                "coverage": shown["rank"].between(0.025, 0.975).mean(),
                "predictions": len(own),
                "note": "; ".join(dict.fromkeys(filter(None, own["note"]))),
            }
        )
    return pd.DataFrame(rows).sort_values("log_score", ascending=False, ignore_index=True)


def _verdicts(scores: pd.DataFrame, rho: float) -> list[Check]:
    ours, rival = scores[scores["model"] == THETA_RICKER].iloc[0], scores[scores["model"] != THETA_RICKER].iloc[0]
    lead, error = ours["log_score"] - rival["log_score"], max(ours["difference_se"], rival["difference_se"])
    rivals = (
        f"Over {ours['predictions']:,} predictions a year ahead, the theta-Ricker's log score is {abs(lead):.1f} "
        f"(SE {error:.1f}) {'above' if lead > 0 else 'below'} that of the best rival, {rival['model']}."
    )
    hindcast = (
        f"Its errors a year ahead are {percent(abs(ours['skill']))} {'smaller' if ours['skill'] > 0 else 'larger'} "
        f"than from repeating the last value, and {percent(ours['coverage'])} of the values fell in their 95% "
        "intervals."
    )
    revised = (
        f"A year's index, when it was the latest, differed from today's estimate by {rho:+.0%} on average (Mohn's rho)."
    )
    behind = bool(lead < -2 * error)
    rivals += " Density dependence makes the predictions worse." if behind else ""
    rivals += " That is too close to call; more peels would sharpen it." if abs(lead) <= 2 * error else ""
    return [
        Check("rivals", "warn" if behind else "pass", rivals),
        Check("hindcast", "pass" if ours["skill"] > 0 else "warn", hindcast),
        Check("retrospective", "pass" if abs(rho) <= _NOTABLE_RHO else "warn", revised),
    ]


def peel(plan: Design, draws: Draws, states: States, sampling: Sampling) -> Found:
    """Refit each model up to each of the last years, and predict the year after. No fit sees what it predicts."""
    forecasts, peels = [], []
    for until in peel_years(plan):
        announce(f"Refitting three models to the years up to {until}.", sampling.progress)
        for dynamics in DYNAMICS:
            part = design(plan.table, plan.settings, dynamics, until)
            part_draws, note = refit(part.program, sampling)
            found = recover(part, part_draws, sampling.seed)
            previous = part.held["series"].map(part.seen.groupby("series")["y"].last())
            scored = {"forecast": found.forecast, "rank": found.rank, "log_score": found.log_score}
            forecasts.append(part.held.assign(model=dynamics, previous=previous, note=note, **scored))
            if dynamics == THETA_RICKER:
                revision = np.expm1(_log_index(part, part_draws, found, until) - _log_index(plan, draws, states, until))
                theta = _estimate(part_draws.values["theta"])
                peels.append(
                    {"last_year": until, "parameter": "theta", **theta, "revision": revision.mean(), "note": note}
                )
    predicted, retrospective = pd.concat(forecasts, ignore_index=True), pd.DataFrame(peels)
    scores = _scores(predicted)
    hindcast = predicted.assign(forecast=np.exp(predicted["forecast"]))
    hindcast = hindcast[["model", "region", "index_type", "year", "value", "forecast", "rank", "log_score", "note"]]
    tables = {"rivals": scores, "retrospective": retrospective, "hindcast": hindcast}
    return tables, _verdicts(scores, float(retrospective["revision"].mean()))


def held_out_regions(plan: Design, seed: int) -> list[str]:
    regions, asked = plan.series["region"].unique().tolist(), plan.settings.hold_out
    if isinstance(asked, list | tuple):
        for region in asked:
            require_choice("region to hold out", str(region), regions)
        held = list(map(str, asked))
    else:
        held = np.random.default_rng([seed, 1]).permutation(regions)[: max(round(asked * len(regions)), 1)].tolist()  # type: ignore[operator]
    if set(held) == set(regions):
        raise InputError("Holding out these regions would leave none to fit. Hold out fewer.")
    return [region for region in regions if region in held]


def hold_out(plan: Design, sampling: Sampling) -> Found:
    """McGhee's validation: do regions that the fit never saw give the same theta, r and noise?"""
    frame, held = plan.table.frame, held_out_regions(plan, sampling.seed)
    frame = frame[frame["region"].isin(plan.series["region"])]
    announce("Refitting without the held-out regions, and to them alone.", sampling.progress)
    rows, values = [], []
    for number, (part, chosen) in enumerate(
        {"kept": ~frame["region"].isin(held), "held out": frame["region"].isin(held)}.items()
    ):
        regions = frame["region"][chosen].unique()
        settings = plan.settings if len(regions) > 1 else replace(plan.settings, pooling="shared", year_effects=False)
        subset = design(replace(plan.table, frame=frame[chosen]), settings, until=int(frame["year"].max()))
        draws, note = refit(subset.program, replace(sampling, seed=sampling.seed + number))
        values.append(draws.values["theta"])
        for name in ("theta", "r", "process_sd"):
            rows.append(
                {
                    "part": part,
                    "regions": "; ".join(regions),
                    "parameter": name,
                    **_estimate(draws.values[name]),
                    "note": note,
                }
            )
    low, high = np.quantile(values[1] / values[0], [0.025, 0.975])
    agree = bool(low < 1 < high)
    message = (
        f"Theta in the {len(held)} held-out regions is {figure(low)} to {figure(high)} times that in the rest (95% "
        "interval)."
    )
    check = Check(
        "hold_out", "pass" if agree else "warn", message + " The regions differ: try --pooling partial." * (not agree)
    )
    return {"hold_out": pd.DataFrame(rows)}, [check]
