"""What is found for one unit, and for a sum of units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from turkeyest.advice.forecasts import Fan, Futures, Series, Trend
from turkeyest.advice.hinges import Hinge, Steadiest
from turkeyest.advice.words import Range
from turkeyest.core.checks import Check


@dataclass(frozen=True)
class Option:
    """An alternative, or the past regulation, in one unit. `numbers` are its quotas and tags."""

    name: str
    words: str
    levers: Mapping[str, Any]
    kills: Mapping[str, Range]
    risk: float | None = None
    risk_mcse: float | None = None
    numbers: Mapping[str, float] = field(default_factory=dict)
    chance_within_limit: float | None = None
    utility: float | None = None  # the zone's
    is_allowed: bool = False

    @property
    def short(self) -> str:
        """Quotas and tags, without the levers that gave them."""
        return self.words.partition(" (")[0] if self.numbers and self.words != self.name else self.words


@dataclass(frozen=True)
class Unit:
    """`forecast` is by option. A unit that could not be advised has none, and a `refusal` says why.

    A sum of units has two options: the advice, and the past regulations.
    """

    name: str
    zone: str = ""
    options: Sequence[Option] = ()
    advised: int = 0
    past: int | None = None
    besides: str = ""  # the regulations that every alternative has, in words
    was: str = ""  # the past regulation, in words
    history: Fan | None = None
    forecast: Fan | None = None
    trend: Trend | None = None
    floor: float | None = None  # of the risk, in the animals that are shown
    last_kills: Mapping[str, Fan] = field(default_factory=dict)
    season: int | None = None
    most: tuple[str, float] | None = None  # of the lever that keeps the limit, in its zone
    borrowed: str = ""
    doubts: Sequence[Check] = ()
    hinges: Sequence[Hinge] = ()
    steadiest: Steadiest | None = None
    refusal: str = ""
    members: Sequence[str] = ()  # of a sum

    @property
    def advice(self) -> Option:
        return self.options[self.advised]

    @property
    def in_full(self) -> str:
        """The advice, with all that is set."""
        return "; ".join(filter(None, [self.advice.words, self.besides]))

    @property
    def size(self) -> Range | None:
        """In the last fitted year."""
        return self.history.at(-1) if self.history and self.history.years.size else None


@dataclass(frozen=True)
class Drawn:
    """The draws of one unit or more, under the advice and then under the past regulation."""

    members: Sequence[str]
    history: Series | None
    futures: Futures
    numbers: Sequence[Mapping[str, float]]  # of licences, tags and quotas

    def __add__(self, other: "Drawn") -> "Drawn":
        history = self.history + other.history if self.history and other.history else None
        pairs = zip(self.numbers, other.numbers, strict=True)
        numbers = [{name: ours[name] + theirs[name] for name in ours if name in theirs} for ours, theirs in pairs]
        return Drawn([*self.members, *other.members], history, self.futures + other.futures, numbers)
