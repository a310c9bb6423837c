"""How much better than a fixed rate can we do, and what is monitoring worth?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.adaptive.information import information
from turkeyest.adaptive.learning import Learning, from_series, in_simulation
from turkeyest.adaptive.policy import Policy, best_policy, outdone
from turkeyest.adaptive.scoring import Finding, change_in_words, scored, share_in_words
from turkeyest.adaptive.surveys import HALF, PERFECT, Designs, as_now, monitoring
from turkeyest.adaptive.tuning import at_bounds, best_fixed, best_ramp, default_bounds, settings_in_words
from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError
from turkeyest.core.files import PathLike
from turkeyest.core.result import Result
from turkeyest.decision import caution
from turkeyest.decision.question import Question, listed
from turkeyest.simulator.options import Alternative, alternatives
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.rules import RULES


@dataclass(frozen=True, repr=False)
class Adaptation(Result):
    """The parts of `assess`, each with its own `table`. `alternatives` are the fixed rate, the ramp and the policy."""

    strategies: Finding
    alternatives: Sequence[Alternative]
    policy: Policy
    monitoring: Finding
    information: Finding
    learning: Sequence[Learning]

    @property
    def _parts(self) -> list[Finding]:
        return [self.strategies, self.policy, self.monitoring, self.information, *self.learning]

    @property
    def simulated(self) -> bool:
        return any(part.simulated for part in self._parts)

    def checks(self) -> list[Check]:
        return list(dict.fromkeys(check for part in self._parts for check in part.checks()))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for part in self._parts for name, table in part.tables().items()}

    def _title(self) -> str:
        return "Adaptive management"

    def _funding(self) -> str:
        """The surveys and the studies that clearly gain most. Their costs are the agency's to weigh."""
        surveys, studies = self.monitoring.table[1:], self.information.table[1:].query("value > 2 * mcse")[:1]
        better = surveys[(surveys["design"] != PERFECT) & (surveys["gain"] > 2 * surveys["gain_mcse"])]
        found = ["No better survey that was tried gains clearly."]
        if len(better):
            best = better.loc[better["gain"].idxmax()]
            found = [f"Of the changes to the surveys, '{best['design']}' gains most: {change_in_words(best)} utility."]
        for _, row in surveys[surveys["design"] == HALF].iterrows():
            found.append(f"Surveying half as often gives {change_in_words(row)}.")
        for row in studies.itertuples():
            found.append(
                f"Of the studies, one of {row.about} is worth most: at best "
                f"{share_in_words(row.relative_value, row.relative_mcse)} more, under a fixed regulation."
            )
        return " ".join(found)

    def brief(self) -> dict[str, str]:
        answer, _, _, *scope = self.strategies.lines
        found = {"Better than a fixed rate?": " ".join([answer, *scope]), "What to fund": self._funding()}
        updated = [line for part in self.learning if part.evaluation for line in part.lines]
        return found | (
            {"With your series": f"{' '.join(updated)} The rows below are from before the series."} if updated else {}
        )

    def headlines(self) -> list[str]:
        return [line for part in self._parts for line in part.lines]


def _regulations(fixed: Alternative, ramp: Alternative) -> list[Alternative]:
    """What a policy may choose from: the best fixed rate, closure, and steps up to well beyond either tuned rate."""
    rate = fixed.levers["fall"]
    steps = np.linspace(0, 1, 12) ** 1.5 * min(max(3 * rate, ramp.levers["fall"], 0.05), 1)
    levers = {"fall": sorted({rate, *(float(f"{step:.2g}") for step in steps)})}
    if (ratio := fixed.levers.get("antlerless_ratio")) is not None:
        levers["antlerless_ratio"] = sorted({ratio, *(round(max(ratio, 0.2) * times, 1) for times in (0, 0.5, 2, 4))})
    return alternatives(**levers)


def _strategies(question: Question, options: list[Alternative], own: list[Check]) -> Finding:
    table, checks, simulated = scored(question, options)
    ramp, policy = table.iloc[1], table.iloc[2]
    lines = [
        f"Against the best fixed rate, a rate that ramps with the estimate gives {change_in_words(ramp)} utility, and "
        f"the optimal policy {change_in_words(policy)}.",
        *(f"The {option.name} has {settings_in_words(option)}." for option in options[:2]),
        *question.scope,
    ]
    checks += caution.examine(question, options)
    if policy["gain"] < -2 * policy["gain_mcse"]:
        own = [*own, *outdone(question, options[2], options[:1])]
    table = table.assign(settings=[*map(settings_in_words, options[:2]), "see policy.csv"])
    return Finding("strategies", "Rules that respond", table, lines, own + checks, simulated)


def assess(
    population: Any,
    alternatives: Sequence[Alternative] | Mapping[str, Any],
    *,
    designs: Designs | None = None,
    series: PathLike | pd.DataFrame | None = None,
    utility: Any = None,
    risk: Risk | None = None,
    **simulation: Any,
) -> Adaptation:
    """Set the best fixed rate beside a tuned ramp and the optimal policy, and value monitoring and information.

    `alternatives` are the fixed regulations that information would choose between. `designs` is that of
    `value_of_monitoring`, and `series` that of `learn`. The other arguments are those of `turkeyest.evaluate`.
    """
    question, options = Question.of(population, utility, risk, simulation), listed(alternatives)
    if any("fall" not in p.model.inputs for p in question.populations):
        raise InputError(
            "This compares fall seasons, which the model lacks. optimal_policy can choose among its levers."
        )
    learning = [] if series is None else [from_series(question, options, series)]
    valued, show = information(question, options), question.settings.progress
    fixed, bounds = best_fixed(question, show), default_bounds(question, RULES["ramp"])
    ramp = best_ramp(question, fixed, "tuned ramp", show)
    policy = best_policy(question, _regulations(fixed, ramp))
    compared = [fixed, ramp, policy.alternative]
    strategies = _strategies(question, compared, at_bounds(ramp, bounds))
    if len(question.populations) > 1 and as_now(question.populations[0], "survey_sd") > 0:
        learning.insert(0, in_simulation(question, options))
    return Adaptation(strategies, compared, policy, monitoring(question, ramp, bounds, designs), valued, learning)
