"""What each kind of fit says of the past: its numbers and harvests year by year, and the habits that they show."""

import numpy as np
import xarray as xr

from turkeyest.core.estimates import ALL, place, ratio, with_totals
from turkeyest.estimators.deer.results import DeerFit
from turkeyest.estimators.deer.table import CLASSES
from turkeyest.estimators.removal.results import RemovalFit
from turkeyest.estimators.ricker.results import RickerFit
from turkeyest.simulator.options import History

_MOST_RATIO = 100
_LEAST_SPRINGS = 5  # fewer cannot show how much the rate varies
_USUAL_HUNTS, _ENOUGH_BIRDS = 5, 50
_RECOVERED, _LEAST_INDEX_YEARS = 0.8, 10


def _rows(values: xr.DataArray) -> np.ndarray:
    """(draw, year)."""
    return values.transpose("chain", "draw", "year").values.reshape(-1, values.sizes["year"])


def _every_year(values: xr.DataArray, last: int | None) -> xr.DataArray:
    """From the first year that has a value to the last, or to `last`."""
    years = values.sel(year=slice(None, last)).dropna("year", how="all")["year"].values
    return values.reindex(year=np.arange(years[0], years[-1] + 1) if years.size else [])


def _filled(rows: np.ndarray) -> np.ndarray:
    """A year without a value takes that of the year before, and the first years that of the first with one."""
    known = np.isfinite(rows)
    latest = np.maximum.accumulate(np.where(known, np.arange(rows.shape[1]), -1), axis=1)
    return np.nan_to_num(np.take_along_axis(rows, np.maximum(latest, known.argmax(axis=1)[:, None]), 1))


def _ratio(top: xr.DataArray, bottom: xr.DataArray) -> xr.DataArray:
    return top / np.maximum(bottom, top / _MOST_RATIO + 1e-12)


def _rates(fit: RemovalFit, region: str) -> xr.DataArray:
    """By age, in the years that have records. In a draw without any animal, none was taken."""
    recorded = with_totals(fit.tree["constant_data"]["recorded"].astype(int)).sel(region=region, age=ALL, drop=True)
    return fit.harvest_rate(draws=True).sel(region=region).fillna(0).where(recorded > 0)


def spring_rates(fit: RemovalFit, region: str) -> dict[str, xr.DataArray]:
    """By year: the harvest rate and, if there are adults, theirs, and how many the other ages are and how exposed."""
    return _by_age(fit.abundance(draws=True).sel(region=region), _rates(fit, region))


def usual_spring(fit: RemovalFit, region: str, last: int) -> tuple[dict[str, xr.DataArray], str]:
    """The same of the `last` year, and the words for that. What a season took of a few birds is mostly luck, so
    earlier years are added until there are enough."""
    rate = _rates(fit, region).sel(year=slice(None, last)).dropna("year", how="all")
    abundance = fit.abundance(draws=True).sel(region=region, year=rate["year"])
    since = abundance.sel(age=ALL).median(["chain", "draw"]).fillna(0).values[::-1].cumsum()
    years = rate["year"].values[-int((since < _ENOUGH_BIRDS).sum()) - 1 :]
    if years.size == 1:
        return _by_age(abundance.sel(year=last), rate.sel(year=last)), str(last)
    abundance = abundance.sel(year=years)
    kill, abundance = (rate * abundance).sum("year"), abundance.sum("year")
    return _by_age(abundance, ratio(kill, abundance).fillna(0)), f"{years[0]} to {last}"


def _by_age(abundance: xr.DataArray, rate: xr.DataArray) -> dict[str, xr.DataArray]:
    males, overall = abundance.sel(age=ALL, drop=True), rate.sel(age=ALL, drop=True)
    if "adult" not in rate["age"].values:
        return {"harvest_rate": overall}
    adults, of_adults = abundance.sel(age="adult", drop=True), rate.sel(age="adult", drop=True)
    others = males - adults
    of_others = ((overall * males - of_adults * adults) / others.where(others > 0)).clip(0, 1).fillna(0)
    of_adults = of_adults.clip(min=of_others / _MOST_RATIO)  # so that a season without an adult keeps its harvest
    found = {
        "harvest_rate": overall,
        "adult_harvest_rate": of_adults,
        "juvenile_share": (others / males.where(males > 0)).fillna(0),
    }
    if set(rate["age"].values) - {"adult", ALL}:
        found["juvenile_vulnerability"] = _ratio(of_others, of_adults)
    return {name: values.where(overall.notnull()) for name, values in found.items()}


def spring_sd(fit: RemovalFit, region: str, last: int) -> np.ndarray | None:
    """Each draw's sd of the log harvest rate around its line through the years that have records."""
    rate, males = (
        draws.sel(region=region, age=ALL, year=slice(None, last))
        for draws in (fit.harvest_rate(draws=True), fit.abundance(draws=True))
    )
    logs = np.log(np.maximum(rate, 0.5 / np.maximum(males, 1))).dropna("year")
    if (count := logs.sizes["year"]) < _LEAST_SPRINGS:
        return None
    squares = np.polyfit(logs["year"].values - last, _rows(logs).T, 1, full=True)[1]
    return np.sqrt(squares / (count - 2))


def of_removal(fit: RemovalFit, region: str | None, last: int | None) -> History | None:
    region = region or ALL
    rates = spring_rates(fit, region)
    last = last or int(rates["harvest_rate"].dropna("year")["year"][-1])
    males = _every_year(fit.abundance(draws=True).sel(region=region, age=ALL), last)
    if males.sizes["year"] < 2:
        return None
    sizes, years = _rows(males), males["year"].values
    harvests = {name: _filled(_rows(values.reindex(year=years)))[:, :-1] for name, values in rates.items()}
    start = {"males": sizes[:, 0]}
    return History(years, sizes, "males", fit.kind, f"the hunted males of {place(region)}", start, harvests)


def of_ricker(fit: RickerFit, region: str | None, last: int | None) -> History | None:
    """The index of the region or, chained through their mean yearly change, of all. An early recovery is left out,
    since the simulator starts after it."""
    index = np.log(fit.abundance(draws=True).sel(year=slice(None, last)))
    region = region if region and region in index["region"].values else ALL
    index = index if region == ALL else index.sel(region=[region])
    changes = _every_year(index.diff("year").mean("region"), last)
    if not changes.sizes["year"]:
        return None
    sizes = np.exp(np.pad(np.nan_to_num(_rows(changes)).cumsum(axis=1), ((0, 0), (1, 0))))
    years, usual = np.arange(changes["year"].values[0] - 1, changes["year"].values[-1] + 1), np.median(sizes, axis=0)
    first = min(int(np.argmax(usual >= _RECOVERED * usual.max())), max(years.size - _LEAST_INDEX_YEARS, 0))
    return History(years[first:], sizes[:, first:], "abundance", fit.kind, f"the index of {place(region)}")


def _hunts(fit: DeerFit, region: str, last: int | None) -> tuple[xr.DataArray, xr.DataArray]:
    """By class and year: the herd after each hunt, and its kill."""
    herd = _every_year(fit.abundance(draws=True).sel(region=region, age=list(CLASSES)), last)
    kill = fit.posterior["removals"].sel(year=herd["year"].values)
    return herd, (kill.sum("region", skipna=False) if region == ALL else kill.sel(region=region)).clip(min=0)


def _make_up(kill: xr.DataArray, herd: xr.DataArray) -> dict[str, xr.DataArray]:
    young, females, males = (kill.sel(age=name, drop=True) for name in CLASSES)
    of_young, of_females = ((kill / (kill + herd)).sel(age=name, drop=True) for name in CLASSES[:2])
    return {
        "antlerless_ratio": _ratio(young + females, males),
        "young_vulnerability": _ratio(of_young, of_females).where(~(young + females < 0.5), 1.0),
    }


def usual_hunt(fit: DeerFit, region: str, last: int) -> tuple[dict[str, float], str]:
    """The make-up of the last five hunts together, and their years. It has none if nothing was taken."""
    herd, kill = (values.median(["chain", "draw"]) for values in _hunts(fit, region, last))
    years = kill["year"][kill.sum("age", skipna=False) >= 0.5].values[-_USUAL_HUNTS:]
    if not years.size:
        return {}, ""
    found = _make_up(kill.sel(year=years).sum("year"), herd.sel(year=years).sum("year"))
    return {name: float(f"{float(value):.3g}") for name, value in found.items()}, f"{years[0]} to {years[-1]}"


def of_deer(fit: DeerFit, region: str | None, last: int | None) -> History | None:
    region = region or ALL
    herd, kill = _hunts(fit, region, last)
    if herd.sizes["year"] < 2:
        return None
    total = herd.sum("age", skipna=False)
    rates = _make_up(kill, herd) | {"quota_rate": (kill.sum("age", skipna=False) / total.shift(year=1)).clip(max=1)}
    harvests = {name: _filled(_rows(values))[:, 1:] for name, values in rates.items()}
    start = {name: _rows(herd.sel(age=name))[:, 0] for name in CLASSES}
    source = f"the herd of {place(region)}" if fit.posterior.sizes["region"] > 1 else "the herd"
    return History(herd["year"].values, _rows(total), "abundance", fit.kind, source, start, harvests)
