"""One assumption, and the steps by which it is moved to each end of its range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from turkeyest.advice.words import number
from turkeyest.core.estimates import significant
from turkeyest.decision.question import Question

STEPS = np.array([0.25, 0.5, 0.75, 1.0])


@dataclass(frozen=True)
class Step:
    """`change(at, question)` is for the unit at that position. One that is `free` needs no further simulation."""

    value: Any
    words: str
    change: Callable[[int, Question], Question]
    is_free: bool = False
    is_rising: bool | None = None  # if it is a number


@dataclass(frozen=True)
class Variation:
    """Each of its `ways` leads from the main case, step by step, to an end of the plausible range."""

    name: str
    kind: str  # input, goal, horizon or model
    words: str
    now: str
    ways: Sequence[Sequence[Step]]


def ways_to(
    now: float,
    ends: Sequence[float],
    change: Callable[[float, int, Question], Question],
    write: Callable[[float], str] = number,
    digits: int = 2,
    is_free: bool = False,
) -> list[list[Step]]:
    found = []
    for end in ends:
        inner = (significant(value, digits) for value in now + (end - now) * STEPS[:-1])
        values = [value for value in dict.fromkeys(inner) if min(now, end) < value < max(now, end)] + [end]
        found += [[Step(value, write(value), partial(change, value), is_free, end > now) for value in values]] * (
            end != now
        )
    return found
