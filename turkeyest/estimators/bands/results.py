"""A fit to bands and radios: harvest rate and survival by region, year, sex and age."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.estimates import ALL, STATISTICS, in_words, place, summarise
from turkeyest.inference.fit import Fit, remembered
from turkeyest.inference.reopening import Reopened
from turkeyest.likelihoods.marks.wording import assumptions, class_in_words
from turkeyest.tables.marks.roles import SURE_REWARD

# Each rate, and what counts the marked animals behind it.
RATES = {
    "harvest_rate": "marked",
    "recovery_rate": "marked",
    "survival": "animal_years",
    "natural_survival": "animal_years",
}
_FEW_MARKED = 5


def mean_rates(rates: Mapping[Any, xr.DataArray], marked: xr.Dataset) -> dict[str, xr.DataArray]:
    """Over the years of each region and of `all`, weighted by the marked animals."""
    found = {}
    for name in (name for name in RATES if name in rates):
        weight = (
            marked[RATES[name]].where(rates[name].isel(chain=0, draw=0, drop=True).notnull()).fillna(0).astype(float)
        )
        total, weight = xr.dot(rates[name].fillna(0), weight, dim="year"), weight.sum("year")
        if ALL not in total["region"].values:
            regions = {"region": np.array([*total["region"].values, ALL], object)}
            total, weight = (own.reindex(regions).fillna(own.sum("region")) for own in (total, weight))
        found[name] = (total / weight.where(weight > 0)).transpose("chain", "draw", ...).rename(name)
    return found


class BandsFit(Fit):
    """Each estimate is a Dataset of `mean, sd, lower, median, upper`; with `draws=True`, a DataArray of draws.

    It is NaN where no marked animal was at risk, and where the season was closed.
    """

    kind = "bands"

    @property
    def _marked(self) -> xr.Dataset:
        return self.tree["constant_data"].to_dataset()

    def _rate(self, name: str, draws: bool) -> Any:
        if name not in self.posterior:
            raise InputError("A fit with total_survival does not tell the natural deaths from the hunt's.")
        return self._estimates(self.posterior[name], draws)

    @remembered
    def harvest_rate(self, draws: bool = False) -> Any:
        """By season: the share of the animals alive at its opener that hunters take."""
        return self._rate("harvest_rate", draws)

    @remembered
    def recovery_rate(self, draws: bool = False) -> Any:
        """The harvest rate times the reporting rate of a band without a reward: Brownie's f."""
        return self._rate("recovery_rate", draws)

    @remembered
    def survival(self, draws: bool = False) -> Any:
        """From the first opener of a year to that of the next, with the hunts: Brownie's S."""
        return self._rate("survival", draws)

    @remembered
    def natural_survival(self, draws: bool = False) -> Any:
        """The same if nobody hunted."""
        return self._rate("natural_survival", draws)

    def mean(self, rate: str = "harvest_rate", draws: bool = False) -> Any:
        """One of those four over all the years, in each region and in `all`, weighted by the marked animals."""
        require_choice("rate", rate, RATES)
        return self._estimates(mean_rates({rate: self._rate(rate, True)}, self._marked)[rate], draws)

    def reporting_rate(self, rewards: Any = None, draws: bool = False) -> Any:
        """The share of the bands on shot birds that come back, by `reward` in dollars and the formula's `group`."""
        if rewards is None:
            found = set(self.data.get("reward", ())) - {"", SURE_REWARD}
            rewards = sorted({0.0, *map(float, found)})
        posterior, dollars = self.posterior, np.atleast_1d(np.asarray(rewards, float))
        blank = xr.zeros_like(
            posterior["harvest_rate"].isel(dict.fromkeys(posterior["harvest_rate"].dims[2:], 0), drop=True), float
        )
        plain = posterior.get("reporting_rate", None)
        plain = blank + (self.about("settings")["reporting_rate"] or 1.0) if plain is None else plain
        plain = plain.rename(reporting_rate_of="group") if plain.ndim > 2 else plain.expand_dims(group=[ALL], axis=-1)
        slope = posterior.get("reward_slope", blank) * xr.DataArray(dollars, {"reward": dollars})
        return self._estimates((plain / (plain + (1 - plain) * np.exp(-slope))).rename("reporting_rate"), draws)

    def classical(self) -> dict[str, pd.DataFrame]:
        """`brownie` and, if the harvest was given, `lincoln`, each with the model's interval beside it."""
        return self._extras("brownie", "lincoln")

    def _rows(self, name: str) -> pd.DataFrame:
        estimates, count = getattr(self, name)(), RATES[name]
        rows = estimates.assign({count: self._marked[count]}).to_dataframe(list(self.posterior[name].dims[2:]))
        rows = rows.reset_index().dropna(subset="mean").reset_index(drop=True).astype({count: float}).round({count: 1})
        return rows.assign(note=np.where(rows[count] < _FEW_MARKED, "few marked animals", ""))

    @remembered
    def _means(self) -> pd.DataFrame:
        parts = [
            summarise(draws).to_dataframe().reset_index().assign(rate=name)
            for name, draws in mean_rates(self.posterior, self._marked).items()
        ]
        rows = pd.concat(parts).dropna(subset="mean").fillna({"season": ALL}).reset_index(drop=True)
        return rows[["rate", "region", "sex", "age", "season", *STATISTICS]]

    def tables(self) -> dict[str, pd.DataFrame]:
        estimates = {name: self._rows(name) for name in RATES if name in self.posterior} | {"means": self._means()}
        if len(estimates["recovery_rate"]):
            estimates["reporting_rate"] = self.reporting_rate().to_dataframe().reset_index()
        noted = {name: self._noted(rows) for name, rows in estimates.items()}
        return noted | self._extras("coefficients", "brownie", "lincoln") | super().tables()

    def _reopened(self) -> Reopened:
        from turkeyest.estimators.bands.reopening import reopen

        return reopen(self)

    def brief(self, region: str | None = None) -> dict[str, str]:
        means, found = self._means(), {}
        means, where = (
            means[means["region"] == (region or ALL)],
            f" in {place(region)}" if region not in (None, ALL) else "",
        )
        means = means.sort_values(["season", "sex"], ascending=False, kind="stable")  # the spring's males first
        lacks_total = means[means["rate"] == "survival"].empty
        for question, rate, what in (
            ("Harvest rate", "harvest_rate", "Harvest rate of the marked animals"),
            ("Survival", "natural_survival", "Yearly survival without hunting")
            if lacks_total
            else ("Survival", "survival", "Yearly survival, hunting included"),
        ):
            if rows := means[means["rate"] == rate].to_dict("records"):
                years = (
                    self.posterior[rate]
                    .isel(chain=0, draw=0)
                    .sel(region=region if where else slice(None))
                    .dropna("year", how="all")["year"]
                    .values
                )
                when = f"in year {years[0]}" if len(years) == 1 else f"as a mean of the years {years[0]} to {years[-1]}"
                parts = [
                    f"{class_in_words(r['sex'], r['age'], r['season'])} {in_words(r, True)}".removeprefix("animals ")
                    for r in rows
                ]
                parts[1:] = [part.replace("95% interval ", "") for part in parts[1:]]
                found[question] = f"{what}{where}, {when}: {'; '.join(parts)}."
        priors = {name.partition("[")[0]: prior for name, prior in self.about("priors").items()}
        if "reporting_rate" in priors:
            rows = self.reporting_rate(0).to_dataframe().reset_index().to_dict("records")
            parts = [f"{row['group']} ".removeprefix(f"{ALL} ") + in_words(row, True) for row in rows[:4]]
            found["Reporting"] = (
                f"Bands without a reward that are reported: {'; '.join(parts)}{'; and more' * (len(rows) > 4)}."
            )
        assumed = assumptions(self.data, self.about("settings"), priors)
        return found | ({"What the rates assume": assumed} if assumed else {})

    def headlines(self) -> list[str]:
        return list(self.brief().values())
