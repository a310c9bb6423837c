"""Simulated records of turkeys with their truth, from whole birds. No equation is shared with the model.

Its noise is on the log odds, its crowding is Ricker's, and its poults hatch in broods that share their luck.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from turkeyest.core.errors import InputError, require_whole, require_within

CLASSES = (("male", "adult"), ("male", "juvenile"), ("female", "adult"), ("female", "juvenile"))
_TOM, _JAKE, _HEN, _JENNY = range(4)
_BURN_IN = 5  # years
_BROOD_SIZE = 4.0  # poults that are seen, or missed, together
_BEFORE_OPENER = 2.5 / 12  # from the middle of February


@dataclass(frozen=True)
class Survey:
    """A study design and the truth behind it. Four values are of toms, jakes, adult hens and young hens.

    Standard deviations of rates are on the log odds, and those of broods and effort on the log scale.
    """

    regions: int = 6
    years: int = 14
    first_year: int = 2011
    birds: float = 25_000  # in a middling region, in the first year
    banded: tuple[int, ...] = (25, 25, 25, 15)  # each February, in each of the first band_regions
    band_regions: int = 4
    band_years: int = 7  # the last ones
    radios: tuple[int, ...] = (0, 0, 25, 10)  # at each spring opener of those years
    radio_regions: int = 3
    hens_seen: int = 300  # in each region's brood count
    spring_rate: tuple[float, ...] = (0.33, 0.15, 0.0, 0.0)
    fall_rate: tuple[float, ...] = (0.02, 0.025, 0.025, 0.03)
    natural_survival: tuple[float, ...] = (0.68, 0.76, 0.66, 0.6)
    young_survival: float = 0.38  # from the brood count to the spring
    crowding: float = 0.15  # the share of the poults per hen that is lost if the hens double
    decline: float | None = 0.5  # of the last region over all the years, for want of poults
    region_sd: float = 0.12
    year_sd: float = 0.08
    process_sd: float = 0.15  # of each region's poults per hen
    persistence: float = 0.3
    effort_sd: float = 0.1
    has_effort: bool = True  # whether the records show it
    reporting_rate: float = 1.0  # of the bands
    registration_rate: float = 1.0  # of the kills

    def __post_init__(self) -> None:
        require_whole("regions", self.regions, 1, 200)
        require_whole("years", self.years, 3, 60)
        for name in ("band_years", "band_regions", "radio_regions", "hens_seen"):
            require_whole(name, getattr(self, name), 0, 1_000_000)
        for name in ("banded", "radios", "spring_rate", "fall_rate", "natural_survival"):
            if not isinstance(getattr(self, name), tuple | list) or len(getattr(self, name)) != len(CLASSES):
                raise InputError(f"{name} needs four values: for toms, jakes, adult hens and young hens.")
        for count in (*self.banded, *self.radios):
            require_whole("banded and radios", count, 0, 100_000)
        require_within(self, 10, 1e8, "birds")
        require_within(self, 0, 0.95, "spring_rate", "fall_rate", "crowding", "persistence")
        require_within(self, 0.01, 0.99, "natural_survival", "young_survival")
        require_within(self, 0.01, 1, "reporting_rate", "registration_rate")
        require_within(self, -10, 0.99, "decline")
        require_within(self, 0, 2, "region_sd", "year_sd", "process_sd", "effort_sd")


class _World:
    """The true rates, each as (region, year, class) from the start of the burn-in, and one region's birds."""

    def __init__(self, s: Survey, rng: np.random.Generator) -> None:
        self.s, self.rng, span = s, rng, s.years + _BURN_IN

        def noise(own: float = 0.0) -> np.ndarray:
            sizes = ((s.region_sd, (s.regions, 1, 1)), (s.year_sd, (1, span, 1)), (own, (s.regions, span, 1)))
            return np.sum(np.broadcast_arrays(*(rng.normal(0, sd, size) for sd, size in sizes)), axis=0)

        self.effort = np.exp(rng.normal(0, s.effort_sd, (2, s.regions, span, 1)))
        self.spring, self.fall = (
            1 - (1 - expit(logit(np.array(rates)) + noise(s.year_sd))) ** effort
            for rates, effort in zip((s.spring_rate, s.fall_rate), self.effort, strict=True)
        )
        self.survival = expit(logit(np.array(s.natural_survival)) + noise())
        luck = rng.normal(0, s.process_sd, (span, s.regions))
        for year in range(1, span):
            luck[year] = s.persistence * luck[year - 1] + np.sqrt(1 - s.persistence**2) * luck[year]
        self.luck = luck.T + rng.normal(0, s.year_sd, span)

    def poults_per_hen(self, growth: float) -> float:
        """Those at which the typical hens would grow by this factor each year."""
        s = self.s
        old, young = ((1 - s.spring_rate[i]) * (1 - s.fall_rate[i]) * s.natural_survival[i] for i in (_HEN, _JENNY))
        share = np.array([young / (growth - old), 1.0])
        at_broods = share @ [(1 - s.spring_rate[i]) * s.natural_survival[i] ** 0.25 for i in (_HEN, _JENNY)]
        return float(2 * growth / (at_broods * s.young_survival * (1 - s.fall_rate[_JENNY])))

    def one_year(self, birds: np.ndarray, region: int, year: int) -> tuple[np.ndarray, ...]:
        """By class: the spring's kill, those alive on 1 August, the fall's kill, and those alive next spring."""
        at, spare = (region, year), self.rng.binomial
        spring = spare(birds, self.spring[at])
        august = spare(birds - spring, self.survival[at] ** 0.25)
        november = spare(august, self.survival[at] ** 0.25)
        fall = spare(november, self.fall[at])
        return spring, august, fall, spare(november - fall, self.survival[at] ** 0.5)


def _older(survivors: np.ndarray) -> np.ndarray:
    return np.array([survivors[_TOM] + survivors[_JAKE], 0, survivors[_HEN] + survivors[_JENNY], 0])


def _population(world: _World, region: int, size: float) -> Iterator[tuple[list[dict[str, Any]], list[dict[str, Any]]]]:
    """Year by year: the records and the truth."""
    s, rng = world.s, world.rng
    birds = np.round(size * np.array([0.25, 0.2, 0.35, 0.2])).astype(int)
    usual_hens, falling = birds[_HEN:].sum(), region == s.regions - 1 and s.decline is not None
    growth = (
        max((1 - (s.decline or 0)) ** (1 / (s.years - 1)), max(s.natural_survival[_HEN:]) + 0.02) if falling else 1.0
    )
    for year in range(s.years + _BURN_IN):
        spring, august, fall, left = world.one_year(birds, region, year)
        crowded = np.exp(np.log1p(-s.crowding) * (birds[_HEN:].sum() / usual_hens - 1)) if growth == 1 else 1.0
        ratio = world.poults_per_hen(growth if year >= _BURN_IN else 1.0) * crowded * np.exp(world.luck[region, year])
        poults = rng.poisson(ratio * august[_HEN:].sum())
        young = rng.binomial(rng.multinomial(poults, [0.5, 0.5]), s.young_survival ** (1 / 3))
        shot = rng.binomial(young, world.fall[region, year, [_JAKE, _JENNY]])
        keys = {"region": f"R{region + 1}", "year": s.first_year + year - _BURN_IN}
        kills = {("spring", *kind): spring[i] for i, kind in enumerate(CLASSES) if s.spring_rate[i]}
        if any(s.fall_rate):
            kills |= {
                ("fall", "male", "all"): fall[:_HEN].sum() + shot[0],
                ("fall", "female", "all"): fall[_HEN:].sum() + shot[1],
            }
        rows = [
            {"record": "harvest", **keys, "season": season, "sex": sex, "age": age}
            | {
                "harvest": rng.binomial(n, s.registration_rate),
                "effort": round(size * world.effort[int(season == "fall"), region, year, 0]),
            }
            for (season, sex, age), n in kills.items()
        ]
        if s.hens_seen and (hens := august[_HEN:].sum()):
            seen = min(s.hens_seen, hens)
            counted = rng.poisson(_BROOD_SIZE * rng.poisson(seen * poults / hens / _BROOD_SIZE))
            rows.append({"record": "brood", **keys, "poults": counted, "hens": rng.poisson(seen)})
        true = [
            {**keys, "sex": sex, "age": age, "abundance": birds[i], "spring_rate": world.spring[region, year, i]}
            for i, (sex, age) in enumerate(CLASSES)
        ]
        if year >= _BURN_IN:
            yield rows, true
        birds = _older(left)
        birds[[_JAKE, _JENNY]] = rng.binomial(young - shot, s.young_survival ** (2 / 3))


def _marks(world: _World, region: int, first: int) -> Iterator[dict[str, Any]]:
    s, rng, start = world.s, world.rng, first + _BURN_IN
    keys = {"region": f"R{region + 1}", "year": s.first_year + first}
    for kind, (sex, age) in enumerate(CLASSES):
        one = np.eye(len(CLASSES), dtype=int)[kind]
        if region < s.radio_regions and (count := s.radios[kind]):
            early, _, late, lived = (int(fate.sum()) for fate in world.one_year(count * one, region, start))
            fates = {"at_risk": count, "harvested": early + late, "died_other": count - early - late - lived}
            yield {"record": "telemetry", **keys, "sex": sex, "age": age, **fates}
        if not s.banded[kind] or region >= s.band_regions:
            continue
        cohort = {**keys, "sex": sex, "age": age, "month": 2}
        yield {"record": "release", **cohort, "released": s.banded[kind]}
        alive = rng.binomial(s.banded[kind] * one, world.survival[region, start - 1] ** _BEFORE_OPENER)
        for year in range(start, s.years + _BURN_IN):
            spring, _, fall, left = world.one_year(alive, region, year)
            alive = _older(left)
            for season, shot in (("spring", spring), ("fall", fall)):
                is_last = (first, season) == (s.years - 1, "fall")  # whose row says that this season was hunted
                if (back := rng.binomial(shot.sum(), s.reporting_rate)) or is_last:
                    when = {"recovery_year": s.first_year + year - _BURN_IN, "season": season}
                    yield {"record": "recovery", **cohort, **when, "recovered": back}


def simulate(survey: Survey | None = None, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The harvest, broods, bands and radios in one table, which `fit` takes; and the true birds each spring."""
    s, rng = survey or Survey(), np.random.default_rng(seed)
    world, rows, truth = _World(s, rng), [], []
    for region, size in enumerate(s.birds * np.exp(rng.normal(0, 0.4, s.regions))):
        for own, true in _population(world, region, size):
            rows += own
            truth += true
    for region, first in itertools.product(range(s.regions), range(max(s.years - s.band_years, 0), s.years)):
        rows += _marks(world, region, first)
    records = pd.DataFrame(rows).sort_values("record", kind="stable").convert_dtypes().reset_index(drop=True)
    records = records if s.has_effort else records.drop(columns="effort")
    return records.assign(source="simulated"), pd.DataFrame(truth).assign(source="simulated")
