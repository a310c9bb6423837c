"""Differential evolution (Storn and Price 1997), with each generation scored in one call.

SciPy's takes a third of a second to import, and its draws from a seed may change with its version.
"""

from collections.abc import Callable

import numpy as np

_CROSSOVER, _STRIDES = 0.7, (0.5, 1.0)


def evolve(
    loss: Callable[[np.ndarray], np.ndarray],
    first: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    generations: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The candidate with the least loss. `first`, and what `loss` is given, have a row for each candidate.

    A trial is the best so far, moved by part of the gap between two others. It takes some of its levers from the
    candidate that it challenges, and replaces that one unless it is worse.
    """
    (lower, upper), (count, levers) = bounds, first.shape
    candidates = np.clip(first, lower, upper)
    losses = np.array(loss(candidates))
    for _ in range(generations):
        one, other = rng.permuted(np.tile(np.arange(count), (count, 1)), axis=1).T[:2]
        moved = candidates[losses.argmin()] + rng.uniform(*_STRIDES) * (candidates[one] - candidates[other])
        moved = np.where((moved < lower) | (moved > upper), rng.uniform(lower, upper, first.shape), moved)
        crossed = rng.random(first.shape) < _CROSSOVER
        crossed[np.arange(count), rng.integers(levers, size=count)] = True
        trials = np.where(crossed, moved, candidates)
        found = loss(trials)
        won = found <= losses
        candidates[won], losses[won] = trials[won], found[won]
    return np.asarray(candidates[losses.argmin()])
