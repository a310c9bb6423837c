"""The advice in sentences: what changes, what it hinges on, what to doubt, and how last year's forecast did."""

import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from turkeyest.advice import review, words
from turkeyest.advice.forecasts import SPRING
from turkeyest.advice.hinges import Hinge
from turkeyest.advice.units import Option, Unit
from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL, percent
from turkeyest.populations.links import DAYS, LICENCES, TAGS

_MOST_NAMED, _MOST_MESSAGES = 6, 3
_SAME = 0.03  # of a kill


def name_of(unit: Unit, units: int = 0) -> str:
    """A sum of some of the `units` says so."""
    if not unit.members:
        return "All regions" if unit.name == ALL else unit.name
    if unit.name != ALL:
        return f"{unit.name}, in all"
    count = len(unit.members)
    return (
        f"The {count} of {units} units with advice"
        if count < units
        else "Both units"
        if count == 2
        else f"All {count} units"
    )


def kill(option: Option, against: Option | None = None) -> float:
    """Of the fall. Against another, only of the sexes in which the two differ, and else of the spring."""
    sexes = [sex for sex in option.kills if sex != SPRING]
    if against:
        differing = [
            sex
            for sex, own in option.kills.items()
            if not math.isclose(own.median, against.kills[sex].median, rel_tol=0.01)
        ]
        sexes = [sex for sex in differing if sex != SPRING] or differing
    return sum(option.kills[sex].median for sex in sexes)


def change(unit: Unit) -> str:
    """Against the past regulation. Hunts that do not move together are named apart."""
    if unit.past is None:
        return ""
    pairs = {sex: (own.median, unit.options[unit.past].kills[sex].median) for sex, own in unit.advice.kills.items()}
    if unit.past == unit.advised or all(now == was for now, was in pairs.values()):
        return "no change"
    moved = {sex: pair for sex, pair in pairs.items() if not math.isclose(*pair, rel_tol=_SAME)}
    fall, said = {sex: pair for sex, pair in pairs.items() if sex != SPRING and any(pair)}, []
    if fall and fall.keys() <= moved.keys() and len({(now > was, not now, not was) for now, was in fall.values()}) == 1:
        now, was = map(sum, zip(*fall.values(), strict=True))
        said.append(words.change_in_kill(now, was))
    else:
        said += [words.change_in_kill(*moved[sex], f"hunt of {sex}") for sex in fall if sex in moved]
    said += [words.change_in_kill(*moved[SPRING], "spring hunt")] if SPRING in moved else []
    return "; ".join(said) or "about the same kill"


def _direction(unit: Unit, at: int) -> str:
    new, old = kill(unit.options[at], unit.advice), kill(unit.advice, unit.options[at])
    if new == old:
        return "another alternative"
    moved = [name for name, own in unit.advice.levers.items() if str(unit.options[at].levers.get(name)) != str(own)]
    noun = next((name.rpartition("_")[2] for name in moved if name.endswith((LICENCES, TAGS, DAYS))), "")
    noun *= len(moved) == 1 and noun in unit.advice.words + unit.options[at].words
    return f"more {noun or 'harvest'}" if new > old else f"fewer {noun}" if noun else "less harvest"


def of_hinge(unit: Unit, hinge: Hinge) -> str:
    """One that changes the advice."""
    assert hinge.advised is not None and hinge.at_end is not None
    said = f"{'If' if hinge.is_rising is None else 'At'} {hinge.words}: {unit.options[hinge.advised].short}."
    return said + f" At {hinge.end}: {unit.options[hinge.at_end].short}." * (hinge.at_end != hinge.advised)


def deciders(units: Iterable[Unit]) -> dict[str, Unit]:
    """A unit of each zone, and each that is in none, by the name that its advice goes under."""
    found: dict[str, Unit] = {}
    for unit in units:
        found.setdefault(unit.zone or name_of(unit), unit)
    return found


def _of_several(changed: Sequence[tuple[str, Unit, Hinge]]) -> str:
    groups: dict[tuple[str | bool, str], list[tuple[str, Hinge]]] = {}
    for name, unit, hinge in changed:
        way = hinge.words if hinge.is_rising is None else hinge.is_rising
        groups.setdefault((way, _direction(unit, hinge.advised or 0)), []).append((name, hinge))
    lines, cases = [], dict[str, list[str]]()
    for (way, direction), own in sorted(groups.items(), key=lambda item: str(item[0])):
        if isinstance(way, str):
            cases.setdefault(way, []).append(f"{direction} in {listing((name for name, _ in own), _MOST_NAMED)}")
            continue
        tips: dict[str, list[str]] = {}
        for name, hinge in sorted(own, key=lambda pair: pair[1].value, reverse=not way):
            tips.setdefault(hinge.words, []).append(name)
        if len(tips) > _MOST_MESSAGES + 1:
            tips = {" to ".join([*tips][:: len(tips) - 1]): [name for names in tips.values() for name in names]}
        steps = (f"at {tip} in {listing(names, _MOST_NAMED - 2)}" for tip, names in tips.items())
        lines.append(f"{words.capitalised(direction)} {'; '.join(steps)}.")
    return " ".join([*lines, *(f"If {case}: {'; '.join(parts)}." for case, parts in cases.items())])


def hinges(units: Sequence[Unit]) -> dict[str, str]:
    """Each subject that changes the advice anywhere, with where it tips. The one that does so most widely is first."""
    zones, changed = deciders(units), dict[str, list[tuple[str, Unit, Hinge]]]()
    for name, unit in zones.items():
        for hinge in unit.hinges:
            if hinge.advised is not None:
                changed.setdefault(hinge.subject, []).append((name, unit, hinge))

    def reach(own: Sequence[tuple[str, Unit, Hinge]]) -> float:
        kills = (
            (kill(unit.options[hinge.at_end or 0], unit.advice), kill(unit.advice, unit.options[hinge.at_end or 0]))
            for _, unit, hinge in own
        )
        return sum(abs(new - old) / (max(new, old) + 1e-9) for new, old in kills)

    found = {}
    for subject, own in sorted(changed.items(), key=lambda item: -reach(item[1])):
        now = {hinge.now for _, _, hinge in own}
        title = words.capitalised(subject) + f" (now {min(now)})" * (len(now) == 1 and all(now))
        found[title] = _of_several(own) if len(zones) > 1 else " ".join(of_hinge(unit, hinge) for _, unit, hinge in own)
    return found


def steady_subjects(units: Sequence[Unit]) -> str:
    """Those that were varied, and change nothing."""
    every = [hinge for unit in units for hinge in unit.hinges if not hinge.failure]
    subjects = {hinge.subject for hinge in every}
    steady = subjects - {hinge.subject for hinge in every if hinge.advised is not None}
    if not steady:
        return ""
    which = "No other" if steady < subjects else "No"
    return f"{which} assumption moves the advice by as much as a tenth, of the {len(subjects)} that were varied."


def steadiest(unit: Unit) -> str:
    if not (found := unit.steadiest):
        return ""
    which = "the advice itself" if found.at == unit.advised else unit.options[found.at].short
    cases = f"all {found.cases}" if found.holds == found.cases else f"{found.holds} of the {found.cases}"
    return (
        f"What does best across all the assumptions: {which}. It could be chosen in {cases} cases tried, and in the "
        f"worst of them it does {percent(found.least)} as well as the best choice."
    )


def gathered(units: Sequence[Unit]) -> list[Check]:
    """The units' doubts, as one check of each name."""
    by_name: dict[tuple[str, str], dict[str, list[str]]] = {}
    for unit in units:
        borrowed = [Check("borrowed", "warn", "The advice rests mostly on the other units' records.")] * bool(
            unit.borrowed
        )
        refused = [Check("no_advice", "fail", f"There is no advice. {unit.refusal}")] * bool(unit.refusal)
        for check in (*refused, *unit.doubts, *borrowed):
            by_name.setdefault((check.check, check.status), {}).setdefault(check.message, []).append(name_of(unit))
    found = []
    for (name, status), messages in by_name.items():
        lines = [f"{listing(own, _MOST_NAMED)}: " * (len(units) > 1) + said for said, own in messages.items()]
        rest = [own for names in list(messages.values())[_MOST_MESSAGES:] for own in names]
        lines[_MOST_MESSAGES:] = [f"The like holds for {listing(rest, _MOST_NAMED)}."] * bool(rest)
        found.append(Check(name, status, " ".join(lines)))  # type: ignore[arg-type]
    return found


def looking_back(units: Sequence[Unit], earlier: review.Record, rows: pd.DataFrame) -> list[str]:
    said, before = [], earlier.units
    for is_size, own in rows.groupby(rows["measure"] == review.SIZE, sort=False):
        what, missed = "the numbers" if is_size else "the kill", own[~own["within"]]
        count = f"{len(own)} forecast{'s' * (len(own) > 1)}"
        line = f"Of {count} of {what}, {len(own) - len(missed)} came within the 95% range."
        for way, part in missed.groupby(missed["estimate"] > missed["forecast"]):
            where = f" in {listing(part['region'].unique(), _MOST_NAMED)}" * (len(units) > 1)
            line += f" {what.capitalize()} turned out {'higher' if way else 'lower'}{where}."
        why = (
            " A new fit also revises the past."
            if is_size
            else " A season that was not set as advised would explain that."
        )
        said.append(line + why * bool(len(missed)))
    both = [unit for unit in units if unit.name in before and unit.options]
    changed = [name_of(unit) for unit in both if unit.in_full != before[unit.name].advice]
    if len(units) == len(changed) == 1:
        said.append(f"The advice for {earlier.season} was: {before[both[0].name].advice}.")
    else:
        where = f"has changed in {len(changed)} of {len(both)} units" if changed else "is the same"
        said.append(f"The advice {where}, against that for {earlier.season}.")
    new: Mapping[str, list[str]] = {
        "had no advice then": [unit.name for unit in units if unit.name not in before],
        "had advice then, but not now": [name for name in before if name not in {unit.name for unit in both}],
    }
    return said + [f"{listing(names, _MOST_NAMED)} {what}." for what, names in new.items() if names]
