"""From records to a `RickerFit`."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, attempted, dispensable, warn_of
from turkeyest.estimators.ricker import assessment, checks
from turkeyest.estimators.ricker.classical import cross_check
from turkeyest.estimators.ricker.design import Design, design
from turkeyest.estimators.ricker.results import RickerFit
from turkeyest.estimators.ricker.settings import Settings
from turkeyest.estimators.ricker.states import States, recover
from turkeyest.estimators.ricker.table import read
from turkeyest.inference.gathering import as_group, common_checks, common_groups, parameters_of, tree_of
from turkeyest.inference.options import Records, deal
from turkeyest.inference.sampling import Draws, Sampling, sample


def _latent_index(plan: Design, draws: Draws, log_share: np.ndarray) -> xr.DataArray:
    first = plan.series.drop_duplicates("region")
    region = plan.steps["region"].map({name: i for i, name in enumerate(first["region"])}).to_numpy()
    years = np.arange(plan.steps["year"].min(), plan.steps["year"].max() + 1)
    grid = np.full((*log_share.shape[:2], len(first), years.size), np.nan, np.float32)
    capacity = draws.values["carrying_capacity"][..., first.index].astype(np.float32)
    grid[..., region, plan.steps["year"] - years[0]] = capacity[..., region] * np.exp(np.clip(log_share, -30, 30))
    coords = {
        "region": first["region"].to_numpy(object),
        "year": years,
        "units": ("region", first["index_type"].to_numpy(object)),
    }
    return xr.DataArray(grid, coords, ("chain", "draw", "region", "year"))


def _examine(
    plan: Design, draws: Draws, states: States, sampling: Sampling, verdicts: list[Check]
) -> dict[str, pd.DataFrame]:
    """The tables of the checks, the cross-check and the refits. Their verdicts are added to `verdicts`."""
    settings, values, tables = plan.settings, draws.values, {}
    theta_prior, r_prior = (prior for name in ("theta", "r") for prior in plan.program[name].priors or ())
    verdicts += attempted(
        series=lambda: checks.series_used(plan.screened),
        theta=lambda: checks.theta_learned(
            values["theta"], values["r"], theta_prior, r_prior, checks.lone_witness(plan, states.log_share)
        ),
    )
    with dispensable(verdicts, "autocorrelation", "The check of the residuals"):
        residuals = checks.residual_table(plan, states.residual)
        tables["autocorrelation"] = checks.autocorrelation(residuals)
        verdicts.append(checks.independent_years(tables["autocorrelation"]))
        verdicts += attempted(synchrony=lambda: checks.independent_regions(residuals, settings.year_effects))
    with dispensable(verdicts, "cross_check", "The cross-check by least squares"):
        spring_rate = float(values["spring_rate"].sum(axis=-1).mean() + plan.program.data["known_spring_rate"])
        tables |= cross_check(plan, spring_rate, sampling.seed)
    refits = {
        "peels": lambda: assessment.peel(plan, draws, states, sampling),
        "hold_out": lambda: assessment.hold_out(plan, sampling),
    }
    for name, run in refits.items():
        if getattr(settings, name):
            with dispensable(verdicts, name, f"Refitting for {name}"):
                more_tables, more_checks = run()
                tables |= more_tables
                verdicts += more_checks
    return tables


def conclude(plan: Design, draws: Draws, sampling: Sampling) -> RickerFit:
    table, settings = plan.table, plan.settings
    states = recover(plan, draws, sampling.seed)
    parameters = parameters_of(plan.program, draws)
    verdicts = common_checks(plan.program, draws, parameters)
    tables = _examine(plan, draws, states, sampling, verdicts)
    tables["screening"] = plan.screened
    tables["observations"] = plan.seen[["region", "index_type", "year", "value", "series"]]

    groups = common_groups(plan.program, draws, parameters, latent_index=_latent_index(plan, draws, states.log_share))
    groups |= {name: as_group(rows.reset_index(drop=True).rename_axis("entry")) for name, rows in tables.items()}
    return RickerFit(tree_of(RickerFit.kind, table, plan.program, settings, sampling, groups, verdicts, plan.remarks))


def fit(data: Records, **options: Any) -> RickerFit:
    """Fit the theta-Ricker model to a file or DataFrame of yearly indices. Warns if a check does not pass.

    Model: `preset`, `pooling`, `year_effects`, `spring_rate`, `priors`. Refits: `peels`, `hold_out`. The sampler's
    and the reader's options are those of `removal.fit`.
    """
    table, settings, sampling = deal(data, options, read, Settings)
    plan = design(table, settings)
    if settings.peels:  # refuse impossible refits before any long work
        assessment.require_peels(plan)
    if settings.hold_out:
        assessment.held_out_regions(plan, sampling.seed)
    result = conclude(plan, sample(plan.program, sampling), sampling)
    warn_of(result.checks())
    return result


def pymc_model(data: Records, *, model: Any = None, **options: Any) -> Any:
    """The model of `fit` with the same arguments, as a `pymc.Model` to read, change and sample.

    It is added to your own `model`, if one is given. A variable there that has a parameter's name takes its place.
    `turkeyest.from_pymc` makes a fit of the draws.
    """
    from turkeyest.inference.open_model.building import Origin, open_model, with_stand_in

    table, settings, sampling = deal(data, with_stand_in("spring_rate", options, model), read, Settings)
    return open_model(Origin(design(table, settings), sampling, conclude), model)
