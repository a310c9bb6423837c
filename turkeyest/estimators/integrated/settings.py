"""What can be set in an integrated model, and the turkey's defaults."""

from dataclasses import dataclass, replace

from turkeyest.core.distributions import rate_or_prior
from turkeyest.core.errors import InputError, require_choice, require_whole, require_within
from turkeyest.estimators.integrated.herds.species import SPECIES, TURKEY
from turkeyest.likelihoods.marks.settings import SHARES, MarkSettings, Share

SEXES, AGES, SEASONS = ("female", "male"), ("juvenile", "adult"), ("spring", "fall")
BROOD_COUNT = "08-01"
FEWEST_YEARS = 4  # of a refit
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
_OF_BANDS = ("reporting", *SHARES, "release_month", "release_year", "last_season")
_OF_HERDS = "sexes ages first_breeding birth_month vulnerability registration ageing_error first_spread".split()  # noqa: SIM905


@dataclass(frozen=True)
class Settings(MarkSettings):
    """docs/integrated.md and docs/herds.md explain each one."""

    species: str | None = None  # that of the records, as they were read
    recruitment: str | None = None
    registration_rate: Share = None
    harvest_cv: float = 0.05
    peels: int | None = None
    sexes: str | None = None
    ages: str | None = None
    first_breeding: int | None = None
    birth_month: int | None = None
    vulnerability: str | None = None
    registration: str | None = None
    ageing_error: float | None = None
    first_spread: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("species", self.species or TURKEY, (TURKEY, *SPECIES))
        for name in ("recruitment", "registration"):
            if not isinstance(formula := getattr(self, name), str | None):
                raise InputError(f'{name} is a formula, such as "~ rain + (1 | year)", not {formula!r}.')
        if self.registration_rate is not None:
            if "registration_rate" in self.priors:
                raise InputError("registration_rate is set both as an option and among the priors. Set it once.")
            object.__setattr__(self, "registration_rate", rate_or_prior("registration rate", self.registration_rate))
        require_within(self, 0.001, 1, "harvest_cv")
        if self.peels is not None:
            require_whole("peels", self.peels, 0, 20)
        require_choice("value of sexes", self.sexes or "both", ("both", "female", "pooled"))
        require_choice("vulnerability", self.vulnerability or "by-stage", ("by-stage", "equal"))
        for name, most in (("first_breeding", 15), ("birth_month", 12)):
            if getattr(self, name) is not None:
                require_whole(name, getattr(self, name), 1, most)
        require_within(self, 0, 0.6, "ageing_error")
        require_within(self, 0.05, 10, "first_spread")

    def of_species(self, species: str) -> "Settings":
        """Refuses what that species has no use for."""
        if self.species not in (None, species):
            raise InputError(f'These records were read as of a {species}. Read them with species="{self.species}".')
        for name in _OF_HERDS if species == TURKEY else _OF_BANDS:
            if getattr(self, name) is not None:
                mend = "name the species with --species" if species == TURKEY else "leave it out"
                raise InputError(f"The model of the species '{species}' has no use for {name}, so {mend}.")
        return replace(self, species=species)


def require_peels(settings: Settings, years: int) -> None:
    if (settings.peels or 0) > (most := max(years - FEWEST_YEARS, 0)):
        raise InputError(f"With {years} years, peels can be at most {most}. Ask for fewer.")
