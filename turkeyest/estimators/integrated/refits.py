"""Refits without the last years: how much an estimate is later revised, and how well the next spring is foretold.

Unless `peels` is set, each is first tried as a normal approximation at the posterior's centre, which takes under a
second. If that is far out for the whole fit, or would raise a warning, they are sampled after all.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import percent
from turkeyest.core.progress import announce
from turkeyest.estimators.integrated.design import FEWEST_YEARS, Design, design
from turkeyest.estimators.integrated.estimates import population_draws
from turkeyest.estimators.integrated.harvests import taken
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws, Sampling, approximated, refit
from turkeyest.likelihoods.marks.settings import SHARES

_USUAL_PEELS = 3
_MOST_REVISION = 0.2
_RECENT = 3  # years, whose harvest rates stand for the next one's
_CLEARLY = 2.5  # standard errors
_FAR_OUT, _NEGLIGIBLE = 0.75, 0.1  # posterior sd; and on the log scale
ROUGH = "normal approximation"

_Refit = Callable[[Program], tuple[Draws, str]]


def is_far_out(gap: np.ndarray, sd: np.ndarray) -> bool:
    """From the gaps in log abundance between an approximation and the posterior."""
    return bool((np.abs(gap) > np.maximum(_FAR_OUT * sd, _NEGLIGIBLE)).any())


def rough_refit(program: Program, sampling: Sampling) -> tuple[Draws, str]:
    """One run, with no repeat: nobody has asked for it, and only its centre and spread are used."""
    return refit(program, replace(sampling, target_accept=sampling.target_accept or program.first_accept))


def _until(plan: Design, last: int) -> Design:
    frame = plan.table.frame
    kept = frame[(frame["year"] <= last) & ~(frame.get("recovery_year", frame["year"]) > last)]
    closed = [one for one in plan.settings.closed if int(one.get("year", last)) <= last]
    steps, changes = plan.grid.marks.bands.steps, dict[str, Any](last_season=None)
    if not (steps["year"] <= last).any():
        kept = kept[kept["record"] != "release"]
        changes |= dict.fromkeys(("reporting", "release_month", "release_year", *SHARES))
    elif steps["year"].max() > last:
        changes["last_season"] = last
    else:
        changes = {}
    return design(replace(plan.table, frame=kept), replace(plan.settings, closed=closed, **changes), every_prior=False)


def _next_spring(plan: Design, draws: Draws, found: dict[str, xr.DataArray], rng: np.random.Generator) -> np.ndarray:
    """(statistic, region): the 95% interval and the median of the males registered."""
    rates = found["harvest_rate"].sel(season="spring", sex="male")
    usual = rates.isel(year=slice(-_RECENT, None)).mean("year").fillna(0)
    expected = (found["next_abundance"].sel(sex="male") * usual).sum("age").values.astype(float)
    expected *= draws.values["registration_rate"].prod(axis=-1)[..., None] * plan.program.data["known_registration"]
    scatter = xr.apply_ufunc(np.log, rates.sel(age="adult")).var("year").fillna(0).values + plan.settings.harvest_cv**2
    coming = rng.poisson(np.minimum(expected * np.exp(rng.normal(0, np.sqrt(scatter))), 1e12))
    return np.quantile(coming, [0.025, 0.5, 0.975], axis=(0, 1))


def _compared(
    plan: Design, ends: list[int], whole: xr.DataArray, sampling: Sampling, fit: _Refit
) -> dict[str, pd.DataFrame]:
    kills = pd.concat([own for own in (plan.harvests.yearly, plan.harvests.days) if len(own)])
    kills = kills.query("season == 'spring' and sex != 'female'").groupby(["year", "region"])["harvest"].sum()
    rng = np.random.default_rng(sampling.seed)
    revised, foretold = [], []
    for number, last in enumerate(ends, 1):
        announce(f"Refitting up to {last}: {number} of {len(ends)}.", sampling.progress)
        try:
            own = _until(plan, last)
        except InputError:  # the earlier records cannot carry the same model, as when they lack a level of a formula
            if plan.settings.peels:
                raise
            continue
        again, note = fit(own.program)
        found, regions = population_draws(own, again), own.grid.regions
        totals = (
            one.sel(year=last, region=regions).sum(["region", "sex", "age"]) for one in (found["abundance"], whole)
        )
        then, now = (float(total.median()) for total in totals)
        revised.append((last, then / now - 1, note))
        for region, interval in zip(regions, _next_spring(own, again, found, rng).T, strict=True):
            if (last, region) in kills.index and (last + 1, region) in kills.index:
                foretold.append((region, last + 1, *interval, kills[last, region], kills[last + 1, region], note))
    columns = ["region", "year", "lower", "median", "upper", "last_harvest", "harvest", "note"]
    tables = pd.DataFrame(revised, columns=["last_year", "revision", "note"]), pd.DataFrame(foretold, columns=columns)
    return {name: own for name, own in zip(("retrospective", "hindcast"), tables, strict=True) if len(own)}


def peeled(plan: Design, draws: Draws, whole: xr.DataArray, sampling: Sampling) -> dict[str, pd.DataFrame]:
    """`whole` is the abundance of the fit to all the years. There are no tables if those are too few."""
    years, asked = sorted(set(taken(plan.table).dropna(subset="harvest")["year"])), plan.settings.peels
    ends = [year for year in years[:-1] if year - plan.grid.years[0] + 1 >= FEWEST_YEARS][-(asked or _USUAL_PEELS) :]
    if not ends or asked == 0:
        return {}
    if asked:
        return _compared(plan, ends, whole, sampling, partial(refit, sampling=sampling))

    def approximate(program: Program) -> tuple[Draws, str]:
        return approximated(program, draws, sampling.seed), ROUGH

    alike = population_draws(plan, approximate(plan.program)[0])["abundance"]  # like is compared with like
    ours, theirs = (np.log(one.sel(year=ends).sum(["region", "sex", "age"]).values) for one in (whole, alike))
    if not is_far_out(np.median(theirs, axis=(0, 1)) - np.median(ours, axis=(0, 1)), ours.std(axis=(0, 1))):
        tables = _compared(plan, ends, alike, sampling, approximate)
        if all(check.status == "pass" for check in verdicts(tables)):
            return tables
    return _compared(plan, ends, whole, sampling, partial(rough_refit, sampling=sampling))


def _retrospective(rows: pd.DataFrame) -> Check:
    rho = rows["revision"].mean()
    said = (
        f"Without the last years, abundance was put {percent(abs(rho))} {'above' if rho > 0 else 'below'} today's "
        f"figure for the same year (Mohn's rho, of {len(rows)} refits)."
    )
    if abs(rho) <= _MOST_REVISION:
        return Check("retrospective", "pass", said)
    doubt = "The last year's may be revised as much. Look for a drift in harvest rate that the model lacks."
    return Check("retrospective", "warn", f"{said} {doubt}")


def _hindcast(rows: pd.DataFrame) -> Check:
    """The regions of one year err together, so it warns only if the model did worse in every year."""
    ours, naive = (np.log((rows[name] + 1) / (rows["harvest"] + 1)).abs() for name in ("median", "last_harvest"))
    said = (
        f"The next spring's harvest was missed by {percent(ours.mean())} on average, against "
        f"{percent(naive.mean())} for the year before's."
    )
    loss = ours - naive
    if loss.mean() > _CLEARLY * loss.sem() and (loss.groupby(rows["year"]).mean() > 0).all():
        return Check("hindcast", "warn", f"{said} So the model forecasts worse than no model. Trust its trend less.")
    return Check("hindcast", "pass", said)


def verdicts(tables: dict[str, pd.DataFrame]) -> list[Check]:
    return [
        judge(tables[name])
        for name, judge in (("retrospective", _retrospective), ("hindcast", _hindcast))
        if name in tables
    ]
