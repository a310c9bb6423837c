"""The deviation in recruitment that persists, as every life cycle has it: its equations, and their kernel."""

import math
from typing import Any

import numpy as np

from turkeyest.native.cache import kernel


def innovations(xp: Any, shared: Any, deviation: Any, expected: Any) -> tuple[Any, Any]:
    """By region and year: what each adds to the deviation, and its variance, with the luck of a few births.

    `shared` begins with innovation_sd and persistence.
    """
    sd, persistence, luck = shared[0], shared[1], 1 / (expected + 2)
    new = xp.concatenate([deviation[:, :1], deviation[:, 1:] - persistence * deviation[:, :-1]], axis=1)
    return new, xp.concatenate([sd**2 / (1 - persistence**2) + luck[:, :1], sd**2 + luck[:, 1:]], axis=1)


def log_normal(xp: Any, gap: Any, variance: Any) -> Any:
    return -0.5 * (gap**2 / variance + xp.log(6.283185307179586 * variance)).sum()


@kernel
def of_deviations(
    deviation: np.ndarray,
    expected: np.ndarray,
    shared: np.ndarray,
    known: np.ndarray,
    by_logs: np.ndarray,
    by_log_expected: np.ndarray,
    by_shared: np.ndarray,
) -> float:
    """The log density of one region's `innovations` around their `known` part, up to a constant. It fills in the
    gradients by the logs of the recruits and of those expected, adds to `by_shared`, and turns `known` into its own."""
    sd, persistence, total, passed_on = shared[0], shared[1], 0.0, 0.0
    for t in range(deviation.size - 1, -1, -1):
        kept, before = (persistence, deviation[t - 1]) if t else (0.0, 0.0)
        new, luck = deviation[t] - kept * before - known[t], 1 / (expected[t] + 2)
        built_up = 1.0 if t else 1 / (1 - persistence * persistence)
        variance = sd * sd * built_up + luck
        total -= 0.5 * (new * new / variance + math.log(variance))
        by_new, by_variance = -new / variance, 0.5 * (new * new / variance - 1) / variance
        by_shared[0] += by_variance * 2 * sd * built_up
        by_shared[1] -= by_new * before if t else -by_variance * 2 * persistence * (sd * built_up) ** 2
        by_logs[t], passed_on, known[t] = by_new + passed_on, -kept * by_new, -by_new
        by_log_expected[t] = -by_logs[t] - by_variance * luck * luck * expected[t]
    return total
