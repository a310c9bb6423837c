"""A fitted herd: its animals by sex and age, their growth, and the vital rates behind it."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import ALL, in_words, place, summarise, trend_in_words, with_totals
from turkeyest.estimators.integrated.herds.labels import span_of
from turkeyest.estimators.integrated.herds.species import SPECIES
from turkeyest.estimators.integrated.results import falls
from turkeyest.inference.fit import Fit, remembered
from turkeyest.inference.reopening import Reopened, as_fitted, latest, stored_table
from turkeyest.populations.herd_cycle import BOTH, FEMALE, MALE, Cycle

_MOST_NAMED = 3


class HerdFit(Fit):
    """Each estimate is a Dataset of `mean, sd, lower, median, upper`; with `draws=True`, a DataArray of draws.

    Totals over regions, sexes and ages are labelled `all`. The `age` of a rate is a run of ages that share it, such as
    `2+`, and a rate of several regions is weighted by their animals.
    """

    kind = "integrated"

    @cached_property
    def _cycle(self) -> Cycle:
        sexes, *rest = self.about("cycle")
        return Cycle(tuple(sexes), *rest)

    @property
    def _animals(self) -> str:
        return SPECIES[self.about("settings")["species"]].animals

    @property
    def _whose(self) -> str:
        """The animals that the fit follows."""
        return (
            f"{'female ' * (self._cycle.sexes == (FEMALE,))}{self._animals}{' aged 1 and over' * self._cycle.youngest}"
        )

    def _of_ages(self, label: str) -> xr.DataArray:
        """The animals of that run of ages, by sex."""
        first, last = (int(min(age - self._cycle.youngest, 1000)) for age in span_of(label))
        return self.posterior["abundance"].isel(age=slice(max(first, 0), last + 1)).sum("age", skipna=False)

    @cached_property
    def _by_group(self) -> xr.DataArray:
        groups = self.posterior["ages"]
        return xr.concat([self._of_ages(label) for label in groups.values], groups).transpose(..., "ages")

    @cached_property
    def _mothers(self) -> xr.DataArray:
        return self._of_ages(f"{self._cycle.first_breeding}+").isel(sex=0, drop=True)

    @cached_property
    def _totals(self) -> xr.DataArray:
        return with_totals(self._of_ages(ALL))

    def _estimates(self, draws: xr.DataArray, keep_draws: bool) -> Any:
        """Region by region, since many ages would take much memory at once."""
        one = super()._estimates
        if keep_draws:
            return one(draws, True)
        return xr.concat([one(draws.isel(region=[i]), False) for i in range(draws.sizes["region"])], "region")

    def _weighted(self, rate: xr.DataArray, animals: xr.DataArray, name: str, draws: bool) -> Any:
        parts = [with_totals(own, dims=("region",)) for own in (rate.fillna(0) * animals, animals)]
        known = with_totals(rate.isel(chain=0, draw=0, drop=True).notnull().astype(int), dims=("region",)) > 0
        found = (parts[0] / parts[1]).where(known).transpose(*rate.dims).rename(name)
        return self._estimates(found.rename(ages="age") if "ages" in found.dims else found, draws)

    @remembered
    def abundance(self, draws: bool = False) -> Any:
        """The animals just before each hunt."""
        return self._estimates(with_totals(self.posterior["abundance"]).rename("abundance"), draws)

    @remembered
    def growth(self, draws: bool = False) -> Any:
        """Lambda of all ages into each year from the one before, and `chance_of_decline`."""
        return self._yearly_growth(self._totals.expand_dims(age=np.array([ALL], object), axis=-1), draws)

    @remembered
    def harvest_rate(self, draws: bool = False) -> Any:
        """The share of a class that is shot, registered or not. NaN where its hunt is closed."""
        return self._weighted(self.posterior["harvest_rate"], self._by_group, "harvest_rate", draws)

    @remembered
    def survival(self, draws: bool = False) -> Any:
        """From just before one hunt to just before the next."""
        spared = (1 - self.posterior["harvest_rate"].fillna(0)) * self.posterior["natural_survival"]
        return self._weighted(spared, self._by_group, "survival", draws)

    @remembered
    def natural_survival(self, draws: bool = False) -> Any:
        """The same if nobody hunted."""
        return self._weighted(self.posterior["natural_survival"], self._by_group, "natural_survival", draws)

    @remembered
    def productivity(self, draws: bool = False) -> Any:
        """The recruits for each female of breeding age, by their year of birth. With both sexes from age 0, they are
        the young of the year before the hunt."""
        cycle, animals, mothers = self._cycle, self.posterior["abundance"], self._mothers
        recruits = animals.isel(age=0, drop=True).sum("sex").shift(year=-cycle.youngest)
        return self._weighted(recruits / mothers, mothers, "productivity", draws)

    def classical(self) -> pd.DataFrame:
        """Sex-age-kill and Downing's reconstruction of the animals aged 1 and over, as far as the records allow them.
        Beside each is the `ratio` of its median to this fit's."""
        rows, ours = self._stored("classical"), self._grown["median"].to_series().rename("ours").reset_index()
        ratio = rows["median"] / rows.merge(ours, how="left")["ours"]
        return self._noted(rows.assign(ratio=ratio))

    @cached_property
    def _grown(self) -> xr.Dataset:
        return self._estimates(with_totals(self._of_ages("1+")), False)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("abundance", "growth", "harvest_rate", "survival", "natural_survival", "productivity")
        estimates = {"lambda" if name == "growth" else name: getattr(self, name)() for name in names}
        if "registered" in self.posterior:
            kills = self._by_group * self.posterior["harvest_rate"].fillna(0)
            estimates["registration_rate"] = self._weighted(self.posterior["registered"], kills, "registered", False)
        found = {}
        for name, own in estimates.items():
            rows = own.to_dataframe(list(own["mean"].dims)).reset_index().dropna(subset="mean")
            found[name] = self._noted(rows.reset_index(drop=True))
        found |= {"classical": self.classical()} if "classical" in self.tree else {}
        return found | self._extras("influence", "retrospective") | super().tables()

    def _reopened(self) -> Reopened:
        from turkeyest.estimators.integrated.herds.design import design
        from turkeyest.estimators.integrated.settings import Settings

        plan = as_fitted(design(stored_table(self), Settings(**self.about("settings"))), self)
        results = latest("abundance", self._totals.sel(sex=ALL))
        return Reopened(plan, results, lambda posterior, *_: {"log_herd": posterior["log_herd"].values})

    def _how_many(self, region: str) -> str:
        cycle, year = self._cycle, int(self.posterior["year"][-1])

        def number(ages: str, sex: str) -> str:
            own = with_totals(self._of_ages(ages).sel(year=year)).sel(region=region, sex=sex)
            return in_words(summarise(own))

        where = "" if region == ALL else f", in {place(region)}"
        said = f"Before the hunt of {year}{where}: {number(ALL, ALL)} {self._whose}."
        if cycle.sexes == BOTH:
            said += f" Of those aged 1 and over, {number('1+', MALE)} are males and {number('1+', FEMALE)} females."
        if self.about("trusted"):
            return f"{said} Priors set the scale of these numbers, since the records cannot."
        borrowed = (
            " It has no collars or counts, so its scale is that of a herd which is hunted much as the others are."
        )
        return said + borrowed * (region in self.about("borrowing"))

    def _falling(self) -> str:
        fallen = falls(self._by_group.rename(ages="age"))
        lines = [
            f"Region {name} fell, to {in_words(summarise(left))} times {earlier}."
            for name, (earlier, left) in list(fallen.items())[:_MOST_NAMED]
        ]
        rest = len(fallen) - _MOST_NAMED
        return " ".join(lines + [f"So did {rest} more; lambda.csv has every region."] * (rest > 0))

    def brief(self, region: str | None = None) -> dict[str, str]:
        region = str(region or ALL)
        unregistered = "Every kill is taken as registered; if some are not, there are more animals."
        found = {
            "How many": self._how_many(region),
            "Trend": trend_in_words(self._totals.sel(region=region, sex=ALL)),
            "Falling regions": self._falling() if len(self.regions) > 1 and region == ALL else "",
            "What can still be trusted": self.about("trusted"),
            "What the estimates assume": unregistered * ("registered" not in self.posterior),
        }
        return {question: answer for question, answer in found.items() if answer}

    def headlines(self) -> list[str]:
        return list(self.brief().values())
