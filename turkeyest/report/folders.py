"""A result's folder: its tables, its fit file, and one self-contained HTML page."""

import base64
import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from turkeyest._version import __version__
from turkeyest.advice import review
from turkeyest.advice.result import Advice
from turkeyest.core.checks import Check, checks_table, doubts, warn_of_breakdown
from turkeyest.core.errors import InputError
from turkeyest.core.files import PathLike, require_folder, staged, write_csv
from turkeyest.decision.equilibrium import Equilibrium
from turkeyest.decision.evaluation import Evaluation
from turkeyest.decision.sustained import SustainedYield
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import FILE_NAME
from turkeyest.power_analysis.results import PowerStudy
from turkeyest.report import adaptive, decision, power, yields
from turkeyest.report import advice as advising
from turkeyest.report.blocks import MOST_REGIONS, Block, Section, failed
from turkeyest.report.fits import page_of
from turkeyest.report.ownership import EVALUATION, POWER, RECORD, REPORT, digest, require_replaceable, sealed

_QUESTIONS = (
    "With your series",
    "How many",
    "Trend",
    "Falling regions",
    "What can still be trusted",
    "The goal",
    "Recommendation",
    "If the trend goes on",
    "What separates them",
    "How sure",
)


def _failures(sections: Sequence[Section]) -> list[Check]:
    return list(dict.fromkeys(block.content for part in sections for block in part.blocks if block.kind == "failure"))


def page(
    title: str, sections: Sequence[Section], files: Mapping[str, str], front: Mapping[str, Any] | None = None
) -> str:
    """It opens with any `front` for a commission, then the sections' briefs or else the first one's headlines.

    It notes each file's digest. Its one script is ours, and the browser is told to run no other.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("turkeyest.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    unique = {check.message: check for section in sections for check in section.checks}
    unique |= {check.message: check for check in _failures(sections)}
    answers = {question: answer for section in sections for question, answer in section.brief.items()}
    brief = {question: answers[question] for question in _QUESTIONS if question in answers} | answers
    script = environment.get_template("picker.js").render() if front else ""
    return environment.get_template(REPORT).render(
        front=front,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        title=title,
        sections=sections,
        brief=brief,
        opening=list(brief.values()) or sections[0].headlines,
        doubts=doubts(unique.values()),
        simulated=any(section.simulated for section in sections),
        version=__version__,
        files=files,
    )


def _remains(title: str, failure: Block, *results: Any) -> Section:
    """As much as the `results` can still say without their section. Their checks are never lost."""
    blocks, headlines = [failure], []
    try:
        headlines = [line for result in results for line in result.headlines()]
    except Exception as error:
        blocks.append(failed(f"The summary of '{title}'", error))
    checks = [check for result in results for check in result.checks()]
    return Section(title, headlines, checks, any(result.simulated for result in results), blocks)


def _section(title: str, build: Callable[[], Section], *results: Any) -> Section:
    try:
        return build()
    except Exception as error:
        return _remains(title, failed(f"The report's section '{title}'", error), *results)


def _of_fit(fit: Fit, tables: dict[str, pd.DataFrame], region: str | None = None) -> Section:
    """Its section. Its tables are added to `tables`: the parameters and the checks, even if the others fail."""
    title, known = f"{fit.kind.capitalize()} fit", region in fit.regions
    changes = [f"The {fit.kind} model was changed in PyMC.", *fit.changes] if fit.changes else []
    try:
        tables |= fit.tables()
    except Exception as error:
        tables |= Fit.tables(fit)
        return replace(_remains(title, failed(f"Tabling the estimates of '{title}'", error), fit), changes=changes)

    def build() -> Section:
        return replace(page_of(fit.kind).section(fit, tables), brief=fit.brief(region if known else None))

    return replace(_section(title, build, fit), changes=changes)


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

    sections = [_section("Sustained yield", partial(of_herd, found), found) for found in herds]
    return sections + ([_section("Yield at equilibrium", of_surfaces)] if surfaces else [])


def _of_adaptation(adaptation: Any, tables: dict[str, pd.DataFrame]) -> Section:
    tables |= adaptation.tables()
    return adaptive.section(adaptation)


def write(
    result: Fit | Evaluation | Advice | PowerStudy,
    folder: PathLike,
    *,
    fits: Sequence[Fit] = (),
    equilibria: Sequence[Equilibrium | SustainedYield] = (),
    adaptation: Any = None,
    comparison: pd.DataFrame | None = None,
    record: Mapping[str, Any] | None = None,
    advice: Advice | None = None,
) -> Path:
    """Write the folder of a fit, an evaluation, advice or a power analysis, and return its report's path.

    A plot or a section that fails is left out, with a check and a warning that say so. A failure to write the files
    changes nothing, and no file is replaced that an earlier run did not write.

    An evaluation's report can also show the `fits` behind it, `equilibria` or sustained yields, and the `adaptation`
    of `adaptive.assess`. A fit's can hold the table of the `comparison` that it won. `record` becomes `record.json`.
    An evaluation's `advice` opens its report.
    """
    if not isinstance(result, Fit | Evaluation | Advice | PowerStudy):
        raise InputError(
            f"write takes a fit, an evaluation, advice or a power analysis first, not {type(result).__name__}."
        )
    require_folder(folder)
    tables = {} if isinstance(result, Fit) else result.tables()
    if isinstance(result, Fit):
        title, first = f"{result.kind.capitalize()} fit", _of_fit(result, tables)
    elif isinstance(result, PowerStudy):
        title = f"Power analysis of the {result.kind} model"
        first = _section(title, partial(power.section, result, tables), result)
    elif isinstance(result, Advice):
        title, advice = result._title(), result
        first = _section("How the advice was reached", partial(advising.section, result, True), result)
        fits = [fit for fit in fits if len(fit.regions) <= MOST_REGIONS]  # a larger one has its own report
    else:
        title = "Harvest recommendation"
        first = _section(title, partial(decision.section, result, tables), result)
    sections = [first]
    front = None
    if advice:
        tables, title = advice.tables() | tables, advice._title()
        sections += (
            []
            if advice is result
            else [_section("How the advice was reached", partial(advising.section, advice, False))]
        )
        try:
            front = advising.front(advice)
        except Exception as error:
            sections.append(_remains("The advice", failed("The report's first page", error), advice))
    if adaptation is not None:
        sections.append(_section("Adaptive management", partial(_of_adaptation, adaptation, tables), adaptation))
    sections += _of_equilibria(equilibria, tables)
    if comparison is not None:
        tables["comparison"] = comparison
        winner = page_of(result.kind if isinstance(result, Fit) else None)
        ranking = getattr(winner, "comparison_section", page_of(None).comparison_section)
        sections.append(_section("Candidate models", partial(ranking, comparison)))
    checks = [check for section in sections for check in section.checks]  # with those of its companions
    sections += [_of_fit(fit, {}, getattr(result, "region", None)) for fit in fits]
    if (failures := _failures(sections)) or isinstance(result, Evaluation):
        tables["checks"] = checks_table(dict.fromkeys([*checks, *failures]))
    files = [f"{name}.csv" for name in tables] + [RECORD] * bool(record) + [FILE_NAME] * isinstance(result, Fit)
    files += [review.FILE_NAME] * bool(advice)
    kind = result.kind if isinstance(result, Fit) else POWER if isinstance(result, PowerStudy) else EVALUATION
    written = [REPORT, *files]
    earlier = require_replaceable(Path(folder), kind, written)
    with staged(folder, stale=earlier - set(written)) as scratch:  # stale tables would pass for this run's
        for name, table in tables.items():
            write_csv(table, scratch / f"{name}.csv")
        if isinstance(result, Fit):
            result.save(scratch / FILE_NAME)
        if record:
            (scratch / RECORD).write_text(json.dumps(record, indent=2, default=str), encoding="utf-8")
        if advice:
            (scratch / review.FILE_NAME).write_text(advice._record().text(), encoding="utf-8")
        digests = {name: digest(scratch / name) for name in files}
        (scratch / REPORT).write_bytes(sealed(page(title, sections, digests, front).encode()))
    for check in failures:  # only now, since a warning may be set to raise
        warn_of_breakdown(check)
    return Path(folder) / REPORT
