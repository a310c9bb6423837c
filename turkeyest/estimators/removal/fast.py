"""The removal model as it is compiled: that of `model`, with kernels for the depletion and the reports."""

import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.removal import equations, ridge
from turkeyest.inference.ops import KernelOp, fused_density
from turkeyest.inference.symbols import Symbols
from turkeyest.likelihoods import depletion, reports

_depletion_gradient = KernelOp(depletion.expected_removals_gradient, 4)
_expected_removals = KernelOp(
    depletion.expected_removals, 3, 4, lambda inputs, outputs, by: _depletion_gradient(by, *outputs, *inputs)
)
_report_likelihood = fused_density(reports.log_likelihood, 2)


def _along_ridge(given: Symbols) -> None:
    """Add back the shift that `ridge` takes from the formulas' coefficients, if any, and move their priors with it."""
    slope, mean, precision = (
        pt.concatenate([given[f"{name}.{part}"] for name in ridge.SHIFTED]) for part in ridge.PARTS
    )
    sampled = pt.concatenate([given.parameter(name) for name in ridge.SHIFTED])
    along = pt.log1p(given.parameter("heterogeneity") ** 2).sum()
    pm.Potential("prior_shift", -(precision * slope * along * (sampled - mean + slope * along / 2)).sum())
    for name in ridge.SHIFTED:
        given.shift(name, given[f"{name}.slope"] * along)


def fast_model(given: Symbols) -> None:
    _along_ridge(given)
    log_e = given.parameter("log_true_effort")
    pm.Potential("reported_effort", (given["effort_shape"] * log_e - given["effort_rate"] * pt.exp(log_e)).sum())

    hunts = equations.hunts(given)
    mu, layout = hunts.abundance, (given["first_day"], given["logit_link"])
    lam = _expected_removals(mu, hunts.linked_phi, hunts.effort, hunts.variance, *layout)[0]
    records = [given[name] for name in reports.Reports._fields]
    pm.Potential("reported_harvest", _report_likelihood(lam * hunts.reporting_rate, hunts.day_variance, *records))

    distance = (equations.anchored_logits(given, mu, lam) - given["anchor_logit"]) / given["anchor_logit_se"]
    pm.Potential("anchors", -0.5 * (distance**2).sum())
    distance = (equations.surveyed_logs(given, mu) - given["survey_log"]) / given["survey_log_se"]
    pm.Potential("surveys", -0.5 * (distance**2).sum())
