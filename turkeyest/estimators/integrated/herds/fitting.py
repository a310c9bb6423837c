"""From a herd's design to a `HerdFit`."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from turkeyest.core.checks import attempted, dispensable
from turkeyest.core.errors import InputError
from turkeyest.estimators.integrated import influence, refits
from turkeyest.estimators.integrated.herds import checks, classical, scale
from turkeyest.estimators.integrated.herds.design import Design, design
from turkeyest.estimators.integrated.herds.estimates import GROUP, abundance_draws, population_draws
from turkeyest.estimators.integrated.herds.results import HerdFit
from turkeyest.estimators.integrated.herds.shifts import shifts
from turkeyest.estimators.integrated.verdicts import density_dependence, mixing_of_totals, with_mixing
from turkeyest.inference.gathering import as_group, common_checks, common_groups, parameters_of, tree_of
from turkeyest.inference.sampling import Draws, Sampling, sample_and_derive
from turkeyest.likelihoods.marks.checks import verdict
from turkeyest.populations.herd_cycle import BOTH, FEMALE, Cycle


def _until(plan: Design, last: int) -> Design:
    """With the same life cycle. What came after the last hunt's own year drops out when it is laid out."""
    frame, grid = plan.table.frame, plan.grid
    kept = frame[frame["year"] <= last + (frame["record"] != "harvest")]
    settings = replace(
        plan.settings,
        closed=[one for one in plan.settings.closed if int(one.get("year", last)) <= last],
        sexes={BOTH: "both", (FEMALE,): "female"}.get(grid.cycle.sexes, "pooled"),
        ages=f"{grid.cycle.youngest}-{grid.pooled_from}",
    )
    own = design(replace(plan.table, frame=kept), settings, every_prior=False)
    if bool(own.rates["registration"].predictor) != bool(plan.rates["registration"].predictor):
        raise InputError(f"No survey up to {last} tells of the registration. Ask for fewer peels.")
    return own


def _peeling(plan: Design) -> refits.Peeling:
    years = sorted({one.year for one in plan.totals})
    return refits.Peeling(plan, years, partial(_until, plan), lambda *fit: {"abundance": abundance_draws(*fit)})


def _registered(plan: Design, found: dict[str, xr.DataArray]) -> np.ndarray:
    if "registered" not in found:
        return np.ones(1)
    mean = found["registered"].mean(["chain", "draw"], skipna=False).fillna(1)
    return mean.transpose(GROUP, "sex", "region", "year").values[plan.groups.of_age]


def conclude(plan: Design, draws: Draws, sampling: Sampling, found: dict[str, xr.DataArray] | None = None) -> HerdFit:
    """`found` has the `population_draws`, if they are known already."""
    found, parameters = found or population_draws(plan, draws), parameters_of(plan.program, draws)
    groups, tables, abundance = common_groups(plan.program, draws, parameters, **found), {}, found["abundance"]
    verdicts = common_checks(plan.program, draws, pd.concat([parameters, mixing_of_totals(abundance)]))
    own: dict[str, Any] = {"cycle": [getattr(plan.grid.cycle, field.name) for field in fields(Cycle)], "trusted": ""}
    own["borrowing"] = scale.borrowing(plan)
    with dispensable(verdicts, "scale", "The check 'scale'"):
        verdicts.append(scale.verdict(plan, draws, abundance, scores := scale.prior_scores(plan, draws)))
        if verdicts[-1].status != "pass":
            changes = shifts(plan)
            own["trusted"] = scale.still_trusted(plan, abundance, scores, bool(changes))
            verdicts.append(verdict("regulations", changes, "No shift of the kill between the sexes is unexplained."))
    verdicts += attempted(
        density_dependence=lambda: density_dependence(plan.program, draws, "mothers"),
        gaps=lambda: verdict("gaps", list(dict.fromkeys(plan.doubts)), "No hunt or class had to be guessed at."),
    )
    with dispensable(verdicts, "predictions", "Replicating the records"):
        fits, tables["predicted_harvest"] = checks.fit_to_records(plan, draws, sampling.seed)
        verdicts += fits
    with dispensable(verdicts, "classical", "Sex-age-kill and Downing's reconstruction"):
        tables["classical"] = classical.reconstructions(plan, _registered(plan, found), sampling.seed)
    with dispensable(verdicts, "conflict", "Leaving out each kind of record"), threadpool_limits(1):
        leaving = plan.program, checks.leaving_out(plan), draws, abundance, partial(abundance_draws, plan)
        tables["influence"] = influence.influence(*leaving, sampling)
        verdicts += influence.verdicts(tables["influence"], checks.offsets(plan, draws))
    if not plan.program.added:
        with dispensable(verdicts, "retrospective", "Refitting without the last years"):
            tables |= refits.peeled(_peeling(plan), draws, abundance, sampling)
            verdicts += refits.verdicts(tables)
    groups |= {name: as_group(rows.rename_axis("entry")) for name, rows in tables.items() if len(rows)}
    units = {name.replace("_", " "): rate.predictor.units for name, rate in plan.rates.items() if rate.predictor}
    about = plan.table, plan.program, plan.settings, sampling, groups, verdicts, plan.remarks
    return HerdFit(tree_of(HerdFit.kind, *about, units=units, **own))


def fit(plan: Design, sampling: Sampling) -> HerdFit:
    draws, found = sample_and_derive(plan.program, sampling, lambda draws: with_mixing(population_draws(plan, draws)))
    return conclude(plan, draws, sampling, found)
