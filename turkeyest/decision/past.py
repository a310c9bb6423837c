"""The regulation of the last fitted season, in the terms of the levers."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from turkeyest.populations.links import AMOUNTS, EFFORT, LICENCES, SUCCESS, TAGS
from turkeyest.populations.model import Model
from turkeyest.simulator.inputs import median_of
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.seasons import lever_names, seasons

PAST = "as in the past"
_OF_HUNTS = ("fall", "spring", "hen_loss", "antlerless_ratio")


def is_count(model: Model, lever: str) -> bool:
    """Whether the lever's values add up over units."""
    column = lever.removeprefix("spring_").removeprefix("antlered_")
    return column in (LICENCES, TAGS, EFFORT, "quota") or lever in (model.steered_by, *model.quotas)


def median_success(population: Population, prefix: str = "") -> float:
    """The kill for each tag, or NaN."""
    success = population.inputs.get(prefix + SUCCESS)
    return math.nan if success is None else median_of(success, SUCCESS)


def states_success(population: Population, prefix: str) -> bool:
    return prefix + SUCCESS in population.inputs and not getattr(population.inputs[prefix + SUCCESS], "fit", None)


def recorded(population: Population, lever: str, when_open: bool = False) -> Any:
    """A regulation's last value, or that of the last open season that has one. NaN if the records lack it."""
    prefix, name = lever_names(population.model, population._links).get(lever, ("", ""))
    if not (link := population._links.get(prefix)) or name not in link.columns or link.is_of_all:
        return math.nan
    column = link.columns[name]
    if when_open:
        return column.last_open
    if link.is_closed and name not in AMOUNTS:
        return math.nan
    return column.levels[int(column.last)] if column.levels and not math.isnan(column.last) else column.last


def is_unknown(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _as_hunted(population: Population, name: str) -> Any:
    """A hunt's input as the fit has it, whatever is proposed."""
    spec, history = population.model.inputs[name], population.history
    key = name if name == "antlerless_ratio" else spec.recorded
    if history and key in history.harvests:
        return float(np.median(history.harvests[key][:, -1]))
    return population.inputs.get(f"past_{name}", population._fitted.get(name, spec.default))


def last_kill(population: Population, output: str, when_open: bool = False) -> float:
    sex = next((sex for sex, own in population.model.kills.items() if own[0] == output), "")
    if not population._past or sex not in population._past.kills:
        return math.nan
    kills = np.median(population._past.kills[sex], axis=0)
    return float(kills[kills > 0][-1] if when_open and (kills > 0).any() else kills[-1])


def past_value(population: Population, lever: str) -> float:
    """Its median, or NaN if it is unknown. A regulation or a quota is that of the last open season, and tags that were
    not recorded are those that would have given its kill."""
    if not math.isnan(value := recorded(population, lever, when_open=True)):
        return float(value)
    for prefix, season in seasons(population.model).items():
        if lever == prefix + TAGS and season.quota and not math.isnan(success := median_success(population, prefix)):
            return last_kill(population, season.kill, when_open=True) / success
        if lever == season.quota != "fall":
            return last_kill(population, season.kill, when_open=True)
    if lever in population._fitted or (lever in _OF_HUNTS and lever in population.model.inputs):
        value = _as_hunted(population, lever)
        return value if isinstance(value, float) else median_of(value, lever)
    return math.nan


def past_regulation(population: Population, levers: Collection[str]) -> Alternative:
    """Last season's licences or days, if those are the `levers`, and otherwise the recent rates.

    So it is too with a stated success, which says nothing of what the past licences took.
    """
    model, named, hunts = population.model, {*levers, *population.inputs}, seasons(population.model)
    found: dict[str, Any] = {
        name: _as_hunted(population, name)
        for name in model.inputs
        if name in _OF_HUNTS or ("vulnerability" in name and name in population._fitted)
    }
    found |= {name: math.nan for name in (model.steered_by, *model.quotas) if name in named and name in model.inputs}
    for lever, (prefix, _) in lever_names(model, population._links).items():
        if lever in named:
            found[lever] = math.nan if states_success(population, prefix) else recorded(population, lever)
            if not is_unknown(found[lever]) and prefix in hunts:
                found.pop(hunts[prefix].rate, None)
                found.pop("antlerless_ratio" * (lever == TAGS), None)
    same = {name for name, value in found.items() if value is population.inputs.get(name, model.inputs.get(name))}
    unset = {name for name, value in found.items() if is_unknown(value)}
    words = {name: "herd" if name == "antlerless_ratio" else "recent" for name in unset if name in population.inputs}
    return Alternative(PAST, {name: value for name, value in found.items() if name not in same | unset} | words)
