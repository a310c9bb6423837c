"""From records to a `BandsFit`."""

from typing import Any

import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, attempted, dispensable, warn_of
from turkeyest.core.estimates import ALL
from turkeyest.estimators.bands import checks, classical, estimates
from turkeyest.estimators.bands.design import Design, design
from turkeyest.estimators.bands.lincoln import lincoln
from turkeyest.estimators.bands.results import BandsFit, mean_rates
from turkeyest.estimators.bands.settings import Settings
from turkeyest.estimators.bands.table import read
from turkeyest.inference.gathering import as_group, common_checks, common_groups, parameters_of, tree_of
from turkeyest.inference.options import Records, deal
from turkeyest.inference.sampling import Draws, Sampling, sample
from turkeyest.likelihoods.marks import checks as of_marks
from turkeyest.likelihoods.marks.replicates import each_draw, replicate
from turkeyest.likelihoods.marks.settings import SHARES
from turkeyest.tables.marks.roles import RECOVERY


def _predicted(
    plan: Design, draws: Draws, seed: int, means: dict[str, xr.DataArray]
) -> tuple[list[Check], dict[str, pd.DataFrame]]:
    """The checks that set the records beside replicates, and the tables behind their plots."""
    found = replicate(plan.layout, plan.program, draws, seed)
    verdicts = attempted(
        recoveries=lambda: of_marks.recoveries(found),
        telemetry=lambda: of_marks.telemetry(found),
        information=lambda: checks.information(plan, found, means),
    )
    bands = found.counts["record"] == RECOVERY
    return verdicts, {
        "predicted_years": found.sums(["record", "fate", "year"]),
        "predicted_lags": found.sums(["years_since"], bands),
        "predicted_rewards": found.sums(["reward"], bands & (found.counts["years_since"] == 0)),
    }


def conclude(plan: Design, draws: Draws, sampling: Sampling) -> BandsFit:
    rates, marked = estimates.rate_draws(plan, draws), estimates.numbers_marked(plan, draws)
    parameters, tables = parameters_of(plan.program, draws), {"coefficients": estimates.coefficients(plan, draws)}
    groups = common_groups(plan.program, draws, parameters, **rates) | {"constant_data": marked}
    verdicts = common_checks(plan.program, draws, parameters)
    with dispensable(verdicts, "predictions", "Replicating the records"):
        found, predicted = _predicted(plan, draws, sampling.seed, mean_rates(rates, marked))
        verdicts += found
        tables |= predicted
    verdicts += attempted(timing=lambda: of_marks.timing(plan.layout), reporting=lambda: checks.reporting(plan, draws))
    with dispensable(verdicts, "cross_check", "The cross-check by Brownie's closed forms"):
        if len(closed := classical.brownie(plan)):
            tables["brownie"] = classical.beside_model(plan, closed, rates)
    with dispensable(verdicts, "cross_check", "Lincoln's abundance"):
        tables["lincoln"] = lincoln(plan, each_draw(plan.program, draws, 1000), sampling.seed)
    remarks = list(plan.remarks)
    if plan.table.frame.get("harvest", pd.Series()).notna().any() and not len(tables.get("lincoln", [ALL])):
        remarks.append(
            "No row of the harvest has the region, year and class of a marked animal, so it gives no abundance."
        )
    groups |= {name: as_group(rows.rename_axis("entry")) for name, rows in tables.items() if len(rows)}
    units = {name.replace("_", " "): own.units for name, own in plan.predictors.items() if own}
    about = plan.table, plan.program, plan.settings, sampling, groups, verdicts, remarks
    year = plan.layout.year
    months = {season: None if year.undated else int(opener) + 1 for season, opener in year.openers.items()}
    return BandsFit(tree_of(BandsFit.kind, *about, units=units, opening_months=months))


def fit(data: Records | None = None, **options: Any) -> BandsFit:
    """Fit harvest rate and survival to band `recoveries`, `telemetry` or both. Warns if a check does not pass.

    Model: `survival`, `harvest_rate`, `reporting`, `reporting_rate`, `band_loss`, `marking_loss`, `openers`, `closed`,
    `release_month`, `release_year`, `last_season`, `total_survival`, `priors`. The sampler's options are those of
    `removal.fit`, and the reader's those of `read`.
    """
    table, settings, sampling = deal(data, options, read, Settings)
    plan = design(table, settings)
    result = conclude(plan, sample(plan.program, sampling), sampling)
    warn_of(result.checks())
    return result


def pymc_model(data: Records | None = None, *, model: Any = None, **options: Any) -> Any:
    """The model of `fit` with the same arguments, as a `pymc.Model` to read, change and sample.

    It is added to your own `model`, if one is given. A variable there that has a parameter's name takes its place.
    `turkeyest.from_pymc` makes a fit of the draws.
    """
    from turkeyest.inference.open_model.building import Origin, open_model, with_stand_in

    chosen: Any = options
    for name in SHARES:
        chosen = with_stand_in(name, chosen, model)
    table, settings, sampling = deal(data, chosen, read, Settings)
    return open_model(Origin(design(table, settings), sampling, conclude), model)
