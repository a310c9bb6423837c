"""Doubts about the link from an alternative's regulations to its harvest."""

from turkeyest.core.checks import Check
from turkeyest.core.distributions import is_number
from turkeyest.core.estimates import figure
from turkeyest.decision.question import Question
from turkeyest.populations.links import SUCCESS, TAGS
from turkeyest.simulator.options import Alternative, Draws
from turkeyest.simulator.regulations import lever_names

_BEYOND = 0.02  # of a value, which rounding may give


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 or float(value).is_integer() else figure(value)


def checks(question: Question, option: Alternative) -> list[Check]:
    """Of the one that is advised. A closed season needs no link, and a stated one is the user's own."""
    population, beyond, doubts, used = question.populations[0], [], [], False
    given = population.inputs | dict(option.levers)
    for lever, (prefix, name) in lever_names(population.model, population._links).items():
        link, value, success = population._links.get(prefix), given.get(lever), given.get(prefix + SUCCESS)
        if not (link and name in link.columns and lever in given) or f"{lever}_slope" in given:
            continue
        if name in (TAGS, "licences") and success is not None and not isinstance(success, Draws):
            continue
        column, used = link.columns[name], True
        doubts += [f"The link from {lever} is in doubt. {column.doubt}"] * bool(column.doubt)
        if not is_number(value) or link.is_of_all or (column.is_logged and not value):
            continue
        least, most = column.seen
        if not least - _BEYOND * abs(least) <= value <= most + _BEYOND * abs(most):
            seen = f"only {_number(least)}" if least == most else f"from {_number(least)} to {_number(most)}"
            beyond.append(f"The advice has {_number(value)} for {lever.replace('_', ' ')}, and the records {seen}.")
    if beyond:
        beyond.append("Beyond the records, hunters may not respond as they have.")
    said = " ".join([*beyond, *doubts]) or "The advice keeps to regulations like those of the records."
    return [Check("link", "warn" if beyond or doubts else "pass", said)] * used
