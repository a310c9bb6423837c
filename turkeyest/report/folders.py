"""A result's folder: its tables, its fit file, and one self-contained HTML page."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from turkeyest.core.checks import checks_table, warn_of_breakdown
from turkeyest.core.files import PathLike, require_folder, staged, write_csv
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import FILE_NAME
from turkeyest.report.fits import page_of
from turkeyest.report.ownership import RECORD, REPORT, digest, require_replaceable, sealed
from turkeyest.report.page import failures_in, page
from turkeyest.report.sections import Draft, behind, draft_of_fit, guarded

if TYPE_CHECKING:
    from turkeyest.advice.result import Advice
    from turkeyest.decision.equilibrium import Equilibrium
    from turkeyest.decision.evaluation import Evaluation
    from turkeyest.decision.sustained import SustainedYield
    from turkeyest.power_analysis.results import PowerStudy


def _draft(result: Any, advice: Any, adaptation: Any, equilibria: Sequence[Any]) -> Draft:
    if isinstance(result, Fit) and not (advice or equilibria) and adaptation is None:
        return draft_of_fit(result)
    from turkeyest.report import outcomes

    draft = draft_of_fit(result) if isinstance(result, Fit) else outcomes.draft_of(result)
    outcomes.add_companions(draft, result, advice, adaptation, equilibria)
    return draft


def _store(draft: Draft, fit: Fit | None, folder: Path) -> None:
    files = [*(f"{name}.csv" for name in draft.tables), *draft.texts, *[FILE_NAME] * (fit is not None)]
    written = [REPORT, *files]
    earlier = require_replaceable(folder, draft.kind, written)
    with staged(folder, stale=earlier - set(written)) as scratch:  # stale tables would pass for this run's
        for name, table in draft.tables.items():
            write_csv(table, scratch / f"{name}.csv")
        if fit is not None:
            fit.save(scratch / FILE_NAME)
        for name, text in draft.texts.items():
            (scratch / name).write_text(text, encoding="utf-8")
        digests = {name: digest(scratch / name) for name in files}
        (scratch / REPORT).write_bytes(sealed(page(draft.title, draft.sections, digests, draft.front).encode()))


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
    require_folder(folder)
    draft, fit = _draft(result, advice, adaptation, equilibria), result if isinstance(result, Fit) else None
    if comparison is not None:
        draft.tables["comparison"] = comparison
        winner = page_of(None if fit is None else fit.kind)
        ranking = getattr(winner, "comparison_section", page_of(None).comparison_section)
        draft.sections.append(guarded("Candidate models", partial(ranking, comparison)))
    checks = [check for section in draft.sections for check in section.checks]  # with those of its companions
    region = getattr(result, "region", None)
    draft.sections += [behind(other, region) for other in fits if len(other.regions) <= draft.most_regions]
    if (failures := failures_in(draft.sections)) or draft.lists_checks:
        draft.tables["checks"] = checks_table(dict.fromkeys([*checks, *failures]))
    if record:
        draft.texts = {RECORD: json.dumps(record, indent=2, default=str)} | draft.texts
    _store(draft, fit, Path(folder))
    for check in failures:  # only now, since a warning may be set to raise
        warn_of_breakdown(check)
    return Path(folder) / REPORT
