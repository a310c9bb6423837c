"""The theta-Ricker model as it is compiled: `equations.series` with its gradient by hand, around `kalman`'s filter."""

import math
from typing import Any

import numpy as np

from turkeyest.estimators.ricker import kalman
from turkeyest.inference.by_hand import Unknowns
from turkeyest.inference.program import Program
from turkeyest.native.cache import inner
from turkeyest.native.sparse import add_product, add_transposed, as_fields, from_arrays
from turkeyest.native.stages import Compiled, Stage

_NAMED = ("r", "theta", "drift", "process_sd", "observation_sd", "start_mean", "start_sd", "spring_rate")
_DATA = ("fall_over_spring", "y", "known", "censored", "series", "type", "first_step", "first_seen")


@inner
def _by_region(usual: np.ndarray, effect: np.ndarray, out: np.ndarray) -> None:
    """Either of the two may be empty."""
    for i in range(out.size):
        out[i] = (usual[0] if usual.size else 0.0) * (math.exp(effect[i]) if effect.size else 1.0)


@inner
def _from_regions(
    by: np.ndarray, own: np.ndarray, usual: np.ndarray, by_usual: np.ndarray, by_effect: np.ndarray
) -> None:
    for i in range(own.size * usual.size):
        by_usual[0] += by[i] * (own[i] / usual[0] if by_effect.size else 1.0)
        if by_effect.size:
            by_effect[i] += by[i] * own[i]


def _model(d: Any, whole: int) -> float:
    _by_region(d.r, d.r_effect, d.own_r)
    _by_region(d.theta, d.theta_effect, d.own_theta)
    spring_rate = d.spring_rate[0] if d.spring_rate.size else d.known_spring_rate
    for t in range(d.shift.size):
        fall_hens = math.log1p(d.fall_over_spring[t] * spring_rate) if d.fall_over_spring[t] else 0.0
        d.shift[t] = (d.drift[0] if d.drift.size else 0.0) - fall_hens
    add_product(d.shift, d.years_at, d.years_value, d.values)
    for i in range(d.log_capacity.size):
        d.log_capacity[i] = math.log(d.carrying_capacity[i])
    for i in range(d.y.size):
        d.gap[i], d.variance[i] = d.y[i] - d.log_capacity[d.series[i]], d.known[i] + d.observation_sd[d.type[i]] ** 2
    d.process[0] = d.process_sd[0] ** 2
    d.start[0], d.start[1] = d.start_mean[0], d.start_sd[0] ** 2 + d.process[0]

    value, by_r, by_theta, by_process, by_shift, by_gap, by_variance, by_start = kalman.log_likelihood(
        d.own_r, d.own_theta, d.process, d.shift, d.gap, d.variance, d.start, d.censored, d.first_step, d.first_seen
    )
    d.by_start_mean[0] += by_start[0]
    d.by_start_sd[0] += 2.0 * d.start_sd[0] * by_start[1]
    d.by_process_sd[0] += 2.0 * d.process_sd[0] * (by_process[0] + by_start[1])
    for i in range(d.y.size):
        d.by_carrying_capacity[d.series[i]] -= by_gap[i] / d.carrying_capacity[d.series[i]]
        d.by_observation_sd[d.type[i]] += 2.0 * d.observation_sd[d.type[i]] * by_variance[i]
    add_transposed(d.by_values, d.years_at, d.years_value, by_shift)
    for t in range(d.shift.size * d.drift.size):
        d.by_drift[0] += by_shift[t]
    for t in range(d.shift.size * d.spring_rate.size):
        d.by_spring_rate[0] -= by_shift[t] * d.fall_over_spring[t] / (1.0 + d.fall_over_spring[t] * spring_rate)
    _from_regions(by_r, d.own_r, d.r, d.by_r, d.by_r_effect)
    _from_regions(by_theta, d.own_theta, d.theta, d.by_theta, d.by_theta_effect)
    return float(value[0])


_MODEL = Compiled(_model, allocates=True)


def fast_model(program: Program, unknowns: Unknowns) -> Stage:
    data = program.inputs
    regions, steps, seen = data["first_step"].size - 1, data["first_step"][-1], data["y"].size
    sizes = {"own_r": regions, "own_theta": regions, "shift": steps, "gap": seen, "variance": seen}
    sizes |= {"log_capacity": program["carrying_capacity"].start.size, "process": 1, "start": 2}
    return _MODEL(
        **unknowns.fields(*_NAMED, "carrying_capacity", "r_effect", "theta_effect"),
        **{name: data[name] for name in _DATA},
        **{name: np.zeros(size) for name, size in sizes.items()},
        **as_fields("years", from_arrays(data, "by_year"), unknowns.places("year_effect")),
        known_spring_rate=float(data["known_spring_rate"]),
    )
