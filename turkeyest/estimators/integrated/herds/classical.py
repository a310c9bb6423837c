"""Sex-age-kill and Downing's reconstruction, of the animals aged 1 and over before each hunt.

Their intervals come from redrawing the aged samples and, for sex-age-kill, the buck recovery rate. They leave out the
error of the methods' assumptions, which is usually the larger.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.estimates import ALL, STATISTICS
from turkeyest.estimators.integrated.herds.design import Design
from turkeyest.populations.herd_cycle import BOTH

SAK, DOWNING = "sex-age-kill", "Downing"
ASSUMES = {
    SAK: "Sex-age-kill assumes a steady herd, hunters who take yearlings as readily as older animals, and a known "
    "share of the males' deaths that are by hunting.",
    DOWNING: "Downing's method counts only the animals that are shot sooner or later, so it runs low, but it assumes "
    "that the two oldest classes die at one steady rate, so in a falling herd its last years can be too high.",
}
_SETS, _WINDOW, _OLDEST = 400, 5, 3  # Downing's classes are 1, 2, and 3 and over


def _pooled(values: np.ndarray) -> np.ndarray:
    """Along the last axis: the sum over each year and up to four before it, or over the first five."""
    sums, years = np.cumsum(np.insert(np.nan_to_num(values), 0, 0, axis=-1), axis=-1), values.shape[-1]
    ends = np.clip(np.arange(1, years + 1), min(_WINDOW, years), None)
    return np.asarray(sums[..., ends] - sums[..., np.maximum(ends - _WINDOW, 0)])


def sex_age_kill(kills: np.ndarray, recovery: np.ndarray) -> np.ndarray:
    """From the kill by (..., sex, age from 1, year) to the animals by (..., sex, year). The females come first.

    In a steady herd, the yearlings' share of a sex is its yearly mortality, and as many of each sex become yearlings.
    """
    yearlings = _pooled(kills[..., 0, :]) / _pooled(kills.sum(axis=-2))
    males = kills[..., 1, :, :].sum(axis=-2) / (yearlings[..., 1, :] * recovery)
    return np.stack([males * yearlings[..., 1, :] / yearlings[..., 0, :], males], axis=-2)


def downing(kills: np.ndarray) -> np.ndarray:
    """From the kill by (..., age from 1, year) to the animals by (..., year). The last age is pooled.

    With over two classes, the last years have none, since their younger cohorts are not yet complete.
    """
    animals, two = np.full(kills.shape, np.nan), kills[..., -2:, :]
    recent, shot = _pooled(two)[..., -1], two.sum(axis=-2)
    last = np.take_along_axis(shot, shot.shape[-1] - 1 - (shot[..., ::-1] > 0).argmax(axis=-1)[..., None], -1)[..., 0]
    coming = last * recent[..., 1] / recent[..., 0]  # the oldest, in the year after the last that has a kill
    for year in range(kills.shape[-1] - 1, -1, -1):
        both = np.where(shot[..., year] > 0, shot[..., year], np.nan)
        animals[..., -2:, year] = two[..., year] * (1 + coming / both)[..., None]
        coming = np.where(np.isnan(animals[..., -1, year]), coming, animals[..., -1, year])
    for age in range(kills.shape[-2] - 3, -1, -1):
        animals[..., age, :-1] = animals[..., age + 1, 1:] + kills[..., age, :-1]
    return np.asarray(animals.sum(axis=-2))


def _aged(plan: Design, oldest: int) -> np.ndarray:
    """(class, region, year): the animals that were aged. The ages from `oldest` on lie in that one."""
    grid = plan.grid
    found, classes = np.zeros((len(grid.cycle.classes), *grid.shape[2:])), grid.cycle.classes
    for one in plan.samples:
        kinds = [{(min(classes[i][0], oldest), classes[i][1]) for i in entry.classes} for entry in one.entries]
        if all(len(own) == 1 or {age for age, _ in own} == {0} for own in kinds):
            for entry, own in zip(one.entries, kinds, strict=True):
                found.ravel()[grid.places(map(classes.index, own), one.region, one.year)] += entry.animals / len(own)
    return found


def _kills(plan: Design, aged: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(set, age, sex, region, year): each total shared out as its sample is, or else as those of the years before."""
    grid, usual = plan.grid, _pooled(aged)
    found = np.full((_SETS, aged.size), np.nan)
    is_closed = plan.program.data["is_open"].reshape(-1, *grid.shape[1:])[plan.groups.of_age].ravel() == 0
    for one in plan.totals:
        at = grid.places(one.classes, one.region, one.year)
        seen = aged.ravel()[at] if aged.ravel()[at].any() else usual.ravel()[at]
        if seen.any():
            shares = rng.multinomial(max(round(seen.sum()), 1), seen / seen.sum(), _SETS)
            found[:, at] = one.total * shares / shares.sum(axis=1, keepdims=True)
    found[:, is_closed] = 0
    return found.reshape(_SETS, *grid.shape)


def _estimates(plan: Design, registered: np.ndarray, seed: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each method that the records allow, with its animals by (set, region, sex, year)."""
    grid, rng, first = plan.grid, np.random.default_rng([seed, 4]), 1 - plan.grid.cycle.youngest
    for oldest in range(min(_OLDEST, grid.pooled_from), 1, -1):
        aged = _aged(plan, oldest)
        if aged.reshape(grid.shape)[first : first + oldest].any(axis=(1, 2, 3)).all():
            kills = (_kills(plan, aged, rng) / registered)[:, first : first + oldest].transpose(0, 3, 2, 1, 4)
            if grid.cycle.sexes == BOTH:
                yield SAK, sex_age_kill(kills, plan.buck_recovery.quantile(rng.random((_SETS, 1, 1))))
            yield DOWNING, downing(kills)
            return


def reconstructions(plan: Design, registered: np.ndarray, seed: int) -> pd.DataFrame:
    """`registered` is the share of the kills that the harvest holds, and broadcasts to (age, sex, region, year)."""
    grid, tables = plan.grid, []
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a year without an estimate is left out
        for method, animals in _estimates(plan, registered, seed):
            keys: list[list[Any]] = [list(grid.regions), list(grid.cycle.sexes), grid.years]
            animals = np.where(np.isfinite(animals) & (animals > 0), animals, np.nan)
            for axis in (axis for axis in (1, 2) if ALL not in keys[axis - 1]):
                animals = np.concatenate([animals, animals.sum(axis=axis, keepdims=True)], axis=axis)
                keys[axis - 1].append(ALL)
            values = animals.reshape(_SETS, -1)
            found = np.nanmean(values, 0), np.nanstd(values, 0), *np.nanquantile(values, [0.025, 0.5, 0.975], axis=0)
            index = pd.MultiIndex.from_product([[method], *keys], names=["method", "region", "sex", "year"])
            tables.append(
                pd.DataFrame(dict(zip(STATISTICS, found, strict=True)), index)[np.isnan(values).mean(0) < 0.5]
            )
    return pd.concat(tables).reset_index() if tables else pd.DataFrame()
