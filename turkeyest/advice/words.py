"""Regulations, numbers and trends as a commissioner would say them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from turkeyest.core.distributions import is_number
from turkeyest.core.estimates import figure, percent, significant
from turkeyest.decision.past import is_count
from turkeyest.populations.links import AMOUNTS, DAYS, LICENCES, SUCCESS, TAGS
from turkeyest.simulator.inputs import median_of
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.rules import find_rule

_RULES = {
    "antlerless_ratio": "{} antlerless for each antlered",
    "permits": "at most {} of each sex",
    "threshold": "sparing {} of each sex",
    "spring_threshold": "only after a spring kill of {}",
    "quota": "a quota of {} of each sex",
    "ramp_low": "closed below {} animals",
    "ramp_high": "in full from {} animals",
}


class Range(NamedTuple):
    """A median, and the limits of 95% of the draws."""

    median: float
    lower: float
    upper: float

    @classmethod
    def of(cls, draws: np.ndarray) -> "Range":
        return cls(*map(float, np.quantile(draws, [0.5, 0.025, 0.975])))

    def __str__(self) -> str:
        median, lower, upper = map(animals, self)
        return median if lower == upper else f"{median} ({lower} to {upper})"


def animals(number: float) -> str:
    """Without parts of an animal, unless they are densities."""
    if number < 3:
        return f"{number:.1f}" if number >= 0.05 else "0"
    return f"{number:.0f}" if number < 100 else figure(number)


def share(value: float) -> str:
    """With no more digits than it has."""
    return f"{significant(100 * value):g}%"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 or float(value).is_integer() else f"{significant(value):g}"


def trend(yearly: Range) -> str:
    if yearly.lower <= 0 <= yearly.upper:
        return f"no clear change ({_signed(yearly.lower)} to {_signed(yearly.upper)} a year)"
    least, most = sorted(map(abs, yearly[1:]))
    way = "rising" if yearly.median > 0 else "falling"
    return f"{way} {percent(abs(yearly.median))} a year ({percent(least)} to {percent(most)})"


def _signed(value: float) -> str:
    return ("+" if value > 0 else "\u2212" * (value < 0)) + percent(abs(value))


def _of_fall(population: Population, rate: float, levers: Mapping[str, Any]) -> str:
    model = population.model
    if model.quotas:
        whose = next(reversed(list(model.kills))) if model.steered_by else "herd"
        return f"take {share(rate)} of the {whose}" if rate else f"no {'antlerless ' * whose.startswith('antler')}hunt"
    protected = not median_of((population.inputs | dict(levers)).get("male_vulnerability", 1.0), "male_vulnerability")
    return f"take {share(rate)} of the {'hens' if protected else 'males'} in fall" if rate else "no fall season"


def _of_amount(population: Population, name: str, value: float) -> str | None:
    """Of licences, tags, days or effort."""
    model, hunt = population.model, next((word for word in ("spring", "antlered") if name.startswith(f"{word}_")), "")
    column = name.removeprefix(f"{hunt}_")
    if column not in AMOUNTS:
        return None
    if name == model.steered_by and SUCCESS not in population.inputs:  # so that it is a kill
        return f"take {number(value)} {next(iter(model.quotas))}" if value else "no hunt"
    hunt = hunt or ("antlerless" if "antlerless" in model.quotas else "fall" * (not model.quotas))
    if not value:
        parts = "no", hunt, TAGS if column == TAGS else "season"
    elif column in (LICENCES, TAGS):
        parts = number(value), hunt, column.removesuffix("s" * (value == 1))
    else:
        parts = hunt, "season of" if column == DAYS else "effort of", number(value)
    return " ".join(filter(None, parts)) + f" day{'s' * (value != 1)}" * bool(value and column == DAYS)


def _of_lever(population: Population, name: str, value: Any, levers: Mapping[str, Any]) -> str:
    plain = name.replace("_", " ")
    if isinstance(value, str) and "(" not in value:
        return {"herd": "antlerless as in the herd", "recent": f"{plain} as lately"}.get(value, f"{plain}: {value}")
    value = float(value) if is_number(value) else median_of(value, name)
    if name == "fall":
        return _of_fall(population, value, levers)
    if name == "spring":
        return f"take {share(value)} of the males in spring" if value else "no spring season"
    if name in _RULES:
        return _RULES[name].format(number(value))
    if said := _of_amount(population, name, value):
        return said
    if is_count(population.model, name):
        return f"take {number(value)} {plain}" if value else f"no hunt of {plain}"
    return f"{plain} set to {number(value)}"


def tags(count: float, licence: str) -> str:
    return f"{number(count)} {f'{licence} ' * (licence in ('antlered', 'antlerless'))}tag{'s' * (count != 1)}"


def lever(name: str, value: float) -> str:
    return f"a fall rate of {share(value)}" if name == "fall" else f"{number(value)} {name.replace('_', ' ')}"


def is_named_by_us(option: Alternative) -> bool:
    return option.name == find_rule(option.rule).name or any(f"{name}=" in option.name for name in option.levers)


def regulation(population: Population, levers: Mapping[str, Any]) -> str:
    """A closed fall season needs no further words."""
    parts = {name: _of_lever(population, name, value, levers) for name, value in levers.items()}
    closed = next((name for name in ("fall", LICENCES, DAYS) if parts.get(name, "").startswith("no ")), None)
    moot = {"fall", LICENCES, DAYS, "hen_vulnerability", *_RULES} - {closed} if closed else set()
    return ", ".join(words for name, words in parts.items() if name not in moot)


def alternative(population: Population, option: Alternative, others: Sequence[Alternative] = ()) -> str:
    """The user's own name for it, or else its levers. A rule is named only where the `others` have another."""
    if not is_named_by_us(option):
        return option.name
    rule = find_rule(option.rule).name
    words = regulation(population, option.levers) or "the hunt as it is set"
    return words + f" ({rule} rule)" * any(find_rule(other.rule).name != rule for other in others)


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def change_in_kill(now: float, before: float, whose: str = "") -> str:
    """Of the coming season's kill, against that under the past regulation. The two differ."""
    if not (now and before):
        return f"{'opens' if now else 'closes'} the {whose or 'hunt'}"
    kill = f"the {whose.replace('hunt', 'kill') or 'kill'}"
    if now > 2 * before:
        return f"{kill} is {number(significant(now / before, 2))} times as large"
    return f"{kill} {'rises' if now > before else 'falls'} {abs(now / before - 1):.0%}"
