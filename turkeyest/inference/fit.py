"""What every fitted model has: draws, data, settings, checks, and a file."""

import functools
import json
import threading
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar, cast

import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, caveat, checks_table
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import summarise
from turkeyest.core.files import PathLike
from turkeyest.core.result import Result
from turkeyest.inference.reopening import Reopened
from turkeyest.inference.storage import write_tree

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
_KEPT, _MAKING = 3, threading.RLock()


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
        self._lately: dict[Any, Any] = {}

    def _once(self, key: str, make: Callable[[], T]) -> T:
        """For what every region's advice needs of the whole fit."""
        with _MAKING:
            if key not in self._summaries:
                self._summaries[key] = make()
        return cast(T, self._summaries[key])

    def _for_a_while(self, key: Any, make: Callable[[], T]) -> T:
        """For what one region's advice asks again and again. Only the last few are kept."""
        if (found := self._lately.get(key)) is None:
            self._lately = dict(list(self._lately.items())[-_KEPT:]) | {key: (found := make())}
        return cast(T, found)

    def about(self, name: str) -> Any:
        """One of `settings`, `sampling`, `priors`, `versions`, `source`, `remarks` and `simulated`."""
        return json.loads(self.tree.attrs[name])

    @property
    def simulated(self) -> bool:
        return bool(self.about("simulated"))

    @property
    def changes(self) -> list[str] | None:
        """If the model was sampled by its user in PyMC, a sentence for each thing that was changed in it."""
        return self.about("changes") if "changes" in self.tree.attrs else None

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

    def to_arviz(self, draws: int | None = None, prior_draws: int = 500, seed: int = 1, progress: bool = True) -> Any:
        """The fit with its `prior`, `prior_predictive`, `posterior_predictive`, `log_likelihood` and `log_prior`.

        It is an `InferenceData` under ArviZ 0.x, and a `DataTree` under later ones. `draws` keeps so many of each
        chain, evenly spaced, to save time and memory. docs/pymc.md says what a point of the log likelihood is.
        """
        from turkeyest.inference.open_model.groups import for_arviz

        return for_arviz(self, self._reopened(), draws, prior_draws, seed, progress)

    def prior_sensitivity(self, priors: Sequence[str] | None = None, progress: bool = True) -> pd.DataFrame:
        """How far each parameter and main result moves when the `prior`, or the `likelihood`, is made a little stronger
        or weaker. From 0.05 on it is sensitive. `priors` names the parameters whose priors to scale, if not all."""
        from turkeyest.inference.open_model.sensitivity import power_scaled

        return self._noted(power_scaled(self, self._reopened(), priors, progress))

    def _reopened(self) -> Reopened:
        raise InputError(f"A {self.kind} fit has no open PyMC model, which this needs.")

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
