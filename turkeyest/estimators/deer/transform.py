"""`guide` as a PyMC transform, so that any sampler meets the open model's herds without their funnel."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from turkeyest.estimators.deer import guide
from turkeyest.inference.ops import KernelOp

_log_herds_gradient = KernelOp(guide.log_herds_gradient, 5)
guided = KernelOp(guide.log_herds, 1, 5, lambda inputs, _, by: _log_herds_gradient(by, *inputs))


class Guided(Transform):
    """For a variable whose last inputs are K, the rates, the noise's Cholesky factor and the harvests."""

    name = "guided"
    ndim_supp = 2

    def __init__(self, data: Mapping[str, np.ndarray]) -> None:
        self.herd, self.error = data["herd"], float(data["survey_error"])

    def _arguments(self, *inputs: Any) -> tuple[Any, ...]:
        capacity, rates, root, harvest = inputs[-4:]
        places = np.arange(4 * self.herd.size).reshape(4, -1)
        return capacity, rates, guide.gains(root, self.herd, self.error), harvest.ravel(), places, self.herd

    def forward(self, value: Any, *inputs: Any) -> Any:
        arguments = *self._arguments(*inputs), pt
        return guide.targets_for(value, *arguments).reshape((3, self.herd.size))

    def backward(self, value: Any, *inputs: Any) -> Any:
        return guided(value.ravel(), *self._arguments(*inputs)).reshape((3, self.herd.size))

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return (self.herd.size - np.unique(self.herd).size) * pt.log(self._arguments(*inputs)[2][::4]).sum()
