"""What can be set in an integrated model, and the turkey's defaults."""

from dataclasses import dataclass

from turkeyest.core.distributions import rate_or_prior
from turkeyest.core.errors import InputError, require_choice, require_whole, require_within
from turkeyest.likelihoods.marks.settings import MarkSettings, Share

SEXES, AGES, SEASONS = ("female", "male"), ("juvenile", "adult"), ("spring", "fall")
BROOD_COUNT = "08-01"
HARVEST_RATE = "~ sex * age * season + (1 | region:season) + (1 | year:season) + (1 | region:year:season)"
OF_HENS = " + (1 | region:sex:season) + (1 | year:sex:season) + (1 | region:year:sex:season)"
RECRUITMENT = "~ (1 | region) + (1 | year)"

# docs/integrated.md has the source of each.
SPRING_PRIORS = {("male", "adult"): "beta(14, 26)", ("male", "juvenile"): "beta(5, 22)"}
HENS_IN_SPRING, FALL_PRIOR = "beta(1.5, 100)", "beta(2, 70)"
SURVIVAL_PRIORS = {
    ("male", "adult"): "beta(16, 9)",
    ("male", "juvenile"): "beta(16, 4.5)",
    ("female", "adult"): "beta(20, 11)",
    ("female", "juvenile"): "beta(14, 10)",
}
# No rate is the same in every year and place, so no standard deviation has its prior's weight near zero.
DEFAULT_PRIORS = {
    **dict.fromkeys(("survival_sd", "harvest_rate_sd", "recruitment_sd"), "lognormal(-2.1, 0.7)"),
    **dict.fromkeys(("harvest_rate_sd[region]", "harvest_rate_sd[region:spring]"), "lognormal(-1.4, 0.7)"),
    "survival_sd[year]": "lognormal(-2.1, 0.45)",  # at 0.3, a survival of 0.65 already ranges from 0.46 to 0.79
    "recruitment_intercept": "normal(-0.15, 0.35)",
    "recruitment_coefficient": "normal(0, 0.3)",
    "innovation_sd": "lognormal(-1.8, 0.7)",
    "persistence": "beta(2, 3)",
    "crowding": "beta(2, 4)",
    "young_survival": "beta(5, 8)",
    "first_ratio": "normal(0, 0.4)",
    **dict.fromkeys(("brood_sd", "aged_sd", "count_sd"), "lognormal(-2, 0.8)"),
    "day_noise": "lognormal(-1.2, 0.8)",
}
# Fall seasons are often changed. That is allowed for only where a fall harvest can show it.
FALL_SD, UNSEEN_FALL_SD = "lognormal(-1.4, 0.9)", "lognormal(-2.1, 0.4)"
HENS_SD = "lognormal(-2.1, 0.9)"


@dataclass(frozen=True)
class Settings(MarkSettings):
    """docs/integrated.md explains each one."""

    species: str = "turkey"
    recruitment: str | None = None
    registration_rate: Share = None
    harvest_cv: float = 0.05
    peels: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("species", self.species, ("turkey",))
        if not isinstance(self.recruitment, str | None):
            raise InputError(f'recruitment is a formula, such as "~ may_rain + (1 | year)", not {self.recruitment!r}.')
        if self.registration_rate is not None:
            if "registration_rate" in self.priors:
                raise InputError("registration_rate is set both as an option and among the priors. Set it once.")
            object.__setattr__(self, "registration_rate", rate_or_prior("registration rate", self.registration_rate))
        require_within(self, 0.001, 1, "harvest_cv")
        if self.peels is not None:
            require_whole("peels", self.peels, 0, 20)
