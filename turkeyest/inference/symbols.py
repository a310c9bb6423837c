"""A program's parameters and data as the PyMC variables of the model that is compiled."""

# Part of a compiled model.

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from turkeyest.core.distributions import argument_count
from turkeyest.inference.ops import of_effects, sparse_product
from turkeyest.inference.program import SPARED, TAKEN, Parameter, Program


def _uniform_variance(name: str, upper: Any, shape: Any) -> Any:
    sd = pm.Uniform(name, 0.0, pt.sqrt(upper), shape=shape)
    pm.Potential(f"{name}_jacobian", pt.log(2 * sd / pt.sqrt(upper)).sum())
    return sd


class _LogHazard(Transform):
    """On the usual log odds, the ridge between such a share and its random effects would be bent."""

    name = "loghazard"

    def __init__(self, taken: bool) -> None:
        self.taken = taken

    def forward(self, value: Any, *inputs: Any) -> Any:
        return pt.log(-(pt.log1p(-value) if self.taken else pt.log(value)))

    def backward(self, value: Any, *inputs: Any) -> Any:
        return -pt.expm1(-pt.exp(value)) if self.taken else pt.exp(-pt.exp(value))

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return value - pt.exp(value)


IN_PYMC: dict[str, Callable[..., Any]] = {
    "normal": pm.Normal,
    "cauchy": pm.Cauchy,
    "student_t": lambda name, df, mu, sigma, **shape: pm.StudentT(name, df, mu=mu, sigma=sigma, **shape),
    "half_normal": pm.HalfNormal,
    "half_cauchy": pm.HalfCauchy,
    "exponential": pm.Exponential,
    "gamma": pm.Gamma,
    "lognormal": pm.LogNormal,
    "beta": pm.Beta,
    SPARED: partial(pm.Beta, default_transform=_LogHazard(False)),
    TAKEN: partial(pm.Beta, default_transform=_LogHazard(True)),
    "uniform": pm.Uniform,
    "uniform_variance": _uniform_variance,
}


class Symbols:
    """A `Given` whose data are inputs of the machine code, and whose priors are pooled by family."""

    xp: Any = pt

    def __init__(self, program: Program, keep_empty: bool) -> None:
        self._keep_empty = keep_empty
        self.variant = program.variant
        self.inputs = {name: pytensor.shared(array, name=name) for name, array in program.arrays.items()}
        pooled = []
        for family, members in program.families.items():
            if members or keep_empty:
                arguments = [self[f"{family}.{i}"] for i in range(argument_count(family.partition("-")[0]))]
                pooled.append(IN_PYMC[family](f"{family}_priors", *arguments, shape=arguments[0].shape))
        self._pooled = pt.concatenate(pooled)
        self._parameters = {parameter.name: self._make(parameter) for parameter in program.parameters}

    def __getitem__(self, name: str) -> Any:
        return self.inputs[name]

    def parameter(self, name: str) -> Any:
        return self._parameters[name]

    def product(self, matrix: str, vector: Any) -> Any:
        return sparse_product(self, matrix, vector)

    def _make(self, parameter: Parameter) -> Any:
        name, positions = parameter.name, self[f"{parameter.name}.positions"]
        if not (parameter.start.size or self._keep_empty):
            return pt.zeros(positions.shape)
        if parameter.priors is not None:
            return pm.Deterministic(name, self._pooled[positions])
        values = pm.Flat(name, shape=positions.shape)
        if parameter.scale is not None:
            pm.Potential(f"{name}_prior", of_effects(values, self._pooled, self[f"{name}.scales"]))
        return values


def build(program: Program, keep_empty: bool = False) -> tuple[Any, Symbols]:
    """The program's PyMC model. Empty parameters are kept only for compiling."""
    module, function = program.model.split(":")
    with pm.Model(check_bounds=False) as model:
        symbols = Symbols(program, keep_empty)
        getattr(importlib.import_module(module), function)(symbols)
    return model, symbols
