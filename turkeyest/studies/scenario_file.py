"""The form of a scenario file, and its errors in the user's terms."""

import re
import tomllib
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from turkeyest.distributions import is_number
from turkeyest.errors import InputError, not_a_choice
from turkeyest.tables.text import decode, read_bytes

FORMAT_VERSION = 1
_LARGEST_FILE, _LONGEST_RANGE = 5_000_000, 100_000


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Open(BaseModel):
    """A table whose other keys are inputs, which only the model can check."""

    model_config = ConfigDict(extra="allow", strict=True)

    @property
    def inputs(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class PopulationTable(_Open):
    model: str = "two-sex-ricker"
    name: str | None = None
    weight: float = 1.0


class AlternativeTable(_Open):
    name: str
    rule: str | None = None
    effects: dict[str, float] = {}


class UtilityTable(_Closed):
    kind: Literal["threshold", "linear", "grid"] = "threshold"
    threshold: float | None = None
    file: str | None = None


class SimulationTable(_Closed):
    years: int = 100
    draws: int = 10_000
    seed: int = 1
    burn_in: int = 0
    noise: bool = True
    metrics: list[str] | None = None


class FitTable(_Closed):
    region: str | int | None = None
    year: int | None = None
    poult_survival: float = 1.0


class EquilibriumTable(_Closed):
    spring: Any = None
    fall: Any = None
    years: int = 1000


class ScenarioFile(_Closed):
    format: int = FORMAT_VERSION
    population: list[PopulationTable] = Field([PopulationTable()], min_length=1)
    harvest: dict[str, Any] = {}
    alternative: list[AlternativeTable] = []
    grid: dict[str, Any] = {}
    utility: UtilityTable = UtilityTable()
    simulation: SimulationTable = SimulationTable()
    fit: FitTable = FitTable()
    equilibrium: EquilibriumTable | None = None

    @field_validator("population", "alternative", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value


_TABLES: dict[tuple[Any, ...], type[BaseModel]] = {
    (): ScenarioFile,
    ("utility",): UtilityTable,
    ("simulation",): SimulationTable,
    ("fit",): FitTable,
    ("equilibrium",): EquilibriumTable,
}


def expanded(name: str, value: Any) -> Any:
    """`{ from = 0, to = 0.15, step = 0.01 }` as its list, and any other value as it is."""
    if not (isinstance(value, dict) and {"from", "to", "step"} & set(value)):
        return value
    if set(value) != {"from", "to", "step"} or not all(map(is_number, value.values())):
        raise InputError(f"{name}: write a range with three numbers, as {{ from = 0, to = 0.15, step = 0.01 }}.")
    steps = (value["to"] - value["from"]) / value["step"] if value["step"] > 0 else -1
    if not 0 <= steps < _LONGEST_RANGE:
        raise InputError(f"{name}: a range needs from <= to, a step above 0, and fewer than {_LONGEST_RANGE:,} values.")
    return np.round(value["from"] + value["step"] * np.arange(int(steps + 1e-9) + 1), 12).tolist()


def _explain(problem: Any) -> str:
    *table, key = problem["loc"]
    where = f"[{table[0]}] " if table else ""
    if problem["type"] == "extra_forbidden":
        return where + not_a_choice("key" if table else "table or key", key, _TABLES[tuple(table)].model_fields)
    if problem["type"] == "missing":
        return f"{where}needs the key {key}."
    expected = re.sub(r"a valid dictionary.*", "a table", problem["msg"].replace("Input should", "should"))
    return f"{where}{key} {expected}, not {problem['input']!r}."


def parse(path: Path) -> ScenarioFile:
    text = decode(read_bytes(path, _LARGEST_FILE), str(path), None, [])
    try:
        content = tomllib.loads(text.replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "Put text in straight double quotes, and write numbers as 0.05 or 10000, without commas or % signs."
        raise InputError(f"{path} is not valid TOML: {error}. {hint}") from None
    if not content:
        raise InputError(f"{path} is empty. `turkeyest example DIR` writes a scenario file to start from.")
    if is_number(content.get("format")) and content["format"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {content['format']}, and this turkeyest reads up to {FORMAT_VERSION}. Upgrade "
            "turkeyest."
        )
    try:
        return ScenarioFile.model_validate(content)
    except ValidationError as error:
        raise InputError(f"{path}: {_explain(error.errors()[0])}") from None
