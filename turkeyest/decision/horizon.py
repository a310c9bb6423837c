"""A short horizon rewards running a population down, because the loss comes after its end. So look beyond it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import percent, years_in_words
from turkeyest.decision.question import Question
from turkeyest.simulator import choice
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.projection import UserCodeError

LONG_RUN = 30  # years
_LEAST_LEFT = 0.5


def far_sighted(question: Question, options: Sequence[Alternative]) -> Question:
    """The question over the long run. A user's own model keeps its horizon, which may be part of its problem, and so
    does a rule or a utility of theirs that stops there. A goal has its own."""
    if question.utility.goal or question.utility.is_reset or question.settings.years >= LONG_RUN:
        return question
    if not all(p.model.has_long_run for p in question.populations):
        return question
    longer = question.changed(years=LONG_RUN)
    try:
        longer.changed(draws=2, engine="numpy").simulator(options).outcomes(["utility"])
    except UserCodeError:
        return question
    return longer


@dataclass(frozen=True)
class LongRun:
    """By (scenario, alternative): what each would come to if it were kept up, and which is `chosen` then."""

    too_risky: np.ndarray
    ruled_out: np.ndarray
    chosen: np.ndarray
    final_abundance: np.ndarray

    @property
    def mines(self) -> np.ndarray:
        """The safest is never ruled out, since one must rank first, but it too may run the population down."""
        return self.ruled_out | self.too_risky


def long_run(
    question: Question,
    options: Sequence[Alternative],
    points: Mapping[str, np.ndarray],
    barred: np.ndarray | None = None,
) -> LongRun | None:
    """Rules out an alternative that would break the risk limit, or hold fewer animals than the one that is best over
    the long run. Those that are `barred` stay so. `None` where there is no need to look."""
    if (len(options) == 1 and points and not question.risk) or (longer := far_sighted(question, options)) is question:
        return None
    names = ["abundance", "final_abundance", *["risk"] * bool(question.risk), "utility"]
    found = longer.simulator(options, points).run(names, question.settings.scheduler, barred)
    means = dict(zip(names, np.moveaxis(found["performance"][..., 0], -1, 0), strict=True))
    chosen = choice.best(found["allowed"], means["utility"])
    ruled_out = choice.mines(found["allowed"], means["utility"], means["abundance"])
    too_risky = means["risk"] > question.risk.chance if question.risk else np.zeros_like(chosen)
    return LongRun(too_risky, ruled_out, chosen, means["final_abundance"])


def verdict(found: LongRun, options: Sequence[Alternative], years: int, final_abundance: np.ndarray) -> Check:
    """`final_abundance` is the mean at the end of the short horizon."""
    message = (
        f"A horizon of {years_in_words(years)} could reward running the population down, so {LONG_RUN} were run too. "
    )
    where = " in some scenarios" * (len(found.chosen) > 1)
    if found.too_risky.all(axis=1).any():
        return Check(
            "horizon", "fail", f"{message}Over those, no alternative keeps the risk limit{where}. Try less harvest."
        )
    left = float(np.min((found.final_abundance[found.chosen] + 1e-9) / (final_abundance[found.chosen] + 1e-9)))
    if left < _LEAST_LEFT:
        message += f"Even the best then leaves only {percent(left)} as many animals{where}. Try less harvest."
        return Check("horizon", "warn", message)
    names = listing([option.name for a, option in enumerate(options) if found.ruled_out[:, a].any()], 4)
    return Check("horizon", "pass", message + (f"That rules out {names}{where}." if names else "It rules out none."))
