"""A further change of variables, which lets the spread of each part's unknowns follow the noises.

A whitening holds for one value of the noises. With many unknowns, their spread then pins the noises far more tightly
than the records do, and the noises creep. So each part is multiplied by a sparse triangular matrix that undoes, to
first order, what the noises do to its curvature. The Jacobian is exact: a poor stretch costs only speed.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from turkeyest.inference.curvature import Density, curvature
from turkeyest.native import vector_math
from turkeyest.native.loops import matrix_times, times_matrix
from turkeyest.native.stages import Stage, around, run, staged

_PAIRS_EACH, _STEP = 4, 0.25


class Stretch(NamedTuple):
    noises: np.ndarray  # their positions in the point, which no part includes
    rows: np.ndarray  # the positions of the matrix's entries: first its diagonal, and then those below it
    columns: np.ndarray  # of those below it
    slopes: np.ndarray  # (noise, entry): of the entry, or on the diagonal of its log


@staged
def _stretched(d: Any, whole: int) -> float:
    """`levels` holds the noises, and then the gradient by them."""
    z, out, by_z, by_out = d.point, d.inner_point, d.gradient, d.inner_gradient
    entries, by_entries = d.entries, d.by_entries
    rows, columns, first, jacobian = d.rows, d.columns, d.rows.size - d.columns.size, 0.0
    below, of_below, by_below = rows[first:], entries[first:], by_entries[first:]
    for k in range(d.noises.size):
        d.levels[k] = z[d.noises[k]]
    times_matrix(d.levels, d.slopes, entries)
    for i in range(z.size):
        out[i] = z[i]
    for e in range(first):
        jacobian += entries[e]
    for e in range(first):
        entries[e] = vector_math.exp(entries[e])
    for e in range(first):
        out[rows[e]] *= entries[e]
    for e in range(columns.size):
        out[below[e]] += of_below[e] * z[columns[e]]
    value = run(d.inner, whole)
    if not whole:
        return 0.0

    for i in range(z.size):
        by_z[i] = by_out[i]
    for e in range(first):
        by_z[rows[e]] *= entries[e]
        by_entries[e] = by_z[rows[e]] * z[rows[e]] + 1.0
    for e in range(columns.size):
        by_z[columns[e]] += of_below[e] * by_out[below[e]]
        by_below[e] = by_out[below[e]] * z[columns[e]]
    matrix_times(d.slopes, by_entries, d.levels)
    for k in range(d.noises.size):
        by_z[d.noises[k]] += d.levels[k]
    return value + jacobian


def stretched(stretch: Stretch, whitened: Stage) -> Stage:
    places = {name: getattr(stretch, name).astype(np.uint32) for name in ("noises", "rows", "columns")}
    return _stretched(
        **around(whitened) | places | {name: np.zeros(stretch.rows.size) for name in ("entries", "by_entries")},
        slopes=stretch.slopes.ravel(),
        levels=np.zeros(stretch.noises.size),
        model_point=whitened["model_point"],
    )


def fitted_stretch(
    whitened: Density, size: int, noises: np.ndarray, parts: Sequence[np.ndarray], most: float = np.inf
) -> Stretch:
    """Of each part it keeps the diagonal, and the few pairs of unknowns whose curvature the noises change most.

    A part whose curvature changes by more than `most` over a unit of a noise is stretched only that much. It is all but
    flat in some direction, and the first order is then no guide.
    """

    def changes(noise: int) -> list[np.ndarray]:
        step = _STEP * (np.arange(size) == noise)
        up, down = (curvature(whitened, z, noises[:0], parts).own for z in (step, -step))
        return [(a - b) / (2 * _STEP) for a, b in zip(up, down, strict=True)]

    rows, columns, diagonals, below = [], [], [], []
    for part, change in zip(parts, map(np.array, zip(*map(changes, noises), strict=True)), strict=True):
        i, j = np.tril_indices(part.size, -1)
        change /= max(np.abs(change).max() / most, 1.0)
        kept = np.argsort(-np.square(change[:, i, j]).sum(axis=0), kind="stable")[: _PAIRS_EACH * part.size]
        rows.append(part[i[kept]])
        columns.append(part[j[kept]])
        diagonals.append(-change.diagonal(axis1=1, axis2=2) / 2)
        below.append(-change[:, i[kept], j[kept]])
    return Stretch(noises, np.concatenate([*parts, *rows]), np.concatenate(columns), np.hstack(diagonals + below))
