"""Simulated daily harvest records with their truth, made the long way: whole animals, removed day by day.

The defaults are stand-ins of the size and kind of the Michigan data of Stevens et al. (2020), which are not public.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turkeyest.errors import require_choice, require_whole

_AGES = ("adult", "juvenile")


@dataclass(frozen=True)
class Survey:
    """A study design and the truth behind it. Standard deviations and trends are on the log scale."""

    regions: int = 5
    years: int = 14
    days: int = 42
    first_year: int = 2002
    density: tuple[float, ...] = (
        0.46,
        0.36,
    )  # animals per km2 in the first year: adults, then juveniles if any
    trend: tuple[float, ...] = (0.015, -0.005)  # per year
    harvest_rate: tuple[float, ...] = (0.48, 0.30)  # of a 42-day season at full effort
    effort: float = 1.0  # share of the full effort, which is 0.08 hunters per km2 and day
    area: tuple[float, float] = (6_700, 16_100)  # km2, the smallest and the largest region
    region_sd: float = 0.25
    year_sd: float = 0.08
    region_year_sd: float = 0.0
    catchability_region_sd: float = 0.12
    catchability_year_sd: float = 0.05
    day_noise: float = 0.0  # coefficient of variation of each day's catchability
    error: str = "both"

    def __post_init__(self) -> None:
        require_whole("regions", self.regions, 1, 1000)
        require_whole("years", self.years, 1, 200)
        require_whole("days", self.days, 1, 366)
        require_choice("error", self.error, ("none", "harvest", "both"))


def _effort_pattern(days: int) -> np.ndarray:
    """A rush on the opening Monday that fades, and smaller peaks at weekends. Its mean over 42 days is 1."""
    day = np.arange(max(days, 42))
    pattern = (0.55 + 2.2 * np.exp(-day / 5)) * np.where(day % 7 >= 5, 1.7, 1.0)
    return pattern[:days] / pattern[:42].mean()


def simulate(survey: Survey | None = None, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records as an agency would hold them, and the true abundance and harvest of each season."""
    s = survey or Survey()
    rng = np.random.default_rng(seed)
    ages = len(s.density)

    def deviation(sd: float, regions: int = 1, years: int = 1) -> np.ndarray:
        return np.exp(rng.normal(0, sd, (regions, years, 1)))

    area = np.linspace(*s.area, s.regions).round()[:, None, None]
    density = np.array(s.density) * np.exp(np.arange(s.years)[:, None] * np.array(s.trend[:ages]))
    density = density * deviation(s.region_sd, s.regions) * deviation(s.year_sd, years=s.years)
    abundance = rng.poisson(density * deviation(s.region_year_sd, s.regions, s.years) * area)

    full_effort = 0.08 * area
    effort = s.effort * full_effort * _effort_pattern(s.days) * deviation(0.1, s.regions, s.years)
    effort = effort * np.exp(rng.normal(0, 0.15, effort.shape))
    hazard = -np.log1p(-np.array(s.harvest_rate[:ages])) / (42 * full_effort)
    hazard = hazard * deviation(s.catchability_region_sd, s.regions) * deviation(s.catchability_year_sd, years=s.years)
    if s.error != "both":
        effort = effort.round(2)

    alive, removed = abundance.copy(), np.empty((*abundance.shape, s.days), int)
    for day in range(s.days):
        luck = rng.gamma(s.day_noise**-2, s.day_noise**2, alive.shape) if s.day_noise else 1.0
        removed[..., day] = rng.binomial(alive, -np.expm1(-hazard * luck * effort[:, :, day, None]))
        alive -= removed[..., day]

    levels = {
        "region": [f"R{i + 1}" for i in range(s.regions)],
        "year": s.first_year + np.arange(s.years),
        "age": _AGES[:ages],
    }
    truth = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
    records = truth.merge(pd.DataFrame({"day": np.arange(1, s.days + 1)}), how="cross")
    records["harvest"] = (removed if s.error == "none" else rng.poisson(removed)).ravel()
    reported_effort = rng.poisson(effort) if s.error == "both" else effort
    records["effort"] = np.broadcast_to(reported_effort[:, :, None, :], removed.shape).ravel()
    records["area"] = np.broadcast_to(area[..., None], removed.shape).ravel().astype(int)
    truth = truth.assign(abundance=abundance.ravel(), harvest=removed.sum(axis=-1).ravel())
    return records.assign(source="simulated"), truth.assign(source="simulated")
