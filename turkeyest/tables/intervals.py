"""The limits of an interval, where a file has those in place of a standard error."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from turkeyest.core.errors import InputError, listing
from turkeyest.tables.cells import column_at
from turkeyest.tables.column import Column
from turkeyest.tables.grid import Grid
from turkeyest.tables.numbers import is_numeric
from turkeyest.tables.schema import Role, find_header
from turkeyest.tables.units import INTERVAL, level_of, spaced, unit_of

LIMITS = ("lower", "upper")
_CLEAR = ({"lower", "lwr", "lcl", "lci", "lcb"}, {"upper", "upr", "ucl", "uci", "ucb"})
_VAGUE = ({"low", "lo", "l", "ll", "lb", "min", "from"}, {"high", "hi", "up", "u", "ul", "ub", "max", "to"})
_FILLERS = {"se", "bound", "conf", "confidence", "of", "the", "est", "estimate"}
_RANGE = re.compile(r"[(\[]?(\d[\d,. ]*?) ?(?:[-\u2013\u2014;]|to|, ) ?(\d[\d,. ]*)[)\]]?")


class Limits(NamedTuple):
    columns: list[Column]
    positions: list[int]
    level: float | None
    vague: bool  # the names could be of something else, such as temperatures


def deviate(level: float | None, header: str, mend: str, say: Callable[[str], None]) -> float:
    """How many standard errors an interval reaches on each side."""
    unstated = f' The header gives no level; for another, add --unit "{mend}" or the like.' * (level is None)
    say(f"The standard error comes from the {level or 0.95:.0%} interval of column '{header}'.{unstated}")
    return NormalDist().inv_cdf(0.5 + (level or 0.95) / 2)


def se_between(lower: np.ndarray, estimate: np.ndarray, upper: np.ndarray, z: float) -> np.ndarray:
    """Of a normal or a lognormal estimate, whichever puts it nearer the middle of its interval."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        skewed = (lower > 0) & (np.abs(np.sqrt(lower * upper) - estimate) < np.abs((lower + upper) / 2 - estimate))
        lognormal = estimate * np.sqrt(np.expm1((np.log(upper / lower) / (2 * z)) ** 2))
    normal = np.where(lower == 0, (upper - estimate) / z, (upper - lower) / (2 * z))  # a limit of 0 was cut short
    return np.where(skewed, lognormal, normal)


def _halves(column: Column) -> list[Column] | None:
    """The two ends of cells such as `120-180`."""
    ranges = {cell: _RANGE.fullmatch(cell) for cell in column.distinct()}
    if not any(ranges.values()):
        return None
    return [
        replace(column, cells=[match[end].strip() if (match := ranges.get(cell)) else cell for cell in column.cells])
        for end in (1, 2)
    ]


def _asked(grid: Grid, asked: Mapping[str, str]) -> Limits:
    if not all(asked.get(name) for name in LIMITS):
        raise InputError("An interval needs both its limits. Give --column lower=HEADER and --column upper=HEADER.")
    positions = [find_header(grid, asked[name]) for name in LIMITS]
    columns = [column_at(grid, position) for position in positions]
    halves = _halves(columns[0]) if positions[0] == positions[1] else None
    return Limits(halves or columns, positions, level_of(columns[0].header), False)


def find_limits(
    grid: Grid, estimate: Role, assigned: Mapping[str, Sequence[int]], asked: Mapping[str, str], remarks: list[str]
) -> Limits | None:
    """Columns whose headers name a limit, and at most the estimate besides."""
    if any(name in asked for name in LIMITS):
        return _asked(grid, asked) if any(map(asked.get, LIMITS)) else None
    taken = {i for positions in assigned.values() for i in positions}
    own = _FILLERS | set(re.findall("[a-z]+", spaced(grid.header[assigned[estimate.name][0]])))
    free = {i: header for i, header in enumerate(grid.header) if i not in taken}
    words = {i: set(re.findall("[a-z]+", unit_of(header).rest)) - own for i, header in free.items()}
    ends = [[i for i in free if len(words[i]) == 1 and words[i] <= _CLEAR[end] | _VAGUE[end]] for end in (0, 1)]
    if all(len(found) == 1 for found in ends):
        columns = [column_at(grid, found[0]) for found in ends]
        level = level_of(columns[0].header) or level_of(columns[1].header)
        vague = not (words[ends[0][0]] <= _CLEAR[0] or level or INTERVAL.search(spaced(columns[0].header)))
        if not vague or all(is_numeric(cell) for column in columns for cell in column.distinct()):
            return Limits(columns, [found[0] for found in ends], level, vague)
    named = [i for i, header in free.items() if unit_of(header).spread == "interval"]
    if len(whole := [i for i in named if not words[i]]) == 1 and (halves := _halves(column_at(grid, whole[0]))):
        return Limits(halves, whole, level_of(free[whole[0]]), False)
    quantiles = [i for i, header in free.items() if re.search(r"0?\.0?25(?!\d)|\.975|97\.5|(?<!\d)2\.5", header)]
    if unused := sorted({*named, *quantiles, *(i for i in free if words[i] & (_CLEAR[0] | _CLEAR[1]))}):
        remarks.append(
            f"No standard error was taken from {listing(grid.names[i] for i in unused)}. To use two limits of the "
            f"{estimate.name}, add --column lower=HEADER and --column upper=HEADER."
        )
    return None
