"""What the records say of how a hunt's regulations have moved its harvest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

LICENCES, DAYS, EFFORT, TAGS, SUCCESS = "licences", "season_days", "effort", "tags", "hunter_success"
AMOUNTS = (LICENCES, DAYS, EFFORT, TAGS)  # none of which is a closed season


@dataclass(frozen=True, eq=False)
class Column:
    """A column of one region's records. One of words has `levels`, and its values are their positions."""

    last: float  # in the last season; NaN if that is blank
    last_open: float
    seen: tuple[float, float]  # the least and the most, in the region's open seasons
    is_logged: bool = False
    levels: tuple[str, ...] = ()
    slopes: np.ndarray | None = None  # (term, draw): of the log hazard
    usual: np.ndarray = field(default_factory=lambda: np.zeros(1))  # each term's mean in the recent seasons
    lacks: str = ""  # why it has no slopes
    doubt: str = ""
    kill_for_each: float = math.nan  # in the recent seasons, of licences or tags

    def terms(self, values: np.ndarray) -> list[np.ndarray]:
        if self.levels:
            return [np.where(np.isnan(values), math.nan, values == at) for at in range(1, len(self.levels))]
        return [np.log(np.maximum(values, 1e-100)) if self.is_logged else values]


@dataclass(frozen=True, eq=False)
class Link:
    """Of one hunt in one region. Each array has the draws of the fit."""

    columns: Mapping[str, Column]
    group: str = ""  # the kind of the fit
    source: str = ""
    simulated: bool = False
    rate: np.ndarray | None = None  # at the columns' usual values
    sd: np.ndarray | None = None  # of its hazard from year to year, log scale
    success: np.ndarray | None = None  # the kill for each tag
    stray: np.ndarray | None = None  # and its sd from year to year
    is_of_all: bool = False  # whether its tags are those of every licence together
    is_closed: bool = False  # in the last season
