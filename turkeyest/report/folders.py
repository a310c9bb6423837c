"""A result's folder: its tables, its fit file, and one self-contained HTML page."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from turkeyest._version import __version__
from turkeyest.checks import doubts
from turkeyest.errors import InputError
from turkeyest.files import PathLike, staged, write_csv
from turkeyest.harvest.equilibrium import Equilibrium
from turkeyest.harvest.evaluation import Evaluation
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import FILE_NAME
from turkeyest.report import decision, production, removal, ricker
from turkeyest.report.blocks import Section

REPORT = "report.html"
_FIT_SECTIONS: dict[str, Any] = {"removal": removal.section, "ricker": ricker.section, "production": production.section}


def page(title: str, sections: Sequence[Section], tables: Sequence[str]) -> str:
    """The headlines come in the order in which they were worked out, and the detail leads with the decision."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("turkeyest.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    unique = {check.message: check for section in reversed(sections) for check in section.checks}
    return environment.get_template(REPORT).render(
        title=title,
        sections=sections,
        headlines=[line for section in reversed(sections) for line in section.headlines],
        doubts=doubts(unique.values()),
        simulated=any(section.simulated for section in sections),
        version=__version__,
        tables=tables,
    )


def _tables_of_earlier_run(folder: Path) -> set[str]:
    """The tables that the report already in `folder` says it came with. No other file is ever removed."""
    if not (folder / REPORT).is_file():
        return set()
    with (folder / REPORT).open(encoding="utf-8", errors="replace") as file:
        listed = re.search(r'<meta name="turkeyest-tables" content="([a-z_ ]*)">', file.read(2000))
    return set(listed[1].split()) if listed else set()


def require_own_folder(folder: PathLike, of_fit: bool) -> None:
    """A fit and an evaluation have files of the same names, so one must not be written over the other."""
    if (Path(folder) / ("decision.csv" if of_fit else FILE_NAME)).exists():
        raise InputError(f"{folder} holds {'an evaluation' if of_fit else 'a fit'}. Name another folder with --out.")


def write(
    result: Fit | Evaluation,
    folder: PathLike,
    *,
    fits: Sequence[Fit] = (),
    equilibria: Sequence[Equilibrium] = (),
    comparison: pd.DataFrame | None = None,
) -> Path:
    """Write a fit's or an evaluation's folder, and return the path of its report. A failure changes nothing.

    An evaluation's report can also show the `fits` behind it and `equilibria`; a fit's folder can hold the table of
    the `comparison` that it won.
    """
    require_own_folder(folder, isinstance(result, Fit))
    tables = result.tables()
    if isinstance(result, Fit):
        title, sections = f"{result.kind.capitalize()} fit", [_FIT_SECTIONS[result.kind](result, tables)]
    else:
        title, sections = "Harvest recommendation", [decision.section(result, tables)]
    if equilibria:
        tables["msy"] = pd.concat([found.maximum() for found in equilibria], ignore_index=True)
        tables["yields"] = pd.concat([found.table() for found in equilibria], ignore_index=True)
        sections.append(decision.equilibrium_section(equilibria, tables["msy"]))
    if comparison is not None:
        tables["comparison"] = comparison
        sections.append(removal.comparison_section(comparison))
    sections += [_FIT_SECTIONS[fit.kind](fit, fit.tables()) for fit in fits]
    earlier = _tables_of_earlier_run(Path(folder))
    with staged(folder) as scratch:
        for name, table in tables.items():
            write_csv(table, scratch / f"{name}.csv")
        if isinstance(result, Fit):
            result.save(scratch / FILE_NAME)
        (scratch / REPORT).write_text(page(title, sections, list(tables)), encoding="utf-8")
    for name in earlier - set(tables):  # they would pass for this run's
        (Path(folder) / f"{name}.csv").unlink(missing_ok=True)
    return Path(folder) / REPORT
