"""`advise`: from fits, with a scenario file or its counterparts in Python, to advice for each of their regions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from turkeyest.advice import assumed, review, running
from turkeyest.advice.advising import Commission
from turkeyest.advice.result import Advice
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.core.files import PathLike
from turkeyest.decision.question import Question, listed
from turkeyest.estimators.catalogue import ESTIMATORS, usual_population
from turkeyest.estimators.supply import Choice
from turkeyest.inference.fit import Fit
from turkeyest.populations.catalogue import find_model
from turkeyest.scenarios.linking import linked, offered, require_fits
from turkeyest.scenarios.scenario import file_options, naming, parts_of
from turkeyest.scenarios.scenario_file import AdviceTable, ScenarioFile
from turkeyest.scenarios.toml_file import parse
from turkeyest.simulator.goal import Goal
from turkeyest.simulator.limit import Limit
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.risk import Risk
from turkeyest.tables.shapes import Shapes, read_shapes

_WORTH_COMPILING = 300  # units times years
_NO_FIT = "The population"
_OF_CHOICE = [field.name for field in fields(Choice)]


def regions_of(fits: Sequence[Fit]) -> list[str]:
    """Those of the fit that counts the animals, or else of the first that has any."""
    ranked = sorted(fits, key=lambda fit: "abundance" not in fit.posterior or not ESTIMATORS[fit.kind].supply)
    return next((fit.regions for fit in ranked if fit.regions), [])


@dataclass(frozen=True)
class Extras:
    """What an `[advice]` table asks for, with its files read, so that a fault shows before any long work."""

    groups: list[tuple[str, list[str]]]
    hinges: Mapping[str, Sequence[float]] | None
    shapes: Shapes | None
    previous: tuple[review.Record, str] | None

    @classmethod
    def of(cls, regions: Sequence[str], asked: Mapping[str, Any]) -> "Extras":
        hinges, file, before = asked.get("hinges", True), asked.get("map"), asked.get("previous")
        if asked.get("map_key") and not file:
            raise InputError("map_key names a property of the map, and there is none. Give the map too.")
        return cls(
            running.grouped(regions, asked.get("zones")),
            None if hinges is False else assumed.ranges(hinges),
            read_shapes(file, regions, asked.get("map_key")) if file else None,
            (review.read(before), Path(before).name or str(before)) if before else None,
        )


def asked_in(table: AdviceTable, folder: Path) -> dict[str, Any]:
    asked = table.model_dump(exclude={"by_region"}, exclude_none=True)
    return asked | {name: folder / asked[name] for name in ("map", "previous") if name in asked}


def require_one_scenario(file: ScenarioFile, region: str | None = None) -> None:
    if region or file.fit.region is not None:
        raise InputError("Advice by region is for every region. Leave out the one that is chosen, or by-region.")
    if other := next((name for name in ("grid", "adaptive", "equilibrium") if getattr(file, name)), None):
        raise InputError(f"[{other}] does not go with advice by region. Run it by itself, for one region or for all.")


def _with_model(inputs: Mapping[str, Any], old: Any, new: str | None) -> dict[str, Any]:
    """Without those of the `old` model that the `new` one lacks."""
    lacking = set(find_model(old).inputs) - set(find_model(new).inputs) if new else set()
    return {name: value for name, value in inputs.items() if name not in lacking}


def _run(
    build: Any, choice: Mapping[str, Any], extras: Extras, options: dict[str, Any], summed: Sequence[str] = ()
) -> Advice:
    running_options = {name: options.pop(name) for name in ("cores", "progress") if name in options}
    if options.pop("scheduler", None) is not None and len(extras.groups) > 1:
        raise InputError("Advice by region runs on this computer's cores. Leave out the scheduler.")
    units = sum(len(members) for _, members in extras.groups)

    def ask(populations: list[Population], is_open: bool) -> Question:
        question = Question.asked(populations, is_open, **options)
        return replace(question, often=units > 1 and units * question.settings.years >= _WORTH_COMPILING)

    commission = Commission(build, ask, choice, extras.hinges, units)
    found = replace(running.advice(commission, extras.groups, shapes=extras.shapes, **running_options), _summed=summed)
    return running.reviewed(found, *extras.previous) if extras.previous else found


def of_file(
    path: Path,
    file: ScenarioFile,
    fits: Sequence[Fit],
    by_region: bool = True,
    region: str | None = None,
    asked: Mapping[str, Any] | None = None,
    **options: Any,
) -> Advice:
    """Unless `by_region`, there is one unit: the `region`, or the one that the file chooses, or all together."""
    with naming(path):
        every, choice = regions_of(fits), file.fit.model_dump()
        asked = asked_in(file.advice, path.parent) | dict(asked or {})
        if by_region:
            require_one_scenario(file, region)
            if not every:
                raise InputError("Advice by region needs a fit that has regions. Add --fit DIR.")
        elif only := [name for name in ("zones", "map") if asked.get(name)]:
            raise InputError(f"{only[0]} is for advice by region. Add --by-region, or by_region = true in [advice].")
        chosen = region or choice["region"]
        units = every if by_region else [str(chosen or (every[0] if len(every) == 1 else ALL if every else _NO_FIT))]
        extras = Extras.of(units, asked)

        def build(unit: str, model: str | None = None, **changes: Any) -> Any:
            own = file
            if model:
                first = file.population[0]
                old = first.model or usual_population(fit.kind for fit in fits)
                table = type(first)(**_with_model(first.inputs, old, model), model=model)
                own = file.model_copy(update={"population": [table], "harvest": _with_model(file.harvest, old, model)})
            parts = parts_of(own, fits, replace(Choice(**choice), region=unit if by_region else chosen, **changes))
            return parts.populations, parts.alternatives

        shared = {name: own for name, own in file_options(path, file).items() if name not in ("grid", "metrics")}
        shared |= {"years": options["goal"].years} if isinstance(options.get("goal"), Goal) else {}
        return _run(build, choice, extras, shared | options, every * (units == [ALL]))


def advise(
    fits: Fit | Sequence[Fit],
    alternatives: Sequence[Alternative] | Mapping[str, Any] | PathLike | None = None,
    *,
    population: Mapping[str, Any] | None = None,
    goal: Goal | None = None,
    utility: Any = None,
    risk: Risk | None = None,
    limit: Limit | None = None,
    zones: Mapping[str, Sequence[Any]] | None = None,
    hinges: bool | Mapping[str, Sequence[float]] | None = None,
    map: PathLike | None = None,
    map_key: str | None = None,
    previous: PathLike | None = None,
    **simulation: Any,
) -> Advice:
    """Advise every region of the fits, as `evaluate` would each one, and find what the advice hinges on.

    `alternatives` are as for `evaluate`, or the path of a scenario file, whose values the other arguments replace.
    `population` has the arguments of `from_fit`, such as `{"hunter_success": "beta(20, 80)"}`. `zones` lists the units
    that share a season, by each zone's name. `hinges` may be false, or give some inputs their least and most. `map`
    is a GeoJSON file of the units, and `map_key` its property that names them. `previous` is last year's folder.
    """
    fits = list(fits) if isinstance(fits, list | tuple) else [fits]  # type: ignore[list-item]
    require_fits(fits)
    asked = {"zones": zones, "hinges": hinges, "map": map, "map_key": map_key, "previous": previous}
    aims = {"goal": goal, "utility": utility, "risk": risk, "limit": limit}
    asked, aims = ({name: value for name, value in own.items() if value is not None} for own in (asked, aims))
    if isinstance(alternatives, str | Path):
        if population:
            raise InputError("With a scenario file, set the population's inputs in its [population] table.")
        path = Path(alternatives)
        return of_file(path, parse(path, ScenarioFile), fits, asked=asked, **aims, **simulation)
    if not (regions := regions_of(fits)):
        raise InputError("Advice by region needs a fit that has regions.")
    inputs = dict(population or {})
    choice = {name: inputs.pop(name) for name in _OF_CHOICE if name in inputs}
    if "region" in choice:
        raise InputError("Advice by region is for every region. Leave region out, or use evaluate for one.")
    usual, options = inputs.pop("model", None), None if alternatives is None else listed(alternatives)  # type: ignore[arg-type]

    def build(unit: str, model: str | None = None, **changes: Any) -> Any:
        offers = offered(fits, Choice(**choice | {"region": unit} | changes))  # type: ignore[arg-type]
        return [linked(model or usual, offers, _with_model(inputs, usual or offers.model, model))], options

    return _run(build, choice, Extras.of(regions, asked), aims | simulation)
