"""A study file, read and checked: its fits, which of them can be reused, and the record of a run."""

import contextlib
import hashlib
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from turkeyest._version import __version__
from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.files import PathLike
from turkeyest.estimators.catalogue import ESTIMATORS, usual_population
from turkeyest.estimators.declaration import Tables
from turkeyest.inference.fit import Fit
from turkeyest.inference.options import deal
from turkeyest.inference.storage import FILE_NAME, read_tree
from turkeyest.jobs.study_file import study_form
from turkeyest.populations.catalogue import find_model
from turkeyest.populations.links import EFFORT
from turkeyest.populations.model import Model
from turkeyest.scenarios.advising import Extras, asked_in, require_one_scenario
from turkeyest.scenarios.linking import chosen_model, load
from turkeyest.scenarios.scenario import file_options, goal_of, naming
from turkeyest.scenarios.scenario_file import ScenarioFile
from turkeyest.scenarios.toml_file import parse, read_text
from turkeyest.simulator.monitoring import MONITORING
from turkeyest.simulator.rules import RULE_LEVERS
from turkeyest.simulator.runs import Simulation
from turkeyest.simulator.seasons import lever_names, seasons, stated_inputs
from turkeyest.simulator.settling import past_inputs
from turkeyest.simulator.trend import TREND
from turkeyest.tables.records import FILE_OPTIONS
from turkeyest.tables.text import read_bytes
from turkeyest.tables.tidy import Table

RECORD_FORMAT = 1
_LIBRARIES = ("pymc", "pytensor", "nutpie", "arviz-stats", "numba", "numpy", "scipy", "pandas", "xarray")


def _digests(folder: Path, names: Sequence[str | None]) -> dict[str, str]:
    return {name: hashlib.sha256(read_bytes(folder / name)).hexdigest() for name in names if name}


@dataclass(frozen=True)
class PlannedFit:
    """`written` is its table in the study file. `fingerprint` changes with its files, its settings or our version."""

    kind: str
    table: Table
    options: dict[str, Any]
    written: dict[str, Any]
    digests: dict[str, str]
    fingerprint: str
    takes: dict[str, str]  # each option that is another fit of the study, and that one's kind
    model: Model | None  # that it will feed, if that depends on its records

    def stored_in(self, folder: Path) -> Fit | None:
        with contextlib.suppress(InputError):  # absent or damaged, so it is made again
            if read_tree(folder).attrs.get("fingerprint") == self.fingerprint:
                return load(folder)
        return None

    def run(self, earlier: Sequence[Fit] = (), **running: Any) -> Fit:
        taken = {name: fit for name, kind in self.takes.items() for fit in earlier if fit.kind == kind}
        fit = ESTIMATORS[self.kind].fit(self.table, **self.options | taken, **running)
        fit.tree.attrs["fingerprint"] = self.fingerprint
        return fit


def _plan(kind: str, written: dict[str, Any], folder: Path, earlier: Mapping[str, PlannedFit]) -> PlannedFit:
    """Read the records and lay out the model, so that a fault shows before any long work."""
    estimator, options = ESTIMATORS[kind], dict(written)
    files = [name for name in ("file", *FILE_OPTIONS) if name in options]
    takes = {name: other for name, other in estimator.takes_fits.items() if options.get(name) == other in earlier}
    stored = [name for name in estimator.takes_fits if name in options and name not in takes]
    options |= {name: folder / options[name] for name in (*files, *stored)}
    for name, form in estimator.study_keys.items():
        if isinstance(form, Tables) and name in options:
            options[name] = [form.make(**keys) for keys in options[name]]
    table, settings, sampling = deal(options.pop("file"), options, estimator.read, estimator.settings)
    design = None if takes else estimator.design(table, settings)  # otherwise known only when those fits are
    fits = [f"{written[name]}/{FILE_NAME}" if options[name].is_dir() else written[name] for name in stored]
    digests = _digests(folder, [*(written[name] for name in files), *fits])
    inputs = [__version__, kind, written, digests, *(earlier[other].fingerprint for other in takes.values())]
    fingerprint = hashlib.sha256(json.dumps(inputs, sort_keys=True, default=str).encode()).hexdigest()
    kept = {name: value for name, value in options.items() if name in {**vars(settings), **vars(sampling)}}
    return PlannedFit(kind, table, kept, written, digests, fingerprint, takes, getattr(design, "projected", None))


def _require_known_inputs(file: ScenarioFile, usual_model: Model, columns: Sequence[str]) -> None:
    """The spelling of the scenario's keys, which would otherwise be checked only after the fits.

    Any of the records' `columns` may turn out to be a lever.
    """
    for table in file.population:
        model = chosen_model(table.model, usual_model)
        known = [*model.inputs, *past_inputs(model), *MONITORING, *TREND, *sorted(RULE_LEVERS)]
        known += [*lever_names(model, {}), *stated_inputs(model)]
        known += [prefix + column for prefix in seasons(model) for column in columns if prefix + column not in known]
        named = [name for option in file.alternative for name in (*option.inputs, *option.effects)]
        for name in (*table.inputs, *file.harvest, *file.monitoring, *file.grid, *named):
            require_choice("input", name, [*known, "rule"])
    Simulation(**file.simulation.model_dump(exclude={"metrics"}))


def _require_use(file: ScenarioFile, only: PlannedFit) -> None:
    """If no model takes anything from a study's only fit unasked, the study has to ask."""
    if (estimator := ESTIMATORS[only.kind]).on_request is None:
        return
    table, settings, _ = deal(only.table, only.options, estimator.read, estimator.settings)
    offers = estimator.on_request(estimator.design(table, settings))
    shared = {name: value for name, value in (file.harvest | file.monitoring).items() if name not in RULE_LEVERS}
    for population in file.population:
        inputs = population.inputs | shared
        asked = {name: value["fit"] for name, value in inputs.items() if isinstance(value, dict) and "fit" in value}
        for name, quantity in asked.items():
            require_choice(f"quantity for {name}:", quantity, offers)
        if not asked:
            name = "spring" if "harvest_rate" in offers[0] else "hen_survival"
            raise InputError(
                f"The scenario takes nothing from [{only.kind}]. Say in [population] what to take, as in {name} = "
                f'{{ fit = "{offers[0]}" }}. For the rates alone, run `turkeyest fit {only.kind}`.'
            )


@dataclass(frozen=True)
class Study:
    path: Path
    fits: list[PlannedFit]
    scenario_path: Path
    scenario: ScenarioFile
    _texts: dict[str, str]
    _inputs: dict[str, str]

    def record(self, reused: Sequence[str]) -> dict[str, Any]:
        """What it takes to repeat the run: the files' text or SHA-256, every seed, and the versions."""
        versions = {"turkeyest": __version__, "python": platform.python_version()}
        return {
            "format": RECORD_FORMAT,
            "text": self._texts,
            "sha256": self._inputs,
            "fits": {fit.kind: {**fit.written, "reused": fit.kind in reused} for fit in self.fits},
            "simulation": self.scenario.simulation.model_dump(),
            "versions": versions | {name: version(name) for name in _LIBRARIES},
        }


def read_study(path: PathLike) -> Study:
    path = scenario_path = Path(path)
    file = parse(path, study_form())
    kinds = [kind for kind in ESTIMATORS if getattr(file, kind)]
    scenario: ScenarioFile = file
    if file.scenario is not None:
        if own := sorted(file.model_fields_set & set(ScenarioFile.model_fields) - {"format"}):
            raise InputError(f"{path} names a scenario file, and has a [{own[0]}] table too. Move it to that file.")
        scenario = parse(scenario_path := path.parent / file.scenario, ScenarioFile)
    if file.seed is not None and "seed" not in scenario.simulation.model_fields_set:
        scenario.simulation = scenario.simulation.model_copy(update={"seed": file.seed})
    with naming(scenario_path):
        others = [scenario.utility.file, scenario.advice.map, scenario.adaptive.series if scenario.adaptive else None]
        inputs = _digests(scenario_path.parent, others)
    fits: dict[str, PlannedFit] = {}
    taken = {other for kind in kinds for other in ESTIMATORS[kind].takes_fits.values()}
    for kind in sorted(kinds, key=lambda kind: kind not in taken):
        written = {"seed": 1 if file.seed is None else file.seed} | getattr(file, kind).model_dump(exclude_none=True)
        with naming(f"{path}, [{kind}]"):
            fits[kind] = _plan(kind, written, path.parent, fits)
        inputs |= fits[kind].digests
    with naming(scenario_path):
        usual = next(filter(None, (fit.model for fit in fits.values())), find_model(usual_population(kinds)))
        if "years" not in scenario.simulation.model_fields_set:
            horizon = max(chosen_model(own.model, usual).horizon for own in scenario.population)
            years = goal.years if (goal := goal_of(scenario)) else horizon
            scenario.simulation = scenario.simulation.model_copy(update={"years": years})
        frames = [fit.table.frame for fit in fits.values()]
        columns = [name for fit in fits.values() for name in (*fit.table.others, EFFORT) if name in fit.table.frame]
        _require_known_inputs(scenario, usual, list(dict.fromkeys(columns)))
        file_options(scenario_path, scenario)
        if scenario.advice.by_region:
            require_one_scenario(scenario)
        regions = [str(name) for frame in frames if "region" in frame for name in frame["region"].unique()]
        Extras.of(list(dict.fromkeys(regions)), asked_in(scenario.advice, scenario_path.parent))
        if len(kinds) == 1:
            _require_use(scenario, fits[kinds[0]])
    texts = {path.name: read_text(path)} | ({file.scenario: read_text(scenario_path)} if file.scenario else {})
    return Study(path, list(fits.values()), scenario_path, scenario, texts, inputs)
