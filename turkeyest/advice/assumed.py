"""The plausible range of each input that no fit gives."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from turkeyest.advice.steps import Variation, ways_to
from turkeyest.advice.words import number
from turkeyest.core.distributions import Distribution, is_number
from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import significant
from turkeyest.decision.past import is_count
from turkeyest.decision.question import Question
from turkeyest.populations.links import SUCCESS
from turkeyest.populations.model import Input
from turkeyest.simulator.inputs import Inputs, checked, median_of
from turkeyest.simulator.options import Draws, Population
from turkeyest.simulator.rules import RULE_LEVERS
from turkeyest.simulator.settling import AGES

_TAILS = (0.05, 0.95)  # of a distribution
_TIMES, _SD_TIMES = 1.5, 2.0  # of a number or its odds, and of an sd
_RANGES = {
    "fall_sd": (0.05, 0.4),
    "antlered_sd": (0.05, 0.4),
    "fall_autocorrelation": (0.0, 0.6),
    "past_fall": (0.0, 0.06),
    "gamma": (0.5, 3.0),
    "survey_bias": (0.8, 1.25),
}
_SET_BY_LAW = {"fall", "male_vulnerability", "antlerless_ratio", "regulation_years", "max_change", "first_estimate"}
_OF_NO_DOUBT = ("_date", "_luck", "_years", "_error", "floor", "_drift", "usual_density", "reference_")
_PLAIN = {
    "fall_sd": "how far the kill strays from its plan",
    "antlered_sd": "how far the antlered kill strays from its plan",
    "fall_autocorrelation": "how much a stray kill repeats the next year",
    "hen_vulnerability": "how hard hens are hit in fall, against males",
    "process_sd": "how much good and bad years differ",
    "spring_sd": "how much the spring kill varies",
    "hen_loss": "the share of hens killed in spring",
    "hen_loss_sd": "how much the spring loss of hens varies",
    "past_fall": "the share of males taken in past falls",
    "past_hen_loss": "the share of hens killed in past springs",
    "productivity": "young hens raised by each hen",
    "carrying_capacity": "the animals that the range can hold",
    "survey_bias": "what the counts show, over the truth",
    "spring": "the share of males taken in spring",
    "theta": "how late crowding sets in",
    "gamma": "how late crowding sets in",
    "least_buck_ratio": "the bucks that must remain for each doe",
    "least_male_ratio": "the males that must remain for each female",
    SUCCESS: "the kill for each licence or tag",
}


def _plausible(name: str, value: Any, spec: Input) -> tuple[float, float] | None:
    if isinstance(value, Distribution):
        return tuple(value.quantile(np.array(_TAILS)))
    if isinstance(value, Draws) and np.ptp(value.values):
        return tuple(np.quantile(value.values, _TAILS))
    now = float(value.values[0]) if isinstance(value, Draws) else value
    if not math.isfinite(now) or spec.whole:
        return None
    if name in _RANGES:
        return min(_RANGES[name][0], now), max(_RANGES[name][1], now)
    if spec.lower >= 0 and spec.upper <= 1:
        return now / (now + (1 - now) * _TIMES), now * _TIMES / (now * _TIMES + 1 - now)
    times = _SD_TIMES if name.endswith("_sd") else _TIMES
    return now / times, now * times


def _with_input(name: str, value: float, _: int, question: Question) -> Question:
    def changed(population: Population) -> Population:
        has = name in population.model.inputs or name not in question.populations[0].model.inputs
        return population.changed(**{name: value}) if has else population

    return replace(question, populations=[changed(population) for population in question.populations])


def of_inputs(inputs: Inputs, asked: Mapping[str, Sequence[float]]) -> Iterator[Variation]:
    levers = {name for option in inputs.options for name in option.levers} | set(inputs.regulations.levers)
    moot = {"antlered_sd"} if not {"antlered", "antlered_tags"} & {*levers, *inputs.given} else set()
    for name in asked:
        require_choice(
            "input to vary", name, [name for name in inputs.values if name not in {*levers, *inputs.settled}]
        )
    for name, value in inputs.values.items():
        spec = inputs.specs[name]
        is_fitted = (
            isinstance(value, Draws)
            and value.fit
            and value.group != "assumed"
            and (name != "gamma" or np.ptp(value.values))
        )
        is_set = name in {*levers, *moot, *inputs.settled, *_SET_BY_LAW, *RULE_LEVERS, *AGES} or is_count(
            inputs.model, name
        )
        if name not in asked and (is_fitted or is_set or any(part in name for part in _OF_NO_DOUBT)):
            continue
        if not (ends := asked.get(name) or _plausible(name, value, spec)):
            continue
        for end in asked.get(name, ()):
            checked(end, f"The range of {name}", spec)
        now = median_of(value, name) if not isinstance(value, float) else value
        ends = asked.get(name) or [float(np.clip(significant(end, 2), spec.lower, spec.upper)) for end in ends]
        if ways := ways_to(now, ends, partial(_with_input, name)):
            about = "" if is_number(value) else "about "
            yield Variation(
                name,
                "input",
                _PLAIN.get(name) or spec.meaning or name,
                about + number(significant(now, 2 if about else 4)),
                ways,
            )


def ranges(hinges: Any) -> dict[str, Sequence[float]]:
    """The user's own, checked."""
    if isinstance(hinges, bool):
        return {}
    for name, ends in hinges.items() if isinstance(hinges, Mapping) else [("fall_sd", None)]:
        if not (isinstance(ends, list | tuple) and len(ends) == 2 and all(map(is_number, ends)) and ends[0] < ends[1]):
            raise InputError(f"hinges is true, false, or each input's least and most, as in {{ {name} = [0.1, 0.4] }}.")
    return dict(hinges)
