"""The total of `reports.score` up to a constant, as a stage. A fit compiles only the one that its reports need."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from turkeyest.likelihoods import counts, reports
from turkeyest.native.loops import total
from turkeyest.native.stages import Stage, staged
from turkeyest.native.vector_math import interleave, log


@staged
def _exact(d: Any, whole: int) -> float:
    """In the order of the days. Where there is no report, `seen` and `k` are 0."""
    rate, c, k, seen = d.rate[0], d.c[0], d.k, d.seen
    if c == 0.0:
        for j in range(k.size):
            lam = rate * d.expected[j]
            d.value[j], d.by_log_expected[j] = k[j] * log(lam) - seen[j] * lam, k[j] - seen[j] * lam
            interleave()
        return total(d.value)
    for j in range(k.size):
        lam = rate * d.expected[j]
        value, by_lam, by_c = counts.complete(k[j] * counts.log_odds(lam, c), k[j], 0.0, lam, c)
        d.value[j], d.by_log_expected[j], d.each_by_c[j] = seen[j] * value, seen[j] * by_lam, seen[j] * by_c
        interleave()
    found, d.by_c[0] = total(d.value), total(d.each_by_c)
    for i in range(d.distinct.size):
        rising, rising_by_c = counts.log_rising(d.distinct[i], c)
        found += d.repeats[i] * rising
        d.by_c[0] += d.repeats[i] * rising_by_c
    return found


@staged
def _with_error(d: Any, whole: int) -> float:
    """`place` is each day's among the reports. A day without one has the last spare place, which stays zero."""
    size = d.row.size
    value, by_lam, by_c, lam = d.out[0][:size], d.out[1], d.out[2][:size], d.out[reports.LAM]
    rate = d.rate[0]
    for i in range(size):
        lam[i] = rate * d.expected[d.row[i]]
    reports.score_with_error(d.c[0], d.k, d.scale, d.run, d.out, d.table)
    found, d.by_c[0] = total(value) + reports.polynomials_part(d.run, d.out), total(by_c)
    if not math.isfinite(found + d.by_c[0]):
        reports.score_the_rest(d.c[0], d.k, d.scale, d.run, d.out, d.table)
        found, d.by_c[0] = total(value), total(by_c)
    for j in range(d.place.size):
        d.by_log_expected[j] = by_lam[d.place[j]]
    return found


def stage(records: reports.Reports, days: Mapping[str, np.ndarray]) -> Stage:
    """From the days' `expected` removals and its own `rate` of reporting and `c`, to `by_log_expected` and `by_c`."""
    fields = {name: days[name] for name in ("expected", "by_log_expected")}
    fields |= {name: np.zeros(1) for name in ("rate", "c", "by_c")}
    if records.scale[0]:
        out, table = np.zeros((reports.ROWS, records.row.size + reports.SPARE)), np.zeros(reports.TABLE_SHAPE)
        row, place = records.row.astype(np.uint64), np.full(days["expected"].size, out.shape[1] - 1, np.uint64)
        place[row] = np.arange(row.size)
        return _with_error(**fields | records._asdict() | {"row": row}, place=place, out=out, table=table)
    own = {name: np.zeros(days["expected"].size) for name in ("k", "seen", "value", "each_by_c")}
    own["k"][records.row], own["seen"][records.row] = records.k, 1.0
    return _exact(**fields | own, distinct=records.k[records.run[:-1]], repeats=np.diff(records.run))
