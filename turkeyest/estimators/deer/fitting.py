"""From records to a `DeerFit`."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import attempted, dispensable, warn_of
from turkeyest.estimators.deer import assessment, checks
from turkeyest.estimators.deer.classical import cross_check
from turkeyest.estimators.deer.design import PAIRS, Design, design
from turkeyest.estimators.deer.results import DeerFit
from turkeyest.estimators.deer.settings import Settings
from turkeyest.estimators.deer.states import Herds, correlations_of, rates_of
from turkeyest.estimators.deer.table import read
from turkeyest.inference.diagnostics import mixing_table
from turkeyest.inference.gathering import as_group, common_checks, common_groups, named_rows, parameters_of, tree_of
from turkeyest.inference.mixing import mixing
from turkeyest.inference.options import Records, deal
from turkeyest.inference.priors import full_name
from turkeyest.inference.sampling import Draws, Sampling, sample_and_derive
from turkeyest.populations.herd import CLASSES

_Derived = tuple[dict[str, xr.DataArray], pd.DataFrame]


def _on_grid(plan: Design, by_step: np.ndarray) -> xr.DataArray:
    levels, shape = plan.layout.levels, by_step.shape[1:3]
    grid = np.full((*shape, *map(len, levels.values())), np.nan)
    grid.reshape(*shape, -1)[..., plan.layout.cells] = np.moveaxis(by_step, 0, -1).reshape(*shape, -1)
    coords = {name: np.array(labels, int if name == "year" else object) for name, labels in levels.items()}
    return xr.DataArray(grid, coords, ("chain", "draw", *coords))


def _derived(plan: Design, draws: Draws) -> _Derived:
    """What the paper estimates directly and we do not, for the posterior and for the table of parameters."""
    rates, correlations = rates_of(plan, draws), correlations_of(draws)
    females, males = rates.composition
    single = {"females_per_young": females, "males_per_young": males, "low_density_lambda": rates.growth(0.0)}
    names = [*single, *(full_name("correlation", pair) for pair in PAIRS)]
    together = np.concatenate([*single.values(), correlations], axis=-1)
    variables = {name: xr.DataArray(values[..., 0], dims=("chain", "draw")) for name, values in single.items()}
    pairs = {"correlation_of": np.array(PAIRS, object)}
    variables["correlation"] = xr.DataArray(correlations, pairs, ("chain", "draw", "correlation_of"))
    return variables, named_rows(names, together, mixing(together)).assign(prior="")


def conclude(
    plan: Design,
    draws: Draws,
    sampling: Sampling,
    refits: dict[str, list[Design]] | None = None,
    known: _Derived | None = None,
) -> DeerFit:
    layout, herds = plan.layout, Herds(plan, draws)
    variables, derived = known or _derived(plan, draws)
    parameters = pd.concat([parameters_of(plan.program, draws), derived], ignore_index=True)
    names = [f"abundance[{row.region}:{row.year}:{name}]" for name in CLASSES for row in layout.steps.itertuples()]
    states = mixing_table(names, np.concatenate(herds.after, axis=-1))
    verdicts = [
        *common_checks(plan.program, draws, pd.concat([parameters, states])),
        *attempted(
            replacement=lambda: checks.replacement(herds),
            carrying_capacity=lambda: checks.capacity(herds),
            sightability=lambda: checks.sightability(plan),
            vital_rates=lambda: checks.vital_rates(herds),
            residuals=lambda: checks.residuals(herds),
            composition=lambda: checks.composition(herds),
            recent_count=lambda: checks.recent_count(herds),
            small_herds=lambda: checks.small_herds(herds),
        ),
    ]
    counts = layout.counts[["region", "year", "step_year", "hunted", "log_count", "variance"]]
    tables = {"counts": counts.astype({"hunted": int})}
    with dispensable(verdicts, "predictions", "Predicting each count from the year before"):
        tables["predictions"] = herds.year_ahead(sampling.seed)
    with dispensable(verdicts, "cross_check", "The cross-check by least squares"):
        tables["classical"] = cross_check(plan)
    for name, parts in (refits or {}).items():
        with dispensable(verdicts, name, f"Refitting for {name}.csv"):
            tables[name], verdict = assessment.predictions(name, parts, sampling)
            verdicts.append(verdict)
    removals = np.where(layout.steps["needed"] | layout.steps.notna().all(axis=1), herds.before - herds.after, np.nan)
    variables |= {"abundance": _on_grid(plan, herds.after), "removals": _on_grid(plan, removals)}
    groups = common_groups(plan.program, draws, parameters, **variables)
    groups |= {name: as_group(rows.reset_index(drop=True).rename_axis("entry")) for name, rows in tables.items()}
    return DeerFit(
        tree_of(DeerFit.kind, plan.table, plan.program, plan.settings, sampling, groups, verdicts, layout.remarks)
    )


def run(plan: Design, sampling: Sampling) -> DeerFit:
    refits = assessment.refits(plan)  # before any long work, in case one is impossible
    draws, known = sample_and_derive(plan.program, sampling, lambda draws: (own := _derived(plan, draws), own[1]))
    return conclude(plan, draws, sampling, refits, known)


def fit(data: Records, **options: Any) -> DeerFit:
    """Fit the deer model to a file or DataFrame of counts, samples and harvests. Warns if a check does not pass.

    Model: `census`, `sample`, `gamma`, `sightability`, `surveyed_share`, `priors`. Refits: `hold_out`, `peels`. The
    sampler's and the reader's options are those of `removal.fit`.
    """
    table, settings, sampling = deal(data, options, read, Settings)
    result = run(design(table, settings), sampling)
    warn_of(result.checks())
    return result


def pymc_model(data: Records, *, model: Any = None, **options: Any) -> Any:
    """The model of `fit` with the same arguments, as a `pymc.Model` to read, change and sample.

    It is added to your own `model`, if one is given. A variable there that has a parameter's name takes its place.
    `turkeyest.from_pymc` makes a fit of the draws.
    """
    from turkeyest.inference.open_model.building import Origin, open_model, with_stand_in

    table, settings, sampling = deal(data, with_stand_in("sightability", options, model), read, Settings)
    return open_model(Origin(design(table, settings), sampling, conclude), model)
