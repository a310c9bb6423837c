"""Whole jobs, from a scenario or a study file to a folder with its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from turkeyest.advice import review
from turkeyest.advice.result import Advice
from turkeyest.advice.running import reviewed
from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError
from turkeyest.core.files import PathLike
from turkeyest.core.progress import announce
from turkeyest.core.result import Result
from turkeyest.inference.fit import Fit
from turkeyest.jobs.study import read_study
from turkeyest.report.folders import write
from turkeyest.report.ownership import EVALUATION, own_files, require_ready
from turkeyest.report.sections import each_fit_drawn_once
from turkeyest.scenarios import advising
from turkeyest.scenarios.scenario import joined
from turkeyest.scenarios.scenario_file import ScenarioFile


@dataclass(frozen=True, repr=False)
class Outcome(Result):
    """What a job found, and where its `report` is. `fits` are by kind.

    A job by region has only its `advice`, and one with a grid or a series only its `evaluation`.
    """

    fits: Mapping[str, Fit]
    evaluation: Any
    equilibria: Sequence[Any]
    adaptation: Any
    report: Path
    advice: Advice | None = None

    @property
    def simulated(self) -> bool:
        return any(part.simulated for part in self._parts)

    @property
    def _parts(self) -> list[Any]:
        yields = [found for found in self.equilibria if isinstance(found, Result)]
        return [*self.fits.values(), self.evaluation or self.advice, *yields, *filter(None, [self.adaptation])]

    def checks(self) -> list[Check]:
        """Of every part. One that a later part inherits is listed once."""
        return list({check.message: check for part in reversed(self._parts) for check in part.checks()}.values())

    def tables(self) -> dict[str, pd.DataFrame]:
        return (self.advice.tables() if self.advice else {}) | (self.evaluation.tables() if self.evaluation else {})

    def _title(self) -> str:
        return str(self._parts[len(self.fits)]._title())

    def headlines(self) -> list[str]:
        if not self.evaluation and self.advice:
            return self.advice.headlines()
        lines: list[str] = []
        for part in self._parts:
            brief = part.brief(self.evaluation.region) if isinstance(part, Fit) else part.brief()
            lines += brief.values() or part.headlines()[:1]
        return lines + ([*self.advice._hinging(), *self.advice._looking_back()] if self.advice else [])


def _with_last_run(advice: Advice, folder: PathLike) -> Advice:
    """Compared with the advice that the folder holds, unless another was named."""
    if advice._earlier or review.FILE_NAME not in own_files(Path(folder)):
        return advice
    return reviewed(advice, review.read(folder))


def decide(
    path: Path,
    file: ScenarioFile,
    fits: Sequence[Fit],
    folder: PathLike,
    record: Mapping[str, Any] | None = None,
    region: str | None = None,
    asked: Mapping[str, Any] | None = None,
    **running: Any,
) -> Outcome:
    """Everything that the scenario asks for, and its folder.

    `asked` takes the place of keys of `[advice]`, and `running` is `cores`, `progress` and `scheduler`.
    """
    asked, by_kind = dict(asked or {}), {fit.kind: fit for fit in fits}
    if asked.pop("by_region", file.advice.by_region):
        whole = _with_last_run(advising.of_file(path, file, fits, True, region, asked, **running), folder)
        return Outcome(by_kind, None, [], None, write(whole, folder, fits=fits, record=record), whole)
    scenario, advice = joined(path, file, fits, region), None
    announce("\n".join(scenario.remarks), bool(scenario.remarks))
    if not (file.grid or (file.adaptive and file.adaptive.series)):  # whose own advice then opens the report
        advice = _with_last_run(advising.of_file(path, file, fits, False, region, asked, **running), folder)
    elif asked or file.advice.model_fields_set - {"by_region"}:
        raise InputError(
            f"{path}: a [grid] or a series goes with no map, zones, hinges or previous run. Leave those out."
        )
    result, equilibria = scenario.evaluate(**running), scenario.equilibria(**running)
    adaptation = scenario.adaptation(**running)
    report = write(
        result, folder, fits=fits, equilibria=equilibria, adaptation=adaptation, record=record, advice=advice
    )
    return Outcome(by_kind, result, equilibria, adaptation, report, advice)


def run(
    study: PathLike,
    folder: PathLike,
    *,
    refit: bool = False,
    cores: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Outcome:
    """Do a study file's fits and its evaluation, and write one report. Each fit gets a folder inside `folder`.

    A fit that is already there is reused if its files, its settings and turkeyest's version are the same, unless
    `refit`. `record.json` holds what it takes to repeat the run.
    """
    plan, fits, reused = read_study(study), list[Fit](), []
    require_ready(folder, EVALUATION)
    stored = {planned.kind: None if refit else planned.stored_in(Path(folder) / planned.kind) for planned in plan.fits}
    for kind in (kind for kind, fit in stored.items() if fit is None):
        require_ready(Path(folder) / kind, kind)
    with each_fit_drawn_once():
        for planned in plan.fits:
            own = Path(folder) / planned.kind
            if (fit := stored[planned.kind]) is not None:
                announce(f"Reusing the {planned.kind} fit: its data and settings have not changed.", progress)
                reused.append(planned.kind)
            else:
                announce("\n".join([f"The {planned.kind} fit:", *planned.table.remarks]), progress)
                write(fit := planned.run(fits, cores=cores, progress=progress), own)
            fits.append(fit)
        running = {"cores": cores, "scheduler": scheduler, "progress": progress}
        return decide(plan.scenario_path, plan.scenario, fits, folder, plan.record(reused), **running)
