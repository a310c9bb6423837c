"""What can be set in a production fit, and from that and the table, the model's parameters and arrays."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError, listing, not_a_choice, rows_named
from turkeyest.estimators.production.classical import MCGHEE_SETS
from turkeyest.inference.formula import Formula, Predictor, lay_out
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import Program
from turkeyest.inference.size import within_limit
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.broods import ROLES, has_record, measure, observed
from turkeyest.tables.numbers import is_numeric
from turkeyest.tables.schema import plain_name
from turkeyest.tables.tidy import Table

_PRIORS = {
    "production_coefficient": "normal(0, 0.3)",
    "production_sd": "half_normal(0.5)",
    "production_sd[region]": "half_normal(1)",
}
_ROUNDING = 0.005  # the relative error of a ratio that states none; the residual takes up the rest
_LARGEST_SUBSET, _MOST_CANDIDATES = 3, 2000


@dataclass(frozen=True)
class Settings:
    """docs/production.md explains each one."""

    covariates: Sequence[str] | None = None
    candidates: Sequence[Sequence[str]] | None = None
    trend: bool = True
    priors: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if any(isinstance(names, str) for names in (self.covariates, self.candidates, *(self.candidates or ()))):
            raise InputError('Give covariates as a list, such as ["apr_dp"], and candidates as a list of such lists.')
        object.__setattr__(self, "priors", {name: Distribution.parse(p) for name, p in self.priors.items()})


@dataclass(frozen=True)
class Design:
    table: Table
    settings: Settings
    rows: pd.DataFrame  # those that have every covariate
    covariates: list[str]
    candidates: list[tuple[str, ...]]
    predictor: Predictor
    program: Program
    remarks: list[str]


def _covariates(table: Table, settings: Settings) -> tuple[list[str], list[tuple[str, ...]]]:
    """The model's covariates and the regressions' candidate sets. `AprDP`, `Apr DP` and `apr_dp` are one name."""
    columns = {name.replace("_", ""): name for name in table.frame if name not in {role.name for role in ROLES}}

    def find(name: str) -> str | None:
        return columns.get(key := plain_name(name).replace("_", "")) or columns.get(key.replace("jun", "june"))

    def require(names: Sequence[str]) -> tuple[str, ...]:
        for name in names:
            if find(name) is None:
                raise InputError(f"{table.source}: {not_a_choice('covariate', name, columns.values())}")
        return tuple(dict.fromkeys(str(find(name)) for name in names))

    if settings.candidates is not None:
        candidates = [require(names) for names in settings.candidates]
    elif settings.covariates is not None:
        chosen = require(settings.covariates)
        candidates = [names for size in range(_LARGEST_SUBSET) for names in itertools.combinations(chosen, size + 1)]
    else:
        candidates = [require(names) for names in MCGHEE_SETS if all(map(find, names))]
    if len(candidates) > _MOST_CANDIDATES:
        raise InputError(
            f"There are over {_MOST_CANDIDATES:,} candidate sets. Name fewer covariates, or the sets themselves."
        )
    in_candidates = list(dict.fromkeys(name for names in candidates for name in names))
    return (in_candidates if settings.covariates is None else list(require(settings.covariates))), list(
        dict.fromkeys(candidates)
    )


def _complete_rows(table: Table, columns: list[str], remarks: list[str]) -> pd.DataFrame:
    frame = table.frame
    for name in columns:
        if frame[name].dtype == object:
            text = (frame[name] != "") & ~frame[name].map(is_numeric)
            raise table.error(
                frame.index[text] if text.any() else frame.index,
                name,
                "a covariate must be a number. Correct it, or leave it blank.",
            )
        if frame[name].nunique() < 2:
            raise InputError(
                f"{table.source}: the covariate {name} never changes, so it explains nothing. Leave it out."
            )
    blank = frame[columns].isna().any(axis=1)
    if blank.any():
        remarks.append(f"Left out {rows_named(frame.index[blank])}: a covariate is blank there.")
    if (observed(frame[~blank]) > 0).sum() < 3:
        raise InputError(
            f"{table.source} has fewer than three records with all of {listing(columns)}. Use fewer covariates."
        )
    return frame[~blank]


def design(table: Table, settings: Settings) -> Design:
    remarks: list[str] = []
    covariates, candidates = _covariates(table, settings)
    rows = _complete_rows(table, list(dict.fromkeys([*covariates, *itertools.chain(*candidates)])), remarks)
    if not covariates:
        remarks.append("No covariates were used. Name them with --covariate, or head them as McGhee's: see the docs.")
    terms = ["1", *["year"] * settings.trend, *(f"`{name}`" for name in covariates)]
    if rows["region"].nunique() > 1 and rows["year"].nunique() > 1:  # otherwise the residual stands for both
        terms += ["(1 | region)", "(1 | year)"]
    formula = Formula.parse(" + ".join([*terms, "(1 | residual)"])).without(
        {"year"} if rows["year"].nunique() < 2 else set()
    )
    remarks.append(f"Production formula: {formula}")
    predictor = lay_out(
        formula, rows.assign(residual=rows["region"] + ":" + rows["year"].astype(str)), None, table.refuse
    )

    level = float(np.log(observed(rows)[observed(rows) > 0]).mean())
    priors = Priors(_PRIORS | {"production_intercept": Distribution("normal", round(level, 2), 2)}, settings.priors)
    data = as_arrays("production", predictor.matrix)
    for kind, names in {"counts": ("poults", "hens"), "broods": ("broods",), "ratio": ("ratio", "se")}.items():
        data[f"rows_of_{kind}"] = at = np.flatnonzero(has_record(rows) & (measure(rows) == kind))
        data |= {name: rows[name].to_numpy(float)[at] if name in rows else np.zeros(at.size) for name in names}
    data["log_ratio_sd"] = np.sqrt(np.log1p(np.nan_to_num(data.pop("se") / data["ratio"]) ** 2) + _ROUNDING**2)
    precision = np.zeros(len(rows))
    precision[data["rows_of_counts"]] = data["poults"] * data["hens"] / np.maximum(data["poults"] + data["hens"], 1)
    precision[data["rows_of_broods"]], precision[data["rows_of_ratio"]] = data["broods"], data["log_ratio_sd"] ** -2
    parameters = priors.of_predictor("production", predictor, level, precision)
    priors.require_all_used()
    fast, named = f"{__package__}.fast:fast_model", f"{__package__}.model:open_model"
    program = Program(fast, parameters, data, open_model=named, by_hand=True)
    return Design(table, settings, rows, covariates, candidates, predictor, within_limit(program), remarks)
