"""What `power` needs of an estimator, and the steps that the estimators share in giving it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL, ratio

Found = tuple[dict[str, Any], dict[str, Any]]  # fields of a `Survey`, and options of `fit`
Targets = Iterator[tuple[str, str, xr.DataArray, float]]  # quantity, region, draws, truth


class Plan(NamedTuple):
    """Fields of a `Survey` to set and to vary, and the options of `fit` for each model."""

    design: dict[str, Any]
    vary: dict[str, list[Any]]
    models: dict[str, dict[str, Any]]


class Revision(NamedTuple):
    """A change to an estimator that changes what a replicate gives, so that saved ones do not stand for it.

    If the options `before` give the old model, an analysis that was begun goes on with those, and makes the `remark`.
    """

    method: int
    before: Mapping[str, Any] | None
    remark: str


@dataclass(frozen=True)
class Trials:
    """`simulate(survey, seed)` gives records and their truth, and `targets(fit, truth, survey)` sets estimates beside
    true values. `like_fit(fit, remarks)` gives the design that a fit implies, at its posterior medians."""

    survey: type  # a dataclass of the design and the truth, with a default for each field
    simulate: Callable[[Any, int], tuple[pd.DataFrame, pd.DataFrame]]
    targets: Callable[[Any, pd.DataFrame, Any], Targets]
    like_fit: Callable[[Any, list[str]], Found] | None = None
    published: Mapping[str, Plan] = field(default_factory=dict)
    implied: Callable[[Mapping[str, Any]], Mapping[str, Any]] = lambda _: {}  # defaults that follow from what is set
    revision: Callable[[Any, Mapping[str, Any]], Revision | None] = lambda *_: None  # of a survey and options
    about: str = ""  # what its quantities are, unless they are abundance and lambda. Precision is then the question
    options: Callable[[Any], Mapping[str, Any]] = lambda _: {}  # of `fit`, that follow from a survey
    for_species: "Callable[[Any], Trials | None]" = lambda _: None  # those that a species has in place of these
    worth_trying: Callable[[Any, Mapping[str, Any]], dict[str, list[Any]]] = lambda *_: {}  # from a fit and its design
    finding: tuple[str, Callable[[pd.DataFrame], str]] | None = None  # a check, and which scenarios pass it in words


def medians_of(fit: Any) -> dict[str, float]:
    return {str(name): float(value) for name, value in fit.parameters()[["parameter", "median"]].to_numpy()}


def general_priors(fit: Any, remarks: list[str]) -> dict[str, str]:
    """Simulated regions and ages have other names than the fit's."""
    priors = fit.about("settings")["priors"]
    if named := [name for name in priors if "[" in name]:
        remarks.append(f"The priors of {listing(named)} are for single elements, and are left at their defaults.")
    return {name: prior for name, prior in priors.items() if name not in named}


def totals(fit: Any, truth: pd.DataFrame, survey: Any, draws: Any = None) -> Targets:
    """Abundance in the last year and its change since the first, for each region and for all."""
    draws = fit.abundance(draws=True).sel(age=ALL) if draws is None else draws
    true = truth.pivot_table("abundance", "year", "region", aggfunc="sum")
    true = true.assign(**{ALL: true.sum(axis=1)})
    first, last = draws["year"].values[[0, -1]]
    for region in draws["region"].values if survey.regions > 1 else [ALL]:
        own = draws.sel(region=region)
        yield "abundance", region, own.sel(year=last), true.loc[last, region]
        if first < last:
            change = ratio(own.sel(year=last, drop=True), own.sel(year=first, drop=True))
            yield "lambda", region, change, true.loc[last, region] / true.loc[first, region]
