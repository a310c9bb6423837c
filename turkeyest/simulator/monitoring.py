"""The closed loop: a rule that sees what an agency would, and regulations that change only so often and so fast."""

import collections
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.populations.equations import EQUATIONS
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


def opening(model: Model, p: Any, state: Sequence[Any]) -> Any:
    """The abundance of a state, as a rule would be told it. Most built-in models need not be run to find it."""
    hunts: list[Hunt] = []

    def listen(hunt: Hunt, _: Any) -> Any:
        hunts.append(hunt)
        return 0.0 * hunt.available

    if model.step not in EQUATIONS:
        model.step(state, p, calm(model), listen)
    return hunts[0].abundance if hunts else sum(state)


def _where(condition: Any, new: Sequence[Any], old: Sequence[Any]) -> Sequence[Any]:
    if isinstance(condition, np.ndarray) and (condition.all() or not condition.any()):
        return new if condition.all() else old
    return [np.where(condition, a, b) for a, b in zip(new, old, strict=True)]


class Practice(NamedTuple):
    """What the monitoring asks for in any draw, so that the rest need not be worked out."""

    males: tuple[int, ...]  # their places in the state, if they are surveyed alone
    lags: range  # from the least to the most
    is_held: bool  # whether a regulation stands for more than a year
    has_first_estimate: bool
    is_limited: bool
    reads_harvest: bool


def _seen(practice: Practice, p: Any, memory: Mapping[str, Any], state: Sequence[Any]) -> Sequence[Any]:
    """Without error: what is surveyed, the abundance, and the state."""
    seen, males = [memory["abundance"], memory["abundance"], *state], practice.males
    if practice.reads_harvest:
        seen[:1] = _where(p.signal == _HARVEST, [memory["index"]], seen[:1])
    if not males:
        return seen
    counted = sum(state[i] for i in males)  # the others are as many for each male as in the first year's median
    inferred = [counted * memory[f"per male {i}"] for i in range(len(state) + 1)]
    return _where(p.signal == MALES, [inferred[0], *inferred], seen)


def briefed(model: Model, p: Any, state: Sequence[Any]) -> tuple[Practice, dict[str, Any]]:
    """An agency's practice, and its memory before the first year. Until a lag has passed, it sees the first state."""
    abundance, spring_harvest = opening(model, p, state), np.zeros(1)
    if reads_harvest := bool(np.any(p.signal == _HARVEST)):
        spring_harvest = model.step(state, p, calm(model), lambda hunt, _: 0.0 * hunt.available)[1][0]
    if np.any((p.signal == _HARVEST) & ~(np.asarray(spring_harvest) > 0) & (abundance > 0)):
        raise InputError(
            f"Model '{model.name}' has no spring harvest here to serve as an index. Use signal = \"estimate\"."
        )
    males = tuple(model.groups.get("males", ())) if np.any(p.signal == MALES) else ()
    if np.any(p.signal == MALES) and not males:
        raise InputError(f"Model '{model.name}' has no males to survey alone. Use signal = \"estimate\".")
    lags, is_held = range(int(p.survey_lag.min()), int(p.survey_lag.max()) + 1), bool(p.regulation_years.max() > 1)
    has_first = not np.isnan(p.first_estimate).all()
    practice = Practice(males, lags, is_held, has_first, not np.isinf(p.max_change).all(), reads_harvest)
    memory = collections.defaultdict[str, Any](float, index=abundance, abundance=abundance)
    memory["per animal"] = spring_harvest / (abundance + _TINY) + _TINY
    memory["first estimate"] = np.where(np.isnan(p.first_estimate), -1.0, p.first_estimate)
    for i, part in enumerate((abundance, *state) if males else ()):
        per_male = np.atleast_2d(part / (sum(state[at] for at in males) + _TINY))
        memory[f"per male {i}"] = np.median(per_male, axis=-1, keepdims=True)
    for i, part in enumerate(_seen(practice, p, memory, state)):
        memory |= {f"{lag} years ago {i}": part for lag in range(1, lags.stop)}
    return practice, memory


class Agency:
    """What the agency knows and has decided, in every draw. Call `observe`, step the model, and then `record`.

    Like an `@equation` it runs on arrays or on symbols, so all that lasts from year to year is in `memory`. What has
    never been put there is zero.
    """

    def __init__(self, model: Model, rule: Rule, practice: Practice, p: Any, memory: dict[str, Any]) -> None:
        self._model, self._rule, self._practice, self._p, self._memory = model, rule, practice, p, memory
        self._relied_on: Sequence[Any] = ()  # an estimate, and then the state that it implies
        self._revising: Any = True

    def _exchanged(self, name: str, parts: Sequence[Any]) -> list[Any]:
        """Remember these, and return those that they replace."""
        old = [self._memory[f"{name} {i}"] for i in range(len(parts))]
        self._memory.update({f"{name} {i}": part for i, part in enumerate(parts)})
        return old

    def _renewed(self, name: str, every: Any, parts: Sequence[Any]) -> tuple[Any, Sequence[Any]]:
        """Whether it is due, as it is in the first year and then `every` so many. And what stands from now on."""
        is_due = np.equal(waiting := self._memory[f"years until {name}"], 0.0 * every)
        self._memory[f"years until {name}"] = np.where(is_due, every, waiting) - 1.0
        standing = _where(is_due, parts, self._exchanged(name, parts))
        self._exchanged(name, standing)
        return is_due, standing

    def observe(self, year: Any, state: Sequence[Any], error: Any) -> None:
        p, practice = self._p, self._practice
        then = earlier = _seen(practice, p, self._memory, state)
        for lag in range(1, practice.lags.stop):
            earlier = self._exchanged(f"{lag} years ago", earlier)
            then = earlier if lag <= practice.lags.start else _where(p.survey_lag == lag, earlier, then)
        estimate = then[0] * p.survey_bias * error
        if practice.has_first_estimate:
            first = self._memory["first estimate"]
            (estimate,) = _where((first >= 0.0) & (year == 1), [first], [estimate])
        scale = estimate / (then[1] + _TINY)
        self._relied_on = self._renewed("surveyed", p.survey_every, [estimate, *(part * scale for part in then[2:])])[1]
        if practice.is_held:
            self._revising, self._relied_on = self._renewed("relied on", p.regulation_years, self._relied_on)

    def record(self, outputs: Sequence[Any]) -> None:
        self._memory["abundance"] = outputs[2]
        if self._practice.reads_harvest:
            self._memory["index"] = outputs[0] / self._memory["per animal"]

    @property
    def state(self) -> Sequence[Any]:
        """The population as the regulations in force take it to be."""
        return self._relied_on[1:]

    def _limited(self, regulation: Any, slot: str) -> Any:
        """A closed season can reopen at any level, because no share of nothing would let it. So can the first."""
        last = self._memory[slot]
        change, free = np.minimum(self._p.max_change, 1e100), last == 0
        if self._practice.is_held:
            change, free = np.where(self._revising, change, 0.0), self._revising & free
        free = free | (self._p.max_change == math.inf)
        held = np.minimum(np.maximum(regulation, last * (1 - change)), last * (1 + change))
        self._memory[slot] = np.where(free, regulation, held)
        return self._memory[slot]

    def acting(self, function: Callable[[Hunt, Any], Any]) -> Callable[[Hunt, Any], Any]:
        """The rule as the model meets it this year: told the estimate, while hunters meet the true population.

        A quota is a number, however wrong the estimate. Any other regulation is a share of what is really there.
        """
        slots, ratio = itertools.count(), self._relied_on[0] / (self._memory["abundance"] + _TINY)
        by_number = bool(self._model.quotas) or not self._rule.uses_rate

        def act(hunt: Hunt, p: Any) -> Any:
            told = hunt.available * ratio if self._model.quotas or self._rule.reads_available else hunt.available
            taken = np.maximum(function(hunt._replace(available=told, abundance=hunt.abundance * ratio), p), 0.0)
            if not by_number and self._rule.reads_available:
                taken = taken * (hunt.available / (told + _TINY))
            if not self._practice.is_limited:
                return taken
            unit = hunt.luck * (1.0 if by_number else hunt.available + _TINY)
            return self._limited(taken / unit, f"regulation {next(slots)}") * unit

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
