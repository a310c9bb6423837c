"""The four-class model of Grand et al. (2021), in birds per square mile, counted in fall. It has no fall season."""

from typing import Any

import numpy as np

from turkeyest.core.distributions import Distribution
from turkeyest.populations.equations import equation, exp, maximum, minimum
from turkeyest.populations.model import CORE_OUTPUTS, Input, Model, Shock

GRAND = "Grand et al. 2021"
_FITTED = "fitted to Table S3 of Grand et al. 2021"
_UNCERTAIN = (
    "recruitment",
    "poult_hen_survival",
    "hen_survival",
    "poult_male_survival",
    "male_survival",
    "spring",
)


@equation
def step(state: Any, p: Any, shock: Any, rule: Any) -> Any:
    poults, hens, juvenile_males, adult_males = state
    spring = minimum(p.drawn_spring * shock.spring, 1.0)
    gobblers = p.survival_to_spring * (juvenile_males + adult_males)
    # Luck in the harvest acts on survival as any other change of the harvest rate does.
    male_survival = minimum(maximum(p.drawn_male_survival - p.additive * (spring - p.drawn_spring), 0.0), 1.0)
    poults_per_hen = p.drawn_recruitment * shock.environment / (1.0 + exp(p.crowding * (hens - p.half_recruitment)))
    after = (
        poults_per_hen * hens,
        0.5 * p.drawn_poult_hen_survival * poults + p.drawn_hen_survival * hens,
        0.5 * p.drawn_poult_male_survival * poults,
        male_survival * (juvenile_males + adult_males),
    )
    abundance = after[0] + after[1] + after[2] + after[3]
    return after, (
        gobblers * spring,
        0.0 * abundance,
        abundance,
        gobblers,
        after[0],
        after[1],
        after[2],
        after[3],
    )


def _drawn_rates(p: Any) -> dict[str, Any]:
    """Survival under partly compensatory harvest, then each rate's odds times its error."""
    additive = 1 - p.compensation
    rates = {
        "poult_hen_survival": p.poult_hen_survival,
        "hen_survival": p.hen_survival,
        "poult_male_survival": np.maximum(p.poult_male_survival - additive * p.juvenile_spring, 0),
        "male_survival": np.maximum(p.male_survival - additive * p.spring, 0),
        "spring": p.spring,
    }
    drawn = {"drawn_recruitment": p.recruitment * np.maximum(1 + p.uncertainty * p.recruitment_error, 0)}
    for name, rate in rates.items():
        odds = rate * np.maximum(1 + p.uncertainty * getattr(p, f"{name}_error"), 1e-9)
        drawn[f"drawn_{name}"] = odds / (odds + 1 - rate)
    return drawn | {"additive": additive}


MODEL = Model(
    "alabama",
    step,
    lambda p: (p.poults, p.hens, p.juvenile_males, p.adult_males),
    {
        "poults": Input(10.8, "poults per square mile at the start", 0, 1e4, GRAND),
        "hens": Input(5.9, "hens per square mile at the start", 0, 1e4, GRAND),
        "juvenile_males": Input(2.9, "males of 1.5 years per square mile at the start", 0, 1e4, GRAND),
        "adult_males": Input(2.3, "older males per square mile at the start", 0, 1e4, GRAND),
        "recruitment": Input(3.68, "most poults per hen (alpha); the paper prints 2.66", 0, 40, _FITTED),
        "crowding": Input(0.1652, "fall of recruitment with hen density (-beta)", 0.001, 10, GRAND),
        "half_recruitment": Input(5.8182, "hen density that halves recruitment (x0)", 0, 1e4, GRAND),
        "poult_hen_survival": Input(0.57, "survival of female poults", 0, 1, GRAND),
        "hen_survival": Input(0.48, "survival of hens", 0, 1, GRAND),
        "poult_male_survival": Input(0.59, "survival of male poults without hunting", 0, 1, GRAND),
        "male_survival": Input(0.605, "survival of older males without hunting", 0, 1, GRAND),
        "survival_to_spring": Input(0.74, "share of fall males that gobble in spring", 0, 1, _FITTED),
        "spring": Input(0.33, "spring harvest rate of adult males", 0, 1, GRAND),
        "juvenile_spring": Input(0.10, "spring harvest rate of juvenile males", 0, 1, GRAND),
        "compensation": Input(0.5, "share of the harvest that would have died anyway", 0, 1, GRAND),
        "uncertainty": Input(0.2, "CV of recruitment and of each rate's odds, between draws", 0, 1, GRAND),
        "process_sd": Input(0, "sd of yearly recruitment, log scale", 0, 3, GRAND),
        "spring_sd": Input(0, "sd of the realised spring rate, log scale", 0, 3, GRAND),
        "spring_autocorrelation": Input(0, "AR(1) correlation of the spring noise", -0.99, 0.99, GRAND),
        "carrying_capacity": Input(35, "density under a closed season; used only for thresholds", 0.01, 1e5, GRAND),
    }
    | {
        f"{name}_error": Input(Distribution("normal", 0, 1), f"error of {name}, in CVs", -10, 10, GRAND)
        for name in _UNCERTAIN
    },
    {"environment": Shock("process_sd"), "spring": Shock("spring_sd", "spring_autocorrelation")},
    (*CORE_OUTPUTS, "gobblers", "poults", "hens", "juvenile_males", "adult_males"),
    _drawn_rates,
    objectives=("spring_harvest", "gobblers"),
    description="the four-class Alabama model of Grand et al. (2021)",
    groups={"males": (2, 3), "hens and poults": (0, 1)},
    has_long_run=True,
)
