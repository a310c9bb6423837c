"""Doubts about the link from an alternative's regulations to its harvest."""

from collections.abc import Iterator, Mapping
from typing import Any

from turkeyest.core.checks import Check
from turkeyest.core.distributions import is_number
from turkeyest.core.estimates import figure
from turkeyest.decision.past import median_success, states_success
from turkeyest.decision.question import Question
from turkeyest.populations.links import AMOUNTS, LICENCES, TAGS, Column, Link
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.seasons import lever_names

_BEYOND = 0.02  # of a value, which rounding may give
_AT_ODDS = 1.25  # a stated success, against that of the records


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 or float(value).is_integer() else figure(value)


def _beyond(lever: str, column: Column, value: Any) -> Iterator[str]:
    """A closed season needs no link."""
    least, most = column.seen
    if (
        is_number(value)
        and (value or not column.is_logged)
        and not least - _BEYOND * abs(least) <= value <= most + _BEYOND * abs(most)
    ):
        seen = f"only {_number(least)}" if least == most else f"from {_number(least)} to {_number(most)}"
        yield (
            f"The advice has {_number(value)} {lever.replace('_', ' ')}, and the records {seen}. Beyond them, "
            "hunters may not respond as they have."
        )


def _of_hunt(population: Population, prefix: str, link: Link, given: Mapping[str, Any]) -> Iterator[str]:
    """`given` has the hunt's regulations that are set, by their column."""
    is_stated = states_success(population, prefix)
    for name, value in given.items():
        if name not in link.columns or f"{prefix}{name}_slope" in population.inputs:
            continue
        if is_stated and name in (LICENCES, TAGS):
            stated, seen = median_success(population, prefix), link.columns[name].kill_for_each
            if stated > _AT_ODDS * seen or seen > _AT_ODDS * stated:
                yield f"The stated kill for each {name[:-1]} is {stated:.2g}, and the recent records have {seen:.2g}."
            continue
        yield from [] if link.is_of_all else _beyond(prefix + name, link.columns[name], value)
        yield from [f"The link from {prefix}{name} is in doubt. {link.columns[name].doubt}"] * bool(
            link.columns[name].doubt
        )
    if link.is_closed and not set(given) & set(AMOUNTS):
        yield "The last season was closed, and stays so. To open it, set its licences or its days too."


def checks(question: Question, option: Alternative) -> list[Check]:
    """Of the one that is advised."""
    population, problems, used = question.populations[0], list[str](), False
    values, levers = population.inputs | dict(option.levers), lever_names(population.model, population._links)
    for prefix, link in population._links.items():
        given = {name: values[lever] for lever, (own, name) in levers.items() if own == prefix and lever in values}
        if given := {
            name: value for name, value in given.items() if not (isinstance(value, str) and value == "recent")
        }:
            used |= bool(set(given) & set(link.columns))
            problems += _of_hunt(population, prefix, link, given)
    said = " ".join(problems) or "Nothing in the records speaks against the link from the regulations to the kill."
    return [Check("link", "warn" if problems else "pass", said)] * used
