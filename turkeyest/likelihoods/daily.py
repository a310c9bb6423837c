"""Daily removals in an open model: depletion through a season, and the harvest as it is reported.

`depletion` and `reports` compute the same for the compiled models.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from turkeyest.inference.ops import KernelOp
from turkeyest.likelihoods import reports


def expected_removals(
    mu: Any, linked_phi: Any, effort: Any, variance: Any | None, first_day: np.ndarray, logit: bool
) -> Any:
    """`mu` animals open each season, whose days begin at `first_day`. One unit of effort removes a share phi of those
    that are left. With a `variance`, each animal's hazard is multiplied by a gamma variable of mean 1."""
    season = np.repeat(np.arange(first_day.size - 1), np.diff(first_day))
    day = np.arange(season.size) - first_day[season]
    hazard = effort * (pt.softplus(linked_phi) if logit else pt.exp(linked_phi))
    by_season = pt.set_subtensor(pt.zeros((first_day.size - 1, day.max() + 2))[season, day + 1], hazard)
    so_far = by_season.cumsum(axis=1)[season, day]
    if variance is not None:  # the easy animals go first
        hazard = pt.log1p(variance * hazard / (1 + variance * so_far)) / variance
        so_far = pt.log1p(variance * so_far) / variance
    return mu[season] * pt.exp(-so_far) * -pt.expm1(-hazard) + 1e-200


class _Arranged(Op):
    """`reports.arrange`, which PyTensor works out once where the reports are constant."""

    __props__ = ()

    def make_node(self, harvest: Any, scale: Any) -> Any:
        outputs = [pt.lvector(), pt.dvector(), pt.dvector(), pt.dvector(), pt.lvector()]
        return Apply(self, [pt.as_tensor(harvest), pt.as_tensor(scale)], outputs)

    def perform(self, node: Any, inputs: Sequence[Any], storage: Any) -> None:
        for cell, array in zip(storage, reports.arrange(*inputs), strict=True):
            cell[0] = array


_summed_out = KernelOp(reports.pointwise, 3, 2, lambda _, out, by: [by * out[1], (by * out[2]).sum(keepdims=True)])


def _log_probability(harvest: Any, expected: Any, c: Any, scale: Any) -> Any:
    c = pt.concatenate([c.ravel(), [0.0]]).sum(keepdims=True)
    return _summed_out(expected, c, *_Arranged()(harvest, scale))[0]


def _simulate(expected: np.ndarray, c: np.ndarray, scale: np.ndarray, rng: np.random.Generator, size: Any) -> Any:
    return reports.simulate(rng, expected, c.item(), scale)


def reported_harvest(name: str, expected: Any, c: Any | None, scale: np.ndarray, **observed: Any) -> Any:
    """True removals ~ Poisson(expected), or with a `c`, negative binomial of variance `expected + c expected^2`.

    Where `scale` is 0 they are what is reported. Otherwise the report is `scale` times a Poisson count of mean
    `removals / scale`, and its probability is summed over the true removals.
    """
    if scale.any():
        whole = (scale == 1).all() and not (observed["observed"] % 1).any()
        methods = {"logp": _log_probability, "random": _simulate, "dtype": "int64" if whole else "float64"}
        return pm.CustomDist(
            name, expected, 0.0 if c is None else c, scale, **methods, class_name="Reported", **observed
        )
    expected = pt.minimum(expected, reports.MOST_EXPECTED)
    if c is None:
        return pm.Poisson(name, expected, **observed)
    return pm.NegativeBinomial(name, mu=expected, alpha=1 / c, **observed)
