"""The production model as it is compiled: that of `model` and `likelihoods.broods`, with its gradient by hand."""

import math
from typing import Any

import numpy as np

from turkeyest.inference.by_hand import Unknowns
from turkeyest.inference.program import Program
from turkeyest.native.sparse import add_product, add_transposed, as_fields, from_arrays
from turkeyest.native.stages import Stage, staged

_DATA = ("rows_of_counts", "poults", "hens", "rows_of_broods", "broods", "rows_of_ratio", "log_ratio_sd")


@staged
def _model(d: Any, whole: int) -> float:
    total, log_ratio, by_log_ratio = 0.0, d.log_ratio, d.by_log_ratio
    for row in range(log_ratio.size):
        log_ratio[row], by_log_ratio[row] = 0.0, 0.0
    add_product(log_ratio, d.formula_at, d.formula_value, d.values)
    for i in range(d.poults.size):
        log_odds, birds = log_ratio[d.rows_of_counts[i]], d.poults[i] + d.hens[i]
        small = math.exp(-abs(log_odds))
        total += d.poults[i] * log_odds - birds * (max(log_odds, 0.0) + math.log(1.0 + small))
        by_log_ratio[d.rows_of_counts[i]] += d.poults[i] - birds * (1.0 if log_odds > 0.0 else small) / (1.0 + small)
    for i in range(d.broods.size):
        log_mean = log_ratio[d.rows_of_broods[i]]
        total += d.broods[i] * log_mean - math.exp(log_mean)
        by_log_ratio[d.rows_of_broods[i]] += d.broods[i] - math.exp(log_mean)
    for i in range(d.log_reported.size):
        distance = (d.log_reported[i] - log_ratio[d.rows_of_ratio[i]]) / d.log_ratio_sd[i]
        total -= 0.5 * distance * distance
        by_log_ratio[d.rows_of_ratio[i]] += distance / d.log_ratio_sd[i]
    add_transposed(d.by_values, d.formula_at, d.formula_value, by_log_ratio)
    return total


def fast_model(program: Program, unknowns: Unknowns) -> Stage:
    data, matrix = program.inputs, from_arrays(program.inputs, "production")
    return _model(
        **unknowns.fields() | {name: data[name] for name in _DATA},
        **as_fields("formula", matrix, unknowns.predictor("production")),
        **{name: np.zeros(matrix.shape[0]) for name in ("log_ratio", "by_log_ratio")},
        log_reported=np.log(data["ratio"]),
    )
