"""Depletion through a season: how many animals each day is expected to remove, and the gradient of that.

Days lie season after season, and `start` holds each season's first day and then the number of days. A day's
`exposure` is its effort times the mean hazard of a unit of effort.

`variance` is empty if all animals are alike. Otherwise each animal's hazard is multiplied by a gamma variable with
mean 1 and this variance `v`, and a share `(1 + v H)^(-1 / v)` outlives a cumulative exposure `H`.
"""

from typing import Any

import numpy as np

from turkeyest.likelihoods.counts import log_zero_chance
from turkeyest.native.loops import total
from turkeyest.native.stages import Stage, run, staged
from turkeyest.native.vector_math import expm1, interleave


@staged
def _alike(d: Any, backwards: int) -> float:
    """`lam_j = mu p_j prod_{k<j} (1 - p_k)`, where the chance of removing an animal is `p = 1 - exp(-hazard)`."""
    chance, odds, expected, start = d.chance, d.odds, d.expected, d.start
    if not backwards:
        for j in range(chance.size):
            chance[j] = p = min(-expm1(-d.hazard[j]), 1.0 - 1e-15)
            odds[j] = (1.0 - p) / p
            interleave()
        for season in range(d.mu.size):
            alive = d.mu[season]
            for j in range(start[season], start[season + 1]):
                expected[j] = alive * chance[j] + 1e-200
                alive *= 1.0 - chance[j]
        return 0.0
    for season in range(d.mu.size):
        later = 0.0
        for back in range(np.int64(start[season + 1] - start[season])):
            j = start[season + 1] - np.uint64(1 + back)
            d.by_hazard[j] = d.by_log_expected[j] * odds[j] - later
            later += d.by_log_expected[j]
        d.by_log_mu[season] = later
    return 0.0


@staged
def _unlike(d: Any, backwards: int) -> float:
    """The day's hazard is that of the animals that are left."""
    v, exposure, before, start = d.variance[0], d.exposure, d.before, d.start
    if not backwards:
        for season in range(d.mu.size):
            so_far = 0.0
            for j in range(start[season], start[season + 1]):
                before[j] = so_far
                so_far += exposure[j]
        for j in range(exposure.size):
            value, by_v = log_zero_chance(exposure[j] / (1.0 + v * before[j]), v)
            d.hazard[j], d.by_v[j] = -value, -by_v
            interleave()
        return run(d.alike, backwards)
    run(d.alike, backwards)
    for j in range(exposure.size):
        left = 1.0 / (1.0 + v * before[j])  # the survivors' mean catchability, over that of all the animals
        theirs = exposure[j] * left
        d.by_exposure[j] = by_own = d.by_hazard[j] * left / (1.0 + v * theirs)
        d.by_v[j] = d.by_hazard[j] * d.by_v[j] - by_own * theirs * before[j]
        before[j] = -by_own * theirs * v  # now the gradient by it
    for season in range(d.mu.size):
        later = 0.0
        for back in range(np.int64(start[season + 1] - start[season])):
            j = start[season + 1] - np.uint64(1 + back)
            d.by_exposure[j] += later
            later += before[j]
    d.by_variance[0] = total(d.by_v)
    return 0.0


def stage(start: np.ndarray, unlike: bool) -> tuple[Stage, dict[str, np.ndarray]]:
    """With its arrays. Run with 0, it fills `expected` and `chance` from `mu`, `exposure` and `variance`. Run next
    with 1, it carries `by_log_expected` back to `by_log_mu`, `by_exposure` and `by_variance`."""
    days = ("exposure", "by_exposure", "chance", "odds", "expected", "by_log_expected")
    arrays = {name: np.zeros(start[-1]) for name in days} | {"start": start.astype(np.uint64)}
    arrays |= {name: np.zeros(start.size - 1) for name in ("mu", "by_log_mu")}
    arrays |= {name: np.zeros(int(unlike)) for name in ("variance", "by_variance")}
    if not unlike:
        return _alike(**arrays, hazard=arrays["exposure"], by_hazard=arrays["by_exposure"]), arrays
    hazard, by_hazard, before, by_v = np.zeros((4, start[-1]))
    own = {**arrays, "hazard": hazard, "by_hazard": by_hazard}
    return _unlike(**own, alike=_alike(**own), before=before, by_v=by_v), arrays
