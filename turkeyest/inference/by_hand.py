"""The priors of a model whose gradient is written by hand, so that it compiles without PyMC.

Such a model gives only the density of its records. It gets the parameters on their own scales, and adds its gradient
to theirs. Tests hold each of these models equal to its open model in PyMC.
"""

import importlib
import math
from typing import Any

import numpy as np

from turkeyest.core.distributions import Distribution
from turkeyest.inference.program import Program
from turkeyest.native.stages import Stage, run, staged

# In order of their support: any number, a positive one, and one between two bounds.
_NORMAL, _STUDENT, _LOGNORMAL, _HALF_NORMAL, _HALF_CAUCHY, _GAMMA, _BETA = range(7)


def _coded(prior: Distribution) -> tuple[float, ...]:
    """Its kind and three numbers. The last of a bounded prior is its width, and its fourth its lower bound."""
    arguments, (lower, upper) = prior.arguments, prior.support
    match prior.family:
        case "normal" | "lognormal":
            return _NORMAL if lower < 0 else _LOGNORMAL, arguments[0], 1 / arguments[1], 0, 0
        case "cauchy" | "student_t":
            return _STUDENT, arguments[-2], 1 / arguments[-1], (1.0, *arguments)[-3], 0
        case "half_normal" | "half_cauchy":
            return _HALF_NORMAL if prior.family == "half_normal" else _HALF_CAUCHY, 0, 1 / arguments[0], 0, 0
        case "exponential" | "gamma":
            return _GAMMA, *(1.0, *arguments)[-2:], 0, 0
    shape = {"beta": arguments, "uniform": (1, 1), "uniform_variance": (2, 1)}[prior.family]
    return _BETA, *shape, upper - lower, lower


@staged
def _with_priors(d: Any, whole: int) -> float:
    """The point starts with the parameters that have priors. `place` is where each element is among the `values`."""
    values, by_values, place, total = d.values, d.by_values, d.place, 0.0
    for i in range(place.size):
        values[place[i]], by_values[i], d.gradient[i] = d.point[i], 0.0, 0.0
    for i in range(len(d.priors)):
        x, kind, a, b, c = d.point[i], d.priors[i, 0], d.priors[i, 1], d.priors[i, 2], d.priors[i, 3]
        if kind == _BETA:
            small = math.exp(-abs(x))
            share = (1.0 if x > 0.0 else small) / (1.0 + small)
            value, slope = d.priors[i, 4] + c * share, c * small / (1.0 + small) ** 2
            density, by_x = -(b if x > 0.0 else a) * abs(x) - (a + b) * math.log(1.0 + small), a - (a + b) * share
        else:
            value = x if kind <= _STUDENT else math.exp(x)
            slope, z = 1.0 if kind <= _STUDENT else value, ((x if kind <= _LOGNORMAL else value) - a) * b
            if kind == _STUDENT:
                density, by_x = -0.5 * (c + 1.0) * math.log1p(z * z / c), -(c + 1.0) * z * b / (c + z * z)
            elif kind == _HALF_NORMAL:
                density, by_x = x - 0.5 * z * z, 1.0 - z * z
            elif kind == _HALF_CAUCHY:
                density, by_x = x - math.log1p(z * z), 2.0 / (1.0 + z * z) - 1.0
            elif kind == _GAMMA:
                density, by_x = a * x - b * value, a - b * value
            else:
                density, by_x = -0.5 * z * z, -z * b
        values[place[i]], d.slopes[i], d.gradient[i] = value, slope, by_x
        total += density
    last, inverse, log_sd = -1, 0.0, 0.0
    for i in range(len(d.effects)):
        effect, sd = d.effects[i, 0], d.effects[i, 1]
        if sd != last:
            last, inverse, log_sd = sd, 1.0 / values[sd], math.log(values[sd])
        z = values[effect] * inverse
        total -= 0.5 * z * z + log_sd
        by_values[effect] = -z * inverse
        by_values[sd] += (z * z - 1.0) * inverse
    total += run(d.model, whole)
    for i in range(place.size):
        d.gradient[i] += by_values[place[i]] * d.slopes[i]
    return total


class Unknowns:
    """All the parameters as one vector of `values`, in the program's order, and the gradient by them."""

    def __init__(self, program: Program) -> None:
        edges = np.cumsum([0, *(p.start.size for p in program.parameters)])
        self.values, self.by_values = np.zeros((2, edges[-1]))
        self._spans = {p.name: slice(edges[i], edges[i + 1]) for i, p in enumerate(program.parameters)}

    def places(self, *names: str) -> np.ndarray:
        return np.concatenate([np.arange(self._spans[name].start, self._spans[name].stop) for name in names])

    def fields(self, *names: str) -> dict[str, np.ndarray]:
        """For a stage: both vectors, and each of these parameters as `name` and `by_name`."""
        own = {name: self.values[self._spans[name]] for name in names}
        by_own = {f"by_{name}": self.by_values[self._spans[name]] for name in names}
        return {"values": self.values, "by_values": self.by_values, **own, **by_own}

    def predictor(self, name: str) -> np.ndarray:
        """The place of each column of a formula's matrix."""
        return self.places(*(f"{name}_{part}" for part in ("intercept", "coefficient", "effect")))


def log_density(program: Program) -> Stage:
    """Up to a constant, at a point on the scale of `Parameter.constrain`."""
    unknowns, (module, function) = Unknowns(program), program.model.split(":")
    place, priors = np.empty(program.size, np.uint64), np.empty((sum(map(len, program.families.values())), 5))
    effects = [np.zeros((0, 2), np.int64)]
    for p in program.parameters:
        place[program.positions[p.name]] = own = unknowns.places(p.name)
        if p.priors:
            priors[program.positions[p.name]] = [_coded(prior) for prior in p.priors]
        elif p.scale is not None:
            effects.append(np.column_stack([own, unknowns.places(p.scale)[p.term]]))
    return _with_priors(
        point=np.zeros(program.size),
        gradient=np.zeros(program.size),
        slopes=np.ones(program.size),
        place=place,
        priors=priors,
        effects=np.concatenate(effects).astype(np.int64),
        model=getattr(importlib.import_module(module), function)(program, unknowns),
        **unknowns.fields(),
    )
