"""Simulated index series with their truth. The defaults are McGhee's (2006) harvest design."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from turkeyest.errors import require_whole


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

    def __post_init__(self) -> None:
        require_whole("regions", self.regions, 1, 5000)
        require_whole("years", self.years, 3, 2000)


def log_shares(start: np.ndarray | float, r: float, theta: np.ndarray | float, noise: np.ndarray) -> np.ndarray:
    """`log(N / K)` in the first year and after each year's `noise`, which has the years on its first axis."""
    path = [np.broadcast_to(start, noise.shape[1:])]
    for shock in noise:
        path.append(np.maximum(path[-1] + r * (1 - np.exp(np.minimum(theta * path[-1], 50))) + shock, -50))
    return np.array(path)


def simulate(survey: Survey | None = None, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The indices as an agency would hold them, and the true abundance. The first type has the population's units,
    and each later one a tenth of the one before."""
    s, rng = survey or Survey(), np.random.default_rng(seed)
    noise = rng.normal(0, s.process_sd, (s.years - 1, s.regions)) + rng.normal(0, s.year_sd, (s.years - 1, 1))
    theta = s.theta * np.exp(rng.normal(0, s.theta_sd, s.regions))
    abundance = s.carrying_capacity * np.exp(log_shares(np.log(s.start), s.r, theta, noise)).T.ravel()
    levels = {"region": [f"R{i + 1}" for i in range(s.regions)], "year": s.first_year + np.arange(s.years)}
    keys = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
    records = [
        keys.assign(index_type=name, index=abundance / 10**i * np.exp(rng.normal(0, sd, abundance.size)))
        for i, (name, sd) in enumerate(s.observation_sd.items())
    ]
    return pd.concat(records, ignore_index=True).assign(source="simulated"), keys.assign(
        abundance=abundance, source="simulated"
    )
