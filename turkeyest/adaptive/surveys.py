"""What more frequent or more precise surveys would gain, once the rule is tuned to make use of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from turkeyest.adaptive.scoring import Finding, change_in_words, scored
from turkeyest.adaptive.tuning import Bounds, best_of, search, settings_in_words
from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.progress import counting
from turkeyest.core.workers import for_each, worker_count
from turkeyest.decision.question import Question
from turkeyest.simulator.inputs import implied, median_of
from turkeyest.simulator.monitoring import MONITORING
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.risk import Risk

NOW, HALF, PERFECT = "as now", "half as often", "every year, without error or lag"
Designs = Mapping[str, Mapping[str, Any]]


def as_now(population: Population, name: str) -> float:
    return median_of((implied(population.inputs) | population.inputs).get(name, MONITORING[name].default), name)


def _usual_designs(population: Population) -> dict[str, dict[str, Any]]:
    every, sd, lag = (as_now(population, name) for name in ("survey_every", "survey_sd", "survey_lag"))
    designs: dict[str, dict[str, Any]] = {HALF: {"survey_every": 2 * every}}
    designs |= {"every year": {"survey_every": 1}} if every > 1 else {}
    designs |= {"half the error": {"survey_sd": sd / 2}} if sd else {"an error of 20%": {"survey_sd": 0.2}}
    designs |= {"no lag": {"survey_lag": 0}} if lag else {}
    perfect = {"survey_every": 1, "survey_sd": 0, "survey_lag": 0, "signal": "estimate"}
    return designs | ({PERFECT: perfect} if every > 1 or sd or lag else {})


def monitoring(question: Question, tuned: Alternative, bounds: Bounds, designs: Designs | None = None) -> Finding:
    """`tuned` is the rule at its best under the present monitoring, and where each other search starts."""
    designs = _usual_designs(question.populations[0]) if designs is None else designs
    if not designs or NOW in designs:
        raise InputError(f"Give at least one design of monitoring, under another name than '{NOW}'.")
    for name in (name for changes in designs.values() for name in changes):
        require_choice("part of a monitoring design", name, MONITORING)
    options = {NOW: replace(tuned, name=NOW)}
    with counting("Valuing monitoring", len(designs), question.settings.progress) as advance:

        def retune(name: str) -> None:
            options[name] = search(
                question, replace(tuned, name=name, levers={**tuned.levers, **designs[name]}), bounds
            )
            advance()

        for_each(retune, list(designs), worker_count(question.settings.cores))
    ordered = [options[name] for name in (NOW, *designs)]
    table, checks, simulated = scored(question, ordered)
    table = table.assign(settings=[settings_in_words(option) for option in ordered]).rename(
        columns={"alternative": "design"}
    )
    changes = "; ".join(f"{row['design']}, {change_in_words(row)}" for _, row in table[1:].iterrows())
    lines = [f"Against the present surveys, the tuned rule gives this utility under others: {changes}."]
    checks = [replace(check, check="monitoring_risk") if check.check == "tuned_risk" else check for check in checks]
    return Finding("monitoring", "The value of monitoring", table, lines, checks, simulated)


def value_of_monitoring(
    population: Any,
    designs: Designs | None = None,
    rule: Any = "ramp",
    levers: Bounds | None = None,
    *,
    utility: Any = None,
    risk: Risk | None = None,
    **simulation: Any,
) -> Finding:
    """Tune `rule` under the population's own monitoring and under each of `designs`, and compare on fresh numbers.

    A design maps a name to the monitoring inputs that it changes, as `{"yearly": {"survey_every": 1}}`. The default
    ones survey half as often, every year, with half the error, and perfectly. The other arguments are `tune`'s.
    """
    question = Question.of(population, utility, risk, simulation)
    return monitoring(question, *best_of(question, rule, levers), designs)
