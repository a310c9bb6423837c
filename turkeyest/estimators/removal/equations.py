"""The removal model's equations, from its parameters to what it expects: Stevens et al. (2020), Box 1.

The open model uses them. `fast` has the same equations with their gradient.
"""

from typing import Any, NamedTuple

from turkeyest.inference.given import Given


class Hunts(NamedTuple):
    abundance: Any  # mu, by season: N ~ Poisson(mu)
    linked_phi: Any  # by day, on the scale of its link: the chance phi that one unit of effort removes an animal
    effort: Any  # e, by day
    variance: Any  # of catchability between animals; empty if they are alike
    reporting_rate: Any
    day_variance: Any  # c; empty without day noise


def hunts(given: Given) -> Hunts:
    xp, unknown = given.xp, given.parameter
    alpha, beta = (
        [unknown(f"{formula}_{part}") for part in ("intercept", "coefficient", "effect")]
        for formula in ("density", "catchability")
    )
    # Unstructured abundance has a free mu in place of the formula.
    log_density = given.product("density", xp.concatenate([*alpha, xp.log(unknown("expected_abundance"))]))
    efforts = xp.concatenate([given["known_effort"], unknown("blank_effort"), xp.exp(unknown("log_true_effort"))])
    return Hunts(
        abundance=xp.exp(log_density) * given["area"],
        linked_phi=given.product("catchability", xp.concatenate(beta)) + given["catchability_offset"],
        effort=efforts[given["effort_of_day"]],
        variance=unknown("heterogeneity") ** 2,
        reporting_rate=given["known_reporting_rate"] * xp.exp(xp.log(unknown("reporting_rate")).sum()),
        day_variance=unknown("day_noise") ** 2,
    )


def anchored_logits(given: Given, mu: Any, lam: Any) -> Any:
    """The logit of the harvest rate that each anchor of a rate speaks of."""
    taken, present = given.product("anchored_days", lam), given.product("anchored_seasons", mu)
    return given.xp.log(taken / (present - taken))


def surveyed_logs(given: Given, mu: Any) -> Any:
    """The log abundance that each survey speaks of."""
    return given.xp.log(given.product("surveyed_seasons", mu))
