"""Each species' calendar and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass

from turkeyest.populations.herd_cycle import ADULT, FEMALE, MALE, SUBADULT, YEARLING, YOUNG

TURKEY, OTHER = "turkey", "other"
_ALL_ASSUMED = "All the default priors are assumed, and come from no study."


def _survivals(young: str, females: str, males: str, immature: tuple[str, str] | None = None) -> dict[str, str]:
    """By `sex:stage`."""
    found = {f"{sex}:{YOUNG}": young for sex in (FEMALE, MALE)}
    for stage in (YEARLING, SUBADULT, ADULT):
        own = (females, males) if stage == ADULT or not immature else immature
        found |= {f"{FEMALE}:{stage}": own[0], f"{MALE}:{stage}": own[1]}
    return found


@dataclass(frozen=True)
class Species:
    animals: str
    opener: str
    birth_month: int
    first_breeding: int
    antlers: bool | None  # None: if the records speak of them
    young_hunted: bool  # unless the records show otherwise
    survival: Mapping[str, str]  # without hunting
    harvest_rate: tuple[str, str]  # of adult females, and of adult males
    young_vulnerability: str
    young_per_mother: tuple[float, float]  # at the census: the median, and the sd of its logarithm
    crowding: str
    recovery: str  # for sex-age-kill: the share of the males' deaths that are by hunting
    sources: str = _ALL_ASSUMED


SPECIES = {
    "deer": Species(
        "deer",
        "11-01",
        6,
        2,
        True,
        True,
        _survivals("beta(30, 10)", "beta(31.5, 3.5)", "beta(28.7, 6.3)"),
        ("beta(2, 10)", "beta(3.5, 5)"),
        "lognormal(-0.4, 0.6)",
        (0.95, 0.25),
        "beta(1.5, 6)",
        "beta(24, 6)",
        "The priors of survival from age 1 centre on Table 1 of Nagy-Reis et al. (2021), for white-tailed deer. Their "
        "spreads and all the other default priors are assumed.",
    ),
    "elk": Species(
        "elk",
        "10-01",
        6,
        2,
        True,
        True,
        _survivals("beta(24, 8)", "beta(36, 4)", "beta(30, 4.5)"),
        ("beta(2, 16)", "beta(3, 7)"),
        "lognormal(-0.7, 0.7)",
        (0.48, 0.3),
        "beta(1.5, 8)",
        "beta(18, 6)",
    ),
    "moose": Species(
        "moose",
        "10-01",
        6,
        2,
        True,
        True,
        _survivals("beta(18, 8)", "beta(31, 4)", "beta(27, 4.5)"),
        ("beta(1.5, 16)", "beta(2.5, 8)"),
        "lognormal(-0.4, 0.8)",
        (0.55, 0.3),
        "beta(1.5, 8)",
        "beta(13, 7)",
    ),
    "bear": Species(
        "bears",
        "09-01",
        2,
        4,
        False,
        False,
        _survivals("beta(28, 7)", "beta(46, 4)", "beta(35, 4.5)", ("beta(26, 4)", "beta(20, 4.5)")),
        ("beta(2, 18)", "beta(2.5, 12)"),
        "lognormal(-1.2, 0.8)",
        (0.9, 0.25),
        "beta(1.5, 10)",
        "beta(13, 7)",
    ),
    OTHER: Species(
        "animals",
        "10-01",
        6,
        2,
        None,
        True,
        _survivals("beta(5, 2.5)", "beta(12, 2.5)", "beta(10, 2.5)"),
        ("beta(1.5, 7)", "beta(1.5, 5)"),
        "lognormal(-0.3, 0.8)",
        (0.75, 0.6),
        "beta(1.5, 6)",
        "beta(7, 3)",
        "The default priors are wide and assumed, and are of no one species. Give your own where you can.",
    ),
}

SURVIVAL = "~ class + (1 | region) + (1 | year)"
HARVEST_RATE = "~ bag + (1 | year) + (1 | region:bag) + (1 | year:bag) + (1 | region:year:bag)"
BY_STAGE = " + (1 | region:bag:stage)"  # without it, a region whose hunters spare yearlings would seem to lack them
REGISTRATION = "~ bag + (1 | region) + (1 | year)"
RECRUITMENT = "~ (1 | region) + (1 | year)"
# The antlerless kill is what regulations change most.
DEFAULT_PRIORS = {
    "survival_sd": "lognormal(-2, 0.4)",
    "harvest_rate_sd": "lognormal(-2.1, 0.6)",
    **{f"harvest_rate_sd[{term}:antlerless]": "lognormal(-1.6, 0.7)" for term in ("year", "region:year")},
    **{f"harvest_rate_sd[region:{bag}]": "lognormal(-1.4, 0.5)" for bag in ("antlered", "antlerless", FEMALE, MALE)},
    "harvest_rate_sd[region]": "lognormal(-1.4, 0.5)",
    "registration_rate": "beta(4, 2)",
    "registration_sd": "lognormal(-1, 0.7)",
    "vulnerability": "lognormal(0, 0.4)",
    "vulnerability_trend": "normal(0, 0.2)",
    "recruitment_sd": "lognormal(-2.4, 0.6)",
    "innovation_sd": "lognormal(-2.3, 0.6)",
    "persistence": "beta(2, 3)",
    "female_share": "beta(200, 200)",
    "first_tilt": "normal(0, 0.1)",
    "aged_sd": "lognormal(-3, 0.8)",
    **dict.fromkeys(("count_sd", "composition_sd"), "lognormal(-2.2, 0.7)"),
    "hunter_survey_sd": "lognormal(-3, 0.8)",
}
