"""What each kind of record tells of the last year's abundance, from the posterior with and without it.

A normal approximation, with the standard deviations held at their means, needs no refit. Where the records leave a long
curved ridge it can be far out, so each kind is then left out of a short run instead. So is one that seems to conflict,
or to move the abundance far.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL, percent
from turkeyest.core.progress import announce
from turkeyest.estimators.integrated.refits import ROUGH, is_far_out, rough_refit
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.curvature import Solver, climb, curvature
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws, Sampling
from turkeyest.likelihoods.marks.checks import verdict

COLUMNS = ["records", "sex", "cv", "cv_without", "change_without", "conflict", "note"]
CONFLICT, NOTABLE = 3.0, 0.1
_USUAL_NOISE = 0.15
_ROUNDS, _SETTLED = 5, 0.05
_REACH = 0.25  # of the approximation, in log abundance


class _Logs(NamedTuple):
    """Of the last year's animals, by sex."""

    mean: np.ndarray
    variance: np.ndarray


def conflicting(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["conflict"] > CONFLICT) & (table["change_without"].abs() > NOTABLE)]


def _drawn(abundance: xr.DataArray) -> _Logs:
    logs = np.log(abundance.isel(year=-1).sum(["region", "age"]).transpose(..., "sex").values.astype(float))
    return _Logs(logs.mean(axis=(0, 1)), logs.var(axis=(0, 1)))


def _approximations(program: Program, draws: Draws, others: Sequence[Program]) -> Iterator[_Logs]:
    """With all the records, and then as each of the `others` has them."""
    point, scales = np.empty(program.size), {parameter.scale for parameter in program.parameters}
    for parameter in program.parameters:
        point[program.positions[parameter.name]] = parameter.unconstrain(draws.values[parameter.name]).mean(axis=(0, 1))
    moving = [program.positions[p.name] for p in program.parameters if not (p.held or p.name in scales)]
    shared, parts = program.by_part(np.concatenate(moving))
    free, whole, sexes = np.concatenate([shared, *parts]), LogDensity(program), program.data["probe"].size
    probes = [LogDensity(replace(program, data={**program.data, "probe": one})) for one in np.eye(sexes)]

    def at_mode(own: LogDensity, start: np.ndarray) -> tuple[np.ndarray, _Logs]:
        for _ in range(_ROUNDS):
            solver = Solver(curvature(own, start, shared, parts))
            start, gain = climb(own, start, free, solver)
            if gain < _SETTLED:
                break
        value, pull = whole(start)
        logs, slopes = zip(
            *((found[0] - value, (found[1] - pull)[free]) for found in (p(start) for p in probes)), strict=True
        )
        return start, _Logs(np.array(logs), np.array([slope @ solver.solve(slope) for slope in slopes]))

    mode, with_all = at_mode(whole, point)
    yield with_all
    for other in others:
        yield at_mode(LogDensity(other), mode)[1]


def _rows(keys: tuple[str, list[str]], before: _Logs, after: _Logs, least_gain: float, note: str) -> pd.DataFrame:
    """The records are taken to lessen the variance by at least the share `least_gain`, as less cannot be measured."""
    shift = after.mean - before.mean
    conflict = np.abs(shift) / np.sqrt(np.maximum(after.variance - before.variance, least_gain * before.variance))
    values = *keys, before.variance**0.5, after.variance**0.5, np.expm1(shift), conflict, note
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def influence(
    program: Program,
    without: Mapping[str, Mapping[str, np.ndarray]],
    draws: Draws,
    abundance: xr.DataArray,
    abundance_of: Callable[[Draws], xr.DataArray],
    sampling: Sampling,
) -> pd.DataFrame:
    """`without` has, for the name of each kind of record, the data that leave it out.

    `change_without` is the share by which the abundance would move, and `conflict` that in standard errors.
    """
    if not without or program.added:
        return pd.DataFrame(columns=COLUMNS)
    programs = [replace(program, data={**program.data, **changes}) for changes in without.values()]
    (with_all, *others), drawn, tables = _approximations(program, draws, programs), _drawn(abundance), []
    gap, sexes = np.abs(with_all.mean - drawn.mean), abundance["sex"].values.tolist()
    for words, own, other in zip(without, programs, others, strict=True):
        rows = _rows((words, sexes), with_all, other, 0.05, ROUGH)
        moved = np.abs(other.mean - with_all.mean).max() > _REACH
        if moved or is_far_out(gap, drawn.variance**0.5) or len(conflicting(rows)):
            announce(f"Refitting without the {words}.", sampling.progress)
            again, note = rough_refit(own, sampling)
            rows = _rows((words, sexes), drawn, _drawn(abundance_of(again)), 0.25, note)
        tables.append(rows)
    return pd.concat(tables, ignore_index=True)


def verdicts(table: pd.DataFrame, more: Iterator[str]) -> list[Check]:
    """`more` are other signs of a conflict."""
    if table.empty:
        return []
    problems = [
        f"The {row.records} conflict with the other records: without them there would be "
        f"{percent(abs(row.change_without))} {'more' if row.change_without > 0 else 'fewer'} "
        f"{'animal' if row.sex == ALL else row.sex}s."
        + f" That is from a {row.note}."
        * str(row.note).startswith("doubtful")
        for row in conflicting(table).sort_values("conflict", ascending=False).drop_duplicates("records").itertuples()
    ]
    kinds = listing(table["records"].unique())
    fine = f"Leaving out any one of the {kinds} would move abundance no more than by chance."
    return [verdict("conflict", [*problems, *more], fine)]


def offset_in_words(words: str, gaps: np.ndarray, stated: np.ndarray) -> Iterator[str]:
    """Records that all lie to one side pass for noisy ones, and then hardly move the fit. Their own scatter tells.

    `gaps` is (draw, point), of the logs seen less those expected, and `stated` the variance that each point states.
    """
    points = gaps.mean(axis=0)
    weights = 1 / (stated + (points.var(ddof=1) if points.size > 2 else _USUAL_NOISE**2))
    offset = np.average(gaps, axis=1, weights=weights)
    if abs(offset.mean()) > max(CONFLICT * np.sqrt(offset.var() + 1 / weights.sum()), NOTABLE):
        yield (
            f"The {words} conflict with the other records: they are {np.exp(offset.mean()):.2g} times what the fit "
            "expects, and it takes that for noise. Check what they count, and over what area."
        )
