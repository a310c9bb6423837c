"""A simulated state whose fall seasons can be set year by year, and the records that it leaves."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd

import turkeyest as te
from turkeyest.estimators.integrated import simulation

FITTED_YEARS, _DAYS, _BURN_IN = 14, 14, simulation._BURN_IN
_OF_MALES, _OF_HENS = np.array([1 / 4, 3 / 4, 0, 0]), np.array([0, 0, 1 / 3, 2 / 3])  # old and young, in fall


class State:
    def __init__(self, survey: te.integrated.Survey, seed: int) -> None:
        self.survey, self.seed, rng = survey, seed, np.random.default_rng(seed)
        self.world, sizes = simulation._World(survey, rng), survey.birds * np.exp(rng.normal(0, 0.4, survey.regions))
        self.names = [f"R{region + 1}" for region in range(survey.regions)]
        self._years = [simulation._population(self.world, region, size) for region, size in enumerate(sizes)]
        self._hazards, self._effort, self._sizes = -np.log1p(-self.world.fall), self.world.effort[1].copy(), sizes
        self.rows, self.truth, self.now = [], [], 0
        self.run(FITTED_YEARS)

    def run(self, years: int) -> None:
        for _ in range(years):
            for rows, true in map(next, self._years):
                self.rows, self.truth = self.rows + rows, self.truth + true
        self.now += years

    def birds(self) -> pd.DataFrame:
        """(region, year)."""
        return pd.DataFrame(self.truth).pivot_table("abundance", "region", "year", "sum").loc[self.names]

    def set_fall(self, rates: list[float]) -> None:
        """From now on, each region's median share of the males. The seasons keep their luck."""
        factors = (-np.log1p(-np.array(rates)) / np.median(self._hazards @ _OF_MALES, axis=1))[:, None, None]
        scaled, ahead = self._hazards * factors, slice(self.now + _BURN_IN, None)
        self.world.fall[:, ahead] = -np.expm1(-scaled[:, ahead])
        self.world.effort[1, :, ahead] = (self._effort * factors)[:, ahead]

    def hen_rates(self, efforts: np.ndarray) -> np.ndarray:
        """(region, season): the share that such an effort would take, under the luck of each season to come."""
        per_effort = self._hazards / (self._sizes[:, None, None] * self._effort)
        return -np.expm1(-per_effort[:, self.now + _BURN_IN :] * efforts[:, None, None]) @ _OF_HENS

    def records(self) -> pd.DataFrame:
        """Of the last 14 years. A marked bird has the same fate whenever it is asked for."""
        world, rows = copy.copy(self.world), list(self.rows)
        world.s = replace(self.survey, years=self.now)
        for region in range(self.survey.regions):
            for first in range(max(FITTED_YEARS - self.survey.band_years, self.now - FITTED_YEARS), self.now):
                for kind in range(len(simulation.CLASSES)):
                    only = {
                        name: tuple(n * (at == kind) for at, n in enumerate(getattr(self.survey, name)))
                        for name in ("banded", "radios")
                    }
                    world.s, world.rng = (
                        replace(world.s, **only),
                        np.random.default_rng([self.seed, region, first, kind]),
                    )
                    rows += simulation._marks(world, region, first)
        found = pd.DataFrame(rows).query(f"year >= {self.survey.first_year + self.now - FITTED_YEARS}")
        return found.sort_values("record", kind="stable").convert_dtypes().assign(source="simulated")

    def daily(self) -> pd.DataFrame:
        """The spring kill of the last 14 years, shared out over its days as depletion would."""
        truth, found = pd.DataFrame(self.truth).query("sex == 'male'"), []
        for row in (
            pd.DataFrame(self.rows).query("season == 'spring'").merge(truth, on=["region", "year", "age"]).itertuples()
        ):
            rng = np.random.default_rng([self.seed, int(row.region[1:]), row.year])
            effort = rng.dirichlet(np.full(_DAYS, 10.0))
            taken = -np.diff((1 - row.spring_rate) ** np.append(0, effort.cumsum()))
            days = {"day": np.arange(1, _DAYS + 1), "effort": row.effort * effort}
            days["harvest"] = np.random.default_rng([*rng.integers(99, size=3), len(row.age)]).multinomial(
                row.harvest, taken / taken.sum()
            )
            found.append(pd.DataFrame({"region": row.region, "year": row.year, "age": row.age, **days}))
        first = self.survey.first_year + self.now - FITTED_YEARS
        return pd.concat(found, ignore_index=True).query(f"year >= {first}").assign(source="simulated")
