"""Published simulation studies, by name."""

from typing import Any, NamedTuple


class Preset(NamedTuple):
    kind: str
    design: dict[str, Any]
    vary: dict[str, list[Any]]
    models: dict[str, dict[str, Any]]


PRESETS = {
    # The paper's true values are unpublished, so those of `removal.Survey` stand in. These harvest rates range, over
    # the regions and years, from about the 27% to the 79% that it reports.
    "stevens-2020": Preset(
        "removal",
        {"regions": 5, "error": "both", "harvest_rate": (0.67, 0.36)},
        {"years": [10, 1], "days": [40, 20, 10], "effort": [1.0, 0.5]},
        {
            f"{abundance}, error {error}": {"preset": "stevens-2020", "abundance": abundance, "error": error}
            for abundance in ("hierarchical", "unstructured")
            for error in ("both", "none")
        },
    )
}
