"""The fawn, doe and buck model of Nagy-Reis et al. (2021), counted after the hunt. It has no spring season."""

import math
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.populations.equations import TINY, equation, maximum, minimum, where
from turkeyest.populations.herd import CLASSES, Rates, grown
from turkeyest.populations.model import CORE_OUTPUTS, Hunt, Input, Model, Shock, surviving

NAGY_REIS = "Nagy-Reis et al. 2021"


@equation
def step(state: Any, p: Any, shock: Any, rule: Any) -> Any:
    young, females, males = state
    census = young + females + males
    noise = (
        p.young_sd * shock.young,
        p.does_with_young * shock.young + p.does_alone * shock.females,
        p.bucks_with_young * shock.young + p.bucks_with_does * shock.females + p.bucks_alone * shock.males,
    )
    fawns, does, bucks = grown(young, females, males, p.carrying_capacity, p, noise)

    # The quota is set on the last census, and taken after the year's growth.
    hunt = Hunt(census, minimum(p.fall * shock.fall, 1.0), shock.fall, 0.0 * census, census, shock.year)
    quota = maximum(rule(hunt, p), 0.0)  # each licence can take all of its animals, whatever the other finds
    antlered_due = quota * where(p.antlered_share < 0.0, males / (census + TINY), p.antlered_share)
    antlered, antlerless = minimum(antlered_due, bucks), minimum(quota - antlered_due, fawns + does)
    exposed = fawns * p.young_exposure
    fawns_taken = minimum(maximum(antlerless * exposed / (exposed + does + TINY), antlerless - does), fawns)
    young, females, males = (
        surviving(fawns - fawns_taken, p),
        surviving(does - (antlerless - fawns_taken), p),
        surviving(bucks - antlered, p),
    )
    too_few = where(males < p.least_buck_ratio * females, 1.0, 0.0)
    totals = 0.0 * census, antlered + antlerless, young + females + males
    return (young, females, males), (
        totals[0],
        totals[1],
        totals[2],
        young,
        females,
        males,
        antlered,
        antlerless,
        too_few,
    )


def replaces_itself(p: Any) -> Any:
    """Whether a female leaves more than one daughter, without hunting or crowding."""
    return p.recruitment * p.female_share * p.young_survival > 1 - p.female_survival


def _derived(p: Any) -> dict[str, Any]:
    """The paper's p, alpha_yf and alpha_ym from the composition at K, and the noise's Cholesky factor.

    In a herd that does not replace itself the first two are zero, as in the fit: it declines alike at every size.
    """
    rates = Rates.of_composition(lambda name: getattr(p, name), p.gamma)
    losses = {name: getattr(rates, name) for name in ("recruitment_loss", "young_female_loss", "young_male_loss")}
    for name, loss in losses.items():
        if np.any(loss < -1e-9):
            raise InputError(
                f"For this composition at carrying capacity, {name.removesuffix('_loss').replace('_', ' ')} "
                f"{'' if name.startswith('r') else 'survival '}would have to rise with density. Bring "
                "females_per_young and males_per_young into line with the rates, in every draw."
            )
    a, b = p.young_female_correlation, p.young_male_correlation
    c = (p.female_male_correlation - a * b) / np.sqrt(1 - a**2)
    if np.any(b**2 + c**2 > 1):
        raise InputError("No three classes can have these three correlations. Make them weaker.")
    return losses | {
        "does_with_young": p.female_sd * a,
        "does_alone": p.female_sd * np.sqrt(1 - a**2),
        "bucks_with_young": p.male_sd * b,
        "bucks_with_does": p.male_sd * c,
        "bucks_alone": p.male_sd * np.sqrt(1 - b**2 - c**2),
        "antlered_share": np.where(np.isnan(p.antlerless_ratio), -1.0, 1 / (1 + p.antlerless_ratio)),
        "young_exposure": np.where(np.isnan(p.antlerless_ratio), 1.0, p.young_vulnerability),
    }


def _start(p: Any) -> tuple[Any, ...]:
    young = p.carrying_capacity / (1 + p.females_per_young + p.males_per_young)
    at_capacity = young, young * p.females_per_young, young * p.males_per_young
    return tuple(
        np.where(np.isnan(given), own, given)
        for given, own in zip((p.young, p.females, p.males), at_capacity, strict=True)
    )


_FITTED = {
    "carrying_capacity": (11_500, "the herd after the hunting season, were there no hunting (K)", 10, 1e12, NAGY_REIS),
    **{name: (math.nan, f"{name} after the last hunt; as at K if not given", 0, 1e12, None) for name in CLASSES},
    "recruitment": (1.19, "young for each female at low density (R*)", 0.01, 20, NAGY_REIS),
    "young_survival": (0.95, "survival of young at low density", 0.01, 1, NAGY_REIS),
    "female_survival": (0.90, "survival of females without hunting", 0.01, 1 - 1e-9, NAGY_REIS),
    "male_survival": (0.82, "survival of males without hunting", 0.01, 1 - 1e-9, NAGY_REIS),
    "female_share": (0.46, "females among the young (delta)", 0.01, 0.99, NAGY_REIS),
    "females_per_young": (1.95, "females for each young at K", 1e-3, 1e9, NAGY_REIS),
    "males_per_young": (1.47, "males for each young at K", 1e-6, 1e9, NAGY_REIS),
    "gamma": (1, "shape of density dependence", 0.01, 100, NAGY_REIS),
    "young_sd": (0.15, "sd of yearly noise in the young, log scale", 0, 3, None),
    "female_sd": (0.06, "sd of yearly noise in the females, log scale", 0, 3, None),
    "male_sd": (0.08, "sd of yearly noise in the males, log scale", 0, 3, None),
    **{
        f"{a}_{b}_correlation": (0, f"correlation of the {a} and the {b} noise", -0.999999, 0.999999, None)
        for a, b in (("young", "female"), ("young", "male"), ("female", "male"))
    },
}

MODEL = Model(
    "deer",
    step,
    _start,
    {name: Input(*spec, from_fit=name) for name, spec in _FITTED.items()}
    | {
        "fall": Input(0.0, "the quota, as a share of the herd after the last hunt", 0, 1, recorded="quota_rate"),
        "antlerless_ratio": Input(
            math.nan,
            "antlerless for each antlered in the quota, or as in the herd",
            0,
            100,
            None,
            "antlerless_ratio",
            {"herd": math.nan},
        ),
        "young_vulnerability": Input(
            1.0, "the young's harvest rate over the females'", 0, 100, None, "young_vulnerability"
        ),
        "fall_sd": Input(0.1, "sd of the harvest around the quota, log scale", 0, 3),
        "fall_autocorrelation": Input(0.0, "AR(1) correlation of that noise", -0.99, 0.99),
        "least_buck_ratio": Input(0.05, "males for each female that must remain", 0, 10, NAGY_REIS),
    },
    {name: Shock() for name in CLASSES} | {"fall": Shock("fall_sd", "fall_autocorrelation")},
    (*CORE_OUTPUTS, *CLASSES, "antlered_harvest", "antlerless_harvest", "too_few_bucks"),
    _derived,
    objectives=("fall_harvest", "antlered_harvest", "abundance"),
    description="the deer matrix model of Nagy-Reis et al. (2021)",
    groups={"antlered": (2,), "antlerless": (0, 1)},
    quotas={"antlered": "antlered_harvest", "antlerless": "antlerless_harvest"},
    limits={"too_few_bucks": "too few males are left for the females"},
    utility="harvest",
    kills={"males": ("antlered_harvest", "males"), "females and young": ("antlerless_harvest", "young", "females")},
    breeders=("females",),
    floor=0.5,
    has_long_run=True,
    counted_after_hunt=True,
)
