"""The published results that `turkeyest validate` can compute, by name."""

from collections.abc import Callable

from turkeyest.core.errors import require_choice
from turkeyest.validation import grand, mcghee, nagy_reis, stevens
from turkeyest.validation.result import Validation

VALIDATIONS: dict[str, Callable[..., Validation]] = {
    "stevens-2.3": stevens.table_2_3,
    "stevens-3.3": stevens.table_3_3,
    "stevens-3.4": stevens.table_3_4,
    "stevens-3.5": stevens.table_3_5,
    "stevens-4.1": stevens.table_4_1,
    "stevens-4.2": stevens.table_4_2,
    "stevens-f.1": stevens.table_f_1,
    "mcghee-yields": mcghee.yields,
    "grand-s3": grand.table_s3,
    "deer-yields": nagy_reis.yields,
    "deer-monitoring": nagy_reis.monitoring,
    "deer-recovery": nagy_reis.recovery,
}
_SLOW = ("stevens-4.1", "stevens-4.2")


def chosen(name: str | None) -> list[Callable[..., Validation]]:
    """All, the `quick` ones, one author's, or one."""
    groups = {"all": list(VALIDATIONS), "quick": [key for key in VALIDATIONS if key not in _SLOW]}
    for key in VALIDATIONS:
        groups.setdefault(key.split("-")[0], []).append(key)
        groups[key] = [key]
    name = (name or "all").lower()
    require_choice("published result", name, groups)
    return [VALIDATIONS[key] for key in groups[name]]
