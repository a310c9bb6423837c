"""A fitted production model: young per hen by region and year, and what drives it."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import ALL, STATISTICS, in_words, percent, summarise
from turkeyest.inference.fit import Fit, remembered
from turkeyest.inference.reopening import Reopened


class ProductionFit(Fit):
    """Each estimate is a Dataset of `mean, sd, lower, median, upper`; with `draws=True`, a DataArray of draws."""

    kind = "production"

    @property
    def unit(self) -> str:
        return "broods" if self.about("measure") == "broods" else "young per hen"

    @remembered
    def production(self, draws: bool = False) -> Any:
        """By region and year, without sampling error. Where `recorded` is 0, it is predicted from the covariates."""
        return self._estimates(self.posterior["production"], draws)

    def typical(self, draws: bool = False) -> Any:
        """By region, and for `all` as their geometric mean: a median year at the latest trend, in average weather."""
        return self._estimates(self.posterior["typical"].rename(typical_region="region"), draws)

    def effects(self, draws: bool = False) -> Any:
        """By `covariate`: the proportional change of production when it rises by one standard deviation."""
        names = self.about("covariates")
        slopes = self.posterior["production_coefficient"].sel(production_coefficient_of=names).values if names else None
        shape = (self.posterior.sizes["chain"], self.posterior.sizes["draw"], 0)
        values = np.empty(shape) if slopes is None else np.expm1(slopes)
        return self._estimates(xr.DataArray(values, {"covariate": names}, ("chain", "draw", "covariate")), draws)

    def classical(self) -> dict[str, pd.DataFrame]:
        """McGhee's regressions: the tables `candidates` and `importance`."""
        return self._extras("candidates", "importance")

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = self.production().to_dataframe(["region", "year"]).reset_index().dropna(subset="mean")
        rows["note"] = np.where(rows["recorded"] == 1, "", "predicted without a record")
        estimates = {
            "production": rows[["region", "year", *STATISTICS, "observed", "note"]].reset_index(drop=True),
            "typical": self.typical().to_dataframe().reset_index(),
            "effects": self.effects().to_dataframe().reset_index(),
        }
        return {name: self._noted(table) for name, table in estimates.items()} | self.classical() | super().tables()

    def _reopened(self) -> Reopened:
        from turkeyest.estimators.production.reopening import reopen

        return reopen(self)

    def headlines(self) -> list[str]:
        lines = [f"A typical year now gives {in_words(self.typical().sel(region=ALL))} {self.unit}."]
        latest = self.production(draws=True).isel(year=-1).dropna("region")
        if not latest["recorded"].any():
            estimate = in_words(summarise(latest.mean("region")))
            lines.append(
                f"Predicted for {int(latest['year'])}, as the mean of {latest.sizes['region']} regions: {estimate}."
            )
        effects = self.effects().to_dataframe()
        for name, row in effects[effects["lower"] * effects["upper"] > 0].iterrows():
            change = {"median": abs(row["median"]), "lower": min(abs(row["lower"]), abs(row["upper"]))}
            change["upper"] = max(abs(row["lower"]), abs(row["upper"]))
            verb = "higher" if row["median"] > 0 else "lower"
            lines.append(
                f"When {name} is one standard deviation higher, production is {in_words(change, as_percent=True)} "
                f"{verb}."
            )
        if len(effects) and not (effects["lower"] * effects["upper"] > 0).any():
            lines.append(
                "No covariate has a clear effect; the intervals allow up to "
                f"{percent(effects[['lower', 'upper']].abs().max(axis=None))} for each standard deviation."
            )
        return lines
