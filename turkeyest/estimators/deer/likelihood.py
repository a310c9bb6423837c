"""The log density of the herds and of their surveys, up to a constant, with its gradient in the same pass.

Each function takes the fields of `fast`'s stage. It reads the herds from `guide`'s `path`, and adds its gradient by
them there. Each `by_` array gathers the gradient by its namesake.
"""

import math
from typing import Any

from turkeyest.estimators.deer.guide import BY_LOG, BY_LOG_GROWN, GROWN, HERD, LOG
from turkeyest.native.cache import inlined, inner


@inner
def hunts(d: Any) -> None:
    """Fill `before`, (step, class), with the herds before their hunts. Its fourth column is the factor by which the
    antlerless harvest raises young and females. `harvest` points into `numbers`."""
    for t in range(len(d.path)):
        both = d.before[t, 3] = 1.0 + d.numbers[d.harvest[3, t]] / (d.path[t, HERD] + d.path[t, HERD + 1])
        for i in range(3):
            d.before[t, i] = d.path[t, HERD + i] * (both if i < 2 else 1.0) + d.numbers[d.harvest[i, t]]
        for i in range(4):
            d.by_log_before[t, i] = 0.0


@inner
def hunts_gradient(d: Any) -> None:
    for t in range(len(d.path)):
        both, pooled = d.before[t, 3], 1.0 / (d.path[t, HERD] + d.path[t, HERD + 1])
        by_both = d.by_log_before[t, 3] / both
        for i in range(3):
            by_before = d.by_log_before[t, i] / d.before[t, i]
            d.by_numbers[d.harvest[i, t]] += by_before
            d.path[t, BY_LOG + i] += by_before * d.path[t, HERD + i] * (both if i < 2 else 1.0)
            by_both += by_before * d.path[t, HERD + i] if i < 2 else 0.0
        d.by_numbers[d.harvest[3, t]] += by_both * pooled
        for i in range(2):
            d.path[t, BY_LOG + i] -= by_both * pooled * (both - 1.0) * d.path[t, HERD + i]


@inlined
def _first_year(d: Any, t: int) -> float:
    """`first_herd` has the mean and sd of the log young for each female, log females, and log males for each."""
    total, own = 0.0, d.herd[t]
    for i in range(3):
        mean, sd = d.first_herd[own, i, 0], d.first_herd[own, i, 1]
        z = (d.path[t, LOG + i] - (0.0 if i == 1 else d.path[t, LOG + 1]) - mean) / sd
        total -= 0.5 * z * z
        d.path[t, BY_LOG + i] -= z / sd
        d.path[t, BY_LOG + 1] += 0.0 if i == 1 else z / sd
    return total


@inner
def years(d: Any) -> float:
    """Of each herd before its hunt, given the year before. `noise` is the three sds and then `noise_factor`."""
    path, noise, by_noise = d.path, d.noise, d.by_noise
    over, over_second, over_third = (1.0 / noise[0], 1.0 / noise[1], 1.0 / noise[2]), 1.0 / noise[4], 1.0 / noise[7]
    total = d.following * math.log(over[0] * over[1] * over[2] * over_second * over_third)
    for i in range(8):
        by_noise[i] = 0.0 if i in (3, 5, 6) else -d.following / noise[i]
    for t in range(len(path)):
        if t == 0 or d.herd[t] != d.herd[t - 1]:
            total += _first_year(d, t)
            continue
        d0 = math.log(d.before[t, 0] / path[t, GROWN]) * over[0]
        d1 = math.log(d.before[t, 1] / path[t, GROWN + 1]) * over[1]
        d2 = math.log(d.before[t, 2] / path[t, GROWN + 2]) * over[2]
        e1 = (d1 - noise[3] * d0) * over_second
        e2 = (d2 - noise[5] * d0 - noise[6] * e1) * over_third
        g2 = -e2 * over_third
        g1 = (-e1 - noise[6] * g2) * over_second
        g0 = -d0 - noise[5] * g2 - noise[3] * g1
        by_noise[3] -= g1 * d0
        by_noise[4] -= g1 * e1
        by_noise[5] -= g2 * d0
        by_noise[6] -= g2 * e1
        by_noise[7] -= g2 * e2
        # That density is of the log herd before the hunt, and the unknowns are those after it: the Jacobian.
        total += math.log(d.before[t, 3] / (d.before[t, 0] * d.before[t, 1] * d.before[t, 2]))
        total -= 0.5 * (d0 * d0 + e1 * e1 + e2 * e2)
        d.by_log_before[t, 3] += 1.0
        by_median, deviation = (-g0 * over[0], -g1 * over[1], -g2 * over[2]), (d0, d1, d2)
        for i in range(3):
            total += path[t, LOG + i]
            by_noise[i] += by_median[i] * deviation[i]
            path[t, BY_LOG_GROWN + i] += by_median[i]
            path[t, BY_LOG + i] += 1.0
            d.by_log_before[t, i] -= by_median[i] + 1.0
    return total


@inlined
def _seen_at(d: Any, at: int) -> tuple[Any, Any]:
    """The three classes that a survey looks at, and the gradient by their logs."""
    if at < len(d.path):
        return d.path[at, HERD : HERD + 3], d.path[at, BY_LOG : BY_LOG + 3]
    return d.before[at - len(d.path), :3], d.by_log_before[at - len(d.path), :3]


@inner
def surveys(d: Any) -> float:
    """`survey` is the log sightability and the extra variances of a count and of a sample.

    A row of `counts` is a log count and its known variance. A row of `samples` is each class's animals plus a half,
    or 0 where the class was not recorded; its level is integrated out.
    """
    total, by_level, by_count, by_sample = 0.0, 0.0, 0.0, 0.0
    for j in range(d.count_at.size):
        herd, by_log = _seen_at(d, d.count_at[j])
        size, precision = herd[0] + herd[1] + herd[2], 1.0 / (d.counts[j, 1] + d.survey[1])
        gap = d.counts[j, 0] - math.log(size) - d.survey[0]
        total -= 0.5 * (gap * gap * precision - math.log(precision))
        by_level += gap * precision
        by_count += 0.5 * precision * (gap * gap * precision - 1.0)
        for i in range(3):
            by_log[i] += gap * precision / size * herd[i]
    gaps, weights = d.scratch[0], d.scratch[1]
    for j in range(d.sample_at.size):
        herd, by_log = _seen_at(d, d.sample_at[j])
        product, precision, level = 1.0, 0.0, 0.0
        for i in range(3):
            seen = d.samples[j, i]
            weights[i], gaps[i] = seen / (1.0 + seen * d.survey[2]), math.log(seen / herd[i]) if seen else 0.0
            product, precision = product * (weights[i] if seen else 1.0), precision + weights[i]
            level += weights[i] * gaps[i]
        variance = 1.0 / precision
        total += 0.5 * math.log(product * variance)
        for i in range(3):
            pull = weights[i] * (gaps[i] - level * variance)
            total -= 0.5 * pull * (gaps[i] - level * variance)
            by_log[i] += pull
            by_sample += 0.5 * (pull * pull - weights[i] + weights[i] * weights[i] * variance)
    d.by_survey[0], d.by_survey[1], d.by_survey[2] = by_level, by_count, by_sample
    return total
