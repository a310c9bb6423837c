"""From the turkey's design to an `IntegratedFit`."""

from functools import partial
from typing import Any

import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from turkeyest.core.checks import attempted, dispensable
from turkeyest.estimators.integrated import checks, influence, refits
from turkeyest.estimators.integrated.design import Design
from turkeyest.estimators.integrated.estimates import population_draws
from turkeyest.estimators.integrated.peels import peeling
from turkeyest.estimators.integrated.results import IntegratedFit
from turkeyest.estimators.integrated.verdicts import density_dependence, mixing_of_totals, with_mixing
from turkeyest.inference.gathering import as_group, common_checks, common_groups, parameters_of, tree_of
from turkeyest.inference.sampling import Draws, Sampling, sample_and_derive
from turkeyest.likelihoods.marks import checks as of_marks
from turkeyest.likelihoods.marks.replicates import replicate


def _abundance(plan: Design, draws: Draws) -> xr.DataArray:
    return population_draws(plan, draws)["abundance"]


def conclude(
    plan: Design, draws: Draws, sampling: Sampling, found: dict[str, xr.DataArray] | None = None
) -> IntegratedFit:
    """`found` has the `population_draws`, if they are known already."""
    found, parameters, marks = (
        found or population_draws(plan, draws),
        parameters_of(plan.program, draws),
        plan.grid.marks,
    )
    groups, tables = common_groups(plan.program, draws, parameters, **found), {}
    verdicts = common_checks(plan.program, draws, pd.concat([parameters, mixing_of_totals(found["abundance"])]))
    verdicts += attempted(
        scale=lambda: checks.scale(plan, draws, found["abundance"]),
        density_dependence=lambda: density_dependence(plan.program, draws, "hens"),
        gaps=lambda: of_marks.verdict("gaps", plan.doubts, "No hunt lacks its kill for two years in a row."),
        timing=lambda: of_marks.timing(marks),
    )
    with dispensable(verdicts, "predictions", "Replicating the records"):
        fits, tables["predicted_harvest"] = checks.fit_to_records(plan, draws, sampling.seed)
        verdicts += fits
        if {"bands", "radios"} & set(checks.present(plan)):
            replicates = replicate(marks, plan.program, draws, sampling.seed)
            verdicts += of_marks.recoveries(replicates) + of_marks.telemetry(replicates)
    with dispensable(verdicts, "conflict", "Leaving out each kind of record"), threadpool_limits(1):
        leaving = plan.program, checks.leaving_out(plan), draws, found["abundance"], partial(_abundance, plan)
        tables["influence"] = influence.influence(*leaving, sampling)
        verdicts += influence.verdicts(tables["influence"], checks.offsets(plan, draws))
    if not plan.program.added:
        with dispensable(verdicts, "retrospective", "Refitting without the last years"):
            tables |= refits.peeled(peeling(plan), draws, found["abundance"], sampling)
            verdicts += refits.verdicts(tables)
    groups |= {name: as_group(rows.rename_axis("entry")) for name, rows in tables.items() if len(rows)}
    units = {name.replace("_", " "): rate.predictor.units for name, rate in plan.rates.items() if rate.predictor}
    about = plan.table, plan.program, plan.settings, sampling, groups, verdicts, plan.remarks
    units |= {"recruitment": dict(plan.recruitment.units)}
    falls = plan.unrecorded.query("season == 'fall'").groupby("year")["region"].unique()
    own: dict[str, Any] = {
        "dates": list(plan.grid.dates),
        "unrecorded_falls": {str(year): list(at) for year, at in falls.items()},
    }
    return IntegratedFit(tree_of(IntegratedFit.kind, *about, units=units, **own))


def fit(plan: Design, sampling: Sampling) -> IntegratedFit:
    draws, found = sample_and_derive(plan.program, sampling, lambda draws: with_mixing(population_draws(plan, draws)))
    return conclude(plan, draws, sampling, found)
