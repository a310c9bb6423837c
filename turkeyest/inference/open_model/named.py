"""A program's parameters as named PyMC variables with dimensions, from which an open model is built."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from turkeyest.core.distributions import Distribution
from turkeyest.inference.program import Parameter, Program
from turkeyest.inference.symbols import IN_PYMC
from turkeyest.native.sparse import PARTS


def _uniform_variance(name: str, upper: Any, **shape: Any) -> Any:
    return pm.CustomDist(
        name,
        np.sqrt(upper),
        logp=lambda sd, most: pt.switch((sd >= 0) & (sd <= most), pt.log(2 * sd / most**2), -np.inf),
        random=lambda most, rng, size: most * np.sqrt(rng.random(size or np.shape(most))),
        support_point=lambda sd, size, most: pt.full_like(sd, 2 / 3) * most,
        default_transform=pm.distributions.transforms.Interval(bounds_fn=lambda *inputs: (0.0, inputs[-1])),
        class_name="UniformVariance",
        **shape,
    )


_FAMILIES = IN_PYMC | {"uniform_variance": _uniform_variance}


def _starting_at(start: float, name: str, prior: Distribution) -> Any:
    """A positive variable from which samplers start at `start`. An `initval` would keep `pymc.do` from the model."""
    with pm.Model(model=None):
        usual = _FAMILIES[prior.family](name, *prior.arguments)
    transforms, (lower, upper) = pm.distributions.transforms, prior.support
    return pm.CustomDist(
        name,
        *prior.arguments,
        logp=lambda value, *_: pm.logp(usual, value),
        random=lambda *_, rng, size: prior.quantile(rng.random(size)),
        support_point=lambda variable, *_: pt.full_like(variable, start),
        default_transform=transforms.log if np.isinf(upper) else transforms.Interval(lower, upper),
        class_name=prior.family,
    )


class _Scaled(Transform):
    """Samplers meet a random effect in units of its spread given all else, which its sd and the data set together.

    Such an effect is centred where the data say much of it and non-centred where they say little, and has no funnel.
    """

    name = "scaled"

    def __init__(self, information: Any) -> None:
        self.information = information

    def _spread(self, sd: Any) -> Any:
        # Were sd a factor of this, PyTensor 2 would cancel it in the density, and then rewrite 0 / sd for ever.
        return (sd**-2.0 + self.information + 1e-12) ** -0.5

    def forward(self, value: Any, *inputs: Any) -> Any:
        return value / self._spread(inputs[-1])

    def backward(self, value: Any, *inputs: Any) -> Any:
        return value * self._spread(inputs[-1])

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.log(self._spread(inputs[-1])) + pt.zeros_like(value)


class Named:
    """A `Given`, inside a model's context. A variable that the model already has takes the place of our own.

    A vector `x` has the dimension `x_of`, as in a fit.
    """

    xp: Any = pt

    def __init__(self, program: Program) -> None:
        self.model, self._data = pm.modelcontext(None), program.inputs
        self.sources: dict[str, list[str]] = {}  # the free variables that make each parameter
        self.with_priors: list[str] = []  # those of them that are no random effects
        self.latents: list[str] = []  # the variables which, with the parameters, fix the records' distribution
        self.keys: dict[str, pd.DataFrame] = {}  # by dimension: what each of its points is
        self.left_out: dict[str, Any] = {}  # of a time series: the log likelihood of each point given all the others
        self._parameters: dict[str, Any] = {}
        for parameter in program.parameters:
            self._parameters[parameter.name] = self._make(parameter)

    def __getitem__(self, name: str) -> Any:
        return self._data[name]

    def parameter(self, name: str) -> Any:
        return self._parameters[name]

    def product(self, matrix: str, vector: Any) -> Any:
        height, start, row, value = (self[f"{matrix}.{part}"] for part in PARTS)
        zeros, column = pt.zeros(int(height[0])), np.repeat(np.arange(start.size - 1), np.diff(start))
        return pt.inc_subtensor(zeros[row], value * vector[column]) if row.size else zeros

    def dimension(self, name: str, labels: Sequence[Any]) -> str:
        self.model.add_coord(name, list(labels))
        return name

    def points(self, name: str, keys: pd.DataFrame) -> str:
        """The dimension of the variable `name`, which has a value for each row of `keys`, such as `R1:2020`."""
        self.keys[f"{name}_of"] = keys
        return self.dimension(f"{name}_of", [":".join(map(str, row)) for row in keys.itertuples(index=False)])

    def latent(self, variable: Any) -> Any:
        """Take it for the program's parameter of the same name, which has no prior of its own."""
        self.latents.append(variable.name)
        self._parameters[variable.name] = variable
        return variable

    def on_grid(self, name: str, values: Any, cells: np.ndarray, levels: Mapping[str, Sequence[Any]]) -> None:
        """Name `values`, laid at those `cells` of the flattened grid of `levels`. Any other cell is NaN."""
        source = np.full([len(labels) for labels in levels.values()], cells.size)
        source.flat[cells] = np.arange(cells.size)
        dims = [self.dimension(*level) for level in levels.items()]
        pm.Deterministic(name, pt.concatenate([values, [np.nan]])[source], dims=dims)

    def _with_priors(self, name: str, labels: Sequence[str], priors: Sequence[Distribution], beta_as: str) -> Any:
        families = pd.Series([prior.family for prior in priors])
        if families.nunique() > 1:  # a PyMC variable is of one family
            parts = families.groupby(families).indices
            made = [
                self._with_priors(f"{name}_{family}", [labels[i] for i in at], [priors[i] for i in at], beta_as)
                for family, at in parts.items()
            ]
            whole = pt.concatenate(made)[np.argsort(np.concatenate(list(parts.values())))]
            return pm.Deterministic(name, whole, dims=self.dimension(f"{name}_of", labels))
        self.with_priors.append(name)
        arguments = np.array([prior.arguments for prior in priors]).T
        make = _FAMILIES[beta_as if families[0] == "beta" else families[0]]
        if list(labels) == [""]:
            return make(name, *arguments[:, 0])[None]
        return make(name, *arguments, dims=self.dimension(f"{name}_of", labels))

    def _make(self, parameter: Parameter) -> Any:
        name, labels, before = parameter.name, parameter.labels, len(self.model.free_RVs)
        if name in self.model.named_vars:
            return pt.atleast_1d(self.model[name]).astype(float)
        if not labels:
            return pt.as_tensor(np.empty(0))  # PyTensor 3 would make sum(log(zeros(0))) NaN
        if parameter.priors is None:
            dims = self.dimension(f"{name}_of", labels)
            sd = self.parameter(str(parameter.scale))[parameter.term]
            information = 0.0 if parameter.information is None else parameter.information
            made = pm.Normal(name, 0.0, sd, dims=dims, default_transform=_Scaled(information))
        elif parameter.has_traps:
            made = _starting_at(parameter.start.item(), name, parameter.priors[0])[None]
            self.with_priors.append(name)
        else:
            made = self._with_priors(name, labels, parameter.priors, parameter.beta_as)
        self.sources[name] = [variable.name for variable in self.model.free_RVs[before:]]
        return made
