"""The record that one year's advice leaves, and how it compares with the next year's fit and advice."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError

from turkeyest.advice.forecasts import SPRING, Fan
from turkeyest.advice.units import Unit
from turkeyest.advice.words import Range
from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import significant
from turkeyest.core.files import PathLike
from turkeyest.tables.text import read_bytes

FILE_NAME, FORMAT_VERSION = "advice.json", 1
SIZE = "abundance"
COLUMNS = ["region", "measure", "year", "forecast", "forecast_lower", "forecast_upper"]
COLUMNS += ["estimate", "estimate_lower", "estimate_upper", "within"]
_YEARS_KEPT = 10


class Forecast(BaseModel):
    """Of one unit under its advice. Each range is a median with its lower and upper limit."""

    season: int
    advice: str
    sizes: dict[int, tuple[float, float, float]]
    kills: dict[str, tuple[int, float, float, float]]  # after the year of each


class Record(BaseModel):
    """`earlier` is the record that it was itself compared with, which a second run in the same year needs."""

    format: int = FORMAT_VERSION
    animals: str
    simulated: bool
    units: dict[str, Forecast]
    summed: list[str] = []  # the regions, if its one unit is all of them together
    earlier: "Record | None" = None

    @property
    def season(self) -> int:
        return max((unit.season for unit in self.units.values()), default=0)

    def text(self) -> str:
        return self.model_dump_json(indent=1)


def _short(values: Range) -> Any:
    return tuple(significant(value, 6) for value in values)


def record(
    units: Sequence[Unit], animals: str, simulated: bool, summed: Sequence[str], earlier: Record | None
) -> Record:
    found = {}
    for unit in units:
        if unit.season and unit.forecast and unit.history:
            years, last = unit.forecast.years[: _YEARS_KEPT + 1], int(unit.history.years[-1])
            sizes = {
                int(year): _short(unit.forecast.at(unit.advised, at)) for at, year in enumerate(years) if year > last
            }
            kills: dict[str, Any] = {
                sex: (last + 1 if sex == SPRING else unit.season, *_short(own))
                for sex, own in unit.advice.kills.items()
            }
            found[unit.name] = Forecast(season=unit.season, advice=unit.in_full, sizes=sizes, kills=kills)
    return Record(
        animals=animals,
        simulated=simulated,
        units=found,
        summed=sorted(summed),
        earlier=earlier and earlier.model_copy(update={"earlier": None}),
    )


def read(path: PathLike) -> Record:
    """From an earlier run's folder, or the file in it."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"There is no earlier advice at {file}. Name the folder that last year's run wrote.")
    try:
        content = json.loads(read_bytes(file))
        if (version := content["format"]) > FORMAT_VERSION:
            raise InputError(
                f"{file} has format {version}, and this turkeyest reads up to {FORMAT_VERSION}. Upgrade turkeyest."
            )
        return Record.model_validate(content)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, ValidationError, RecursionError):
        raise InputError(f"{file} is damaged, or is no record of advice. Name the folder of another run.") from None


def comparable(
    found: Record, units: Sequence[Unit], animals: str, simulated: bool, summed: Sequence[str]
) -> tuple[Record | None, str]:
    """The latest record that is of an earlier season, or why there is none."""
    season = max((unit.season or 0 for unit in units), default=0)
    if (found.animals, found.simulated) != (animals, simulated):
        return None, f"it is of {'simulated ' * found.simulated}{found.animals}"
    if not {unit.name for unit in units} & set(found.units):
        return None, "it has none of these units"
    if found.summed != sorted(summed):
        return None, f"it is of the regions {listing(found.summed)} together"
    earlier = next((one for one in (found, found.earlier) if one and one.season < season), None)
    return earlier, f"it is for {found.season}, and this advice is for {season}" * (earlier is None)


def _estimated(fan: Fan | None, year: int) -> Range | None:
    found = fan.at(int((fan.years == year).argmax())) if fan and year in fan.years else None
    return found if found and found.median == found.median else None


def _rows(unit: Unit, before: Forecast) -> Iterator[tuple[Any, ...]]:
    known = [year for year in before.sizes if _estimated(unit.history, year)]
    pairs: dict[str, Any] = {SIZE: (known[-1], before.sizes[known[-1]], unit.history)} if known else {}
    pairs |= {sex: (own[0], own[1:], unit.last_kills.get(sex)) for sex, own in before.kills.items()}
    for measure, (year, forecast, fan) in pairs.items():
        if (now := _estimated(fan, year)) and (measure == SIZE or now.upper or forecast[2]):
            yield unit.name, measure, year, *forecast, *now, bool(forecast[1] <= now.median <= forecast[2])


def compared(units: Sequence[Unit], earlier: Mapping[str, Forecast]) -> pd.DataFrame:
    """Each forecast beside the new fit's estimate of the same thing."""
    rows = [row for unit in units if unit.name in earlier for row in _rows(unit, earlier[unit.name])]
    return pd.DataFrame(rows, columns=COLUMNS)
