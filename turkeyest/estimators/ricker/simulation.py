"""Simulated index series with their truth. The defaults are McGhee's (2006) harvest design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pandas as pd

from turkeyest.core.errors import require_whole, require_within
from turkeyest.estimators.ricker.equations import log_shares


@dataclass(frozen=True)
class Survey:
    """A study design and the truth behind it. Standard deviations are on the log scale."""

    regions: int = 20
    years: int = 33
    first_year: int = 1983
    r: float = 0.5158
    theta: float = 0.63
    carrying_capacity: float = 10_000
    start: float = 0.1  # share of carrying capacity in the first year
    process_sd: float = 0.11
    year_sd: float = 0.0  # of the noise that all regions share
    theta_sd: float = 0.0  # between regions
    observation_sd: Mapping[str, float] = field(default_factory=lambda: {"index": 0.11})  # by type of index
    decline: float | None = None  # from the first year to the last; the whole path is tilted to give it
    catchability_drift: float = 0.0  # of the index, per year

    def __post_init__(self) -> None:
        require_whole("regions", self.regions, 1, 5000)
        require_whole("years", self.years, 3, 2000)
        if not isinstance(self.observation_sd, Mapping):
            object.__setattr__(self, "observation_sd", {"index": self.observation_sd})
        for sd in self.observation_sd.values():
            require_within(SimpleNamespace(observation_sd=sd), 0, 5, "observation_sd")
        require_within(self, 1e-6, 20, "r", "theta", "start")
        require_within(self, 1e-9, 1e12, "carrying_capacity")
        require_within(self, 0, 5, "process_sd", "year_sd", "theta_sd")
        require_within(self, -1, 1, "catchability_drift")
        require_within(self, -10, 0.99, "decline")


def simulate(survey: Survey | None = None, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The indices as an agency would hold them, and the true abundance. The first type has the population's units,
    and each later one a tenth of the one before."""
    s, rng = survey or Survey(), np.random.default_rng(seed)
    noise = rng.normal(0, s.process_sd, (s.years - 1, s.regions)) + rng.normal(0, s.year_sd, (s.years - 1, 1))
    theta = s.theta * np.exp(rng.normal(0, s.theta_sd, s.regions))
    path, elapsed = log_shares(np.log(s.start), s.r, theta, noise).T, np.arange(s.years)
    if s.decline is not None:
        path = path + (np.log1p(-s.decline) - (path[:, -1] - path[:, 0]).mean()) * elapsed / (s.years - 1)
    abundance = s.carrying_capacity * np.exp(path).ravel()
    seen = abundance * np.tile(np.exp(s.catchability_drift * elapsed), s.regions)
    levels = {"region": [f"R{i + 1}" for i in range(s.regions)], "year": s.first_year + np.arange(s.years)}
    keys = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
    records = [
        keys.assign(index_type=name, index=seen / 10**i * np.exp(rng.normal(0, sd, abundance.size)))
        for i, (name, sd) in enumerate(s.observation_sd.items())
    ]
    return pd.concat(records, ignore_index=True).assign(source="simulated"), keys.assign(
        abundance=abundance, source="simulated"
    )
