"""From a program and its draws to the groups, tables and checks that every fit has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, attempted
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import STATISTICS, summarise
from turkeyest.inference import diagnostics
from turkeyest.inference.drawn_prior import Prior, is_fixed
from turkeyest.inference.mixing import tail_ess
from turkeyest.inference.priors import full_name
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws, Sampling
from turkeyest.inference.storage import assemble
from turkeyest.tables.tidy import Table


def posterior_of(program: Program, draws: Mapping[str, np.ndarray]) -> xr.Dataset:
    """The parameters with their labels. Empty ones and the many latent values are left out."""
    variables = {}
    for parameter in (p for p in program.parameters if p.labels):
        name, values = parameter.name, draws[parameter.name]
        if list(parameter.labels) == [""]:
            variables[name] = xr.DataArray(values[..., 0], dims=("chain", "draw"))
        else:
            labels = {f"{name}_of": np.array(parameter.labels, dtype=object)}
            variables[name] = xr.DataArray(values, labels, ("chain", "draw", f"{name}_of"))
    chains, length = values.shape[:2]
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(length)})


def elements(posterior: xr.Dataset) -> Iterator[tuple[str, np.ndarray]]:
    """The draws of each parameter's elements, named as in `parameters.csv`."""
    for name, variable in posterior.items():
        if variable.ndim == 2:
            yield str(name), variable.values
        elif variable.dims[2:] == (f"{name}_of",):
            for i, label in enumerate(variable[f"{name}_of"].values):
                yield full_name(str(name), label), variable.values[..., i]


def prior_pairs(posterior: xr.Dataset, priors: Mapping[str, Prior]) -> dict[str, tuple[np.ndarray, Prior]]:
    free = {name: prior for name, prior in priors.items() if not is_fixed(prior)}
    return {name: (draws, free[name]) for name, draws in elements(posterior) if name in free}


def priors_of(program: Program) -> dict[str, Prior]:
    return {
        full_name(parameter.name, label): prior
        for parameter in program.parameters
        for label, prior in zip(parameter.labels, parameter.priors or (), strict=False)
    }


def named_rows(names: Sequence[str], values: np.ndarray, mixed: Sequence[np.ndarray]) -> pd.DataFrame:
    """From (chain, draw, element) values with their bulk ESS, their R-hat and, if it is known, their tail ESS."""
    draws = xr.DataArray(values, {"parameter": list(names)}, ("chain", "draw", "parameter"))
    rows = summarise(draws).to_dataframe().reset_index()
    tails = mixed[2] if mixed[2:] else tail_ess(values)
    return rows[["parameter", *STATISTICS]].assign(ess=mixed[0], r_hat=mixed[1], ess_tail=tails)


def parameter_rows(name: str, labels: Sequence[str], values: np.ndarray, mixed: Sequence[np.ndarray]) -> pd.DataFrame:
    return named_rows([full_name(name, label) for label in labels], values, mixed)


def parameters_of(program: Program, draws: Draws) -> pd.DataFrame:
    named, priors = [p for p in program.parameters if p.labels], priors_of(program)
    each = [(draws.values[p.name], *draws.mixing[p.name], draws.tail_ess[p.name]) for p in named]
    values, *mixed = (np.concatenate(column, axis=-1) for column in zip(*each, strict=True))
    table = named_rows([full_name(p.name, label) for p in named for label in p.labels], values, mixed)
    return table.assign(prior=[str(priors.get(name, "")) for name in table["parameter"]])


def common_checks(program: Program, draws: Draws, quantities: pd.DataFrame) -> list[Check]:
    """Convergence of `quantities`, divergences, and priors against posteriors."""
    return attempted(
        convergence=lambda: diagnostics.convergence(quantities, draws.statistics.sizes["chain"]),
        divergences=lambda: diagnostics.divergences(draws.statistics),
        prior=lambda: diagnostics.prior_against_posterior(
            prior_pairs(posterior_of(program, draws.values), priors_of(program))
        ),
    )


def as_group(table: pd.DataFrame) -> xr.Dataset:
    """A table as NetCDF holds it on every version of pandas: text as Python strings."""

    def plain(column: "pd.Series[Any] | pd.Index[Any]") -> np.ndarray:
        return column.to_numpy(None if pd.api.types.is_numeric_dtype(column) else object if len(column) else float)

    dim = str(table.index.name)
    return xr.Dataset({name: (dim, plain(table[name])) for name in table}, {dim: plain(table.index)})


def common_groups(
    program: Program, draws: Draws, parameters: pd.DataFrame, **derived: xr.DataArray
) -> dict[str, xr.Dataset]:
    """The posterior with the draws `derived` from it, the sampler's statistics, and the table of parameters."""
    posterior = posterior_of(program, draws.values)
    if taken := sorted(
        set(posterior) & {*derived, *(dim for values in derived.values() for dim in values.coords)}, key=str
    ):
        raise InputError(f"Your model has a variable {taken[0]}, and the fit needs that name. Rename it.")
    posterior = posterior.assign(derived)
    return {
        "posterior": posterior,
        "sample_stats": draws.statistics.assign_coords(chain=posterior["chain"], draw=posterior["draw"]),
        "parameters": as_group(parameters.set_index("parameter")),
    }


def tree_of(
    kind: str,
    table: Table,
    program: Program,
    settings: Any,
    sampling: Sampling,
    groups: Mapping[str, xr.Dataset],
    checks: Sequence[Check],
    remarks: Sequence[str],
    **about: Any,
) -> xr.DataTree:
    about = {"units": {}} | about | {"settings": vars(settings), "remarks": [*table.remarks, *remarks]}
    checks = [*checks, table.plausibility(settings)]
    run = {name: getattr(sampling, name) for name in ("draws", "chains", "tune", "seed", "target_accept")}
    about |= {
        "sampling": run,
        "priors": {name: str(prior) for name, prior in priors_of(program).items()},
        "checks": [asdict(check) for check in checks],
    }
    about |= {"source": table.name, "simulated": table.simulated or about.get("simulated", False)}
    return assemble(kind, {**groups, "observed_data": as_group(table.frame)}, about)
