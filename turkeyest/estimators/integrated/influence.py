"""What each kind of record tells of the last year's abundance, from the posterior with and without it.

A normal approximation, with the standard deviations held at their means, needs no refit. Where the records leave a long
curved ridge it can be far out, so each kind is then left out of a short run instead. So is one that seems to conflict,
or to move the abundance far.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.progress import announce
from turkeyest.estimators.integrated.design import Design
from turkeyest.estimators.integrated.equations import SOURCES
from turkeyest.estimators.integrated.estimates import population_draws
from turkeyest.estimators.integrated.refits import ROUGH, is_far_out, rough_refit
from turkeyest.estimators.integrated.settings import SEXES
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.curvature import Solver, climb, curvature
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws, Sampling

WORDS = {"bands": "bands", "radios": "radios", "brood": "broods", "aged": "aged samples", "count": "counts"}
COLUMNS = ["records", "sex", "cv", "cv_without", "change_without", "conflict", "note"]
CONFLICT, NOTABLE = 3.0, 0.1
_ROUNDS, _SETTLED = 5, 0.05
_REACH = 0.25  # of the approximation, in log abundance


class _Logs(NamedTuple):
    """Of the last year's birds, by sex."""

    mean: np.ndarray
    variance: np.ndarray


def present(plan: Design) -> list[str]:
    marks = plan.grid.marks
    sizes = {"bands": len(marks.bands.steps), "radios": len(marks.radios.periods) + len(marks.radios.days)}
    return [kind for kind in SOURCES if sizes.get(kind) or len(plan.surveys.rows.get(kind, ()))]


def conflicting(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["conflict"] > CONFLICT) & (table["change_without"].abs() > NOTABLE)]


def _without(program: Program, kind: str) -> Program:
    return replace(program, data={**program.data, "weights": np.array([float(name != kind) for name in SOURCES])})


def _drawn(abundance: xr.DataArray) -> _Logs:
    logs = np.log(abundance.isel(year=-1).sum(["region", "age"]).transpose(..., "sex").values.astype(float))
    return _Logs(logs.mean(axis=(0, 1)), logs.var(axis=(0, 1)))


def _approximations(program: Program, draws: Draws, kinds: list[str]) -> Iterator[_Logs]:
    """With all the records, and then without each kind."""
    point, scales = np.empty(program.size), {parameter.scale for parameter in program.parameters}
    for parameter in program.parameters:
        point[program.positions[parameter.name]] = parameter.unconstrain(draws.values[parameter.name]).mean(axis=(0, 1))
    moving = [program.positions[p.name] for p in program.parameters if not (p.held or p.name in scales)]
    shared, parts = program.by_part(np.concatenate(moving))
    free, whole = np.concatenate([shared, *parts]), LogDensity(program)
    probes = [LogDensity(replace(program, data={**program.data, "probe": one})) for one in np.eye(len(SEXES))]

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
    for kind in kinds:
        yield at_mode(LogDensity(_without(program, kind)), mode)[1]


def _rows(kind: str, before: _Logs, after: _Logs, least_gain: float, note: str) -> pd.DataFrame:
    """The records are taken to lessen the variance by at least the share `least_gain`, as less cannot be measured."""
    shift = after.mean - before.mean
    conflict = np.abs(shift) / np.sqrt(np.maximum(after.variance - before.variance, least_gain * before.variance))
    values = WORDS[kind], list(SEXES), before.variance**0.5, after.variance**0.5, np.expm1(shift), conflict, note
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def influence(plan: Design, draws: Draws, abundance: xr.DataArray, sampling: Sampling) -> pd.DataFrame:
    """`change_without` is the share by which the abundance would move, and `conflict` that in standard errors."""
    program, kinds = plan.program, present(plan)
    if not kinds or program.added:
        return pd.DataFrame(columns=COLUMNS)
    (with_all, *others), drawn, tables = _approximations(program, draws, kinds), _drawn(abundance), []
    gap = np.abs(with_all.mean - drawn.mean)
    for kind, without in zip(kinds, others, strict=True):
        rows = _rows(kind, with_all, without, 0.05, ROUGH)
        moved = np.abs(without.mean - with_all.mean).max() > _REACH
        if moved or is_far_out(gap, drawn.variance**0.5) or len(conflicting(rows)):
            announce(f"Refitting without the {WORDS[kind]}.", sampling.progress)
            again, note = rough_refit(_without(program, kind), sampling)
            rows = _rows(kind, drawn, _drawn(population_draws(plan, again)["abundance"]), 0.25, note)
        tables.append(rows)
    return pd.concat(tables, ignore_index=True)
