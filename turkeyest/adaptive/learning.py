"""The weights of rival models, updated by each year's monitoring: in simulation, or from an agency's own series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from turkeyest.adaptive import updating
from turkeyest.adaptive.particles import Particles, guesses
from turkeyest.adaptive.scoring import Finding, carried, losses, share_in_words, training
from turkeyest.adaptive.series import Series, read_series
from turkeyest.adaptive.surveys import as_now
from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import figure, percent
from turkeyest.core.files import PathLike
from turkeyest.core.progress import counting
from turkeyest.core.workers import in_order
from turkeyest.decision.analysis import answer
from turkeyest.decision.evaluation import Evaluation
from turkeyest.decision.question import Question, listed
from turkeyest.simulator.monitoring import MALES, opening
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.projection import each_state
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.rules import RULES, find_rule

_FUTURES, _PARTICLES_FOR_EACH, _YEARS = 100, 500, 30
_PARTICLES, _FEWEST_ANCESTORS = 50_000, 100


@dataclass(frozen=True, repr=False)
class Learning(Finding):
    """`table` has the weights by year. From a series, `populations` are the updated ones and `evaluation` their
    recommendation."""

    populations: Sequence[Population] = ()
    evaluation: Evaluation | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        updated = self.evaluation.tables() if self.evaluation else {}
        kept = ("decision", "decision_with_trend", "quota")
        return super().tables() | {f"updated_{name}": updated[name] for name in kept if name in updated}


def _log_weights(question: Question) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log([population.weight for population in question.populations])


def in_simulation(question: Question, options: Sequence[Alternative]) -> Learning:
    """Let each model in turn be true, under the alternative that is best today, and watch its weight."""
    populations, years = question.populations, min(question.settings.years, _YEARS)
    sd, every = as_now(populations[0], "survey_sd"), int(as_now(populations[0], "survey_every"))
    if len(populations) < 2 or not sd > 0 or any(find_rule(option.rule).menu for option in options):
        raise InputError("Learning in simulation needs rival populations with a survey_sd above 0, and no policy.")
    option = options[int(losses(training(question, options), options)[0].argmin())]
    truths = question.changed(draws=_FUTURES, years=years, burn_in=0).simulator([option])
    guessing = replace(training(question), often=True).changed(draws=_PARTICLES_FOR_EACH).simulator([option])
    group = "males" if as_now(populations[0], "signal") == MALES else None
    with counting("Simulating learning", len(populations), question.settings.progress) as advance:

        def watched(true: int) -> list[tuple[Any, ...]]:
            inputs, rows = truths.rivals[true], []
            rng = np.random.default_rng([question.settings.seed, true])
            run = replace(truths.projections(inputs, slice(0, 1), 0)[0], monitored=False)
            p = SimpleNamespace(**run.inputs)
            start, years_on = run.model.start(p), list(each_state(run))
            sizes = [opening(run.model, p, start), *(outputs[2] for _, outputs in years_on)]
            if group:
                sizes = [sum(state[i] for i in run.model.groups[group]) for state, _ in [(start, ()), *years_on]]
            seen = [np.broadcast_to(size, run.shape)[0] * np.exp(rng.normal(0, sd, _FUTURES)) for size in sizes]
            filters = [
                Particles(guesses(own, _PARTICLES_FOR_EACH), group, seen[0], sd, rng, compiles=guessing.compiled[m][0])
                for m, own in enumerate(guessing.rivals)
            ]
            logs = np.repeat(_log_weights(question)[:, None], _FUTURES, axis=1)
            for year in range(years + 1):
                for m, particles in enumerate(filters if year else ()):
                    particles.advance({})
                    logs[m] += 0 if year % every else particles.weigh(seen[year], sd)
                for population, weight in zip(populations, softmax(logs, axis=0), strict=True):
                    spread = weight.std(ddof=1) / np.sqrt(_FUTURES), *np.quantile(weight, [0.025, 0.5, 0.975])
                    rows.append((inputs.population.name, year, population.name, weight.mean(), *spread))
            advance()
            return rows

        rows = [row for own in in_order(watched, range(len(populations)), truths.workers) for row in own]
    table = pd.DataFrame(rows, columns=["true_model", "year", "model", "weight", "mcse", "lower", "median", "upper"])
    own = table[table["model"] == table["true_model"]].groupby("model", sort=False)
    moves = [
        f"from {percent(first)} to {share_in_words(last, error)} for {name}"
        for name, first, last, error in zip(
            own.groups, own["weight"].first(), own["weight"].last(), own["mcse"].last(), strict=True
        )
    ]
    lines = [f"In {years} simulated years under {option.name}, the true model's mean weight moves {listing(moves)}."]
    return Learning("learning", "Learning which model is right", table, lines, *carried(truths))


def _followed(populations: Sequence[Population], filters: Sequence[Particles]) -> Check:
    thin = [
        population.name
        for population, particles in zip(populations, filters, strict=True)
        if population.weight > updating.LIKELY and np.unique(particles.ancestors).size < _FEWEST_ANCESTORS
    ]
    if not thin:
        return Check("learning", "pass", "Enough guesses of each likely model could follow the series.")
    message = (
        f"Fewer than {_FEWEST_ANCESTORS} of {_PARTICLES:,} guesses of {listing(thin)} could follow the series, so the "
        "weights and the recommendation are rough. The model may not fit."
    )
    return Check("learning", "warn", message)


def _advice(series: Series, evaluation: Evaluation) -> list[str]:
    last, brief = series.rows.dropna(subset="estimate").iloc[-1], evaluation.brief()
    lower, upper = last["estimate"] * np.exp(np.array([-1.96, 1.96]) * last["sd"])
    latest = (
        f"Its last estimate is {figure(last['estimate'])} {series.group or 'animals'} in {last['year']:.0f} (95% "
        f"interval {figure(lower)} to {figure(upper)})."
    )
    later = [brief["If the trend goes on"]] if "If the trend goes on" in brief else []
    return [f"Updated by the series: {brief['Recommendation']}", *later, latest]


def from_series(question: Question, options: Sequence[Alternative], data: PathLike | pd.DataFrame) -> Learning:
    sd, signal = (as_now(question.populations[0], name) for name in ("survey_sd", "signal"))
    series = read_series(data, question.populations, {"males": sd, "abundance": 0 if signal == MALES else sd})
    simulator = (
        training(question).changed(draws=_PARTICLES).simulator([Alternative("as recorded", {}, RULES["proportional"])])
    )
    rows, rng, rivals = series.rows, np.random.default_rng(question.settings.seed), simulator.rivals
    filters = [updating.started(inputs, series, _PARTICLES, rng) for inputs in rivals]
    logs = np.tile(_log_weights(question), (len(rows), 1))
    for m, (particles, inputs) in enumerate(zip(filters, rivals, strict=True)):
        for year, row in enumerate(updating.through(particles, inputs, series)):
            if year and not np.isnan(row.estimate):
                logs[year:, m] += particles.weigh(np.array([row.estimate]), row.sd)[0]
    weights, names = softmax(logs, axis=1), [population.name for population in question.populations]
    updated = [updating.updated(*each, series) for each in zip(rivals, filters, weights[-1], strict=True)]
    examined = updating.examine(rivals, updated, series, question.settings.seed)
    evaluation = answer(replace(question, populations=updated), options, examined=examined)
    table = pd.DataFrame(weights, pd.Index(rows["year"]), pd.Index(names, name="model")).stack().rename("weight")

    scales = [check for each in zip(updated, filters, strict=True) for check in updating.scale(*each, series)]
    checks, simulated = carried(simulator, [_followed(updated, filters), *scales])
    checks += [replace(c, check=f"updated_{c.check}") for c in evaluation.checks() if not c.check.startswith("fit_")]
    moves = [
        f"{name} {percent(now)} (was {percent(was)})"
        for name, was, now in zip(names, weights[0], weights[-1], strict=True)
    ]
    lines = [f"After the series {series.table.name}, to {rows['year'].iloc[-1]}, the weights are: {listing(moves)}."]
    lines = lines * (len(names) > 1) + _advice(series, evaluation)
    found = table.reset_index(), lines, checks, simulated or series.table.simulated, updated, evaluation
    return Learning("weights", "Learning from the series", *found)


def learn(
    populations: Any,
    alternatives: Sequence[Alternative] | Mapping[str, Any],
    series: PathLike | pd.DataFrame | None = None,
    *,
    utility: Any = None,
    risk: Risk | None = None,
    **simulation: Any,
) -> Learning:
    """Update the weights of rival populations by Bayes' rule, a year's estimate at a time.

    With a `series`, the result's `evaluation` is the updated recommendation. Without, each model in turn is simulated
    as the truth, and surveyed as `survey_sd` and `survey_every` say. The other arguments are `turkeyest.evaluate`'s.
    """
    question, options = Question.of(populations, utility, risk, simulation), listed(alternatives)
    return in_simulation(question, options) if series is None else from_series(question, options, series)
