"""Refits without the last years: how much an estimate is later revised, and how well the next spring is foretold.

Unless `peels` is set, each is first tried as a normal approximation at the posterior's centre, which takes under a
second. If that is far out for the whole fit, or would raise a warning, they are sampled after all.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import percent
from turkeyest.core.progress import announce
from turkeyest.estimators.integrated.settings import FEWEST_YEARS
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws, Sampling, approximated, refit

_USUAL_PEELS = 3
_MOST_REVISION = 0.2
_CLEARLY = 2.5  # standard errors
_FAR_OUT, _NEGLIGIBLE = 0.75, 0.1  # posterior sd; and on the log scale
ROUGH = "normal approximation"

_Refit = Callable[[Program], tuple[Draws, str]]


class Peeling(NamedTuple):
    """What it takes to refit one life cycle's design."""

    plan: Any
    years: list[int]  # that have a harvest
    until: Callable[[int], Any]  # the design of the records up to a year
    drawn: Callable[[Any, Draws], dict[str, xr.DataArray]]  # a design's population, with its `abundance`
    foretold: Callable[..., Iterable[tuple[Any, ...]]] = lambda *_: ()  # the rows of a hindcast


def is_far_out(gap: np.ndarray, sd: np.ndarray) -> bool:
    """From the gaps in log abundance between an approximation and the posterior."""
    return bool((np.abs(gap) > np.maximum(_FAR_OUT * sd, _NEGLIGIBLE)).any())


def rough_refit(program: Program, sampling: Sampling) -> tuple[Draws, str]:
    """One run, with no repeat: nobody has asked for it, and only its centre and spread are used."""
    return refit(program, replace(sampling, target_accept=sampling.target_accept or program.first_accept))


def _compared(
    peeling: Peeling, ends: list[int], whole: xr.DataArray, sampling: Sampling, fit: _Refit
) -> dict[str, pd.DataFrame]:
    rng, revised, foretold = np.random.default_rng(sampling.seed), [], []
    for number, last in enumerate(ends, 1):
        announce(f"Refitting up to {last}: {number} of {len(ends)}.", sampling.progress)
        try:
            own = peeling.until(last)
        except InputError:  # the earlier records cannot carry the same model, as when they lack a level of a formula
            if peeling.plan.settings.peels:
                raise
            continue
        again, note = fit(own.program)
        found, regions = peeling.drawn(own, again), own.grid.regions
        totals = (
            one.sel(year=last, region=regions).sum(["region", "sex", "age"]) for one in (found["abundance"], whole)
        )
        then, now = (float(total.median()) for total in totals)
        revised.append((last, then / now - 1, note))
        foretold += [(*row, note) for row in peeling.foretold(own, again, found, rng)]
    columns = ["region", "year", "lower", "median", "upper", "last_harvest", "harvest", "note"]
    tables = pd.DataFrame(revised, columns=["last_year", "revision", "note"]), pd.DataFrame(foretold, columns=columns)
    return {name: own for name, own in zip(("retrospective", "hindcast"), tables, strict=True) if len(own)}


def peeled(peeling: Peeling, draws: Draws, whole: xr.DataArray, sampling: Sampling) -> dict[str, pd.DataFrame]:
    """`whole` is the abundance of the fit to all the years. There are no tables if those are too few."""
    plan, years, asked = peeling.plan, peeling.years, peeling.plan.settings.peels
    ends = [year for year in years[:-1] if year - plan.grid.years[0] + 1 >= FEWEST_YEARS][-(asked or _USUAL_PEELS) :]
    if not ends or asked == 0:
        return {}
    if asked:
        return _compared(peeling, ends, whole, sampling, partial(refit, sampling=sampling))

    def approximate(program: Program) -> tuple[Draws, str]:
        return approximated(program, draws, sampling.seed), ROUGH

    alike = peeling.drawn(plan, approximate(plan.program)[0])["abundance"]  # like is compared with like
    ours, theirs = (np.log(one.sel(year=ends).sum(["region", "sex", "age"]).values) for one in (whole, alike))
    if not is_far_out(np.median(theirs, axis=(0, 1)) - np.median(ours, axis=(0, 1)), ours.std(axis=(0, 1))):
        tables = _compared(peeling, ends, alike, sampling, approximate)
        if all(check.status == "pass" for check in verdicts(tables)):
            return tables
    return _compared(peeling, ends, whole, sampling, partial(rough_refit, sampling=sampling))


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
