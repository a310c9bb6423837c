"""The regulation of the last fitted season, in the terms of the levers."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from turkeyest.populations.links import EFFORT, LICENCES, SUCCESS, TAGS
from turkeyest.populations.model import Model
from turkeyest.simulator.inputs import median_of
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.regulations import lever_names, seasons

PAST = "as in the past"
_OF_HUNTS = ("fall", "spring", "hen_loss", "antlerless_ratio")


def is_count(model: Model, lever: str) -> bool:
    """Whether the lever's values add up over units."""
    column = lever_names(model, {}).get(lever, ("", lever.removeprefix("spring_").removeprefix("antlered_")))[1]
    return column in (LICENCES, TAGS, EFFORT, "quota") or lever in (model.steered_by, *model.quotas)


def median_success(population: Population, prefix: str = "") -> float:
    """The kill for each tag, or NaN."""
    success = population.inputs.get(prefix + SUCCESS)
    return math.nan if success is None else median_of(success, SUCCESS)


def _recorded(population: Population, lever: str) -> float:
    prefix, name = lever_names(population.model, population._links).get(lever, ("", ""))
    link = population._links.get(prefix)
    return link.columns[name].last if link and name in link.columns and not link.is_of_all else math.nan


def _as_hunted(population: Population, name: str) -> Any:
    """A hunt's input as the fit has it, whatever is proposed."""
    spec, history = population.model.inputs[name], population.history
    if history and spec.recorded in history.harvests:
        return float(np.median(history.harvests[spec.recorded][:, -1]))
    return population.inputs.get(f"past_{name}", population._fitted.get(name, spec.default))


def _last_kill(population: Population, output: str) -> float:
    sex = next((sex for sex, own in population.model.kills.items() if own[0] == output), "")
    kills = population._past.kills if population._past else {}
    return float(np.median(kills[sex][:, -1])) if sex in kills else math.nan


def past_value(population: Population, lever: str) -> float:
    """Its median, or NaN if it is unknown. Tags that were not recorded are those that would have given the kill."""
    if not math.isnan(value := _recorded(population, lever)):
        return value
    for prefix, season in seasons(population.model).items():
        if lever == prefix + TAGS and season.quota and not math.isnan(success := median_success(population, prefix)):
            return _last_kill(population, season.kill) / success
        if lever == season.quota != "fall":
            return _last_kill(population, season.kill)
    if lever in population._fitted or (lever in _OF_HUNTS and lever in population.model.inputs):
        value = _as_hunted(population, lever)
        return value if isinstance(value, float) else median_of(value, lever)
    return math.nan


def past_regulation(population: Population, levers: Collection[str]) -> Alternative:
    """Last season's licences or days, if those are the `levers`, and otherwise the recent rates."""
    model, named = population.model, {*levers, *population.inputs}
    found: dict[str, Any] = {
        name: _as_hunted(population, name)
        for name in model.inputs
        if name in _OF_HUNTS or ("vulnerability" in name and name in population._fitted)
    }
    found |= {name: math.nan for name in (model.steered_by, *model.quotas) if name in named and name in model.inputs}
    for lever, (prefix, name) in lever_names(model, population._links).items():
        if lever not in named:
            continue
        found[lever], season = _recorded(population, lever), seasons(model)[prefix]
        if not math.isnan(found[lever]):
            column = population._links[prefix].columns[name]
            found[lever] = column.levels[int(found[lever])] if column.levels else found[lever]
            found.pop(season.rate, None)
    same = [name for name, value in found.items() if value is population.inputs.get(name, model.inputs.get(name))]
    unset = {name for name, value in found.items() if isinstance(value, float) and math.isnan(value)}
    words = {name: "herd" if name == "antlerless_ratio" else "recent" for name in unset if name in population.inputs}
    return Alternative(PAST, {name: value for name, value in found.items() if name not in {*same, *unset}} | words)
