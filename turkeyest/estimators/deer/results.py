"""A fitted deer model: the herd by class and year, its growth, its carrying capacity, and what drives it."""

from functools import cached_property
from typing import Any

import pandas as pd
import xarray as xr

from turkeyest.core.estimates import ALL, STATISTICS, in_words, summarise, trend_in_words, with_totals
from turkeyest.estimators.deer.replacement import NOTABLE, chance_of_none, outlook
from turkeyest.inference.fit import Fit, remembered
from turkeyest.inference.reopening import Reopened
from turkeyest.populations.herd import Rates

ASSESSMENTS = ("hold_out", "hindcast")
_KEYS = ["region", "year", "age"]


class DeerFit(Fit):
    """Each estimate is a Dataset of `mean, sd, lower, median, upper`; with `draws=True`, a DataArray of draws."""

    kind = "deer"

    @cached_property
    def _abundance(self) -> xr.DataArray:
        return with_totals(self.posterior["abundance"])

    @property
    def _rates(self) -> Rates:
        return Rates.of_parameters(
            self.posterior.__getitem__, self.posterior.get("gamma", self.about("settings")["gamma"])
        )

    @property
    def _crowding_scale(self) -> xr.DataArray:
        """The K of the equations, which is the carrying capacity wherever there is one."""
        return with_totals(self.posterior["carrying_capacity"].rename(carrying_capacity_of="region"))

    @remembered
    def abundance(self, draws: bool = False) -> Any:
        """The herd after each year's hunt. `age` is the class: `young`, `females`, `males` and `all`."""
        return self._estimates(self._abundance.rename("abundance"), draws)

    @remembered
    def growth(self, draws: bool = False) -> Any:
        """Lambda into each year from the one before, after the harvest, and `chance_of_decline`."""
        return self._yearly_growth(self._abundance, draws)

    @remembered
    def harvest_rate(self, draws: bool = False) -> Any:
        """The harvest over the herd just before the hunt."""
        removals = with_totals(self.posterior["removals"])
        return self._estimates((removals / (removals + self._abundance)).rename("harvest_rate"), draws)

    @remembered
    def carrying_capacity(self, draws: bool = False) -> Any:
        """K of each herd, and of `all` as their sum: the size at which it would settle without hunting. That is 0 in
        a draw in which it does not replace itself."""
        capacity = self._crowding_scale.where(self._rates.replaces_itself, 0.0)
        return self._estimates(capacity.rename("carrying_capacity"), draws)

    @remembered
    def elasticities(self, draws: bool = False) -> Any:
        """The relative change of lambda for a relative change of each `rate`, without hunting, at each `density`:
        `low`, the `latest` of the herds together, and carrying `capacity`. Males' rates have none."""
        rates, herds = self._rates, self.posterior["abundance"].sum("age", skipna=False)
        latest = sum(
            own.dropna("year").isel(year=-1, drop=True) for own in herds.transpose("region", ...).drop_vars("region")
        )
        share = latest / self._crowding_scale.sel(region=ALL, drop=True)
        lambdas = xr.Dataset({"low": rates.growth(0.0), "latest": rates.growth(share), "capacity": rates.growth(1.0)})
        growth = lambdas.to_dataarray("density")
        adult = rates.female_survival / (2 * growth - rates.female_survival)
        found = xr.Dataset(
            {"recruitment": (1 - adult) / 2, "young_survival": (1 - adult) / 2, "female_survival": adult}
        )
        return self._estimates(found.to_dataarray("rate").rename("elasticity"), draws)

    def predictions(self) -> pd.DataFrame:
        """Each count beside its prediction from the fitted herd of the year before. The fit has seen these counts."""
        return self._noted(self._stored("predictions"))

    def classical(self) -> pd.DataFrame:
        """The paper's conditional least squares, for each herd and for gamma 1, 2 and 3."""
        return self._noted(self._stored("classical"))

    def assessment(self) -> dict[str, pd.DataFrame]:
        """Predictions of counts that a refit had not seen: `hold_out` and, from `peels`, `hindcast`."""
        return self._extras(*ASSESSMENTS)

    def tables(self) -> dict[str, pd.DataFrame]:
        def rows(estimates: xr.Dataset, keys: list[str]) -> pd.DataFrame:
            table = estimates.to_dataframe(keys).reset_index().dropna(subset="mean").reset_index(drop=True)
            return self._noted(table[[*keys, *STATISTICS, *table.columns.intersection(["chance_of_decline"])]])

        found = {
            "abundance": rows(self.abundance(), _KEYS),
            "lambda": rows(self.growth(), _KEYS),
            "harvest_rate": rows(self.harvest_rate(), _KEYS),
            "carrying_capacity": rows(self.carrying_capacity(), ["region"]),
            "elasticities": rows(self.elasticities(), ["density", "rate"]),
        }
        found |= self._extras("predictions", "classical") | self.assessment() | super().tables()
        if chance_of_none(self._rates) >= NOTABLE:
            parameters = self.parameters()
            of_capacity = parameters["parameter"].str.match("carrying_capacity|(fe)?males_per_young")
            note = "there is no K in the draws in which the herd does not replace itself"
            found["parameters"] = self._noted(parameters.assign(note=of_capacity.map({True: note, False: ""})))
        return found

    def brief(self, region: str | None = None) -> dict[str, str]:
        region = region or ALL
        total, count = self._abundance.sel(region=region, age=ALL).dropna("year"), self.posterior.sizes["region"]
        warning = {"Without hunting": outlook(self._rates)} if chance_of_none(self._rates) >= NOTABLE else {}
        if not total.sizes["year"]:
            return {"How many": "The herds share no year of records, so there is no total; see each herd."} | warning
        first, last = total["year"].values[[0, -1]]
        herds = (
            "The herd" if count == 1 else f"The {count} herds together" if region == ALL else f"The herd of {region}"
        )
        found = {"How many": f"{herds}, after the hunt of {last}: {in_words(summarise(total.sel(year=last)))}."}
        if first < last:
            found["Trend"] = trend_in_words(total)
        return found | warning

    def _reopened(self) -> Reopened:
        from turkeyest.estimators.deer.reopening import reopen

        return reopen(self)

    def headlines(self) -> list[str]:
        if (share := chance_of_none(self._rates)) >= NOTABLE:
            capacity = "Carrying capacity: none, unless the herd replaces itself."
            if share < 0.5:
                given = self._crowding_scale.sel(region=ALL).where(self._rates.replaces_itself)
                capacity += f" If it does, {in_words(summarise(given))}."
            return [*self.brief().values(), capacity]
        females, males, growth = (
            in_words(summarise(self.posterior[name]))
            for name in ("females_per_young", "males_per_young", "low_density_lambda")
        )
        return [
            *self.brief().values(),
            f"Carrying capacity: {in_words(self.carrying_capacity().sel(region=ALL))}, with {females} females and "
            f"{males} males for each young.",
            f"Yearly growth at low density without hunting: {growth}.",
        ]
