"""The densities of the harvest and the surveys as loops with their gradients. Each is up to a constant."""

import numpy as np

from turkeyest.likelihoods.reports import log_likelihood
from turkeyest.native.cache import kernel
from turkeyest.native.vector_math import exp, expm1, log, log1p


@kernel
def of_years(
    kills: np.ndarray, registered: float, seen: np.ndarray, scatter: np.ndarray
) -> tuple[float, np.ndarray, float]:
    total, by_registered, value, by_kills = 0.0, 0.0, np.empty(kills.size), np.empty(kills.size)
    for i in range(kills.size):
        mean = kills[i] * registered
        value[i] = seen[i] * log(mean) - (seen[i] + 1 / scatter[i]) * log1p(scatter[i] * mean)
        by_kills[i] = (seen[i] - mean) / (1 + scatter[i] * mean) / kills[i]
    for i in range(kills.size):
        total += value[i]
        by_registered += by_kills[i] * kills[i]
    return total, by_kills, by_registered / registered


@kernel
def of_days(
    state: np.ndarray,
    hunts: np.ndarray,
    registered: float,
    noise: float,
    entries: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    reports: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    by_state: np.ndarray,
    by_hunts: np.ndarray,
) -> tuple[float, float, float]:
    """Each entry is one of the season's kills, of which its day gets a part. It adds to the last two arguments."""
    day, kill, before, share = entries
    if not kill.size:
        return 0.0, 0.0, 0.0
    expected, part, slope, by_scale = np.zeros(reports[0].size), np.empty(kill.size), np.empty(kill.size), 0.0
    for i in range(kill.size):
        part[i] = hunts[kill[i]]
    for i in range(kill.size):
        today, whole = expm1(-part[i] * share[i]), expm1(-part[i])
        slope[i] = (1 + whole) / whole - share[i] * (1 + today) / today - before[i]
        part[i] = exp(-part[i] * before[i]) * today / whole
    for i in range(kill.size):
        part[i] *= state[kill[i]] * registered
        expected[day[i]] += part[i]
    total, by_expected, by_variance = log_likelihood(expected, np.full(1, noise * noise), *reports)
    for i in range(kill.size):
        by_log = by_expected[day[i]] * part[i]
        by_state[kill[i]] += by_log / state[kill[i]]
        by_hunts[kill[i]] += by_log * slope[i]
        by_scale += by_log
    return total[0], by_scale / registered, by_variance[0] * 2 * noise


@kernel
def of_ratios(
    top: np.ndarray, bottom: np.ndarray, sd: float, seen: np.ndarray, variance: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, float]:
    """The logarithms that were `seen` are normal around that of the ratio."""
    total, by_top, by_bottom, by_sd = 0.0, np.empty(top.size), np.empty(top.size), 0.0
    for i in range(top.size):
        gap, spread = seen[i] - log(top[i] / bottom[i]), variance[i] + sd * sd
        total -= 0.5 * (gap * gap / spread + log(spread))
        by_top[i], by_bottom[i] = gap / spread / top[i], -gap / spread / bottom[i]
        by_sd += (gap * gap / spread - 1) / spread * sd
    return total, by_top, by_bottom, by_sd


@kernel
def of_counts(
    stock: np.ndarray,
    hazard: np.ndarray,
    log_scale: np.ndarray,
    sd: float,
    count: np.ndarray,
    seen: np.ndarray,
    variance: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, float]:
    """Each entry is a class that its `count` holds, with the hazard that it has met since it was `stock`."""
    animals, unit = np.zeros(seen.size), np.empty(seen.size)
    by_stock, by_hazard = np.empty(stock.size), np.empty(stock.size)
    for i in range(stock.size):
        by_stock[i] = exp(-hazard[i])
        animals[count[i]] += stock[i] * by_stock[i]
    for i in range(seen.size):
        unit[i] = exp(-log_scale[i])
    total, by_animals, by_scale, by_sd = of_ratios(animals, unit, sd, seen, variance)
    for i in range(stock.size):
        by_stock[i] *= by_animals[count[i]]
        by_hazard[i] = -by_stock[i] * stock[i]
    for i in range(seen.size):
        by_scale[i] *= -unit[i]
    return total, by_stock, by_hazard, by_scale, by_sd
