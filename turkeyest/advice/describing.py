"""An alternative in the terms that an agency sets: its licences, quotas and tags, and those in words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from turkeyest.advice import words
from turkeyest.advice.words import Range
from turkeyest.core.distributions import is_number
from turkeyest.core.estimates import STATISTICS, significant
from turkeyest.decision import next_season
from turkeyest.decision.past import is_count, is_unknown, last_kill, median_success, past_value, recorded
from turkeyest.decision.question import Question
from turkeyest.populations.links import TAGS
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.randomness import BLOCK
from turkeyest.simulator.seasons import lever_names, seasons

_ANTLERED = "antlered"


def _prefix(licence: str) -> str:
    return f"{_ANTLERED}_" * (licence == _ANTLERED)


def numbers(question: Question, options: Sequence[Alternative]) -> list[dict[str, float]]:
    """Each alternative's licences, and its quotas with the tags that would fill them."""
    population, model = question.populations[0], question.populations[0].model
    given = [population.inputs | dict(option.levers) for option in options]
    counts = {name for own in given for name in own if is_count(model, name) and not name.endswith(TAGS)}
    found = [
        {
            name: own[name]
            for name in sorted(counts - set(model.quotas) - {model.steered_by})
            if is_number(own.get(name))
        }
        for own in given
    ]
    quotas = {
        name: own for name, own in model.quotas.items() if all(own in p.model.outputs for p in question.populations)
    }
    if not quotas:
        return found
    simulator = question.changed(draws=min(question.settings.draws, 4 * BLOCK)).simulator(options)
    medians = next_season.quotas(simulator, list(quotas.values()))[0, :, :, STATISTICS.index("median")]
    for own, levers, row in zip(found, given, medians, strict=True):
        for name, quota in zip(quotas, row, strict=True):
            stated, tags = levers.get(name), levers.get(_prefix(name) + TAGS)
            as_set = stated if is_number(stated) and math.isclose(stated, quota, rel_tol=0.02) else significant(quota)
            if name == _ANTLERED and model.steered_by and not (is_number(stated) or is_number(tags)):
                continue  # that hunt goes on at its recent rate
            own[f"{name}_quota"] = round(as_set)
            if not math.isnan(success := median_success(population, _prefix(name))):
                own[f"{name}_{TAGS}"] = round(tags if is_number(tags) else significant(own[f"{name}_quota"] / success))
    return found


def in_words(
    population: Population, option: Alternative, others: Sequence[Alternative], counts: Mapping[str, float]
) -> str:
    """First the quotas or tags that its levers leave unsaid. A herd's antlered hunt is no quota unless it has tags."""
    said, model, parts = words.alternative(population, option, others), population.model, []
    if not option.levers and words.is_named_by_us(option):
        is_closed = "fall" in model.inputs and "fall" not in population.inputs and not model.steered_by
        said = words.regulation(population, set_for_all(population) or ({"fall": 0} if is_closed else {})) or said
    set_here = [name for name in model.quotas if name != _ANTLERED or not model.steered_by]
    if not any(counts.get(f"{name}_quota") for name in set_here):
        return said
    for name in (name for name in set_here if _prefix(name) + TAGS not in option.levers):
        if (tags := counts.get(f"{name}_{TAGS}")) is not None:
            parts.append(words.tags(tags, name))
        elif name not in option.levers and not (model.steered_by and model.steered_by in option.levers):
            parts.append(
                "a quota of " * (not parts or TAGS in parts[-1]) + f"{words.number(counts[f'{name}_quota'])} {name}"
            )
    if parts and TAGS in said and words.is_named_by_us(option):
        return " and ".join([said, *parts])
    return f"{' and '.join(parts)} ({said})" if parts else said


def past_levers(population: Population, levers: Sequence[str]) -> dict[str, Any]:
    """Last season's value of each lever that has one. A hunt that has none of those is given by its rate or kill."""
    model, names = population.model, lever_names(population.model, population._links)

    def shown(value: float) -> float:
        return significant(value, 2 if value < 1 else 3)

    quotas = {name: model.quotas[name] for name in model.quotas if model.steered_by}
    known = {name: recorded(population, name) for name in levers if name in names}
    known |= {name: shown(past_value(population, name)) for name in levers if name not in {*names, *quotas}}
    known = {name: value for name, value in known.items() if not is_unknown(value)}
    for prefix, season in seasons(model).items():
        own = {name for name, (whose, _) in names.items() if whose == prefix} | {season.rate, season.quota}
        own |= set() if prefix else {"fall"}
        if (not prefix or own & set(levers)) and not own & set(known):
            name = next((name for name, output in quotas.items() if output == season.kill), season.rate)
            value = last_kill(population, season.kill) if name in quotas else past_value(population, name)
            known |= {} if math.isnan(value) else {name: shown(value)}
    return known


def set_for_all(population: Population) -> dict[str, Any]:
    """The regulations that the user has given one value, which every alternative then has."""
    model = population.model
    names = {
        *lever_names(model, population._links),
        *model.quotas,
        model.steered_by,
        "fall",
        "spring",
        "antlerless_ratio",
    }
    return {
        name: value
        for name, value in population.inputs.items()
        if name in names and (is_number(value) or (isinstance(value, str) and value != "recent"))
    }


def past_in_words(population: Population, shown: Mapping[str, Any], kills: Mapping[str, Range]) -> str:
    """A herd without past tags goes on at its recent rate, so its kill is that of the coming season."""
    model, past = population.model, population._past
    quotas = {name: output for name, output in model.quotas.items() if name in shown and model.steered_by}
    coming = {outputs[0]: kills[sex].median for sex, outputs in model.kills.items() if sex in kills}
    taken = " and ".join(f"{words.animals(coming[output])} {name}" for name, output in quotas.items())
    others = words.regulation(population, {name: value for name, value in shown.items() if name not in quotas})
    said = ", ".join(filter(None, [others, f"the recent rate, which would take {taken}" * bool(quotas)]))
    is_assumed = past and not past.knows_fall and "past_fall" not in population.inputs and "fall" in shown
    return (said or "the recent harvest rates") + ", by assumption" * bool(is_assumed)
