"""Whole jobs, from a scenario or a study file to a folder with its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from turkeyest.core.checks import Check
from turkeyest.core.files import PathLike
from turkeyest.core.progress import announce
from turkeyest.core.result import Result
from turkeyest.decision.evaluation import Evaluation
from turkeyest.inference.fit import Fit
from turkeyest.jobs.study import read_study
from turkeyest.report.folders import write
from turkeyest.report.ownership import EVALUATION, require_ready
from turkeyest.scenarios.scenario import Scenario, joined


@dataclass(frozen=True, repr=False)
class Outcome(Result):
    """What a job found, and where its `report` is. `fits` are by kind."""

    fits: Mapping[str, Fit]
    evaluation: Evaluation
    equilibria: Sequence[Any]
    adaptation: Any
    report: Path

    @property
    def simulated(self) -> bool:
        return any(part.simulated for part in self._parts)

    @property
    def _parts(self) -> list[Any]:
        yields = [found for found in self.equilibria if isinstance(found, Result)]
        return [*self.fits.values(), self.evaluation, *yields, *filter(None, [self.adaptation])]

    def checks(self) -> list[Check]:
        """Of every part. One that a later part inherits is listed once."""
        return list({check.message: check for part in reversed(self._parts) for check in part.checks()}.values())

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.evaluation.tables()

    def _title(self) -> str:
        return self.evaluation._title()

    def headlines(self) -> list[str]:
        lines: list[str] = []
        for part in self._parts:
            brief = part.brief(self.evaluation.region) if isinstance(part, Fit) else part.brief()
            lines += brief.values() or part.headlines()[:1]
        return lines


def decide(
    scenario: Scenario, fits: Sequence[Fit], folder: PathLike, record: Mapping[str, Any] | None = None, **running: Any
) -> Outcome:
    """Everything that the scenario asks for, and its folder. `running` is `cores`, `progress` and `scheduler`."""
    announce("\n".join(scenario.remarks), bool(scenario.remarks))
    result, equilibria = scenario.evaluate(**running), scenario.equilibria(**running)
    adaptation = scenario.adaptation(**running)
    report = write(result, folder, fits=fits, equilibria=equilibria, adaptation=adaptation, record=record)
    return Outcome({fit.kind: fit for fit in fits}, result, equilibria, adaptation, report)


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
    for planned in plan.fits:
        own = Path(folder) / planned.kind
        if (fit := stored[planned.kind]) is not None:
            announce(f"Reusing the {planned.kind} fit: its data and settings have not changed.", progress)
            reused.append(planned.kind)
        else:
            announce("\n".join([f"The {planned.kind} fit:", *planned.table.remarks]), progress)
            write(fit := planned.run(fits, cores=cores, progress=progress), own)
        fits.append(fit)
    scenario = joined(plan.scenario_path, plan.scenario, fits)
    return decide(scenario, fits, folder, plan.record(reused), cores=cores, scheduler=scheduler, progress=progress)
