"""From the laid-out records to the model's parameters and arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.estimators.bands.layout import Layout, arrange, harvest_formula, predictor, survival_formula
from turkeyest.estimators.bands.settings import DEFAULT_PRIORS, SHARES, Settings
from turkeyest.inference.formula import Formula
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import SPARED, TAKEN, Program
from turkeyest.inference.rates import RatePredictor, rate_parameters
from turkeyest.inference.size import within_limit
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.records import Table

# By formula: the parameter that holds its named cells' rates.
TYPICAL = {"survival": "typical_survival", "harvest_rate": "typical_harvest_rate", "reporting": "reporting_rate"}
_SAMPLED_AS = {"survival": SPARED, "harvest_rate": TAKEN, "reporting": "beta"}
_ROUGH_SURVIVAL, _ROUGH_REPORTING = 0.65, 0.75


@dataclass(frozen=True)
class Design:
    table: Table
    settings: Settings
    layout: Layout
    predictors: Mapping[str, RatePredictor | None]  # by formula
    program: Program
    remarks: list[str]


def _estimates_reporting(settings: Settings, has_rewards: bool, has_bands: bool) -> bool:
    given = [name for name in ("reporting", *SHARES) if getattr(settings, name) is not None]
    if given and not has_bands:
        raise InputError(f"{given[0]} is of bands, and there are none that have faced a season. Leave it out.")
    has_prior = any(name.partition("[")[0] == "reporting_rate" for name in settings.priors)
    if isinstance(settings.reporting_rate, float):
        if settings.reporting or has_prior:
            raise InputError('A known reporting rate has no formula and no prior. Give it as one, as "beta(80, 20)".')
        return False
    estimated = has_bands and (has_rewards or has_prior or settings.reporting_rate is not None)
    if settings.reporting and not estimated:
        raise InputError(
            'The reporting formula needs reward bands, or a prior such as --reporting-rate "beta(80, 20)".'
        )
    return estimated


def _rough_rates(layout: Layout, banded: np.ndarray, reporting: float) -> np.ndarray:
    """By hunt: the harvest rate of its class and season, if survival were usual. It only starts the search."""
    steps, keys = layout.bands.steps, [layout.hunts[key] for key in ("sex", "age", "season")]
    shot = np.bincount(steps["cell"].to_numpy(int), steps["recovered"].to_numpy(float), len(layout.hunts)) / reporting
    sums = layout.hunts.assign(shot=shot, banded=banded)[["shot", "banded"]].groupby(keys).transform("sum")
    return np.clip(((sums["shot"] + 0.5) / (sums["banded"] + 4)).to_numpy(float), 1e-3, 0.6)


def design(table: Table, settings: Settings) -> Design:
    layout = arrange(table, settings)
    data, remarks = layout.bands.arrays() | layout.radios.arrays(), list(layout.notes.remarks)
    banded, radioed, years = layout.roughly_marked()
    has_dollars = bool(data["band_reward"].any())
    estimated = _estimates_reporting(settings, has_dollars or not data["band_unsure"].all(), bool(banded.any()))
    known = {name: value for name in SHARES if isinstance(value := getattr(settings, name), float)}
    uncertain = {name: value for name in SHARES if isinstance(value := getattr(settings, name), Distribution)}
    uncertain |= {name: settings.priors[name] for name in SHARES[1:] if name in settings.priors}
    priors, reporting = Priors(DEFAULT_PRIORS | uncertain, settings.priors), known.get("reporting_rate", 1.0)

    rough = _rough_rates(layout, banded, _ROUGH_REPORTING if estimated else reporting)
    rates = {  # the formula, its cells, the animals that tell of each, a rough rate, and the share of them that show it
        "survival": (
            survival_formula(settings, table),
            layout.spells,
            years,
            np.full(years.size, _ROUGH_SURVIVAL),
            0.1,
        ),
        "harvest_rate": (harvest_formula(settings), layout.hunts, banded + radioed, rough, rough),
        "reporting": (
            Formula.parse(settings.reporting or "~ 1"),
            layout.hunts,
            banded * estimated,
            0 * rough + _ROUGH_REPORTING,
            rough / 20,
        ),
    }
    predictors, parameters = {}, []
    for name, (formula, cells, weight, start, share) in rates.items():
        predictors[name] = own = predictor(table, name.replace("_", " "), formula, cells, weight, remarks)
        typical, *others = rate_parameters(priors, (TYPICAL[name], name), own, start, weight * share)
        parameters += [replace(typical, beta_as=_SAMPLED_AS[name]), *others]
        data |= as_arrays(name, own.matrix if own else sparse.csr_array((len(cells), 0)))
    parameters += [
        priors.parameter("reward_slope", [""] * (has_dollars and (estimated or reporting < 1)), within=(0, np.inf)),
        *(priors.parameter(name, [""] * (name in uncertain), within=(0, 1)) for name in SHARES[1:]),
    ]
    priors.require_all_used()
    data |= {f"known_{name}": np.array(known.get(name, 0.0)) for name in SHARES[1:]}
    data["missed_odds"] = np.array(1.0 if estimated else 1 / reporting - 1)
    data["additive"] = np.array(float(not settings.total_survival))
    model = f"{__package__}.model"
    program = Program(
        f"{model}:fast_model",
        parameters,
        data,
        open_model=f"{model}:open_model",
        reserved=("lognormal", *_SAMPLED_AS.values()),
    )
    return Design(table, settings, layout, predictors, within_limit(program), remarks)
