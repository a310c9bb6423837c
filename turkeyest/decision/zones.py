"""Units that share a season. A number of licences or tags is then the zone's, and each unit gets its usual part."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np

from turkeyest.core.distributions import is_number
from turkeyest.decision.past import is_count, past_value
from turkeyest.decision.question import Question
from turkeyest.simulator.options import Alternative


def _size(question: Question) -> float:
    inputs = question.changed(draws=200, years=1, burn_in=0).simulator([Alternative("as it is")]).rivals[0]
    return float(np.median(sum(inputs.model.start(SimpleNamespace(**inputs.base(slice(0, 1), slice(None)))))))


@dataclass(frozen=True)
class Zone:
    """The same question, of each unit's population. A unit by itself is a zone of one."""

    questions: Sequence[Question]
    _shares: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def first(self) -> Question:
        return self.questions[0]

    def each(self, change: Callable[[Question], Question]) -> "Zone":
        return replace(self, questions=[change(question) for question in self.questions])

    def past(self, lever: str) -> float:
        """The last open season's value: the sum of a count, and otherwise the mean. NaN if it is unknown."""
        values = [past_value(question.populations[0], lever) for question in self.questions]
        return float((np.sum if is_count(self.first.populations[0].model, lever) else np.mean)(values))

    def shares(self, lever: str) -> np.ndarray:
        """As last season's were shared out or, if that is unknown, as the animals are."""
        if lever not in self._shares:
            parts = np.array([past_value(question.populations[0], lever) for question in self.questions])
            if not (parts > 0).all():
                parts = np.array([_size(question) for question in self.questions]) + 1e-9
            self._shares[lever] = parts / parts.sum()
        return self._shares[lever]

    def for_unit(self, at: int, options: Sequence[Alternative]) -> list[Alternative]:
        if len(self.questions) == 1:
            return list(options)
        model = self.first.populations[0].model

        def own(name: str, value: float) -> float:
            return float(value * self.shares(name)[at]) if is_number(value) and is_count(model, name) else value

        return [replace(one, levers={name: own(name, value) for name, value in one.levers.items()}) for one in options]

    def outcomes(self, options: Sequence[Alternative], *names: str) -> np.ndarray:
        """(name, unit, model, alternative, draw)."""
        found = [
            question.simulator(self.for_unit(at, options)).outcomes([*names, "utility"])[:-1, :, 0]
            for at, question in enumerate(self.questions)
        ]
        return np.stack(found, axis=1)
