"""A simulated marking study with its truth, made the long way: each bird lives month by month until it dies."""

import collections
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, require_whole, require_within

CLASSES = (("male", "adult"), ("male", "juvenile"), ("female", "adult"), ("female", "juvenile"))
_OPENS = {5: "spring", 11: "fall"}
_REWARD = 100


@dataclass(frozen=True)
class Survey:
    """A study design and the truth behind it. Four values are of toms, jakes, adult hens and young hens.

    Standard deviations are of log hazards. Hunts are on 1 May and 1 November.
    """

    regions: int = 3
    years: int = 6
    first_year: int = 2015
    banded: tuple[int, ...] = (30, 30, 40, 20)  # in each region and year
    radios: tuple[int, ...] = (5, 5, 15, 10)  # on other birds, each on the air for `radio_months`
    radio_months: int = 24
    month: int = 2  # of capture, up to 5 for just before the opener
    spring_rate: tuple[float, ...] = (0.35, 0.15, 0.0, 0.0)
    fall_rate: tuple[float, ...] = (0.02, 0.03, 0.03, 0.04)
    natural_survival: tuple[float, ...] = (0.68, 0.76, 0.64, 0.58)
    region_sd: float = 0.15
    year_sd: float = 0.1
    reporting_rate: float = 0.8  # of bands without a reward
    reward_share: float = 0.3  # of the bands. They are worth $100, and are all reported
    band_loss: float = 0.0  # in each year
    marking_loss: float = 0.0  # of the banded birds, which die of their capture

    def __post_init__(self) -> None:
        require_whole("regions", self.regions, 1, 200)
        require_whole("years", self.years, 1, 50)
        require_whole("month", self.month, 1, 5)
        require_whole("radio_months", self.radio_months, 1, 600)
        for name in ("banded", "radios", "spring_rate", "fall_rate", "natural_survival"):
            if not isinstance(getattr(self, name), tuple | list) or len(getattr(self, name)) != len(CLASSES):
                raise InputError(f"{name} needs four values: for toms, jakes, adult hens and young hens.")
        for name in ("banded", "radios"):
            for count in getattr(self, name):
                require_whole(name, count, 0, 100_000)
        if not any([*self.banded, *self.radios]):
            raise InputError("The design marks no bird. Set banded or radios above 0.")
        require_within(self, 0, 0.99, "spring_rate", "fall_rate", "band_loss", "marking_loss")
        require_within(self, 0.01, 0.999, "natural_survival")
        require_within(self, 0.01, 1, "reporting_rate")
        require_within(self, 0, 1, "reward_share")
        require_within(self, 0, 3, "region_sd", "year_sd")


def _truth(s: Survey, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Each as (region, year, class), from the year before the first."""

    def varied(spared: np.ndarray) -> np.ndarray:
        noise = rng.normal(0, s.region_sd, (s.regions, 1, 1)) + rng.normal(0, s.year_sd, (1, s.years + 1, 1))
        return spared ** np.exp(noise)

    rates = {season: 1 - varied(1 - np.array(getattr(s, f"{season}_rate"))) for season in _OPENS.values()}
    return rates | {"natural": varied(np.array(s.natural_survival))}


def _lives(
    s: Survey, truth: dict[str, np.ndarray], region: int, first: int, kind: int, count: int, rng: np.random.Generator
) -> Iterator[tuple[int, int, int, np.ndarray, np.ndarray, np.ndarray]]:
    """Month by month: the year from 0, the month, the class, who was shot, who died otherwise, and the time lived."""
    alive = np.ones(count, bool)
    for step in range(12 * first + s.month - 1, 12 * s.years):
        (year, month), hunting_year = (step // 12, step % 12 + 1), (step - 4) // 12
        own = kind - kind % 2 * (hunting_year > first)
        length = 0.5 if (year, month) == (first, s.month) and month < 5 else 1.0
        at = region, hunting_year + 1, own
        shot = alive & (rng.random(count) < (truth[_OPENS[month]][at] if month in _OPENS else 0))
        death = 12 * rng.exponential(size=count) / -np.log(truth["natural"][at])  # in months
        died = alive & ~shot & (death < length)
        yield year, month, own, shot, died, alive * np.minimum(death, length)
        if not (alive := alive & ~shot & ~died).any():
            return


def simulate(survey: Survey | None = None, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The releases, recoveries and telemetry in one table, which `fit` takes; and the true rates."""
    s, rng = survey or Survey(), np.random.default_rng(seed)
    truth, rows = _truth(s, rng), []
    radios: dict[tuple[Any, ...], np.ndarray] = collections.defaultdict(lambda: np.zeros(3))
    for region, first, kind in itertools.product(range(s.regions), range(s.years), range(len(CLASSES))):
        name, (sex, age), banded = f"R{region + 1}", CLASSES[kind], s.banded[kind]
        rewarded = np.arange(banded) < round(s.reward_share * banded)
        reported = rewarded | (rng.random(banded) < s.reporting_rate)
        if s.marking_loss:
            reported &= rng.random(banded) >= s.marking_loss
        kept_for = rng.exponential(size=banded) / max(-np.log1p(-s.band_loss), 1e-12)  # years
        keys = {"region": name, "year": s.first_year + first, "sex": sex, "age": age, "month": s.month}
        kinds = [
            (keys | {"reward": dollars}, own) for dollars, own in ((0, ~rewarded), (_REWARD, rewarded)) if own.any()
        ]
        rows += [{"record": "release", **cohort, "released": own.sum()} for cohort, own in kinds]
        for year, month, _, shot, _, _ in _lives(s, truth, region, first, kind, banded, rng) if banded else ():
            back = shot & reported & (kept_for > year - first + max(month - s.month - 0.5, -12) / 12)
            when = {"recovery_year": s.first_year + year, "season": _OPENS.get(month)}
            rows += [
                {"record": "recovery", **cohort, **when, "recovered": n}
                for cohort, own in kinds
                if (n := (back & own).sum())
            ]
        if banded and first == s.years - 1:  # so that the records say that the last season was hunted
            last = {"record": "recovery", **kinds[0][0], "recovery_year": keys["year"], "season": "fall"}
            rows += [last | {"recovered": 0}] * all(last.items() - row.items() for row in rows[-8:])
        followed = _lives(s, truth, region, first, kind, s.radios[kind], rng) if s.radios[kind] else ()
        for year, month, own, shot, died, lived in itertools.islice(followed, s.radio_months):
            # The kills of a season are spread over its month, so a shot bird was at risk for part of it.
            hunted = -np.log1p(-truth[_OPENS[month]][region, year + 1, own]) if month in _OPENS else 0.0
            part = -np.log1p(rng.random(shot.sum()) * np.expm1(-hunted)) / max(hunted, 1e-12)
            days = (lived[~shot].sum() + part.sum()) * pd.Period(
                year=s.first_year + year, month=month, freq="M"
            ).days_in_month
            radios[name, s.first_year + year, month, *CLASSES[own]] += days, shot.sum(), died.sum()
    for key, (days, harvested, other) in radios.items():
        where = dict(zip(("region", "year", "month", "sex", "age"), key, strict=True))
        rows.append(
            {
                "record": "telemetry",
                **where,
                "days": max(round(days, 1), 0.1),
                "harvested": harvested,
                "died_other": other,
            }
        )
    records = pd.DataFrame(rows).sort_values(
        "record", key=lambda c: c.map(["release", "recovery", "telemetry"].index), kind="stable"
    )
    return records.convert_dtypes().reset_index(drop=True).assign(source="simulated"), _truth_table(s, truth)


def _truth_table(s: Survey, truth: dict[str, np.ndarray]) -> pd.DataFrame:
    cells = itertools.product(
        (f"R{i + 1}" for i in range(s.regions)), range(s.first_year - 1, s.first_year + s.years), CLASSES
    )
    keys = pd.DataFrame(
        [(region, year, *kind) for region, year, kind in cells], columns=["region", "year", "sex", "age"]
    )
    survival = truth["natural"] * (1 - truth["spring"]) * (1 - truth["fall"])
    rates = {
        "spring_rate": truth["spring"],
        "fall_rate": truth["fall"],
        "natural_survival": truth["natural"],
        "survival": survival,
    }
    return keys.assign(**{name: values.ravel() for name, values in rates.items()}, source="simulated")
