"""What can be set in a deer fit, and its priors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from turkeyest.core.distributions import Distribution, is_number, rate_or_prior
from turkeyest.core.errors import InputError, require_choice, require_whole, require_within

AFTER_HUNT, BEFORE_HUNT, BEFORE_BIRTHS = "after-hunt", "before-hunt", "before-births"
TIMINGS = {
    AFTER_HUNT: "after that row's hunt",
    BEFORE_HUNT: "after that row's births and before its hunt",
    BEFORE_BIRTHS: "in the late winter before that row's births and hunt",
}
LITERATURE = ("recruitment", "young_survival", "female_survival", "male_survival", "female_share")

# The five rates centre on Table 1 of Nagy-Reis et al. (2021), for white-tailed deer; their spreads are ours.
# The default prior of each carrying capacity follows the size of its herd.
DEFAULT_PRIORS = {
    "recruitment": "lognormal(0.174, 0.15)",
    "young_survival": "beta(38, 2)",
    "female_survival": "beta(90, 10)",
    "male_survival": "beta(49.2, 10.8)",
    "female_share": "beta(92, 108)",
    "crowding_share": "beta(2, 2)",
    "young_male_hardiness": "beta(2, 2)",
    "gamma": "lognormal(0.4, 0.6)",
    "process_sd[young]": "lognormal(-1.9, 0.5)",
    "process_sd[females]": "lognormal(-2.8, 0.5)",
    "process_sd[males]": "lognormal(-2.5, 0.5)",
    "noise_link": "normal(0, 0.4)",
    "count_sd": "lognormal(-2.3, 0.5)",
    "sample_sd": "lognormal(-2.3, 0.5)",
}
COUNT_SD_BESIDE_ERRORS = "lognormal(-3, 0.5)"


@dataclass(frozen=True)
class Settings:
    """docs/deer.md explains each one."""

    census: str = AFTER_HUNT
    sample: str | None = None
    gamma: float | str = 1.0
    sightability: float | Distribution | str | None = None
    surveyed_share: float | None = None
    priors: Mapping[str, Any] = field(default_factory=dict)
    hold_out: int = 0
    peels: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "sample", self.sample or self.census)
        require_choice("timing of the census", self.census, TIMINGS)
        require_choice("timing of the sample", self.sample, TIMINGS)
        if self.gamma != "estimate" and not (is_number(self.gamma) and 0.1 <= float(self.gamma) <= 10):
            raise InputError(f"gamma must be a number from 0.1 to 10, or 'estimate', not {self.gamma!r}.")
        if self.sightability is not None:
            object.__setattr__(self, "sightability", rate_or_prior("sightability", self.sightability))
        require_within(self, 1e-6, 1, "surveyed_share")
        require_whole("peels", self.peels, 0, 100)
        if self.hold_out:
            require_whole("hold_out, the number of folds,", self.hold_out, 2, 100)
        object.__setattr__(self, "priors", {name: Distribution.parse(p) for name, p in self.priors.items()})
