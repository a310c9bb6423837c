"""The two-sex theta-Ricker model, in the versions of McGhee (2006, ch. 4) and Stevens (2016, ch. 2 and ch. 3-4)."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from turkeyest.core.distributions import Distribution
from turkeyest.populations.equations import TINY, equation, exp2, log2, maximum, minimum, power
from turkeyest.populations.model import Hunt, Input, Model, Shock, surviving, take
from turkeyest.populations.turkey import KILLS, MCGHEE, OUTPUTS, SHOCKS, STEVENS, common_inputs, first_spring


@equation
def mating(males: Any, hens: Any, p: Any) -> Any:
    """`k / (M + F/q)`. Times `M F` it is the births of each sex, `B / 2`."""
    return p.productivity / (males + hens * p.per_harem + 1e-200)


@equation
def growth(births_per_head: Any, survival: Any, birds: Any, p: Any, noise: Any) -> Any:
    """`exp(r (1 - (N/K)^theta) + eps)`, with `r = ln(births per head + survival)`."""
    doublings = log2(births_per_head + survival)
    room = 1.0 - power(birds * p.per_capacity + TINY, p.theta)
    # As printed, a sex above K whose r is negative would grow without bound.
    return exp2(minimum(doublings * room, abs(doublings) * room)) * noise


@equation
def spring_rates(p: Any, shock: Any) -> tuple[Any, Any]:
    return minimum(p.spring * shock.spring, 1.0), minimum(p.hen_loss * shock.hen_loss, 1.0)


@equation
def fall_season(males: Any, hens: Any, spring_harvest: Any, before: Any, p: Any, shock: Any, rule: Any) -> Any:
    rate = p.fall * shock.fall
    male_hunt = Hunt(males, minimum(rate, 1.0), shock.fall, spring_harvest, before, shock.year)
    hen_hunt = Hunt(hens, minimum(rate * p.hen_vulnerability, 1.0), shock.fall, spring_harvest, before, shock.year)
    males_taken, hens_taken = take(rule, male_hunt, p), take(rule, hen_hunt, p)
    males, hens = surviving(males - males_taken, p, p.floor), surviving(hens - hens_taken, p, p.floor)
    return (males, hens), (spring_harvest, males_taken + hens_taken, males + hens, males, hens, males_taken, hens_taken)


@equation
def stevens_step(state: Any, p: Any, shock: Any, rule: Any) -> Any:
    """Chapters 3 and 4: the males that survive the spring season then grow."""
    males, hens = state
    spring, hen_loss = spring_rates(p, shock)
    nesting = hens * (1.0 - hen_loss)
    pairs = mating(males, nesting, p)
    fall_males = males * (1.0 - spring) * growth(pairs * nesting, p.male_survival, males, p, shock.male_environment)
    fall_hens = nesting * growth(pairs * males, p.hen_survival, hens, p, shock.environment)
    return fall_season(fall_males, fall_hens, males * spring, males + hens, p, shock, rule)


@equation
def stevens_chapter_2_step(state: Any, p: Any, shock: Any, rule: Any) -> Any:
    """All males grow and the spring harvest is then subtracted; lost hens do not crowd the others."""
    males, hens = state
    spring, hen_loss = spring_rates(p, shock)
    nesting = hens * (1.0 - hen_loss)
    pairs = mating(males, nesting, p)
    fall_males = males * maximum(
        growth(pairs * nesting, p.male_survival, males, p, shock.male_environment) - spring, 0.0
    )
    fall_hens = nesting * growth(pairs * males, p.hen_survival, nesting, p, shock.environment)
    return fall_season(fall_males, fall_hens, males * spring, males + hens, p, shock, rule)


@equation
def mcghee_step(state: Any, p: Any, shock: Any, rule: Any) -> Any:
    """All hens count towards births, which are shared over the birds of both sexes."""
    males, hens = state
    spring, hen_loss = spring_rates(p, shock)
    births = mating(males, hens, p) * males * hens / (males + hens + TINY)
    fall_males = males * maximum(growth(births, p.male_survival, males, p, shock.male_environment) - spring, 0.0)
    fall_hens = hens * (1.0 - hen_loss) * growth(births, p.hen_survival, hens, p, shock.environment)
    return fall_season(fall_males, fall_hens, males * spring, males + hens, p, shock, rule)


def _derived(usual_spring: Any, p: Any) -> dict[str, Any]:
    """The noise of a hunted series holds the luck of its past spring seasons, which the males meet here by itself.

    So it is taken off their variance, though never more than half of that: both are only estimates.
    """
    past = getattr(p, "past_spring", np.nan)
    past = np.where(np.isnan(past), usual_spring, past)
    of_spring = p.past_spring_sd * past / np.maximum(1 - past, 0.01)
    male_sd = (
        np.sqrt(np.maximum(p.process_sd**2 - of_spring**2, p.process_sd**2 / 2)) if of_spring.any() else p.process_sd
    )
    return {"per_capacity": 2 / p.carrying_capacity, "per_harem": 1 / p.harem_size, "male_process_sd": male_sd}


_INPUTS = common_inputs(STEVENS) | {
    "theta": Input(Distribution("normal", 0.36, 0.09), "shape of density dependence", 0.001, 20, STEVENS, "theta"),
    "productivity": Input(
        Distribution("uniform", 0.75, 2.15),
        "female recruits per fertilised hen (k)",
        0,
        20,
        STEVENS,
        "productivity",
    ),
    "harem_size": Input(10, "hens that one male can breed (q)", 1, 1000, MCGHEE),
    "hen_vulnerability": Input(Distribution("uniform", 0.5, 2), "hens' fall rate over males' (v)", 0, 100, STEVENS),
    "past_spring_sd": Input(0, "sd of past spring rates, if process_sd includes their effect on males", 0, 3),
    "floor": Input(0, "birds of each sex that always remain", 0, 1e12, STEVENS),
}


def _with_defaults(source: str | None, **defaults: float) -> dict[str, Input]:
    return {name: replace(_INPUTS[name], default=value, source=source) for name, value in defaults.items()}


STEVENS_2016 = Model(
    "two-sex-ricker",
    stevens_step,
    first_spring,
    _INPUTS,
    SHOCKS | {"male_environment": Shock("male_process_sd", like="environment")},
    (*OUTPUTS, *KILLS),
    partial(_derived, _INPUTS["spring"].default),
    description="the two-sex theta-Ricker model of Stevens (2016, ch. 3 and 4)",
    groups={"males": (0,), "hens": (1,)},
    kills={"males": ("male_fall_harvest", "males"), "hens": ("hen_fall_harvest", "hens")},
    breeders=("males", "hens"),
    has_long_run=True,
)
_FIXED = _with_defaults(MCGHEE, theta=0.36, productivity=2.105, hen_vulnerability=1, spring=0.15)
STEVENS_CHAPTER_2 = replace(
    STEVENS_2016,
    name="two-sex-ricker-ch2",
    step=stevens_chapter_2_step,
    derive=partial(_derived, _FIXED["spring"].default),
    inputs=_INPUTS | common_inputs(None) | _FIXED,
    description="the two-sex theta-Ricker model of Stevens (2016, ch. 2)",
)
MCGHEE_2006 = replace(
    STEVENS_2016,
    name="two-sex-ricker-mcghee",
    step=mcghee_step,
    derive=STEVENS_CHAPTER_2.derive,
    inputs=_INPUTS
    | _FIXED
    | _with_defaults(MCGHEE, process_sd=0.25, spring_sd=0.1, hen_loss_sd=0.1, fall_sd=0.1, floor=10),
    description="the two-sex theta-Ricker model of McGhee (2006, ch. 4)",
)
MODELS = (STEVENS_2016, STEVENS_CHAPTER_2, MCGHEE_2006)
