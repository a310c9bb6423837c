"""Distributions as plain values that print, parse and store: priors, and uncertain inputs to a simulation."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from turkeyest.core.errors import InputError, require_choice


class _Family(NamedTuple):
    arguments: tuple[str, ...]
    positive: tuple[str, ...]
    support: tuple[float, float] | None  # None: the arguments give the bounds


_REAL, _POSITIVE = (-math.inf, math.inf), (0.0, math.inf)
_FAMILIES = {
    "normal": _Family(("mean", "sd"), ("sd",), _REAL),
    "cauchy": _Family(("location", "scale"), ("scale",), _REAL),
    "student_t": _Family(("df", "location", "scale"), ("df", "scale"), _REAL),
    "half_normal": _Family(("scale",), ("scale",), _POSITIVE),
    "half_cauchy": _Family(("scale",), ("scale",), _POSITIVE),
    "exponential": _Family(("rate",), ("rate",), _POSITIVE),
    "gamma": _Family(("shape", "rate"), ("shape", "rate"), _POSITIVE),
    "lognormal": _Family(("log_mean", "log_sd"), ("log_sd",), _POSITIVE),
    "beta": _Family(("a", "b"), ("a", "b"), (0.0, 1.0)),
    "uniform": _Family(("lower", "upper"), (), None),
    # A standard deviation whose square is uniform from 0 to `upper`, as JAGS models often have it.
    "uniform_variance": _Family(("upper",), ("upper",), None),
}


def argument_count(family: str) -> int:
    return len(_FAMILIES[family].arguments)


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True, init=False, repr=False)
class Distribution:
    """A family and its arguments, such as `Distribution("normal", 0.36, 0.09)`."""

    family: str
    arguments: tuple[float, ...]

    def __init__(self, family: str, *arguments: float) -> None:
        require_choice("distribution", family, _FAMILIES)
        form = _FAMILIES[family]
        if len(arguments) != len(form.arguments) or not all(map(is_number, arguments)):
            raise InputError(f"Write {family}({', '.join(form.arguments)}) with numbers, not {list(arguments)}.")
        for name, value in zip(form.arguments, arguments, strict=True):
            if name in form.positive and value <= 0:
                raise InputError(f"The {name} of a {family} distribution must be above 0, not {value:g}.")
        if family == "uniform" and arguments[0] >= arguments[1]:
            raise InputError(f"A uniform distribution needs lower < upper, not {list(arguments)}.")
        object.__setattr__(self, "family", family)
        object.__setattr__(self, "arguments", tuple(map(float, arguments)))

    @classmethod
    def parse(cls, value: Any) -> "Distribution":
        """Take a `Distribution`, the text `"normal(0, 1)"` or the table `{"normal": [0, 1]}`."""
        if isinstance(value, cls):
            return value
        if isinstance(value, Mapping) and len(value) == 1:
            ((family, arguments),) = value.items()
            return cls(family, *(arguments if isinstance(arguments, list | tuple) else [arguments]))
        if isinstance(value, str) and (match := re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", value)):
            try:
                numbers = [float(part) for part in match[2].split(",")]
            except ValueError:
                raise InputError(f"The arguments in '{value}' must be numbers.") from None
            return cls(match[1].lower(), *numbers)
        raise InputError(f"{value!r} is no distribution. Write normal(0, 1), or {{ normal = [0, 1] }} in TOML.")

    def __repr__(self) -> str:
        return f"{self.family}({', '.join(f'{argument:.12g}' for argument in self.arguments)})"

    @property
    def support(self) -> tuple[float, float]:
        if self.family == "uniform_variance":
            return 0.0, math.sqrt(self.arguments[0])
        return _FAMILIES[self.family].support or (self.arguments[0], self.arguments[1])

    def _curve(self, name: str, at: np.ndarray) -> Any:
        from turkeyest.core.curves import OF_FAMILY  # reading a table never needs SciPy

        with np.errstate(all="ignore"):
            return getattr(OF_FAMILY[self.family](*self.arguments), name)(at)

    def quantile(self, probability: Any) -> np.ndarray:
        p = np.asarray(probability, float)
        return np.select([(p > 0) & (p < 1), p == 0, p == 1], [self._curve("quantile", p), *self.support], np.nan)

    def cdf(self, value: Any) -> np.ndarray:
        x, (lower, upper) = np.asarray(value, float), self.support
        return np.select([x <= lower, x >= upper], [0.0, 1.0], self._curve("cdf", x))

    def density(self, value: Any) -> np.ndarray:
        return np.asarray(np.exp(self.log_density(value)))

    def log_density(self, value: Any) -> np.ndarray:
        x, (lower, upper) = np.asarray(value, float), self.support
        return np.where((x < lower) | (x > upper) | np.isinf(x), -np.inf, self._curve("log_density", x))


def rate_or_prior(name: str, value: Any) -> float | Distribution:
    """A share that is either known, or given as a prior."""
    if not is_number(value):
        return Distribution.parse(value)
    if not 0 < value <= 1:
        raise InputError(f"The {name} must be above 0 and at most 1, not {value:g}.")
    return float(value)
