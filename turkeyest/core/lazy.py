"""Names that are imported on first use, so that `--help` and `check` start quickly."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


def exports(package: str, homes: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`. `homes` gives each name's module; a subpackage is its own home."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        module = importlib.import_module(f"{package}.{homes[name]}")
        return module if hasattr(module, "__path__") and homes[name].endswith(name) else getattr(module, name)

    return find, lambda: sorted(homes)


@dataclass(frozen=True)
class _Later:
    module: str
    name: str


def later(package: str, name: str) -> Any:
    """Stands for `name`, such as `"design.Settings"`, in a field of a `Deferred` record."""
    return _Later(*f"{package}.{name}".rsplit(".", 1))


class Deferred:
    """A record that imports each field that was given as `later(...)` when it is read."""

    def __getattribute__(self, name: str) -> Any:
        value = object.__getattribute__(self, name)
        return getattr(importlib.import_module(value.module), value.name) if isinstance(value, _Later) else value
