"""A goal for the size of a population at a set time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError, require_whole
from turkeyest.core.estimates import percent, years_in_words

NEAR = 0.1  # of the goal


@dataclass(frozen=True)
class Goal:
    """To `change` the population by a share within so many `years`: -0.2 reduces it by a fifth, and 0 holds it.

    The best alternative is the one whose median comes nearest to that, within the risk limit.
    """

    change: float = 0.0
    years: int = 5

    def __post_init__(self) -> None:
        if not (is_number(self.change) and -0.95 <= self.change <= 4):
            raise InputError(
                f"A goal's change is a share from -0.95 to 4, such as -0.2 for a fifth fewer, not {self.change!r}."
            )
        require_whole("A goal's years", self.years, 1, 100)

    def __str__(self) -> str:
        when, by = years_in_words(self.years), percent(abs(self.change))
        way = "grow" if self.change > 0 else "reduce"
        return (
            f"to {way} the population by {by} in {when}" if self.change else f"to hold the population level over {when}"
        )

    def nearness(self, times: Any) -> Any:
        """Of a population that is so many `times` its start: 1 on the goal, and 0.5 at half or twice that."""
        ratio = times / (1 + self.change)
        return np.minimum(ratio, 1 / np.maximum(ratio, 1e-100))

    def is_near(self, times: Any) -> Any:
        return np.abs(times / (1 + self.change) - 1) <= NEAR
