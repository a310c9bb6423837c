"""A standard error that may be of another estimate, or that another column contradicts."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.tables.cells import Cells, column_at
from turkeyest.tables.grid import Grid
from turkeyest.tables.intervals import LIMITS, find_limits
from turkeyest.tables.measures import Measures
from turkeyest.tables.numbers import is_numeric
from turkeyest.tables.schema import Role, has_name
from turkeyest.tables.units import spaced, unit_of

_OF_PRECISION = re.compile(r"\b(n|sd|sample|se|lower|upper|[lu]c[lib])\b")
_FACTOR = 1.5


def _between(grid: Grid, own: Role, estimate: int, error: int) -> str | None:
    """The other numbers that a bare `SE` or `Lower` stands right after, as an error stands after its estimate."""
    words = [set(re.findall("[a-z]+", spaced(grid.header[i]))) for i in (estimate, error)]
    says_whose = words[0] & words[1] or words[1] & set(own.error_of) or grid.header[error] == own.name
    if error <= estimate + 1 or says_whose:
        return None
    header, cells = grid.header[error - 1], column_at(grid, error - 1).distinct()
    is_other = cells and all(map(is_numeric, cells)) and not _OF_PRECISION.search(unit_of(header).rest)
    return grid.names[error - 1] if is_other else None


def _other_forms(
    measures: Measures, error: Role, estimate: Role, assigned: Mapping[str, Sequence[int]]
) -> Iterator[tuple[int, np.ndarray]]:
    """The standard errors that the unused columns beside it would give."""
    grid, taken = measures.cells.grid, {i for positions in assigned.values() for i in positions}
    aside = Measures(Cells(grid, measures.cells.reading, (), []))
    aside.read, aside.cells.marks = measures.read, measures.cells.marks
    at = assigned[error.name][0]
    for i in {at - 1, at + 1} & set(range(len(grid.header))) - taken:
        with contextlib.suppress(InputError):  # a column that cannot be read contradicts nothing
            if has_name(error, grid.header[i]):
                yield i, aside.error(error, [i])
    with contextlib.suppress(InputError):
        limits = find_limits(grid, estimate, assigned, {}, [])
        if limits and (values := aside.error_from(error, limits)) is not None:
            yield limits.positions[0], values


def doubts_of(
    measures: Measures, roles: Sequence[Role], assigned: Mapping[str, Sequence[int]], used: Mapping[str, np.ndarray]
) -> Iterator[str]:
    """For each standard error that was recognised, and that no option speaks of."""
    grid, reading = measures.cells.grid, measures.cells.reading
    keys = {assigned[role.name][0] for role in roles if role.is_key and role.name in assigned}
    stated = {*reading.columns, *reading.units}
    for error in roles:
        estimates = [role for name in error.error_of for role in roles if role.name == name and name in assigned]
        if not estimates or error.name not in assigned or not stated.isdisjoint([error.name, *LIMITS]):
            continue
        positions = assigned[error.name]
        header, from_limits = grid.names[positions[0]], len(positions) > 1
        names = LIMITS if from_limits else [error.name]
        confirm = " ".join(f'--column "{name}={grid.names[i]}"' for name, i in zip(names, positions, strict=True))
        nearest = max((i for role in estimates for i in assigned[role.name] if i < positions[0]), default=positions[0])
        if positions[0] - 1 not in keys and (other := _between(grid, error, nearest, positions[0])):
            yield (
                f"Column '{header}' was taken as the error of '{grid.names[nearest]}', but it follows '{other}'. If "
                f"that is right, add {confirm}; if not, ignore it with --column {error.name}="
            )
        if from_limits:
            continue
        for i, values in _other_forms(measures, error, estimates[0], assigned):
            both = (values > 0) & (used[error.name] > 0)
            if both.any() and not 1 / _FACTOR < np.median(values[both] / used[error.name][both]) < _FACTOR:
                yield (
                    f"Columns '{header}' and '{grid.names[i]}' give standard errors that differ {_FACTOR:g}-fold or "
                    f"more. Correct one of the two; or, if the first is right, add {confirm}."
                )
