"""Sample a removal model, along the ridge that unequal catchability adds to it.

More animals that differ more give nearly the same harvests. The formulas' coefficients follow `log(1 + v)` along that
ridge, which is a curve in the sampler's `log v`. So the sampler is given each coefficient less its slope times
`log(1 + v)`, and the model adds that back. The shift has a Jacobian of 1: a poor slope costs speed, never accuracy.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from turkeyest.inference import sampling
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.laplace import approximate
from turkeyest.inference.mixing import mixing
from turkeyest.inference.program import Parameter, Program

SHIFTED = ("density_intercept", "density_coefficient", "catchability_intercept", "catchability_coefficient")
PARTS = ("slope", "mean", "precision")
_ENDS = (0.08, 0.68)  # the quantiles of its prior between which the slopes are measured: 0.1 and 1 by default


def arrays(parameters: Sequence[Parameter]) -> dict[str, np.ndarray]:
    """The model's data, with no shift. The model can move a normal prior with its coefficient, and no other."""
    found: dict[str, np.ndarray] = {}
    for parameter in (p for p in parameters if p.name in SHIFTED):
        normals = [prior.arguments if prior.family == "normal" else (0, np.inf) for prior in parameter.priors or ()]
        mean, sd = np.array(normals, float).reshape(-1, 2).T
        parts = zip(PARTS, (np.zeros(mean.size), mean, sd**-2), strict=True)
        found |= {f"{parameter.name}.{part}": values for part, values in parts}
    return found


def _slopes(program: Program, progress: bool) -> dict[str, np.ndarray]:
    """From the posterior's centres with the heterogeneity held at each of two values."""
    density, centres, heterogeneity = LogDensity(program, progress), [], program["heterogeneity"]
    ends = next(iter(heterogeneity.priors or ())).quantile(_ENDS)
    for end in ends:
        held = replace(heterogeneity, start=np.array([end]), held=True)
        parameters = [held if p.name == held.name else p for p in program.parameters]
        with threadpool_limits(1):
            centres.append(approximate(replace(program, parameters=parameters), density).centre)
    slope = (centres[1] - centres[0]) / np.ptp(np.log1p(np.square(ends)))
    return {name: slope[program.positions[name]] * (program.data[f"{name}.precision"] > 0) for name in SHIFTED}


def sample(program: Program, settings: sampling.Sampling) -> sampling.Draws:
    if not program["heterogeneity"].start.size:
        return sampling.sample(program, settings)
    slopes = _slopes(program, settings.progress)
    data = {**program.data, **{f"{name}.slope": slope for name, slope in slopes.items()}}
    draws = sampling.sample(replace(program, data=data), settings)
    along = np.log1p(draws.values["heterogeneity"] ** 2)
    values = {name: draws.values[name] + slope * along for name, slope in slopes.items()}
    mixed = {name: mixing(value) for name, value in values.items()}
    return replace(draws, values=draws.values | values, mixing=draws.mixing | mixed)
