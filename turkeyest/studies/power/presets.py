"""Published simulation studies, by name."""

from typing import Any, NamedTuple


class Preset(NamedTuple):
    kind: str
    design: dict[str, Any]
    vary: dict[str, list[Any]]
    models: dict[str, dict[str, Any]]


PRESETS = {
    # The paper's true values are unpublished, so those of `removal.Survey` stand in.
    "stevens-2020": Preset(
        "removal",
        {"regions": 5, "error": "both"},
        {"years": [10, 1], "days": [40, 20, 10], "effort": [1.0, 0.5]},
        {
            f"{abundance}, error {error}": {"preset": "stevens-2020", "abundance": abundance, "error": error}
            for abundance in ("hierarchical", "unstructured")
            for error in ("both", "none")
        },
    )
}
