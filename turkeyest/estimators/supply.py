"""What a fit gives the simulator, and the steps that the estimators share in making it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError, require_choice, require_whole
from turkeyest.core.estimates import ALL
from turkeyest.inference.fit import Fit
from turkeyest.populations.history import History, Past
from turkeyest.populations.links import Link
from turkeyest.populations.model import Model

Quantities = dict[str, tuple[np.ndarray, str]]  # the draws of each, and what they are draws of
MOST_RATIO = 100
_FEW_TAKEN = 25  # in a year, whose luck alone is then a fifth of the kill
FUTURES = ("recent", "long-run", "trend")


@dataclass(frozen=True)
class Choice:
    """Which part of the fits to use."""

    region: str | None = None
    year: int | None = None
    poult_survival: float = 1.0  # from the brood count to the fall
    future: str | None = None  # one of `FUTURES`, for a fit of the whole life cycle
    recent_years: int | None = None

    @property
    def named_region(self) -> str | None:
        return None if self.region is None else str(self.region)

    def __post_init__(self) -> None:
        if not (is_number(self.poult_survival) and 0 < self.poult_survival <= 1):
            raise InputError(f"poult_survival must be above 0 and at most 1, not {self.poult_survival!r}.")
        if self.future is not None:
            require_choice("future", self.future, FUTURES)
        if self.recent_years is not None:
            require_whole("recent_years", self.recent_years, 1, 100)
            if self.future not in (None, "recent"):
                raise InputError(f'recent_years goes with future = "recent", and not "{self.future}". Leave it out.')


@dataclass(frozen=True)
class Supply:
    """A population model's inputs take the `quantities` that they name as their `from_fit`.

    `for_quotas` names the inputs of monitoring that a model with quotas takes too, each with its quantity. `rests_on`
    and `implies` are those of `simulator.options.Draws`, by quantity. A fit with an `outlook`, which says what it takes
    the future to be like, gives a whole population, and takes nothing from another fit.
    """

    quantities: Quantities
    history: History | None = None
    counts_animals: bool = False  # whether they are the animals of one region and year
    for_quotas: Mapping[str, str] = field(default_factory=dict)
    rests_on: Mapping[str, Sequence[str]] = field(default_factory=dict)
    implies: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    outlook: str = ""
    model: Model | None = None  # if its classes depend on the fit
    past: Past | None = None
    links: Mapping[str, Link] = field(default_factory=dict)


def too_few_taken(kills: np.ndarray, fit: Fit, region: str) -> str:
    """Why a region with this (draw, year) kill leans on the others, if it does."""
    usual = float(np.median(kills[:, -5:].mean(axis=1)))
    leans = usual < _FEW_TAKEN and region != ALL and len(fit.regions) > 1
    return f"only about {usual:.0f} a year are taken there" * leans


def by_draw(values: xr.DataArray) -> np.ndarray:
    """(draw, year)."""
    return values.transpose("chain", "draw", "year").values.reshape(-1, values.sizes["year"])


def every_year(values: xr.DataArray, last: int | None) -> xr.DataArray:
    """From the first year that has a value to the last, or to `last`."""
    years = values.sel(year=slice(None, last)).dropna("year", how="all")["year"].values
    return values.reindex(year=np.arange(years[0], years[-1] + 1) if years.size else [])


def filled(rows: np.ndarray) -> np.ndarray:
    """A year without a value takes that of the year before, and the first years that of the first with one."""
    known = np.isfinite(rows)
    latest = np.maximum.accumulate(np.where(known, np.arange(rows.shape[1]), -1), axis=1)
    return np.nan_to_num(np.take_along_axis(rows, np.maximum(latest, known.argmax(axis=1)[:, None]), 1))


def bounded_ratio(top: xr.DataArray, bottom: xr.DataArray) -> xr.DataArray:
    return top / np.maximum(bottom, top / MOST_RATIO + 1e-12)
