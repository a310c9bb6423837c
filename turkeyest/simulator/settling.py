"""The past harvest, and the carrying capacity and hens at which the model would hold its males under it."""

import functools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from turkeyest.populations.equations import EQUATIONS
from turkeyest.populations.model import Input, Model
from turkeyest.simulator.projection import Projection, can_compile, each_state, with_derived
from turkeyest.simulator.randomness import Noise
from turkeyest.simulator.rules import RULES
from turkeyest.simulator.utilities import threshold_utility

Values = Mapping[str, np.ndarray]

_YEARS, _CAPACITY = 300, 1e8
_WORTH_COMPILING = 200  # draws
_LEAST_SHARE = 0.01  # of carrying capacity; without a limit, a few collapsing draws would decide the mean
AGES = {"juvenile_male_share": "males", "juvenile_hen_share": "hens"}
# Regulations, with what they were if nothing says: NaN for the same as now, and None for the model's default.
_PAST = {"spring": math.nan, "fall": 0.0, "hen_loss": None, "juvenile_spring_vulnerability": math.nan}


def past_inputs(model: Model) -> dict[str, Input]:
    """`past_spring` and the like. They keep what is proposed apart from what made the population as it is."""
    specs = {name: model.inputs[name] for name in _PAST if name in model.inputs}
    return {
        f"past_{name}": replace(
            spec,
            default=spec.default if _PAST[name] is None else _PAST[name],
            meaning=f"{name} in the past",
            source=spec.source if _PAST[name] is None else None,
            from_fit=None,
        )
        for name, spec in specs.items()
    }


def as_in_the_past(inputs: Values) -> dict[str, np.ndarray]:
    past = {name: inputs[f"past_{name}"] for name in _PAST if f"past_{name}" in inputs}
    return {**inputs, **{name: np.where(np.isnan(was), inputs[name], was) for name, was in past.items()}}


def with_own_past(drawn: Values) -> set[str]:
    """The regulations whose past is known, so that their value is only a proposal."""
    return {name for name in _PAST if not np.isnan(drawn.get(f"past_{name}", np.nan)).any()}


def _noises(model: Model) -> set[str | None]:
    return {name for shock in model.shocks.values() for name in (shock.sd, shock.autocorrelation)}


def bearing_on(model: Model, names: Collection[str], drawn: Values) -> list[str]:
    """Those of these inputs that the settled population may depend on: no noise, nor one with a past of its own."""
    return [
        name for name in names if name in {*model.inputs, *past_inputs(model)} - _noises(model) - with_own_past(drawn)
    ]


def _without_noise(model: Model, inputs: Values, years: int, compiles: bool = False) -> tuple[Any, dict[str, Any]]:
    """The state and the outputs after so many years."""
    given = with_derived(model, {name: values for name, values in inputs.items() if name != "trend_rate"})
    shocks = Noise(0, years, silent=True).shocks(model.shocks, given, 0, 1)
    shape: Any = np.broadcast_shapes(*(values.shape for values in inputs.values()))
    run = Projection(model, RULES["proportional"], threshold_utility(), given, shocks, shape, years)
    if compiles := compiles and can_compile(model) and math.prod(shape) >= _WORTH_COMPILING:
        from turkeyest.simulator import compiled
    for last in compiled.each_state(run, years) if compiles else each_state(run):
        state, outputs = last
    return state, dict(zip(model.outputs, outputs, strict=True))


@dataclass(frozen=True)
class _Start:
    """Equal to another if they would settle alike. Advice asks for the same one in run after run."""

    model: Model = field(compare=False)
    inputs: Values = field(compare=False)
    key: tuple[Any, ...]

    @classmethod
    def of(cls, model: Model, inputs: Values) -> "_Start":
        noises = _noises(model) if model.step in EQUATIONS else set()
        own = ((name, values.shape, values.tobytes()) for name, values in inputs.items() if name not in noises)
        return cls(model, inputs, (id(model), *own))


@functools.lru_cache(maxsize=12)
def _at_rest(start: _Start, compiles: bool) -> tuple[Any, dict[str, Any]]:
    return _without_noise(start.model, start.inputs, _YEARS, compiles)


def settle(model: Model, inputs: Values, names: Collection[str], compiles: bool) -> dict[str, np.ndarray]:
    """Run the model without noise under the past harvest, and scale its equilibrium to the starting males.

    Beside the inputs in `names` and any ages that are not set, it gives the draws where it `collapses`, and the
    `settled_spring_harvest`. If it `compiles`, it does so where there are enough draws.
    """
    unhunted = {"carrying_capacity": _CAPACITY, "males": math.nan, "hens": math.nan}
    start = {name: np.full((1, 1), value) for name, value in unhunted.items()}
    state, last = _at_rest(_Start.of(model, as_in_the_past(inputs) | start), compiles)
    males, hens = last["males"] / _CAPACITY, last["hens"] / _CAPACITY
    collapses = (males + hens < _LEAST_SHARE) | (males < _LEAST_SHARE**3)
    males, hens = (np.where(collapses, _LEAST_SHARE / 2, share) for share in (males, hens))
    scaled = {"carrying_capacity": np.maximum(inputs["males"] / males, 1.0), "hens": inputs["males"] * hens / males}
    found = {name: scaled[name] for name in names}
    for name, sex in AGES.items():
        if name in model.inputs:
            share = np.where(collapses, 0.5, state[model.groups[sex][0]] / (last[sex] + 1e-100))
            found[name] = np.where(np.isnan(inputs[name]), share, inputs[name])
    harvest = last["spring_harvest"] / _CAPACITY * inputs["males"] / males
    return found | {"collapses": collapses.astype(float), "settled_spring_harvest": harvest}


def coming_change(model: Model, inputs: Values) -> float:
    """The median factor by which the spring harvest would change from now on, though the regulations did not."""
    now = _without_noise(model, as_in_the_past(inputs), 1)[1]["spring_harvest"]
    now, later, collapses = np.broadcast_arrays(now, inputs["settled_spring_harvest"], inputs["collapses"])
    usable = (now > 0) & (collapses == 0)
    return float(np.median(later[usable] / now[usable])) if usable.any() else 1.0
