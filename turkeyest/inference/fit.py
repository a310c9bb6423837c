"""What every fitted model has: draws, data, settings, checks, and a file."""

import functools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, attempted, caveat, checks_table
from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import STATISTICS, summarise
from turkeyest.core.files import PathLike
from turkeyest.core.result import Result
from turkeyest.inference import diagnostics
from turkeyest.inference.priors import full_name
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws, Sampling
from turkeyest.inference.storage import assemble, write_tree
from turkeyest.tables.tidy import Table

F = TypeVar("F", bound=Callable[..., Any])


def remembered(method: F) -> F:
    """Summarise once, and hand out copies: a report asks for the same summary for every region."""

    @functools.wraps(method)
    def wrapper(self: "Fit", *arguments: Any, **options: Any) -> Any:
        if arguments or options:
            return method(self, *arguments, **options)
        if method.__name__ not in self._summaries:
            self._summaries[method.__name__] = method(self)
        return self._summaries[method.__name__].copy(deep=True)

    return cast(F, wrapper)


class Fit(Result):
    """A fitted model. `tree` holds all of it, as a DataTree that ArviZ reads."""

    kind: ClassVar[str]

    def __init__(self, tree: xr.DataTree) -> None:
        self.tree = tree
        self._summaries: dict[str, Any] = {}

    def about(self, name: str) -> Any:
        """One of `settings`, `sampling`, `priors`, `versions`, `source`, `remarks` and `simulated`."""
        return json.loads(self.tree.attrs[name])

    @property
    def simulated(self) -> bool:
        return bool(self.about("simulated"))

    @property
    def posterior(self) -> xr.Dataset:
        return self.tree["posterior"].to_dataset()

    @property
    def regions(self) -> list[str]:
        return [str(region) for region in self.posterior.indexes.get("region", ())]

    @property
    def data(self) -> pd.DataFrame:
        """The tidy records that were fitted, indexed by their row in the file."""
        return self.tree["observed_data"].to_dataset().to_dataframe()

    def checks(self) -> list[Check]:
        return [Check(**check) for check in self.about("checks")]

    def parameters(self) -> pd.DataFrame:
        """A row for each parameter: its estimate, `ess` of the bulk, `r_hat`, `ess_tail` and prior."""
        return self.tree["parameters"].to_dataset().to_dataframe().reset_index()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The CSV tables of the fit's folder, by name."""
        return {"parameters": self._noted(self.parameters()), "checks": checks_table(self.checks())}

    def brief(self, region: str | None = None) -> dict[str, str]:
        """How many there are in a region, or in all, and the trend, if this kind of fit tells."""
        return {}

    def _title(self) -> str:
        return f"{self.kind.capitalize()} fit to {self.about('source')}"

    def save(self, path: PathLike) -> None:
        write_tree(self.tree, path)

    def _stored(self, group: str) -> pd.DataFrame:
        if group not in self.tree:
            raise InputError(f"This fit has no table '{group}'. Its checks say why.")
        return self.tree[group].to_dataset().to_dataframe().reset_index(drop=True)

    def _extras(self, *groups: str) -> dict[str, pd.DataFrame]:
        """Those of these tables that were asked for and did not fail, with their caveats."""
        return {name: self._noted(self._stored(name)) for name in groups if name in self.tree}

    def _noted(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the caveats that must stay beside each estimate, after any that the row has already."""
        common = caveat(self.checks(), self.simulated)
        own = table["note"] if "note" in table else [""] * len(table)
        return table.assign(note=["; ".join(filter(None, [note, common])) for note in own])

    def _estimates(self, draws: xr.DataArray, keep_draws: bool) -> Any:
        draws = draws.assign_attrs(note=caveat(self.checks(), self.simulated))
        return draws if keep_draws else summarise(draws)

    def _yearly_growth(self, size: xr.DataArray, keep_draws: bool) -> Any:
        """For a `size` that has every year: lambda into each, with its `chance_of_decline`."""
        growth = (size / size.shift(year=1)).isel(year=slice(1, None)).rename("lambda")
        if keep_draws:
            return self._estimates(growth, True)
        fell = (growth < 1).mean(["chain", "draw"]).where(growth.isel(chain=0, draw=0, drop=True).notnull())
        return self._estimates(growth, False).assign(chance_of_decline=fell)


def posterior_of(program: Program, draws: Draws) -> xr.Dataset:
    """The parameters with their labels. Empty ones and the many latent values are left out."""
    variables = {}
    for parameter in program.parameters:
        name, values = parameter.name, draws.values[parameter.name]
        if list(parameter.labels) == [""]:
            variables[name] = xr.DataArray(values[..., 0], dims=("chain", "draw"))
        elif parameter.labels:
            labels = {f"{name}_of": np.array(parameter.labels, dtype=object)}
            variables[name] = xr.DataArray(values, labels, ("chain", "draw", f"{name}_of"))
    chains, length = draws.statistics["diverging"].shape
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(length)})


def _elements(posterior: xr.Dataset) -> Iterator[tuple[str, np.ndarray]]:
    for name, variable in posterior.items():
        if variable.ndim == 2:
            yield str(name), variable.values
        elif variable.dims[2:] == (f"{name}_of",):
            for i, label in enumerate(variable[f"{name}_of"].values):
                yield full_name(str(name), label), variable.values[..., i]


def prior_pairs(posterior: xr.Dataset, priors: Mapping[str, Any]) -> dict[str, tuple[np.ndarray, Distribution]]:
    return {name: (draws, Distribution.parse(priors[name])) for name, draws in _elements(posterior) if name in priors}


def priors_of(program: Program) -> dict[str, str]:
    return {
        full_name(parameter.name, label): str(prior)
        for parameter in program.parameters
        for label, prior in zip(parameter.labels, parameter.priors or (), strict=False)
    }


def parameter_rows(name: str, labels: Sequence[str], values: np.ndarray, mixed: Sequence[np.ndarray]) -> pd.DataFrame:
    """From (chain, draw, element) values with their bulk ESS and R-hat."""
    names = {"parameter": [full_name(name, label) for label in labels]}
    rows = summarise(xr.DataArray(values, names, ("chain", "draw", "parameter"))).to_dataframe().reset_index()
    return rows[["parameter", *STATISTICS]].assign(ess=mixed[0], r_hat=mixed[1], ess_tail=diagnostics.tail_ess(values))


def parameters_of(program: Program, draws: Draws) -> pd.DataFrame:
    named, priors = [p for p in program.parameters if p.labels], priors_of(program)
    parts = [parameter_rows(p.name, p.labels, draws.values[p.name], draws.mixing[p.name]) for p in named]
    table = pd.concat(parts, ignore_index=True)
    return table.assign(prior=[priors.get(name, "") for name in table["parameter"]])


def common_checks(program: Program, draws: Draws, quantities: pd.DataFrame) -> list[Check]:
    """Convergence of `quantities`, divergences, and priors against posteriors."""
    return attempted(
        convergence=lambda: diagnostics.convergence(quantities, draws.statistics.sizes["chain"]),
        divergences=lambda: diagnostics.divergences(draws.statistics),
        prior=lambda: diagnostics.prior_against_posterior(
            prior_pairs(posterior_of(program, draws), priors_of(program))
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
    posterior = posterior_of(program, draws).assign(derived)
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
    about |= {"sampling": run, "priors": priors_of(program), "checks": [asdict(check) for check in checks]}
    about |= {"source": table.name, "simulated": table.simulated}
    return assemble(kind, {**groups, "observed_data": as_group(table.frame)}, about)
