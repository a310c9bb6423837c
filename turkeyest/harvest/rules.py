"""Fall harvest rules. Each gives the number to take of one sex; the model never takes more than there is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from turkeyest.errors import require_choice
from turkeyest.populations.equations import equation, maximum, minimum, where
from turkeyest.populations.model import Hunt, Input


@dataclass(frozen=True)
class Rule:
    """`function(hunt, p)`, and the levers that it reads from `p`."""

    name: str
    function: Callable[[Hunt, Any], Any]
    inputs: Mapping[str, Input] = field(default_factory=dict)
    uses_rate: bool = True


@equation
def proportional(hunt: Hunt, p: Any) -> Any:
    return hunt.rate * hunt.available


@equation
def restricted(hunt: Hunt, p: Any) -> Any:
    return minimum(hunt.rate * hunt.available, p.permits)


@equation
def threshold(hunt: Hunt, p: Any) -> Any:
    return hunt.rate * maximum(hunt.available - p.threshold, 0.0)


@equation
def spring_threshold(hunt: Hunt, p: Any) -> Any:
    return where(hunt.spring_harvest >= p.spring_threshold, restricted(hunt, p), 0.0)


@equation
def quota(hunt: Hunt, p: Any) -> Any:
    return p.quota * hunt.luck


_PERMITS = {"permits": Input(None, "most birds of each sex taken in fall")}
RULES = {
    rule.name: rule
    for rule in (
        Rule("proportional", proportional),
        Rule("restricted", restricted, _PERMITS),
        Rule("threshold", threshold, {"threshold": Input(None, "birds of each sex that are spared in fall")}),
        Rule(
            "spring-threshold",
            spring_threshold,
            _PERMITS | {"spring_threshold": Input(None, "spring harvest needed for a fall season")},
        ),
        Rule("quota", quota, {"quota": Input(None, "median number of each sex taken in fall")}, uses_rate=False),
    )
}
RULE_LEVERS = {name for rule in RULES.values() for name in rule.inputs}


def find_rule(rule: str | Rule | Callable[[Hunt, Any], Any]) -> Rule:
    """A built-in rule by its name, or a user's function under its own."""
    if isinstance(rule, Rule):
        return rule
    if callable(rule):
        return Rule(getattr(rule, "__name__", repr(rule)), rule)
    require_choice("harvest rule", rule, RULES)
    return RULES[rule]
