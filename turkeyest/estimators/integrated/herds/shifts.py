"""A lasting change in how many of one bag are shot for each of the other, which effort does not explain."""

from collections.abc import Iterator

import numpy as np

from turkeyest.core.estimates import ALL, figure
from turkeyest.estimators.integrated.herds.design import Design

_LARGE, _SURE = np.log(1.35), 4.0  # of the ratio; and in standard errors, among the many years that are tried
_FEWEST = 2  # years on each side


def _log_ratios(plan: Design) -> Iterator[tuple[str, np.ndarray]]:
    """By region: of the females' bag to the males', for each unit of effort. NaN where either has no kill."""
    grid, totals = plan.grid, plan.harvests.totals
    bags = [grid.cycle.bag(grid.cycle.oldest, sex) for sex in grid.cycle.sexes]
    efforts = plan.program.data["log_effort"].reshape(-1, *grid.shape[1:])[-1]
    for r, region in enumerate(grid.regions if len(bags) > 1 else ()):
        own = totals[(totals["region"] == region) & (totals["harvest"] > 0)]
        kills = own.pivot(index="year", columns="sex", values="harvest").reindex(index=grid.years, columns=bags)
        logs = np.log(kills.to_numpy(float).T) - efforts[:, r]
        yield region, logs[0] - logs[1]


def _steps(logs: np.ndarray) -> Iterator[tuple[float, float, int]]:
    """Each year's step from the years before it: how sure, how large, and its place."""
    known = np.flatnonzero(np.isfinite(logs))
    for i in range(_FEWEST, known.size - _FEWEST + 1) if known.size > 2 * _FEWEST else ():
        before, after = logs[known[:i]], logs[known[i:]]
        variance = (before.size * before.var() + after.size * after.var()) / (known.size - 2) + 1e-4
        step = after.mean() - before.mean()
        yield abs(step) / np.sqrt(variance * (1 / before.size + 1 / after.size)), step, known[i]


def shifts(plan: Design) -> list[str]:
    """A harvest rate formula of the user's own is taken to allow for them."""
    if plan.settings.harvest_rate:
        return []
    grid, found = plan.grid, []
    for region, logs in _log_ratios(plan):
        sure, step, at = max(_steps(logs), default=(0.0, 0.0, 0))
        if sure > _SURE and abs(step) > _LARGE:
            where = f" in region {region}" * (region != ALL)
            found.append(f"{figure(np.exp(step))} times as high from {grid.years[at]}{where}")
    if not found:
        return []
    females, males = (grid.cycle.bag(grid.cycle.oldest, sex) for sex in grid.cycle.sexes)
    more = f"; and so in {len(found) - 3} more" * (len(found) > 3)
    return [
        f"The {females} kill for each {males} one is {'; '.join(found[:3])}{more}. If the regulations changed, part of "
        "that is read as a change in the herd, and a heavier kill passes for more animals. Give each bag's tags or "
        "days as its effort, or name the change in the harvest rate formula."
    ]
