"""The hierarchical removal model in PyMC.

Stevens, B. S., et al. 2020, Box 1. Abundance and true removals are summed out exactly (see `counts`), and
`recovery` draws them afterwards. A part that a fit does not use has empty vectors.
"""

from typing import Any

import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.removal import ridge
from turkeyest.inference.ops import KernelOp, fused_density, sparse_product
from turkeyest.inference.symbols import Symbols
from turkeyest.likelihoods import depletion, reports

_depletion_gradient = KernelOp(depletion.expected_removals_gradient, 4)
_expected_removals = KernelOp(
    depletion.expected_removals, 3, 4, lambda inputs, outputs, by: _depletion_gradient(by, *outputs, *inputs)
)
_report_likelihood = fused_density(reports.log_likelihood, 2)


def _along_ridge(given: Symbols, formula: str) -> list[Any]:
    """A formula's intercept, coefficients and effects, with the shift that `ridge` gives the sampler, if any."""
    names = [f"{formula}_{part}" for part in ("intercept", "coefficient")]
    slope, mean, precision = (pt.concatenate([given[f"{name}.{part}"] for name in names]) for part in ridge.PARTS)
    sampled = pt.concatenate([given.parameter(name) for name in names])
    shift = slope * pt.log1p(given.parameter("heterogeneity") ** 2).sum()
    pm.Potential(f"{formula}_prior_shift", -(precision * shift * (sampled - mean + shift / 2)).sum())
    return [sampled + shift, given.parameter(f"{formula}_effect")]


def removal_model(given: Symbols) -> None:
    unknown = given.parameter

    # N ~ Poisson(mu), mu = density * area. Unstructured abundance has a free mu in place of the formula.
    alpha = _along_ridge(given, "density")
    log_density = sparse_product(given, "density", pt.concatenate([*alpha, pt.log(unknown("expected_abundance"))]))
    mu = pt.exp(log_density) * given["area"]

    # The chance phi that one unit of effort removes an animal, on the scale of its link.
    beta = _along_ridge(given, "catchability")
    linked_phi = sparse_product(given, "catchability", pt.concatenate(beta)) + given["catchability_offset"]

    # Reported effort ~ Poisson(e) with a flat prior on e makes e ~ Gamma(reported + 1, 1).
    log_e = unknown("log_true_effort")
    pm.Potential("reported_effort", (given["effort_shape"] * log_e - given["effort_rate"] * pt.exp(log_e)).sum())
    e = pt.concatenate([given["known_effort"], unknown("blank_effort"), pt.exp(log_e)])[given["effort_of_day"]]

    # y_j ~ Binomial(N_j, p_j), p_j = 1 - (1 - phi)^e_j, so y_j ~ Poisson(lam_j); reported ~ Poisson(y_j).
    # Where animals differ, p_j falls as the easy ones go first.
    lam = _expected_removals(mu, linked_phi, e, unknown("heterogeneity") ** 2, given["first_day"], given["logit_link"])[
        0
    ]
    reporting_rate = given["known_reporting_rate"] * pt.exp(pt.log(unknown("reporting_rate")).sum())
    records = [given[name] for name in reports.Reports._fields]
    pm.Potential("reported_harvest", _report_likelihood(lam * reporting_rate, unknown("day_noise") ** 2, *records))

    # Harvest rates known from outside.
    taken, present = (
        sparse_product(given, "anchored_days", lam),
        sparse_product(given, "anchored_seasons", mu),
    )
    distance = (pt.log(taken / (present - taken)) - given["anchor_logit"]) / given["anchor_logit_se"]
    pm.Potential("anchors", -0.5 * (distance**2).sum())

    # Surveys of abundance.
    surveyed = pt.log(sparse_product(given, "surveyed_seasons", mu))
    pm.Potential("surveys", -0.5 * (((surveyed - given["survey_log"]) / given["survey_log_se"]) ** 2).sum())
