"""From the parameters to the hazards. `equations` goes on from those to the records.

log m = cloglog(1 - natural survival) = the survival formula
log H = cloglog(harvest rate)         = the harvest rate formula + log effort
logit(reporting)                      = the reporting formula + reward_slope * dollars
"""

# Part of a compiled model.

from collections.abc import Callable
from typing import Any

from turkeyest.inference.given import Given
from turkeyest.likelihoods.marks.equations import Rates

LINKS: dict[str, Callable[[Any, Any], Any]] = {
    "survival": lambda xp, rate: xp.log(-xp.log(rate)),
    "harvest_rate": lambda xp, rate: xp.log(-xp.log1p(-rate)),
    "reporting": lambda xp, rate: xp.log(rate) - xp.log1p(-rate),
}


def rates(given: Given, exp: Callable[[Any], Any] | None = None) -> Rates:
    xp, unknown, exp = given.xp, given.parameter, exp or given.xp.exp

    def linked(formula: str, typical: str) -> Any:
        named = LINKS[formula](xp, unknown(typical))
        return given.product(formula, xp.concatenate([named, unknown(f"{formula}_effect")]))

    def hazard_of(loss: str) -> Any:
        return -xp.log1p(-given[f"known_{loss}"] - unknown(loss).sum())

    return Rates(
        hunting=exp(linked("harvest_rate", "typical_harvest_rate") + given["log_effort"]),
        natural=exp(linked("survival", "typical_survival")),
        missed=given["missed_odds"] * exp(-linked("reporting", "reporting_rate")),
        reward_slope=unknown("reward_slope").sum(),
        band_loss=hazard_of("band_loss"),
        marking_loss=hazard_of("marking_loss"),
        additive=given["additive"],
    )
