"""Whether the advice holds with half of an input that fits tend to overstate, and that makes harvest look safer."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from turkeyest.core.checks import Check
from turkeyest.core.estimates import chance, percent
from turkeyest.core.progress import announce
from turkeyest.decision.evaluation import Evaluation
from turkeyest.decision.question import Question
from turkeyest.simulator.options import Population

_COSTLY = 0.1  # of the best expected utility


def _is_fitted(population: Population, name: str) -> bool:
    value = population.inputs.get(name)
    return value is not None and bool(getattr(value, "fit", None)) and bool(value.values.std() > 1e-12)


def _halved(population: Population, name: str) -> Population:
    if not _is_fitted(population, name):
        return population
    return population.changed(**{name: replace(population.inputs[name], values=population.inputs[name].values / 2)})


def _verdict(name: str, why: str, result: Evaluation, other: Evaluation) -> Check:
    ours, theirs = result.recommended(), other.recommended()
    before, after = (one.decision().sel(alternative=ours) for one in (result, other))
    left = other._metrics["mean"].sel(metric="abundance")
    bolder = bool(left.sel(alternative=ours) < left.sel(alternative=theirs))
    said = f"{why} With half as much {name},"
    instead = f" {theirs} would then be the advice." * bolder
    if result.risk and not after["acceptable"] and (before["acceptable"] or bolder):
        risks = " to ".join(f"{one['risk']:.1%} \u00b1 {one['risk_mcse']:.1%}" for one in (before, after))
        limit = percent(result.risk.chance)
        return Check(name, "warn", f"{said} the risk of {ours} goes from {risks}, over the limit of {limit}.{instead}")
    if bolder and (loss := 1 - float(after["relative_utility"])) > _COSTLY:
        return Check(name, "warn", f"{said} {ours} would lose {percent(loss)} of the best expected utility.{instead}")
    if theirs == ours:
        risk = f", at a risk of {chance(float(after['risk']))}" if result.risk else ""
        return Check(name, "pass", f"{said} the advice is the same{risk}.")
    return Check(name, "pass", f"{said} the advice would be {theirs}, but {ours} would do little harm.")


def examine(question: Question, result: Evaluation, again: Callable[[Question], Evaluation]) -> Iterator[Check]:
    """`again` compares the same alternatives for another question. An input that the user has set is left alone."""
    if result.grid or (len(result.alternatives) == 1 and not result.risk):
        return
    populations, levers = question.populations, {name for option in result.alternatives for name in option.levers}
    reasons = {
        name: spec.overstated
        for population in populations
        for name, spec in population.model.inputs.items()
        if spec.overstated and name not in levers and _is_fitted(population, name)
    }
    for name, why in reasons.items():
        announce(f"Simulating again with half as much {name}.", question.settings.progress)
        yield _verdict(name, why, result, again(replace(question, populations=[_halved(p, name) for p in populations])))
