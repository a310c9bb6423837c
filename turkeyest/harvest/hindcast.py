"""Could the assumed model have made the fitted series? If not, a future in which the rest of the trend goes on."""

from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import xarray as xr

from turkeyest.checks import Check
from turkeyest.estimates import figure, in_words, summarise
from turkeyest.harvest import randomness, settling
from turkeyest.harvest.inputs import Inputs
from turkeyest.harvest.options import Alternative, Draws, History, Population
from turkeyest.harvest.projection import Projection, stepper, with_derived
from turkeyest.harvest.randomness import BLOCK, Noise
from turkeyest.harvest.rules import RULES
from turkeyest.harvest.trend import TREND
from turkeyest.harvest.utilities import harvest_utility
from turkeyest.populations.model import Input

_SEED = 0  # the verdict is on the model and the fit, whatever the seed of the futures
_WANDERING = 30  # years before the series, which give a settled population its usual distance from equilibrium
_RECENT = 5
_WHOLE_TAIL, _RECENT_TAIL = 0.025, 0.005
_NO_BIRD = 0.5


@dataclass(frozen=True)
class Hindcast:
    """Slopes of the log of the numbers over `years`, draw by draw: those that were `fitted`, and the model's."""

    years: np.ndarray
    fitted: np.ndarray
    modelled: np.ndarray
    surprise: float  # the model's chance of a slope this far out, as a multiple of the least that is believed

    @property
    def fails(self) -> bool:
        return self.surprise < 1

    @property
    def span(self) -> int:
        return int(np.ptp(self.years))

    @property
    def unexplained(self) -> np.ndarray:
        return self.fitted - np.median(self.modelled)


def _slopes(sizes: np.ndarray, years: np.ndarray, least: Any) -> np.ndarray:
    centred = years - years.mean()
    return np.log(np.maximum(sizes, least)) @ centred / (centred @ centred)


def _stated(inputs: Inputs, name: str) -> bool:
    """Whether the user set it, which then stands in place of what the fit recorded."""
    return name in inputs.given and not getattr(inputs.values[name], "fit", None)


def _modelled(inputs: Inputs, history: History) -> tuple[np.ndarray, np.ndarray]:
    """Which draw of the fit each run has, and its (run, year) numbers under the harvests of the fitted years."""
    model, steps = inputs.model, history.years.size - 1
    own = Inputs(inputs.as_it_is(), [Alternative("as recorded")], {}, _SEED, BLOCK)
    given = settling.as_in_the_past(own.base(slice(0, 1), slice(None)))
    drift = np.log1p(given.pop("trend_rate", np.zeros((1, 1))))
    numbers = Draws(np.arange(len(history.sizes)), history.group, history.source)
    at = randomness.sample(numbers, "", Input(None), _SEED, BLOCK)
    recorded = {
        name: history.harvests[spec.recorded or spec.from_fit or ""][at].T[:, None]
        for name, spec in model.inputs.items()
        if (spec.recorded or spec.from_fit) in history.harvests and not _stated(inputs, f"past_{name}")
    }
    given |= {model.shocks[name].sd or "": np.zeros((1, 1)) for name in recorded if name in model.shocks}

    # An index has no scale, and a settled K is only where the population is today. Else it starts as it was fitted.
    free = history.is_index or "carrying_capacity" in own.settled or not set(history.start) <= set(model.inputs)
    before = _WANDERING * free
    if not free:
        given |= {name: given[name] * factor[at] * np.exp(drift * steps) for name, factor in history.start.items()}
    given = with_derived(model, given)
    shocks = Noise(_SEED, before + steps, False).shocks(model.shocks, given, 0, BLOCK)
    run = Projection(model, RULES["proportional"], harvest_utility(), given, shocks, (1, BLOCK), before + steps)

    def size(state: Any) -> Any:
        parts = [state[i] for i in model.groups[history.counts]] if history.counts in model.groups else state
        return np.broadcast_to(sum(parts), run.shape)[0]

    state = model.start(SimpleNamespace(**given))
    sizes = [size(state)]
    for year in range(run.years):
        harvest = {name: values[max(year - before, 0)] for name, values in recorded.items()}
        state = stepper(run, year + 1)(state, SimpleNamespace(**with_derived(model, given | harvest)))[0]
        sizes.append(size(state))
    return at, np.array(sizes[before:]).T * np.exp(drift.T * np.arange(steps + 1))


def hindcast(inputs: Inputs) -> Hindcast | None:
    """Over all the fitted years or the last five, whichever the model finds harder to make."""
    if (history := inputs.population.history) is None:
        return None
    at, sizes = _modelled(inputs, history)
    if (alive := sizes[:, 0] > 0).sum() < BLOCK // 10:  # the check `settled` tells of that
        return None
    known = np.flatnonzero(np.isfinite(history.sizes).all(axis=0))
    windows = [(known, _WHOLE_TAIL)] + [(known[-_RECENT:], _RECENT_TAIL)] * (known.size > _RECENT + 2)
    found = []
    for window, tail in windows:
        years = history.years[window]
        fitted = _slopes(history.sizes[:, window], years, 1e-100 if history.is_index else _NO_BIRD)
        modelled = _slopes(sizes[alive][:, window], years, 1e-3 * sizes[alive, :1])
        above = np.mean(fitted[at][alive] > modelled)
        found.append(Hindcast(years, fitted, modelled, min(above, 1 - above) / tail))
    return found[0] if found[0].fails else min(found, key=lambda one: one.surprise)


def _yearly(slopes: np.ndarray) -> xr.Dataset:
    return summarise(xr.DataArray(np.expm1(slopes), dims="draw"))


def _rates(inputs: Inputs, found: Hindcast) -> np.ndarray:
    """The yearly change that the model would need, draw by draw of the fit."""
    stated = np.median(inputs.drawn.get("trend_rate", 0.0))
    return np.clip((1 + stated) * np.exp(found.unexplained) - 1, TREND["trend_rate"].lower, TREND["trend_rate"].upper)


def verdict(inputs: Inputs, found: Hindcast) -> Check:
    history, name = inputs.population.history, inputs.population.name
    assert history is not None
    model = _yearly(found.modelled)
    figures = (
        f"From {found.years[0]} to {found.years[-1]}, {history.source} changed by "
        f"{in_words(_yearly(found.fitted), True)} a year. Run over those years, model {name} gives "
        f"{float(model['lower']):+.1%} to {float(model['upper']):+.1%}"
    )
    if not found.fails:
        return Check("trend", "pass", f"{figures}, so it could have made that series.")
    way = "more" if np.median(found.unexplained) < 0 else "fewer"
    message = (
        f"{figures}, so it could not have made that series, and its projection may hold far {way} animals than there "
        f"will be. Look for the cause. To make the trend the main case, set trend_rate = "
        f"{figure(float(np.median(_rates(inputs, found))))} and trend_years = {found.span}."
    )
    return Check("trend", "fail", message)


def going_on(inputs: Inputs, found: Hindcast) -> Population:
    """The population, with what the model leaves unexplained going on for as long again as it has been seen."""
    old, history = inputs.population, inputs.population.history
    assert history is not None
    source = f"the part of the change in {history.source} that the model does not explain"
    rates = Draws(_rates(inputs, found), history.group, source)
    return old.changed(trend_rate=rates, trend_years=found.span)


def examine(rivals: Sequence[Inputs]) -> tuple[list[Check], list[Population]]:
    """The checks, and the populations with the trend going on. There are none if every model could have made it."""
    checks, populations, failed = [], [], False
    for inputs in rivals:
        found = hindcast(inputs) if inputs.population.weight else None
        checks += [verdict(inputs, found)] if found else []
        populations.append(going_on(inputs, found) if found and found.fails else inputs.population)
        failed |= bool(found and found.fails)
    return checks, populations * failed
