"""The form of a study file: a table for each fit, and a scenario's tables or the name of its file."""

from types import GenericAlias
from typing import Any

from pydantic import create_model

from turkeyest.estimators.catalogue import ESTIMATORS
from turkeyest.estimators.declaration import Options, Tables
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


class _Study(ScenarioFile):
    seed: int | None = None
    scenario: str | None = None


def _optional(keys: Options) -> Options:
    def type_of(kind: Any) -> Any:
        if not isinstance(kind, Tables):
            return kind
        required: Options = {key: (own, ...) for key, own in kind.required.items()}
        return GenericAlias(list, create_model("Table", __base__=Closed, **_optional(kind.optional), **required))

    return {key: (type_of(kind) | None, None) for key, kind in keys.items()}


def study_form() -> type[_Study]:
    """With a table for each estimator."""
    tables = {
        name: create_model(name, __base__=_FitTable, **_optional(estimator.study_keys))
        for name, estimator in ESTIMATORS.items()
    }
    return create_model("StudyFile", __base__=_Study, **_optional(tables))
