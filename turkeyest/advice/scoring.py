"""How a zone's alternatives do, and which is advised. For a zone of one unit, that is what `evaluate` recommends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from turkeyest.decision import limiting
from turkeyest.decision.horizon import far_sighted
from turkeyest.decision.question import Question
from turkeyest.decision.zones import Zone
from turkeyest.populations.equations import TINY
from turkeyest.simulator import choice, summaries
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.risk import Risk

SHOWN_RISK = Risk(0.5, "start")  # where the user has set no limit
_OUT_OF_REACH = 0.6


@dataclass(frozen=True)
class Scores:
    """Each array ends in the alternative. `worth` is by model: the zone's mean utility or, with a goal, its median
    change. `risk`, `risk_mcse` and `ended` are by unit. `paired` is (alternative, draw), for the errors."""

    worth: np.ndarray
    risk: np.ndarray
    risk_mcse: np.ndarray
    ended: np.ndarray
    abundance: np.ndarray
    paired: np.ndarray
    weights: np.ndarray
    sampled: bool
    shrink: float = 1.0  # of the errors of `paired`

    def corrected(self, few: "Scores", many: "Scores") -> "Scores":
        """These are of few draws. Take off the error that the same draws make in the main case."""

        def scaled(name: str) -> np.ndarray:
            rough, fine = (
                np.average(one.worth, 0, one.weights) if name == "worth" else one.abundance for one in (few, many)
            )
            return np.asarray(getattr(self, name) * np.clip((fine + TINY) / (rough + TINY), 0.8, 1.25))

        # Where every risk is high, only their order counts, and the correction's own noise could upset that.
        can_be_met = self.risk.min(axis=-1, keepdims=True) < _OUT_OF_REACH
        risk = np.clip(self.risk + (many.risk - few.risk) * (self.risk < 1) * can_be_met, 0, 1)
        shrink = float(np.sqrt(few.paired.shape[-1] / many.paired.shape[-1]))
        errors = np.where(self.risk == few.risk, many.risk_mcse, self.risk_mcse * shrink)
        fine = {"worth": scaled("worth"), "abundance": scaled("abundance"), "risk": risk, "risk_mcse": errors}
        if np.array_equal(self.paired, few.paired):
            return replace(self, paired=many.paired, **fine)
        return replace(self, shrink=shrink, **fine)


def scores(questions: Sequence[Question], options: Sequence[Sequence[Alternative]]) -> Scores:
    """Of each unit's own alternatives, which stand for the same ones of the zone."""
    has_goal, whole, risks, ended = bool(questions[0].utility.goal), 0, [], []
    names = ["risk", "dies_out", "abundance", *(["final_abundance", "start"] if has_goal else []), "utility"]
    for question, own in zip(questions, options, strict=True):
        simulator = replace(question, risk=question.risk or SHOWN_RISK).simulator(own)
        found, weights = simulator.outcomes(names, workers=simulator.workers)[:, :, 0], simulator.weights
        risk, died = (np.average(values, 0, weights) for values in found[:2])
        risks.append((risk.mean(axis=-1), summaries.standard_error(risk, simulator.sampled)))
        ended.append(died.mean(axis=-1))
        whole = whole + found[2:]
    abundance, *rest = np.asarray(whole)
    values = rest[0] / (rest[1] + TINY) if has_goal else rest[0]
    worth = np.median(values, axis=-1) if has_goal else values.mean(axis=-1)
    by_unit, means = np.swapaxes(risks, 0, 1), np.average(abundance.mean(axis=-1), 0, weights)
    paired = np.average(values, 0, weights)
    return Scores(worth, by_unit[0], by_unit[1], np.array(ended), means, paired, weights, simulator.sampled)


@dataclass(frozen=True)
class Trial:
    """All that a choice rests on: the scores, those of a `long_run`, and each unit's chance that a limit is `kept`."""

    now: Scores
    long_run: Scores | None = None
    kept: np.ndarray | None = None

    def corrected(self, few: "Trial", many: "Trial") -> "Trial":
        later = self.long_run and self.long_run.corrected(few.long_run or few.now, many.long_run or many.now)
        kept = None if self.kept is None else self.kept - few.kept + many.kept
        return Trial(self.now.corrected(few.now, many.now), later, kept)


def trial(zone: Zone, options: Sequence[Alternative]) -> Trial:
    own = [zone.for_unit(at, options) for at in range(len(zone.questions))]
    years, longer = zone.first.settings.years, far_sighted(zone.first, own[0]).settings.years
    later = None if longer == years else scores(zone.each(lambda one: one.changed(years=longer)).questions, own)
    return Trial(scores(zone.questions, own), later, limiting.chances(zone, options) if zone.first.limit else None)


@dataclass(frozen=True)
class Verdict:
    """By alternative, but for the position of the one that is `advised`."""

    advised: int
    utility: np.ndarray
    allowed: np.ndarray
    tied: np.ndarray


def _allowed(question: Question, found: Scores, among: np.ndarray) -> np.ndarray:
    """A zone keeps the risk limit only if each of its units does."""
    if not question.risk:
        return among
    return choice.allowed(among, found.risk.max(axis=0), question.risk.chance, found.abundance)


def verdict(question: Question, found: Trial) -> Verdict:
    now, among = found.now, np.ones(found.now.abundance.size, bool)
    if question.limit and found.kept is not None:
        among = ~limiting.ruled_out(found.kept.min(axis=0), question.limit.chance)
    if later := found.long_run:
        among = ~choice.mines(_allowed(question, later, among), later.weights @ later.worth, later.abundance)
    among, goal = _allowed(question, now, among), question.utility.goal
    utility = now.weights @ (goal.nearness(now.worth) if goal else now.worth)
    leader = now.paired[np.where(among, utility, -np.inf).argmax()]
    errors = 0 * utility if goal else now.shrink * summaries.standard_error(leader - now.paired, now.sampled)
    each = choice.is_surely_safe(now.risk, now.risk_mcse, question.risk.chance) if question.risk else None
    safe = None if each is None else np.asarray(each.all(axis=0))
    tied, advised = choice.recommended(among, utility, errors, now.abundance, safe, now.ended.max(axis=0))
    return Verdict(int(advised.argmax()), utility, among, tied)
