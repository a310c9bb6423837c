"""What a removal fit gives the simulator: the males, their spring harvest, and their past."""

from dataclasses import replace

import numpy as np
import xarray as xr

from turkeyest.core.errors import InputError, listing, require_choice
from turkeyest.core.estimates import ALL, place, ratio, with_totals
from turkeyest.estimators.links import Hunting, linked
from turkeyest.estimators.removal.results import RemovalFit
from turkeyest.estimators.supply import (
    MOST_RATIO,
    Choice,
    Quantities,
    Supply,
    bounded_ratio,
    by_draw,
    every_year,
    filled,
    too_few_taken,
)
from turkeyest.populations.history import History, Past

_LEAST_SPRINGS = 5  # fewer cannot show how much the rate varies
_ENOUGH_BIRDS = 50


def _males(fit: RemovalFit, region: str) -> xr.DataArray:
    return fit._abundance.sel(region=region)


def _rates(fit: RemovalFit, region: str) -> xr.DataArray:
    """By age, in the years that have records. In a draw without any animal, none was taken."""
    recorded = with_totals(fit.tree["constant_data"]["recorded"].astype(int)).sel(region=region, age=ALL, drop=True)
    rates = fit._once("draws of rates", lambda: fit.harvest_rate(draws=True))
    return rates.sel(region=region).fillna(0).where(recorded > 0)


def _spring_rates(fit: RemovalFit, region: str) -> dict[str, xr.DataArray]:
    """By year: the harvest rate and, if there are adults, theirs, and how many the other ages are and how exposed."""
    return _by_age(_males(fit, region), _rates(fit, region))


def _usual_spring(fit: RemovalFit, region: str, last: int) -> tuple[dict[str, xr.DataArray], str]:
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
    of_adults = of_adults.clip(min=of_others / MOST_RATIO)  # so that a season without an adult keeps its harvest
    found = {
        "harvest_rate": overall,
        "adult_harvest_rate": of_adults,
        "juvenile_share": (others / males.where(males > 0)).fillna(0),
    }
    if set(rate["age"].values) - {"adult", ALL}:
        found["juvenile_vulnerability"] = bounded_ratio(of_others, of_adults)
    return {name: values.where(overall.notnull()) for name, values in found.items()}


def _spring_sd(fit: RemovalFit, region: str, last: int) -> np.ndarray | None:
    """Each draw's sd of the log harvest rate around its line through the years that have records."""
    rate, males = (own.sel(age=ALL, year=slice(None, last)) for own in (_rates(fit, region), _males(fit, region)))
    logs = xr.ufuncs.log(rate.clip(min=0.5 / males.clip(min=1))).dropna("year")
    if (count := logs.sizes["year"]) < _LEAST_SPRINGS:
        return None
    squares = np.polyfit(logs["year"].values - last, by_draw(logs).T, 1, full=True)[1]
    return np.sqrt(squares / (count - 2))


def _history(fit: RemovalFit, region: str | None, last: int | None) -> History | None:
    region = region or ALL
    rates = _spring_rates(fit, region)
    last = last or int(rates["harvest_rate"].dropna("year")["year"][-1])
    males = every_year(fit.abundance(draws=True).sel(region=region, age=ALL), last)
    if males.sizes["year"] < 2:
        return None
    sizes, years = by_draw(males), males["year"].values
    harvests = {name: filled(by_draw(values.reindex(year=years)))[:, :-1] for name, values in rates.items()}
    start = {"males": sizes[:, 0]}
    return History(years, sizes, "males", fit.kind, f"the hunted males of {place(region)}", start, harvests)


def _quantities(fit: RemovalFit, choice: Choice) -> Quantities:
    """Abundance and harvest rate in one year: the latest with records of the region, unless one is chosen."""
    abundance = fit.abundance(draws=True)
    region, year = ALL if choice.region is None else str(choice.region), choice.year
    require_choice("region of the fit", region, abundance["region"].values)
    abundance, rates = abundance.sel(region=region), _spring_rates(fit, region)
    usable = (abundance.sel(age=ALL).notnull() & rates["harvest_rate"].notnull()).all(["chain", "draw"])
    years = usable["year"].values[usable.values].tolist()
    if not years or (year is not None and year not in years):
        raise InputError(
            f"The fit has no abundance and harvest rate for region '{region}' in {year or 'any year'}: it has no "
            f"records there. Years that it has: {listing(years, 30) or 'none'}."
        )
    year = years[-1] if year is None else year
    males, (usual, when) = abundance.sel(age=ALL, year=year).values, _usual_spring(fit, region, year)
    found = {"abundance": (males, year), **{name: (draws.values, when) for name, draws in usual.items()}}
    found["abundance_sd"] = np.full(males.shape, np.log(np.maximum(males, 1)).std()), year
    offer = {
        name: (values, f"{name.replace('_', ' ')} of {place(region)}, {of},") for name, (values, of) in found.items()
    }
    if (sd := _spring_sd(fit, region, year)) is not None:
        offer["harvest_rate_sd"] = sd, f"the yearly scatter of the harvest rate of {place(region)}"
    return offer


def _hunting(fit: RemovalFit, region: str, years: np.ndarray) -> dict[str, Hunting]:
    rates, males = (own.sel(age=ALL).reindex(year=years) for own in (_rates(fit, region), _males(fit, region)))
    return {"spring_": Hunting(years, *(np.nan_to_num(by_draw(own)) for own in (rates, rates * males)))}


def _supply(fit: RemovalFit, choice: Choice) -> Supply:
    quantities, region = _quantities(fit, choice), choice.named_region or ALL
    last = choice.year or int(_rates(fit, region).sel(age=ALL).dropna("year")["year"][-1])
    males = every_year(_males(fit, region).sel(age=ALL), last)
    years = fit.posterior["year"].sel(year=slice(None, last)).values
    own = _hunting(fit, region, years)
    kills = by_draw((_rates(fit, region) * _males(fit, region)).sel(age=ALL).reindex(year=males["year"]))
    borrowed = too_few_taken(np.nan_to_num(kills[:, -1:]), fit, region)
    past = Past(
        males["year"].values,
        by_draw(males),
        "males",
        "at the spring opener",
        last,
        last,
        "males",
        {"spring": kills},
        borrowed,
    )
    formula = fit.about("settings")["catchability"]
    return Supply(
        quantities,
        _history(fit, choice.named_region, choice.year),
        counts_animals=True,
        implies={"abundance_sd": {"signal": "males"}},  # the fit counts males, so its error is theirs alone
        past=replace(past, knows_fall=False),
        links=linked(fit, region, lambda: {"spring_": fit.data}, formula, lambda name: _hunting(fit, name, years), own),
    )


def supply(fit: RemovalFit, choice: Choice) -> Supply:
    return fit._for_a_while((choice.region, choice.year), lambda: _supply(fit, choice))
