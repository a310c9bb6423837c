"""Where each input's value comes from, checked, and then drawn."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from turkeyest.core.distributions import Distribution, is_number
from turkeyest.core.errors import FitValueError, InputError, not_a_choice, require_choice
from turkeyest.core.estimates import figure, percent
from turkeyest.populations.links import SUCCESS
from turkeyest.populations.model import Input
from turkeyest.simulator import monitoring, randomness, settling
from turkeyest.simulator.options import SETTLED, Alternative, Draws, Population
from turkeyest.simulator.projection import with_derived
from turkeyest.simulator.regulations import Regulations
from turkeyest.simulator.rules import RULE_LEVERS, RULES, Rule, find_rule
from turkeyest.simulator.seasons import lever_names, stated_inputs
from turkeyest.simulator.trend import TREND

Value = float | Distribution | Draws

_MOST_OUTSIDE = 0.01


def _cut_to_bounds(draws: Draws, bounds: str, name: str, spec: Input) -> Draws:
    """A fit's far tail may pass a bound, as a distribution's may. More than that is a fault of the fit's records."""
    if spec.lower <= draws.values.min() and draws.values.max() <= spec.upper:
        return draws
    outside = float(np.mean(~((draws.values >= spec.lower) & (draws.values <= spec.upper))))
    if outside > _MOST_OUTSIDE or np.isnan(draws.values).any():
        raise FitValueError(
            f"{bounds}, and {outside:.0%} of its draws are not: their median is {figure(np.nanmedian(draws.values))}. "
            f"They come from a fit ({draws.fit}). Check that fit's records and their units, or set {name} yourself."
        )
    source = f"{draws.fit}, with {percent(outside)} of the draws held at the input's bounds"
    return replace(draws, values=np.clip(draws.values, spec.lower, spec.upper), fit=source)


def checked(value: Any, name: str, spec: Input) -> Value:
    """A user's value in one of its three forms, within the input's bounds."""
    bounds = f"{name} must be from {spec.lower:g} to {spec.upper:g}"
    if isinstance(value, Draws) and value.fit and not spec.whole:
        return _cut_to_bounds(value, bounds, name, spec)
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
    found = checked(value, name, monitoring.MONITORING.get(name, Input(None, lower=-math.inf)))
    if isinstance(found, Distribution):
        return float(found.quantile(0.5))
    return float(np.median(found.values)) if isinstance(found, Draws) else found


def _undone(value: Any, set_by_user: Collection[str]) -> bool:
    return isinstance(value, Draws) and any(name in set_by_user for name in value.rests_on)


def implied(values: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs that go with these, unless they are set."""
    return {name: other for value in values.values() for name, other in getattr(value, "implies", {}).items()}


@dataclass(frozen=True)
class Course:
    """An alternative, ready for one population. The levers that it `describes` say what the population is and was."""

    rule: Rule
    levers: dict[str, np.ndarray]
    effects: Mapping[str, float]
    menu: Sequence["Course"] = ()
    describes: Sequence[str] = ()


class Inputs:
    """One population's inputs under every alternative, for any part of the grid and of the draws."""

    def __init__(
        self,
        population: Population,
        options: Sequence[Alternative],
        grid: Mapping[str, np.ndarray],
        seed: int,
        draws: int,
        compiles: bool = False,
    ) -> None:
        """If it `compiles`, a population may be settled by compiled code."""
        self.population, self.model, self.grid = population, population.model, grid
        self._seed, self._draws, self._compiles = seed, draws, compiles
        self._lengths: dict[str, int] = {}
        self.all_draws: list[Draws] = []
        self.options, given = options, dict(population.inputs)
        self.settled = [
            n for n in ("carrying_capacity", "hens") if isinstance(given.get(n), str) and given[n] == SETTLED
        ]
        self.stated = {name for name, value in given.items() if not getattr(value, "fit", None)} - set(self.settled)
        has_past = self.settled or "past_spring_sd" in given or (population.history and not self.model.quotas)
        self.past = settling.past_inputs(self.model) if has_past else {}
        self.specs: dict[str, Input] = dict(self.model.inputs) | self.past
        on_menus = [item for option in options for item in find_rule(option.rule).menu]
        for option in [*options, *on_menus]:
            self.specs |= find_rule(option.rule).inputs
        named = {*given, *grid, *(name for option in options for name in option.levers)}
        self.monitored = bool(on_menus or named & set(monitoring.MONITORING) - set(self.model.inputs))
        self.specs |= monitoring.MONITORING if self.monitored else {}
        self.trending = bool(named & set(TREND) - set(self.model.inputs))
        self.specs |= TREND if self.trending else {}
        levers = {name for option in [*options, *on_menus] for name in (*option.levers, *option.effects)}
        self.regulations = Regulations(population, named | levers, self.stated | levers | set(grid))
        self.specs |= self.regulations.specs
        given = self.regulations.values | given
        self.shocks = {**self.model.shocks, **(monitoring.SHOCKS if self.monitored else {})}
        for name in [*given, *grid]:
            self._require_known(name)
        for name, values in grid.items():
            checked(values, name, self.specs[name])
        self.settled = [name for name in self.settled if name not in grid]
        if self.settled and not ({"males", "hens"} <= set(self.model.outputs) and "males" in {*given, *grid}):
            raise InputError(f"'{SETTLED}' needs a two-sex model and the number of males at the start. Set males.")

        given = {name: value for name, value in given.items() if not _undone(value, {*self.stated, *grid})}
        given = implied(given) | given
        defaults = {name: spec.default for name, spec in self.specs.items() if spec.default is not None}
        chosen = {n: checked(v, n, self.specs[n]) for n, v in given.items() if n not in self.settled and n not in grid}
        self.values: dict[str, Value] = defaults | chosen
        self.given = set(chosen)
        self._resting = [name for name, value in chosen.items() if getattr(value, "rests_on", None)]
        self.drawn = {name: self._sample(value, name, self.specs[name]) for name, value in self.values.items()}
        medians = {name: median_of(value, name) for name, value in self.values.items() if name.endswith(SUCCESS)}
        self.regulations.settle_on(self.drawn, medians, {*levers, *grid})
        self.courses = [self._course(option) for option in options]

    @property
    def simulated(self) -> bool:
        return any(draws.simulated for draws in self.all_draws)

    def _require_known(self, name: str) -> None:
        if name not in self.specs:
            readers = [rule.name for rule in RULES.values() if name in rule.inputs]
            hint = f" It is a lever of the rule '{readers[0]}'." if name in RULE_LEVERS else ""
            known = {**self.specs, **lever_names(self.model, self.population._links), **stated_inputs(self.model)}
            whose = f"input of model '{self.model.name}':"
            raise InputError(not_a_choice(whose, name, known | monitoring.MONITORING | TREND) + hint)

    def _paired(self, draws: Draws) -> Draws:
        """An array that is as long as one fit's draws was most likely made of them, and does no harm there if not."""
        if draws.fit or draws.group != Draws.group or not draws.is_sample:
            return draws
        fits = {
            one.group: one
            for one in self.values.values()
            if isinstance(one, Draws) and one.fit and one.group != "assumed" and one.values.size == draws.values.size
        }
        return replace(fits.popitem()[1], values=draws.values) if len(fits) == 1 else draws

    def _sample(self, value: Value, name: str, spec: Input) -> np.ndarray:
        if isinstance(value, Draws):
            self.all_draws.append(value)
            if (length := self._lengths.setdefault(value.group, value.values.size)) != value.values.size:
                raise InputError(f"{name} has {value.values.size} draws and another input {length}. Give them as many.")
            value = self._paired(value)
        return randomness.sample(value, name, spec, self._seed, self._draws)

    def _course(self, option: Alternative, on_menu: bool = False) -> Course:
        rule = find_rule(option.rule)
        undone = {name: self.specs[name].default for name in self._resting if _undone(self.values[name], option.levers)}
        others = {
            name: value for name, value in implied(option.levers).items() if name not in {*self.given, *self.grid}
        }
        try:
            if rule.name != "proportional" and rule.name in RULES and "fall" not in self.model.inputs:
                raise InputError(f"model '{self.model.name}' has no fall season for the rule '{rule.name}'.")
            if rule.name == "spring-threshold" and "spring" not in self.model.inputs:
                raise InputError(f"model '{self.model.name}' has no spring season for the rule '{rule.name}'.")
            unset = {name for name, value in option.levers.items() if isinstance(value, str) and value == "recent"}
            self.regulations.require_one_way({*option.levers, *self.stated, *self.grid} - unset)
            levers = {name: np.full(1, value, float) for name, value in undone.items()}
            for name, value in (others | dict(option.levers)).items():
                if rule.name in RULES:  # a user's rule may read levers of any name
                    self._require_known(name)
                if name in self.grid:
                    raise InputError(f"{name} is in the grid too. Leave it out of one.")
                spec = self.specs.get(name, Input(None, lower=-math.inf))
                levers[name] = self._sample(checked(value, name, spec), name, spec)
            if missing := [name for name in rule.inputs if name not in {*levers, *self.values, *self.grid}]:
                raise InputError(f"the rule '{rule.name}' needs {missing[0]}: {rule.inputs[missing[0]].meaning}.")
            for name, effect in option.effects.items():
                self._require_known(name)
                if not (is_number(effect) and effect >= 0) or name not in {
                    *levers,
                    *self.values,
                    *self.grid,
                }:
                    raise InputError(f"the effect on {name} must be a multiplier of 0 or more on a value that is set.")
                base = (self.drawn | dict(self.grid) | levers)[name]
                if isinstance(self.values.get(name), float | int) and not np.isnan(base).any():
                    checked(float(base.max() * effect), f"{name}, times its effect,", self.specs[name])
        except FitValueError:
            raise
        except InputError as error:
            raise InputError(f"In the alternative '{option.name}': {error}") from None
        # A value that only a lever gives means what it would as an input. One that replaces the user's is a change.
        new = [name for name in option.levers if self.settled and not on_menu and name not in self.stated]
        describes = settling.bearing_on(self.model, new, self.drawn | dict(self.grid))
        return Course(rule, levers, option.effects, [self._course(item, True) for item in rule.menu], describes)

    def base(self, scenarios: slice, draws: slice) -> dict[str, np.ndarray]:
        """The inputs before any alternative acts, each as (scenario or 1, draw or 1)."""
        inputs = {name: _part(values, draws) for name, values in self.drawn.items()}
        inputs |= {name: values[scenarios, None] for name, values in self.grid.items()}
        return inputs | settling.settle(self.model, inputs, self.settled, self._compiles) if self.settled else inputs

    def under(
        self, course: Course, base: Mapping[str, np.ndarray], draws: slice, derive: Callable[..., Any] | None = None
    ) -> dict[str, np.ndarray]:
        """`derive` may be a `deriver` that several alternatives share."""
        levers = {name: _part(values, draws) for name, values in course.levers.items()}
        inputs = dict(base)
        if course.describes:
            inputs |= {
                name: _part(self.drawn[name], draws) for name in settling.AGES if name in self.drawn.keys() - self.grid
            }
            inputs |= {name: levers[name] for name in course.describes}
            inputs |= settling.settle(self.model, inputs, self.settled, self._compiles)
        inputs |= levers
        for is_regulation in (True, False):  # an effect on a rate acts on the one that the regulations give
            for name, effect in course.effects.items():
                if (name in self.regulations.specs) == is_regulation:
                    inputs[name] = np.clip(inputs[name] * effect, self.specs[name].lower, self.specs[name].upper)
            inputs = self.regulations.applied(inputs) if is_regulation else inputs
        return derive(inputs) if derive else with_derived(self.model, inputs)


def _part(values: np.ndarray, draws: slice) -> np.ndarray:
    return (values if values.size == 1 else values[draws])[None, :]
