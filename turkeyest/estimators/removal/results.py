"""A fitted removal model: abundance, density, growth and harvest rate, by region and age and in total."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import dispensable
from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import ALL, STATISTICS, in_words, place, ratio, summarise, trend_in_words, with_totals
from turkeyest.estimators.removal.classical import cross_check
from turkeyest.inference.fit import Fit, remembered
from turkeyest.inference.reopening import Reopened
from turkeyest.tables.daily import SEASON

_MOST_VALUES = 2_000_000


class RemovalFit(Fit):
    """Each estimate is a Dataset of `mean, sd, lower, median, upper`; with `draws=True`, a DataArray of draws."""

    kind = "removal"

    @cached_property
    def _abundance(self) -> xr.DataArray:
        return with_totals(self.posterior["abundance"])

    @cached_property
    def _recorded(self) -> xr.DataArray:
        return self.tree["constant_data"].to_dataset()["recorded"].astype(bool)

    def _yearly(self, of_years: Callable[[slice], xr.DataArray], draws: bool) -> Any:
        """A large fit is summarised a few years at a time, since each step copies the draws."""
        years = self._abundance.sizes["year"]
        step = max(years * _MOST_VALUES // self._abundance.size, 1)
        if draws or step >= years:
            return self._estimates(of_years(slice(None)), draws)
        parts = [self._estimates(of_years(slice(first, first + step)), False) for first in range(0, years, step)]
        return xr.concat(parts, "year", data_vars="all")

    @remembered
    def abundance(self, draws: bool = False) -> Any:
        """Animals present when each season opens: the paper's N."""
        return self._yearly(lambda years: self._abundance.isel(year=years).rename("abundance"), draws)

    @remembered
    def density(self, draws: bool = False) -> Any:
        """Abundance per unit of the area column."""
        constants = self.tree["constant_data"].to_dataset()
        if "area" not in constants:
            raise InputError("The records had no area, so there is no density. Add an area column and fit again.")
        area = with_totals(constants["area"])
        return self._yearly(lambda years: (self._abundance.isel(year=years) / area).rename("density"), draws)

    @remembered
    def harvest_rate(self, draws: bool = False) -> Any:
        """True removals over abundance. Totals cover the seasons that have records."""

        def rate(years: slice) -> xr.DataArray:
            known = self.posterior[["removals", "abundance"]].isel(year=years).where(self._recorded.isel(year=years))
            removals, abundance = (with_totals(known[name], skipna=True) for name in ("removals", "abundance"))
            return ratio(removals, abundance).rename("harvest_rate")

        return self._yearly(rate, draws)

    def _change(self, first: Any, last: Any, per_year: bool, draws: bool) -> Any:
        after = self._abundance.isel(year=last)
        before = self._abundance.isel(year=first)
        start = before["year"].values
        before = before.assign_coords(year=after["year"].values)
        growth = ratio(after, before) ** (1 / (after["year"] - start) if per_year else 1)
        growth = growth.assign_coords(from_year=("year", start)).rename("lambda")
        if draws:
            return self._estimates(growth, True)
        fell = (after < before).where((after + before).notnull()).mean(["chain", "draw"], skipna=False)
        return self._estimates(growth, False).assign(chance_of_decline=fell)

    @remembered
    def growth(self, draws: bool = False) -> Any:
        """Lambda into each year from the one before (per year, across a gap), and `chance_of_decline`."""
        return self._change(slice(None, -1), slice(1, None), True, draws)

    @remembered
    def trend(self, per_year: bool = False, draws: bool = False) -> Any:
        """Lambda over the whole period, last year over first, or with `per_year` its yearly geometric mean."""
        span = min(self._abundance.sizes["year"] - 1, 1)
        last = self._abundance.sizes["year"] - span
        return self._change(slice(0, span), slice(last, None), per_year, draws)

    @remembered
    def classical(self) -> pd.DataFrame:
        """Leslie and DeLury estimates of each season, with the model's median and interval beside them."""
        rate = self.about("settings")["reporting_rate"]
        if "reporting_rate" in self.posterior:
            rate = float(self.posterior["reporting_rate"].mean())
        table = cross_check(self.data, rate if is_number(rate) else 1.0)
        model = self.abundance()[["lower", "median", "upper"]].to_dataframe().add_prefix("model_")
        table = table.merge(model.reset_index(), how="left", on=SEASON)
        return self._noted(table[[*table.columns.drop("note"), "note"]])

    def _rows(self, estimates: xr.Dataset, predictions: bool = True) -> pd.DataFrame:
        """Long form, without what has no estimate, and with a note on what lacks records."""
        lacking = with_totals((~self._recorded).astype(float)) > 0
        unrecorded = lacking.sel(year=estimates["year"].values)
        if "from_year" in estimates.coords:
            unrecorded = unrecorded.copy(
                data=unrecorded.values | lacking.sel(year=estimates["from_year"].values).values
            )
        rows = estimates.assign(unrecorded=unrecorded).to_dataframe(SEASON).reset_index().dropna(subset="mean")
        note = "includes seasons predicted without records" if predictions else "leaves out seasons without records"
        rest = [name for name in ("from_year", "chance_of_decline") if name in rows]
        return rows[[*SEASON, *STATISTICS, *rest]].assign(note=np.where(rows["unrecorded"], note, ""))

    def tables(self) -> dict[str, pd.DataFrame]:
        abundance = self._rows(self.abundance())
        periods = [self._rows(self.trend(per_year)) for per_year in (False, True)]
        for rows, measure in zip(periods, ("whole period", "per year"), strict=True):
            rows.insert(len(SEASON), "measure", measure)
        estimates = {
            "abundance": abundance,
            "density": self._rows(self.density()) if "area" in self.tree["constant_data"] else abundance[:0],
            "lambda": self._rows(self.growth()),
            "trend": pd.concat(periods),
            "harvest_rate": self._rows(self.harvest_rate(), predictions=False),
        }
        noted = {name: self._noted(rows.reset_index(drop=True)) for name, rows in estimates.items()}
        with dispensable([], "cross_check", "The cross-check by Leslie's and DeLury's regressions"):
            noted["classical"] = self.classical()
        return noted | super().tables()

    def brief(self, region: str | None = None) -> dict[str, str]:
        region = region or ALL
        overall = {"region": region, "age": ALL}
        total = self._abundance.sel(overall).dropna("year")
        if not total.sizes["year"]:
            regions = listing(self.posterior["region"].values)
            return {"How many": f"No year has an estimate for all of {regions}; see the regions."}
        first, last = total["year"].values[[0, -1]]
        when = f" in {last}" if self._abundance.sizes["year"] > 1 or last != 1 else ""
        when += "" if region == ALL else f", in {place(region)}"
        rate = self.harvest_rate().sel(overall).sel(year=last)
        found = {
            "How many": f"Abundance of the hunted animals when the season opened{when}: "
            f"{in_words(summarise(total.sel(year=last)))}. Harvest rate: {in_words(rate, as_percent=True)}."
        }
        if first < last:
            found["Trend"] = trend_in_words(total)
        return found

    def _reopened(self) -> Reopened:
        from turkeyest.estimators.removal.reopening import reopen

        return reopen(self)

    def headlines(self) -> list[str]:
        return list(self.brief().values())
