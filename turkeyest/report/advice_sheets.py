"""Each unit's own part of the report: its figures, its plot and its alternatives."""

from collections.abc import Sequence
from dataclasses import dataclass

from turkeyest.advice import telling, words
from turkeyest.advice.forecasts import SPRING
from turkeyest.advice.result import Advice
from turkeyest.advice.units import Unit
from turkeyest.advice.words import capitalised
from turkeyest.core.estimates import chance
from turkeyest.report.advice_drawings import Chart, chart

_OUTLOOK = 10  # years


@dataclass(frozen=True)
class Sheet:
    """One unit's own part of the page."""

    name: str
    lines: Sequence[str]
    notes: Sequence[str]
    hinges: dict[str, str]
    steadiest: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    advised: int = 0
    past: int | None = None
    chart: Chart | None = None


def kill_header(sex: str, has_spring: bool) -> str:
    return {SPRING: "Spring kill", "fall": "Fall kill", "animals": "Kill"}.get(
        sex, f"{'Fall kill' if has_spring else 'Kill'} of {sex}"
    )


def _alternatives(unit: Unit, sexes: Sequence[str], animals: str) -> tuple[list[str], list[list[str]]]:
    assert unit.forecast
    at, has_limit = min(_OUTLOOK, unit.forecast.years.size - 1), unit.advice.chance_within_limit is not None
    when = f"{'' if unit.history else 'year '}{unit.forecast.years[at]}" if at >= 0 else "the end"
    header = [
        "Alternative",
        *(kill_header(sex, SPRING in sexes) for sex in sexes),
        f"{capitalised(animals)} in {when}",
    ]
    header += ["Risk"] * (not unit.members) + ["Chance of keeping the limit"] * has_limit
    rows = []
    for a, option in enumerate(unit.options):
        marks = [] if unit.members else ["advised"] * (a == unit.advised) + ["the past regulation"] * (a == unit.past)
        row = [
            capitalised(option.words) + f" ({', '.join(marks)})" * bool(marks),
            *(str(option.kills[sex]) for sex in sexes),
        ]
        row.append(str(unit.forecast.at(a, at)) if at >= 0 else "n/a")
        rows.append(row + [chance(value) for value in (option.risk, option.chance_within_limit) if value is not None])
    return header, rows


def sheet(unit: Unit, sexes: Sequence[str], found: Advice) -> Sheet:
    if not unit.options:
        return Sheet(telling.name_of(unit, len(found._units)), [], [f"There is no advice. {unit.refusal}"], {}, "")
    terms, lines = found._terms, []
    if unit.size and unit.history and terms.is_counted:
        lines.append(f"There were {unit.size} {terms.animals} {terms.when} of {unit.history.years[-1]}.")
    if trend := unit.trend:
        lines.append(f"The trend from {trend.first} to {trend.last}: {words.trend(trend.yearly)}.")
    lines += [f"It shares its season with the rest of {unit.zone}."] * bool(unit.zone)
    lines += [f"Every alternative also has: {unit.besides}."] * bool(unit.besides)
    if unit.most:
        most = words.lever(unit.most[0], unit.most[1])
        lines.append(f"The most that keeps the limit on the kill is {most}{' for the zone' * bool(unit.zone)}.")
    notes = [f"Its advice rests mostly on the other units' records: {unit.borrowed}."] * bool(unit.borrowed)
    notes += [check.message for check in unit.doubts]
    alone = len(found._units) == 1
    hinges, steadiest = ({}, "") if alone else (telling.hinges([unit]), telling.steadiest(unit))
    about = _alternatives(unit, sexes, terms.animals)
    return Sheet(
        telling.name_of(unit, len(found._units)),
        lines,
        notes * (not alone),
        hinges,
        steadiest,
        *about,
        unit.advised,
        unit.past,
        chart(unit),
    )
