"""What the simulator needs to know of a population model."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.populations.equations import equation, maximum, minimum, where

CORE_OUTPUTS = ("spring_harvest", "fall_harvest", "abundance")
CAPACITY = "carrying capacity"
ONE_ANIMAL, ONE_HUNTED = "one animal", "one hunted"  # which no input can be named


@dataclass(frozen=True)
class Input:
    """A parameter, a starting value or a lever. `source` cites the default; without one it counts as assumed.

    A default of NaN leaves the value to the model's `start`, and `None` to the user.
    """

    default: float | Distribution | None
    meaning: str = ""
    lower: float = 0.0
    upper: float = math.inf
    source: str | None = None
    from_fit: str | None = None  # the quantity of a fit that takes the default's place
    names: Mapping[str, float] = field(default_factory=dict)  # words that stand for values
    whole: bool = False
    recorded: str | None = None  # the quantity of a fit that it was in each past year, if that is not `from_fit`
    trusted: tuple[float, str] = (math.inf, "")  # the most that the model can judge, and what it misses beyond
    overstated: str = ""  # why a fit's value may be too high; the advice is then also tried with half of it


@dataclass(frozen=True)
class Shock:
    """Yearly noise. A step gets `exp(sd * z)`, where `z` is standard normal and may be AR(1).

    `sd` and `autocorrelation` name inputs. Without `sd`, the step gets `z` itself. One that is `like` another
    shock has the same `z`, and its `sd` may be a derived value. `after` names an input that has `sd * z` of the year
    before the first, or NaN if that is unknown. One that is `local` is drawn apart for each region of a fit.
    """

    sd: str | None = None
    autocorrelation: str | None = None
    like: str | None = None
    after: str | None = None
    local: bool = False


class Hunt(NamedTuple):
    """What a harvest rule sees of one sex when the fall season opens. Each field has a value for each draw."""

    available: Any  # animals of this sex
    rate: Any  # the `fall` lever times this sex's vulnerability and this year's `luck`, at most 1
    luck: Any  # this year's implementation noise, with a median of 1
    spring_harvest: Any  # males taken this spring
    abundance: Any  # all animals when the year began
    year: Any  # 1 in the first year


@dataclass(frozen=True)
class Model:
    """`step(state, p, shock, rule)` returns next year's state and this year's `outputs`, as two tuples.

    `start(p)` returns the first state. `p` has the inputs as attributes, `shock` the shocks and `year`, and
    `rule(Hunt(...), p)` gives the number that the fall season takes. `derive(p)` may return further values for `p`.
    The output `abundance` is that of the next spring. `objectives` are the outputs of which more is better.
    `groups` names sums of the state's elements, by position, for a policy to look at. `quotas` names the outputs that
    are issued as numbers of tags, `limits` describes those that must stay zero, and `utility` is the default one.
    `kills` names, for each sex, the output of its fall kill and then those of its survivors. The population has died
    out once one of the outputs in `breeders` is zero. `floor` is the share of its start under which it is at risk by
    default. If it `has_long_run`, a choice over few years must also hold over many. If it is
    `counted_after_hunt`, its state is what the last hunt left, and it grows before it is hunted again.

    `horizon` is the default number of years, and `threshold` the default share of `carrying_capacity` from which a fall
    harvest has its worth. `reference` says in words what that input is when a fit gives it.
    """

    name: str
    step: Callable[..., tuple[tuple[Any, ...], tuple[Any, ...]]]
    start: Callable[[Any], tuple[Any, ...]]
    inputs: Mapping[str, Any]
    shocks: Mapping[str, Shock] = field(default_factory=dict)
    outputs: Sequence[str] = CORE_OUTPUTS
    derive: Callable[[Any], Mapping[str, Any]] | None = None
    objectives: Sequence[str] = CORE_OUTPUTS
    description: str = ""
    groups: Mapping[str, Sequence[int]] = field(default_factory=dict)
    quotas: Mapping[str, str] = field(default_factory=dict)
    limits: Mapping[str, str] = field(default_factory=dict)
    utility: str = "threshold"
    kills: Mapping[str, Sequence[str]] = field(default_factory=dict)
    breeders: Sequence[str] = ("abundance",)
    floor: float = 0.0
    has_long_run: bool = False
    counted_after_hunt: bool = False
    horizon: int = 100
    threshold: float = 0.5
    reference: str = CAPACITY
    fewest_males: tuple[float, str] = (0.0, "")  # for each hen, that the model can judge; and what it misses below
    steered_by: str = ""  # the input that is the yearly number to take for a goal

    def __post_init__(self) -> None:
        inputs = {n: v if isinstance(v, Input) else Input(v, lower=-math.inf) for n, v in self.inputs.items()}
        object.__setattr__(self, "inputs", inputs)
        if tuple(self.outputs[:3]) != CORE_OUTPUTS:
            raise InputError(f"The outputs of model '{self.name}' must begin with {', '.join(CORE_OUTPUTS)}.")
        own = [shock for shock in self.shocks.values() if not shock.like]
        named = [name for shock in own for name in (shock.sd, shock.autocorrelation, shock.after) if name]
        for name in ["carrying_capacity", *named]:
            if name not in inputs:
                raise InputError(f"Model '{self.name}' needs an input named {name}.")

    @property
    def memories(self) -> list[str]:
        """The inputs that tie the first year's noise to the year before it."""
        return [shock.after for shock in self.shocks.values() if shock.after]


@equation
def take(rule: Any, hunt: Hunt, p: Any) -> Any:
    """The rule's harvest, held between none and all."""
    return minimum(maximum(rule(hunt, p), 0.0), hunt.available)


def one_animal(p: Any, when: str = ONE_ANIMAL) -> Any:
    """As the step counts it, at the year's end or in the hunt: 1, unless a trend has scaled the animals."""
    return vars(p).get(when, 1.0)


@equation
def surviving(birds: Any, p: Any, floor: Any = 0.0) -> Any:
    """Less than one bird is none, so that an extinct population stays so. A floor overrides that."""
    return maximum(where(birds < one_animal(p), 0.0, birds), floor * one_animal(p))
