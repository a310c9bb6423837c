"""The deer model as it is compiled: that of `model`, in kernels, with the herds reached through `guide`."""

import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.deer import equations, guide, likelihood
from turkeyest.inference.ops import KernelOp, fused_density
from turkeyest.inference.symbols import Symbols
from turkeyest.populations.herd import noise_factor

_log_herds_gradient = KernelOp(guide.log_herds_gradient, 5)
guided = KernelOp(guide.log_herds, 1, 5, lambda inputs, outputs, by: _log_herds_gradient(by, *outputs, *inputs))
_density = fused_density(likelihood.log_density, 6)


def fast_model(given: Symbols) -> None:
    unknown = given.parameter
    second, third = noise_factor(unknown("noise_link"), pt)
    noise = pt.concatenate([unknown("process_sd"), pt.stack([*second, *third])])
    sightability = pt.log(unknown("sightability")).sum(keepdims=True)
    survey = pt.concatenate([sightability, unknown("count_sd") ** 2, unknown("sample_sd") ** 2])
    harvests = equations.harvests(given)
    layout = (given[name] for name in ("harvest", "herd", "first_herd", "count_at", "counts", "sample_at", "samples"))
    shared = unknown("carrying_capacity"), equations.rates(given)

    gain = guide.gains(unknown("process_sd"))
    log_herds = guided(unknown("herd_target"), *shared, gain, harvests, given["harvest"], given["herd"])
    pm.Potential("guide_jacobian", (given["herd"].size - shared[0].size) * pt.log(gain).sum())
    pm.Potential("herds_and_surveys", _density(log_herds, *shared, noise, survey, harvests, *layout))
