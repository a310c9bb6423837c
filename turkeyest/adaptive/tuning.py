"""The settings of a rule that give the most utility within a risk limit."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from turkeyest.adaptive.evolution import evolve
from turkeyest.adaptive.scoring import Finding, losses, scored, training
from turkeyest.core.checks import Check
from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import chance, figure
from turkeyest.core.progress import counting
from turkeyest.decision import caution
from turkeyest.decision.question import Question
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.rules import RULES, Rule, find_rule

Bounds = Mapping[str, tuple[float, float]]

_CANDIDATES, _GENERATIONS_PER_LEVER = 20, 6
_OF_CAPACITY = {
    "ramp_low": 1.0,
    "ramp_high": 1.5,
    "threshold": 0.5,
    "permits": 0.15,
    "quota": 0.2,
    "spring_threshold": 0.2,
}


@dataclass(frozen=True, repr=False)
class Tuned(Finding):
    """`alternative` has the best settings found, and `table` its score on random numbers that the search never saw."""

    alternative: Alternative


def default_bounds(question: Question, rule: Rule) -> dict[str, tuple[float, float]]:
    """Levers are in animals, which an agency can count, and not in shares of a K that only the simulation knows."""
    simulator = training(question).simulator([Alternative("as it is")])
    capacities = [np.median(inputs.base(slice(0, 1), slice(None))["carrying_capacity"]) for inputs in simulator.rivals]
    model, capacity = question.populations[0].model, float(simulator.weights @ capacities)
    if "fall" not in model.inputs or set(rule.inputs) - set(_OF_CAPACITY):
        raise InputError(f"Say what to tune in model '{model.name}', as in levers={{'spring': (0, 0.6)}}.")
    bounds = {"fall": (0.0, 0.6)} if rule.uses_rate else {}
    bounds |= {"antlerless_ratio": (0.0, 2.0)} if "antlerless_ratio" in model.inputs else {}
    return bounds | {name: (0.0, _OF_CAPACITY[name] * capacity) for name in rule.inputs}


def _rounded(values: np.ndarray) -> np.ndarray:
    """To three digits, so that what is reported is what was scored."""
    return np.array([float(f"{value:.3g}") for value in values])


def search(
    question: Question,
    start: Alternative,
    bounds: Bounds,
    show: bool = False,
    hints: Sequence[Mapping[str, float]] = (),
) -> Alternative:
    """Differential evolution on the training numbers.

    If `start` sets every lever, the first candidates are it, any `hints`, and then its neighbours.
    """
    names, (lower, upper) = list(bounds), np.array(list(bounds.values()), float).T
    rest = replace(start, levers={name: value for name, value in start.levers.items() if name not in bounds})
    train = training(question, [replace(rest, levers={**rest.levers, **dict(zip(names, lower, strict=True))})])
    rng, generations = np.random.default_rng(train.settings.seed), _GENERATIONS_PER_LEVER * len(names)
    first = lower + (upper - lower) * rng.permuted(np.tile(np.linspace(0, 1, _CANDIDATES), (len(names), 1)), axis=1).T
    if set(names) <= set(start.levers):
        known = np.array([[levers[name] for name in names] for levers in (start.levers, *hints)])
        first = known[0] * np.exp(rng.normal(0, 0.2, first.shape)) + rng.normal(0, 0.02, first.shape) * (upper - lower)
        first[: len(known)] = known

    def settings(candidates: np.ndarray) -> dict[str, np.ndarray]:
        cleaned = np.where(np.abs(candidates) < 1e-9 * (upper - lower)[:, None], 0, candidates)  # rounding error
        return {name: np.clip(_rounded(row), *bounds[name]) for name, row in zip(names, cleaned, strict=True)}

    with counting(f"Tuning {start.name}", generations + 1, show) as advance:

        def loss(candidates: np.ndarray) -> np.ndarray:
            advance()
            return losses(train, [rest], settings(candidates.T))[:, 0]

        best = evolve(loss, first, (lower, upper), generations, rng)
    found = {name: float(values[0]) for name, values in settings(best[:, None]).items()}
    if {"ramp_low", "ramp_high"} <= set(found):
        found["ramp_high"] = max(found["ramp_high"], found["ramp_low"])  # the same step either way
    return replace(rest, levers={**rest.levers, **found})


def best_ramp(question: Question, fixed: Alternative, name: str, show: bool) -> Alternative:
    """Start from the best fixed rate, and from ramps that give that rate at the abundance which it leads to."""
    usual, rate = float(scored(training(question), [fixed])[0]["abundance"].iloc[0]), fixed.levers["fall"]
    hints = [
        {
            **fixed.levers,
            "fall": more * rate * (high - low) / (1 - low),
            "ramp_low": low * usual,
            "ramp_high": high * usual,
        }
        for low, high, more in itertools.product((0.0, 0.4, 0.7), (1.0, 1.2, 1.5), (1.0, 1.15))
    ]
    flat = Alternative(name, {**fixed.levers, "ramp_low": 0.0, "ramp_high": 0.0}, "ramp")
    return search(question, flat, default_bounds(question, RULES["ramp"]), show, hints)


def best_fixed(question: Question, show: bool) -> Alternative:
    return search(question, Alternative("best fixed rate"), default_bounds(question, RULES["proportional"]), show)


def best_of(question: Question, rule: Any, levers: Bounds | None) -> tuple[Alternative, Bounds]:
    """The rule at its best, and the bounds that were searched."""
    chosen, show = find_rule(rule), question.settings.progress
    bounds, name = dict(levers or default_bounds(question, chosen)), f"tuned {chosen.name}"
    for lever, ends in bounds.items():
        if not (isinstance(ends, list | tuple) and len(ends) == 2 and all(map(is_number, ends)) and ends[0] < ends[1]):
            raise InputError(f"Give the range of {lever} as (lowest, highest), not {ends!r}.")
    if chosen is RULES["ramp"] and not levers:
        return best_ramp(question, best_fixed(question, show), name, show), bounds
    return search(question, Alternative(name, {}, chosen), bounds, show), bounds


def settings_in_words(option: Alternative) -> str:
    shown = {name: f"{value:,.6g}" if is_number(value) else value for name, value in option.levers.items()}
    return ", ".join(f"{name} {value}" for name, value in shown.items())


def at_bounds(option: Alternative, bounds: Bounds) -> list[Check]:
    edges = [
        f"{name} = {figure(option.levers[name])}"
        for name, (lower, upper) in bounds.items()
        if option.levers[name] > upper - 0.01 * (upper - lower) or 0 < option.levers[name] == lower
    ]
    message = f"For {option.name}, {listing(edges)} lies at the edge of the search, so a little more may be had beyond."
    return [Check("tuning_range", "warn", message)] * bool(edges)


def tune(
    population: Any,
    rule: Any = "ramp",
    levers: Bounds | None = None,
    *,
    utility: Any = None,
    risk: Risk | None = None,
    **simulation: Any,
) -> Tuned:
    """Find the settings of `rule` with the most expected utility within `risk`, and score them on fresh numbers.

    `levers` maps each input to tune to its lowest and highest value; a built-in rule has defaults. The other arguments
    are those of `turkeyest.evaluate`.
    """
    question = Question.of(population, utility, risk, simulation)
    best, bounds = best_of(question, rule, levers)
    table, checks, simulated = scored(question, [best])
    row = table.iloc[0]
    closed = "fall" in question.populations[0].model.inputs and not row["fall_harvest"]
    lines = [
        f"The best settings found are {settings_in_words(best)}." + " That means no fall season." * closed,
        f"On fresh random numbers the expected utility is {figure(row['expected_utility'])} \u00b1 "
        f"{figure(row['mcse'])}.",
        *([f"The chance that {question.at_risk} is {chance(row['risk'])}."] if question.risk else []),
        *question.scope,
    ]
    checks += caution.examine(question, [best])
    table = table.drop(columns=table.filter(like="gain").columns).assign(**best.levers)
    return Tuned("tuned", f"The {best.name}", table, lines, checks + at_bounds(best, bounds), simulated, best)
