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
    dies out when less than one animal is left after the scaling. The year's change follows its fall hunt, unless the
    survivors of that hunt are the count at the year's end.
    """
    before, after = reached(p, int(shock.year) - 1), reached(p, int(shock.year))
    at_the_end = {"abundance", *model.breeders, *model.inputs} - set(CORE_OUTPUTS[:2])  # a class has a starting value
    survivors = {name for _, *left in model.kills.values() for name in left}
    in_fall = after if model.counted_after_hunt or survivors & at_the_end else before

    def scaled_rule(hunt: Hunt, p: Any) -> Any:
        counts = {name: getattr(hunt, name) * before for name in ("spring_harvest", "abundance")}
        counts["available"] = hunt.available * (before if model.counted_after_hunt else in_fall)  # the last census
        return rule(hunt._replace(**counts), p) / in_fall

    unscaled = SimpleNamespace(**vars(p) | {ONE_ANIMAL: 1 / after, ONE_HUNTED: 1 / in_fall})
    state, outputs = own(tuple(part / before for part in state), unscaled, shock, scaled_rule)
    scales = dict.fromkeys(at_the_end, after) | dict.fromkeys(model.limits, 1.0) | {"spring_harvest": before}
    scaled = (value * scales.get(name, in_fall) for name, value in zip(model.outputs, outputs, strict=False))
    return tuple(part * after for part in state), tuple(scaled)
