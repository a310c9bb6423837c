"""From a stored fit back to the design that made it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ratio
from turkeyest.inference.drawn_prior import SET_IN_PYMC, DrawnPrior, Prior
from turkeyest.inference.gathering import elements
from turkeyest.inference.priors import full_name
from turkeyest.inference.program import Parameter
from turkeyest.tables.tidy import Table

Values = dict[str, np.ndarray]


@dataclass(frozen=True)
class Reopened:
    """`latent(posterior, values, seed, progress)` gives the open model's latent variables for some of a fit's draws,
    whose parameters have those `values`. `results` are the draws of the fit's main findings, by name."""

    design: Any
    results: Mapping[str, xr.DataArray] = field(default_factory=dict)
    latent: Callable[[xr.Dataset, Values, int, bool], Values] = lambda *_: {}


def latest(name: str, draws: xr.DataArray) -> dict[str, xr.DataArray]:
    """From draws by region and year: those of each region's last year, and their ratio to its first, as `results`."""
    found = {}
    for region in draws["region"].values if draws.sizes["region"] > 2 else draws["region"].values[-1:]:
        own = draws.sel(region=region).dropna("year", how="all")
        if years := own["year"].values.tolist():
            found[f"{name}[{region}:{years[-1]}]"] = own.isel(year=-1)
        if len(years) > 1:
            found[f"lambda[{region}:{years[0]} to {years[-1]}]"] = ratio(
                own.isel(year=-1, drop=True), own.isel(year=0, drop=True)
            )
    return found


def stored_table(fit: Any) -> Table:
    frame = fit.data
    text = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    return Table(frame.astype(dict.fromkeys(text, object)), fit.about("source"), [])


def stored_priors(fit: Any) -> dict[str, Prior]:
    drawn = dict(elements(fit.tree["prior"].to_dataset())) if "prior" in fit.tree else {}
    return {
        name: DrawnPrior(drawn[name]) if text.startswith(SET_IN_PYMC) else Distribution.parse(text)
        for name, text in fit.about("priors").items()
    }


def values_of(parameters: Any, posterior: xr.Dataset) -> Values:
    """Those that a fit keeps, each as (chain, draw, element)."""
    shape = posterior.sizes["chain"], posterior.sizes["draw"], -1
    return {p.name: posterior[p.name].values.reshape(shape) for p in parameters if p.labels}


def as_fitted(design: Any, fit: Any) -> Any:
    """The design with the priors that the fit had, whatever the defaults are now."""
    priors, posterior = stored_priors(fit), fit.posterior

    def restored(parameter: Parameter) -> Parameter:
        name, labels = parameter.name, list(parameter.labels)
        kept = [] if name not in posterior else list(posterior.indexes.get(f"{name}_of", [""]))
        if labels != kept and (labels or parameter.priors is not None):
            raise InputError(
                f"This fit's {name} does not match the model that its records and settings now give. Fit them again."
            )
        stored = (priors.get(full_name(name, label)) for label in labels)
        own = zip(stored, parameter.priors or (), strict=False)
        chosen = [prior if isinstance(prior, Distribution) else default for prior, default in own]
        return replace(parameter, priors=chosen) if chosen else parameter

    return replace(design, program=replace(design.program, parameters=list(map(restored, design.program.parameters))))
