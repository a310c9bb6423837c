"""The integrated model in PyMC.

    log recruits = log(hens at the brood count) + the recruitment formula + crowding + a deviation that persists
    each older class = the survivors of both hunts and of other deaths, as `populations.life_cycle` has them
    harvest ~ NegativeBinomial(the kills of its classes * the registration rate), by year or by day
    log young per hen, log juveniles per adult in an aged sample, log count ~ Normal(the population's, its error)

Bands and radios are those of `likelihoods.marks`, and share the population's hazards.
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.integrated import equations
from turkeyest.estimators.integrated.design import Design
from turkeyest.estimators.integrated.equations import Vital
from turkeyest.estimators.integrated.harvests import KEYS
from turkeyest.inference.open_model.named import Named
from turkeyest.likelihoods import daily, reports
from turkeyest.likelihoods.marks import hazards
from turkeyest.likelihoods.marks.observing import observe_bands, observe_radios

_OBSERVED = {"brood": "log_young_per_hen", "aged": "log_age_ratio", "count": "log_count"}


def _recruits(given: Named, design: Design, vital: Vital) -> Any:
    grid, start = design.grid, design.program["log_recruits"].start
    shape = len(grid.regions), len(grid.years) + 1

    def log_density(logs: Any, *parts: Any) -> Any:
        return equations.process_density(pt, given, Vital(*parts[:-1]), logs)

    def simulate(*parts: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        rates, logs = Vital(*parts[:-1]), np.zeros(shape)
        logs[:, 0] = rng.normal(given["first_recruits"], equations.FIRST_RECRUITS_SD)
        for year in range(shape[1] - 1):  # the surprise of a value of 0 is minus its mean
            new, variance = equations.surprises(np, given, rates, logs, equations.population(np, given, rates, logs))
            logs[:, year + 1] = rng.normal(-new[:, year], np.sqrt(variance[:, year]))
        return logs.ravel()

    keys = pd.MultiIndex.from_product([grid.regions, [*grid.years, grid.years[-1] + 1]], names=["region", "year"])
    return pm.CustomDist(
        "log_recruits",
        *vital,
        start,
        logp=log_density,
        random=simulate,
        support_point=lambda *parts: parts[-1],
        signature="(hunts),(classes),(older),(years),(shared),(censuses)->(censuses)",
        class_name="Recruits",
        dims=given.points("log_recruits", keys.to_frame(index=False)),
    )


def open_model(given: Named, design: Design) -> None:
    grid, harvests = design.grid, design.harvests

    # The process.
    rates = hazards.rates(given)
    vital = equations.vital(given, rates)
    found = equations.population(pt, given, vital, given.latent(_recruits(given, design, vital)))
    by_class = found.classes.reshape((-1, 2, len(grid.regions), len(grid.years))).transpose(2, 3, 1, 0)
    pm.Deterministic("abundance", by_class, dims=[given.dimension(*level) for level in grid.levels.items()])

    # The harvest.
    state = equations.state_of(pt, found)
    if len(harvests.yearly):
        expected = pt.minimum(equations.yearly_harvest(given, state), reports.MOST_EXPECTED)
        seen = {"observed": given["harvest"].astype(int), "dims": given.points("harvest", harvests.yearly[KEYS])}
        pm.NegativeBinomial("harvest", mu=expected, alpha=1 / given["harvest_scatter"], **seen)
    if len(days := harvests.days):
        seen = {"observed": days["harvest"].to_numpy(int), "dims": given.points("daily_harvest", days[[*KEYS, "day"]])}
        noise = given.parameter("day_noise")[0] ** 2
        daily.reported_harvest(
            "daily_harvest", equations.daily_harvest(given, vital, state), noise, np.zeros(1), **seen
        )

    # The other records.
    observe_bands(given, rates, grid.marks.bands)
    observe_radios(given, rates, grid.marks.radios)
    for kind, (mean, variance) in equations.surveyed(given, vital, state).items():
        if len(rows := design.surveys.rows[kind]):
            name = _OBSERVED[kind]
            pm.Normal(name, mean, pt.sqrt(variance), observed=given[f"{kind}_log"], dims=given.points(name, rows))
