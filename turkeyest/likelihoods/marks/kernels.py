"""The densities of `equations` as loops with their gradients, where a hunt adds to the natural deaths.

Each is up to a constant.
"""

import math

import numpy as np

from turkeyest.native.cache import kernel
from turkeyest.native.vector_math import exp, expm1, log

_NEXT_TO_NOTHING = 1e-300


@kernel
def of_bands(
    natural: np.ndarray,
    hunting: np.ndarray,
    missed: np.ndarray,
    losses: np.ndarray,
    hunt: np.ndarray,
    first: np.ndarray,
    years: np.ndarray,
    reward: np.ndarray,
    unsure: np.ndarray,
    followed: np.ndarray,
    recovered: np.ndarray,
    never: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """`natural` is each step's hazard since the one before. `losses` has `reward_slope`, `band_loss` and
    `marking_loss`, as in `Rates`."""
    steps, running = hunt.size, 0.0
    chance, own, odds, by_log = np.empty(steps), np.empty(steps), np.empty(steps), np.empty(steps)
    for i in range(steps):
        running = natural[i] + (losses[2] if first[i] == i else running)
        chance[i], own[i], odds[i] = -running - losses[1] * years[i], hunting[hunt[i]], missed[hunt[i]]
        running += own[i]
    slope, total, unrewarded = losses[0], 0.0, np.empty(steps)
    for i in range(steps):
        own[i], unrewarded[i] = -expm1(-own[i]), unsure[i] * exp(-slope * reward[i])
        odds[i] *= unrewarded[i]
        chance[i] = exp(chance[i]) * own[i] / (1 + odds[i])
        by_log[i] = recovered[i] * log(chance[i])
        chance[i] *= followed[i]
    by_natural, by_hunting, by_missed = np.empty(steps), np.zeros(hunting.size), np.zeros(hunting.size)
    by_losses, end = np.zeros(3), steps
    for release in range(never.size - 1, -1, -1):
        start, rest, later = first[end - 1], 1.0, 0.0
        for i in range(start, end):
            rest -= chance[i]
            total += by_log[i]
        rest = max(rest, _NEXT_TO_NOTHING)
        total += never[release] * math.log(rest)
        for i in range(end - 1, start - 1, -1):
            pull = recovered[i] - never[release] / rest * chance[i]
            by_hunting[hunt[i]] += pull * (1 - own[i]) / own[i] - later
            by_missed[hunt[i]] -= pull * unrewarded[i] / (1 + odds[i])
            by_losses[0] += pull * odds[i] / (1 + odds[i]) * reward[i]
            by_losses[1] -= pull * years[i]
            later += pull
            by_natural[i] = -later
        by_losses[2] -= later
        end = start
    return total, by_natural, by_hunting, by_missed, by_losses


@kernel
def of_periods(
    first_hunt: np.ndarray, first_spell: np.ndarray, second_hunt: np.ndarray, last_spell: np.ndarray, fates: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """From the four hazards of each period of animals at risk."""
    size, total = first_hunt.size, 0.0
    by_a, by_b, by_c, by_d = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        a, b, c, d = -expm1(-first_hunt[i]), -expm1(-first_spell[i]), -expm1(-second_hunt[i]), -expm1(-last_spell[i])
        after_a = 1 - a
        after_b = after_a * (1 - b)
        after_c = after_b * (1 - c)
        alive = after_c * (1 - d) + _NEXT_TO_NOTHING
        shot, died = a + after_b * c + _NEXT_TO_NOTHING, after_a * b + after_c * d + _NEXT_TO_NOTHING
        total += fates[i] * log(shot) + fates[size + i] * log(died) + fates[2 * size + i] * log(alive)
        by_shot, by_died, lived = fates[i] / shot, fates[size + i] / died, fates[2 * size + i]
        by_d[i] = by_died * alive - lived
        by_c[i] = by_shot * after_c - by_died * after_c * d - lived
        by_b[i] = by_died * (after_b - after_c * d) - by_shot * after_b * c - lived
        by_a[i] = by_shot * (after_a - after_b * c) - by_died * died - lived
    return total, by_a, by_b, by_c, by_d


@kernel
def of_days(kills: np.ndarray, others: np.ndarray, deaths: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """From the kills and the other deaths that each row of animal-days expects."""
    size, total = kills.size, 0.0
    by_kills, by_others = np.empty(size), np.empty(size)
    for i in range(size):
        shot, died = kills[i] + _NEXT_TO_NOTHING, others[i] + _NEXT_TO_NOTHING
        total += deaths[i] * log(shot) + deaths[size + i] * log(died) - shot - died
        by_kills[i], by_others[i] = deaths[i] / shot - 1, deaths[size + i] / died - 1
    return total, by_kills, by_others
