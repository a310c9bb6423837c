"""The deer state-space model in PyMC, after Nagy-Reis et al. (2021).

    herd before the hunt = A(herd after the last hunt) * exp(noise),   noise ~ MVN(0, Sigma)
    herd after the hunt = herd before the hunt - harvest
    log count ~ Normal(log(sightability * surveyed share * herd), survey error)
    log classified animals ~ Normal(log class + a level of the sample's own, sampling error)

The unknowns are the log classes after each hunt, reached through `guide`. The harvest is added back to them, so no
herd can go negative, and nothing is approximated.
"""

import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.deer import guide, likelihood
from turkeyest.inference.ops import KernelOp, fused_density
from turkeyest.inference.symbols import Symbols
from turkeyest.populations.herd import Rates, noise_factor

_log_herds_gradient = KernelOp(guide.log_herds_gradient, 5)
_log_herds = KernelOp(guide.log_herds, 1, 5, lambda inputs, outputs, by: _log_herds_gradient(by, *outputs, *inputs))
_density = fused_density(likelihood.log_density, 6)


def deer_model(given: Symbols) -> None:
    unknown = given.parameter
    rates = Rates.of_parameters(unknown, given["known_gamma"] + unknown("gamma").sum(keepdims=True), pt)

    second, third = noise_factor(unknown("noise_link"), pt)
    noise = pt.concatenate([unknown("process_sd"), pt.stack([*second, *third])])
    sightability = pt.log(unknown("sightability")).sum(keepdims=True)
    survey = pt.concatenate([sightability, unknown("count_sd") ** 2, unknown("sample_sd") ** 2])
    harvests = pt.concatenate([given["known_harvest"], unknown("blank_harvest")])
    layout = (given[name] for name in ("harvest", "herd", "first_herd", "count_at", "counts", "sample_at", "samples"))
    shared = unknown("carrying_capacity"), pt.concatenate(list(rates))

    gain = guide.gains(unknown("process_sd"))
    log_herds = _log_herds(unknown("herd_target"), *shared, gain, harvests, given["harvest"], given["herd"])
    pm.Potential("guide_jacobian", (given["herd"].size - shared[0].size) * pt.log(gain).sum())
    pm.Potential(
        "herds_and_surveys",
        _density(pm.Deterministic("log_herd", log_herds), *shared, noise, survey, harvests, *layout),
    )
