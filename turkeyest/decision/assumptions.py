"""Doubts about taking a population to have settled under its past harvest, and about values beyond a model."""

from collections.abc import Iterator, Mapping

import numpy as np

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import figure, percent
from turkeyest.simulator.inputs import Inputs
from turkeyest.simulator.randomness import BLOCK
from turkeyest.simulator.settling import coming_change

_MOST_COLLAPSING, _MOST_CHANGE = 0.05, 1.2


def _doubts(inputs: Inputs, base: Mapping[str, np.ndarray]) -> Iterator[str]:
    name = inputs.population.name
    if (share := float(base["collapses"].mean())) > _MOST_COLLAPSING:
        yield (
            f"In {percent(share)} of the draws, model {name} cannot sustain the past harvest, so the carrying capacity "
            "implied there is arbitrary. Set carrying_capacity and hens, or check productivity."
        )
    if len(inputs.settled) == 2 and not 1 / _MOST_CHANGE < (change := coming_change(inputs.model, base)) < _MOST_CHANGE:
        yield (
            f"Model {name} does not keep the ages that the males start with, so with no change of regulation its "
            f"spring harvest moves to {figure(change)} times today's. Check its survival rates, or use a model "
            "without ages."
        )
    if "hen_loss" in inputs.given and "past_hen_loss" not in inputs.given:
        now, past = (float(np.median(base[one])) for one in ("hen_loss", "past_hen_loss"))
        if not np.isclose(now, past, rtol=0.1):
            yield (
                f"hen_loss is {figure(now)} from now on, and is taken to have been {figure(past)} so far. Set "
                "past_hen_loss, to the same value if nothing is to change."
            )


def _disagreements(inputs: Inputs) -> list[str]:
    """The inputs in which the alternatives disagree about what the population has been like."""
    named = {name for course in inputs.courses for name in course.describes} - {"carrying_capacity", "hens", "males"}
    first = inputs.courses[0].levers
    return sorted(
        name
        for name in named
        if any(not np.array_equal(course.levers.get(name, ()), first.get(name, ())) for course in inputs.courses)
    )


def of_settling(inputs: Inputs, base: Mapping[str, np.ndarray]) -> list[Check]:
    if not inputs.settled:
        return []
    messages = list(_doubts(inputs, base))
    if differing := _disagreements(inputs):
        messages.append(
            f"The alternatives differ in {listing(differing)}, which each takes to have held in the past too, with a "
            "carrying capacity to match. For a change from now on, use effects, or also give the population today's "
            "value."
        )
    return [Check("settled", "warn", " ".join(messages))] if messages else []


def of_limits(inputs: Inputs, base: Mapping[str, np.ndarray]) -> list[Check]:
    """Of what the alternatives, the grid or the user propose. A fit's own value has been lived through."""
    found = []
    for name, spec in inputs.model.inputs.items():
        most, missed = spec.trusted
        if missed:
            under = [inputs.under(course, base, slice(0, BLOCK))[name] for course in inputs.courses]
            tried = max(*map(np.median, under), *inputs.grid.get(name, [0]), 0)
            fitted = np.median(base[name]) if getattr(inputs.values.get(name), "fit", None) else 0
            if tried > max(most, fitted):
                message = f"{name} reaches {figure(float(tried))}, and the model cannot judge one above {most:g}."
                found.append(Check("beyond_model", "warn", f"{message} {missed}"))
    return found
