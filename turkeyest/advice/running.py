"""From what a commission asks to the advice for all its units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from turkeyest.advice import advising, review, words
from turkeyest.advice.advising import Advised, Commission
from turkeyest.advice.hinges import draws_for
from turkeyest.advice.result import Advice, Terms
from turkeyest.advice.scoring import SHOWN_RISK
from turkeyest.advice.units import Drawn, Unit
from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError, listing, not_a_choice
from turkeyest.core.estimates import ALL, percent, years_in_words
from turkeyest.core.progress import counting
from turkeyest.core.workers import in_order, worker_count
from turkeyest.decision import limiting
from turkeyest.decision.question import Question
from turkeyest.tables.shapes import Shapes

_AIMS = {
    "threshold": "A fall's harvest counts only if it leaves {} of {} or more.",
    "linear": "A fall's harvest counts for less if it leaves under {} of {}.",
}


def grouped(regions: Sequence[str], zones: Mapping[str, Sequence[Any]] | None) -> list[tuple[str, list[str]]]:
    """Each zone with its units, and then each unit that is in none, without a name."""
    if not isinstance(zones, Mapping | None):
        raise InputError('zones gives each zone its units, as in { North = ["1", "2"], South = ["3", "4"] }.')
    found, zone_of = [], dict[str, str]()
    for name, members in (zones or {}).items():
        if not isinstance(members, list | tuple) or not members:
            raise InputError(f"The zone '{name}' needs a list of its units, such as {list(regions[:2])}.")
        if not str(name).strip() or str(name) in (ALL, *regions):
            raise InputError(f"A zone cannot be called '{name}', which is blank, a unit's name or '{ALL}'. Rename it.")
        for member in map(str, members):
            if member not in regions:
                raise InputError(f"In the zone '{name}': {not_a_choice('unit', member, regions)}")
            if member in zone_of:
                raise InputError(
                    f"Unit {member} is in the zone '{zone_of[member]}', and again in '{name}'. List it once."
                )
            zone_of[member] = name
        found.append((str(name), [region for region in regions if zone_of.get(region) == name]))
    return found + [("", [region]) for region in regions if region not in zone_of]


def _terms(question: Question, has_zones: bool, hinge_draws: int) -> Terms:
    population, utility, s = question.populations[0], question.utility, question.settings
    past, models = population._past, [p.model for p in question.populations]
    if utility.goal:
        aim = f"The goal is {utility.goal}."
    elif utility.kind:
        reference = question.reference.replace("its mean size", "the population's mean size")
        counted = _AIMS[utility.kind].format(words.share(utility.table[0]), reference)
        aim = f"The aim is the largest harvest over the years. {counted}"
    else:
        aim = f"The aim is to make the most of {utility.description.removesuffix(', summed over the years')}."
    if limit := question.limit:
        aim += f" The limit for the coming season is that {limit.in_words(limiting.females(question))}."
    event = question.at_risk or SHOWN_RISK.in_words(models)
    risk = f"The risk is the chance that within {years_in_words(s.years)} {event}, if the regulation is kept up. "
    risk += f"Up to {percent(question.risk.chance)} is accepted." if question.risk else "No limit was set on it."
    is_counted = bool(past and not past.is_index)
    basis = [line.rstrip(".") + "." for line in population._outlook.split(". ")[1:2] if population._outlook]
    if not is_counted:
        basis.append("No fit counts the animals, so their numbers and the kill are those of an assumed population.")
    elif past and past.counts != "abundance":
        basis.append(f"Only the {past.animals} are counted. The hens, and what the range can hold, are assumed.")
    basis += ["A zone's units share one regulation, which must keep the limits in each of them."] * has_zones
    follows = " and ".join(model.description or f"the model {model.name}" for model in models)
    method = (
        f"The population follows {follows}. Utility is {utility.in_words(question.reference)}. In each unit, every "
        f"alternative meets the same {s.draws:,} futures of {years_in_words(s.years)} (seed {s.seed})."
    ) + f" Each varied assumption is tried on the first {hinge_draws:,} of them." * bool(hinge_draws)
    animals, when = (past.animals, past.when) if past else ("animals", "")
    return Terms(animals, when, aim, risk, basis, method, is_counted)


def _of_shapes(shapes: Shapes | None, regions: Sequence[str]) -> list[Check]:
    if not shapes or not (lacking := [region for region in regions if region not in shapes.units]):
        return []
    return [Check("map", "warn", f"{shapes.source} has no outline of {listing(lacking)}, so the maps lack them.")]


def advice(
    commission: Commission,
    groups: Sequence[tuple[str, list[str]]],
    cores: int | None = None,
    progress: bool = True,
    shapes: Shapes | None = None,
) -> Advice:
    """Zones run side by side, and are added up in their order, so that the cores change nothing."""
    workers, span = worker_count(cores), commission.span
    units, sums, tables, checks = list[Unit](), list[Unit](), list[pd.DataFrame](), list[Check]()
    whole: Drawn | None = None
    first: Advised | None = None
    with counting("Advising", len(groups), progress) as advance:

        def run(group: tuple[str, list[str]]) -> Advised:
            return advising.advised(commission, *group, workers if len(groups) == 1 else 1)

        for (name, _), found in zip(groups, in_order(run, groups, workers), strict=True):
            units += found.units
            if found.drawn:
                first, whole = first or replace(found, drawn=None), whole + found.drawn if whole else found.drawn
                sums += [advising.total(name, found.drawn, span, found.units[0].past is not None)] * bool(name)
                tables, checks = tables + found.inputs, checks + list(found.inherited)
            advance()
    if not (first and first.question and whole):
        reasons = dict.fromkeys(unit.refusal for unit in units)
        raise InputError(
            f"No unit can be advised. {units[0].name}: {units[0].refusal}" if len(reasons) > 1 else units[0].refusal
        )
    question, sample = first.question, first.units[0]
    listed = sum(option.utility is not None for option in sample.options)
    terms = _terms(question, bool(sums), draws_for(question, listed, commission.units) * bool(sample.hinges))
    if len(units) > 1 and terms.is_counted:
        sums.append(advising.total(ALL, whole, span, sample.past is not None))
    if len(units) > 1 and not terms.is_counted:
        said = "No fit counts the animals, so each unit is one assumed population. Its rates too may be the others'."
        checks.append(Check("assumed", "warn", said))
    if doubt := question.utility.doubt:
        checks.append(Check("values", "warn", f"{doubt} Elicit your own stakeholders' values before deciding."))
    inputs = pd.concat(tables, ignore_index=True)
    inputs.insert(0, "region", inputs.pop("region"))
    checks = [*dict.fromkeys(checks), *_of_shapes(shapes, [unit.name for unit in units])]
    return Advice(units, sums * terms.is_counted, terms, inputs, checks, first.simulated, None, shapes)


def reviewed(found: Advice, record: review.Record, source: str | None = None) -> Advice:
    """If the record cannot be compared, a check says why, unless it came from no `source` that the user named."""
    earlier, why = review.comparable(record, found._units, found._terms.animals, found.simulated, found._summed)
    doubt = Check("previous", "warn", f"The advice in {source} is not compared with this one: {why}.")
    return replace(found, _earlier=earlier, _doubts=[*found._doubts, *[doubt] * bool(source and why)])
