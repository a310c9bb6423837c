"""The report's section on each kind of fit, in a module named as the estimator is."""

import importlib
import importlib.util
from types import ModuleType


def page_of(kind: str | None) -> ModuleType:
    """The module with that kind's `section` and, if it has rivals, `comparison_section`."""
    own = f"{__name__}.{kind}"
    return importlib.import_module(own if importlib.util.find_spec(own) else f"{__name__}.plain")
