"""From records to a `RemovalFit`."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import attempted, dispensable, warn_of
from turkeyest.core.estimates import ALL, interval, with_totals
from turkeyest.estimators.removal import checks, heterogeneity
from turkeyest.estimators.removal.design import Design, design
from turkeyest.estimators.removal.layout import Layout
from turkeyest.estimators.removal.recovery import Recovered, recover
from turkeyest.estimators.removal.results import RemovalFit
from turkeyest.estimators.removal.ridge import sample
from turkeyest.estimators.removal.settings import Settings
from turkeyest.inference.diagnostics import mixing_table
from turkeyest.inference.gathering import as_group, common_checks, common_groups, parameters_of, tree_of
from turkeyest.inference.options import Records, deal
from turkeyest.inference.sampling import Draws, Sampling
from turkeyest.tables.daily import SEASON, read


def _on_grid(layout: Layout, by_season: np.ndarray, leading: tuple[str, ...] = ()) -> xr.DataArray:
    shape = [len(labels) for labels in layout.levels.values()]
    grid = np.full((*by_season.shape[:-1], np.prod(shape)), np.nan)
    grid[..., layout.seasons["cell"].to_numpy()] = by_season
    coords = {name: np.array(labels, int if name == "year" else object) for name, labels in layout.levels.items()}
    return xr.DataArray(grid.reshape(*by_season.shape[:-1], *shape), coords, (*leading, *SEASON))


def _constants(layout: Layout) -> xr.Dataset:
    constants = xr.Dataset({"recorded": _on_grid(layout, layout.seasons["recorded"].to_numpy()).fillna(0)})
    if "area" in layout.seasons:
        constants["area"] = _on_grid(layout, layout.seasons["area"].to_numpy()).reduce(np.fmax.reduce, "age")
    return constants


def _predictions(days: pd.DataFrame, recovered: Recovered, keys: list[str]) -> xr.Dataset:
    """The reports summed by `keys`, beside the 95% predictive interval of each sum."""
    seen = days["harvest"].notna().to_numpy()
    labels = [days[key].to_numpy()[seen] for key in keys]
    groups = days["harvest"][seen].groupby(labels, sort=False)
    if groups.ngroups == seen.sum():
        lower, median, upper = recovered.daily[:, seen].astype(float)
    else:
        group = groups.ngroup().to_numpy()
        lower, median, upper = interval(np.array([np.bincount(group, one[seen]) for one in recovered.replicates]).T)
    reported = groups.sum().rename_axis(keys).rename("reported")
    return as_group(reported.reset_index().assign(lower=lower, median=median, upper=upper).rename_axis("point"))


def _mixing_of_totals(abundance: xr.DataArray) -> pd.DataFrame:
    totals = with_totals(abundance)
    parts = []
    for part in (totals.sel(age=[ALL]), totals.sel(region=[ALL]).drop_sel(age=ALL)):
        names = [f"abundance[{':'.join(map(str, key))}]" for key in part[0, 0].stack(key=SEASON)["key"].values]
        parts.append(mixing_table(names, part.values))
    return pd.concat(parts, ignore_index=True)


def conclude(plan: Design, draws: Draws, sampling: Sampling) -> RemovalFit:
    """Recover abundance from the draws, check the fit, and gather all of it."""
    layout, recovered = plan.layout, recover(plan, draws, sampling)
    abundance, removals = (
        _on_grid(layout, values, ("chain", "draw")) for values in (recovered.abundance, recovered.removals)
    )
    parameters, totals = parameters_of(plan.program, draws), _mixing_of_totals(abundance)
    verdicts = [
        *common_checks(plan.program, draws, pd.concat([parameters, totals])),
        *attempted(
            predictive_fit=lambda: checks.predictive_fit(plan, recovered),
            depletion=lambda: checks.depletion(plan, recovered),
            heterogeneity=lambda: heterogeneity.check(plan, recovered),
            recorded_harvest=lambda: checks.recorded_harvest(plan, recovered),
            effort=lambda: checks.effort(plan),
            anchor=lambda: checks.anchors(plan, recovered),
        ),
        *plan.borrowed.checks,
    ]
    groups = common_groups(plan.program, draws, parameters, abundance=abundance, removals=removals) | {
        "constant_data": _constants(layout),
        "mixing_of_totals": as_group(totals.set_index("parameter")),
    }
    with dispensable(verdicts, "predictions", "Predicting the daily harvests"):
        groups["predicted_days"] = _predictions(layout.days, recovered, [*SEASON, "day"])
        groups["predicted_day_totals"] = _predictions(layout.days, recovered, ["age", "day"])
    predictors = {"density": layout.density, "catchability": layout.catchability}
    units = {name: predictor.units for name, predictor in predictors.items() if predictor}
    about = plan.table, plan.program, plan.settings, sampling, groups, verdicts, plan.remarks
    return RemovalFit(tree_of(RemovalFit.kind, *about, units=units, simulated=plan.borrowed.simulated))


def fit(data: Records, **options: Any) -> RemovalFit:
    """Fit the removal model to a file or DataFrame of daily harvests. Warns if a check does not pass.

    Model: `density`, `catchability`, `error`, `abundance`, `day_noise`, `heterogeneity`, `reporting_rate`,
    `anchors`, `anchors_from`, `anchors_of`, `priors`, `preset`. Sampler: `draws`, `chains`, `tune`, `seed`,
    `target_accept`, `cores`, `progress`. Reader: those of `read`.
    """
    table, settings, sampling = deal(data, options, read, Settings)
    plan = design(table, settings)
    result = conclude(plan, sample(plan.program, sampling), sampling)
    warn_of(result.checks())
    return result


def pymc_model(data: Records, *, model: Any = None, **options: Any) -> Any:
    """The model of `fit` with the same arguments, as a `pymc.Model` to read, change and sample.

    It is added to your own `model`, if one is given. A variable there that has a parameter's name takes its place.
    `turkeyest.from_pymc` makes a fit of the draws.
    """
    from turkeyest.inference.open_model.building import Origin, open_model, with_stand_in

    table, settings, sampling = deal(data, with_stand_in("reporting_rate", options, model), read, Settings)
    return open_model(Origin(design(table, settings), sampling, conclude), model)
