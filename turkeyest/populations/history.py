"""A population's past, as a fit estimates it and as the simulator checks itself against it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class History:
    """What a fit says of the past, draw by draw: the `sizes` in each of the `years`, NaN where it has none.

    They are of the model's group that `counts` names, or else of all its animals. `start` has the inputs of the first
    year, and `harvests` each step from one year to the next, under the names of the fit's quantities.
    """

    years: np.ndarray
    sizes: np.ndarray
    counts: str
    group: str
    source: str
    start: Mapping[str, np.ndarray] = field(default_factory=dict)
    harvests: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def is_index(self) -> bool:
        return not self.start
