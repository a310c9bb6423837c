"""A limit on the share of the females that the coming season takes."""

from dataclasses import dataclass

from turkeyest.core.errors import InputError, require_within
from turkeyest.core.estimates import percent


@dataclass(frozen=True)
class Limit:
    """The coming fall is to take under this `rate` of the hens, or of a herd's antlerless animals, with this `chance`.

    Only an alternative that keeps it can be chosen. Without alternatives, the most of the `lever` that keeps it is
    found: `licences`, or for a herd `tags`, unless another is named.
    """

    rate: float
    chance: float = 0.9
    lever: str | None = None

    def __post_init__(self) -> None:
        if self.rate is None or self.chance is None or not isinstance(self.lever, str | None):
            raise InputError('A limit needs a rate and a chance, as in Limit(0.02, 0.9, lever="licences").')
        require_within(self, 1e-6, 0.99, "rate")
        require_within(self, 0.5, 0.999, "chance")

    def in_words(self, females: str) -> str:
        return f"the kill stays under {100 * self.rate:.3g}% of the {females} with a chance of {percent(self.chance)}"
