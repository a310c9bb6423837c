"""What each kind of fit can give the simulator: a name, its draws, and what they are draws of."""

from dataclasses import dataclass

import numpy as np

from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError, listing, require_choice
from turkeyest.core.estimates import ALL, chance, place, with_totals
from turkeyest.estimators.deer.results import DeerFit
from turkeyest.estimators.deer.settings import LITERATURE
from turkeyest.estimators.deer.table import CLASSES
from turkeyest.estimators.production.results import ProductionFit
from turkeyest.estimators.removal.results import RemovalFit
from turkeyest.estimators.ricker.results import RickerFit
from turkeyest.scenarios import histories

Offer = dict[str, tuple[np.ndarray, str]]


@dataclass(frozen=True)
class Choice:
    """Which part of the fits to use."""

    region: str | None = None
    year: int | None = None
    poult_survival: float = 1.0  # from the brood count to the fall

    def __post_init__(self) -> None:
        if not (is_number(self.poult_survival) and 0 < self.poult_survival <= 1):
            raise InputError(f"poult_survival must be above 0 and at most 1, not {self.poult_survival!r}.")


def of_removal(fit: RemovalFit, choice: Choice) -> Offer:
    """Abundance and harvest rate in one year: the latest with records of the region, unless one is chosen."""
    abundance = fit.abundance(draws=True)
    region, year = ALL if choice.region is None else str(choice.region), choice.year
    require_choice("region of the fit", region, abundance["region"].values)
    abundance, rates = abundance.sel(region=region), histories.spring_rates(fit, region)
    usable = (abundance.sel(age=ALL).notnull() & rates["harvest_rate"].notnull()).all(["chain", "draw"])
    years = usable["year"].values[usable.values].tolist()
    if not years or (year is not None and year not in years):
        raise InputError(
            f"The fit has no abundance and harvest rate for region '{region}' in {year or 'any year'}: it has no "
            f"records there. Years that it has: {listing(years, 30) or 'none'}."
        )
    year = years[-1] if year is None else year
    males, (usual, when) = abundance.sel(age=ALL, year=year).values, histories.usual_spring(fit, region, year)
    found = {"abundance": (males, year), **{name: (draws.values, when) for name, draws in usual.items()}}
    found["abundance_sd"] = np.full(males.shape, np.log(np.maximum(males, 1)).std()), year
    offer = {
        name: (values, f"{name.replace('_', ' ')} of {place(region)}, {of},") for name, (values, of) in found.items()
    }
    if (sd := histories.spring_sd(fit, region, year)) is not None:
        offer["harvest_rate_sd"] = sd, f"the yearly scatter of the harvest rate of {place(region)}"
    return offer


def of_ricker(fit: RickerFit, choice: Choice) -> Offer:
    """Theta, which a steady harvest leaves as it is, and all the process noise.

    The fit's r and K are those under the past harvest. The simulator takes that harvest itself, so they stay here.
    """
    posterior = fit.posterior
    theta, where = posterior["theta"], ALL
    if "theta_effect" in posterior and str(choice.region) in posterior["theta_effect_of"].values:
        theta, where = (
            theta * np.exp(posterior["theta_effect"].sel(theta_effect_of=str(choice.region))),
            str(choice.region),
        )
    noise = np.hypot(posterior["process_sd"].values, posterior["year_sd"].values if "year_sd" in posterior else 0)
    error = posterior["observation_sd"].values.reshape(*noise.shape, -1)[..., 0]
    return {
        "theta": (theta.values, f"theta of {place(where)}"),
        "process_sd": (noise, "process noise"),
        "observation_sd": (error, "observation noise of the first type of index"),
    }


def of_production(fit: ProductionFit, choice: Choice) -> Offer:
    """McGhee's `k`: the young per hen of a typical year that live to the fall, of which half are female."""
    if fit.about("measure") == "broods":
        raise InputError("A fit to brood counts has no young per hen, so it cannot supply productivity. Leave it out.")
    typical = fit.typical(draws=True)
    region = str(choice.region) if str(choice.region) in typical["region"].values else ALL
    how = f"half the typical young per hen of {place(region)}, times a survival to fall of {choice.poult_survival:g},"
    return {"productivity": (typical.sel(region=region).values * choice.poult_survival / 2, how)}


def of_deer(fit: DeerFit, choice: Choice) -> Offer:
    """The herd after its latest hunt, and every rate. Without a region, several herds count as one."""
    region, posterior = ALL if choice.region is None else str(choice.region), fit.posterior
    require_choice("region of the fit", region, fit.abundance()["region"].values)
    herd = fit.abundance(draws=True).sel(region=region).dropna("year")
    years = herd["year"].values.tolist()
    if not years or choice.year not in (None, *years):
        raise InputError(
            f"The fit has no herd for {place(region)} then. Years that it has: {listing(years, 30) or 'none'}."
        )
    year = choice.year or years[-1]
    where = place(region) if posterior.sizes["region"] > 1 else "the herd"
    herd, same = herd.sel(year=year), np.ones(posterior["recruitment"].shape)
    found = {name: (herd.sel(age=name).values, f"{name} of {where} after the hunt of {year},") for name in CLASSES}
    scale = with_totals(posterior["carrying_capacity"].rename(carrying_capacity_of="region")).sel(region=region)
    without = float((fit.carrying_capacity(draws=True).sel(region=region) == 0).mean())
    but = f" (only a scale of crowding in the draws in which it does not replace itself: {chance(without)})"
    found["carrying_capacity"] = scale.values, f"K of {where}" + but * (without > 0)
    found["first_estimate"] = same * float(herd.sel(age=ALL).median()), f"the median herd after the hunt of {year}"
    usual, when = histories.usual_hunt(fit, region, year)
    found |= {name: (same * value, f"as in the hunts of {when},") for name, value in usual.items()}
    known = float(fit.tree["counts"]["variance"].mean())
    found["count_sd"] = np.sqrt(posterior["count_sd"].values ** 2 + known), "the error of a count"
    rates = {name: posterior[name].values for name in (*LITERATURE, "females_per_young", "males_per_young")}
    rates["gamma"] = posterior["gamma"].values if "gamma" in posterior else same * fit.about("settings")["gamma"]
    for i, name in enumerate(("young_sd", "female_sd", "male_sd")):
        rates[name] = posterior["process_sd"].values[..., i]
    for i, pair in enumerate(("young_female", "young_male", "female_male")):
        rates[f"{pair}_correlation"] = posterior["correlation"].values[..., i]
    return found | {name: (values, "estimated") for name, values in rates.items()}
