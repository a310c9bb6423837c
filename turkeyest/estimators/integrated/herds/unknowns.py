"""A herd's parameters, with their priors and the values from which the search starts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.distributions import Distribution
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds import equations
from turkeyest.estimators.integrated.herds.formulas import Rate
from turkeyest.estimators.integrated.herds.grid import Grid
from turkeyest.estimators.integrated.herds.harvests import Harvests
from turkeyest.estimators.integrated.herds.species import DEFAULT_PRIORS
from turkeyest.estimators.integrated.herds.surveys import KINDS, Surveys
from turkeyest.estimators.integrated.parts import MOST_LEADERS, with_parts
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.inference.given import Numbers
from turkeyest.inference.priors import Priors, full_name
from turkeyest.inference.program import SPARED, TAKEN, Parameter
from turkeyest.inference.rates import random_terms
from turkeyest.populations.herd_cycle import BOTH, FEMALE, MALE, YOUNG

TYPICAL = {
    "harvest_rate": "typical_harvest_rate",
    "survival": "typical_survival",
    "registration": "registration_rate",
    "recruitment": "typical_recruitment",
}
_SAMPLED_AS = {"harvest_rate": TAKEN, "survival": SPARED}
_ROUGH_PRECISION = {"harvest_rate": 30.0, "survival": 1.0, "registration": 5.0, "recruitment": 30.0}  # of one cell
_POSITIVE = (0, np.inf)


def _usual_recruitment(grid: Grid) -> str:
    """The recruits that are followed, for each animal that counts as a mother."""
    (young, sd), cycle = grid.species.young_per_mother, grid.cycle
    to_one = float(Distribution.parse(grid.species.survival[f"{FEMALE}:{YOUNG}"]).quantile(0.5))
    recruits = young * {BOTH: 1, (FEMALE,): 0.5, (ALL,): 0.6}[cycle.sexes] * to_one**cycle.youngest
    return f"lognormal({np.log(recruits):.2f}, {np.hypot(sd, 0.2 * cycle.youngest):.2f})"


def priors_of(grid: Grid, settings: Settings, rates: Mapping[str, Rate], vulnerable: list[str]) -> dict[str, Any]:
    species = grid.species
    found: dict[str, Any] = {**DEFAULT_PRIORS, "crowding": species.crowding, "buck_recovery": species.recovery}
    found["typical_recruitment"] = _usual_recruitment(grid)
    for label, cell in rates["survival"].named_cells():
        sex = MALE if cell["sex"] == MALE else FEMALE
        found[full_name(TYPICAL["survival"], label)] = species.survival[f"{sex}:{cell['stage']}"]
    for label, cell in rates["harvest_rate"].named_cells():
        found[full_name(TYPICAL["harvest_rate"], label)] = species.harvest_rate[cell["sex"] != FEMALE]
    found |= {f"vulnerability[{label}]": species.young_vulnerability for label in vulnerable if label.endswith(YOUNG)}
    if isinstance(settings.registration_rate, Distribution):
        found["registration_rate"] = settings.registration_rate
    return found


def _of_formulas(priors: Priors, rates: Mapping[str, Rate]) -> list[Parameter]:
    """Given the survivals and the adults' harvest rates, the kills fix nearly all else. So those lead."""
    found, room = [], MOST_LEADERS
    for name, rate in rates.items():
        precision, labels = np.full(len(rate.cells), _ROUGH_PRECISION[name]), rate.predictor and rate.predictor.named
        within = _POSITIVE if name == "recruitment" else (0, 1)
        typical = priors.parameter(TYPICAL[name], labels or [], None, within)
        others = random_terms(priors, name, rate.predictor, precision)
        leads = list(range(typical.start.size))[: room * (name in _SAMPLED_AS)]
        room -= len(leads)
        found += [replace(typical, beta_as=_SAMPLED_AS.get(name, "beta"), leads=leads), *others]
    return found


def _innovations(grid: Grid, priors: Priors) -> list[Parameter]:
    labels = [f"region={region}:year={year}" for region in grid.regions for year in grid.years[1:]]
    each = np.arange(len(labels))
    effects = Parameter("innovation_effect", labels, np.zeros(each.size), scale="innovation_sd", term=0 * each)
    effects = replace(effects, information=np.full(each.size, _ROUGH_PRECISION["recruitment"]))
    return [
        priors.parameter("innovation_sd", [""], None, _POSITIVE),
        replace(effects, part=each // (len(grid.years) - 1)),
    ]


def _rough_herd(grid: Grid, parameters: list[Parameter], data: Mapping[str, np.ndarray], totals: pd.DataFrame) -> Any:
    """The log recruits and first year that would give each region's harvest at the starting rates; and that state."""
    given = Numbers(data, {parameter.name: parameter.start for parameter in parameters}, ())
    rates, logs = equations.vital(given), np.zeros(grid.shape[2:])

    def state() -> tuple[np.ndarray, np.ndarray]:
        first = equations.usual_first(np, given, rates, logs.ravel())
        return first, equations.state_of(np, given, rates, equations.animals(np, given, rates, logs.ravel(), first))

    both = totals.assign(expected=equations.harvests(given, state()[1])).groupby(["region", "year"])
    sums = both[["harvest", "expected"]].sum().reindex(pd.MultiIndex.from_product([grid.regions, grid.years]))
    smooth = sums.fillna(0).groupby(level=0, sort=False).transform(lambda own: own.rolling(7, 1, center=True).sum())
    ratios = ((smooth["harvest"] + 0.5) / smooth["expected"].where(smooth["expected"] > 0)).to_numpy(float)
    logs = np.log(pd.DataFrame(ratios.reshape(logs.shape).T).ffill().bfill().to_numpy().T)
    return logs, *state()


def parameters_of(
    grid: Grid,
    settings: Settings,
    rates: Mapping[str, Rate],
    vulnerable: list[str],
    harvests: Harvests,
    surveys: Surveys,
    data: Mapping[str, np.ndarray],
) -> tuple[list[Parameter], Priors]:
    """`data` is as kernels take it."""
    defaults, regions = priors_of(grid, settings, rates, vulnerable), len(grid.regions)
    priors = Priors(defaults, settings.priors)
    series = [f"{region}:{sex}" for sex in grid.cycle.sexes for region in grid.regions]
    parameters = [
        *_of_formulas(priors, rates),
        priors.parameter("vulnerability", vulnerable, None, _POSITIVE),
        priors.parameter("vulnerability_trend", vulnerable),
        *_innovations(grid, priors),
        *(priors.parameter(name, [""], within=(0, 1)) for name in ("persistence", "crowding")),
        priors.parameter("female_share", [""] * (grid.cycle.sexes == BOTH), within=(0, 1)),
        replace(priors.parameter("first_tilt", series), part=np.arange(len(series)) % regions),
    ]
    noises = {"aged_sd": len(harvests.samples) > 0}
    noises |= {
        name: (surveys.rows["kind"] == kind).any() for name, kind in zip(equations.SURVEY_SDS, KINDS, strict=True)
    }
    parameters += [
        replace(priors.parameter(name, [""] * bool(used), None, _POSITIVE), held=True) for name, used in noises.items()
    ]
    logs, first, state = _rough_herd(grid, parameters, data, harvests.totals)
    given = Numbers(data, {}, ())
    gaps = surveys.rows["log"] - np.log(given.product("survey_top", state))
    scales = {f"index_scale[{n}]": f"normal({gaps[surveys.rows['index'] == n].mean():.2f}, 3)" for n in surveys.indices}
    priors.add_defaults(scales)
    part = np.append(np.arange(logs.size) // logs.shape[1], np.arange(first.size) % regions)
    parameters += [
        priors.parameter("index_scale", surveys.indices),
        Parameter("log_herd", [], np.append(logs, first), part=part),
    ]
    laid_out = {name: (rate.predictor, rate.cells) for name, rate in rates.items()}
    return with_parts(parameters, grid.regions, laid_out), priors
