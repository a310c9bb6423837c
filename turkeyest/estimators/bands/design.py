"""From the records to the model's formulas, parameters and arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.estimators.bands.settings import Settings
from turkeyest.inference.formula import Formula
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import Program
from turkeyest.inference.rates import RatePredictor
from turkeyest.inference.size import within_limit
from turkeyest.likelihoods.marks import unknowns
from turkeyest.likelihoods.marks.exposure import Cells
from turkeyest.likelihoods.marks.layout import Layout, lay_out_marks
from turkeyest.likelihoods.marks.settings import BY_MONTH, HARVEST_RATE, SURVIVAL
from turkeyest.likelihoods.marks.timing import Parts, hunting_year
from turkeyest.tables.records import Notes, Table

_FIRST_ACCEPT = 0.95  # with so few regions and years, their standard deviations have long tails


@dataclass(frozen=True)
class Design:
    table: Table
    settings: Settings
    layout: Layout
    predictors: Mapping[str, RatePredictor | None]  # by formula
    program: Program
    remarks: list[str]


def _survival_formula(settings: Settings, parts: Parts) -> Formula:
    formula = Formula.parse(settings.survival or SURVIVAL + BY_MONTH * (parts.telemetry.frame["month"].nunique() > 1))
    if any(v.column == "month" and v.function != "factor" for term in formula.fixed for v in term):
        raise InputError("Months go round in a circle. Write factor(month) or (1 | month) in the survival formula.")
    return formula


def _require_brownies_design(layout: Layout) -> None:
    year, radios = layout.year, len(layout.radios.periods) + len(layout.radios.days)
    early = ((layout.bands.releases["time"] - year.census + 1e-9) % 12 > 1e-6).any()
    if radios or len(year.openers) > 1 or early or year.by_month:
        raise InputError(
            "total_survival is for bands alone, put on just before one season a year. Radios, months and a second "
            "season all need the natural deaths apart from the hunt's. Leave it out."
        )


def marked_only_young(layout: Layout) -> list[str]:
    """The sexes that were banded in their first class alone, and have no radios."""
    releases, radios = layout.bands.releases, (layout.radios.periods, layout.radios.days)
    older = {sex for rows in radios for sex in rows["sex"]} | set(
        releases["sex"][releases["age"] != layout.year.ages[0]]
    )
    return sorted(set(releases["sex"]) - older) if layout.hunts["age"].nunique() > 1 else []


def design(table: Table, settings: Settings) -> Design:
    parts, notes = Parts.of(table), Notes([], [])
    formulas = {
        "survival": _survival_formula(settings, parts),
        "harvest_rate": Formula.parse(settings.harvest_rate or HARVEST_RATE),
    }
    year = replace(hunting_year(parts, settings, notes), by_month="month" in formulas["survival"].columns)
    layout = lay_out_marks(parts, year, settings, notes, Cells(), Cells())
    if layout.hunts.empty and layout.spells.empty:
        raise InputError(f"{table.source}: no marked animal has been followed, or has faced an open season.")
    if settings.total_survival:
        _require_brownies_design(layout)
    if settings.survival is None and marked_only_young(layout):
        formulas["survival"] = formulas["survival"].without({"age"})
    rates = unknowns.lay_out_rates(table, settings, layout, formulas)
    if settings.total_survival:  # with no more survivors than the hunt spares, no release's chances sum to over 1
        start = np.minimum(rates["survival"].start, 1 - rates["harvest_rate"].start.max())
        rates["survival"] = replace(rates["survival"], start=start)
    priors = Priors(unknowns.default_priors(settings), settings.priors)
    parameters, data = unknowns.unknowns(settings, layout, rates, priors)
    priors.require_all_used()
    data["additive"], model = np.array(float(not settings.total_survival)), f"{__package__}.model"
    program = Program(
        f"{model}:fast_model", parameters, data, {}, _FIRST_ACCEPT, f"{model}:open_model", reserved=unknowns.FAMILIES
    )
    predictors = {name: rate.predictor for name, rate in rates.items()}
    return Design(
        table, settings, layout, predictors, within_limit(program), notes.remarks + unknowns.formula_remarks(rates)
    )
