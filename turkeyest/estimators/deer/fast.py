"""The deer model as it is compiled: that of `model`, with its gradient by hand, and its herds through `guide`."""

import math
from typing import Any

import numpy as np

from turkeyest.estimators.deer import guide, likelihood
from turkeyest.estimators.deer.settings import LITERATURE
from turkeyest.inference.by_hand import Unknowns
from turkeyest.inference.program import Program
from turkeyest.native.cache import inlined, inner
from turkeyest.native.stages import Stage, staged

_NAMED = ("carrying_capacity", "gamma", "sightability", "process_sd", "noise_link", "count_sd", "sample_sd")
_VITAL = (*LITERATURE, "crowding_share", "young_male_hardiness")
_LAYOUT = ("first_herd", "count_at", "counts", "sample_at", "samples")


@inlined
def _factor(d: Any, i: int, j: int) -> float:
    """An element of the Cholesky factor of the correlations, as far as the guide follows them."""
    return float(d.noise[1 + 2 * i + j]) if i and d.correlated else 1.0 if i == j else 0.0


@inner
def _prepare(d: Any) -> None:
    """`equations.rates`, `equations.harvests`, `guide.gains`, and the `noise` and `survey` of `likelihood`."""
    rates, noise = d.rates, d.noise
    for i in range(5):
        rates[i] = d.values[d.vital[i]]
    surplus, share = max(math.log(rates[0] * rates[4] * rates[1] / (1.0 - rates[2])), 0.0), d.values[d.vital[5]]
    rates[5], rates[6], rates[7] = share * surplus, (1.0 - share) * surplus, -math.log(d.values[d.vital[6]])
    rates[8] = d.gamma[0] if d.gamma.size else d.known_gamma
    for i in range(3):
        noise[i], d.links[i] = d.process_sd[i], math.tanh(d.noise_link[i])
    a, b, c = d.links[0], d.links[1], d.links[2]
    noise[3], noise[4], noise[5] = a, math.sqrt(1.0 - a * a), b
    noise[6], noise[7] = c * math.sqrt(1.0 - b * b), math.sqrt((1.0 - b * b) * (1.0 - c * c))
    for j in range(3):
        d.narrowing[j] = 1.0 / math.sqrt((noise[j] * _factor(d, j, j)) ** 2 + d.survey_error**2)
        for i in range(j, 3):
            d.gain[3 * i + j] = noise[i] * _factor(d, i, j) * d.narrowing[j]
    d.survey[0] = math.log(d.sightability[0]) if d.sightability.size else 0.0
    d.survey[1], d.survey[2] = d.count_sd[0] ** 2, d.sample_sd[0] ** 2
    for i in range(d.blank_harvest.size):
        d.numbers[d.numbers.size - d.blank_harvest.size + i] = d.blank_harvest[i]


@inner
def _carry_back(d: Any) -> None:
    """The reverse of `_prepare`."""
    by_rates, by_noise, by_survey, by_gain = d.by_rates, d.by_noise, d.by_survey, d.by_gain
    rates, noise, share = d.rates, d.noise, d.values[d.vital[5]]
    surplus = rates[5] + rates[6]
    by_surplus = share * by_rates[5] + (1.0 - share) * by_rates[6] if surplus > 0.0 else 0.0
    for i in range(5):
        slope = 0.0 if i == 3 else 1.0 / (1.0 - rates[i]) if i == 2 else 1.0 / rates[i]
        d.by_values[d.vital[i]] += by_rates[i] + by_surplus * slope
    d.by_values[d.vital[5]] += surplus * (by_rates[5] - by_rates[6])
    d.by_values[d.vital[6]] -= by_rates[7] / d.values[d.vital[6]]
    for i in range(d.gamma.size):
        d.by_gamma[i] += by_rates[8]
    for j in range(3):
        by_gain[4 * j] += d.following / d.gain[4 * j]  # the guide's Jacobian
        by_log_narrowing = 0.0
        for i in range(2, j - 1, -1):
            by_log_narrowing += by_gain[3 * i + j] * d.gain[3 * i + j]
            by_root = (by_gain[3 * i + j] - (by_log_narrowing * d.gain[4 * j] if i == j else 0.0)) * d.narrowing[j]
            by_noise[i] += by_root * _factor(d, i, j)
            if i and d.correlated:
                by_noise[1 + 2 * i + j] += by_root * noise[i]
    for i in range(3):
        d.by_process_sd[i] += by_noise[i]
    a, b, c = d.links[0], d.links[1], d.links[2]
    d.by_noise_link[0] += by_noise[3] * (1.0 - a * a) - by_noise[4] * noise[4] * a
    d.by_noise_link[1] += by_noise[5] * (1.0 - b * b) - (by_noise[6] * noise[6] + by_noise[7] * noise[7]) * b
    d.by_noise_link[2] += by_noise[6] * math.sqrt(1.0 - b * b) * (1.0 - c * c) - by_noise[7] * noise[7] * c
    for i in range(d.sightability.size):
        d.by_sightability[i] += by_survey[0] / d.sightability[i]
    d.by_count_sd[0] += 2.0 * d.count_sd[0] * by_survey[1]
    d.by_sample_sd[0] += 2.0 * d.sample_sd[0] * by_survey[2]
    for i in range(d.blank_harvest.size):
        d.by_blank_harvest[i] += d.by_numbers[d.numbers.size - d.blank_harvest.size + i]


@staged
def _model(d: Any, whole: int) -> float:
    """Unless `whole`, it stops when it has the herds."""
    _prepare(d)
    given = d.herd_target, d.carrying_capacity, d.rates, d.gain, d.numbers, d.harvest, d.herd
    guide.follow(d.path, given)
    if not whole:
        return 0.0
    for gathered in (d.by_rates, d.by_gain, d.by_numbers):
        for i in range(gathered.size):
            gathered[i] = 0.0
    likelihood.hunts(d)
    value = likelihood.years(d) + likelihood.surveys(d)
    likelihood.hunts_gradient(d)
    guide.carry_back(d.path, given, (d.by_herd_target, d.by_carrying_capacity, d.by_rates, d.by_gain, d.by_numbers))
    _carry_back(d)
    return float(value + d.following * math.log(d.gain[0] * d.gain[4] * d.gain[8]))


def fast_model(program: Program, unknowns: Unknowns) -> Stage:
    data, steps = program.inputs, program.inputs["herd"].size
    numbers = np.append(data["known_harvest"], program["blank_harvest"].start)
    sizes = {"rates": 9, "noise": 8, "survey": 3, "gain": 9}
    shapes = (
        sizes
        | {f"by_{name}": size for name, size in sizes.items()}
        | {"links": 3, "narrowing": 3, "by_numbers": numbers.size}
    )
    working = {"path": (steps, guide.COLUMNS), "before": (steps, 4), "by_log_before": (steps, 4), "scratch": (2, 3)}
    return _model(
        **unknowns.fields(*_NAMED, "blank_harvest", "herd_target"),
        **{name: data[name] for name in _LAYOUT} | {name: data[name].astype(np.uint64) for name in ("harvest", "herd")},
        **{name: np.zeros(shape) for name, shape in {**shapes, **working}.items()},
        vital=unknowns.places(*_VITAL),
        known_gamma=float(data["known_gamma"]),
        numbers=numbers,
        survey_error=float(data["survey_error"]),
        correlated=guide.follows_correlations(data["herd"]),
        following=float(steps - program["carrying_capacity"].start.size),
    )
