"""What each kind of record tells of the last year's abundance, from the posterior's curvature with and without it.

That is a normal approximation, with the standard deviations held at their means, and needs no refit.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.estimators.integrated.design import Design
from turkeyest.estimators.integrated.equations import SOURCES
from turkeyest.estimators.integrated.settings import SEXES
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.curvature import Solver, climb, curvature
from turkeyest.inference.sampling import Draws

WORDS = {"bands": "bands", "radios": "radios", "brood": "broods", "aged": "aged samples", "count": "counts"}
COLUMNS = ["records", "sex", "cv", "cv_without", "change_without", "conflict"]
_ROUNDS, _SETTLED = 5, 0.05


def present(plan: Design) -> list[str]:
    marks = plan.grid.marks
    sizes = {"bands": len(marks.bands.steps), "radios": len(marks.radios.periods) + len(marks.radios.days)}
    return [kind for kind in SOURCES if sizes.get(kind) or len(plan.surveys.rows.get(kind, ()))]


def influence(plan: Design, draws: Draws) -> pd.DataFrame:
    """`change_without` is the share by which the abundance would move, and `conflict` that in standard errors."""
    program, kinds = plan.program, present(plan)
    if not kinds or program.added:
        return pd.DataFrame(columns=COLUMNS)
    point, scales = np.empty(program.size), {parameter.scale for parameter in program.parameters}
    for parameter in program.parameters:
        point[program.positions[parameter.name]] = parameter.unconstrain(draws.values[parameter.name]).mean(axis=(0, 1))
    moving = [program.positions[p.name] for p in program.parameters if not (p.held or p.name in scales)]
    shared, parts = program.by_part(np.concatenate(moving))
    free = np.concatenate([shared, *parts])

    def density(**changed: np.ndarray) -> LogDensity:
        return LogDensity(replace(program, data={**program.data, **changed}))

    def at_mode(own: LogDensity, start: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mode, and there the mean and the variance of the log of each sex."""
        for _ in range(_ROUNDS):
            solver = Solver(curvature(own, start, shared, parts))
            start, gain = climb(own, start, free, solver)
            if gain < _SETTLED:
                break
        value, pull = whole(start)
        logs, slopes = zip(
            *((found[0] - value, (found[1] - pull)[free]) for found in (p(start) for p in probes)), strict=True
        )
        return start, np.array(logs), np.array([slope @ solver.solve(slope) for slope in slopes])

    whole, probes = density(), [density(probe=one) for one in np.eye(len(SEXES))]
    rows: list[tuple[Any, ...]] = []
    mode, with_all, before = at_mode(whole, point)
    for kind in kinds:
        _, without, after = at_mode(density(weights=np.array([float(name != kind) for name in SOURCES])), mode)
        shift = without - with_all
        conflict = np.abs(shift) / np.sqrt(np.maximum(after - before, 0.05 * before))
        rows += zip([WORDS[kind]] * len(SEXES), SEXES, before**0.5, after**0.5, np.expm1(shift), conflict, strict=True)
    return pd.DataFrame(rows, columns=COLUMNS)
