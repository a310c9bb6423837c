"""Rows that add up other rows, known by their numbers.

Small counts add up by chance, so a sum is weighed in bits: how unlikely its matches would be between unrelated counts,
less the number of sums that were tried. A sure total is left out, and a likely one is kept and doubted.
"""

import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from turkeyest.core.errors import listing, rows_named
from turkeyest.tables.named_totals import lost_with
from turkeyest.tables.records import Reading, Table
from turkeyest.tables.schema import Role

_SURE, _LIKELY = 20.0, 5.0
_TELLING_NAME = re.compile(
    r"(the |whole |entire )?(state|province|provincial|country|nation(al)?)([ -]?wide)?|overall|combined|both|pooled"
    r"|grand|average|avg|mean|all .*|.* (combined|overall|average|mean|sum)",
    re.IGNORECASE,
)
_NAME_BITS = 10.0
_MOSTLY, _NEAR, _MOST_OF_NO_UNIT, _MANY_PARTS = 0.75, 0.05, 0.25, 5
_LONGEST_RUN, _MOST_FOR_EVERY_SUBSET, _MOST_FOR_ANY_SUBSET, _MOST_VALUES = 200, 14, 150, 2_000_000


class Sum(NamedTuple):
    bits: float
    exact: bool  # in every cell, but for rounding
    parts: list[int]


def _among_all(each: np.ndarray, total: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """The rows that come nearest to `total`, and how many choices of rows were near enough to match it by chance."""
    sums = np.zeros(1)
    for own in each.sum(axis=1):
        sums = np.concatenate([sums, sums + own])
    near = np.flatnonzero(np.abs(sums - total.sum()) <= 3 * np.sqrt(2 * total.sum()))
    if near.size:
        chosen = (near[:, None] >> np.arange(len(each))) & 1
        yield chosen[np.abs(chosen @ each - total).sum(axis=1).argmin()] > 0, near.size


def _by_least_squares(each: np.ndarray, total: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """The same among too many rows to try every choice."""
    from scipy.optimize import nnls

    with contextlib.suppress(RuntimeError, np.linalg.LinAlgError):  # no solution was found
        chosen = nnls(each.T, total)[0] > 0.5
        yield chosen, math.comb(len(each), int(chosen.sum()))


class _Counts:
    """A row for each label, and a column for each measure in each year, day and so on."""

    def __init__(self, values: np.ndarray, present: np.ndarray) -> None:
        self.known, self.blank = ~np.isnan(values), np.isnan(values) & present
        values = np.nan_to_num(values)
        digits = next((d for d in range(3) if np.allclose(values, values.round(d), rtol=0, atol=1e-7)), 3)
        self.values = np.minimum(values * 10**digits, 1e15).round()  # in units of the last digit

    def weigh(self, label: int, parts: np.ndarray, tried: float) -> Sum:
        cells = self.known[label] & self.known[parts].any(axis=0)
        total, each = self.values[label, cells], self.values[parts][:, cells]
        gap, used = total - each.sum(axis=0), parts[each.any(axis=1)].tolist()
        slack = np.minimum(len(used) // 2, total // 100)
        match = np.abs(gap) <= slack
        miss = ~match & ~((gap > 0) & self.blank[parts][:, cells].any(axis=0))  # a suppressed part explains a gap
        if not (match := match & (total > 0)).any() or match.sum() < _MOSTLY * (match | miss).sum():
            return Sum(0, False, used)
        step = np.gcd.reduce(np.append(each[:, match], total[match]).astype(np.int64))  # round numbers tell less
        first = np.unique(total[match], return_index=True)[1]  # and so does a quota that is filled each year
        bits = np.log2(4 * np.pi * total[match][first] / step) / 2
        bits -= np.log2(2 * slack[match][first] + 1) * gap[match].any()
        return Sum(float(bits.sum()) - tried - 4 * int(miss.sum()), not miss.any(), used)

    def _runs(self, label: int, free: np.ndarray) -> Iterator[np.ndarray]:
        """The labels just above it, or just below it, that come nearest to it."""
        cells = np.argsort(-self.values[label])[:12]
        cells = cells[self.known[label, cells]]
        total = self.values[label, cells]
        above = np.arange(label - 1, max(label - _LONGEST_RUN, 0) - 1, -1)
        for side in (above, np.arange(label + 1, min(label + _LONGEST_RUN, len(free)))):
            if (side := side[free[side]]).size:
                gaps = np.abs(self.values[side[:, None], cells].cumsum(axis=0) - total)
                hits = (gaps <= total // 100).sum(axis=1)
                if 2 * hits.max() >= len(cells):
                    yield side[: np.lexsort((gaps.sum(axis=1), -hits))[0] + 1]

    def _subset(self, label: int, free: np.ndarray) -> Iterator[tuple[np.ndarray, float]]:
        """Any labels at all that add up to it, with the bits that such freedom costs."""
        known = self.known[label]
        smaller = np.flatnonzero(free & (self.values[:, known] <= self.values[label, known]).all(axis=1))
        cells = np.flatnonzero(known & ~self.blank[smaller].any(axis=0) & self.known[smaller].any(axis=0))
        if not (smaller.size and cells.size):
            return
        cells = cells[np.argsort(-self.values[label, cells])[: 2 * smaller.size + 20]]
        search = _among_all if smaller.size <= _MOST_FOR_EVERY_SUBSET else _by_least_squares
        for chosen, tried in search(self.values[smaller][:, cells], self.values[label, cells]):
            yield smaller[chosen], math.log2(tried)

    def best(self, label: int, pools: Sequence[np.ndarray], rests: Sequence[np.ndarray]) -> Sum:
        """The most telling sum: of all of one of the `rests`, or of some labels of one of the `pools`."""
        tried = math.log2(len(self.values))
        found = [Sum(0, False, []), *(self.weigh(label, np.flatnonzero(rest), 0) for rest in rests)]
        for free in pools:
            found += [self.weigh(label, run, tried + 1) for run in self._runs(label, free)]
            if len(free) <= _MOST_FOR_ANY_SUBSET:
                found += [self.weigh(label, parts, tried + cost) for parts, cost in self._subset(label, free)]
        return max(found, key=lambda one: (one.exact and one.bits >= _SURE, one.bits))

    def is_near_the_rest(self, label: int, free: np.ndarray) -> bool:
        """As a total is that includes animals of no known unit. If those are many, it must outweigh many others, or
        follow their sum more closely than counts of other animals could."""
        from scipy.special import chdtr

        cells = self.known[label] & (self.values[label] >= 50)
        if free.sum() < 2 or cells.sum() * free.sum() < 9:
            return False
        total, rest = self.values[label, cells], self.values[free][:, cells].sum(axis=0)
        gap, times = 1 - rest / total, total.sum() / max(rest.sum(), 1)
        scatter = ((total - times * rest) ** 2 / (total + times**2 * rest)).sum()
        most = _MOST_OF_NO_UNIT if free.sum() >= _MANY_PARTS or chdtr(cells.sum() - 1, scatter) < 0.02 else _NEAR
        return bool(((gap >= -_NEAR) & (gap <= most)).mean() >= _MOSTLY)


def _sums(counts: _Counts, labels: Sequence[str]) -> Iterator[tuple[int, bool, list[int]]]:
    """Each label that may be a total, whether that is sure, and its parts. Subtotals come before their total."""
    real, unsuspected, unsummed = np.ones((3, len(labels)), bool)
    order = np.lexsort((-np.arange(len(labels)), counts.values.sum(axis=1)))
    largest = set(np.argsort(counts.values.max(axis=1))[-3:]) | {order[-1]}
    for label in order[counts.values[order].any(axis=1)]:
        was_unsummed, real[label], unsuspected[label], unsummed[label] = unsummed[label], False, False, False
        pools = [real] if (real == unsuspected).all() else [real, unsuspected]
        rests = [*pools, *[unsummed] * bool((unsummed != unsuspected).any())] if label in largest else []
        found = counts.best(label, pools, rests)
        bits = found.bits + _NAME_BITS * bool(found.bits > 0 and _TELLING_NAME.fullmatch(labels[label]))
        sure = len(found.parts) > 1 and found.exact and bits >= _SURE
        if bits >= (_LIKELY if len(found.parts) > 1 else _SURE):
            unsummed[found.parts] = False
            yield label, sure, found.parts
        elif label in largest and counts.is_near_the_rest(label, unsuspected):
            yield label, False, np.flatnonzero(unsuspected).tolist()
        else:
            unsuspected[label], unsummed[label] = True, was_unsummed
        real[label] = not sure


def _laid_out(frame: pd.DataFrame, key: str, others: list[str], measures: list[str]) -> Iterator[_Counts]:
    """All the measures together, and then each alone, since a file may add up only some."""
    label, labels = pd.factorize(frame[key])
    cell = frame.groupby(others, dropna=False, sort=False).ngroup().to_numpy() if others else np.zeros(len(frame), int)
    rank = np.argsort(np.argsort(-np.bincount(cell), kind="stable"))[cell]  # the fullest cells first
    width = min(rank.max() + 1, max(12, _MOST_VALUES // len(labels) // len(measures)))
    kept = rank < width
    sums = frame[measures][kept].groupby([label[kept], rank[kept]]).sum(min_count=1)
    at = tuple(sums.index.get_level_values(level) for level in (0, 1))
    values, present = np.full((len(labels), width, len(measures)), np.nan), np.zeros((len(labels), width), bool)
    values[at], present[at] = sums.to_numpy(), True
    yield _Counts(values.reshape(len(labels), -1), present.repeat(len(measures), axis=1))
    if len(measures) > 1 and len(labels) <= _MOST_FOR_ANY_SUBSET:
        yield from (_Counts(values[..., i], present) for i in range(len(measures)))


def _without_sums_of(table: Table, key: str, others: list[str], measures: list[str]) -> Table:
    frame, labels = table.frame, table.frame[key].unique().tolist()
    sure: dict[str, list[str]] = {}
    doubted = {label: "has the name of a total or an average" for label in labels if _TELLING_NAME.fullmatch(label)}
    likely: dict[str, str] = {}
    for i, counts in enumerate(_laid_out(frame, key, others, measures) if measures else ()):
        for label, is_sure, parts in _sums(counts, labels):
            names = listing((labels[part] for part in sorted(parts)), 4)
            if is_sure and i == 0:
                sure[labels[label]] = [labels[part] for part in sorted(parts)]
            elif i == 0 or is_sure:
                likely.setdefault(
                    labels[label], f"is, or is close to, the sum of {names}" if parts[1:] else f"repeats {names}"
                )
    for name, parts_named in sure.items():
        rows = frame.index[frame[key] == name]
        place = f" ({rows_named(rows)})" if not frame.index[frame[key] != name].isin(rows).any() else ""
        table.remarks.append(
            f"Left out {key} '{name}'{place}: it is the sum of {listing(parts_named, 4)}. If it is no total, add "
            "--totals none."
        )
        if others:
            filled = frame[frame[measures].notna().any(axis=1)]
            own, theirs = (filled.loc[filled[key].isin(chosen), others] for chosen in ([name], parts_named))
            if len(lost := own[~pd.MultiIndex.from_frame(own).isin(pd.MultiIndex.from_frame(theirs))]):
                table.doubt(lost_with(lost, table.headers.get(key, key), name))
    for name, reason in (doubted | likely).items():
        if name not in sure:
            table.doubt(
                f"The {key} '{name}' {reason}, so its animals may be counted twice. If it is a total, add "
                f'--totals "{name}"; if not, add --totals none.'
            )
    return replace(table, frame=frame[~frame[key].isin(list(sure))].copy()) if sure else table


def without_sums(table: Table, roles: Sequence[Role], reading: Reading) -> Table:
    """Leave out each region or class whose numbers show it to be a total, unless the user has said which are."""
    keys = [role for role in roles if role.is_key and role.name in table.frame]
    measures = [
        role.name for role in roles if role.adds_up and role.name in table.frame and role.name not in table.units
    ]
    for role in keys:
        if role.kind == "label" and reading.totals is None and table.frame[role.name].nunique() > 1:
            table = _without_sums_of(table, role.name, [other.name for other in keys if other is not role], measures)
    return table
