"""A herd's maximum sustained yield, its best antlerless ratio and its recovery time, draw by draw."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, caveat
from turkeyest.core.errors import InputError, require_whole
from turkeyest.core.estimates import chance, in_words, summarise
from turkeyest.core.progress import counting
from turkeyest.core.result import Result
from turkeyest.decision.provenance import inherited_doubts
from turkeyest.populations.deer import replaces_itself
from turkeyest.populations.herd import CLASSES
from turkeyest.simulator.inputs import Inputs
from turkeyest.simulator.monitoring import MONITORING
from turkeyest.simulator.options import Alternative, Population
from turkeyest.simulator.projection import Projection, each_year
from turkeyest.simulator.randomness import BLOCK
from turkeyest.simulator.runs import Simulation, Simulator, require_feasible
from turkeyest.simulator.trend import TREND
from turkeyest.simulator.utilities import harvest_utility

RATIOS = ("herd", 0.2, 0.4, 0.6, 0.8, 1.0, 1.5, 2.0)
LONGEST_RECOVERY = 100
_PULSE, _RECOVERED, _COLLAPSED = 0.1, 0.01, 0.01
_NOTABLE = 0.025  # of the draws: from here on, the yield's 95% interval reaches down to zero


@dataclass(frozen=True, repr=False)
class SustainedYield(Result):
    """Yields without noise, for each antlerless `ratio` and `fall` rate. Estimates are over the uncertain inputs."""

    population: str
    simulated: bool
    _found: xr.Dataset
    _doubts: Sequence[Check]
    _declining: float = 0.0  # the share of the draws in which the herd does not replace itself

    def curves(self, draws: bool = False) -> Any:
        """Along `quantity`: `yield`, `abundance`, `too_few_bucks` (1 if ever), and the years to recover from a 10%
        pulse, `recovery_from_below` and `recovery_from_above`."""
        found = self._found.to_dataarray("quantity")
        return found if draws else summarise(found)

    def _allowed(self) -> xr.DataArray:
        return self._found["yield"].where(self._found["too_few_bucks"] == 0, -1.0)

    def maximum(self, draws: bool = False) -> Any:
        """For each `ratio`, and for the `best` of each draw: the `fall` rate of the most yield that keeps enough
        bucks, and the `curves`' quantities there."""
        peaks = self._found.drop_vars("too_few_bucks").isel(fall=self._allowed().argmax("fall")).reset_coords("fall")
        best = peaks.isel(ratio=peaks["yield"].argmax("ratio")).drop_vars("ratio").expand_dims(ratio=["best"])
        found = xr.concat([peaks, best], "ratio").to_dataarray("quantity")
        return found if draws else summarise(found)

    def best_ratio(self) -> xr.DataArray:
        """The share of the draws in which each `ratio` gives the most, of those in which the herd lasts."""
        peaks = self._allowed().max("fall")
        if (lasts := (self._found["abundance"] > 0).any(["ratio", "fall"])).any():
            peaks = peaks.isel(draw=lasts.values)
        wins = peaks == peaks.max("ratio")
        return (wins / wins.sum("ratio")).mean("draw").rename("chance_of_being_best")

    def checks(self) -> list[Check]:
        best = self.maximum(True).sel(ratio="best")
        rising = (best.sel(quantity="fall") == self._found["fall"].max()) & (best.sel(quantity="abundance") > 0)
        at_edge = float(rising.mean())
        message = f"In {chance(at_edge)} of the draws the yield still rises at the highest rate tried. Try higher ones."
        found = [Check("yield_range", "warn", message)] * (at_edge > 0.05)
        if self._declining >= _NOTABLE and not any(check.check == "fit_replacement" for check in self._doubts):
            found.append(Check("replacement", "warn", self._none_sustained()))
        return found + list(self._doubts)

    def _none_sustained(self) -> str:
        which = "" if self._declining == 1 else f" in {chance(self._declining)} of the draws"
        return f"No harvest can be sustained{which}: the herd does not replace itself even without hunting."

    def tables(self) -> dict[str, pd.DataFrame]:
        note = "; ".join(filter(None, ["no noise", caveat(self.checks(), self.simulated)]))
        peaks = self.maximum().assign(chance_of_being_best=self.best_ratio()).to_dataframe(["ratio", "quantity"])
        found = {"sustained_yield": peaks, "yield_curves": self.curves().to_dataframe(["ratio", "fall", "quantity"])}
        rows = {
            name: table.reset_index().assign(population=self.population, note=note) for name, table in found.items()
        }
        return {name: table[["population", *table.columns.drop("population")]] for name, table in rows.items()}

    def _title(self) -> str:
        return f"Sustained yield of {self.population}, without noise"

    def headlines(self) -> list[str]:
        best, wins = self.maximum().sel(ratio="best"), self.best_ratio()
        ratio = str(wins.idxmax().item())
        made_up = "like the herd" if ratio == "herd" else f"of {ratio} antlerless for each antlered"
        most = (
            f"Maximum sustained yield: {in_words(best.sel(quantity='yield'))} a year, at a rate of "
            f"{in_words(best.sel(quantity='fall'), as_percent=True)}. It leaves no room for bad years."
        )
        if self._declining >= _NOTABLE:
            return [self._none_sustained(), most][: 1 + (self._declining < 1)]
        return [
            most,
            f"A harvest made up {made_up} gives the most in {chance(float(wins.max()))} of the draws.",
            "At that yield, the herd makes up a sudden loss of 10% in "
            f"{in_words(best.sel(quantity='recovery_from_below'))} years.",
        ]


def _recovery(run: Projection, settled: dict[str, np.ndarray]) -> list[np.ndarray]:
    """The years until a herd that is 10% smaller, or larger, stays within 1% of one that was left alone."""

    def path(factor: float) -> Any:
        start = {name: factor * settled[name] for name in CLASSES}
        return (year[2] for year in each_year(replace(run, inputs={**run.inputs, **start}, years=LONGEST_RECOVERY)))

    years = np.ones((2, *run.shape))
    for year, (alone, *pulsed) in enumerate(zip(path(1), path(1 - _PULSE), path(1 + _PULSE), strict=True), 1):
        years[np.abs(np.array(pulsed) - alone) > _RECOVERED * alone] = min(year + 1, LONGEST_RECOVERY)
    return list(np.where(settled["abundance"] > _COLLAPSED * run.inputs["carrying_capacity"], years, np.nan))


def _settled(run: Projection, years: int) -> list[np.ndarray]:
    too_few = np.zeros(run.shape)
    for outputs in itertools.islice(each_year(run), years):
        last = dict(zip(run.model.outputs, outputs, strict=True))
        too_few = np.maximum(too_few, last["too_few_bucks"])
    # However slowly such a herd declines, what is left of it in the last year is not sustained.
    lasts = replaces_itself(SimpleNamespace(**run.inputs))
    settled = [np.where(lasts, values, 0.0) for values in (last["fall_harvest"], last["abundance"], too_few)]
    return [*settled, *(np.where(lasts, values, np.nan) for values in _recovery(run, last))]


def sustained_yield(
    population: Population,
    ratios: Sequence[float | str] = RATIOS,
    rates: Sequence[float] | np.ndarray | None = None,
    *,
    regulation_years: int = 1,
    years: int = 200,
    draws: int = 200,
    seed: int = 1,
    progress: bool = True,
) -> SustainedYield:
    """Run a deer herd from carrying capacity for `years`, without noise or survey error, under each antlerless ratio
    and rate (0 to 0.6 in steps of 0.01), for each draw of its inputs. The quota is reset every `regulation_years`."""
    if "antlerless_ratio" not in population.model.inputs:
        mend = (
            "Evaluate it with utility='harvest'" if population.model.steered_by else "Use turkeyest.equilibrium for it"
        )
        raise InputError(f"Model '{population.model.name}' is not the model 'deer'. {mend}.")
    require_whole("draws", draws, 1, BLOCK)
    require_whole("The number of different ratios", len(set(ratios)), max(len(ratios), 1), 100)
    fall = np.unique(np.asarray(np.arange(61) / 100 if rates is None else rates, float))
    require_whole("The number of rates", fall.size, 1, 1000)
    own = {name: value for name, value in population.inputs.items() if name not in (*CLASSES, *MONITORING, *TREND)}
    own |= {"regulation_years": regulation_years} if regulation_years != 1 else {}
    options = [Alternative(r if isinstance(r, str) else f"{r:g}", {"antlerless_ratio": r}) for r in ratios]
    settings = Simulation(max(years, LONGEST_RECOVERY), draws, seed, noise=False)
    require_feasible(1, fall.size, len(options), settings)
    inputs = Inputs(Population(population.model, **own), options, {"fall": fall}, seed, draws)
    if all(values.size == 1 for values in inputs.drawn.values()):
        settings = replace(settings, draws=1)
    found, declining = [], 1 - float(np.mean(replaces_itself(SimpleNamespace(**inputs.drawn))))
    with counting("Finding sustained yields", len(options), progress) as advance:
        for run in Simulator([inputs], fall.size, harvest_utility(), settings).projections(
            inputs, slice(0, fall.size), 0
        ):
            found.append([np.broadcast_to(values, run.shape) for values in _settled(run, years)])
            advance()
    names = ("yield", "abundance", "too_few_bucks", "recovery_from_below", "recovery_from_above")
    coords = {"ratio": np.array([option.name for option in options], object), "fall": fall}
    data = {name: (("ratio", "fall", "draw"), np.array(found)[:, i]) for i, name in enumerate(names)}
    doubts = inherited_doubts([inputs])
    return SustainedYield(population.name, inputs.simulated, xr.Dataset(data, coords), doubts, declining)
