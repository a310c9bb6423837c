"""The parameters and arrays from which `hazards` works out the rates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.inference.formula import Formula
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import SPARED, TAKEN, Parameter
from turkeyest.inference.rates import RatePredictor, lay_out_rate, rate_parameters
from turkeyest.likelihoods.marks.covariates import with_covariates
from turkeyest.likelihoods.marks.layout import Layout
from turkeyest.likelihoods.marks.settings import DEFAULT_PRIORS, SHARES, MarkSettings
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.records import Table

# By formula: the parameter that holds its named cells' rates.
TYPICAL = {"survival": "typical_survival", "harvest_rate": "typical_harvest_rate", "reporting": "reporting_rate"}
_SAMPLED_AS = {"survival": SPARED, "harvest_rate": TAKEN, "reporting": "beta"}
FAMILIES = ("lognormal", *_SAMPLED_AS.values())  # of the default priors
_ROUGH_SURVIVAL, _ROUGH_REPORTING = 0.65, 0.75
_KEYS = ["region", "sex", "age", "season", "year", "month"]


@dataclass(frozen=True)
class Rate:
    """A formula on its cells. `start` is a rough rate for each, and `precision` roughly what the records tell of it."""

    cells: pd.DataFrame
    predictor: RatePredictor | None  # None where no record tells of this rate
    start: np.ndarray
    precision: np.ndarray


def _estimates_reporting(settings: MarkSettings, layout: Layout) -> bool:
    has_bands = bool(len(layout.bands.steps))
    if (given := [n for n in ("reporting", *SHARES) if getattr(settings, n) is not None]) and not has_bands:
        raise InputError(f"{given[0]} is of bands, and there are none that have faced a season. Leave it out.")
    has_prior = any(name.partition("[")[0] == "reporting_rate" for name in settings.priors)
    if isinstance(settings.reporting_rate, float):
        if settings.reporting or has_prior:
            raise InputError('A known reporting rate has no formula and no prior. Give it as one, as "beta(80, 20)".')
        return False
    has_rewards = not layout.bands.releases["reward"].isin(["", "0"]).all()
    estimated = has_bands and (has_rewards or has_prior or settings.reporting_rate is not None)
    if settings.reporting and not estimated:
        raise InputError(
            'The reporting formula needs reward bands, or a prior such as --reporting-rate "beta(80, 20)".'
        )
    return estimated


def _known(settings: MarkSettings, name: str, otherwise: float) -> float:
    return value if isinstance(value := getattr(settings, name), float) else otherwise


def _rough_rates(layout: Layout, banded: np.ndarray, reporting: float) -> np.ndarray:
    """By hunt: the harvest rate of its class and season, if survival were usual. It only starts the search."""
    steps, keys = layout.bands.steps, [layout.hunts[key] for key in ("sex", "age", "season")]
    shot = np.bincount(steps["cell"].to_numpy(int), steps["recovered"].to_numpy(float), len(layout.hunts)) / reporting
    sums = layout.hunts.assign(shot=shot, banded=banded)[["shot", "banded"]].groupby(keys).transform("sum")
    return np.clip(((sums["shot"] + 0.5) / (sums["banded"] + 4)).to_numpy(float), 1e-3, 0.6)


def _predictor(table: Table, rate: str, formula: Formula, cells: pd.DataFrame, weight: np.ndarray) -> RatePredictor:
    rows = with_covariates(table, cells, formula.columns, rate)

    def refuse(bad: pd.Series, column: str, problem: str) -> None:
        if bad.any():
            raise InputError(f"The {rate} formula has a {column} of {rows[column][bad].iloc[0]:g}: {problem}")

    return lay_out_rate(formula, rows, weight, _KEYS, refuse)


def lay_out_rates(
    table: Table, settings: MarkSettings, layout: Layout, formulas: Mapping[str, Formula], unmarked: float = 0.0
) -> dict[str, Rate]:
    """By formula. In a model that has other records too, every cell counts as that many more marked animals."""
    (banded, radioed, years), estimated = layout.roughly_marked(), _estimates_reporting(settings, layout)
    rough = _rough_rates(layout, banded, _ROUGH_REPORTING if estimated else _known(settings, "reporting_rate", 1.0))
    formulas, found = {"reporting": Formula.parse(settings.reporting or "~ 1"), **formulas}, {}
    for name, cells, weight, start, showing in (
        ("survival", layout.spells, years + unmarked, np.full(years.size, _ROUGH_SURVIVAL), 0.1),
        ("harvest_rate", layout.hunts, banded + radioed + unmarked, rough, rough),
        ("reporting", layout.hunts, banded * estimated, np.full(rough.size, _ROUGH_REPORTING), rough / 20),
    ):
        own = _predictor(table, name.replace("_", " "), formulas[name], cells, weight) if weight.any() else None
        found[name] = Rate(cells, own, start, weight * showing)
    return found


def formula_remarks(rates: Mapping[str, Any]) -> list[str]:
    named = {name.replace("_", " ").capitalize(): rate.predictor for name, rate in rates.items()}
    return [f"{name} formula: {predictor.formula}" for name, predictor in named.items() if predictor]


def default_priors(settings: MarkSettings) -> dict[str, Any]:
    return DEFAULT_PRIORS | {n: value for n in SHARES if isinstance(value := getattr(settings, n), Distribution)}


def unknowns(
    settings: MarkSettings, layout: Layout, rates: Mapping[str, Rate], priors: Priors
) -> tuple[list[Parameter], dict[str, np.ndarray]]:
    data, parameters = layout.bands.arrays() | layout.radios.arrays(), []
    for name, rate in rates.items():
        typical, *others = rate_parameters(priors, (TYPICAL[name], name), rate.predictor, rate.start, rate.precision)
        parameters += [replace(typical, beta_as=_SAMPLED_AS[name]), *others]
        data |= as_arrays(name, rate.predictor.matrix if rate.predictor else sparse.csr_array((len(rate.cells), 0)))
    missed = 1.0 if rates["reporting"].predictor else 1 / _known(settings, "reporting_rate", 1.0) - 1
    parameters.append(
        priors.parameter("reward_slope", [""] * bool(missed and data["band_reward"].any()), None, (0, np.inf))
    )
    for name in SHARES[1:]:
        uncertain = isinstance(getattr(settings, name), Distribution) or name in settings.priors
        parameters.append(priors.parameter(name, [""] * uncertain, within=(0, 1)))
        data[f"known_{name}"] = np.array(_known(settings, name, 0.0))
    offsets = np.zeros(len(layout.hunts))
    return parameters, data | {"missed_odds": np.array(missed), "additive": np.array(1.0), "log_effort": offsets}
