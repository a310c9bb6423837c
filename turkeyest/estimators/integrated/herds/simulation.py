"""Simulated records of a herd with their truth, from whole animals. No equation is shared with the model.

Every age up to 25 is followed, the noise of the rates is on the log odds, and crowding is Ricker's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from turkeyest.core.errors import InputError, require_choice, require_whole, require_within
from turkeyest.estimators.integrated.herds.species import SPECIES

SEXES = ("female", "male")
_AGES, _BURN_IN = 26, 12
# What a species brings to a survey that does not say otherwise.
USUAL: dict[str, dict[str, Any]] = {
    "elk": {
        "oldest": 8,
        "harvest_rate": (0.09, 0.33),
        "vulnerability": (0.4, 0.8),
        "natural_survival": (0.7, 0.91, 0.88),
    },
    "moose": {"oldest": 8, "harvest_rate": (0.06, 0.2), "natural_survival": (0.65, 0.9, 0.87)},
    "bear": {
        "oldest": 20,
        "harvest_rate": (0.08, 0.15),
        "vulnerability": (0.0, 1.2),
        "natural_survival": (0.75, 0.92, 0.88),
        "aged": None,
    },
}


@dataclass(frozen=True)
class HerdSurvey:
    """A study design and the truth behind it. The defaults are those of deer.

    Standard deviations of rates are on the log odds, and those of births, effort and counts on the log scale.
    """

    species: str = "deer"
    regions: int = 1
    years: int = 15
    first_year: int = 2010
    animals: float = 8000  # in a middling region, in the first year
    oldest: int = 4  # the age from which the records pool all
    first_breeding: int | None = None  # the species' own
    aged: int | None = 200  # of each bag's kill, in each region and year; None gives the whole harvest by age
    ageing_error: float = 0.0
    collars: int = 30  # on each sex, in each region, in each of the last collar_years
    collar_years: int = 6
    counts: int = 0  # of the whole herd before the hunt, in so many years, evenly spaced up to the last
    count_cv: float = 0.15
    classified: int = 0  # animals each year, before the hunt
    surveyed: int = 0  # kills of which a survey asks each year whether they were registered
    has_effort: bool = True  # whether the records show it
    harvest_rate: tuple[float, ...] = (0.16, 0.45)  # of adult females, and of adult males
    vulnerability: tuple[float, ...] = (0.75, 0.85)  # of the young, and of yearling males
    natural_survival: tuple[float, ...] = (0.72, 0.88, 0.84)  # of the young, and of older females and males
    registration_rate: float = 1.0
    crowding: float = 0.15  # the share of the young per female that is lost if the females double
    decline: float | None = None  # over all the years, for want of young; below 0 for a rise
    region_sd: float = 0.15
    year_sd: float = 0.1
    process_sd: float = 0.12  # of the young per female
    effort_sd: float = 0.15

    def __post_init__(self) -> None:
        require_choice("species of a herd", self.species, SPECIES)
        for name, least, most in (
            ("regions", 1, 200),
            ("years", 3, 80),
            ("oldest", 1, _AGES - 1),
            ("counts", 0, self.years),
        ):
            require_whole(name, getattr(self, name), least, most)
        for name in ("collars", "collar_years", "classified", "surveyed", *["aged"] * (self.aged is not None)):
            require_whole(name, getattr(self, name), 0, 1_000_000)
        require_whole("first_breeding", self.first_breeding or 1, 1, 15)
        for name, size in (("harvest_rate", 2), ("vulnerability", 2), ("natural_survival", 3)):
            if not isinstance(getattr(self, name), tuple | list) or len(getattr(self, name)) != size:
                raise InputError(f"{name} needs {size} values. docs/herds.md says of which animals.")
        require_within(self, 10, 1e8, "animals")
        require_within(self, 0, 0.95, "harvest_rate", "crowding", "ageing_error")
        require_within(self, 0.01, 0.995, "natural_survival")
        require_within(self, 0.01, 1, "registration_rate")
        require_within(self, -10, 0.99, "decline")
        require_within(self, 0, 20, "vulnerability")
        require_within(self, 0, 2, "region_sd", "year_sd", "process_sd", "effort_sd", "count_cv")


class _Herd:
    """One region. Rates and animals are by (sex, age)."""

    def __init__(self, s: HerdSurvey, rng: np.random.Generator, shared: np.ndarray) -> None:
        self.s, self.rng, self.shared = s, rng, shared
        self.own = rng.normal(0, s.region_sd, 3)  # of the two harvest rates, and of survival
        self.breeds = np.arange(_AGES) >= (s.first_breeding or SPECIES[s.species].first_breeding)
        self.has_antlers = bool(SPECIES[s.species].antlers)

    def rates(self, noise: np.ndarray, effort: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        s, noise = self.s, noise + self.own
        unshot = np.repeat(1 - expit(logit(np.array(s.harvest_rate)) + noise[:2])[:, None], _AGES, axis=1)
        unshot[:, 0], unshot[1, 1] = unshot[0, 0] ** s.vulnerability[0], unshot[1, 1] ** s.vulnerability[1]
        survival = np.repeat(np.array(s.natural_survival[1:])[:, None], _AGES, axis=1)
        survival[:, 0] = s.natural_survival[0]
        return 1 - unshot**effort, expit(logit(survival) + noise[2])

    def steady(self, growth: float) -> tuple[np.ndarray, float]:
        """The animals for each young one, and the young per mother, at which the herd would grow so each year."""
        shot, survival = self.rates(np.zeros(3))
        kept = (1 - shot) * survival / growth
        shape = np.cumprod(np.column_stack([np.full(2, 0.5), kept[:, :-1]]), axis=1)
        shape[:, -1] /= np.maximum(1 - kept[:, -1], 0.05)
        return shape, 1 / shape[0, self.breeds].sum()

    def years(self, size: float) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]]:
        """The animals, their kill, their two rates and the effort."""
        s, rng = self.s, self.rng
        (shape, level), growth = self.steady(1.0), (1 - (s.decline or 0)) ** (1 / (s.years - 1))
        animals, luck = rng.poisson(size * shape / shape.sum()), 0.0
        usual = size * shape[0, self.breeds].sum() / shape.sum()
        for year in range(-_BURN_IN, s.years):
            effort = float(np.exp(rng.normal(0, s.effort_sd)))
            noise = self.shared[year] + np.append(rng.normal(0, s.year_sd, 2), 0)
            shot, survival = self.rates(noise, effort)
            kill = rng.binomial(animals, shot)
            if year >= 0:
                yield animals, kill, shot, survival, effort
            left = rng.binomial(animals - kill, survival)
            animals = np.column_stack([np.zeros(2, int), left[:, :-2], left[:, -2:].sum(axis=1)])
            mothers, luck = (
                animals[0, self.breeds].sum(),
                0.3 * luck + np.sqrt(1 - 0.3**2) * rng.normal(0, s.process_sd),
            )
            crowded = level * (1 - s.crowding) ** (mothers / usual - 1)
            births = self.steady(growth)[1] if s.decline and year >= 0 else crowded
            animals[:, 0] = rng.multinomial(rng.poisson(mothers * births * np.exp(luck)), [0.5, 0.5])


def _as_read(s: HerdSurvey, rng: np.random.Generator, animals: np.ndarray) -> np.ndarray:
    """By the age that is recorded."""
    older = rng.binomial(animals, s.ageing_error / 2) * (np.arange(_AGES) >= 1)
    younger = rng.binomial(animals - older, s.ageing_error / (2 - s.ageing_error)) * (np.arange(_AGES) >= 2)
    read = np.pad(animals - older - younger, ((0, 0), (0, 1)))
    read[:, 1:] += older
    read[:, :-2] += younger[:, 1:]
    return np.column_stack([read[:, : s.oldest], read[:, s.oldest :].sum(axis=1)])


def _by_age(s: HerdSurvey, record: str, animals: np.ndarray) -> Iterator[dict[str, Any]]:
    for (sex, age), count in np.ndenumerate(animals):
        if age or s.vulnerability[0]:
            yield {"record": record, "sex": SEXES[sex], "age": f"{age}{'+' * (age == s.oldest)}", record: count}


def _of_hunt(herd: _Herd, kill: np.ndarray, effort: float) -> Iterator[dict[str, Any]]:
    s, rng = herd.s, herd.rng
    registered, days = rng.binomial(kill, s.registration_rate), {"effort": round(1000 * effort)} if s.has_effort else {}
    if s.surveyed:
        asked = min(s.surveyed, kill.sum())
        said = rng.hypergeometric(registered.sum(), kill.sum() - registered.sum(), asked)
        yield {"record": "reporting", "surveyed": asked, "registered": said}
    if s.aged is None:
        yield from (row | days for row in _by_age(s, "harvest", _as_read(s, rng, registered)))
        return
    males = np.outer([False, True], np.arange(_AGES) >= herd.has_antlers)
    sample = np.zeros_like(kill)
    for name, own in zip(("antlerless", "antlered") if herd.has_antlers else SEXES, (~males, males), strict=True):
        yield {"record": "harvest", "sex": name, "age": "all", "harvest": registered[own].sum(), **days}
        sample[own] = rng.multivariate_hypergeometric(registered[own], min(s.aged, registered[own].sum()))
    yield from _by_age(s, "aged", _as_read(s, rng, sample)) if s.aged else ()


def _of_the_living(
    herd: _Herd, left: int, animals: np.ndarray, shot: np.ndarray, survival: np.ndarray
) -> Iterator[Any]:
    """`left` is the number of years that follow."""
    s, rng = herd.s, herd.rng
    for sex in range(2) if s.collars and left < s.collar_years else ():
        collared = rng.multivariate_hypergeometric(animals[sex, 1:], min(s.collars, animals[sex, 1:].sum()))
        killed = rng.binomial(collared, shot[sex, 1:])
        died = rng.binomial(collared - killed, 1 - survival[sex, 1:])
        fates = {"at_risk": collared.sum(), "harvested": killed.sum(), "died_other": died.sum()}
        yield {"record": "telemetry", "sex": SEXES[sex], "age": "1+", **fates}
    if s.counts and left in np.arange(s.counts) * (s.years // s.counts):
        count = max(round(animals.sum() * np.exp(rng.normal(0, s.count_cv))), 1)
        yield {"record": "count", "month": "pre-season", "count": count, "count_se": round(s.count_cv * count, 1)}
    if s.classified:
        kinds = np.array([animals[:, 0].sum(), *animals[:, 1:].sum(axis=1)])
        seen = rng.multivariate_hypergeometric(kinds, min(s.classified, kinds.sum()))
        yield {"record": "composition", "month": "pre-season", "young": seen[0], "females": seen[1], "males": seen[2]}


def simulate(survey: HerdSurvey, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    s, rows, truth = survey, [], []
    of_all, *streams = np.random.default_rng(seed).spawn(s.regions + 1)
    shared = of_all.normal(0, s.year_sd, (s.years + _BURN_IN, 2))[:, [0, 0, 1]]
    for number, stream in enumerate(streams, 1):
        living, recording = stream.spawn(2)  # so that two designs have the same animals
        herd = _Herd(s, living, shared)
        years, herd.rng = list(herd.years(s.animals * np.exp(living.normal(0, 0.4 * (s.regions > 1))))), recording
        for year, (animals, kill, shot, survival, effort) in enumerate(years):
            keys = {"region": f"H{number}", "year": s.first_year + year}
            found = *_of_hunt(herd, kill, effort), *_of_the_living(herd, s.years - 1 - year, animals, shot, survival)
            rows += [{"record": row["record"], **keys, "sex": "all", "age": "all"} | row for row in found]
            truth += [
                {**keys, "sex": name, "age": age, "abundance": animals[sex, ages].sum(), "kill": kill[sex, ages].sum()}
                for sex, name in enumerate(SEXES)
                for age, ages in (("0", slice(1)), ("1+", slice(1, None)))
            ]
    records = pd.DataFrame(rows).sort_values("record", kind="stable").convert_dtypes().reset_index(drop=True)
    records.loc[records["record"].isin(["composition", "reporting"]), ["sex", "age"]] = None
    return records.assign(source="simulated"), pd.DataFrame(truth).assign(source="simulated")
