"""From records to an `IntegratedFit`."""

from typing import Any

import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from turkeyest.core.checks import attempted, dispensable, warn_of
from turkeyest.core.estimates import with_totals
from turkeyest.estimators.integrated import checks, refits
from turkeyest.estimators.integrated.design import Design, design
from turkeyest.estimators.integrated.estimates import population_draws
from turkeyest.estimators.integrated.influence import influence, present
from turkeyest.estimators.integrated.results import IntegratedFit
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.estimators.integrated.table import read
from turkeyest.inference.diagnostics import mixing_table
from turkeyest.inference.gathering import as_group, common_checks, common_groups, parameters_of, tree_of
from turkeyest.inference.options import Records, deal
from turkeyest.inference.sampling import Draws, Sampling, sample
from turkeyest.likelihoods.marks import checks as of_marks
from turkeyest.likelihoods.marks.replicates import replicate
from turkeyest.likelihoods.marks.settings import SHARES


def _mixing_of_totals(abundance: xr.DataArray) -> pd.DataFrame:
    """Of each sex in the first and the last year. The years between follow the recruits, which the sampler watches."""
    totals = with_totals(abundance.isel(year=[0, -1]).sum("age"), dims=("region",))
    keys = totals[0, 0].stack(key=totals.dims[2:])["key"].values
    return mixing_table([f"abundance[{':'.join(map(str, key))}]" for key in keys], totals.values)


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
    verdicts = common_checks(plan.program, draws, pd.concat([parameters, _mixing_of_totals(found["abundance"])]))
    verdicts += attempted(
        scale=lambda: checks.scale(plan, draws, found["abundance"]),
        density_dependence=lambda: checks.density_dependence(plan, draws),
        gaps=lambda: of_marks.verdict("gaps", plan.doubts, "No hunt lacks its kill for two years in a row."),
        timing=lambda: of_marks.timing(marks),
    )
    with dispensable(verdicts, "predictions", "Replicating the records"):
        fits, tables["predicted_harvest"] = checks.fit_to_records(plan, draws, sampling.seed)
        verdicts += fits
        if {"bands", "radios"} & set(present(plan)):
            replicates = replicate(marks, plan.program, draws, sampling.seed)
            verdicts += of_marks.recoveries(replicates) + of_marks.telemetry(replicates)
    with dispensable(verdicts, "conflict", "Leaving out each kind of record"), threadpool_limits(1):
        tables["influence"] = influence(plan, draws, found["abundance"], sampling)
        verdicts += checks.conflicts(plan, draws, tables["influence"])
    if not plan.program.added:
        with dispensable(verdicts, "retrospective", "Refitting without the last years"):
            tables |= refits.peeled(plan, draws, found["abundance"], sampling)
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


def fit(data: Records, **options: Any) -> IntegratedFit:
    """Fit the whole life cycle to the yearly harvest and any other records. Warns if a check does not pass.

    Model: `species`, `survival`, `harvest_rate`, `recruitment`, `registration_rate`, `harvest_cv`, `peels`, `priors`,
    and those of `bands.fit` but for `total_survival`. The sampler's options are those of `removal.fit`, and the
    reader's those of `read`.
    """
    table, settings, sampling = deal(data, options, read, Settings)
    plan, found = design(table, settings), dict[str, xr.DataArray]()

    def watch(draws: Draws) -> pd.DataFrame:
        found.update(population_draws(plan, draws))
        return _mixing_of_totals(found["abundance"])

    result = conclude(plan, sample(plan.program, sampling, watch), sampling, found)
    warn_of(result.checks())
    return result


def pymc_model(data: Records, *, model: Any = None, **options: Any) -> Any:
    """The model of `fit` with the same arguments, as a `pymc.Model` to read, change and sample.

    It is added to your own `model`, if one is given. A variable there that has a parameter's name takes its place.
    `turkeyest.from_pymc` makes a fit of the draws.
    """
    from turkeyest.inference.open_model.building import Origin, open_model, with_stand_in

    chosen: Any = options
    for name in (*SHARES, "registration_rate"):
        chosen = with_stand_in(name, chosen, model)
    table, settings, sampling = deal(data, chosen, read, Settings)
    return open_model(Origin(design(table, settings), sampling, conclude), model)
