"""A fitted integrated model: abundance by sex and age, its growth, and the vital rates behind it."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import ALL, SURE, in_words, place, since_peak, summarise, trend_in_words, with_totals
from turkeyest.estimators.integrated.drivers import AGAINST_ALL, OVER_TIME, contributions
from turkeyest.inference.fit import Fit, remembered
from turkeyest.inference.reopening import Reopened
from turkeyest.likelihoods.marks.wording import assumptions
from turkeyest.tables.marks.roles import RELEASE

_NEAR_LEVEL = 0.9  # of its earlier size, above which a region is not called fallen
_MOST_NAMED = 3
_WORTH_NAMING = 0.005  # of lambda


def falls(abundance: xr.DataArray) -> dict[str, tuple[str, xr.DataArray]]:
    """For each region that has surely fallen, the worst first: from what, and the draws of the last year over that."""
    found = {}
    for region in abundance["region"].values:
        total = abundance.sel(region=region, drop=True).sum(["sex", "age"])
        earlier = {"its first year": total.isel(year=0, drop=True), "its mean": total.mean("year")}
        shares = {name: total.isel(year=-1, drop=True) / size for name, size in earlier.items()}
        shares = {name: left for name, left in shares.items() if (left < _NEAR_LEVEL).mean() >= SURE}
        if (crash := since_peak(total)) and crash[0] != total["year"][0]:
            shares[f"its peak of {crash[0]}"] = crash[1]
        if shares:
            found[str(region)] = min(shares.items(), key=lambda item: float(item[1].median()))
    return dict(sorted(found.items(), key=lambda item: float(item[1][1].median())))


class IntegratedFit(Fit):
    """Each estimate is a Dataset of `mean, sd, lower, median, upper`; with `draws=True`, a DataArray of draws.

    Totals over regions, sexes and ages are labelled `all`. A rate of several classes is weighted by their birds.
    """

    kind = "integrated"

    @cached_property
    def _abundance(self) -> xr.DataArray:
        return with_totals(self.posterior["abundance"])

    def _of_birds(self, rate: xr.DataArray, birds: xr.DataArray, name: str, draws: bool) -> Any:
        """With `all` regions."""
        parts = [with_totals(own, dims=("region",)) for own in xr.broadcast(rate.fillna(0) * birds, birds)]
        known = with_totals(rate.isel(chain=0, draw=0, drop=True).notnull().astype(int), dims=("region",)) > 0
        return self._estimates((parts[0] / parts[1]).where(known).transpose(*rate.dims).rename(name), draws)

    @remembered
    def abundance(self, draws: bool = False) -> Any:
        """The birds at each spring opener."""
        return self._estimates(self._abundance.rename("abundance"), draws)

    @remembered
    def growth(self, draws: bool = False) -> Any:
        """Lambda into each year from the one before, and `chance_of_decline`."""
        return self._yearly_growth(self._abundance, draws)

    @remembered
    def harvest_rate(self, draws: bool = False) -> Any:
        """By season: the share of a class at the opener that is shot, reported or not. NaN where it is closed."""
        return self._of_birds(self.posterior["harvest_rate"], self.posterior["abundance"], "harvest_rate", draws)

    @remembered
    def survival(self, draws: bool = False) -> Any:
        """From one spring opener to the next, with both hunts."""
        spared = (1 - self.posterior["harvest_rate"].fillna(0)).prod("season") * self.posterior["natural_survival"]
        return self._of_birds(spared, self.posterior["abundance"], "survival", draws)

    @remembered
    def natural_survival(self, draws: bool = False) -> Any:
        """The same if nobody hunted."""
        return self._of_birds(
            self.posterior["natural_survival"], self.posterior["abundance"], "natural_survival", draws
        )

    @remembered
    def productivity(self, draws: bool = False) -> Any:
        """By `measure`: the `young per hen` on 1 August, and the `recruits per hen` of those that live to the spring
        unless they are shot. Without brood counts, only the second is known from the records."""
        young, hens = (
            self.posterior["young_per_hen"],
            self.posterior["abundance"].sel(sex="female", drop=True).sum("age"),
        )
        both = xr.concat([young, young * self.posterior["young_survival"]], "measure").transpose(..., "measure")
        both = both.assign_coords(measure=np.array(["young per hen", "recruits per hen"], object))
        return self._of_birds(both, hens, "productivity", draws)

    @remembered
    def drivers(self, draws: bool = False) -> Any:
        """How much natural survival, hunting and recruitment each added to the hens' mean lambda: in the later half of
        the years against the earlier, and in each region against all."""
        return self._estimates(contributions(self.posterior).rename("drivers"), draws)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("abundance", "growth", "harvest_rate", "survival", "natural_survival", "productivity", "drivers")
        found = {}
        for name in names:
            estimates = getattr(self, name)()
            rows = estimates.to_dataframe(list(estimates["mean"].dims)).reset_index().dropna(subset="mean")
            found["lambda" if name == "growth" else name] = self._noted(rows.reset_index(drop=True))
        return found | self._extras("influence", "retrospective", "hindcast") | super().tables()

    def _reopened(self) -> Reopened:
        from turkeyest.estimators.integrated.reopening import reopen

        return reopen(self)

    def _why(self, region: str, fell: bool = False) -> str:
        """The rate that most clearly pushed the region the way that it went, if any did."""
        total = self._abundance.sel(region=region, sex=ALL, age=ALL)
        grew = float((total.isel(year=-1) / total.isel(year=0)).median()) > 1
        sign = -1.0 if fell or not grew or since_peak(total) else 1.0
        found = self.drivers(draws=True).sel(region=region).dropna("comparison")
        for comparison in (name for name in (AGAINST_ALL, OVER_TIME) if name in found["comparison"].values):
            own = found.sel(comparison=comparison)
            largest = own.isel(rate=int((sign * own.median(["chain", "draw"])).values.argmax()))
            if float((sign * largest > 0).mean()) >= SURE and float(sign * largest.median()) > _WORTH_NAMING:
                against = (
                    "than in all regions" if comparison == AGAINST_ALL else "in the later years than in the earlier"
                )
                points = in_words(summarise(100 * sign * largest))
                way = "higher" if sign > 0 else "lower"
                return (
                    f" Through {largest['rate'].item()}, the hens' yearly growth was {points} points {way} {against}."
                )
        return ""

    def _falling(self) -> str:
        fallen = falls(self.posterior["abundance"])
        lines = [
            f"Region {name} fell, to {in_words(summarise(left))} times {earlier}.{self._why(name, fell=True)}"
            for name, (earlier, left) in list(fallen.items())[:_MOST_NAMED]
        ]
        rest = len(fallen) - _MOST_NAMED
        return " ".join(lines + [f"So did {rest} more; lambda.csv has every region."] * (rest > 0))

    def _assumed(self) -> str:
        settings = self.about("settings")
        priors = {name.partition("[")[0]: prior for name, prior in self.about("priors").items()}
        said = ["Every kill is taken as registered; if some are not, there are more birds."]
        said *= settings["registration_rate"] in (None, 1) and "registration_rate" not in priors
        said += [assumptions(self.data, settings, priors)] * bool((self.data["record"] == RELEASE).any())
        return " ".join(filter(None, said))

    def brief(self, region: str | None = None) -> dict[str, str]:
        own, year = self._abundance.sel(region=region or ALL, age=ALL), int(self.posterior["year"][-1])
        males, hens = (in_words(summarise(own.sel(year=year, sex=sex))) for sex in ("male", "female"))
        where = "" if region in (None, ALL) else f", in {place(str(region))}"
        unfixed = any(check.check == "scale" and check.status != "pass" for check in self.checks())
        found = {
            "How many": f"At the spring opener of {year}{where}: {males} males and {hens} hens."
            + " Priors set the scale of these numbers, since the records cannot." * unfixed,
            "Trend": trend_in_words(own.sel(sex=ALL)) + self._why(region or ALL),
            "Falling regions": self._falling() if len(self.regions) > 1 and not where else "",
            "What the estimates assume": self._assumed(),
        }
        return {question: answer for question, answer in found.items() if answer}

    def headlines(self) -> list[str]:
        return list(self.brief().values())
