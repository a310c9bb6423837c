"""How surely an alternative keeps the females' kill under its limit, and the most of a lever that does."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import chance, significant
from turkeyest.decision.past import is_count
from turkeyest.decision.question import Question
from turkeyest.decision.zones import Zone
from turkeyest.populations.links import DAYS, EFFORT, LICENCES, TAGS
from turkeyest.simulator.options import Alternative

_STEPS, _ROUNDS = 12, 4
_SEARCHED = {DAYS: (1.0, 366.0), "fall": (1e-5, 1.0)}


def females(question: Question) -> str:
    """As the models' kills name them."""
    names = {next(reversed(list(p.model.kills)), "") for p in question.populations}
    if len(names) > 1 or not (name := names.pop()):
        raise InputError("A limit needs a built-in model with a fall season. Leave it out.")
    return name


def lever_of(question: Question) -> str:
    assert question.limit
    return question.limit.lever or (TAGS if question.populations[0].model.quotas else LICENCES)


def chances(zone: Zone, options: Sequence[Alternative]) -> np.ndarray:
    """(unit, alternative): that the coming season keeps the limit."""
    limit, sex, found = zone.first.limit, females(zone.first), []
    assert limit
    for at, question in enumerate(zone.questions):
        total, own = np.zeros(len(options)), zone.for_unit(at, options)
        for population in question.populations:
            alone = question.of_one(population).changed(years=1, burn_in=0, engine="numpy")
            kill, *left = Zone([alone]).outcomes(own, *population.model.kills[sex])[:, 0, 0]
            total += population.weight * (kill <= limit.rate * (kill + sum(left))).mean(axis=-1)
        found.append(total / sum(population.weight for population in question.populations))
    return np.array(found)


def ruled_out(kept: np.ndarray, least: float) -> np.ndarray:
    """From each alternative's chance in its worst unit. If none keeps the limit, the likeliest remain."""
    return np.asarray(kept < min(least, kept.max()))


def rounded_down(number: float, whole: bool) -> float:
    """To three digits."""
    step = 10.0 ** (math.floor(math.log10(number)) - 2) if number > 0 else 1.0
    found = significant(math.floor(number / step + 1e-9) * step)
    return math.floor(found) if whole else found


def _others(zone: Zone, option: Alternative, lever: str) -> dict[str, Any]:
    """Its levers that do not set the same thing."""
    model = zone.first.populations[0].model
    same = {lever} if lever == DAYS else {"fall", LICENCES, TAGS, EFFORT, model.steered_by}
    return {name: value for name, value in option.levers.items() if name not in same}


def most(zone: Zone, beside: Alternative | None = None) -> float:
    """Of the limit's lever, with the rule and the other levers of the alternative `beside`. It holds in every unit."""
    limit, lever = zone.first.limit, lever_of(zone.first)
    assert limit
    is_counted = is_count(zone.first.populations[0].model, lever)
    if not (is_counted or lever in _SEARCHED):
        raise InputError(f"A limit can find {LICENCES}, {TAGS}, {DAYS}, effort or fall, and not {lever}.")
    beside = beside or Alternative("")
    others = _others(zone, beside, lever)
    low, high = _SEARCHED.get(lever, (1.0, 1e9))
    for _ in range(_ROUNDS):
        tried = np.geomspace(low, high, _STEPS + 1)
        options = [
            replace(beside, name=f"{lever}={value:.12g}", levers=others | {lever: float(value)}) for value in tried
        ]
        if (keeps := chances(zone, options).min(axis=0) >= limit.chance).all() or not keeps[0]:
            return rounded_down(high, lever != "fall") * bool(keeps[0])
        low, high = tried[keeps.argmin() - 1 :][:2]
    return rounded_down(low, lever != "fall")


def verdict(question: Question, decision: xr.Dataset) -> Check:
    assert question.limit
    kept, words = decision["chance_within_limit"], question.limit.in_words(females(question))
    if not (count := int((kept >= question.limit.chance).sum())):
        best = chance(float(kept.max()))
        return Check("limit", "fail", f"The limit is that {words}. No alternative keeps it: the best chance is {best}.")
    own = chance(float(kept[decision["recommended"]].item()))
    said = (
        f"The limit is that {words}. {count} of {kept.size} alternatives keep it, and the advice has a chance of {own}."
    )
    return Check("limit", "pass", said)
