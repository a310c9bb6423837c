"""From the hazards to the chance of each fate, for PyTensor and NumPy alike.

harvest rate    h = 1 - exp(-H)          H is a hunt's hazard
survival        (1 - h) exp(-m t)        m is the natural hazard, and t is in years
a recovery      alive and still banded at the opener, then shot, then reported
"""

# Part of a compiled model.

from typing import Any, NamedTuple

from turkeyest.inference.given import Given

_NEXT_TO_NOTHING, _STEEPNESS = 1e-30, 100


class Rates(NamedTuple):
    hunting: Any  # H, by hunt
    natural: Any  # m, by spell
    missed: Any  # by hunt: the odds that a band without a reward is not reported
    reward_slope: Any  # of the log odds of reporting, for each dollar
    band_loss: Any  # its hazard, by year
    marking_loss: Any  # the hazard of the marking itself
    additive: Any  # 1; or 0 if `natural` is of all deaths, so that a hunt takes nothing more from survival


def bands_at_risk(given: Given, rates: Rates) -> Any:
    """For each step: the share of its release that is alive and banded at the opener."""
    xp, shot = given.xp, rates.additive * rates.hunting[given["band_hunt"]]
    running = xp.cumsum(given.product("band_spells", rates.natural) + shot)
    earlier = xp.concatenate([xp.zeros(1), running])[given["band_first"]]
    return xp.exp(earlier + shot - running - rates.marking_loss - rates.band_loss * given["band_years"])


def reported(given: Given, rates: Rates) -> Any:
    """For each step: the share of the bands on shot birds that come back."""
    by_reward = given["band_unsure"] * given.xp.exp(-rates.reward_slope * given["band_reward"])
    return 1 / (1 + rates.missed[given["band_hunt"]] * by_reward)


def recoveries(given: Given, rates: Rates) -> tuple[Any, Any]:
    """The chance that a band comes back in each step, and for each release the chance that it never does.

    Where a hunt takes nothing from survival, a release's chances can sum to over 1. The last then goes on falling, so
    that a search which lands there has a slope to lead it back.
    """
    xp = given.xp
    chance = bands_at_risk(given, rates) * -xp.expm1(-rates.hunting)[given["band_hunt"]] * reported(given, rates)
    ever = given.product("band_sums", chance)
    return chance, xp.maximum(1 - ever, _NEXT_TO_NOTHING) * xp.exp(-_STEEPNESS * xp.log(xp.maximum(ever, 1.0)))


def fates(given: Given, rates: Rates) -> tuple[Any, Any, Any]:
    """For each period of animals at risk: the chances of being shot, of another death, and of living through it."""
    xp, alive, deaths = given.xp, 1.0, []
    for name, hazards in (
        ("radio_first_hunt", rates.hunting),
        ("radio_first_spell", rates.natural),
        ("radio_second_hunt", rates.hunting),
        ("radio_last_spell", rates.natural),
    ):
        hazard = given.product(name, hazards)
        deaths.append(alive * -xp.expm1(-hazard))
        alive = alive * xp.exp(-hazard)
    return deaths[0] + deaths[2], deaths[1] + deaths[3], alive


def deaths(given: Given, rates: Rates) -> tuple[Any, Any]:
    """For each row of animal-days: the kills and the other deaths to expect."""
    return given.product("day_hunts", rates.hunting), given.product("day_spells", rates.natural)


def _of_counts(given: Given, counts: str, seen: str, expected: Any) -> Any:
    """Only the counts above zero, since the others may have a chance of zero."""
    return (given[counts][given[seen]] * given.xp.log(expected[given[seen]])).sum()


def band_density(given: Given, rates: Rates) -> Any:
    """Up to a constant, as is `radio_density`."""
    chance, never = recoveries(given, rates)
    return _of_counts(given, "band_recovered", "band_seen", chance) + _of_counts(
        given, "band_never", "band_unseen", never
    )


def radio_density(given: Given, rates: Rates) -> Any:
    chances, expected = (given.xp.concatenate(part(given, rates)) for part in (fates, deaths))
    of_periods = _of_counts(given, "radio_fates", "radio_fates_seen", chances)
    return of_periods + _of_counts(given, "radio_deaths", "radio_deaths_seen", expected) - expected.sum()
