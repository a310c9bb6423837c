"""Simulated herds with their truth. The rates and the carrying capacity are those of Nagy-Reis et al. (2021)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, require_whole, require_within
from turkeyest.estimators.deer.settings import LITERATURE
from turkeyest.populations.herd import CLASSES, Rates, grown

_MOST_TAKEN = 0.9


@dataclass(frozen=True)
class Survey:
    """A study design and the truth behind it. Triples are of young, females and males; sds are on the log scale."""

    regions: int = 1
    years: int = 20
    first_year: int = 2000
    survey_every: int = 1  # years, counted back from the last
    survey_years: tuple[int, ...] = ()  # from 0; these take the place of survey_every
    classified: int = 400  # animals in each sample
    carrying_capacity: float = 11_500
    start: float = 0.4  # share of carrying capacity in the first year
    recruitment: float = 1.19
    young_survival: float = 0.95
    female_survival: float = 0.90
    male_survival: float = 0.82
    female_share: float = 0.46
    females_per_young: float = 1.95
    males_per_young: float = 1.47
    gamma: float = 1.0
    harvest_rate: tuple[float, ...] = (0.04, 0.06, 0.30)
    harvest_sd: float = 0.25
    process_sd: tuple[float, ...] = (0.15, 0.05, 0.07)
    correlation: tuple[float, ...] = (0.3, 0.2, 0.4)  # young with females, young with males, females with males
    count_sd: float = 0.1
    sample_sd: float = 0.08
    sightability: float = 1.0
    sightability_drift: float = 0.0  # per year
    reporting_rate: float = 1.0
    decline: float | None = None  # from the first year to the last; the harvest rates are scaled to give it

    def __post_init__(self) -> None:
        require_whole("regions", self.regions, 1, 100)
        require_whole("years", self.years, 2, 100)
        require_whole("survey_every", self.survey_every, 1, 100)
        require_whole("classified", self.classified, 0, 10**9)
        for year in self.survey_years:
            require_whole("Each of survey_years", year, 0, self.years - 1)
        if {len(self.harvest_rate), len(self.process_sd), len(self.correlation)} != {3}:
            raise InputError("harvest_rate, process_sd and correlation each need three values.")
        require_within(self, 10, 1e9, "carrying_capacity")
        require_within(self, 1e-3, 20, "start", "recruitment", "females_per_young", "males_per_young", "gamma")
        require_within(self, 1e-3, 0.9999, *LITERATURE[1:])
        require_within(self, 1e-3, 1, "sightability", "reporting_rate")
        require_within(self, 0, 1, "harvest_rate", "harvest_sd", "process_sd", "count_sd", "sample_sd")
        require_within(self, -1, 1, "correlation", "sightability_drift")
        require_within(self, -10, 0.99, "decline")
        if np.linalg.eigvalsh(self.correlations).min() <= 0:
            raise InputError(f"No three classes can have the correlations {self.correlation}. Make them weaker.")

    @property
    def correlations(self) -> np.ndarray:
        a, b, c = self.correlation
        return np.array([[1, a, b], [a, 1, c], [b, c, 1]])


def _herds(s: Survey, noise: np.ndarray, rates_taken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(year, class, herd): the herds after each hunt, and the harvests."""
    rates, size = Rates.of_composition(vars(s).__getitem__, s.gamma), s.start * s.carrying_capacity
    herd, spared = np.full((3, s.regions), size / 3), 1 - np.minimum(s.harvest_rate, _MOST_TAKEN)[:, None]
    for _ in range(50):  # the composition that the usual harvest gives at the starting size
        herd = np.array(grown(herd[0], herd[1], herd[2], s.carrying_capacity, rates)) * spared
        herd *= size / herd.sum(axis=0)
    herds, harvests = [herd], [np.round(herd * (1 / spared - 1))]
    for shock, rate in zip(noise[1:], rates_taken[1:], strict=True):
        before = np.array(grown(herd[0], herd[1], herd[2], s.carrying_capacity, rates)) * np.exp(shock)
        harvests.append(np.floor(before * np.minimum(rate, _MOST_TAKEN)))
        herds.append(herd := before - harvests[-1])
    return np.array(herds), np.array(harvests)


def _pressure(s: Survey, noise: np.ndarray, rates: np.ndarray) -> float:
    """The multiple of the harvest rates that comes nearest to the decline, by bisection."""
    if s.decline is None:
        return 1.0
    low, high = 0.0, 30.0
    for _ in range(20):
        totals = _herds(s, noise, rates * (middle := (low + high) / 2))[0].sum(axis=(1, 2))
        low, high = (middle, high) if totals[-1] > (1 - s.decline) * totals[0] else (low, middle)
    return low


def simulate(survey: Survey | None = None, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records as an agency would hold them, surveyed after each hunt, and the true herd of each class."""
    s, rng = survey or Survey(), np.random.default_rng(seed)
    shape = (s.years, 3, s.regions)
    noise = np.array(s.process_sd)[:, None] * (np.linalg.cholesky(s.correlations) @ rng.standard_normal(shape))
    rates = np.array(s.harvest_rate)[:, None] * np.exp(rng.normal(0, s.harvest_sd, shape))
    herds, harvests = (
        np.moveaxis(part, -1, 0).reshape(-1, 3) for part in _herds(s, noise, rates * _pressure(s, noise, rates))
    )

    levels = {"region": [f"H{i + 1}" for i in range(s.regions)], "year": s.first_year + np.arange(s.years)}
    keys = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
    elapsed = keys["year"] - s.first_year
    seen = (
        herds.sum(axis=1)
        * s.sightability
        * np.exp(s.sightability_drift * elapsed + rng.normal(0, s.count_sd, len(keys)))
    )
    weights = herds * np.exp(rng.normal(0, s.sample_sd, herds.shape))
    surveys = pd.DataFrame(rng.multinomial(s.classified, weights / weights.sum(axis=1, keepdims=True)), columns=CLASSES)
    surveys.insert(0, "count", np.maximum(rng.poisson(seen), 1))
    flown = elapsed.isin(s.survey_years or range(s.years - 1, -1, -s.survey_every))
    reported = pd.DataFrame(rng.binomial(harvests.astype(int), s.reporting_rate), columns=CLASSES).add_prefix(
        "harvest_"
    )
    records = pd.concat([keys, surveys.where(flown, axis=0).astype("Int64"), reported], axis=1)
    truth = keys.merge(pd.DataFrame({"age": CLASSES}), how="cross")
    truth = truth.assign(abundance=herds.ravel(), harvest=harvests.ravel().astype(int))
    return records.assign(source="simulated"), truth.assign(source="simulated")
