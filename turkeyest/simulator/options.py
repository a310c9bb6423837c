"""What a user hands to the simulator: populations, alternatives, and draws from elsewhere."""

import copy
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.checks import Check
from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError
from turkeyest.populations.catalogue import find_model
from turkeyest.populations.history import History, Past
from turkeyest.populations.links import Link
from turkeyest.populations.model import Model
from turkeyest.simulator.rules import RULE_LEVERS, RULES, Rule, find_rule

SETTLED = "settled"
MOST_ALTERNATIVES = 500
_LEAST_SAMPLE = 100


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws of one input. Inputs of the same `group` are used draw by draw together."""

    values: np.ndarray
    group: str = "given"
    fit: str | None = None  # what they are draws of, if they come from a fit
    simulated: bool = False
    checks: Sequence[Check] = ()
    region: str | None = None  # whose animals they count, if the fit has several regions
    year: int | None = None  # whose animals they count, if one was chosen
    history: History | None = None
    rests_on: Sequence[str] = ()  # inputs of the same fit; where the user sets one of them, these draws do not hold
    implies: Mapping[str, Any] = field(default_factory=dict)  # defaults of other inputs that go with them

    @property
    def is_sample(self) -> bool:
        """Whether they stand for a distribution, with an error of their own. A few values are all that there are."""
        return self.values.size >= _LEAST_SAMPLE


class Population:
    """A model with its inputs. Each is a number, a `Distribution`, or an array of draws.

    Arrays are kept joint: they must be of one length, and a draw takes the same element of each. Those as long as
    the draws of just one fit go with these too.

    `carrying_capacity` and `hens` may be `"settled"`: whatever makes the starting males an equilibrium under
    `past_spring`, `past_fall` and `past_hen_loss`. `weight` and `name` matter among rival populations.
    """

    def __init__(
        self,
        model: str | Model = "two-sex-ricker",
        *,
        name: str | None = None,
        weight: float = 1.0,
        **inputs: Any,
    ) -> None:
        if not (is_number(weight) and weight >= 0):
            raise InputError(f"A population's weight must be a number of 0 or more, not {weight!r}.")
        self.model, self.weight, self.inputs = find_model(model), float(weight), inputs
        self.name = name or self.model.name
        self.history: History | None = None
        self._outlook = ""  # what its fit takes the future to be like
        self._links: Mapping[str, Link] = {}  # from its regulations to its harvest, by the prefix of their levers
        self._past: Past | None = None
        self._fitted: Mapping[str, Any] = {}  # the inputs as its fits have them, whatever was set in their place

    @property
    def _region(self) -> str | None:
        return next((one.region for one in self.inputs.values() if isinstance(one, Draws) and one.region), None)

    def changed(self, *without: str, **inputs: Any) -> "Population":
        """A copy that lacks some inputs, and has others."""
        other = copy.copy(self)
        other.inputs = {name: value for name, value in self.inputs.items() if name not in without} | inputs
        return other

    def __repr__(self) -> str:
        return f"Population({self.model.name!r}, {', '.join(self.inputs)})"


@dataclass(frozen=True)
class Alternative:
    """A course of action. `levers` replace the inputs of that name, and `effects` multiply them."""

    name: str
    levers: Mapping[str, Any] = field(default_factory=dict)
    rule: str | Rule | Callable[..., Any] = "proportional"
    effects: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Times:
    """A lever's value as a multiple of last season's, which differs between units."""

    factor: float

    def __str__(self) -> str:
        return f"{self.factor:g} times the last"


def multiples(name: str, value: Any) -> Any:
    """`{"times": [0.5, 1]}` as a list, `{"times": 0.5}` as one value, and any other as it is."""
    if not (isinstance(value, Mapping) and "times" in value):
        return value
    factors = value["times"] if _is_list(value["times"]) else [value["times"]]
    if len(value) > 1 or not all(is_number(factor) and factor >= 0 for factor in factors):
        raise InputError(f"{name}: write multiples of last season's as {{ times = [0, 0.5, 1, 1.5] }}.")
    return [Times(factor) for factor in factors] if _is_list(value["times"]) else Times(factors[0])


def lever_table(options: Sequence[Alternative]) -> pd.DataFrame:
    rows = {
        option.name: {"rule": find_rule(option.rule).name}
        | {name: value if is_number(value) else str(value)[:60] for name, value in option.levers.items()}
        | {f"{name}_effect": effect for name, effect in option.effects.items()}
        for option in options
    }
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="alternative"))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range | np.ndarray)


def alternatives(rule: Any = "proportional", **levers: Any) -> list[Alternative]:
    """One alternative for each combination of the arguments that are lists, such as `fall=[0, 0.02, 0.04]`.

    With several rules, each is crossed only with the levers that it reads. `licences={"times": [0.5, 1]}` makes them
    multiples of last season's.
    """
    levers = {name: multiples(name, value) for name, value in levers.items()}
    rules = [find_rule(one) for one in (rule if _is_list(rule) else [rule])]
    for name, values in {"rule": rules, **levers}.items():
        if _is_list(values) and not len(values):
            raise InputError(f"The list for {name} is empty. Give at least one value.")
    if unread := [n for n in levers if n in RULE_LEVERS and all(r.name in RULES and n not in r.inputs for r in rules)]:
        readers = " or ".join(f'"{r.name}"' for r in RULES.values() if unread[0] in r.inputs)
        raise InputError(f"No chosen rule reads {unread[0]}. Set rule = {readers}, or leave it out.")
    made = []
    for one in rules:
        others = (RULE_LEVERS - set(one.inputs)) | ({"fall"} if not one.uses_rate and len(rules) > 1 else set())
        own = {name: value for name, value in levers.items() if one.name not in RULES or name not in others}
        lists = {name: list(values) for name, values in own.items() if _is_list(values)}
        if np.prod([float(len(values)) for values in lists.values()]) > MOST_ALTERNATIVES:
            raise InputError(
                f"These lists make over {MOST_ALTERNATIVES} alternatives, which is the limit. Shorten them."
            )
        for combination in itertools.product(*lists.values()):
            chosen = dict(zip(lists, combination, strict=True))
            parts = [
                f"{name}={value:.10g}" if is_number(value) else f"{name}={value}" for name, value in chosen.items()
            ]
            label = ", ".join([one.name] * (len(rules) > 1 or not parts) + parts)
            made.append(Alternative(label, own | chosen, one))
    return made
