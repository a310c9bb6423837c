"""Refits that predict counts which they have not seen: scattered through the series, or a survey ahead."""

from dataclasses import replace

import pandas as pd
from scipy import stats

from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError
from turkeyest.core.progress import announce
from turkeyest.estimators.deer.design import Design, design
from turkeyest.estimators.deer.states import Herds
from turkeyest.inference.sampling import Sampling, refit

_FEWEST_SURVEYS = 2


def refits(plan: Design) -> dict[str, list[Design]]:
    """The designs that the settings ask for, by the name of their table."""
    counts, settings, found = plan.layout.counts, plan.settings, {}
    if settings.hold_out:
        spared = counts[counts.groupby("region")["row"].transform("size") > 1]
        if spared.empty:
            raise InputError("No herd has two counts, so none can be held out. Leave out hold_out.")
        folds = spared.groupby(spared.groupby("region").cumcount() % settings.hold_out)["row"]
        found["hold_out"] = [design(plan.table, settings, hidden=pd.Index(rows)) for _, rows in folds]
    if settings.peels:
        years = sorted(set(counts["step_year"]))
        if settings.peels > len(years) - _FEWEST_SURVEYS:
            raise InputError(
                f"{settings.peels} peels would leave under two of the {len(years)} survey years. Ask for fewer."
            )
        found["hindcast"] = [design(plan.table, settings, until=year) for year in years[-settings.peels :]]
    return found


def predictions(name: str, parts: list[Design], sampling: Sampling) -> tuple[pd.DataFrame, Check]:
    rows = []
    for number, part in enumerate(parts, 1):
        announce(f"Refit {number} of {len(parts)}, for {name}.csv.", sampling.progress)
        draws, note = refit(part.program, replace(sampling, seed=sampling.seed + number))
        rows.append(Herds(part, draws).unfitted_counts(sampling.seed).assign(note=note))
    table = pd.concat(rows).sort_values(["region", "year"], ignore_index=True)
    inside = int(table["rank"].between(0.025, 0.975).sum())
    half = int(table["rank"].between(0.25, 0.75).sum())
    which = "held out of the fit" if name == "hold_out" else "predicted from the earlier surveys alone"
    message = f"Of {len(table)} counts {which}, {inside} lie in their 95% predictive intervals, and {half} in the 50%."
    if stats.binom.cdf(inside, len(table), 0.95) < 0.025:
        return table, Check(name, "warn", f"{message} That is too few: the model is surer than it should be.")
    return table, Check(name, "pass", message)
