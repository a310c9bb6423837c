"""A limit on the chance that the population falls too low."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from turkeyest.core.errors import require_choice, require_within
from turkeyest.core.estimates import figure, percent
from turkeyest.populations.model import CAPACITY, Model


@dataclass(frozen=True)
class Risk:
    """At most this `chance` of ever falling `below` a share `of` the `"capacity"` or the `"start"`, or a number of
    `"animals"`. A future also counts if the population dies out, or breaks a limit of the model's own, such as the
    deer's 1 buck to 20 does."""

    below: float = 0.5
    of: str = "capacity"
    chance: float = 0.1

    def __post_init__(self) -> None:
        require_choice("measure for a risk", self.of, ("capacity", "start", "animals"))
        require_within(self, 0, 1e12 if self.of == "animals" else 2, "below")
        require_within(self, 0, 1, "chance")

    def floor(self, capacity: Any, start: Any) -> Any:
        return self.below * {"capacity": capacity, "start": start, "animals": 1.0}[self.of]

    def happens(self, model: Model, lowest: Any, outputs: Mapping[str, Any], floor: Any, ended: Any = 0) -> np.ndarray:
        """1 where abundance went under the floor, the population `ended`, or an output that marks a limit is set."""
        found = (lowest < floor) | (ended > 0)
        for name in model.limits:
            found = found | (outputs[name] > 0)
        return np.asarray(found, float)

    def in_words(self, models: Sequence[Model], reference: str = CAPACITY) -> str:
        """What is at risk, as a clause."""
        floor = {
            "capacity": f"{percent(self.below)} of {reference}",
            "start": f"{percent(self.below)} of its present size",
            "animals": f"{figure(self.below)} animals",
        }[self.of]
        events = [f"the population falls below {floor}" if self.below else "the population dies out"]
        return " or ".join(events + list(dict.fromkeys(words for model in models for words in model.limits.values())))
