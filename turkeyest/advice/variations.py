"""What could reasonably have been assumed otherwise: each assumed input, the goal, the horizon and the model."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from turkeyest.advice.words import number, share
from turkeyest.core.distributions import Distribution, is_number
from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import years_in_words
from turkeyest.decision.past import is_count
from turkeyest.decision.question import Question
from turkeyest.populations.links import SUCCESS
from turkeyest.populations.model import Input
from turkeyest.simulator.goal import Goal
from turkeyest.simulator.inputs import Inputs, checked, median_of
from turkeyest.simulator.options import Alternative, Draws, Population
from turkeyest.simulator.rules import RULE_LEVERS
from turkeyest.simulator.settling import AGES
from turkeyest.simulator.utilities import find_utility, goal_utility

Rebuild = Callable[..., list[Population]]  # a unit's populations, with another `future`, `model` or `poult_survival`

_STEPS = np.array([0.25, 0.5, 0.75, 1.0])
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
_RIVALS = {
    "two-sex-ricker": "growth slows as the birds near their range's capacity",
    "bh": "only the recruits feel crowding, and gradually",
    "tr": "only the recruits feel crowding, and only past a threshold",
}
_FUTURES = {
    "recent": "the coming years are like the recent ones",
    "long-run": "the coming years are like all the fitted ones",
    "trend": "the trend in survival and recruitment goes on",
}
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


@dataclass(frozen=True)
class Step:
    """`change(at, question)` is for the unit at that position. One that is `free` needs no further simulation."""

    value: Any
    words: str
    change: Callable[[int, Question], Question]
    is_free: bool = False
    is_rising: bool | None = None  # if it is a number


@dataclass(frozen=True)
class Variation:
    """Each of its `ways` leads from the main case, step by step, to an end of the plausible range."""

    name: str
    kind: str  # input, goal, horizon or model
    words: str
    now: str
    ways: Sequence[Sequence[Step]]


def _ways(
    now: float,
    ends: Sequence[float],
    change: Callable[[float, int, Question], Question],
    write: Callable[[float], str] = number,
    digits: int = 2,
    is_free: bool = False,
) -> list[list[Step]]:
    found = []
    for end in ends:
        inner = (float(f"{value:.{digits}g}") for value in now + (end - now) * _STEPS[:-1])
        values = [value for value in dict.fromkeys(inner) if min(now, end) < value < max(now, end)] + [end]
        found += [[Step(value, write(value), partial(change, value), is_free, end > now) for value in values]] * (
            end != now
        )
    return found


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


def _of_inputs(inputs: Inputs, asked: Mapping[str, Sequence[float]]) -> Iterator[Variation]:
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
        ends = asked.get(name) or [float(np.clip(float(f"{end:.2g}"), spec.lower, spec.upper)) for end in ends]
        if ways := _ways(now, ends, partial(_with_input, name)):
            about = "" if is_number(value) else "about "
            yield Variation(
                name,
                "input",
                _PLAIN.get(name) or spec.meaning or name,
                about + number(float(f"{now:.{2 if about else 4}g}")),
                ways,
            )


def _with_goal(goal: Goal, question: Question) -> Question:
    """The default floor is a share of the goal, if that is below the start, and so moves with it."""
    risk, old = question.risk, question.utility.goal
    floor = max(p.model.floor for p in question.populations)
    if risk and old and risk.of == "start" and math.isclose(risk.below, floor * min(1 + old.change, 1), abs_tol=1e-6):
        risk = replace(risk, below=round(floor * min(1 + goal.change, 1), 6))
    return replace(question, utility=goal_utility(goal), risk=risk).changed(years=goal.years, burn_in=0)


def _signed(change: float) -> str:
    return f"{share(abs(change))} {'more' if change > 0 else 'fewer'}" if change else "no change"


def _of_aims(question: Question) -> Iterator[Variation]:
    utility, risk, limit = question.utility, question.risk, question.limit
    if goal := utility.goal:
        ends = round(max(goal.change - 0.1, -0.95), 6), round(min(goal.change + 0.1, 4), 6)
        ways = _ways(goal.change, ends, lambda v, _, q: _with_goal(replace(goal, change=v), q), _signed, 3)
        yield Variation("goal", "goal", "the goal for the population", _signed(goal.change), ways)
    elif utility.kind:
        now, words = float(utility.table[0]), "the size below which a fall harvest is not valued"
        ends = round(max(now - 0.2, now / 2), 6), round(min(now + 0.2, 2), 6)
        ways = _ways(now, ends, lambda v, _, q: replace(q, utility=find_utility(utility.kind, v)), share)
        yield Variation("threshold", "goal", words, share(now), ways)
        kinds = {
            "threshold": "a fall harvest from a low population is worth nothing",
            "linear": "a fall harvest from a low population loses its worth only gradually",
            "harvest": "every animal taken counts alike",
        }

        def valued(kind: str, _: int, question: Question) -> Question:
            return replace(question, utility=find_utility(kind, now), often=False)

        others = [[Step(kind, said, partial(valued, kind))] for kind, said in kinds.items() if kind != utility.kind]
        yield Variation("utility", "goal", "how a harvest is valued", "", others)
    if risk:
        ends = risk.chance / 2, min(risk.chance * 2, (1 + risk.chance) / 2)
        ways = _ways(risk.chance, ends, lambda v, _, q: replace(q, risk=replace(risk, chance=v)), share, is_free=True)
        yield Variation("risk_chance", "goal", "the risk that is accepted", share(risk.chance), ways)
        write = number if risk.of == "animals" else share
        ends = (
            float(f"{risk.below * 0.8:.2g}"),
            min(float(f"{risk.below * 1.2:.2g}"), 1e12 if risk.of == "animals" else 2),
        )
        ways = _ways(risk.below, ends, lambda v, _, q: replace(q, risk=replace(risk, below=v)), write)
        yield Variation(
            "risk_below", "goal", "the floor that the population should stay above", write(risk.below), ways
        )
    if limit:
        ends = round(max(limit.chance - 0.1, 0.5), 6), round((1 + limit.chance) / 2, 3)
        ways = _ways(limit.chance, ends, lambda v, _, q: replace(q, limit=replace(limit, chance=v)), share, 3, True)
        yield Variation("limit_chance", "goal", "how surely the limit on the kill must hold", share(limit.chance), ways)


def _of_horizon(question: Question) -> Variation:
    years, goal = question.settings.years, question.utility.goal

    def over(value: float, _: int, own: Question) -> Question:
        if goal:
            return _with_goal(replace(goal, years=int(value)), own)
        return own.changed(years=int(value), burn_in=min(own.settings.burn_in, int(value) - 1))

    shorter, longer = max(round(years / (2 if goal else 3)), 1), min(2 * years, max(years, 100))
    each = [
        list(dict.fromkeys(round(v) for v in years + (end - years) * _STEPS if round(v) != years))
        for end in (shorter, longer)
    ]
    ways = [
        [Step(value, years_in_words(value), partial(over, value), False, value > years) for value in way]
        for way in each
        if way
    ]
    return Variation(
        "years",
        "horizon",
        "the time to reach the goal" if goal else "how far ahead we look",
        years_in_words(years),
        ways,
    )


def _halved(name: str, _: int, question: Question) -> Question:
    def changed(population: Population) -> Population:
        own = population.inputs.get(name)
        return (
            population.changed(**{name: replace(own, values=own.values / 2)}) if isinstance(own, Draws) else population
        )

    return replace(question, populations=[changed(population) for population in question.populations])


def _of_models(question: Question, rebuilds: Sequence[Rebuild], choice: Mapping[str, Any]) -> Iterator[Variation]:
    first = question.populations[0]

    def rebuilt(changes: dict[str, Any], at: int, own: Question) -> Question:
        return replace(own, populations=rebuilds[at](**changes), often=own.often and "model" not in changes)

    def one(name: str, value: str, words: str, change: Callable[[int, Question], Question]) -> Variation:
        return Variation(name, "model", "the model", "", [[Step(value, words, change)]])

    if first._outlook:
        for future in (name for name in _FUTURES if name != (choice.get("future") or "recent")):
            yield one("future", future, _FUTURES[future], partial(rebuilt, {"future": future, "recent_years": None}))
    for name, spec in first.model.inputs.items():
        if spec.overstated and isinstance(first.inputs.get(name), Draws):
            yield one(name, "half", "the animals make up for a harvest only half as well", partial(_halved, name))
    if len(question.populations) > 1:
        for m, population in enumerate(question.populations):
            alone = lambda m, _, own: own.of_one(own.populations[m])  # noqa: E731
            yield one("model", population.name, f"only the model {population.name} is right", partial(alone, m))
    elif first.model.has_long_run and "hens" in first.model.inputs and first.model.kills:
        own = next((name for name in _RIVALS if first.model.name.startswith(name)), "")
        for rival in (name for name in _RIVALS if name != own):
            yield one("model", rival, f"{_RIVALS[rival]} (model {rival})", partial(rebuilt, {"model": rival}))
    if getattr(first.inputs.get("productivity"), "group", "") == "production":
        now = choice.get("poult_survival", 1.0)
        ends = round(now * 0.7, 2), min(round(now / 0.7, 2), 1.0)
        ways = _ways(now, ends, lambda value, at, own: rebuilt({"poult_survival": value}, at, own), share)
        yield Variation(
            "poult_survival", "input", "the share of the counted poults that live to the fall", share(now), ways
        )


def ranges(hinges: Any) -> dict[str, Sequence[float]]:
    """The user's own, checked."""
    if isinstance(hinges, bool):
        return {}
    for name, ends in hinges.items() if isinstance(hinges, Mapping) else [("fall_sd", None)]:
        if not (isinstance(ends, list | tuple) and len(ends) == 2 and all(map(is_number, ends)) and ends[0] < ends[1]):
            raise InputError(f"hinges is true, false, or each input's least and most, as in {{ {name} = [0.1, 0.4] }}.")
    return dict(hinges)


def variations(
    question: Question,
    options: Sequence[Alternative],
    rebuilds: Sequence[Rebuild],
    choice: Mapping[str, Any],
    asked: Mapping[str, Sequence[float]],
) -> list[Variation]:
    """Of a zone, whose first unit has this question and these alternatives."""
    rivals = question.changed(draws=2).simulator(options).rivals
    found = [*_of_inputs(rivals[0], asked), *_of_aims(question), _of_horizon(question)]
    return [one for one in (*found, *_of_models(question, rebuilds, choice)) if one.ways]
