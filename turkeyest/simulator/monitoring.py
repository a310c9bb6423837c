"""The closed loop: a rule that sees what an agency would, and regulations that change only so often and so fast."""

import collections
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.populations.model import Hunt, Input, Model, Shock
from turkeyest.simulator.rules import Rule

_HARVEST, MALES = 1, 2
MONITORING = {
    "signal": Input(
        0.0,
        "what is surveyed: abundance, last spring's harvest, or the males alone",
        0,
        2,
        names={"estimate": 0, "harvest": _HARVEST, "males": MALES},
        whole=True,
    ),
    "survey_sd": Input(0.0, "sd of the survey's error, log scale", 0, 3),
    "survey_autocorrelation": Input(0.0, "AR(1) correlation of that error between years", -0.99, 0.99),
    "survey_bias": Input(1.0, "the survey's median over the truth", 0.01, 100),
    "survey_lag": Input(0.0, "years until a survey's result can be used", 0, 100, whole=True),
    "survey_every": Input(1.0, "years between surveys", 1, 10_000, whole=True),
    "regulation_years": Input(1.0, "years for which a regulation stands", 1, 10_000, whole=True),
    "max_change": Input(math.inf, "largest change of a regulation, as a share of the last", names={"none": math.inf}),
    "first_estimate": Input(math.nan, "the estimate that the first regulation rests on", names={"surveyed": math.nan}),
}
SHOCKS = {"survey": Shock("survey_sd", "survey_autocorrelation")}
_TINY = 1e-100


def calm(model: Model) -> SimpleNamespace:
    """The shocks of a first year without noise."""
    return SimpleNamespace(year=1.0, **{name: 1.0 if shock.sd else 0.0 for name, shock in model.shocks.items()})


def opening(model: Model, p: Any, state: Sequence[Any]) -> tuple[Any, Any]:
    """The abundance of a state, as a rule would be told it, and the spring harvest that it gives without noise."""
    hunts: list[Hunt] = []

    def listen(hunt: Hunt, _: Any) -> Any:
        hunts.append(hunt)
        return 0.0 * hunt.available

    outputs = model.step(state, p, calm(model), listen)[1]
    return hunts[0].abundance if hunts else sum(state), outputs[0]


def _where(condition: Any, new: Sequence[Any], old: Sequence[Any]) -> Sequence[Any]:
    if np.all(condition) or not np.any(condition):
        return new if np.all(condition) else old
    return [np.where(condition, a, b) for a, b in zip(new, old, strict=True)]


class Agency:
    """What the agency knows and has decided, in every draw. Call `observe`, step the model, and then `record`."""

    def __init__(self, model: Model, rule: Rule, p: Any, state: Sequence[Any]) -> None:
        self._model, self._rule, self._p = model, rule, p
        self._abundance, spring_harvest = opening(model, p, state)
        if np.any((p.signal == _HARVEST) & ~(spring_harvest > 0) & (self._abundance > 0)):
            raise InputError(
                f"Model '{model.name}' has no spring harvest here to serve as an index. Use signal = \"estimate\"."
            )
        self._males = model.groups.get("males", ()) if np.any(p.signal == MALES) else ()
        if np.any(p.signal == MALES) and not self._males:
            raise InputError(f"Model '{model.name}' has no males to survey alone. Use signal = \"estimate\".")
        self._per_male = [
            np.median(np.atleast_2d(part / (sum(state[i] for i in self._males) + _TINY)), axis=-1, keepdims=True)
            for part in (self._abundance, *state)
            if self._males
        ]
        self._index, self._per_animal = self._abundance, spring_harvest / (self._abundance + _TINY) + _TINY
        self._past: collections.deque[Sequence[Any]] = collections.deque(maxlen=int(p.survey_lag.max()) + 1)
        self._surveyed: Sequence[Any] = ()  # the latest estimate, and then the state that it implies
        self._relied_on: Sequence[Any] = ()
        self._revising: Any = True
        self._regulations: dict[int, Any] = {}

    def observe(self, year: int, state: Sequence[Any], error: Any) -> None:
        p = self._p
        seen = [np.where(p.signal == _HARVEST, self._index, self._abundance), self._abundance, *state]
        if self._males:  # the others are taken to be as many for each male as in the first year's median
            males = sum(state[i] for i in self._males)
            inferred = [males * ratio for ratio in self._per_male]
            seen = list(_where(p.signal == MALES, [inferred[0], *inferred], seen))
        self._past.appendleft(seen)
        then = self._past[-1]
        for lag, earlier in enumerate(self._past):
            then = _where(p.survey_lag == lag, earlier, then)
        estimate = then[0] * p.survey_bias * error
        if year == 1:
            estimate = np.where(np.isnan(p.first_estimate), estimate, p.first_estimate)
        found = [estimate, *(part * (estimate / (then[1] + _TINY)) for part in then[2:])]
        self._surveyed = _where((year - 1) % p.survey_every == 0, found, self._surveyed)
        self._revising = (year - 1) % p.regulation_years == 0
        self._relied_on = _where(self._revising, self._surveyed, self._relied_on)

    def record(self, outputs: Sequence[Any]) -> None:
        self._index, self._abundance = outputs[0] / self._per_animal, outputs[2]

    @property
    def state(self) -> Sequence[Any]:
        """The population as the regulations in force take it to be."""
        return self._relied_on[1:]

    def _limited(self, regulation: Any, slot: int) -> Any:
        """A closed season can reopen at any level, because no share of nothing would let it."""
        last = self._regulations.get(slot, regulation)
        change = np.where(self._revising, np.minimum(self._p.max_change, 1e100), 0.0)
        free = np.isinf(self._p.max_change) | (self._revising & (last == 0))
        self._regulations[slot] = np.where(
            free, regulation, np.clip(regulation, last * (1 - change), last * (1 + change))
        )
        return self._regulations[slot]

    def acting(self, function: Callable[[Hunt, Any], Any]) -> Callable[[Hunt, Any], Any]:
        """The rule as the model meets it this year: told the estimate, while hunters meet the true population.

        A quota is a number, however wrong the estimate. Any other regulation is a share of what is really there.
        """
        slots, ratio = itertools.count(), self._relied_on[0] / (self._abundance + _TINY)
        by_number = bool(self._model.quotas) or not self._rule.uses_rate

        def act(hunt: Hunt, p: Any) -> Any:
            told = hunt.available * ratio if self._model.quotas or self._rule.reads_available else hunt.available
            taken = np.clip(function(hunt._replace(available=told, abundance=hunt.abundance * ratio), p), 0.0, None)
            if not by_number and self._rule.reads_available:
                taken = taken * (hunt.available / (told + _TINY))
            if np.isinf(p.max_change).all():
                return taken
            unit = hunt.luck * (1.0 if by_number else hunt.available + _TINY)
            return self._limited(taken / unit, next(slots)) * unit

        return act


class Menu:
    """The inputs of several alternatives, of which each draw takes one."""

    def __init__(self, inputs: Sequence[Mapping[str, np.ndarray]], shape: tuple[int, int]) -> None:
        self._shared, self._shape = inputs[0], shape
        self._stacks = {
            name: np.array([np.broadcast_to(own[name], shape) for own in inputs])
            for name, first in inputs[0].items()
            if any(not np.array_equal(own[name], first, equal_nan=True) for own in inputs[1:])
        }

    def chosen(self, choice: np.ndarray) -> SimpleNamespace:
        at = np.broadcast_to(choice, self._shape)[None]
        return SimpleNamespace(
            **{**self._shared, **{n: np.take_along_axis(s, at, 0)[0] for n, s in self._stacks.items()}}
        )
