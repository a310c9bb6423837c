"""The density, distribution function and quantiles of each family, inside its support.

`scipy.stats` has the same, but takes half a second to import.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special


class Curves(NamedTuple):
    log_density: Callable[[Any], Any]
    cdf: Callable[[Any], Any]
    quantile: Callable[[Any], Any]

    def moved(self, location: float, scale: float) -> "Curves":
        return Curves(
            lambda x: self.log_density((x - location) / scale) - math.log(scale),
            lambda x: self.cdf((x - location) / scale),
            lambda p: location + scale * self.quantile(p),
        )

    def halved(self) -> "Curves":
        """The positive half of curves that are symmetric about zero."""
        return Curves(
            lambda x: self.log_density(x) + math.log(2),
            lambda x: 1 - 2 * self.cdf(-x),
            lambda p: -self.quantile((1 - p) / 2),
        )

    def exponentiated(self) -> "Curves":
        return Curves(
            lambda x: np.where(x == 0, -np.inf, self.log_density(np.log(x)) - np.log(x)),
            lambda x: self.cdf(np.log(x)),
            lambda p: np.exp(self.quantile(p)),
        )


_NORMAL = Curves(lambda x: -(x * x + math.log(2 * math.pi)) / 2, special.ndtr, special.ndtri)
_CAUCHY = Curves(
    lambda x: -np.log1p(x * x) - math.log(math.pi),
    lambda x: np.arctan2(1, -x) / math.pi,
    lambda p: np.sign(p - 0.5) / np.tan(math.pi * np.minimum(p, 1 - p)),
)
_UNIFORM = Curves(lambda x: 0 * x, lambda x: x, lambda p: p)


def _student(df: float) -> Curves:
    return Curves(
        lambda x: -(df + 1) / 2 * np.log1p(x * x / df) - special.betaln(0.5, df / 2) - math.log(df) / 2,
        lambda x: special.stdtr(df, x),
        lambda p: special.stdtrit(df, p),
    )


def _gamma(shape: float) -> Curves:
    return Curves(
        lambda x: special.xlogy(shape - 1, x) - x - special.gammaln(shape),
        lambda x: special.gammainc(shape, x),
        lambda p: special.gammaincinv(shape, p),
    )


def _beta(a: float, b: float) -> Curves:
    return Curves(
        lambda x: special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b),
        lambda x: special.betainc(a, b, x),
        lambda p: special.betaincinv(a, b, p),
    )


OF_FAMILY: dict[str, Callable[..., Curves]] = {
    "normal": _NORMAL.moved,
    "cauchy": _CAUCHY.moved,
    "student_t": lambda df, location, scale: _student(df).moved(location, scale),
    "half_normal": lambda scale: _NORMAL.halved().moved(0, scale),
    "half_cauchy": lambda scale: _CAUCHY.halved().moved(0, scale),
    "exponential": lambda rate: _gamma(1).moved(0, 1 / rate),
    "gamma": lambda shape, rate: _gamma(shape).moved(0, 1 / rate),
    "lognormal": lambda mean, sd: _NORMAL.moved(mean, sd).exponentiated(),
    "beta": _beta,
    "uniform": lambda lower, upper: _UNIFORM.moved(lower, upper - lower),
    "uniform_variance": lambda upper: _beta(2, 1).moved(0, math.sqrt(upper)),
}
