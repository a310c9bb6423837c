"""A future in which the population, and what its range can hold, keep changing for reasons outside the model."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from turkeyest.populations.model import CORE_OUTPUTS, ONE_ANIMAL, ONE_HUNTED, Hunt, Input, Model

TREND = {
    "trend_rate": Input(0.0, "yearly change of the animals and of what their range holds, such as -0.05", -0.99, 10),
    "trend_years": Input(math.inf, "years for which that change goes on", names={"all": math.inf}),
}


def reached(p: Any, years: int) -> Any:
    """The size of things after so many years, against the start."""
    return np.exp(np.clip(np.log1p(p.trend_rate) * np.minimum(years, p.trend_years), -200, 200))


def step(model: Model, own: Callable[..., Any], state: Any, p: Any, shock: Any, rule: Callable[..., Any]) -> Any:
    """The model's `own` step runs as if nothing had changed, and its animals are then scaled.

    So density dependence cannot undo the trend, and a threshold or a floor stays where today's numbers put it. A sex
    dies out when less than one animal is left after the scaling. The year's change comes after its hunts, unless the
    model is `counted_after_hunt`.
    """
    before, after = reached(p, int(shock.year) - 1), reached(p, int(shock.year))
    hunted = after if model.counted_after_hunt else before

    def scaled_rule(hunt: Hunt, p: Any) -> Any:
        counts = {name: getattr(hunt, name) * hunted for name in ("available", "spring_harvest", "abundance")}
        return rule(hunt._replace(**counts), p) / hunted

    unscaled = SimpleNamespace(**vars(p) | {ONE_ANIMAL: 1 / after, ONE_HUNTED: 1 / hunted})
    state, outputs = own(tuple(part / before for part in state), unscaled, shock, scaled_rule)
    at_the_end = {"abundance", *model.breeders, *model.inputs} - set(CORE_OUTPUTS[:2])  # a class has a starting value
    scaled = (
        value if name in model.limits else value * (after if name in at_the_end else hunted)
        for name, value in zip(model.outputs, outputs, strict=False)
    )
    return tuple(part * after for part in state), tuple(scaled)
