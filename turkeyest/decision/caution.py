"""Doubts about the alternatives that are advised, which take a further simulation of them.

They hold for whichever tool has chosen the alternatives.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import STATISTICS, figure, percent
from turkeyest.core.progress import announce
from turkeyest.decision.horizon import far_sighted
from turkeyest.decision.question import Question
from turkeyest.simulator import choice
from turkeyest.simulator.options import Alternative, Population

_COSTLY = 0.1  # of the best expected utility
_MOST_GROWTH = 3  # times the known size: the start or the fitted mean, whichever is more


@dataclass(frozen=True)
class _Outcome:
    """Each array is (scenario, alternative)."""

    means: dict[str, np.ndarray]
    risk_mcse: np.ndarray
    allowed: np.ndarray
    final_abundance: np.ndarray  # the median


@dataclass(frozen=True)
class _Advice:
    question: Question
    options: Sequence[Alternative]
    points: Mapping[str, np.ndarray]
    advised: np.ndarray  # (scenario, alternative)
    known: Mapping[str, np.ndarray]  # the statistics of some metrics, with the question's own populations

    def outcome(self, populations: list[Population], *more: str) -> _Outcome:
        question = replace(self.question, populations=populations)
        names = [*more, "abundance", "final_abundance", *["risk"] * bool(question.risk), "utility"]
        rows = self.known
        if populations != self.question.populations or not rows.keys() >= set(names):
            found = question.simulator(self.options, self.points).run(names, question.settings.scheduler)
            rows = dict(zip(names, np.moveaxis(found["performance"], 2, 0), strict=True))
        means = {name: row[..., 0] for name, row in rows.items()}
        error = rows.get("risk", rows["utility"])[..., -1]
        allowed = np.ones(error.shape, bool)
        if question.risk:
            allowed = choice.allowed(allowed, means["risk"], question.risk.chance, means["abundance"])
        return _Outcome(means, error, allowed, rows["final_abundance"][..., STATISTICS.index("median")])

    def worst(self, doubtful: np.ndarray, size: np.ndarray) -> tuple[tuple[int, ...], str]:
        """Where `size` is greatest among those, and that alternative in words."""
        at = tuple(map(int, np.unravel_index(np.where(doubtful, size, -np.inf).argmax(), size.shape)))
        where = listing(f"{name} is {values[at[0]]:g}" for name, values in self.points.items())
        return at, self.options[at[1]].name + f", where {where}," * bool(self.points)


def _is_fitted(population: Population, name: str) -> bool:
    value = population.inputs.get(name)
    return value is not None and bool(getattr(value, "fit", None)) and bool(value.values.std() > 1e-12)


def halved(population: Population, name: str) -> Population:
    """With half of each draw of that input."""
    return population.changed(**{name: replace(population.inputs[name], values=population.inputs[name].values / 2)})


def _with_half(advice: _Advice, before: _Outcome, name: str, why: str) -> Iterator[Check]:
    """Nothing is said where the advice breaks the risk limit as it is, and could be no more cautious."""
    risk, after = (
        advice.question.risk,
        advice.outcome([halved(p, name) if _is_fitted(p, name) else p for p in advice.question.populations]),
    )
    said, utility, left = f"{why} With half as much {name},", after.means["utility"], after.means["abundance"]
    best = choice.best(after.allowed, utility)
    bolder = advice.advised & (left < left[best][:, None])

    def instead(at: tuple[int, ...]) -> str:
        return f" {advice.options[int(best[at[0]].argmax())].name} would then be best." * bool(bolder[at])

    if risk:
        held = before.means["risk"] - choice.CLEAR * np.nan_to_num(before.risk_mcse) <= risk.chance
        if (broken := (after.means["risk"] > risk.chance) & (bolder | (advice.advised & held))).any():
            at, which = advice.worst(broken, after.means["risk"])
            risks = " to ".join(
                f"{one.means['risk'][at]:.1%} \u00b1 {one.risk_mcse[at]:.1%}" for one in (before, after)
            )
            over = f"over {advice.question.settings.years} years goes from {risks}"
            limit = f"The limit is {percent(risk.chance)}."
            yield Check(name, "warn", f"{said} the risk of {which} {over}. {limit}{instead(at)}")
            return
        if not (advice.advised & held).any():
            return
    loss = 1 - utility / np.where(utility[best] > 0, utility[best], np.nan)[:, None]
    if (costly := bolder & (loss > _COSTLY)).any():
        at, which = advice.worst(costly, loss)
        yield Check(name, "warn", f"{said} {which} would lose {percent(loss[at])} of the best utility.{instead(at)}")
    else:
        worth = "come near the goal" if advice.question.utility.goal else "lose little utility"
        kept = ["keep the risk limit"] * bool(risk) + [worth] * (len(advice.options) > 1)
        yield Check(name, "pass", f"{said} the advice would still {' and '.join(kept)}.")


def _far_from_the_records(advice: _Advice, population: Population, found: _Outcome) -> Iterator[Check]:
    """For a model in which males do not limit breeding, and no capacity limits growth."""
    least, missed = population.model.fewest_males
    whose = f" in population {population.name}" * (len(advice.question.populations) > 1)
    ratio = found.means["males"] / np.maximum(found.means["hens"], 1e-9)
    if (scarce := advice.advised & (ratio < least) & (found.means["hens"] >= 1)).any():
        at, which = advice.worst(scarce, -ratio)
        message = f"Under {which} there are {figure(100 * ratio[at])} males for 100 hens{whose} in the mean year."
        yield Check("sex_ratio", "warn", f"{message} {missed}")
    alone = replace(advice.question, populations=[population]).changed(years=1, burn_in=0)
    base = alone.simulator(advice.options, advice.points).rivals[0].base(slice(None), slice(None))
    size = np.median(sum(population.model.start(SimpleNamespace(**base))), axis=-1, keepdims=True)
    if _is_fitted(population, "carrying_capacity"):  # one that the user sets is a goal, and no record
        size = np.maximum(size, np.median(population.inputs["carrying_capacity"].values))
    times = found.final_abundance / np.maximum(size, 1)
    if (grown := advice.advised & (times > _MOST_GROWTH)).any():
        at, which = advice.worst(grown, times)
        message = (
            f"Under {which} the birds{whose} grow to {figure(times[at])} times their known size in the median future. "
            "No record shows what limits them there. Try a higher crowding, or another future."
        )
        yield Check("runaway", "warn", message)


def examine(
    question: Question,
    options: Sequence[Alternative],
    advised: np.ndarray | None = None,
    points: Mapping[str, np.ndarray] | None = None,
    halving: bool = True,
    known: Mapping[str, np.ndarray] | None = None,
) -> list[Check]:
    """`advised` is (scenario, alternative), or else all are. An input that the user has set is not halved.

    `known` spares a run: the question's metrics, each as (scenario, alternative, statistic).
    """
    populations, points = [p for p in question.populations if p.weight], points or {}
    advised = np.ones((1, len(options)), bool) if advised is None else advised
    chosen = [option for a, option in enumerate(options) if advised[:, a].any()]
    reasons = {
        name: spec.overstated
        for population in populations
        for name, spec in population.model.inputs.items()
        if halving and spec.overstated and _is_fitted(population, name) and (question.risk or len(options) > 1)
        if name not in points and any(name not in option.levers for option in chosen)
    }
    unbounded = [population for population in populations if population.model.fewest_males[0]]
    if not (reasons or unbounded):
        return []
    announce("Checking the advice by further runs.", question.settings.progress)
    longer = far_sighted(question, options)
    advice = _Advice(longer, options, points, advised, known if known and longer is question else {})
    alone, checks = [advice.outcome([population], "males", "hens") for population in unbounded], list[Check]()
    for name, why in reasons.items():
        before = alone[0] if len(alone) == len(populations) == 1 else advice.outcome(populations)
        checks += _with_half(advice, before, name, why)
    for population, found in zip(unbounded, alone, strict=True):
        checks += _far_from_the_records(advice, population, found)
    return checks
