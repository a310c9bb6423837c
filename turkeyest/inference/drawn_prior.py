"""A prior that a user set in PyMC, which a fit knows only by its draws."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from turkeyest.core.distributions import Distribution

SET_IN_PYMC = "set in PyMC"
FIXED = f"{SET_IN_PYMC}: fixed at"
_AT_A_BOUND = 0.02  # the share of the draws' range within which their highest 1% lie, if a bound holds them


@dataclass(frozen=True, eq=False)
class DrawnPrior:
    """It stands in for a `Distribution` in checks and plots."""

    draws: np.ndarray
    form: str = ""

    def __str__(self) -> str:
        if is_fixed(self):
            return f"{FIXED} {self.draws.flat[0]:.6g}"
        return f"{SET_IN_PYMC}: {self.form}" if self.form else SET_IN_PYMC

    @property
    def support(self) -> tuple[float, float]:
        least, high, most = self.quantile([0, 0.99, 1])
        return 0.0 if least >= 0 else -math.inf, most if most - high <= _AT_A_BOUND * (most - least) else math.inf

    def quantile(self, probability: Any) -> np.ndarray:
        return np.asarray(np.quantile(self.draws, probability))

    def cdf(self, value: Any) -> np.ndarray:
        ordered = np.sort(self.draws, axis=None)
        return (np.searchsorted(ordered, value, "left") + np.searchsorted(ordered, value, "right")) / (2 * ordered.size)

    def density(self, value: Any) -> np.ndarray:
        """Through the middles of bins that each hold a twentieth of the draws."""
        edges = np.unique(self.quantile(np.linspace(0, 1, 21)))
        heights = np.diff(self.cdf(edges)) / np.diff(edges)
        return np.asarray(
            np.interp(value, (edges[1:] + edges[:-1]) / 2, heights) * ((edges[0] <= value) & (value <= edges[-1]))
        )


Prior = Distribution | DrawnPrior


def is_fixed(prior: Prior) -> bool:
    return isinstance(prior, DrawnPrior) and not np.ptp(prior.draws)
