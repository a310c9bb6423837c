"""From a scenario file and fits to an evaluation."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from turkeyest.core.errors import FitValueError, InputError, require_choice
from turkeyest.core.files import PathLike
from turkeyest.decision.analysis import evaluate
from turkeyest.decision.equilibrium import Equilibrium, equilibrium
from turkeyest.decision.evaluation import Evaluation
from turkeyest.decision.menus import menu
from turkeyest.decision.question import Question, usual_years
from turkeyest.decision.steering import is_set
from turkeyest.decision.sustained import SustainedYield, sustained_yield
from turkeyest.decision.zones import Zone
from turkeyest.estimators.supply import Choice
from turkeyest.inference.fit import Fit
from turkeyest.populations.links import TAGS
from turkeyest.scenarios.linking import Offers, linked, offered, resolved
from turkeyest.scenarios.scenario_file import ScenarioFile, UtilityTable, expanded
from turkeyest.scenarios.toml_file import parse
from turkeyest.simulator.goal import Goal
from turkeyest.simulator.limit import Limit
from turkeyest.simulator.monitoring import MONITORING
from turkeyest.simulator.options import Alternative, Draws, Population, Times, alternatives
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.rules import RULE_LEVERS, find_rule
from turkeyest.simulator.utilities import Utility, linear_utility, threshold_utility, value_grid

_TRAJECTORY_DRAWS, _TRAJECTORY_VALUES = 500, 2_000_000


@contextlib.contextmanager
def naming(path: Path | str) -> Iterator[None]:
    try:
        yield
    except FitValueError:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@dataclass(frozen=True)
class Scenario:
    """A scenario file, read and joined to its fits."""

    path: Path
    populations: list[Population]
    alternatives: list[Alternative]
    remarks: list[str]
    _options: dict[str, Any]
    _equilibrium: dict[str, Any] | None
    _adaptive: dict[str, Any] | None

    def evaluate(self, **options: Any) -> Evaluation:
        """Run it. `options` are those of `turkeyest.evaluate`, and take the place of the file's."""
        options = (
            self._options
            | ({"years": options["goal"].years} if isinstance(options.get("goal"), Goal) else {})
            | options
        )
        room = _TRAJECTORY_VALUES // max(len(self.populations) * len(self.alternatives) * options["years"], 1)
        options.setdefault(
            "trajectories",
            0 if options["grid"] or room < 40 else min(_TRAJECTORY_DRAWS, room, options["draws"]),
        )
        with naming(self.path):
            return evaluate(self.populations, self.alternatives, **options)

    def equilibria(self, **options: Any) -> list[Equilibrium | SustainedYield]:
        """A deer herd's sustained yields. For other models, the yield surface if the file has `[equilibrium]`."""
        asked, found = self._equilibrium, list[Equilibrium | SustainedYield]()
        with naming(self.path):
            for population in self.populations:
                deer = "antlerless_ratio" in population.model.inputs
                if asked and (other := "spring" if deer else "antlerless_ratio") in asked:
                    raise InputError(f"Model '{population.model.name}' has no {other}. Leave it out of [equilibrium].")
                if deer:
                    names = {"fall": "rates", "antlerless_ratio": "ratios", "years": "years"}
                    given = {names[name]: value for name, value in (asked or {}).items()}
                    given |= {"seed": self._options["seed"], "progress": options.get("progress", True)}
                    found.append(sustained_yield(population, **given))
                elif asked is not None:
                    found.append(equilibrium(population, **asked, **options))
        return found

    def adaptation(self, **options: Any) -> Any:
        """The result of `turkeyest.adaptive.assess` if the file has an `[adaptive]` table, and otherwise `None`."""
        if self._adaptive is None:
            return None
        from turkeyest.adaptive.assessment import assess

        shared = {name: value for name, value in self._options.items() if name not in ("grid", "metrics")}
        with naming(self.path):
            return assess(self.populations, self.alternatives, **shared | self._adaptive | options)


def _utility(table: UtilityTable, folder: Path) -> Utility | str | None:
    if table.file is None and table.threshold is None and table.kind != "grid":
        return table.kind
    if table.file is None and table.threshold is not None and table.kind in (None, "threshold", "linear"):
        return (linear_utility if table.kind == "linear" else threshold_utility)(table.threshold)
    if table.kind != "grid" or table.file is None or table.threshold is not None:
        raise InputError('[utility] takes a threshold, or kind = "harvest" alone, or kind = "grid" with a file.')
    return value_grid(folder / table.file)


def goal_of(file: ScenarioFile) -> Goal | None:
    """Its years may be given in either table."""
    if file.goal is None:
        return None
    years = {table.years for table in (file.goal, file.simulation) if "years" in table.model_fields_set}
    if len(years) > 1:
        raise InputError("[goal] and [simulation] have different years. Leave them out of [simulation].")
    if file.adaptive or file.utility.model_fields_set:
        raise InputError(
            f"[goal] does not go with [{'adaptive' if file.adaptive else 'utility'}]. Leave out one of them."
        )
    return Goal(file.goal.change, years.pop() if years else file.goal.years)


def _finds_its_own(file: ScenarioFile, given: list[Alternative], populations: list[Population]) -> bool:
    """A limit, or a herd with a goal, finds its own alternatives, unless the file has some or a rule.

    Any other goal with nothing to try is then refused.
    """
    if file.alternative or len(given) > 1 or given[0].levers or "rule" in file.harvest:
        return False
    steering = {population.model.steered_by for population in populations}
    is_steered = all(steering) and not file.utility.model_fields_set and not {"fall", TAGS, *steering} & set(file.grid)
    is_idle = not (file.grid or any(map(is_set, populations)) or any("spring" in name for name in file.harvest))
    return is_steered or bool(file.limit) or bool(file.goal and is_idle)


def _adaptive(file: ScenarioFile, folder: Path) -> dict[str, Any] | None:
    if file.adaptive is None:
        return None
    if file.grid:
        raise InputError("[adaptive] is for one scenario, and does not go with [grid]. Leave out one of the two.")
    return {"designs": file.adaptive.designs, "series": file.adaptive.series and folder / file.adaptive.series}


def _alternatives(
    file: ScenarioFile, rule: Any, levers: dict[str, Any], quantities: dict[str, Draws]
) -> list[Alternative]:
    """Those that the lists in `[harvest]` make, then those that are named."""
    named_only = (
        file.alternative and not isinstance(rule, list) and not any(isinstance(v, list) for v in levers.values())
    )
    made = [] if named_only else alternatives(rule, **levers)
    for table in file.alternative:
        if table.rule is None and isinstance(rule, list):
            raise InputError(f"The alternative '{table.name}' needs a rule, because [harvest] lists several.")
        own = {name: resolved(name, expanded(name, value), quantities) for name, value in table.inputs.items()}
        if lists := [name for name, value in own.items() if isinstance(value, list)]:
            raise InputError(f"In the alternative '{table.name}', {lists[0]} is a list. Lists belong in [harvest].")
        chosen = find_rule(table.rule or rule)
        shared = {
            name: value for name, value in levers.items() if name in chosen.inputs and not isinstance(value, list)
        }
        made.append(Alternative(table.name, shared | own, chosen, table.effects))
    return made


def read_scenario(path: PathLike, *fits: Fit, region: str | None = None) -> Scenario:
    """Read a scenario file. Inputs that it does not set come from the fits, and then from the model's defaults.

    `region` takes the place of the one in the file's `[fit]` table.
    """
    return joined(Path(path), parse(Path(path), ScenarioFile), fits, region)


def file_options(path: Path, file: ScenarioFile) -> dict[str, Any]:
    """Those of `evaluate`. The years are left to the model, unless the file has them."""
    options = file.simulation.model_dump(exclude={"years"} - file.simulation.model_fields_set) | {
        "utility": _utility(file.utility, path.parent),
        "risk": file.risk and Risk(**file.risk.model_dump()),
        "grid": {name: expanded(name, values) for name, values in file.grid.items()},
    }
    if file.limit and file.adaptive:
        raise InputError("[limit] does not go with [adaptive]. Leave out one of them.")
    options |= {"limit": Limit(**file.limit.model_dump())} if file.limit else {}
    return options | ({"goal": goal, "years": goal.years} if (goal := goal_of(file)) else {})


class Parts(NamedTuple):
    """There are no `alternatives` if they are to be found."""

    populations: list[Population]
    alternatives: list[Alternative] | None
    remarks: list[str]


def parts_of(file: ScenarioFile, fits: Sequence[Fit], choice: Choice) -> Parts:
    offers = offered(fits, choice)
    quantities = offers.quantities
    for name in file.monitoring:
        require_choice("key of [monitoring]", name, MONITORING)
    if twice := sorted(set(file.monitoring) & set(file.harvest)):
        raise InputError(f"{twice[0]} is in both [harvest] and [monitoring]. Leave it out of one.")
    harvest = {
        name: resolved(name, expanded(name, value), quantities)
        for name, value in (file.harvest | file.monitoring).items()
    }
    rule = harvest.pop("rule", "proportional")
    levers = {name: value for name, value in harvest.items() if isinstance(value, list | Times) or name in RULE_LEVERS}
    fixed = {name: value for name, value in harvest.items() if name not in levers}
    populations = [
        _population(table.model, table.inputs, fixed, harvest, offers, table.name, table.weight)
        for table in file.population
    ]
    if twice := sorted(set(file.grid) & {*harvest, *(name for table in file.population for name in table.inputs)}):
        raise InputError(f"{twice[0]} is in [grid] and is also set elsewhere. Leave it out of one.")
    given = _alternatives(file, rule, levers, quantities)
    return Parts(
        populations, None if _finds_its_own(file, given, populations) else given, _overridden(populations, quantities)
    )


def joined(path: Path, file: ScenarioFile, fits: Sequence[Fit], region: str | None = None) -> Scenario:
    with naming(path):
        if not fits and (file.fit.model_fields_set or region):
            raise InputError("[fit] and --region choose from a fit, and none was given. Add --fit DIR.")
        choice = Choice(**file.fit.model_dump())
        populations, given, remarks = parts_of(file, fits, replace(choice, region=region) if region else choice)
        options: dict[str, Any] = {"years": usual_years(populations)} | file_options(path, file)
        if given is None or any(isinstance(value, Times) for one in given for value in one.levers.values()):
            asked = {name: value for name, value in options.items() if name not in ("grid", "metrics")}
            question = Question.asked(populations, given is None, **asked)
            options |= {} if question.utility.goal else {"utility": question.utility}
            given = menu(Zone([question]), given)
        surface: Any = file.equilibrium and {
            name: expanded(name, value) for name, value in file.equilibrium.model_dump(exclude_none=True).items()
        }
        at_rest = None if file.equilibrium is None else surface
        return Scenario(path, populations, given, remarks, options, at_rest, _adaptive(file, path.parent))


def _population(
    model: str | None,
    own: dict[str, Any],
    fixed: dict[str, Any],
    harvest: Sequence[str] | dict[str, Any],
    offers: Offers,
    name: str | None,
    weight: float,
) -> Population:
    for key, value in own.items():
        if key in harvest:
            raise InputError(f"{key} is in both [population] and [harvest]. Leave it out of one.")
        if isinstance(expanded(key, value), list):
            raise InputError(
                f"[population] {key} is a list. Put it in [harvest] to make alternatives, or in [grid] for scenarios."
            )
    if taken := sorted({"name", "weight", "model"} & set(fixed)):
        raise InputError(f"{taken[0]} belongs in [population], not in [harvest].")
    return linked(model, offers, own | fixed, name=name, weight=weight)


def _overridden(populations: Sequence[Population], quantities: dict[str, Draws]) -> list[str]:
    names = dict.fromkeys(
        (name, spec.from_fit)
        for population in populations
        for name, spec in population.model.inputs.items()
        if spec.from_fit in quantities and not isinstance(population.inputs[name], Draws)
    )
    return [
        f"The file sets {name}, in place of the fit's {quantity}. Remove it to use the fit's."
        for name, quantity in names
    ]
