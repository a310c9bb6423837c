"""The theta-Ricker state-space model in PyMC. `equations` states it.

The true populations are no variables of the model. All the log indices together are one observed variable, which is
simulated by running the equations forward, and whose density is that of `kalman`'s filter.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.ricker import kalman
from turkeyest.estimators.ricker.design import Design
from turkeyest.estimators.ricker.equations import Series, log_shares, series
from turkeyest.inference.open_model.named import Named
from turkeyest.inference.ops import KernelOp, fused_density

_filtered = fused_density(kalman.log_likelihood, 7)
_left_out = KernelOp(kalman.left_out)


def open_model(given: Named, design: Design) -> None:
    first_step, step = given["first_step"], design.seen["step"].to_numpy()
    region = np.repeat(np.arange(first_step.size - 1), np.diff(first_step))
    year = np.arange(region.size) - first_step[region]
    layout: Any = {name: given[name] for name in ("censored", "first_step", "first_seen")}

    def simulate(*parts: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        s = Series(*parts)
        moves = np.zeros((year.max() + 1, s.r.size))
        moves[year, region] = rng.normal(s.shift, np.sqrt(s.process))
        z = log_shares(rng.normal(s.start[0], np.sqrt(s.start[1]), s.r.size), s.r, s.theta, moves)[year, region]
        return rng.normal(z[step] + s.log_capacity, np.sqrt(s.variance))

    def log_density(log_index: Any, *parts: Any) -> Any:
        return _filtered(*Series(*parts).with_records(log_index, layout))

    parts = series(given)
    pm.CustomDist(
        "log_index",
        *parts,
        logp=log_density,
        random=simulate,
        signature="(regions),(regions),(one),(steps),(points),(points),(two)->(points)",
        class_name="ThetaRicker",
        observed=given["y"],
        dims=given.points("log_index", design.seen[["region", "index_type", "year"]]),
    )
    given.left_out["log_index"] = _left_out(*parts.with_records(pt.as_tensor(given["y"]), given))
