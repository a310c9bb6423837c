"""What every analysis of a harvest starts from: the populations, what is valued and risked, and the settings."""

import collections
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError, listing, require_choice, require_whole
from turkeyest.core.estimates import place
from turkeyest.populations.model import CAPACITY
from turkeyest.simulator.goal import Goal
from turkeyest.simulator.inputs import Inputs
from turkeyest.simulator.limit import Limit
from turkeyest.simulator.options import MOST_ALTERNATIVES, Alternative, Population, alternatives
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.runs import Simulation, Simulator, require_feasible
from turkeyest.simulator.utilities import Utility, fall_utility, find_utility, goal_utility


def require_distinct(what: str, names: Sequence[Any]) -> None:
    if repeated := [name for name, count in collections.Counter(names).items() if count > 1]:
        raise InputError(f"Two {what} are both {listing(repeated)}. Make each one different, or give it another name.")


def listed(given: Sequence[Alternative] | Mapping[str, Any]) -> list[Alternative]:
    """From a list of alternatives, or the arguments of `alternatives`."""
    options = alternatives(**given) if isinstance(given, Mapping) else list(given)
    if not all(isinstance(option, Alternative) for option in options):
        raise InputError("The alternatives must be a list of Alternatives, or a mapping such as {'fall': [0, 0.02]}.")
    require_whole("The number of alternatives", len(options), 1, MOST_ALTERNATIVES)
    require_distinct("alternatives", [option.name for option in options])
    return options


def usual_years(populations: Sequence[Population]) -> int:
    return max(population.model.horizon for population in populations)


@dataclass(frozen=True)
class Question:
    populations: list[Population]
    utility: Utility
    risk: Risk | None
    settings: Simulation
    limit: Limit | None = None
    often: bool = False  # whether so many like it are run that compiling pays

    @classmethod
    def of(cls, population: Any, utility: Any, risk: Risk | None, simulation: Mapping[str, Any]) -> "Question":
        """From a user's arguments. Without `risk`, a model's own floor and limits hold with a chance of 10%."""
        for name in simulation:
            require_choice("option", name, [field.name for field in fields(Simulation)])
        populations = list(population) if isinstance(population, list | tuple) else [population]
        if not all(isinstance(p, Population) for p in populations):
            raise InputError("This needs a Population, or a list of them.")
        if not sum(p.weight for p in populations) > 0:
            raise InputError("At least one population needs a weight above 0.")
        require_distinct("populations", [p.name for p in populations])
        chosen = find_utility(utility or populations[0].model.utility, populations[0].model.threshold)
        for p in populations:
            require_choice("model output for the value grid:", chosen.counts or "abundance", p.model.outputs)
        limited = any(p.model.limits for p in populations)
        if risk is not None and not (isinstance(risk, Risk) and (risk.below or limited)):
            raise InputError(f"risk must be a turkeyest.Risk with a floor above 0, not {risk!r}.")
        floor = max(p.model.floor for p in populations)
        usual = Risk(floor, "start") if limited or floor else None
        return cls(populations, chosen, risk or usual, Simulation(**{"years": usual_years(populations), **simulation}))

    @classmethod
    def with_goal(
        cls, population: Any, goal: Goal | None, utility: Any, risk: Risk | None, simulation: Mapping[str, Any]
    ) -> "Question":
        """A herd that is given neither a goal nor a utility is to be held level. Without `risk`, the floor is a share
        of its start or of its goal, whichever is less."""
        question = cls.of(population, utility, risk, simulation)
        if goal is None and utility is None and all(p.model.steered_by for p in question.populations):
            goal = Goal(0.0, question.settings.years)
        if goal is None:
            return question
        if not isinstance(goal, Goal):
            raise InputError(f"goal must be a turkeyest.Goal, such as Goal(change=-0.2, years=5), not {goal!r}.")
        if utility is not None:
            raise InputError("A goal takes the place of a utility. Give only one of the two.")
        if simulation.get("years", goal.years) != goal.years:
            raise InputError(f"The goal is for {goal.years} years, and years is {simulation['years']}. Leave that out.")
        if risk is None and question.risk:
            risk = replace(question.risk, below=round(question.risk.below * min(1 + goal.change, 1), 6))
        return replace(question, utility=goal_utility(goal), risk=risk).changed(years=goal.years)

    @classmethod
    def asked(
        cls,
        population: Any,
        is_open: bool,
        goal: Goal | None = None,
        utility: Any = None,
        risk: Risk | None = None,
        limit: Limit | None = None,
        **simulation: Any,
    ) -> "Question":
        """If the question `is_open`, with no alternatives, a limit by itself asks for the largest fall harvest."""
        if not isinstance(limit, Limit | None):
            raise InputError(f"limit must be a turkeyest.Limit, such as Limit(rate=0.02, chance=0.9), not {limit!r}.")
        utility = fall_utility() if limit and is_open and goal is None and utility is None else utility
        return replace(cls.with_goal(population, goal, utility, risk, simulation), limit=limit)

    def of_one(self, population: Population) -> "Question":
        alone = population.changed()
        alone.weight = 1.0
        return replace(self, populations=[alone])

    @property
    def reference(self) -> str:
        """What `carrying_capacity` is, in words."""
        fitted = [getattr(p.inputs.get("carrying_capacity"), "fit", None) for p in self.populations]
        words = {p.model.reference if fit else CAPACITY for p, fit in zip(self.populations, fitted, strict=True)}
        return " or ".join(sorted(words))

    @property
    def outlook(self) -> str:
        """What the fits take the future to be like. Rivals that differ in that, or in their region, are named."""
        said = {p.name: (p._region, p._outlook) for p in self.populations}
        if len({region for region, _ in said.values() if region}) < 2 and len({own for _, own in said.values()}) < 2:
            return self.populations[0]._outlook
        return " ".join(
            f"Population {name} is of {place(region) if region else 'the fit'}. {own}".strip()
            for name, (region, own) in said.items()
            if region or own
        )

    @property
    def scope(self) -> list[str]:
        """For a tool that has no `Evaluation` to say it: one line on the region and the future, if a fit gave any."""
        regions = {p._region for p in self.populations} - {None}
        where = [f"This is for {place(region)}." for region in regions if region and len(regions) == 1]
        return [said] if (said := " ".join([*where, self.outlook]).strip()) else []

    @property
    def at_risk(self) -> str:
        return self.risk.in_words([p.model for p in self.populations], self.reference) if self.risk else ""

    def changed(self, **simulation: Any) -> "Question":
        return replace(self, settings=replace(self.settings, **simulation))

    def simulator(self, options: Sequence[Alternative], points: Mapping[str, np.ndarray] | None = None) -> Simulator:
        """`points` gives some inputs a value in each scenario."""
        s, scenarios = self.settings, max(map(len, (points or {}).values()), default=1)
        require_feasible(len(self.populations), scenarios, len(options), s)
        rivals = [Inputs(p, options, points or {}, s.seed, s.draws, s.engine != "numpy") for p in self.populations]
        return Simulator(rivals, scenarios, self.utility, s, self.risk, often=self.often)
