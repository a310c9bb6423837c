"""Populations brought up to date by an agency's own series, and whether their models could have made it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.adaptive.particles import Particles, guesses
from turkeyest.adaptive.series import Series
from turkeyest.core.checks import Check
from turkeyest.core.estimates import figure
from turkeyest.decision import hindcast
from turkeyest.populations.history import History
from turkeyest.populations.model import Input
from turkeyest.simulator.inputs import Inputs, implied
from turkeyest.simulator.options import Draws, Population
from turkeyest.simulator.randomness import BLOCK
from turkeyest.simulator.trend import reached

LIKELY = 0.05  # the weight from which a model counts
_FAR = 3.0  # times


def started(inputs: Inputs, series: Series, count: int, rng: np.random.Generator) -> Particles:
    first = series.rows["estimate"].to_numpy()[:1], float(series.rows["sd"].iloc[0])
    return Particles(guesses(inputs, count), series.group, *first, rng, True)


def through(particles: Particles, inputs: Inputs, series: Series) -> Iterator[Any]:
    """Each row as its estimate is made. The particles then go through that year's hunt."""
    for year, row in enumerate(series.rows.itertuples(index=False)):
        yield row
        changes = series.changes.iloc[year].dropna()
        taken = None if pd.isna(row.fall_harvest) else row.fall_harvest
        if year < len(series.rows) - 1 or taken is not None or "fall" in changes:
            particles.advance({n: v for n, v in changes.items() if n in inputs.model.inputs}, taken)
        else:
            particles.await_hunt()


def _stored_state(names: Sequence[str], p: Any) -> tuple[Any, ...]:
    return tuple(getattr(p, name) for name in names)


def updated(inputs: Inputs, particles: Particles, weight: float, series: Series) -> Population:
    """The population with the particles for its uncertain inputs and its starting state."""
    old, source = inputs.population, f"updated by the series {series.table.name}"
    checks = [check for draws in inputs.all_draws for check in draws.checks]

    def joint(values: np.ndarray) -> Draws:
        return Draws(values.ravel(), "particles", source, inputs.simulated or series.table.simulated, checks)

    state = {
        f"state_{i + 1}": joint(np.broadcast_to(part, particles.ancestors.shape))
        for i, part in enumerate(particles.state)
    }
    varying = [name for name in inputs.specs if particles.inputs[name].size > 1 or name in inputs.settled]
    given = {
        **implied(old.inputs),
        **old.inputs,
        **{name: joint(np.broadcast_to(particles.inputs[name], particles.ancestors.shape)) for name in varying},
    }
    if inputs.trending:  # the projection's trend starts anew, from where this one has taken the range
        grown = reached(SimpleNamespace(**particles.inputs), particles.year - 1) * particles.inputs["carrying_capacity"]
        given["carrying_capacity"] = joint(np.broadcast_to(grown, particles.ancestors.shape))
    given = {name: value for name, value in given.items() if name not in inputs.past or "past_spring_sd" in given}
    given = {name: value for name, value in given.items() if name not in old.model.memories}
    if "first_estimate" in given:
        given["first_estimate"] = float(np.median(particles.abundance))
    specs = {name: Input(None, "part of the state after the series", -np.inf) for name in state}
    model = replace(old.model, inputs={**old.model.inputs, **specs}, start=partial(_stored_state, list(state)))
    return Population(model, name=old.name, weight=weight, **given, **state)


def examine(rivals: Sequence[Inputs], now: Sequence[Population], series: Series, seed: int) -> hindcast.Examined:
    """The check `trend`, with each model run from the first estimate under the recorded harvests, and never corrected.

    A model that the series has ruled out is not judged, since its rivals have taken its weight.
    """
    rng, rows = np.random.default_rng([seed, 1]), series.rows
    sizes = rows["estimate"].to_numpy() * np.exp(rows["sd"].to_numpy() * rng.standard_normal((BLOCK, len(rows))))
    history = History(rows["year"].to_numpy(), sizes, series.group or "abundance", "series", "the series")
    cases = []
    for inputs, population in zip(rivals, now, strict=True):
        particles = started(inputs, series, BLOCK, rng)
        modelled = np.array([particles.size[0] for _ in through(particles, inputs, series)]).T
        cases.append((population, history, hindcast.against(history, modelled) if population.weight > LIKELY else None))
    return hindcast.judged(cases)


def scale(population: Population, particles: Particles, series: Series) -> list[Check]:
    """The series sets how many animals there are, and leaves what their range can hold as it was."""
    first, (lower, upper) = series.rows["estimate"].iloc[0], np.quantile(particles.unscaled, [0.025, 0.975])
    own = " to ".join(dict.fromkeys(map(figure, (lower, upper))))
    message = (
        f"The series starts at {figure(first)}, and model {population.name} at {own}. Its carrying capacity was kept, "
        "so the projection heads back towards the model's own numbers. See that both are of the same area and the "
        "same animals, or set carrying_capacity."
    )
    return [Check("series_scale", "warn", message)] * bool(
        population.weight > LIKELY and not lower / _FAR < first < upper * _FAR
    )
