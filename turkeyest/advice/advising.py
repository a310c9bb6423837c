"""One zone, from its units' populations to their advice."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from turkeyest.advice import describing, doubts, forecasts, scoring, words
from turkeyest.advice.forecasts import Futures, Series
from turkeyest.advice.hinges import Hinge, hinges
from turkeyest.advice.scoring import Trial, Verdict
from turkeyest.advice.steps import Step, Variation
from turkeyest.advice.units import Drawn, Option, Unit
from turkeyest.advice.variations import variations
from turkeyest.core.checks import Check
from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import significant
from turkeyest.decision import hindcast, limiting
from turkeyest.decision.menus import menu
from turkeyest.decision.past import PAST, is_count, past_regulation
from turkeyest.decision.provenance import describe
from turkeyest.decision.question import Question
from turkeyest.decision.zones import Zone
from turkeyest.populations.links import LICENCES
from turkeyest.simulator.options import Alternative, Draws, Population
from turkeyest.simulator.rules import find_rule

_RECENT = 5  # years of a trend


@dataclass(frozen=True)
class Commission:
    """What is asked of every unit. `build(region, **changes)` gives its populations and any alternatives, and `ask`
    makes a question of the populations. `choice` is what was chosen from the fits."""

    build: Callable[..., tuple[list[Population], list[Alternative] | None]]
    ask: Callable[[list[Population], bool], Question]
    choice: Mapping[str, Any] = field(default_factory=dict)
    hinges: Mapping[str, Sequence[float]] | None = None  # the user's own ranges, or None to vary nothing
    units: int = 1

    @property
    def span(self) -> int:
        return max(self.choice.get("recent_years") or _RECENT, 3)


@dataclass(frozen=True)
class Advised:
    units: list[Unit]
    drawn: Drawn | None = None
    question: Question | None = None  # of its first unit
    inputs: Any = None  # the table of each unit's inputs
    inherited: Sequence[Check] = ()
    simulated: bool = False


def _floor(question: Question, found: Futures) -> float | None:
    """Of the risk, if it is of the animals that are shown."""
    risk, capacity = question.risk or scoring.SHOWN_RISK, question.populations[0].inputs.get("carrying_capacity")
    if forecasts.counted(question) != "abundance" or (
        risk.of == "capacity" and not (is_number(capacity) or isinstance(capacity, Draws))
    ):
        return None
    capacity = np.median(capacity.values) if isinstance(capacity, Draws) else capacity
    return float(risk.floor(capacity, np.median(found.sizes.draws[0, 0])))


def _past(question: Question, options: Sequence[Alternative]) -> tuple[Alternative, dict[str, Any]] | None:
    """The past regulation, and its levers as they are shown. It needs a fit that counts the animals."""
    population, levers = question.populations[0], list(dict.fromkeys(name for one in options for name in one.levers))
    if population._past is None or population._past.is_index:
        return None
    levers += [name for name in describing.set_for_all(population) if name not in levers]
    before = past_regulation(population, levers)
    return before, describing.past_levers(population, levers)


def _is_same(option: Alternative, past: Alternative) -> bool:
    plain = find_rule(option.rule).name == "proportional" and not option.effects
    return (
        plain
        and option.levers.keys() == past.levers.keys()
        and all(
            np.all(getattr(past.levers[name], "values", past.levers[name]) == value)
            for name, value in option.levers.items()
        )
    )


def _listed(at: int, zone: Zone, options: Sequence[Alternative], main: Trial, verdict: Verdict) -> list[Option]:
    """Without their kills."""
    question, own, found = zone.questions[at], zone.for_unit(at, options), []
    population = question.populations[0]
    for a, (option, counts) in enumerate(zip(own, describing.numbers(question, own), strict=True)):
        said = describing.in_words(population, option, options, counts)
        if option.levers != options[a].levers:
            parts = [
                words.number(round(significant(n))) for name, n in option.levers.items() if n != options[a].levers[name]
            ]
            said = (
                f"{words.alternative(population, options[a], options)} for the zone, about {' and '.join(parts)} here"
            )
        risk = float(main.now.risk[at, a]), float(main.now.risk_mcse[at, a])
        kept = None if main.kept is None else float(main.kept[at, a])
        of_zone = float(verdict.utility[a]), bool(verdict.allowed[a])
        found.append(
            Option(
                option.name,
                said,
                describing.set_for_all(population) | dict(option.levers),
                {},
                *risk,
                counts,
                kept,
                *of_zone,
            )
        )
    return found


def _of_past(question: Question, past: Alternative, shown: dict[str, Any]) -> Option:
    found = scoring.scores([question], [[past]])
    kept = float(limiting.chances(Zone([question]), [past])[0, 0]) if question.limit else None
    counts = {
        name: value
        for name, value in shown.items()
        if is_count(question.populations[0].model, name) and name.endswith(LICENCES)
    }
    return Option(past.name, "", shown, {}, float(found.risk[0, 0]), float(found.risk_mcse[0, 0]), counts, kept)


def _unit(
    name: str, at: int, zone: Zone, options: Sequence[Alternative], main: Trial, verdict: Verdict, span: int
) -> tuple[Unit, Drawn]:
    question, own, of_past, said = zone.questions[at], zone.for_unit(at, options), None, ""
    made, past = _listed(at, zone, options, main, verdict), question.populations[0]._past
    if before := _past(question, own):
        of_past = next((a for a, option in enumerate(own) if _is_same(option, before[0])), len(own))
        if of_past == len(own):
            own, made = [*own, before[0]], [*made, _of_past(question, *before)]
    future, history = forecasts.futures(question, own), forecasts.history(past) if past else None
    if before and of_past is not None:
        said = describing.past_in_words(question.populations[0], before[1], future.ranges(of_past))
    fixed = describing.set_for_all(question.populations[0])
    besides = {lever: value for lever, value in fixed.items() if lever not in own[verdict.advised].levers}
    is_said = not own[verdict.advised].levers and words.is_named_by_us(own[verdict.advised])
    if history and past and past.is_index:  # which has no scale of its own
        scale = np.median(future.sizes.draws[0, 0]) / np.median(history.draws[-1])
        history = Series(history.years, history.draws * scale)
    unit = Unit(
        name,
        options=[replace(one, words=one.words or said, kills=future.ranges(a)) for a, one in enumerate(made)],
        advised=verdict.advised,
        past=of_past,
        was=said,
        besides="" if is_said else words.regulation(question.populations[0], besides),
        history=history.fan() if history else None,
        forecast=future.sizes.fan(),
        trend=history.trend(span) if history else None,
        floor=_floor(question, future),
        last_kills={sex: Series(past.years, kills.T).fan() for sex, kills in past.kills.items()} if past else {},
        season=past.season if past else None,
        borrowed=past.borrowed if past else "",
        doubts=doubts.of_unit(question, own[verdict.advised]),
    )
    pair = [verdict.advised, verdict.advised if of_past is None else of_past]
    return unit, Drawn([name], history, future.of(pair), [made[a].numbers for a in pair])


def _with_trend(examined: Sequence[hindcast.Examined]) -> list[Variation]:
    def going_on(at: int, question: Question) -> Question:
        return replace(question, populations=examined[at][1] or question.populations)

    step = Step("fitted", "the fitted trend goes on, which the model cannot explain", going_on)
    return [Variation("trend", "model", "the model", "", [[step]])] * any(own for _, own in examined)


def _refused(name: str, populations: Sequence[Population], error: InputError, span: int) -> Unit:
    past = populations[0]._past if populations else None
    history = forecasts.history(past) if past and not past.is_index else None
    return Unit(
        name,
        history=history.fan() if history else None,
        trend=history.trend(span) if history else None,
        refusal=str(error),
    )


def _usable(commission: Commission, regions: Sequence[str]) -> tuple[dict[str, Question], Any, list[Unit]]:
    """Each unit's question, the alternatives that were given, and the units that have no question."""
    questions, given, refused = {}, None, []
    for region in regions:
        populations: list[Population] = []
        try:
            populations, given = commission.build(region)
            question = commission.ask(populations, given is None)
            if len(regions) > 1 and given is not None:  # so that a unit's own lack does not cost its zone the advice
                question.changed(draws=2).simulator(menu(Zone([question]), given))
            questions[region] = question
        except InputError as error:
            refused.append(_refused(region, populations, error, commission.span))
    if len(questions) > 1 and any(getattr(v, "fit", None) for option in given or () for v in option.levers.values()):
        raise InputError(
            "A zone shares its alternatives, so none can take a value from the fit. Set it in [population]."
        )
    for population in [own.populations[0] for own in questions.values()][1:2]:
        if counts := [name for name in describing.set_for_all(population) if is_count(population.model, name)]:
            mend = "Write it as a list of one, which is the zone's."
            raise InputError(f"One value of {counts[0]} could be the zone's or each unit's. {mend}")
    return questions, given, refused


def _advised(commission: Commission, name: str, questions: Mapping[str, Question], given: Any, inner: int) -> Advised:
    zone, names = Zone([own.changed(cores=inner, progress=False) for own in questions.values()]), list(questions)
    options = menu(zone, given)
    main = scoring.trial(zone, options)
    verdict = scoring.verdict(zone.first, main)
    shared, most = list(doubts.of_choice(zone.first, options, main, verdict, names)), None
    if zone.first.limit and (zone.first.limit.lever or limiting.lever_of(zone.first) in options[0].levers):
        most = limiting.lever_of(zone.first), limiting.most(zone, options[verdict.advised])
        shared += doubts.short_of_the_most(options[verdict.advised], *most) if zone.first.utility.is_reset else []
    rivals = [
        own.changed(draws=1000).simulator(zone.for_unit(at, options)).rivals for at, own in enumerate(zone.questions)
    ]
    examined, found, steadiest = [hindcast.examine(own) for own in rivals], list[Hinge](), None
    if commission.hinges is not None and len(options) > 1:
        rebuilds = [lambda region=region, **changes: commission.build(region, **changes)[0] for region in names]
        varied = variations(zone.first, zone.for_unit(0, options), rebuilds, commission.choice, commission.hinges)
        found, steadiest = hinges(zone, options, main, [*varied, *_with_trend(examined)], commission.units)
    units, drawn, tables = [], [], []
    for at, region in enumerate(names):
        unit, own = _unit(region, at, zone, options, main, verdict, commission.span)
        every = [*shared, *unit.doubts, *(check for check in examined[at][0] if check.status != "pass")]
        units.append(replace(unit, zone=name, most=most, doubts=every, hinges=found, steadiest=steadiest))
        table, checks = describe(rivals[at], zone.for_unit(at, options), {})
        tables.append(table.assign(region=region))
        drawn.append(own)
    inherited = [check for check in checks if check.check.startswith("fit_")]
    simulated = any(inputs.simulated for inputs in rivals[0])
    return Advised(units, functools.reduce(operator.add, drawn), zone.first, tables, inherited, simulated)


def advised(commission: Commission, name: str, regions: Sequence[str], cores: int) -> Advised:
    """`name` is empty for a unit that is in no zone. One whose own records cannot answer the question says why."""
    questions, given, refused = _usable(commission, regions)
    found = Advised([])
    try:
        found = _advised(commission, name, questions, given, cores) if questions else found
    except InputError as error:
        refused += [_refused(own, one.populations, error, commission.span) for own, one in questions.items()]
    return replace(found, units=[*found.units, *(replace(unit, zone=name) for unit in refused)])


def total(name: str, drawn: Drawn, span: int, has_past: bool) -> Unit:
    labels, history = ["the advice", PAST][: 1 + has_past], drawn.history
    history = history if history and history.years.size else None
    return Unit(
        name,
        options=[
            Option(one, one, {}, drawn.futures.ranges(a), numbers=drawn.numbers[a]) for a, one in enumerate(labels)
        ],
        past=1 if has_past else None,
        history=history.fan() if history else None,
        forecast=drawn.futures.sizes.fan(),
        trend=history.trend(span) if history else None,
        members=drawn.members,
    )
