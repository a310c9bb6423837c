"""`equations.population` and `equations.process_density` as loops with their gradients, for the compiled model.

The state is one vector: the kills, the classes, the young and the hens, as in `equations.Population`.
"""

import math

import numpy as np

from turkeyest.estimators.integrated.equations import FIRST_RECRUITS_SD
from turkeyest.estimators.integrated.recruits import of_deviations
from turkeyest.native.cache import kernel
from turkeyest.native.vector_math import exp


@kernel
def _views(state: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    regions, years, ages = shape[0], shape[1], shape[2]
    one = regions * years
    kills, animals = 2 * one * (2 * ages + 1), 2 * one * (3 * ages + 1)
    return (
        state[:kills].reshape(2 * ages + 1, 2 * regions, years),
        state[kills:animals].reshape(ages, 2 * regions, years),
        state[animals : animals + one].reshape(regions, years),
        state[animals + one :].reshape(regions, years),
    )


@kernel
def _shares(spared: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of those that each hunt leaves; and of those that other deaths leave by the broods, the fall and the census."""
    series, years, ages = 2 * shape[0], shape[1], shape[2]
    hunts = (2 * ages + 1) * series * years
    return spared[:hunts].reshape(2 * ages + 1, series, years), spared[hunts:].reshape(3, ages, series, years)


@kernel
def grow(
    hunts: np.ndarray,
    natural: np.ndarray,
    first_ratio: np.ndarray,
    shared: np.ndarray,
    log_recruits: np.ndarray,
    shape: np.ndarray,
    dates: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The state, and the shares that were spared, for `grow_back`."""
    regions, years, ages = shape[0], shape[1], shape[2]
    state, spared = np.zeros(hunts.size + natural.size + 2 * regions * years), np.empty(hunts.size + 3 * natural.size)
    for i in range(hunts.size):
        spared[i] = -hunts[i]
    for i in range(natural.size):
        at = hunts.size + i
        spared[at], spared[at + natural.size] = -natural[i] * dates[0], -natural[i] * dates[1]
        spared[at + 2 * natural.size] = -natural[i]
    for i in range(spared.size):
        spared[i] = exp(spared[i])
    kills, classes, young, hens = _views(state, shape)
    unshot, alive = _shares(spared, shape)
    at_broods, in_fall = math.exp(shared[3]), math.exp(shared[3] * (1 - dates[1]) / (1 - dates[0]))
    for s in range(2 * regions):
        r = s % regions
        steady = classes[0, s, 0] = math.exp(log_recruits[r * (years + 1)]) / 2
        for a in range(1, ages):
            steady *= unshot[a - 1, s, 0] * unshot[ages + a - 1, s, 0] * alive[2, a - 1, s, 0]
            classes[a, s, 0] = steady * math.exp(first_ratio[(a - 1) * 2 * regions + s])
        classes[-1, s, 0] /= 1 - unshot[ages - 1, s, 0] * unshot[-2, s, 0] * alive[2, -1, s, 0]
        for t in range(years):
            recruits = math.exp(log_recruits[r * (years + 1) + t + 1]) / 2
            young[r, t] += recruits * at_broods
            kills[-1, s, t] = recruits * in_fall * (1 - unshot[-1, s, t])
            if t + 1 < years:
                classes[0, s, t + 1] = recruits * unshot[-1, s, t]
            for a in range(ages):
                left = classes[a, s, t] * unshot[a, s, t]
                kills[a, s, t] = classes[a, s, t] - left
                kills[ages + a, s, t] = left * alive[1, a, s, t] * (1 - unshot[ages + a, s, t])
                if s < regions:
                    hens[r, t] += left * alive[0, a, s, t]
                if t + 1 < years:
                    classes[min(a + 1, ages - 1), s, t + 1] += left * unshot[ages + a, s, t] * alive[2, a, s, t]
    return state, spared


@kernel
def grow_back(
    by_state: np.ndarray,
    state: np.ndarray,
    spared: np.ndarray,
    shared: np.ndarray,
    shape: np.ndarray,
    dates: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The gradients by the first five arguments of `grow`. It uses up `by_state`."""
    regions, years, ages = shape[0], shape[1], shape[2]
    kills, classes, young, _ = _views(state, shape)
    by_kills, by_classes, by_young, by_hens = _views(by_state, shape)
    unshot, alive = _shares(spared, shape)
    by_hunts, by_natural = np.zeros(kills.shape), np.zeros(classes.shape)
    by_first, by_shared, by_logs = np.zeros((ages - 1, 2 * regions)), np.zeros(4), np.zeros((regions, years + 1))
    to_fall = (1 - dates[1]) / (1 - dates[0])
    left_in_fall = math.exp(shared[3] * (to_fall - 1)) / 2
    for s in range(2 * regions):
        r = s % regions
        for t in range(years - 1, -1, -1):
            joining = by_classes[0, s, t + 1] * classes[0, s, t + 1] if t + 1 < years else 0.0
            shot, counted = by_kills[-1, s, t] * kills[-1, s, t], by_young[r, t] * young[r, t] / 2
            by_logs[r, t + 1] += joining + shot + counted
            by_shared[3] += shot * to_fall + counted
            by_hunts[-1, s, t] = by_kills[-1, s, t] * young[r, t] * left_in_fall * unshot[-1, s, t] - joining
            for a in range(ages):  # what follows is for each animal of the class
                left, animals = unshot[a, s, t], classes[a, s, t]
                later = by_classes[min(a + 1, ages - 1), s, t + 1] if t + 1 < years else 0.0
                carried = later * left * unshot[ages + a, s, t] * alive[2, a, s, t]
                hunted = by_kills[ages + a, s, t] * left * alive[1, a, s, t]
                fall = hunted * (1 - unshot[ages + a, s, t])
                brooding = by_hens[r, t] * left * alive[0, a, s, t] if s < regions else 0.0
                by_classes[a, s, t] += by_kills[a, s, t] * (1 - left) + fall + brooding + carried
                by_hunts[a, s, t] = animals * (by_kills[a, s, t] * left - fall - brooding - carried)
                by_hunts[ages + a, s, t] = animals * (hunted - fall - carried)
                by_natural[a, s, t] = -animals * (fall * dates[1] + brooding * dates[0] + carried)
        older = 0.0
        for a in range(ages - 1, -1, -1):
            own, by_hazard = by_classes[a, s, 0] * classes[a, s, 0], -older
            if a == ages - 1:
                survival = unshot[a, s, 0] * unshot[ages + a, s, 0] * alive[2, a, s, 0]
                by_hazard -= own * survival / (1 - survival)
            if a:
                by_first[a - 1, s] = own
            by_hunts[a, s, 0] += by_hazard
            by_hunts[ages + a, s, 0] += by_hazard
            by_natural[a, s, 0] += by_hazard
            older += own
        by_logs[r, 0] += older
    return by_hunts.ravel(), by_natural.ravel(), by_first.ravel(), by_shared, by_logs.ravel()


@kernel
def recruiting(
    state: np.ndarray,
    level: np.ndarray,
    shared: np.ndarray,
    log_recruits: np.ndarray,
    shape: np.ndarray,
    first_recruits: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The log density of the recruits, up to a constant, and its gradients."""
    regions, years, ages = shape[0], shape[1], shape[2]
    crowding = shared[2]
    by_state, by_level, by_shared = np.zeros(state.size), np.zeros(level.size), np.zeros(4)
    _, classes, _, hens = _views(state, shape)
    _, by_classes, _, by_hens = _views(by_state, shape)
    by_logs, total = np.zeros(log_recruits.size), 0.0
    females, room, expected, deviation = np.empty(years), np.empty(years), np.empty(years), np.empty(years)
    for r in range(regions):
        for t in range(years):
            females[t] = 0.0
            for a in range(ages):
                females[t] += classes[a, r, t]
            room[t] = 1 / (1 - crowding + crowding * females[t] / females[0])
            expected[t] = hens[r, t] * math.exp(level[r * years + t]) * room[t]
            deviation[t] = log_recruits[r * (years + 1) + t + 1] - math.log(expected[t])
        gap = (log_recruits[r * (years + 1)] - first_recruits[r]) / FIRST_RECRUITS_SD
        total, by_logs[r * (years + 1)] = total - 0.5 * gap * gap, -gap / FIRST_RECRUITS_SD
        by_own = by_logs[r * (years + 1) + 1 :], by_level[r * years :]
        total += of_deviations(deviation, expected, shared, np.zeros(years), *by_own, by_shared)
        for t in range(years - 1, -1, -1):
            by_log_expected = by_level[r * years + t]
            by_hens[r, t] = by_log_expected / hens[r, t]
            by_crowd, density = -by_log_expected * room[t], females[t] / females[0]
            by_shared[2] += by_crowd * (density - 1)
            for a in range(ages):
                by_classes[a, r, t] += by_crowd * crowding * density / females[t]
                by_classes[a, r, 0] -= by_crowd * crowding * density / females[0]
    return total, by_state, by_level, by_shared, by_logs
