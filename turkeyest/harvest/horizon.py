"""A short horizon rewards running a population down, because the loss comes after its end. So look beyond it."""

from collections.abc import Mapping, Sequence

import numpy as np

from turkeyest.checks import Check
from turkeyest.errors import listing
from turkeyest.estimates import years_in_words
from turkeyest.harvest import choice
from turkeyest.harvest.options import Alternative
from turkeyest.harvest.projection import UserCodeError
from turkeyest.harvest.question import Question

LONG_RUN = 30  # years


def far_sighted(question: Question, options: Sequence[Alternative]) -> Question:
    """The question over the long run. A user's own model keeps its horizon, which may be part of its problem, and so
    does a rule or a utility of theirs that stops there."""
    if question.settings.years >= LONG_RUN or not all(p.model.has_long_run for p in question.populations):
        return question
    longer = question.changed(years=LONG_RUN)
    try:
        longer.changed(draws=2, engine="numpy").simulator(options).outcomes(["utility"])
    except UserCodeError:
        return question
    return longer


def mining(question: Question, options: Sequence[Alternative], points: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """(scenario, alternative): whether, kept up for the long run, it would break the risk limit or hold fewer animals
    than the one that is best there. `None` where there is no need to look."""
    if len(options) == 1 or (longer := far_sighted(question, options)) is question:
        return None
    found = longer.simulator(options, points).run(
        ["abundance", *["risk"] * bool(question.risk), "utility"], question.settings.scheduler
    )
    abundance, *_, utility = np.moveaxis(found["performance"][..., 0], -1, 0)
    kept = abundance[choice.best(found["allowed"], utility)][:, None]
    return ~found["allowed"] | (abundance < kept * (1 - 1e-9))


def verdict(ruled_out: np.ndarray, options: Sequence[Alternative], years: int) -> Check:
    names = listing([option.name for a, option in enumerate(options) if ruled_out[:, a].any()], 4)
    message = (
        f"A horizon of {years_in_words(years)} could reward running the population down, so {LONG_RUN} were run too. "
    )
    where = " in some scenarios" * (len(ruled_out) > 1)
    return Check("horizon", "pass", message + (f"That rules out {names}{where}." if names else "It rules out none."))
