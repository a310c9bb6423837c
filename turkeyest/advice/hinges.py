"""Which variations change a zone's advice, where each tips it, and which alternative does well across them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from turkeyest.advice import scoring
from turkeyest.advice.scoring import Trial, Verdict
from turkeyest.advice.steps import Step, Variation
from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError
from turkeyest.core.workers import in_order, worker_count
from turkeyest.decision.question import Question
from turkeyest.decision.zones import Zone
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.randomness import BATCHES, BLOCK

_YEARS_OF_A_STEP, _OF_MANY_UNITS = 300_000, 120_000  # simulated, over all the alternatives
_FEWEST_DRAWS, _MANY = 200, 40
MATERIAL = 0.1  # of a lever's value


@dataclass(frozen=True)
class Hinge:
    """One way of one variation. If it changes the advice, `value` is the first that does, and otherwise its end."""

    name: str
    kind: str
    subject: str
    now: str
    value: Any
    words: str
    end_value: Any
    end: str
    is_rising: bool | None  # None if it is no number
    advised: int | None = None  # the new advice
    at_end: int | None = None
    failure: str = ""  # why it could not be tried


@dataclass(frozen=True)
class Steadiest:
    """The alternative that could be chosen in the most cases and, among those, loses least in its worst one."""

    at: int
    holds: int
    cases: int
    least: float  # of the best that each case allows


def distance(one: Alternative, other: Alternative) -> float:
    """The largest relative difference of a lever, or 1 if they differ in any other way."""
    if one.name == other.name:
        return 0.0
    pairs = [
        (value, other.levers.get(name)) for name, value in one.levers.items() if value is not other.levers.get(name)
    ]
    if one.rule != other.rule or one.effects != other.effects or one.levers.keys() != other.levers.keys() or not pairs:
        return 1.0
    return max(
        abs(a - b) / max(abs(a), abs(b), 1e-300) if is_number(a) and is_number(b) else float(str(a) != str(b))
        for a, b in pairs
    )


def draws_for(question: Question, options: int, units: int) -> int:
    s = question.settings
    afforded = (_OF_MANY_UNITS if units >= _MANY else _YEARS_OF_A_STEP) // (options * s.years) // BATCHES * BATCHES
    return min(s.draws, int(np.clip(afforded, _FEWEST_DRAWS, BLOCK)))


def _steadiest(verdicts: Sequence[Verdict]) -> Steadiest:
    allowed, utility = (np.array([getattr(one, name) for one in verdicts]) for name in ("allowed", "utility"))
    best = np.where(allowed, utility, -np.inf).max(axis=1, keepdims=True)
    least = np.clip(1 - (best - utility) / (np.abs(best) + 1e-300), 0, 1).min(axis=0)
    at = int(np.lexsort((-least, -allowed.sum(axis=0), ~allowed[0]))[0])
    return Steadiest(at, int(allowed[:, at].sum()), len(verdicts), float(least[at]))


def hinges(
    zone: Zone, options: Sequence[Alternative], main: Trial, variations: Sequence[Variation], units: int
) -> tuple[list[Hinge], Steadiest]:
    """Each end is tried first, and only one that changes the advice is searched for where it tips."""
    draws = draws_for(zone.first, len(options), units)
    often = zone.first.often or zone.first.settings.is_large  # and so is compiled already
    quick = zone.each(lambda question: replace(question, often=often).changed(draws=draws, cores=1))
    few = main if draws == zone.first.settings.draws else scoring.trial(quick, options)
    first = scoring.verdict(zone.first, main)

    def judged(step: Step) -> Verdict:
        varied = Zone([step.change(at, own) for at, own in enumerate(quick.questions)], zone._shares)
        trial = main if step.is_free else scoring.trial(varied, options).corrected(few, main)
        return scoring.verdict(varied.first, trial)

    def differs(verdict: Verdict) -> bool:
        return distance(options[verdict.advised], options[first.advised]) >= MATERIAL - 1e-9

    def followed(task: tuple[Variation, Sequence[Step]]) -> tuple[Hinge, Verdict | None]:
        variation, way = task
        about = variation.name, variation.kind, variation.words, variation.now
        is_rising, ends = way[-1].is_rising, (way[-1].value, way[-1].words)
        try:
            tipped = end = judged(way[-1])
            low, high = -1, len(way) - 1
            while differs(end) and high - low > 1:
                middle = (low + high) // 2
                low, high, tipped = (
                    (low, middle, own) if differs(own := judged(way[middle])) else (middle, high, tipped)
                )
        except InputError as error:
            return Hinge(*about, *ends, *ends, is_rising, failure=str(error)), None
        changed = (tipped.advised, end.advised) if differs(end) else (None, None)
        return Hinge(*about, way[high].value, way[high].words, *ends, is_rising, *changed), end

    tasks = [(variation, way) for variation in variations for way in variation.ways]
    found = list(in_order(followed, tasks, worker_count(zone.first.settings.cores)))
    return [hinge for hinge, _ in found], _steadiest([first, *(end for _, end in found if end)])
