"""What can be set in a theta-Ricker fit, and its priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from turkeyest.core.distributions import Distribution, is_number, rate_or_prior
from turkeyest.core.errors import InputError, require_choice, require_whole

TURKEY_MOST_R = 0.5158  # the fastest growth that McGhee (2006) found reported for wild turkeys

# The default prior of each carrying capacity follows the size of its series.
DEFAULT_PRIORS = {
    "r": "lognormal(-0.9, 0.8)",
    "theta": "lognormal(0, 0.9)",
    "drift": "normal(0, 0.2)",
    "process_sd": "half_normal(0.4)",
    "observation_sd": "half_normal(0.4)",
    "start_mean": "normal(0, 2)",
    "start_sd": "half_normal(1)",
    "r_sd": "half_normal(0.3)",
    "theta_sd": "half_normal(0.3)",
    "year_sd": "half_normal(0.3)",
}
PRESETS = {"default": DEFAULT_PRIORS, "turkey": DEFAULT_PRIORS | {"r": f"uniform(0, {TURKEY_MOST_R})"}}


@dataclass(frozen=True)
class Settings:
    """docs/ricker.md explains each one."""

    preset: str = "default"
    pooling: str = "shared"
    year_effects: bool = False
    spring_rate: float | Distribution | str = 0.101
    priors: Mapping[str, Any] = field(default_factory=dict)
    peels: int = 0
    hold_out: float | Sequence[str] = ()

    def __post_init__(self) -> None:
        require_choice("preset", self.preset, PRESETS)
        require_choice("pooling", self.pooling, ("shared", "partial"))
        require_whole("peels", self.peels, 0, 100)
        object.__setattr__(self, "spring_rate", rate_or_prior("spring rate", self.spring_rate))
        object.__setattr__(self, "priors", {name: Distribution.parse(p) for name, p in self.priors.items()})
        if not isinstance(self.hold_out, list | tuple) and not (is_number(self.hold_out) and 0 < self.hold_out < 1):
            raise InputError(f"hold_out must be a share between 0 and 1, or a list of regions, not {self.hold_out!r}.")
