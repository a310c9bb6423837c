"""The sections on all that is no fit. It needs the simulator, which the report of a fit alone never imports."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from turkeyest.advice import review
from turkeyest.advice.result import Advice
from turkeyest.core.errors import InputError
from turkeyest.decision.equilibrium import Equilibrium
from turkeyest.decision.evaluation import Evaluation
from turkeyest.decision.sustained import SustainedYield
from turkeyest.power_analysis.results import PowerStudy
from turkeyest.report import adaptive, decision, power, yields
from turkeyest.report import advice as advising
from turkeyest.report.blocks import MOST_REGIONS, Section, failed
from turkeyest.report.ownership import EVALUATION, POWER
from turkeyest.report.sections import Draft, guarded, remains

_HOW = "How the advice was reached"


def _of_equilibria(
    equilibria: Sequence[Equilibrium | SustainedYield], tables: dict[str, pd.DataFrame]
) -> list[Section]:
    """Their sections. Their tables are added to `tables`."""
    herds = [found for found in equilibria if isinstance(found, SustainedYield)]
    surfaces = [found for found in equilibria if isinstance(found, Equilibrium)]

    def of_herd(found: SustainedYield) -> Section:
        for name, rows in found.tables().items():
            tables[name] = pd.concat([tables[name], rows], ignore_index=True) if name in tables else rows
        return yields.section(found)

    def of_surfaces() -> Section:
        tables["msy"] = pd.concat([found.maximum() for found in surfaces], ignore_index=True)
        tables["yields"] = pd.concat([found.table() for found in surfaces], ignore_index=True)
        return decision.equilibrium_section(surfaces, tables["msy"])

    sections = [guarded("Sustained yield", partial(of_herd, found), found) for found in herds]
    return sections + ([guarded("Yield at equilibrium", of_surfaces)] if surfaces else [])


def _of_adaptation(adaptation: Any, tables: dict[str, pd.DataFrame]) -> Section:
    tables |= adaptation.tables()
    return adaptive.section(adaptation)


def draft_of(result: Any) -> Draft:
    if not isinstance(result, Evaluation | Advice | PowerStudy):
        raise InputError(
            f"write takes a fit, an evaluation, advice or a power analysis first, not {type(result).__name__}."
        )
    tables = result.tables()
    if isinstance(result, PowerStudy):
        title = f"Power analysis of the {result.kind} model"
        return Draft(POWER, title, [guarded(title, partial(power.section, result, tables), result)], tables)
    if isinstance(result, Advice):
        section = guarded(_HOW, partial(advising.section, result, True), result)
        return Draft(EVALUATION, result._title(), [section], tables, most_regions=MOST_REGIONS)
    title = "Harvest recommendation"
    section = guarded(title, partial(decision.section, result, tables), result)
    return Draft(EVALUATION, title, [section], tables, lists_checks=True)


def add_companions(
    draft: Draft,
    result: Any,
    advice: Advice | None,
    adaptation: Any,
    equilibria: Sequence[Equilibrium | SustainedYield],
) -> None:
    """To the `draft` of the `result`."""
    if advice := result if isinstance(result, Advice) else advice:
        draft.tables, draft.title = advice.tables() | draft.tables, advice._title()
        draft.texts[review.FILE_NAME] = advice._record().text()
        if advice is not result:
            draft.sections.append(guarded(_HOW, partial(advising.section, advice, False)))
        try:
            draft.front = advising.front(advice)
        except Exception as error:
            draft.sections.append(remains("The advice", failed("The report's first page", error), advice))
    if adaptation is not None:
        build = partial(_of_adaptation, adaptation, draft.tables)
        draft.sections.append(guarded("Adaptive management", build, adaptation))
    draft.sections += _of_equilibria(equilibria, draft.tables)
