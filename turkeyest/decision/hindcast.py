"""Could the assumed model have made the fitted series? If not, a future in which the rest of the trend goes on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.distributions import is_number
from turkeyest.core.estimates import figure, in_words, summarise
from turkeyest.populations.history import History
from turkeyest.populations.model import Input
from turkeyest.simulator import randomness, settling
from turkeyest.simulator.inputs import Inputs
from turkeyest.simulator.options import Alternative, Draws, Population
from turkeyest.simulator.projection import Projection, stepper, with_derived
from turkeyest.simulator.randomness import BLOCK, Noise
from turkeyest.simulator.rules import RULES
from turkeyest.simulator.trend import TREND
from turkeyest.simulator.utilities import harvest_utility

_SEED = 0  # the verdict is on the model and the fit, whatever the seed of the futures
_WANDERING = 30  # years before the series, which give a settled population its usual distance from equilibrium
_RECENT = 5
_WHOLE_TAIL, _RECENT_TAIL = 0.025, 0.005
_NO_BIRD = 0.5
_MOST_VERSIONS = 12


@dataclass(frozen=True)
class Hindcast:
    """Slopes of the log of the numbers over `years`, draw by draw: those that were `fitted`, and the model's."""

    years: np.ndarray
    fitted: np.ndarray
    modelled: np.ndarray
    surprise: float  # the model's chance of a slope this far out, as a multiple of the least that is believed
    version: Mapping[str, Any] = field(default_factory=dict)  # the levers and grid values that it was run with

    @property
    def fails(self) -> bool:
        return bool(self.surprise < 1)

    @property
    def span(self) -> int:
        return int(np.ptp(self.years))

    @property
    def unexplained(self) -> np.ndarray:
        return self.fitted - np.median(self.modelled)


def _slopes(sizes: np.ndarray, years: np.ndarray, least: Any) -> np.ndarray:
    centred = years - years.mean()
    return np.log(np.maximum(sizes, least)) @ centred / (centred @ centred)


def _versions(inputs: Inputs) -> list[dict[str, Any]]:
    """What the alternatives and the grid say that the population is like: each alternative's values at the grid's
    middle, and each end of the grid. A proposal says nothing of that."""
    history, specs = inputs.population.history, inputs.model.inputs
    assert history is not None
    recorded = {name for name, spec in specs.items() if (spec.recorded or spec.from_fit) in history.harvests}
    proposals = recorded | settling.with_own_past(inputs.drawn | dict(inputs.grid)) | set(history.start)
    telling = {*specs, *TREND, *inputs.past} - proposals
    axes = {name: values for name, values in inputs.grid.items() if name in telling}
    middle = {name: float(np.median(values)) for name, values in axes.items()}
    levers = [
        {name: value for name, value in option.levers.items() if name in telling - inputs.stated}
        for option in inputs.options
    ]
    distinct = [one for _, one in sorted({repr(sorted(one.items())): one for one in levers}.items())]
    ends = [
        {name: float(end)} for name, values in axes.items() for end in {values.min(), values.max()} - {middle[name]}
    ]
    spread = np.unique(np.linspace(0, len(distinct) - 1, _MOST_VERSIONS).round().astype(int))
    return [middle | distinct[i] for i in spread] + [middle | distinct[0] | end for end in ends]


def _modelled(own: Inputs, history: History, at: np.ndarray, trend: np.ndarray) -> np.ndarray:
    """The (run, year) numbers under the harvests of the fitted years, and a `trend` of factors for each year.

    Each run has the fit's draw `at`.
    """
    model, steps = own.model, history.years.size - 1
    given = settling.as_in_the_past(own.base(slice(0, 1), slice(None)))
    given.pop("trend_rate", None)
    recorded = {
        name: history.harvests[spec.recorded or spec.from_fit or ""][at].T[:, None]
        for name, spec in model.inputs.items()
        if (spec.recorded or spec.from_fit) in history.harvests and f"past_{name}" not in own.stated
    }
    given |= {model.shocks[name].sd or "": np.zeros((1, 1)) for name in recorded if name in model.shocks}

    # An index has no scale, and a settled K is only where the population is today. Else it starts as it was fitted.
    free = history.is_index or "carrying_capacity" in own.settled or not set(history.start) <= set(model.inputs)
    before = _WANDERING * free
    if not free:
        first = {name: values[at][None] * trend[:, -1] for name, values in history.start.items()}
        hens = (
            {"hens": given["hens"] * first["males"] / np.maximum(given["males"], _NO_BIRD)} if "hens" in given else {}
        )
        given |= first | hens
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
    return np.array(sizes[before:]).T * trend


def _compared(history: History, at: np.ndarray, sizes: np.ndarray) -> list[Hindcast]:
    """Over all the fitted years, and over the last five."""
    if (alive := sizes[:, 0] > 0).sum() < BLOCK // 10:  # the check `settled` tells of that
        return []
    known = np.flatnonzero(np.isfinite(history.sizes).all(axis=0))
    windows = [(known, _WHOLE_TAIL)] + [(known[-_RECENT:], _RECENT_TAIL)] * (known.size > _RECENT + 2)
    found = []
    for window, tail in windows:
        years = history.years[window]
        fitted = _slopes(history.sizes[:, window], years, 1e-100 if history.is_index else _NO_BIRD)
        modelled = _slopes(sizes[alive][:, window], years, 1e-3 * sizes[alive, :1])
        above = np.mean(fitted[at][alive] > modelled)
        found.append(Hindcast(years, fitted, modelled, min(above, 1 - above) / tail))
    return found


def _worst(found: Sequence[Hindcast]) -> Hindcast:
    """Of those that fail, the one whose future holds the fewest animals. If none does, the first."""
    failing = [one for one in found if one.fails]
    return min(failing, key=lambda one: (float(np.median(one.unexplained)) * one.span, one.surprise), default=found[0])


def against(history: History, sizes: np.ndarray) -> Hindcast | None:
    """Of (run, year) numbers that were modelled elsewhere, one run for each draw of the history."""
    found = _compared(history, np.arange(len(sizes)), sizes)
    return _worst(found) if found else None


def _of_version(inputs: Inputs, history: History, version: dict[str, Any]) -> Hindcast | None:
    """Where the model alone fails, a stated trend may explain it, as of the last `trend_years` or of all of them."""
    population = inputs.population.changed(**version)
    population = population.changed(*population.inputs.keys() - {*inputs.model.inputs, *TREND, *inputs.past})
    if "carrying_capacity" in inputs.settled and "males" in history.start:  # today's few could not show any trend
        population = population.changed(males=Draws(np.nanmax(history.sizes, axis=1), history.group, history.source))
    own, steps = Inputs(population, [Alternative("as recorded")], {}, _SEED, BLOCK), history.years.size - 1
    numbers = Draws(np.arange(len(history.sizes)), history.group, history.source)
    at = randomness.sample(numbers, "", Input(None), _SEED, BLOCK)
    rate, years = (own.drawn.get(name, np.zeros(1))[:, None] for name in TREND)

    def with_trend_for(span: Any) -> list[Hindcast]:
        trend = (1 + rate) ** np.maximum(np.arange(steps + 1) - (steps - span), 0)
        return _compared(history, at, _modelled(own, history, at, trend))

    if not (plain := with_trend_for(0)):
        return None
    found = _worst(plain)
    for span in [np.minimum(years, steps), steps] if found.fails and rate.any() else []:
        stated = [one for one in with_trend_for(span) if one.span == found.span and not one.fails]
        found = stated[0] if stated else found
    return replace(found, version=version)


def hindcast(inputs: Inputs) -> Hindcast | None:
    """Of the version of the population that does worst."""
    if (history := inputs.population.history) is None:
        return None
    found = [one for version in _versions(inputs) if (one := _of_version(inputs, history, version))]
    return _worst(found) if found else None


def _yearly(slopes: np.ndarray) -> xr.Dataset:
    return summarise(xr.DataArray(np.expm1(slopes), dims="draw"))


def _rates(found: Hindcast) -> np.ndarray:
    """The yearly change that the model would need, draw by draw of the fit."""
    return np.clip(np.expm1(found.unexplained), TREND["trend_rate"].lower, TREND["trend_rate"].upper)


def verdict(name: str, history: History, found: Hindcast) -> Check:
    model = _yearly(found.modelled)
    name += "".join(f", with {key} {value:g}," for key, value in found.version.items() if is_number(value)).replace(
        ",,", ","
    )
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
        f"{figure(float(np.median(_rates(found))))} and trend_years = {found.span}."
    )
    return Check("trend", "fail", message)


def going_on(old: Population, history: History, found: Hindcast) -> Population:
    """The population, with what the model leaves unexplained going on for as long again as it has been seen."""
    source = f"the part of the change in {history.source} that the model does not explain"
    rates = Draws(_rates(found), history.group, source)
    return old.changed(trend_rate=rates, trend_years=found.span)


Examined = tuple[list[Check], list[Population]]


def judged(cases: Iterable[tuple[Population, History | None, Hindcast | None]]) -> Examined:
    """The checks, and the populations with the trend going on. There are none if every model could have made it."""
    checks, populations, failed = [], [], False
    for population, history, found in cases:
        if history and found:
            checks.append(verdict(population.name, history, found))
            population = going_on(population, history, found) if found.fails else population
            failed |= found.fails
        populations.append(population)
    return checks, populations * failed


def examine(rivals: Sequence[Inputs]) -> Examined:
    """Against the history of each one's fit."""
    return judged(
        (own.population, own.population.history, hindcast(own) if own.population.weight else None) for own in rivals
    )
