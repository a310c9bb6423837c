"""The form of a scenario file."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator

from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError
from turkeyest.scenarios.toml_file import FORMAT_VERSION, Closed
from turkeyest.simulator.options import multiples

_LONGEST_RANGE = 100_000


class _Open(BaseModel):
    """A table whose other keys are inputs, which only the model can check."""

    model_config = ConfigDict(extra="allow", strict=True)

    @property
    def inputs(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class PopulationTable(_Open):
    model: str | None = None
    name: str | None = None
    weight: float = 1.0


class AlternativeTable(_Open):
    name: str
    rule: str | None = None
    effects: dict[str, float] = {}


class UtilityTable(Closed):
    kind: Literal["threshold", "linear", "harvest", "grid"] | None = None
    threshold: float | None = None
    file: str | None = None


class SimulationTable(Closed):
    years: int = 100
    draws: int = 10_000
    seed: int = 1
    burn_in: int = 0
    noise: bool = True
    metrics: list[str] | None = None


class FitTable(Closed):
    region: str | int | None = None
    year: int | None = None
    poult_survival: float = 1.0
    future: str | None = None
    recent_years: int | None = None


class EquilibriumTable(Closed):
    spring: Any = None
    fall: Any = None
    antlerless_ratio: list[Any] | None = None
    years: int | None = None


class RiskTable(Closed):
    below: float = 0.5
    of: str = "capacity"
    chance: float = 0.1


class GoalTable(Closed):
    change: float = 0.0
    years: int = 5


class LimitTable(Closed):
    rate: float
    chance: float = 0.9
    lever: str | None = None


class AdviceTable(Closed):
    by_region: bool = False
    zones: dict[str, Any] | None = None
    hinges: Any = True
    map: str | None = None
    map_key: str | None = None
    previous: str | None = None


class AdaptiveTable(Closed):
    series: str | None = None
    designs: dict[str, dict[str, Any]] | None = None


class ScenarioFile(Closed):
    format: int = FORMAT_VERSION
    population: list[PopulationTable] = Field([PopulationTable()], min_length=1)
    harvest: dict[str, Any] = {}
    monitoring: dict[str, Any] = {}
    alternative: list[AlternativeTable] = []
    grid: dict[str, Any] = {}
    utility: UtilityTable = UtilityTable()
    simulation: SimulationTable = SimulationTable()
    fit: FitTable = FitTable()
    equilibrium: EquilibriumTable | None = None
    goal: GoalTable | None = None
    risk: RiskTable | None = None
    limit: LimitTable | None = None
    advice: AdviceTable = AdviceTable()
    adaptive: AdaptiveTable | None = None

    @field_validator("population", "alternative", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value


def expanded(name: str, value: Any) -> Any:
    """`{ from = 0, to = 0.15, step = 0.01 }` as its list, and any other value as it is. `times` may have one too."""
    if isinstance(value, dict) and "times" in value:
        return multiples(name, value | {"times": expanded(name, value["times"])})
    if not (isinstance(value, dict) and {"from", "to", "step"} & set(value)):
        return value
    if set(value) != {"from", "to", "step"} or not all(map(is_number, value.values())):
        raise InputError(f"{name}: write a range with three numbers, as {{ from = 0, to = 0.15, step = 0.01 }}.")
    steps = (value["to"] - value["from"]) / value["step"] if value["step"] > 0 else -1
    if not 0 <= steps < _LONGEST_RANGE:
        raise InputError(f"{name}: a range needs from <= to, a step above 0, and fewer than {_LONGEST_RANGE:,} values.")
    return np.round(value["from"] + value["step"] * np.arange(int(steps + 1e-9) + 1), 12).tolist()
