"""A result's folder: its tables, its fit file, and one self-contained HTML page."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from turkeyest._version import __version__
from turkeyest.checks import checks_table, doubts
from turkeyest.errors import InputError
from turkeyest.files import PathLike, staged, write_csv
from turkeyest.harvest.equilibrium import Equilibrium
from turkeyest.harvest.evaluation import Evaluation
from turkeyest.harvest.sustained import SustainedYield
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import FILE_NAME
from turkeyest.report import adaptive, decision, deer, power, production, removal, ricker
from turkeyest.report.blocks import Section
from turkeyest.studies.power import journal
from turkeyest.studies.power.results import PowerStudy

REPORT = "report.html"
FIT, EVALUATION, STUDY = "a fit", "an evaluation", "a simulation study"
_MARKS = {FIT: FILE_NAME, EVALUATION: "decision.csv", STUDY: journal.FILE_NAME}
_FIT_SECTIONS: dict[str, Any] = {"removal": removal, "ricker": ricker, "production": production, "deer": deer}
_QUESTIONS = ("How many", "Trend", "Recommendation", "How sure")


def page(title: str, sections: Sequence[Section], files: Sequence[str]) -> str:
    """It opens with the sections' briefs or, if they have none, with the first one's headlines."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("turkeyest.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    unique = {check.message: check for section in sections for check in section.checks}
    answers = {question: answer for section in sections for question, answer in section.brief.items()}
    brief = {question: answers[question] for question in _QUESTIONS if question in answers} | answers
    return environment.get_template(REPORT).render(
        title=title,
        sections=sections,
        brief=brief,
        opening=list(brief.values()) or sections[0].headlines,
        doubts=doubts(unique.values()),
        simulated=any(section.simulated for section in sections),
        version=__version__,
        files=files,
    )


def _files_of_earlier_run(folder: Path) -> set[str]:
    """The files that the report already in `folder` says it came with. No other is ever removed."""
    if not (folder / REPORT).is_file():
        return set()
    with (folder / REPORT).open(encoding="utf-8", errors="replace") as file:
        listed = re.search(r'<meta name="turkeyest-files" content="((?:[a-z_]+[.](?:csv|json) ?)*)">', file.read(2000))
    return set(listed[1].split()) if listed else set()


def require_own_folder(folder: PathLike, kind: str) -> None:
    """Results of different kinds have files of the same names, so one must not be written over another."""
    for other, mark in _MARKS.items():
        if other != kind and (Path(folder) / mark).exists():
            raise InputError(f"{folder} holds {other}. Name another folder with --out.")


def _of_fit(fit: Fit, tables: dict[str, pd.DataFrame], region: str | None = None) -> Section:
    known = region in fit.posterior["region"].values
    return replace(_FIT_SECTIONS[fit.kind].section(fit, tables), brief=fit.brief(region if known else None))


def _of_equilibria(
    equilibria: Sequence[Equilibrium | SustainedYield], tables: dict[str, pd.DataFrame]
) -> list[Section]:
    """Their sections. Their tables are added to `tables`."""
    herds = [found for found in equilibria if isinstance(found, SustainedYield)]
    sections = [deer.yield_section(found) for found in herds]
    for name in herds[0].tables() if herds else ():
        tables[name] = pd.concat([found.tables()[name] for found in herds], ignore_index=True)
    if surfaces := [found for found in equilibria if isinstance(found, Equilibrium)]:
        tables["msy"] = pd.concat([found.maximum() for found in surfaces], ignore_index=True)
        tables["yields"] = pd.concat([found.table() for found in surfaces], ignore_index=True)
        sections.append(decision.equilibrium_section(surfaces, tables["msy"]))
    return sections


def write(
    result: Fit | Evaluation | PowerStudy,
    folder: PathLike,
    *,
    fits: Sequence[Fit] = (),
    equilibria: Sequence[Equilibrium | SustainedYield] = (),
    adaptation: Any = None,
    comparison: pd.DataFrame | None = None,
    record: Mapping[str, Any] | None = None,
) -> Path:
    """Write the folder of a fit, an evaluation or a study, and return its report's path. A failure changes nothing.

    An evaluation's report can also show the `fits` behind it, `equilibria` or sustained yields, and the `adaptation`
    of `adaptive.assess`. A fit's can hold the table of the `comparison` that it won. `record` becomes `record.json`.
    """
    if not isinstance(result, Fit | Evaluation | PowerStudy):
        raise InputError(f"write takes a fit, an evaluation or a simulation study first, not {type(result).__name__}.")
    require_own_folder(
        folder, FIT if isinstance(result, Fit) else STUDY if isinstance(result, PowerStudy) else EVALUATION
    )
    tables = result.tables()
    if isinstance(result, Fit):
        title, sections = f"{result.kind.capitalize()} fit", [_of_fit(result, tables)]
    elif isinstance(result, PowerStudy):
        title, sections = f"Simulation study of the {result.kind} model", [power.section(result, tables)]
    else:
        title, sections = "Harvest recommendation", [decision.section(result, tables)]
    if adaptation is not None:
        tables |= adaptation.tables()
        sections.append(adaptive.section(adaptation))
    sections += _of_equilibria(equilibria, tables)
    if comparison is not None:
        tables["comparison"] = comparison
        sections.append((deer if "gamma" in comparison else removal).comparison_section(comparison))
    sections += [_of_fit(fit, fit.tables(), getattr(result, "region", None)) for fit in fits]
    if isinstance(result, Evaluation):  # with those of its companions
        own = sections[: len(sections) - len(fits)]
        tables["checks"] = checks_table(dict.fromkeys(check for section in own for check in section.checks))
    files, earlier = (
        [f"{name}.csv" for name in tables] + ["record.json"] * bool(record),
        _files_of_earlier_run(Path(folder)),
    )
    with staged(folder) as scratch:
        for name, table in tables.items():
            write_csv(table, scratch / f"{name}.csv")
        if isinstance(result, Fit):
            result.save(scratch / FILE_NAME)
        if record:
            (scratch / "record.json").write_text(json.dumps(record, indent=2, default=str), encoding="utf-8")
        (scratch / REPORT).write_text(page(title, sections, files), encoding="utf-8")
    for name in earlier - set(files):  # they would pass for this run's
        (Path(folder) / name).unlink(missing_ok=True)
    return Path(folder) / REPORT
