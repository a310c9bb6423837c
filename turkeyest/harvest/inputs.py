"""Where each input's value comes from, checked, and then drawn."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from turkeyest.distributions import Distribution, is_number
from turkeyest.errors import InputError, not_a_choice, require_choice
from turkeyest.harvest import monitoring, randomness
from turkeyest.harvest.options import SETTLED, Alternative, Draws, Population
from turkeyest.harvest.projection import Projection, each_year, with_derived
from turkeyest.harvest.rules import RULE_LEVERS, RULES, Rule, find_rule
from turkeyest.harvest.utilities import threshold_utility
from turkeyest.populations.model import Input

Value = float | Distribution | Draws

_MOST_OUTSIDE = 0.01
_SETTLING_YEARS, _SETTLING_CAPACITY = 300, 1e8
_LEAST_SETTLED_SHARE = 0.01  # of carrying capacity; without a limit, a few collapsing draws would decide the mean
_PAST = {
    "past_spring": Input(math.nan, "spring rate under which the population has settled", 0, 1),
    "past_fall": Input(0.0, "fall rate under which the population has settled", 0, 1),
}


def checked(value: Any, name: str, spec: Input) -> Value:
    """A user's value in one of its three forms, within the input's bounds."""
    bounds = f"{name} must be from {spec.lower:g} to {spec.upper:g}"
    if isinstance(value, str) and spec.names and "(" not in value:
        require_choice(f"word for {name}", value, spec.names)
        return float(spec.names[value])
    if spec.whole and not (np.asarray(value).dtype.kind in "fiu" and not np.any(np.asarray(value) % 1)):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if is_number(value):
        if not spec.lower <= value <= spec.upper:
            hint = f" Write {value:g}% as {value / 100:g}." if spec.upper <= 1 < value <= 100 else ""
            raise InputError(f"{bounds}, not {value:g}.{hint}")
        return float(value)
    if isinstance(value, Distribution | Mapping) or (isinstance(value, str) and "(" in value):
        try:
            value = Distribution.parse(value)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if (outside := 1 - float(np.ptp(value.cdf([spec.lower, spec.upper])))) > _MOST_OUTSIDE:
            raise InputError(f"{bounds}, and {outside:.0%} of {value} lies outside. Narrow the distribution.")
        return value
    if not isinstance(value, Draws):
        if isinstance(value, str) or not np.ndim(value) or np.asarray(value).dtype.kind not in "fiu":
            raise InputError(f"{name} must be a number, a distribution or an array of draws, not {value!r}.")
        value = Draws(np.asarray(value, float).ravel())
    if not (value.values.size and ((value.values >= spec.lower) & (value.values <= spec.upper)).all()):
        raise InputError(f"{bounds} in every draw, with none missing.")
    return value


def median_of(value: Any, name: str) -> float:
    found = checked(value, name, Input(None, lower=-math.inf))
    if isinstance(found, Distribution):
        return float(found.quantile(0.5))
    return float(np.median(found.values)) if isinstance(found, Draws) else found


@dataclass(frozen=True)
class Course:
    """An alternative, ready for one population."""

    rule: Rule
    levers: dict[str, np.ndarray]
    effects: Mapping[str, float]
    menu: Sequence["Course"] = ()


class Inputs:
    """One population's inputs under every alternative, for any part of the grid and of the draws."""

    def __init__(
        self,
        population: Population,
        options: Sequence[Alternative],
        grid: Mapping[str, np.ndarray],
        seed: int,
        draws: int,
    ) -> None:
        self.population, self.model, self._grid = population, population.model, grid
        self._seed, self._draws = seed, draws
        self._lengths: dict[str, int] = {}
        self.all_draws: list[Draws] = []
        given = dict(population.inputs)
        self.settled = [
            n for n in ("carrying_capacity", "hens") if isinstance(given.get(n), str) and given[n] == SETTLED
        ]
        self.specs: dict[str, Input] = dict(self.model.inputs) | (_PAST if self.settled else {})
        on_menus = [item for option in options for item in find_rule(option.rule).menu]
        for option in [*options, *on_menus]:
            self.specs |= find_rule(option.rule).inputs
        named = {*given, *grid, *(name for option in options for name in option.levers)}
        self.monitored = bool(on_menus or named & set(monitoring.MONITORING) - set(self.model.inputs))
        self.specs |= monitoring.MONITORING if self.monitored else {}
        self.shocks = {**self.model.shocks, **(monitoring.SHOCKS if self.monitored else {})}
        for name in [*given, *grid]:
            self._require_known(name)
        for name, values in grid.items():
            checked(values, name, self.specs[name])
        self.settled = [name for name in self.settled if name not in grid]
        if self.settled and not ({"males", "hens"} <= set(self.model.outputs) and "males" in {*given, *grid}):
            raise InputError(f"'{SETTLED}' needs a two-sex model and the number of males at the start. Set males.")

        defaults = {name: spec.default for name, spec in self.specs.items() if spec.default is not None}
        chosen = {n: checked(v, n, self.specs[n]) for n, v in given.items() if n not in self.settled and n not in grid}
        self.values: dict[str, Value] = defaults | chosen
        self.given = set(chosen)
        self.drawn = {name: self._sample(value, name, self.specs[name]) for name, value in self.values.items()}
        self.courses = [self._course(option) for option in options]

    @property
    def simulated(self) -> bool:
        return any(draws.simulated for draws in self.all_draws)

    def _require_known(self, name: str) -> None:
        if name not in self.specs:
            readers = [rule.name for rule in RULES.values() if name in rule.inputs]
            hint = f" It is a lever of the rule '{readers[0]}'." if name in RULE_LEVERS else ""
            raise InputError(
                not_a_choice(f"input of model '{self.model.name}':", name, self.specs | monitoring.MONITORING) + hint
            )

    def _sample(self, value: Value, name: str, spec: Input) -> np.ndarray:
        if isinstance(value, Draws):
            self.all_draws.append(value)
            if (length := self._lengths.setdefault(value.group, value.values.size)) != value.values.size:
                raise InputError(f"{name} has {value.values.size} draws and another input {length}. Give them as many.")
        return randomness.sample(value, name, spec, self._seed, self._draws)

    def _course(self, option: Alternative) -> Course:
        rule, levers = find_rule(option.rule), {}
        try:
            if rule.name != "proportional" and rule.name in RULES and "fall" not in self.model.inputs:
                raise InputError(f"model '{self.model.name}' has no fall season for the rule '{rule.name}'.")
            if rule.name == "spring-threshold" and "spring" not in self.model.inputs:
                raise InputError(f"model '{self.model.name}' has no spring season for the rule '{rule.name}'.")
            for name, value in option.levers.items():
                if rule.name in RULES:  # a user's rule may read levers of any name
                    self._require_known(name)
                if name in self._grid:
                    raise InputError(f"{name} is in the grid too. Leave it out of one.")
                spec = self.specs.get(name, Input(None, lower=-math.inf))
                levers[name] = self._sample(checked(value, name, spec), name, spec)
            if missing := [name for name in rule.inputs if name not in {*levers, *self.values, *self._grid}]:
                raise InputError(f"the rule '{rule.name}' needs {missing[0]}: {rule.inputs[missing[0]].meaning}.")
            for name, effect in option.effects.items():
                self._require_known(name)
                if not (is_number(effect) and effect >= 0) or name not in {
                    *levers,
                    *self.values,
                    *self._grid,
                }:
                    raise InputError(f"the effect on {name} must be a multiplier of 0 or more on a value that is set.")
                base = (self.drawn | dict(self._grid) | levers)[name]
                if isinstance(self.values.get(name), float | int) and not np.isnan(base).any():
                    checked(float(base.max() * effect), f"{name}, times its effect,", self.specs[name])
        except InputError as error:
            raise InputError(f"In the alternative '{option.name}': {error}") from None
        return Course(rule, levers, option.effects, [self._course(item) for item in rule.menu])

    def base(self, scenarios: slice, draws: slice) -> dict[str, np.ndarray]:
        """The inputs before any alternative acts, each as (scenario or 1, draw or 1)."""
        inputs = {name: _part(values, draws) for name, values in self.drawn.items()}
        inputs |= {name: values[scenarios, None] for name, values in self._grid.items()}
        return inputs | self._settle(inputs) if self.settled else inputs

    def under(self, course: Course, base: Mapping[str, np.ndarray], draws: slice) -> dict[str, np.ndarray]:
        inputs = {**base, **{name: _part(values, draws) for name, values in course.levers.items()}}
        for name, effect in course.effects.items():
            inputs[name] = np.clip(inputs[name] * effect, self.specs[name].lower, self.specs[name].upper)
        return with_derived(self.model, inputs)

    def _settle(self, inputs: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Run the model without noise under the past harvest, and scale its equilibrium to the starting males."""
        fixed = {"carrying_capacity": _SETTLING_CAPACITY, "males": math.nan, "hens": math.nan}
        past = {name: np.full((1, 1), value) for name, value in fixed.items()}
        past["spring"] = np.where(np.isnan(inputs["past_spring"]), inputs["spring"], inputs["past_spring"])
        past["fall"] = inputs["past_fall"]
        shocks = randomness.Noise(0, _SETTLING_YEARS, silent=True).shocks(self.model.shocks, inputs, 0, 1)
        shape: Any = np.broadcast_shapes(*(values.shape for values in inputs.values()))
        given = with_derived(self.model, {**inputs, **past})
        run = Projection(self.model, RULES["proportional"], threshold_utility(), given, shocks, shape, _SETTLING_YEARS)
        for outputs in each_year(run):
            last = dict(zip(self.model.outputs, outputs, strict=True))
        males, hens = last["males"] / _SETTLING_CAPACITY, last["hens"] / _SETTLING_CAPACITY
        collapses = (males + hens < _LEAST_SETTLED_SHARE) | (males < _LEAST_SETTLED_SHARE**3)
        males, hens = (np.where(collapses, _LEAST_SETTLED_SHARE / 2, share) for share in (males, hens))
        found = {
            "carrying_capacity": np.maximum(inputs["males"] / males, 1.0),
            "hens": inputs["males"] * hens / males,
        }
        return {name: found[name] for name in self.settled} | {"collapses": collapses.astype(float)}


def _part(values: np.ndarray, draws: slice) -> np.ndarray:
    return (values if values.size == 1 else values[draws])[None, :]
