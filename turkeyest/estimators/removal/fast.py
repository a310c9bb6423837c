"""The removal model as it is compiled: that of `model` and `equations`, with its gradient written by hand.

The columns of the catchability formula that hold still within each season are worked out once a season. Where there
are no others, so is the link.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from turkeyest.estimators.removal import ridge
from turkeyest.inference.by_hand import Unknowns
from turkeyest.inference.program import Program
from turkeyest.likelihoods import depletion, report_stages, reports
from turkeyest.native.loops import dot
from turkeyest.native.sparse import add_product, add_transposed, as_fields, from_arrays
from turkeyest.native.stages import Stage, run, staged
from turkeyest.native.vector_math import exp, log1p


@staged
def _anchors(d: Any, whole: int) -> float:
    """Of the harvest rates and the surveys. It adds to the gradients by `log mu` and by each day's log removals."""
    value = 0.0
    for i in range(d.anchor_logit.size):
        taken, present = 0.0, 0.0
        for season in range(d.mu.size):
            if d.anchored[i, season]:
                present += d.mu[season]
                for j in range(d.start[season], d.start[season + 1]):
                    taken += d.expected[j]
        distance = (math.log(taken / (present - taken)) - d.anchor_logit[i]) / d.anchor_logit_se[i]
        value -= 0.5 * distance * distance
        by_present = distance / d.anchor_logit_se[i] / (present - taken)
        for season in range(d.mu.size):
            if d.anchored[i, season]:
                d.by_anchored[season] += by_present * d.mu[season]
                for j in range(d.start[season], d.start[season + 1]):
                    d.by_log_expected[j] -= by_present * present / taken * d.expected[j]
    for i in range(d.survey_log.size):
        present = dot(d.surveyed[i], d.mu)
        distance = (math.log(present) - d.survey_log[i]) / d.survey_log_se[i]
        value -= 0.5 * distance * distance
        for season in range(d.mu.size):
            d.by_anchored[season] -= distance / d.survey_log_se[i] / present * d.surveyed[i, season] * d.mu[season]
    return value


@staged
def _efforts(d: Any, backwards: int) -> float:
    """Those that are blank, and those reported with error. `days` are theirs, and `of_day` says which each has."""
    blanks = d.blank_effort.size
    true, by_true = d.unknown[blanks:], d.by_unknown[blanks:]
    if not backwards:
        for i in range(blanks):
            d.unknown[i], d.by_unknown[i] = d.blank_effort[i], 0.0
        for i in range(true.size):
            true[i], by_true[i] = exp(d.log_true_effort[i]), 0.0
        for i in range(d.days.size):
            d.effort[d.days[i]] = d.unknown[d.of_day[i]]
        return 0.0
    for i in range(d.days.size):
        d.by_unknown[d.of_day[i]] += d.by_exposure[d.days[i]] * d.exposure[d.days[i]]  # by its log
    for i in range(blanks):
        d.by_blank_effort[i] += d.by_unknown[i] / d.blank_effort[i]
    for i in range(true.size):
        d.by_log_true_effort[i] += by_true[i] + d.effort_shape[i] - d.effort_rate[i] * true[i]
    return dot(d.effort_shape, d.log_true_effort) - dot(d.effort_rate, true)


@staged
def _exposures(d: Any, backwards: int) -> float:
    """`linked` is the predictor, by season or by day. `hazard` is that of a unit of effort, and `slope` its log's."""
    linked, hazard, slope, start = d.linked, d.hazard, d.slope, d.start
    daily = d.daily_value.size > 0
    if not backwards:
        for season in range(d.level.size):
            d.level[season] = d.offset
        add_product(d.level, d.steady_at, d.steady_value, d.values)
        if daily:
            for season in range(d.level.size):
                for j in range(start[season], start[season + 1]):
                    linked[j] = d.level[season]
            add_product(linked, d.daily_at, d.daily_value, d.values)
        for j in range(linked.size):
            hazard[j] = exp(linked[j])
        if d.logit:
            for j in range(linked.size):
                odds = hazard[j]
                hazard[j] = log1p(odds)
                slope[j] = odds / ((1.0 + odds) * hazard[j])
        if daily:
            for j in range(linked.size):
                d.exposure[j] = hazard[j] * d.effort[j]
        else:
            for season in range(d.level.size):
                own = hazard[season]
                for j in range(start[season], start[season + 1]):
                    d.exposure[j] = own * d.effort[j]
        return 0.0
    if daily:
        for j in range(linked.size):
            linked[j] = d.by_exposure[j] * d.exposure[j]
    for season in range(d.level.size):
        first, last = start[season], start[season + 1]
        by, weight = (linked, slope) if daily else (d.by_exposure, d.exposure)
        d.level[season] = dot(by[first:last], weight[first:last]) * (1.0 if daily else slope[season])
    if daily:
        for j in range(linked.size):
            linked[j] *= slope[j]
        add_transposed(d.by_values, d.daily_at, d.daily_value, linked)
    add_transposed(d.by_values, d.steady_at, d.steady_value, d.level)
    return 0.0


@staged
def _model(d: Any, whole: int) -> float:
    """Unless `whole`, it stops at the expected removals."""
    value, along = 0.0, 0.0
    if d.heterogeneity.size:  # add back the shift that `ridge` takes from the coefficients, and move their priors
        d.variance[0] = d.heterogeneity[0] ** 2
        along = math.log1p(d.variance[0])
        for i in range(d.shifted.size):
            shift, gap = d.ridge_slope[i] * along, d.values[d.shifted[i]] - d.ridge_mean[i]
            value -= d.ridge_precision[i] * shift * (gap + shift / 2)
            d.values[d.shifted[i]] += shift
    free = d.expected_abundance.size  # unstructured abundance has a free mu in place of the formula
    for season in range(d.mu.size):
        d.mu[season], d.by_anchored[season] = 0.0, 0.0
    add_product(d.mu, d.density_at, d.density_value, d.values)
    for season in range(d.mu.size):
        d.mu[season] = d.mu[season] if free else math.exp(d.mu[season]) * d.area[season]
    d.rate[0] = d.known_reporting_rate * (d.reporting_rate[0] if d.reporting_rate.size else 1.0)
    d.c[0] = d.day_noise[0] ** 2 if d.day_noise.size else 0.0
    if d.efforts:
        run(d.efforts, 0)
    run(d.exposures, 0)
    run(d.depletion, 0)
    if not whole:
        return 0.0

    value += run(d.reports, 1)
    for i in range(d.day_noise.size):
        d.by_day_noise[i] += 2.0 * d.day_noise[i] * d.by_c[0]
    for i in range(d.reporting_rate.size):
        for j in range(d.by_log_expected.size):
            d.by_reporting_rate[i] += d.by_log_expected[j] / d.reporting_rate[i]
    value += run(d.anchors, 1) if d.anchors else 0.0
    run(d.depletion, 1)
    run(d.exposures, 1)
    value += run(d.efforts, 1) if d.efforts else 0.0
    for season in range(d.mu.size):
        d.by_log_mu[season] = (d.by_log_mu[season] + d.by_anchored[season]) / (d.mu[season] if free else 1.0)
    add_transposed(d.by_values, d.density_at, d.density_value, d.by_log_mu)
    if d.heterogeneity.size:
        by_along = 0.0
        for i in range(d.shifted.size):
            at, slope = d.shifted[i], d.ridge_slope[i]
            moved = d.ridge_precision[i] * (d.values[at] - d.ridge_mean[i])  # the pull of its prior where it now is
            before = d.ridge_precision[i] * (d.values[at] - slope * along - d.ridge_mean[i])
            by_along += slope * (d.by_values[at] - moved)
            d.by_values[at] += before - moved
        d.by_heterogeneity[0] += 2.0 * d.heterogeneity[0] * (d.by_variance[0] + by_along / (1.0 + d.variance[0]))
    return value


def _catchability(program: Program, unknowns: Unknowns) -> dict[str, Any]:
    data, start = program.inputs, program.inputs["first_day"]
    matrix, places = from_arrays(data, "catchability"), unknowns.predictor("catchability")
    hunted = np.diff(start) > 0
    by_season = sparse.diags_array(hunted * 1.0) @ matrix[np.where(hunted, start[:-1], 0)]
    steady = abs(matrix - by_season[np.repeat(np.arange(hunted.size), np.diff(start))]).sum(axis=0) == 0
    level = np.zeros(hunted.size)
    linked = level if steady.all() else np.zeros(start[-1])
    return {
        **as_fields("steady", by_season[:, steady], places[steady]),
        **as_fields("daily", matrix[:, ~steady], places[~steady]),
        **{"level": level, "linked": linked, "hazard": np.zeros(linked.size), "slope": np.ones(linked.size)},
        "offset": float(data["catchability_offset"]),
        "logit": int(data["logit_link"][0]),
    }


def _effort_stage(program: Program, unknowns: Unknowns, days: dict[str, np.ndarray]) -> tuple[Stage | int, np.ndarray]:
    """0 if every effort is known. And the array of the days' efforts."""
    data, count = program.inputs, program["blank_effort"].start.size + program["log_true_effort"].start.size
    effort = np.append(data["known_effort"], np.zeros(count))[data["effort_of_day"]]
    if not count:
        return 0, effort
    of_day = data["effort_of_day"] - data["known_effort"].size
    stage = _efforts(
        **days | unknowns.fields("blank_effort", "log_true_effort"),
        **{name: data[name] for name in ("effort_shape", "effort_rate")},
        **{name: np.zeros(count) for name in ("unknown", "by_unknown")},
        days=np.flatnonzero(of_day >= 0).astype(np.uint64),
        of_day=of_day[of_day >= 0].astype(np.uint64),
        effort=effort,
    )
    return stage, effort


def fast_model(program: Program, unknowns: Unknowns) -> Stage:
    data = program.inputs
    depleting, days = depletion.stage(data["first_day"], bool(program["heterogeneity"].start.size))
    days |= {"by_anchored": np.zeros(days["mu"].size)}
    efforts, effort = _effort_stage(program, unknowns, days)
    observed = report_stages.stage(reports.Reports(*(data[name] for name in reports.Reports._fields)), days)
    outside = {name: data[name] for name in ("anchor_logit", "anchor_logit_se", "survey_log", "survey_log_se")}
    covered = {name: from_arrays(data, f"{name}_seasons").toarray("C") for name in ("anchored", "surveyed")}
    is_free = program["expected_abundance"].start.size
    columns = unknowns.places("expected_abundance") if is_free else unknowns.predictor("density")
    return _model(
        **days | unknowns.fields("expected_abundance", "day_noise", "heterogeneity", "reporting_rate"),
        **as_fields("density", from_arrays(data, "density"), columns),
        **{f"ridge_{p}": np.concatenate([data[f"{name}.{p}"] for name in ridge.SHIFTED]) for p in ridge.PARTS},
        **{name: observed[name] for name in ("rate", "c", "by_c")},
        shifted=unknowns.places(*ridge.SHIFTED),
        area=data["area"],
        known_reporting_rate=float(data["known_reporting_rate"]),
        efforts=efforts,
        exposures=_exposures(**days | unknowns.fields() | _catchability(program, unknowns), effort=effort),
        depletion=depleting,
        reports=observed,
        anchors=_anchors(**days | outside | covered) if any(array.size for array in outside.values()) else 0,
    )
