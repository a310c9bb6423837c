"""A herd's state and the density of its recruits and its first year, as loops with their gradients."""

import math

import numpy as np

from turkeyest.estimators.integrated.herds.equations import FIRST_RECRUITS_SD, LEAST_LOSS
from turkeyest.estimators.integrated.recruits import of_deviations
from turkeyest.native.cache import kernel
from turkeyest.native.vector_math import exp


@kernel
def rates_of(
    hunting: np.ndarray,
    natural: np.ndarray,
    registration: np.ndarray,
    log_effort: np.ndarray,
    is_open: np.ndarray,
    missed: float,
) -> np.ndarray:
    """The shares that are not shot, that survive and that are registered. The first two arguments become hazards."""
    found = np.empty((3, hunting.size))
    for i in range(hunting.size):
        hunting[i], natural[i] = exp(hunting[i] + log_effort[i]) * is_open[i], exp(natural[i])
    for i in range(hunting.size):
        found[0, i], found[1, i] = exp(-hunting[i]), exp(-natural[i])
    for i in range(hunting.size):
        found[2, i] = 1 / (1 + missed * exp(-registration[i]))
    return found


@kernel
def grow(
    rates: np.ndarray, logs: np.ndarray, first: np.ndarray, share: float, shape: np.ndarray, group_of: np.ndarray
) -> np.ndarray:
    """The state. `logs` are of the recruits, and `first` of the older classes in the first year."""
    ages, series, years = shape[0], shape[1] * shape[2], shape[3]
    block = series * years
    size, state = ages * block, np.empty(4 * ages * block + 1)
    for i in range(block):
        state[i] = math.exp(logs[i % logs.size]) * (share if i < logs.size else 1 - share)
    for a in range(ages):
        at, cell = a * block, group_of[a] * block
        animals, kills = state[at : at + block], state[size + at :]
        registered, survivors = state[2 * size + at :], state[3 * size + at :]
        unshot, survival, reported = rates[0, cell:], rates[1, cell:], rates[2, cell:]
        if a:
            younger = state[3 * size + at - block :]
            for i in range(block - 1):
                animals[i + 1] = younger[i]
            for s in range(series):
                animals[s * years] = math.exp(first[(a - 1) * series + s])
                if a == ages - 1:
                    for i in range(s * years, (s + 1) * years - 1):
                        animals[i + 1] += animals[i] * unshot[i] * survival[i]
        for i in range(block):
            kills[i] = animals[i] * (1 - unshot[i])
        for i in range(block):
            registered[i] = kills[i] * reported[i]
        for i in range(block):
            survivors[i] = animals[i] * unshot[i] * survival[i]
    state[-1] = 1.0
    return state


@kernel
def grow_back(
    by_state: np.ndarray, state: np.ndarray, rates: np.ndarray, shape: np.ndarray, group_of: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradients by the two hazards and the log odds of registration, and by the first year's older classes.

    It leaves in `by_state` the whole gradient by each class of animals.
    """
    ages, series, years = shape[0], shape[1] * shape[2], shape[3]
    block = series * years
    size, by_rates, by_first = ages * block, np.zeros(rates.shape), np.empty((ages - 1) * series)
    for a in range(ages - 1, -1, -1):
        at, cell = a * block, group_of[a] * block
        animals, registered, survivors = state[at:], state[2 * size + at :], state[3 * size + at :]
        by_animals, by_kills = by_state[at:], by_state[size + at :]
        by_registered, by_survivors = by_state[2 * size + at :], by_state[3 * size + at :]
        unshot, survival, reported = rates[0, cell:], rates[1, cell:], rates[2, cell:]
        by_hunting, by_natural, by_odds = by_rates[0, cell:], by_rates[1, cell:], by_rates[2, cell:]
        by_older = by_state[min(a + 1, ages - 1) * block :]
        for s in range(series):
            for i in range((s + 1) * years - 1, s * years - 1, -1):
                carried = by_survivors[i] + (by_older[i + 1] if i + 1 < (s + 1) * years else 0.0)
                shot = by_kills[i] + by_registered[i] * reported[i]
                by_animals[i] += shot * (1 - unshot[i]) + carried * unshot[i] * survival[i]
                by_hunting[i] += shot * animals[i] * unshot[i] - carried * survivors[i]
                by_natural[i] -= carried * survivors[i]
                by_odds[i] += by_registered[i] * registered[i] * (1 - reported[i])
            if a:
                by_first[(a - 1) * series + s] = by_animals[s * years] * animals[s * years]
    return by_rates, by_first


@kernel
def first_year(
    state: np.ndarray, tilt: np.ndarray, spread: float, shape: np.ndarray, by_state: np.ndarray
) -> tuple[float, np.ndarray]:
    """The log density of its older classes, up to a constant, and the gradient by the tilt. It adds to `by_state`."""
    ages, series, years = shape[0], shape[1] * shape[2], shape[3]
    block, size = series * years, ages * series * years
    total, by_tilt, pulls = 0.0, np.zeros(series), np.empty(ages)
    for s in range(series):
        last = (ages - 1) * block + s * years
        usual, kept = math.log(state[s * years]), state[3 * size + last] / state[last]
        losing = (1 - kept) ** 2 + LEAST_LOSS**2
        for a in range(1, ages):
            i = a * block + s * years
            usual += math.log(state[3 * size + i - block] / state[i - block]) + tilt[s]
            gap = math.log(state[i]) - usual + (0.5 * math.log(losing) if i == last else 0.0)
            total, pulls[a] = total - 0.5 * (gap / spread) ** 2, gap / spread**2
        by_kept, later = pulls[ages - 1] * (1 - kept) / losing, 0.0
        by_state[3 * size + last] += by_kept / state[last]
        by_state[last] -= by_kept * kept / state[last]
        for a in range(ages - 1, 0, -1):
            i, later = a * block + s * years, later + pulls[a]
            by_state[i] -= pulls[a] / state[i]
            by_state[3 * size + i - block] += later / state[3 * size + i - block]
            by_state[i - block] -= later / state[i - block]
            by_tilt[s] += later
        by_state[s * years] += later / state[s * years]
    return total, by_tilt


@kernel
def recruiting(
    state: np.ndarray,
    level: np.ndarray,
    effects: np.ndarray,
    shared: np.ndarray,
    logs: np.ndarray,
    shape: np.ndarray,
    first_recruits: np.ndarray,
    by_state: np.ndarray,
    by_shared: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """Their log density, up to a constant, and its gradients by `level`, `effects` and `logs`. It adds to the last
    two arguments."""
    regions, years, youngest, block = shape[2], shape[3], shape[4], shape[1] * shape[2] * shape[3]
    mothers, by_mothers = np.zeros(logs.size), np.zeros(logs.size)
    for a in range(shape[5], shape[0]):
        for i in range(logs.size):
            mothers[i] += state[a * block + i]
    total, by_level, by_logs, crowding = 0.0, np.empty(level.size), np.empty(logs.size), shared[2]
    room, expected, deviation = np.empty(years - 1), np.empty(years - 1), np.empty(years - 1)
    by_effects, built_up = effects.copy(), 1 / math.sqrt(1 - shared[1] * shared[1])
    for r in range(regions):
        start, born = r * years, r * years + 1 - youngest
        for t in range(years - 1):
            room[t] = 1 / (1 - crowding + crowding * mothers[born + t] / mothers[start])
            expected[t] = mothers[born + t] * math.exp(level[start - r + t]) * room[t]
            deviation[t] = logs[start + t + 1] - math.log(expected[t])
        gap = (logs[start] - first_recruits[r]) / FIRST_RECRUITS_SD
        total, by_logs[start] = total - 0.5 * gap * gap, -gap / FIRST_RECRUITS_SD
        own, known = by_level[start - r :], by_effects[start - r :]
        known[0] *= built_up
        total += of_deviations(deviation, expected, shared, known, by_logs[start + 1 :], own, by_shared)
        by_shared[1] += known[0] * effects[start - r] * shared[1] * built_up**3
        known[0] *= built_up
        for t in range(years - 1):
            by_crowd, density = -own[t] * room[t], mothers[born + t] / mothers[start]
            by_shared[2] += by_crowd * (density - 1)
            by_mothers[born + t] += (own[t] + by_crowd * crowding * density) / mothers[born + t]
            by_mothers[start] -= by_crowd * crowding * density / mothers[start]
    for a in range(shape[5], shape[0]):
        for i in range(logs.size):
            by_state[a * block + i] += by_mothers[i]
    return total, by_level, by_effects, by_logs
