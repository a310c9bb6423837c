"""A model and its data, described without PyMC, so that a compiled model can be found and run without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, logit

from turkeyest.core.distributions import Distribution, argument_count
from turkeyest.native.packed import pack

# The compiled model keeps a place for these even when unused, so that more fits share one compilation.
_EVER_PRESENT = ("half_normal", "normal")
# Families of beta priors that are sampled as a log hazard, of which they are the share that is spared or that is taken.
SPARED, TAKEN = "beta-spared", "beta-taken"
SHARED = -1  # the part of an unknown that bears on every part


def for_kernels(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {
        name: np.array(array, dtype=np.float64 if array.dtype.kind == "f" else np.int64, order="C")
        for name, array in arrays.items()
    }


@dataclass(frozen=True)
class Parameter:
    """A vector of unknowns, which may be empty. It is one of four kinds.

    - With `priors`, one for each element.
    - With `scale`, random effects: element `i` is normal around zero, with the standard deviation that is
      element `term[i]` of the parameter named by `scale`.
    - With `spread`, latent values that are many and all but independent, with about these standard deviations.
    - With none of these, any other real values. The model function supplies the density of the last three.
    """

    name: str
    labels: Sequence[str]
    start: np.ndarray
    priors: Sequence[Any] | None = None  # a `Distribution` each; after a user's own sampling, a `DrawnPrior` too
    scale: str | None = None
    term: np.ndarray | None = None
    spread: np.ndarray | None = None
    information: np.ndarray | None = None  # roughly the precision that the data give each random effect
    within: tuple[float, float] = (-np.inf, np.inf)  # where it has a meaning, whatever its prior
    held: bool = False  # while the centre is sought: for a noise whose joint mode would lie at zero
    followed: bool = False  # after a pilot, by the centre and spread of every part: for a held noise that they share
    has_traps: bool = False  # for one number with false modes far from its start, where every sampler must then start

    beta_as: str = "beta"  # or `SPARED` or `TAKEN`, where random effects add to its log hazard
    part: np.ndarray | None = None  # for each element `SHARED`, or the number of the one region that it bears on
    leads: list[int] | None = None  # the elements along which the posterior may curve; see `bending`

    @cached_property
    def families(self) -> list[str]:
        return [self.beta_as if prior.family == "beta" else prior.family for prior in self.priors or ()]

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        supports = [prior.support for prior in self.priors or ()] or [(-np.inf, np.inf)] * self.start.size
        lower, upper = np.array(supports).reshape(-1, 2).T
        return lower, upper

    def constrain(self, free: np.ndarray) -> np.ndarray:
        """From the sampler's scale to the parameter's own, as PyMC's transforms do it."""
        if not self.priors:
            return free
        lower, upper = self.bounds
        with np.errstate(invalid="ignore", over="ignore"):
            bounded = np.where(np.isinf(upper), np.exp(free), lower + (upper - lower) * expit(free))
            if self.beta_as != "beta":
                share = np.exp(-np.exp(free)) if self.beta_as == SPARED else -np.expm1(-np.exp(free))
                bounded = np.where(np.array(self.families) == self.beta_as, share, bounded)
        return np.where(np.isinf(lower), free, bounded)

    def unconstrain(self, value: np.ndarray) -> np.ndarray:
        """The inverse of `constrain`. A value on or beyond a bound is moved just inside."""
        lower, upper = self.bounds
        with np.errstate(invalid="ignore", divide="ignore"):
            inside = logit(np.clip((value - lower) / (upper - lower), 1e-3, 0.98))
            bounded = np.where(np.isinf(upper), np.log(np.maximum(value, 1e-8)), inside)
        if self.beta_as != "beta" and self.priors:
            log_hazard = np.log(np.logaddexp(0, -inside if self.beta_as == SPARED else inside))
            bounded = np.where(np.array(self.families) == self.beta_as, log_hazard, bounded)
        return np.where(np.isinf(lower), value, bounded)


@dataclass(frozen=True)
class Program:
    """`model` is `"module:function"`; the function gets a `symbols.Symbols` inside a PyMC model context. So is
    `open_model`, the same model as users see it, which gets an `open_model.named.Named` and the design.

    All that may differ between two fits that share machine code belongs in `data`. `variant` holds the choices
    that change the graph.
    """

    model: str
    parameters: Sequence[Parameter]
    data: Mapping[str, np.ndarray]
    variant: Mapping[str, str | bool | int] = field(default_factory=dict)
    first_accept: float | None = None  # the target acceptance to try first, if the usual one is known to be too low
    open_model: str | None = None
    added: Sequence[str] = ()  # the likelihoods that a user has added to the open model
    reserved: Sequence[str] = ()  # more families of priors that keep a place in the compiled model, used or not
    packed: Sequence[str] = ()  # the data that the compiled model gets through `native.packed`
    piloted: bool = False  # whether short runs must find the centre, because the mode can lie far from it
    boosted: bool = False  # whether it is normal enough, once whitened, for `boosting` to lengthen its steps
    by_hand: bool = False  # whether `model` instead gets the program and its `by_hand.Unknowns`, and returns a stage

    def __getitem__(self, name: str) -> Parameter:
        return next(parameter for parameter in self.parameters if parameter.name == name)

    @cached_property
    def _priors(self) -> list[Distribution]:
        return [prior for parameter in self.parameters for prior in parameter.priors or ()]

    @cached_property
    def families(self) -> dict[str, list[int]]:
        """Which priors are of each family. A family is one PyMC variable, which keeps compiling short."""
        of_each = [family for parameter in self.parameters for family in parameter.families]
        names = sorted({*_EVER_PRESENT, *self.reserved, *of_each})
        return {name: [i for i, family in enumerate(of_each) if family == name] for name in names}

    @cached_property
    def variables(self) -> dict[str, int]:
        """The PyMC model's free variables and their sizes, in the order of the sampler's vector."""
        pooled = {f"{family}_priors": len(members) for family, members in self.families.items()}
        return pooled | {p.name: p.start.size for p in self.parameters if p.priors is None}

    @property
    def size(self) -> int:
        return sum(self.variables.values())

    @cached_property
    def positions(self) -> dict[str, np.ndarray]:
        """Where each parameter's elements are in the sampler's vector."""
        pooled = np.argsort([i for members in self.families.values() for i in members])
        place = np.concatenate([pooled, np.arange(pooled.size, self.size)])
        ordered = sorted(self.parameters, key=lambda parameter: parameter.priors is None)
        parts = np.split(place, np.cumsum([parameter.start.size for parameter in ordered])[:-1])
        return {parameter.name: part for parameter, part in zip(ordered, parts, strict=True)}

    @cached_property
    def parts(self) -> np.ndarray:
        """The part of each element of the sampler's vector."""
        found = np.full(self.size, SHARED)
        for parameter in self.parameters:
            found[self.positions[parameter.name]] = SHARED if parameter.part is None else parameter.part
        return found

    def by_part(self, positions: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """Those that are shared, and those of each part."""
        own = self.parts[positions]
        return positions[own == SHARED], [positions[own == part] for part in np.unique(own[own != SHARED])]

    @cached_property
    def inputs(self) -> dict[str, np.ndarray]:
        """The data, as kernels take them."""
        return for_kernels(self.data)

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        """Every input of the compiled model: the data, the parameters' places and the priors' arguments."""
        data = pack(self.inputs, self.packed) if self.packed else self.data
        arrays = {"edges": np.cumsum([0, *self.variables.values()]), **data}
        for parameter in self.parameters:
            arrays[f"{parameter.name}.positions"] = self.positions[parameter.name]
            if parameter.term is not None:
                arrays[f"{parameter.name}.scales"] = self.positions[str(parameter.scale)][parameter.term]
        for family, members in self.families.items():
            for i in range(argument_count(family.partition("-")[0])):
                arrays[f"{family}.{i}"] = np.array([self._priors[m].arguments[i] for m in members], dtype=float)
        return for_kernels(arrays)

    @property
    def structure(self) -> str:
        """Equal for two programs if they compile to the same machine code."""
        inputs = [(name, array.dtype.kind, array.ndim) for name, array in self.arrays.items()]
        return repr((self.model, sorted(self.variant.items()), list(self.variables), inputs))

    def start(self) -> np.ndarray:
        point = np.empty(self.size)
        for parameter in self.parameters:
            point[self.positions[parameter.name]] = parameter.unconstrain(parameter.start)
        return point
