"""The draft of a report, sections that outlive a failure, and the section on a fit."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from turkeyest.inference.fit import Fit
from turkeyest.report.blocks import Block, Section, failed
from turkeyest.report.fits import page_of

_KEPT: ContextVar[dict[Fit, Section] | None] = ContextVar("kept", default=None)


@dataclass
class Draft:
    """What a folder will hold. `texts` are files by their names, and `front` is a first page for a commission."""

    kind: str
    title: str
    sections: list[Section]
    tables: dict[str, pd.DataFrame]
    texts: dict[str, str] = field(default_factory=dict)
    front: Mapping[str, Any] | None = None
    lists_checks: bool = False  # of all its sections, in checks.csv
    most_regions: float = math.inf  # of a fit that it shows; a larger one has its own report


def remains(title: str, failure: Block, *results: Any) -> Section:
    """As much as the `results` can still say without their section. Their checks are never lost."""
    blocks, headlines = [failure], []
    try:
        headlines = [line for result in results for line in result.headlines()]
    except Exception as error:
        blocks.append(failed(f"The summary of '{title}'", error))
    checks = [check for result in results for check in result.checks()]
    return Section(title, headlines, checks, any(result.simulated for result in results), blocks)


def guarded(title: str, build: Callable[[], Section], *results: Any) -> Section:
    try:
        return build()
    except Exception as error:
        return remains(title, failed(f"The report's section '{title}'", error), *results)


@contextlib.contextmanager
def each_fit_drawn_once() -> Iterator[None]:
    """Within it, a later report shows a fit's section as the fit's own report drew it."""
    token = _KEPT.set({})
    try:
        yield
    finally:
        _KEPT.reset(token)


def _title(fit: Fit) -> str:
    return f"{fit.kind.capitalize()} fit"


def _with_changes(section: Section, fit: Fit) -> Section:
    changes = [f"The {fit.kind} model was changed in PyMC.", *fit.changes] if fit.changes else []
    return replace(section, changes=changes)


def _of_fit(fit: Fit, body: Callable[[], Section], region: str | None) -> Section:
    def build() -> Section:
        return replace(body(), brief=fit.brief(region if region in fit.regions else None))

    return _with_changes(guarded(_title(fit), build, fit), fit)


def draft_of_fit(fit: Fit, region: str | None = None) -> Draft:
    """Its tables are at least the parameters and the checks, even if the others fail."""
    title = _title(fit)
    try:
        tables = dict(fit.tables())
    except Exception as error:
        section = remains(title, failed(f"Tabling the estimates of '{title}'", error), fit)
        return Draft(fit.kind, title, [_with_changes(section, fit)], Fit.tables(fit))

    def body() -> Section:
        section = page_of(fit.kind).section(fit, tables)
        if (kept := _KEPT.get()) is not None:
            kept[fit] = section
        return section

    return Draft(fit.kind, title, [_of_fit(fit, body, region)], tables)


def behind(fit: Fit, region: str | None) -> Section:
    """The section on a fit that another result rests on."""
    kept = _KEPT.get() or {}
    return _of_fit(fit, lambda: kept[fit], region) if fit in kept else draft_of_fit(fit, region).sections[0]
