"""Which of the fitted years a projection is like, for any life cycle."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from turkeyest.core.errors import InputError, listing, require_choice
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.results import falls
from turkeyest.estimators.supply import Choice, Quantities
from turkeyest.inference.fit import Fit
from turkeyest.populations.life_cycle import FITTED

_RECENT, _OF_HUNTS, FEWEST = 5, 3, 3  # years
_MARKED_CHANGE = 0.4  # of a log rate, which is more than its luck
_MARKED_STEP, _RARE_CHANGE = 0.2, 4.5  # the second is in median yearly changes, and so about three of their sd
_MOST_SD, _FURTHEST = 3.0, 10.0  # on the log scale; only a population that is all but gone reaches them


def single(posterior: xr.Dataset, name: str) -> np.ndarray:
    return posterior[name].values.astype(float).ravel()


def line(values: np.ndarray, years: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Along the last axis: the least-squares line at the last year, its slope, and the sd around it."""
    centred, mean = years - years.mean(), values.mean(axis=-1)
    slope = values @ centred / (centred @ centred)
    rest = values - mean[..., None] - slope[..., None] * centred
    return mean + slope * centred[-1], slope, np.sqrt((rest**2).sum(axis=-1) / max(years.size - 2, 1))


@dataclass(frozen=True)
class Future:
    name: str
    years: np.ndarray  # those that it is like

    @property
    def words(self) -> str:
        return f"the {'trend' if self.name == 'trend' else 'mean'} of {self.years[0]} to {self.years[-1]}"

    @property
    def outlook(self) -> str:
        like = {"recent": "the recent years", "long-run": "the long run", "trend": "the trend continued"}[self.name]
        return f"Year 1 is {self.years[-1] + 1}. Survival and recruitment are like {like}: {self.words}."

    def since(self, year: int) -> "Future":
        return Future(self.name, self.years[self.years >= year])

    def of(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The level in the last year, and its yearly change from there."""
        own = logs[..., -self.years.size :]
        return line(own, self.years)[:2] if self.name == "trend" else (own.mean(axis=-1), 0 * own[..., 0])


def with_errors_of_levels(found: Quantities, future: Future, fit: Fit, region: str) -> Quantities:
    """A few years' mean is not the level that will last, since it holds those years' luck. So each draw's recruitment
    and natural hazards get that error. Without it, a unit that has just had good years seems safe.

    All regions share the error that comes from their common years.
    """
    p, count = {name: own[0] for name, own in bounded(found).items()}, future.years.size
    spread = np.sqrt((4 * count - 2) / (count * (count + 1)) if future.name == "trend" else 1 / count)
    lags = np.arange(1, count)
    lasting = np.sqrt(1 + 2 * (p["persistence"][:, None] ** lags) @ (1 - lags / count))
    of_years, of_deaths = np.random.default_rng(1).standard_normal((2, lasting.size))
    own = np.random.default_rng([2, stream_of(fit, region)]).standard_normal(lasting.size)
    persisting, hard = spread * p["process_sd"] * lasting * own, np.exp(spread * p["mortality_sd"] * of_deaths)
    changed = {name: p[name] ** hard for name in p if "survival" in name and name != "young_survival"}
    changed["recruitment"] = p["recruitment"] * np.exp(np.minimum(persisting + spread * p["year_sd"] * of_years, 2))
    erring = {name: (values, f"{found[name][1]}, with its error,") for name, values in changed.items()}
    return found | erring | {"last_deviation": (p["last_deviation"] - persisting, found["last_deviation"][1])}


def stream_of(fit: Fit, region: str) -> int:
    """Which random numbers are the region's own."""
    return [ALL, *fit.regions].index(region) * (len(fit.regions) > 1)


def usual(rates: np.ndarray, years: np.ndarray) -> tuple[np.ndarray, str] | None:
    """The geometric mean over the last years, since any closure or marked change. `None` if the last was closed."""
    medians, at = np.median(rates, axis=0), list[int]()
    for year in range(years.size - 1, max(years.size - _OF_HUNTS, 0) - 1, -1):
        if not (rates[:, year] > 0).all() or abs(np.log(medians[year] / medians[-1])) > _MARKED_CHANGE:
            break
        at.insert(0, year)
    if not at:
        return None
    return np.exp(np.log(rates[:, at]).mean(axis=1)), f"the mean of {', '.join(map(str, years[at]))}"


def scatter(logs: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The sd around a line, which takes a step wherever the rules have plainly changed: that is no yearly luck."""
    changes = np.abs(np.diff(np.median(logs, axis=0)))
    others = np.array([np.median(np.delete(changes, i)) for i in range(changes.size)])
    steps = years[1:][changes > np.maximum(_MARKED_STEP, _RARE_CHANGE * others)]
    terms = [np.ones(years.size), *(years >= year for year in steps), years - years.mean()]
    basis = np.linalg.qr(np.column_stack(terms[: years.size - 1]))[0]  # three years can spare no trend beside a step
    rest = logs - logs @ basis @ basis.T
    return np.sqrt((rest**2).sum(axis=-1) / (years.size - basis.shape[1]))


def hidden_falls(abundance: xr.DataArray, years: np.ndarray) -> str:
    """Advice for the sum of the regions is too bold for one that has fallen."""
    fallen = list(falls(abundance.sel(year=years)))
    if not fallen or abundance.sizes["region"] == 1:
        return ""
    where = "region" if len(fallen) == 1 else "regions"
    return f" This advice may not protect {where} {listing(fallen, 6)}, where numbers fell. Advise by region instead."


def chosen(fit: Fit, choice: Choice) -> tuple[str, np.ndarray, Future]:
    """The region, the years up to the one that is chosen, and the future."""
    region, years = choice.named_region or ALL, fit.posterior["year"].values
    require_choice("region of the integrated fit", region, list(dict.fromkeys([*fit.regions, ALL])))
    if choice.year is not None:
        if choice.year not in years[FEWEST - 1 :]:
            raise InputError(
                f"The year of this fit must be from {years[FEWEST - 1]} to {years[-1]}, not {choice.year}."
            )
        years = years[years <= choice.year]
    if choice.poult_survival != 1:
        raise InputError("An integrated fit estimates the survival of the young. Leave out poult_survival.")
    name = choice.future or "recent"
    return region, years, Future(name, years[-(choice.recent_years or _RECENT) :] if name == "recent" else years)


def bounded(found: Quantities) -> Quantities:
    noises = {name: own for name, own in found.items() if name.endswith(("_sd", "_deviation"))}
    return found | {name: (np.clip(values, -_FURTHEST, _MOST_SD), words) for name, (values, words) in noises.items()}


def as_quantities(found: Quantities, draws: int) -> Quantities:
    """From the names of a model's inputs to those that it takes from a fit, each with every draw."""
    return {FITTED + name: (np.resize(values, draws), words) for name, (values, words) in bounded(found).items()}
