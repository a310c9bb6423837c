"""From records to a `ProductionFit`."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, attempted, dispensable, warn_of
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.production.classical import cross_check
from turkeyest.estimators.production.design import Design, Settings, design
from turkeyest.estimators.production.results import ProductionFit
from turkeyest.inference.gathering import as_group, common_checks, common_groups, parameters_of, tree_of
from turkeyest.inference.options import Records, deal
from turkeyest.inference.sampling import Draws, Sampling, sample
from turkeyest.tables.broods import has_record, measure, observed, read

_MOST_CORRELATION = 0.8
_YEARS_PER_COVARIATE = 2
_FEWEST_SEEN = 10


def _production(plan: Design, beta: np.ndarray) -> xr.DataArray:
    values = np.exp(plan.predictor.matrix @ beta.reshape(-1, beta.shape[-1]).T).T.reshape(*beta.shape[:2], -1)
    region, regions = pd.factorize(plan.rows["region"])
    year, years = pd.factorize(plan.rows["year"], sort=True)

    def on_grid(by_row: np.ndarray) -> np.ndarray:
        grid = np.full((*by_row.shape[:-1], len(regions), len(years)), np.nan)
        grid[..., region, year] = by_row
        return grid

    coords: dict[str, Any] = {"region": regions.to_numpy(object), "year": years.to_numpy()}
    for name, column in (("observed", observed(plan.rows)), ("recorded", has_record(plan.rows))):
        coords[name] = (("region", "year"), on_grid(column.to_numpy(float)))
    return xr.DataArray(on_grid(values), coords, ("chain", "draw", "region", "year"))


def _near_empty(rows: pd.DataFrame) -> list[str]:
    """The regions with almost no poults, hens or broods in all their years, unless every region is such.

    The log of next to nothing has no lower bound, so one of them would drag a geometric mean anywhere.
    """
    if measure(rows) == "ratio":
        return []
    counted = ["poults", "hens"] if measure(rows) == "counts" else ["broods"]
    few = rows[has_record(rows)].groupby("region", sort=False)[counted].sum().min(axis=1) < _FEWEST_SEEN
    return [] if few.all() else few.index[few].tolist()


def _region_checks(plan: Design) -> list[Check]:
    if not (regions := _near_empty(plan.rows)):
        return []
    what = "broods" if measure(plan.rows) == "broods" else "poults or hens"
    message = (
        f"Region {listing(regions)} has under {_FEWEST_SEEN} {what} in all its years, and is left out of the typical "
        "production of all regions. Sum small units into larger regions."
    )
    return [Check("regions", "warn", message)]


def _typical(plan: Design, beta: np.ndarray) -> xr.DataArray:
    """The intercept, the trend at the last year with records, and each region's effect and own mean covariates."""
    predictor, rows = plan.predictor, plan.rows.reset_index(drop=True)
    matrix, recorded = predictor.matrix.toarray(), has_record(rows)
    passing = [predictor.terms[term] != "region" for term in predictor.term_of_effect]
    matrix[:, len(predictor.coefficients) :][:, passing] = 0
    if "year" in predictor.coefficients:
        column = predictor.coefficients.index("year")
        matrix[:, column] = matrix[recorded, column].max()
    by_region = pd.DataFrame(matrix[recorded]).groupby(rows["region"][recorded].to_numpy(), sort=False).mean()
    by_region.loc[ALL] = by_region.drop(_near_empty(rows)).mean()
    coords = {"typical_region": by_region.index.to_numpy(object)}
    return xr.DataArray(np.exp(beta @ by_region.to_numpy().T), coords, ("chain", "draw", "typical_region"))


def _covariate_checks(plan: Design) -> list[Check]:
    if not plan.covariates:
        return []
    recorded, problems = has_record(plan.rows), []
    known, new = plan.rows.loc[recorded, plan.covariates], plan.rows.loc[~recorded, plan.covariates]
    correlation = known.corr().abs().where(np.triu(np.ones((known.shape[1],) * 2, bool), 1)).stack()
    if alike := [f"{a} and {b}" for a, b in correlation.index[correlation > _MOST_CORRELATION]]:
        problems.append(
            f"{listing(alike)} move together, so their effects cannot be told apart. Keep one of each pair."
        )
    years = plan.rows.loc[recorded, "year"].nunique()
    if years < _YEARS_PER_COVARIATE * len(plan.covariates):
        problems.append(
            f"{years} years are few for {len(plan.covariates)} covariates, because regions share their weather. Use "
            "fewer."
        )
    margin = 0.5 * (known.max() - known.min())  # a new record alone is common, and widens its own interval
    if beyond := new.columns[((new > known.max() + margin) | (new < known.min() - margin)).any()].tolist():
        problems.append(f"A prediction has {listing(beyond)} well beyond the values that were fitted.")
    fine = "The covariates are distinct, few enough for the years, and no prediction goes far beyond their range."
    return [Check("covariates", "warn" if problems else "pass", " ".join(problems) or fine)]


def conclude(plan: Design, draws: Draws, sampling: Sampling) -> ProductionFit:
    table, settings = plan.table, plan.settings
    beta = np.concatenate(
        [draws.values[f"production_{part}"] for part in ("intercept", "coefficient", "effect")], axis=-1
    )
    parameters = parameters_of(plan.program, draws)
    groups = common_groups(
        plan.program, draws, parameters, production=_production(plan, beta), typical=_typical(plan, beta)
    )
    verdicts = common_checks(plan.program, draws, parameters)
    verdicts += attempted(covariates=lambda: _covariate_checks(plan), regions=lambda: _region_checks(plan))
    with dispensable(verdicts, "cross_check", "The cross-check by regressions"):
        found = cross_check(plan.rows, plan.candidates, settings.trend)
        groups |= {name: as_group(rows.rename_axis("entry")) for name, rows in found.items()}
    about = {
        "measure": measure(plan.rows),
        "covariates": plan.covariates,
        "units": {"production": plan.predictor.units},
    }
    return ProductionFit(
        tree_of(ProductionFit.kind, table, plan.program, settings, sampling, groups, verdicts, plan.remarks, **about)
    )


def fit(data: Records, **options: Any) -> ProductionFit:
    """Fit production against weather and mast, from a file or DataFrame. Warns if a check does not pass.

    Model: `covariates`, `candidates`, `trend`, `priors`. The sampler's and the reader's options are those of
    `removal.fit`. A row with covariates and no counts is predicted.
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
    from turkeyest.inference.open_model.building import Origin, open_model

    table, settings, sampling = deal(data, options, read, Settings)
    return open_model(Origin(design(table, settings), sampling, conclude), model)
