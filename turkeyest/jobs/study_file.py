"""The form of a study file: a table for each fit, and a scenario's tables or the name of its file."""

from typing import Any

from turkeyest.scenarios.scenario_file import ScenarioFile
from turkeyest.scenarios.toml_file import Closed


class _FitTable(Closed):
    """Keys that are not set keep the defaults of `fit`."""

    file: str
    columns: dict[str, str] | None = None
    where: dict[str, str | int | list[str | int]] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    priors: dict[str, Any] | None = None
    draws: int | None = None
    chains: int | None = None
    tune: int | None = None
    seed: int | None = None
    target_accept: float | None = None
    missing: str | int | float | list[str | int | float] | None = None
    units: dict[str, str] | None = None
    totals: str | int | list[str | int] | None = None


class _WithEffort(_FitTable):
    across: dict[str, list[str]] | None = None
    effort_file: str | None = None
    effort_sheet: str | None = None
    preset: str | None = None


class AnchorTable(Closed):
    rate: float | None = None
    abundance: float | None = None
    se: float
    age: str | None = None
    region: str | int | None = None
    year: int | None = None


class RemovalTable(_WithEffort):
    per_animal: bool | None = None
    density: str | None = None
    catchability: str | None = None
    error: str | None = None
    abundance: str | None = None
    day_noise: bool | None = None
    reporting_rate: Any = None
    anchors: list[AnchorTable] | None = None
    heterogeneity: bool | None = None


class RickerTable(_WithEffort):
    pooling: str | None = None
    year_effects: bool | None = None
    spring_rate: Any = None
    peels: int | None = None
    hold_out: float | list[str] | None = None


class ProductionTable(_FitTable):
    across: dict[str, list[str]] | None = None
    covariates: list[str] | None = None
    candidates: list[list[str]] | None = None
    trend: bool | None = None
    per_sighting: bool | None = None


class DeerTable(_FitTable):
    census: str | None = None
    sample: str | None = None
    gamma: float | str | None = None
    sightability: Any = None
    surveyed_share: float | None = None
    hold_out: int | None = None
    peels: int | None = None
    per_sighting: bool | None = None
    composition_file: str | None = None
    composition_sheet: str | None = None
    harvest_file: str | None = None
    harvest_sheet: str | None = None


class StudyFile(ScenarioFile):
    seed: int | None = None
    scenario: str | None = None
    removal: RemovalTable | None = None
    ricker: RickerTable | None = None
    production: ProductionTable | None = None
    deer: DeerTable | None = None


KINDS = ("removal", "ricker", "production", "deer")
