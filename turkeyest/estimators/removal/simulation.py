"""Simulated daily harvest records with their truth, made the long way: whole animals, removed day by day.

The defaults are stand-ins of the size and kind of the Michigan data of Stevens et al. (2020), which are not public.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, require_choice, require_whole, require_within
from turkeyest.estimators.removal.settings import ERRORS

_AGES = ("adult", "juvenile")


@dataclass(frozen=True)
class Survey:
    """A study design and the truth behind it. Standard deviations and trends are on the log scale."""

    regions: int = 5
    years: int = 14
    days: int = 42
    first_year: int = 2002
    density: tuple[float, ...] = (0.46, 0.36)  # animals per km2 in the first year: adults, then any juveniles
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
    daily_effort: tuple[float, ...] = ()  # full effort per km2 on each day; harvest_rate is then of these days
    decline: float | None = None  # of expected abundance from the first year to the last, in place of the trend
    heterogeneity: float = 0.0  # coefficient of variation of catchability between animals
    reporting_rate: float = 1.0
    catchability_drift: float = 0.0  # per year

    def __post_init__(self) -> None:
        require_whole("regions", self.regions, 1, 1000)
        require_whole("years", self.years, 1, 200)
        require_whole("days", self.days, 1, 366)
        require_choice("error", self.error, ERRORS)
        if not 1 <= len(self.density) <= min(len(self.trend), len(self.harvest_rate)):
            raise InputError("density needs a value for each age, and trend and harvest_rate at least as many.")
        if len(self.area) != 2:
            raise InputError("area needs two values: the smallest and the largest region.")
        require_within(self, 1e-9, 1e9, "density", "effort", "area")
        require_within(self, 1e-6, 0.999999, "harvest_rate")
        require_within(self, 1e-6, 1, "reporting_rate")
        require_within(self, -1, 1, "trend", "catchability_drift")
        require_within(self, -10, 0.99, "decline")
        require_within(self, 0, 1e9, "daily_effort")
        require_within(self, 0, 5, "heterogeneity", "day_noise", *(name for name in vars(self) if name.endswith("_sd")))


def _effort_pattern(days: int) -> np.ndarray:
    """A rush on the opening Monday that fades, and smaller peaks at weekends. Its mean over 42 days is 1."""
    day = np.arange(max(days, 42))
    pattern = (0.55 + 2.2 * np.exp(-day / 5)) * np.where(day % 7 >= 5, 1.7, 1.0)
    return pattern[:days] / pattern[:42].mean()


def _full_effort(s: Survey) -> tuple[np.ndarray, float]:
    """Per km2: on each day, and over the season that `harvest_rate` is of. A longer season repeats the last week."""
    if not s.daily_effort:
        return 0.08 * _effort_pattern(s.days), 0.08 * 42
    return np.array([*s.daily_effort, *np.resize(s.daily_effort[-7:], s.days)])[: s.days], sum(s.daily_effort)


def _chance_of_removal(hazard: np.ndarray, before: np.ndarray, heterogeneity: float) -> np.ndarray:
    """For an animal that has lived through `before`. Where animals differ, the easy ones have gone first."""
    if not heterogeneity:
        return -np.expm1(-hazard)
    spread = heterogeneity**2
    return -np.expm1(-np.log1p(spread * hazard / (1 + spread * before)) / spread)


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
    expected, elapsed = density * deviation(s.region_year_sd, s.regions, s.years) * area, np.arange(s.years)[:, None]
    if s.decline is not None and s.years > 1:
        expected *= ((1 - s.decline) * expected[:, 0].sum() / expected[:, -1].sum()) ** (elapsed / (s.years - 1))
    abundance = rng.poisson(expected)

    daily, season = _full_effort(s)
    effort = s.effort * area * daily * deviation(0.1, s.regions, s.years)
    effort = effort * np.exp(rng.normal(0, 0.15, effort.shape))
    hazard = -np.log1p(-np.array(s.harvest_rate[:ages])) / (season * area) * np.exp(s.catchability_drift * elapsed)
    hazard = hazard * deviation(s.catchability_region_sd, s.regions) * deviation(s.catchability_year_sd, years=s.years)
    if s.error != "both":
        effort = effort.round(2)

    alive, removed = abundance.copy(), np.empty((*abundance.shape, s.days), int)
    endured = np.zeros(alive.shape)
    for day in range(s.days):
        luck = rng.gamma(s.day_noise**-2, s.day_noise**2, alive.shape) if s.day_noise else 1.0
        today = hazard * luck * effort[:, :, day, None]
        removed[..., day] = rng.binomial(alive, _chance_of_removal(today, endured, s.heterogeneity))
        alive, endured = alive - removed[..., day], endured + today
    reported = rng.binomial(removed, s.reporting_rate) if s.reporting_rate < 1 else removed

    levels = {
        "region": [f"R{i + 1}" for i in range(s.regions)],
        "year": s.first_year + np.arange(s.years),
        "age": [*_AGES, *(f"class {i + 1}" for i in range(2, ages))][:ages],
    }
    truth = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
    records = truth.merge(pd.DataFrame({"day": np.arange(1, s.days + 1)}), how="cross")
    records["harvest"] = (reported if s.error == "none" else rng.poisson(reported)).ravel()
    reported_effort = rng.poisson(effort) if s.error == "both" else effort
    records["effort"] = np.broadcast_to(reported_effort[:, :, None, :], removed.shape).ravel()
    records["area"] = np.broadcast_to(area[..., None], removed.shape).ravel().astype(int)
    truth = truth.assign(abundance=abundance.ravel(), harvest=removed.sum(axis=-1).ravel())
    return records.assign(source="simulated"), truth.assign(source="simulated")
