"""What to know before relying on one unit's advice, in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from turkeyest.advice import words
from turkeyest.advice.scoring import Trial, Verdict
from turkeyest.core.checks import Check, doubts
from turkeyest.core.distributions import is_number
from turkeyest.core.errors import listing
from turkeyest.core.estimates import chance, percent, years_in_words
from turkeyest.decision import assumptions, caution, regulating
from turkeyest.decision.horizon import LONG_RUN
from turkeyest.decision.question import Question
from turkeyest.decision.steering import MISSED
from turkeyest.simulator.choice import DOOMED, NEGLIGIBLE
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.randomness import BLOCK

_ENDS = 0.05  # of the futures
_DRAWS = 400


def _at_the_edge(options: Sequence[Alternative], at: int) -> Iterator[Check]:
    for name, value in options[at].levers.items():
        tried = {own for option in options if is_number(own := option.levers.get(name))}
        if len(tried) > 2 and is_number(value) and value in {min(tried), max(tried)} - {0, 1}:
            end = "least" if value == min(tried) else "most"
            what = {"fall": "fall harvest", "spring": "spring harvest"}.get(name, name.replace("_", " "))
            yield Check("range", "warn", f"The advice is the {end} {what} that was tried. Try values beyond it.")


def of_choice(
    question: Question, options: Sequence[Alternative], found: Trial, verdict: Verdict, names: Sequence[str]
) -> Iterator[Check]:
    """Of a zone, whose units have these `names`."""
    at, now, risk = verdict.advised, found.now, question.risk

    def where(among: np.ndarray) -> str:
        return f" in {listing(np.array(names)[among], 4)}" * (len(names) > 1)

    if risk and (over := now.risk[:, at] > risk.chance).any():
        rest = "that keeps the limit on the kill also " * bool((now.risk.max(axis=0) <= risk.chance).any())
        yield Check(
            "risk",
            "fail",
            f"No alternative {rest}keeps the risk within {percent(risk.chance)}{where(over)}. The safest is advised.",
        )
    elif risk and found.long_run and (over := found.long_run.risk[:, at] > risk.chance).any():
        yield Check(
            "horizon", "fail", f"If kept up for {LONG_RUN} years, no alternative keeps the risk limit{where(over)}."
        )
    if not risk and (over := now.ended[:, at] > _ENDS).any():
        ended, years = float(now.ended[:, at].max()), years_in_words(question.settings.years)
        said = (
            f"The population{where(over)} dies out within {years} in {chance(ended)} of the futures. Set a risk limit."
        )
        yield Check("extinction", "fail" if ended > DOOMED else "warn", said)
    if question.limit and found.kept is not None and (over := found.kept[:, at] < question.limit.chance).any():
        yield Check("limit", "fail", f"No alternative keeps the limit on the kill{where(over)}. Try less harvest.")
    if len(options) == 1:
        yield Check(
            "only_one", "warn", "Only one alternative was simulated, so nothing was chosen. List others beside it."
        )
    if goal := question.utility.goal:
        reached = float(now.weights @ now.worth[:, at])
        if abs(reached / (1 + goal.change) - 1) > MISSED:
            why = (
                "a nearer alternative breaks a limit"
                if verdict.utility.max() > verdict.utility[at] * (1 + NEGLIGIBLE)
                else "no alternative comes nearer"
            )
            said = f"The advice leaves {percent(reached)} of the population, and the goal is {percent(1 + goal.change)}"
            yield Check("goal", "warn", f"{said}: {why}.")
    elif not question.limit:
        yield from _at_the_edge(options, at)


def of_unit(question: Question, advised: Alternative) -> list[Check]:
    quick, named = question.changed(draws=min(question.settings.draws, _DRAWS)), replace(advised, name="the advice")
    found = regulating.checks(question, advised) + caution.examine(replace(quick, often=False), [named], halving=False)
    for inputs in quick.simulator([named]).rivals:
        base = inputs.base(slice(0, 1), slice(0, BLOCK))
        found += assumptions.of_settling(inputs, base) + assumptions.of_limits(inputs, base)
    return doubts(found)


def short_of_the_most(advised: Alternative, lever: str, most: float) -> list[Check]:
    """Where only a limit was asked for."""
    said = (
        f"The limit on the kill would allow {words.lever(lever, most)}. Less is advised, since that much would be too "
        "risky, or would give a smaller harvest over the years."
    )
    return [Check("short_of_limit", "warn", said)] * bool(advised.levers[lever] < most)
