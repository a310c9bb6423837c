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


@dataclass(frozen=True, eq=False)
class Past:
    """One region's record as a commission is told it, and where in the calendar its projection starts.

    `sizes` are (draw, year), of the model's output `counts`, at the time of year that `when` says. `kills` are alike,
    by the sexes of the model's own. `borrowed` says why the region's figures rest mostly on others' records.
    """

    years: np.ndarray
    sizes: np.ndarray
    animals: str
    when: str
    start: int  # the year of the projection's first state
    season: int  # and that of its first hunt
    counts: str = "abundance"
    kills: Mapping[str, np.ndarray] = field(default_factory=dict)
    borrowed: str = ""
    is_index: bool = False
    knows_fall: bool = True  # whether the last fall's hunt is in the records
