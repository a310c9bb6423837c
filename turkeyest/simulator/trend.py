"""A future in which the population, and what its range can hold, keep changing for reasons outside the model."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from turkeyest.populations.model import ONE_ANIMAL, Hunt, Input, Model

TREND = {
    "trend_rate": Input(0.0, "yearly change of the animals and of what their range holds, such as -0.05", -0.99, 10),
    "trend_years": Input(math.inf, "years for which that change goes on", names={"all": math.inf}),
}


def reached(p: Any, year: int) -> Any:
    """The size of things in this year, against the first."""
    return np.exp(np.clip(np.log1p(p.trend_rate) * np.clip(year - 1, 0, p.trend_years), -200, 200))


def step(model: Model, own: Callable[..., Any], state: Any, p: Any, shock: Any, rule: Callable[..., Any]) -> Any:
    """The model's `own` step runs as if nothing had changed, and its animals are then scaled.

    So density dependence cannot undo the trend, and a threshold or a floor stays where today's numbers put it. A sex
    dies out when less than one animal is left after the scaling.
    """
    before, now = reached(p, int(shock.year) - 1), reached(p, int(shock.year))

    def scaled_rule(hunt: Hunt, p: Any) -> Any:
        counts = {name: getattr(hunt, name) * now for name in ("available", "spring_harvest", "abundance")}
        return rule(hunt._replace(**counts), p) / now

    unscaled = SimpleNamespace(**vars(p) | {ONE_ANIMAL: 1 / now})
    state, outputs = own(tuple(part / before for part in state), unscaled, shock, scaled_rule)
    scaled = (
        value if name in model.limits else value * now for name, value in zip(model.outputs, outputs, strict=False)
    )
    return tuple(part * now for part in state), tuple(scaled)
