"""Short import paths: `import turkeyest.removal` gives the very module `turkeyest.estimators.removal`."""

import importlib
import pkgutil
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any


class _Aliases:
    """A finder and loader for Python's import system. `homes` gives the real name of each short one."""

    def __init__(self, homes: Mapping[str, str]) -> None:
        self._homes = homes

    def _real(self, name: str) -> str | None:
        short = ".".join(name.split(".")[:2])
        return self._homes[short] + name.removeprefix(short) if short in self._homes else None

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if self._real(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(str(self._real(module.__name__)))


def lift(package: str, *folders: str) -> None:
    """Let each module in these folders of `package` be imported as if it lay in the package itself."""
    root = Path(sys.modules[package].__path__[0])
    homes = {
        f"{package}.{module.name}": f"{package}.{folder}.{module.name}"
        for folder in folders
        for module in pkgutil.iter_modules([str(root / folder)])
    }
    # First, or a submodule would be found under its short name and run a second time.
    sys.meta_path.insert(0, _Aliases(homes))
