"""Yield at equilibrium over spring and fall rates, and the rates that maximise it (Stevens 2016, ch. 2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.decision.analysis import evaluate
from turkeyest.simulator.inputs import median_of
from turkeyest.simulator.monitoring import MONITORING
from turkeyest.simulator.options import SETTLED, Alternative, Draws, Population
from turkeyest.simulator.settling import past_inputs
from turkeyest.simulator.trend import TREND

_OBJECTIVES = ("harvest", "spring_harvest", "adult_spring_harvest", "fall_harvest")
_STEADY = 1e-3


@dataclass(frozen=True)
class Equilibrium:
    """`surface` has the yields and the population over `spring` and `fall`, and where it is `steady`."""

    population: str
    surface: xr.Dataset
    note: str

    def table(self) -> pd.DataFrame:
        """The surface, a row for each pair of rates."""
        rows = self.surface.to_dataframe().reset_index().assign(note=self.note)
        rows.insert(0, "population", self.population)
        return rows

    def _repr_html_(self) -> str:
        return self.maximum().to_html(index=False)

    def maximum(self) -> pd.DataFrame:
        """Maximum sustained yield: a row for each objective, with its rates. Of equal yields, the lowest rates win."""
        rows = []
        for objective in (name for name in _OBJECTIVES if name in self.surface):
            values = self.surface[objective]
            first = np.argmax(values.values >= values.values.max() * (1 - 1e-12))
            at = self.surface.isel(dict(zip(values.dims, np.unravel_index(first, values.shape), strict=True)))
            rates = {str(dim): float(at[dim]) for dim in values.dims}
            found = {
                "yield": float(at[objective]),
                "abundance": float(at["abundance"]),
                "steady": bool(at["steady"]),
            }
            rows.append({"population": self.population, "objective": objective, **rates, **found, "note": self.note})
        return pd.DataFrame(rows)


def equilibrium(
    population: Population,
    spring: Sequence[float] | np.ndarray | None = None,
    fall: Sequence[float] | np.ndarray | None = None,
    years: int = 1000,
    **options: Any,
) -> Equilibrium:
    """Run the model without noise, and with each uncertain input at its median, for `years` at each pair of rates.

    Both rates run from 0 to 1 in steps of 0.01 unless given. The options are `engine`, `cores` and `progress`.
    """
    model, steps = population.model, np.linspace(0, 1, 101)
    if model.quotas and "spring" not in model.inputs:
        raise InputError(f"Model '{model.name}' has no spring rate. Use turkeyest.sustained_yield for counted deer.")
    if "spring" not in model.inputs or (fall is not None and "fall" not in model.inputs):
        raise InputError(f"Model '{model.name}' lacks a spring or a fall rate. Leave out the one that it lacks.")
    grid = {"spring": steps if spring is None else spring} | (
        {"fall": steps if fall is None else fall} if "fall" in model.inputs else {}
    )
    uncertain = {name: spec.default for name, spec in model.inputs.items() if isinstance(spec.default, Distribution)}
    inputs: dict[str, Any] = {
        name: value if isinstance(value, str) and value == SETTLED else median_of(value, name)
        for name, value in (uncertain | population.inputs).items()
        if name not in {*MONITORING, *TREND} - set(model.inputs)
    }
    if SETTLED in inputs.values():
        inputs.setdefault("past_spring", inputs.get("spring", model.inputs["spring"].default))
    else:
        inputs = {name: value for name, value in inputs.items() if name not in past_inputs(model)}
    held = Population(model, **inputs)
    names = [*model.outputs, "harvest", "final_abundance"]
    found = evaluate(
        held,
        [Alternative("held")],
        grid=grid,
        metrics=names,
        years=years,
        burn_in=years - 2,
        draws=1,
        noise=False,
        **options,
    )
    surface = found.performance()["mean"].isel(alternative=0, drop=True).sel(metric=names).to_dataset("metric")
    steady = abs(surface["final_abundance"] - surface["abundance"]) <= _STEADY * surface["abundance"]
    simulated = any(isinstance(value, Draws) and value.simulated for value in population.inputs.values())
    note = "no noise, inputs at their medians" + ("; simulated data" if simulated else "")
    return Equilibrium(population.name, surface.drop_vars("final_abundance").assign(steady=steady), note)
