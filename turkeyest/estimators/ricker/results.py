"""A fitted theta-Ricker model: density dependence, the latent index, and the yield curve."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import ALL, STATISTICS, in_words, summarise
from turkeyest.estimators.ricker.screening import REASONS
from turkeyest.inference.fit import Fit, remembered
from turkeyest.inference.reopening import Reopened

CROSS_CHECKS = ("pacf", "least_squares", "pooled_theta", "theta_bias")
ASSESSMENTS = ("rivals", "retrospective", "hindcast", "hold_out")


def surplus(share: Any, r: Any, theta: Any) -> Any:
    """A year's growth, as a share of K, of a population at `share` of K."""
    return share * np.expm1(r * (1 - share**theta))


def peak_share(r: Any, theta: Any) -> Any:
    """Where `surplus` peaks: with `u = r share^theta`, the root of `exp(r - u) (1 - theta u) = 1`, by bisection."""
    low, high = 0 * r * theta, r + 0 * theta
    for _ in range(50):
        middle = (low + high) / 2
        rising = np.exp(r - middle) * (1 - theta * middle) > 1
        low, high = low + rising * (middle - low), middle + rising * (high - middle)
    return (high / r) ** (1 / theta)


class RickerFit(Fit):
    """Each estimate is a Dataset of `mean, sd, lower, median, upper`; with `draws=True`, a DataArray of draws."""

    kind = "ricker"

    @remembered
    def abundance(self, draws: bool = False) -> Any:
        """The index without its observation noise, in the units of each region's first series. It is no count."""
        return self._estimates(self.posterior["latent_index"], draws)

    @remembered
    def growth(self, draws: bool = False) -> Any:
        """Lambda into each year from the one before, and `chance_of_decline`."""
        return self._yearly_growth(self.posterior["latent_index"], draws)

    def yield_curve(self, draws: bool = False) -> Any:
        """The yearly surplus at each `share` of K, as a share of K. With partial pooling, of a typical region."""
        share = xr.DataArray(shares := np.linspace(0, 1, 51), {"share": shares})
        return self._estimates(surplus(share, self.posterior["r"], self.posterior["theta"]).rename("yield"), draws)

    def reference_points(self, draws: bool = False) -> Any:
        """Along `quantity`: the share of K at peak yield, that yield over K, the harvest rate that takes it, and
        `r * theta`."""
        r, theta = self.posterior["r"], self.posterior["theta"]
        peak = surplus(share := peak_share(r, theta), r, theta)
        points = {
            "peak_share": share,
            "peak_yield": peak,
            "peak_harvest_rate": peak / (share + peak),
            "return_rate": r * theta,
        }
        return self._estimates(xr.Dataset(points).to_dataarray("quantity"), draws)

    def classical(self) -> dict[str, pd.DataFrame]:
        """McGhee's route: the tables `pacf`, `least_squares`, `pooled_theta` and `theta_bias`."""
        return self._extras(*CROSS_CHECKS)

    def assessment(self) -> dict[str, pd.DataFrame]:
        """Whichever of `rivals`, `retrospective`, `hindcast` and `hold_out` the fit's `peels` and `hold_out` gave."""
        return self._extras(*ASSESSMENTS)

    def tables(self) -> dict[str, pd.DataFrame]:
        def by_year(estimates: xr.Dataset) -> pd.DataFrame:
            rows = estimates.to_dataframe(["region", "year"]).reset_index().dropna(subset="mean").assign(age=ALL)
            return rows[
                ["region", "year", "age", *STATISTICS, *rows.columns.intersection(["chance_of_decline", "units"])]
            ]

        estimates = {
            "abundance": by_year(self.abundance()),
            "lambda": by_year(self.growth()).drop(columns="units"),
            "yield": self.yield_curve().to_dataframe().reset_index(),
            "reference_points": self.reference_points().to_dataframe().reset_index(),
        }
        if "screening" in self.tree:  # the first release stored none
            series = self._stored("screening")
            estimates["series"] = series.assign(note=[REASONS.get(status, "") for status in series["status"]])
        noted = {name: self._noted(rows.reset_index(drop=True)) for name, rows in estimates.items()}
        return noted | self._extras("autocorrelation") | self.classical() | self.assessment() | super().tables()

    def _reopened(self) -> Reopened:
        from turkeyest.estimators.ricker.reopening import reopen

        return reopen(self)

    def headlines(self) -> list[str]:
        theta, r, noise = (in_words(summarise(self.posterior[name])) for name in ("theta", "r", "process_sd"))
        peak = in_words(self.reference_points().sel(quantity="peak_share"), as_percent=True)
        return [
            f"Shape of density dependence (theta): {theta}. Growth at low density (r): {r}.",
            f"Yield peaks at {peak} of carrying capacity.",
            f"Process noise: {noise}.",
        ]
