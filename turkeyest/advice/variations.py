"""What could reasonably have been assumed otherwise: each assumed input, the goal, the horizon and the model."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from turkeyest.advice.assumed import of_inputs
from turkeyest.advice.steps import STEPS, Step, Variation, ways_to
from turkeyest.advice.words import number, share
from turkeyest.core.estimates import significant, years_in_words
from turkeyest.decision.caution import halved
from turkeyest.decision.question import Question
from turkeyest.simulator.goal import Goal
from turkeyest.simulator.options import Alternative, Draws, Population
from turkeyest.simulator.utilities import find_utility, goal_utility

Rebuild = Callable[..., list[Population]]  # a unit's populations, with another `future`, `model` or `poult_survival`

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
        ways = ways_to(goal.change, ends, lambda v, _, q: _with_goal(replace(goal, change=v), q), _signed, 3)
        yield Variation("goal", "goal", "the goal for the population", _signed(goal.change), ways)
    elif utility.kind:
        now, words = float(utility.table[0]), "the size below which a fall harvest is not valued"
        ends = round(max(now - 0.2, now / 2), 6), round(min(now + 0.2, 2), 6)
        ways = ways_to(now, ends, lambda v, _, q: replace(q, utility=find_utility(utility.kind, v)), share)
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
        ways = ways_to(risk.chance, ends, lambda v, _, q: replace(q, risk=replace(risk, chance=v)), share, is_free=True)
        yield Variation("risk_chance", "goal", "the risk that is accepted", share(risk.chance), ways)
        write = number if risk.of == "animals" else share
        ends = (
            significant(risk.below * 0.8, 2),
            min(significant(risk.below * 1.2, 2), 1e12 if risk.of == "animals" else 2),
        )
        ways = ways_to(risk.below, ends, lambda v, _, q: replace(q, risk=replace(risk, below=v)), write)
        yield Variation(
            "risk_below", "goal", "the floor that the population should stay above", write(risk.below), ways
        )
    if limit:
        ends = round(max(limit.chance - 0.1, 0.5), 6), round((1 + limit.chance) / 2, 3)
        ways = ways_to(limit.chance, ends, lambda v, _, q: replace(q, limit=replace(limit, chance=v)), share, 3, True)
        yield Variation("limit_chance", "goal", "how surely the limit on the kill must hold", share(limit.chance), ways)


def _of_horizon(question: Question) -> Variation:
    years, goal = question.settings.years, question.utility.goal

    def over(value: float, _: int, own: Question) -> Question:
        if goal:
            return _with_goal(replace(goal, years=int(value)), own)
        return own.changed(years=int(value), burn_in=min(own.settings.burn_in, int(value) - 1))

    shorter, longer = max(round(years / (2 if goal else 3)), 1), min(2 * years, max(years, 100))
    each = [
        list(dict.fromkeys(round(v) for v in years + (end - years) * STEPS if round(v) != years))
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
    each = [halved(p, name) if isinstance(p.inputs.get(name), Draws) else p for p in question.populations]
    return replace(question, populations=each)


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
        ways = ways_to(now, ends, lambda value, at, own: rebuilt({"poult_survival": value}, at, own), share)
        yield Variation(
            "poult_survival", "input", "the share of the counted poults that live to the fall", share(now), ways
        )


def variations(
    question: Question,
    options: Sequence[Alternative],
    rebuilds: Sequence[Rebuild],
    choice: Mapping[str, Any],
    asked: Mapping[str, Sequence[float]],
) -> list[Variation]:
    """Of a zone, whose first unit has this question and these alternatives."""
    rivals = question.changed(draws=2).simulator(options).rivals
    found = [*of_inputs(rivals[0], asked), *_of_aims(question), _of_horizon(question)]
    return [one for one in (*found, *_of_models(question, rebuilds, choice)) if one.ways]
