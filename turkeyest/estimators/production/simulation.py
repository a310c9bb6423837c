"""Simulated brood surveys with their truth."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from turkeyest.core.errors import require_whole

# A plausible mean and sd of each of McGhee's covariates: degree-days, inches of rain, and a mast score.
_CLIMATE = {"mar_hd": (800, 90), "apr_hd": (420, 70), "mast": (45, 15)} | dict.fromkeys(
    ("mar_dp", "apr_dp", "may_dp", "jun_dp"), (0, 1.4)
)


@dataclass(frozen=True)
class Survey:
    """A study design and the truth behind it. Effects and standard deviations are on the log scale."""

    regions: int = 5
    years: int = 20
    first_year: int = 1997
    poults_per_hen: float = 2.9
    trend: float = -0.005  # per year
    effects: Mapping[str, float] = field(default_factory=lambda: {"may_dp": -0.15, "mast": 0.08})  # per sd
    region_sd: float = 0.12
    year_sd: float = 0.08
    residual_sd: float = 0.1
    birds_seen: float = 600  # in each region and year

    def __post_init__(self) -> None:
        require_whole("regions", self.regions, 1, 1000)
        require_whole("years", self.years, 3, 200)


def simulate(survey: Survey | None = None, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The counts and the weather as an agency would hold them, and the true poults per hen."""
    s, rng = survey or Survey(), np.random.default_rng(seed)
    shape = (s.regions, s.years)
    weather = {
        name: 0.8 * rng.normal(size=s.years) + 0.6 * rng.normal(size=shape) for name in {**_CLIMATE, **s.effects}
    }
    log_ratio = np.log(s.poults_per_hen) + s.trend * (np.arange(s.years) - (s.years - 1) / 2)
    log_ratio = log_ratio + sum(effect * weather[name] for name, effect in s.effects.items())
    for sd, size in ((s.region_sd, (s.regions, 1)), (s.year_sd, (1, s.years)), (s.residual_sd, shape)):
        log_ratio = log_ratio + rng.normal(0, sd, size)
    ratio = np.exp(log_ratio).ravel()
    levels = {"region": [f"R{i + 1}" for i in range(s.regions)], "year": s.first_year + np.arange(s.years)}
    keys = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
    records = keys.assign(
        poults=rng.poisson(s.birds_seen * ratio / (1 + ratio)), hens=rng.poisson(s.birds_seen / (1 + ratio))
    )
    for name, values in weather.items():
        mean, sd = _CLIMATE.get(name, (0, 1))
        records[name] = (mean + sd * values).ravel().round(2)
    return records.assign(source="simulated"), keys.assign(ratio=ratio, source="simulated")
