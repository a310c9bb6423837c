"""What a ricker fit gives the simulator: density dependence, noise, and the index's past."""

import numpy as np

from turkeyest.core.estimates import ALL, place
from turkeyest.estimators.ricker.results import RickerFit
from turkeyest.estimators.supply import (
    Choice,
    Quantities,
    Supply,
    by_draw,
    every_year,
)
from turkeyest.populations.history import History, Past

_RECOVERED, _LEAST_INDEX_YEARS = 0.8, 10


def _history(fit: RickerFit, region: str | None, last: int | None) -> History | None:
    """The index of the region or, chained through their mean yearly change, of all. An early recovery is left out,
    since the simulator starts after it."""
    index = np.log(fit.abundance(draws=True).sel(year=slice(None, last)))
    region = region if region and region in index["region"].values else ALL
    index = index if region == ALL else index.sel(region=[region])
    changes = every_year(index.diff("year").mean("region"), last)
    if not changes.sizes["year"]:
        return None
    sizes = np.exp(np.pad(np.nan_to_num(by_draw(changes)).cumsum(axis=1), ((0, 0), (1, 0))))
    years, usual = np.arange(changes["year"].values[0] - 1, changes["year"].values[-1] + 1), np.median(sizes, axis=0)
    first = min(int(np.argmax(usual >= _RECOVERED * usual.max())), max(years.size - _LEAST_INDEX_YEARS, 0))
    return History(years[first:], sizes[:, first:], "abundance", fit.kind, f"the index of {place(region)}")


def _quantities(fit: RickerFit, choice: Choice) -> Quantities:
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


def supply(fit: RickerFit, choice: Choice) -> Supply:
    history, past = _history(fit, choice.named_region, choice.year), None
    if history:
        last = int(history.years[-1])
        past = Past(history.years, history.sizes, "animals", "", last, last, is_index=True)
    return Supply(_quantities(fit, choice), history, past=past)
