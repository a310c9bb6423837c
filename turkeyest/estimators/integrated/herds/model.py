"""A herd's integrated model in PyMC.

log recruits = log(mothers) + the recruitment formula + crowding + a deviation that persists
each older class = the survivors of the hunt and of other deaths
a total harvest ~ NegativeBinomial(the registered kills of its classes)
its classes, or a sample's ~ DirichletMultinomial, written class by class as beta-binomials
collars shot, collars that died, kills registered ~ Binomial; or Poisson, for collars by the month
log count, log composition, log surveyed harvest ~ Normal(the herd's, its error)
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.integrated.herds import equations, shares, surveys
from turkeyest.estimators.integrated.herds.design import Design
from turkeyest.estimators.integrated.herds.equations import FIRST_RECRUITS_SD, Vital
from turkeyest.estimators.integrated.recruits import log_normal
from turkeyest.inference.open_model.named import Named
from turkeyest.likelihoods.reports import MOST_EXPECTED

_OF_FATE = {shares.HUNTED: "collars_shot", shares.DIED: "collars_died", shares.REPORTED: "kills_registered"}


def _herd(given: Named, design: Design, vital: Vital) -> Any:
    """The log recruits, and then the log of the first year's older classes. Each bears on the other."""
    grid, spread = design.grid, given["first_spread"][0]
    start, shape = design.program["log_herd"].start, grid.shape[2:]
    count = shape[0] * shape[1]

    def surprises(xp: Any, rates: Vital, logs: Any, first: Any) -> tuple[Any, Any]:
        return equations.surprises(xp, given, rates, logs, equations.animals(xp, given, rates, logs, first))

    def log_density(value: Any, *parts: Any) -> Any:
        rates, logs, first = Vital(*parts[:-1]), value[:count], value[count:]
        return (
            log_normal(pt, logs[:: shape[1]] - given["first_recruits"], FIRST_RECRUITS_SD**2)
            + log_normal(pt, first - equations.usual_first(pt, given, rates, logs), spread**2)
            + log_normal(pt, *surprises(pt, rates, logs, first))
        )

    def simulate(*parts: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        rates, logs = Vital(*parts[:-1]), np.zeros(shape)
        logs[:, 0] = rng.normal(given["first_recruits"], FIRST_RECRUITS_SD)
        first = rng.normal(equations.usual_first(np, given, rates, logs), spread)
        for year in range(shape[1] - 1):  # the surprise of a value of 0 is minus its mean
            new, variance = surprises(np, rates, logs, first)
            logs[:, year + 1] = rng.normal(-new[:, year], np.sqrt(variance[:, year]))
        return np.append(logs, first)

    cycle = grid.cycle
    keys = [(region, year, "all", cycle.label(cycle.youngest)) for region in grid.regions for year in grid.years]
    keys += [
        (r, grid.years[0], sex, cycle.label(a)) for a, sex in cycle.classes[len(cycle.sexes) :] for r in grid.regions
    ]
    herd = pm.CustomDist(
        "log_herd",
        *vital,
        start,
        logp=log_density,
        random=simulate,
        support_point=lambda *parts: parts[-1],
        signature="(cells),(cells),(cells),(births),(births),(series),(shared),(herd)->(herd)",
        class_name="Herd",
        dims=given.points("log_herd", pd.DataFrame(keys, columns=["region", "year", "sex", "age"])),
    )
    given.latent(herd)
    return herd[:count], herd[count:]


def _observe_samples(given: Named, rows: pd.DataFrame, state: Any) -> None:
    """Each class but the last, among those of its sample that are left."""
    expected, ends = given.product("aged_sums", state), given["aged_ends"]
    sample = np.repeat(np.arange(ends.size), np.diff(ends, prepend=0))
    whole = pt.inc_subtensor(pt.zeros(ends.size)[sample], expected)
    alpha = expected / whole[sample] / given.parameter("aged_sd")[0] ** 2
    own = np.setdiff1d(np.arange(sample.size), ends - 1)
    pairs = np.array([(i, later) for i, at in enumerate(own) for later in range(at + 1, ends[sample[at]])])
    rest = pt.inc_subtensor(pt.zeros(own.size)[pairs[:, 0]], alpha[pairs[:, 1]])
    seen = rows["aged"].to_numpy(int)
    left = seen[own] + np.bincount(pairs[:, 0], seen[pairs[:, 1]]).astype(int)
    dims = given.points("aged", rows.iloc[own][["region", "year", "sex", "age"]])
    pm.BetaBinomial("aged", n=left, alpha=alpha[own], beta=rest, observed=seen[own], dims=dims)


def _observe_shares(given: Named, rows: pd.DataFrame, state: Any) -> None:
    top, rest = equations.shares(given, state)
    for (fate, is_timed), own in rows.groupby(["fate", "is_timed"], sort=False):
        name, at = _OF_FATE[str(fate)] + "_by_month" * bool(is_timed), own.index.to_numpy()
        seen = {"observed": own["events"].to_numpy(int), "dims": given.points(name, own[shares.KEYS])}
        if is_timed:
            pm.Poisson(name, own["others"].to_numpy(float) * pt.log1p(top[at] / rest[at]), **seen)
        else:
            pm.Binomial(name, (own["events"] + own["others"]).to_numpy(int), top[at] / (top[at] + rest[at]), **seen)


def open_model(given: Named, design: Design) -> None:
    grid, harvests = design.grid, design.harvests

    # The process.
    vital = equations.vital(given)
    found = equations.animals(pt, given, vital, *_herd(given, design, vital))
    ages = [grid.cycle.label(age) for age in grid.cycle.ages]
    levels: dict[str, Any] = {"region": grid.regions, "year": grid.years, "sex": grid.cycle.sexes, "age": ages}
    by_class = found.reshape(grid.shape).transpose(2, 3, 1, 0)
    pm.Deterministic("abundance", by_class, dims=[given.dimension(*level) for level in levels.items()])

    # The records.
    state = equations.state_of(pt, given, vital, found)
    pm.NegativeBinomial(
        "harvest",
        mu=pt.minimum(equations.harvests(given, state), MOST_EXPECTED),
        alpha=1 / given["harvest_scatter"],
        observed=given["harvest"].astype(int),
        dims=given.points("harvest", harvests.totals[["region", "year", "sex"]]),
    )
    if len(harvests.samples):
        _observe_samples(given, harvests.samples, state)
    _observe_shares(given, design.shares.rows, state)
    mean, variance = equations.surveyed(given, state)
    for kind, own in design.surveys.rows.groupby("kind", sort=False):
        name, at = f"log_{kind}", own.index.to_numpy()
        pm.Normal(
            name, mean[at], pt.sqrt(variance[at]), observed=own["log"], dims=given.points(name, own[surveys.KEYS])
        )
