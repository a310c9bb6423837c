"""The quotas that are worth comparing for a goal, and whether the advice reaches it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import STATISTICS, figure, significant
from turkeyest.decision.past import median_success
from turkeyest.decision.question import Question
from turkeyest.decision.zones import Zone
from turkeyest.populations.equations import TINY
from turkeyest.populations.links import TAGS
from turkeyest.simulator import summaries
from turkeyest.simulator.goal import Goal
from turkeyest.simulator.options import Alternative, Population, alternatives
from turkeyest.simulator.seasons import lever_names

_MEDIAN = STATISTICS.index("median")
_SEARCH_DRAWS = 1000
_SEARCHED = np.append(0, np.geomspace(0.002, 1, 28))  # of the population
_RUNGS = (0, 0.25, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975, 1, 1.025, 1.05, 1.1, 1.25, 1.5)  # of the quota sought
_NOTABLE = 0.02  # of the years
MISSED = 0.05  # of the goal


def _median(values: np.ndarray, question: Question) -> np.ndarray:
    """Of (model, alternative, draw)."""
    weights = np.array([population.weight for population in question.populations])
    return np.asarray(summaries.performance(values, weights / weights.sum(), False)[_MEDIAN])


def _rounded(number: float) -> int:
    return round(significant(number))


def is_set(population: Population) -> bool:
    """Whether the user has fixed the hunt that would steer it."""
    levers = [name for name, (prefix, _) in lever_names(population.model, population._links).items() if not prefix]
    names = (population.model.steered_by, "fall", *levers)
    return any(name in population.inputs and not getattr(population.inputs[name], "fit", None) for name in names)


def quotas_to_try(zone: Zone) -> list[Alternative]:
    """Steps around the yearly number that brings the median to the goal, with none at all and the recent kill.

    They are tags if the kill for each tag is known.
    """
    question = zone.first
    goal, levers = question.utility.goal, {p.model.steered_by for p in question.populations}
    if goal is None or len(levers) > 1 or not (lever := levers.pop()):
        raise InputError(
            "Give the alternatives, such as {'fall': [0, 0.02]}. Only a limit, or an aged herd, finds its own."
        )
    if any(map(is_set, question.populations)):
        return alternatives()
    draws = min(question.settings.draws, _SEARCH_DRAWS)
    quick = zone.each(lambda own: replace(own, risk=None).changed(draws=draws))
    first_year = quick.each(lambda own: own.changed(years=1, burn_in=0, noise=False))
    kills, sizes = first_year.outcomes(alternatives(), f"{lever}_harvest", "abundance")
    recent, size = (float(_median(values.sum(axis=0), question)[0]) for values in (kills, sizes))
    successes = np.array([median_success(own.populations[0]) for own in zone.questions])
    if not np.isnan(successes).any():
        lever, per_kill = TAGS, float(np.mean(1 / successes))
        recent, size = (
            sum(_median(own, question)[0] / s for own, s in zip(kills, successes, strict=True)),
            size * per_kill,
        )
    tried = _SEARCHED * (size + recent)
    options = [Alternative(str(i), {lever: float(n)}) for i, n in enumerate(tried)]
    final, start = quick.outcomes(options, "final_abundance", "start").sum(axis=1)
    sought = float(
        np.interp(-1 - goal.change, np.maximum.accumulate(-_median(final / (start + TINY), question)), tried)
    )
    numbers = {_rounded(recent), *(_rounded(rung * (sought or recent)) for rung in _RUNGS), 1 * (not sought + recent)}
    return alternatives(**{lever: sorted(numbers)})


def verdict(goal: Goal, metrics: xr.Dataset, decision: xr.Dataset, limits: Mapping[str, str]) -> Check:
    """`limits` are the model's own."""
    times = metrics["median"].sel(metric="change", drop=True)
    off = times / (1 + goal.change) - 1
    missed = abs(off.where(decision["recommended"]).sum("alternative")) > MISSED
    if missed.ndim:
        message = f"The advice misses the goal by over 5% in {int(missed.sum()):,} of {missed.size:,} scenarios."
        return Check("goal", "warn" if missed.any() else "pass", message)
    reached = float(times[decision["recommended"]].item())
    said = (
        f"The advice leaves {figure(reached)} times the population in the median, and the goal is {1 + goal.change:g}."
    )
    if not missed:
        return Check("goal", "pass", said)
    nearest = abs(off).idxmin().item()
    if "risk" in decision and not (decision["recommended"] | decision["acceptable"]).sel(alternative=nearest):
        own = metrics["mean"].sel(alternative=nearest).to_series()
        broken = [words for name, words in limits.items() if own.get(name, 0) > max(_NOTABLE, own.get("dies_out", 0))]
        why = f"{nearest} would come nearer, but breaks the risk limit. " + (
            f"Under it {broken[0]}, so take fewer of those."
            if broken
            else "An uncorrected harvest grows riskier with the years. Try a shorter or milder goal, or more risk."
        )
    elif off.max() < 0:
        why = "No alternative leaves enough. If a closed season is among them, allow more years or set a lower goal."
    else:
        why = "No alternative takes enough. Try more harvest." if off.min() > 0 else "None that was tried comes nearer."
    return Check("goal", "warn", f"{said} {why}")
