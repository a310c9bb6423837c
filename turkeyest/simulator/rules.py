"""Fall harvest rules. Each gives the number to take of one sex; the model never takes more than there is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from turkeyest.core.errors import require_choice
from turkeyest.populations.equations import equation, maximum, minimum, where
from turkeyest.populations.model import Hunt, Input


@dataclass(frozen=True)
class Rule:
    """`function(hunt, p)`, and the levers that it reads from `p`.

    With a `menu` of alternatives, `choose(model, state)` picks the one whose inputs each draw takes this year.
    """

    name: str
    function: Callable[[Hunt, Any], Any]
    inputs: Mapping[str, Input] = field(default_factory=dict)
    uses_rate: bool = True
    reads_available: bool = True  # whether it needs to know the animals, beyond taking a share of them
    menu: Sequence[Any] = ()
    choose: Callable[..., Any] | None = None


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


@equation
def ramp(hunt: Hunt, p: Any) -> Any:
    opened = (hunt.abundance - p.ramp_low) * (1.0 / maximum(p.ramp_high - p.ramp_low, 1e-9))
    return hunt.rate * hunt.available * minimum(maximum(opened, 0.0), 1.0)


_RAMP = {
    "ramp_low": Input(None, "abundance at or below which the season is closed"),
    "ramp_high": Input(None, "abundance from which the full rate applies"),
}
_PERMITS = {"permits": Input(None, "most birds of each sex taken in fall")}
RULES = {
    rule.name: rule
    for rule in (
        Rule("proportional", proportional, reads_available=False),
        Rule("restricted", restricted, _PERMITS, reads_available=False),
        Rule("ramp", ramp, _RAMP, reads_available=False),
        Rule("threshold", threshold, {"threshold": Input(None, "birds of each sex that are spared in fall")}),
        Rule(
            "spring-threshold",
            spring_threshold,
            _PERMITS | {"spring_threshold": Input(None, "spring harvest needed for a fall season")},
            reads_available=False,
        ),
        Rule("quota", quota, {"quota": Input(None, "median number of each sex taken in fall")}, False, False),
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
