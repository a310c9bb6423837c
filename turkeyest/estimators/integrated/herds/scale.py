"""Whether the records or the priors set the size of the herd, and what holds either way.

Were a prior moved by one of its own standard deviations, an estimate would move by its posterior covariance with that
parameter, in those units. The squares of those moves add up to the part of its variance that it owes to the priors.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import ndtri

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL, in_words, percent, summarise
from turkeyest.estimators.integrated.herds.design import Design
from turkeyest.estimators.integrated.herds.shares import HUNTED
from turkeyest.estimators.integrated.herds.unknowns import TYPICAL
from turkeyest.inference.sampling import Draws
from turkeyest.populations.herd_cycle import BOTH, FEMALE, MALE
from turkeyest.tables.marks.roles import COUNT

_BEARING = (
    *TYPICAL.values(),
    "vulnerability",
    "vulnerability_trend",
    "female_share",
    "first_tilt",
    "index_scale",
    "crowding",
)
_MOSTLY = 0.5  # of the variance
_LEAST_PRECISION = 16  # of the log size, from the collars and counts alone: a CV of a quarter
_ENOUGH_REGIONS = 3  # with records of their own, to show how far regions differ
_FIRM = 0.1  # the move of a log estimate that still leaves it to be trusted
_RECENT = 5  # years
_MEND = "`turkeyest power --fit` tells how many collars or counts would fix it."


class Pull(NamedTuple):
    move: float  # of the log estimate, if the priors moved by one sd in the direction that matters most
    share: float  # of its variance


def prior_scores(plan: Design, draws: Draws) -> np.ndarray:
    """(parameter, draw): on a scale on which each prior is standard normal."""
    found = [
        ndtri(np.clip(prior.cdf(values.ravel()), 1e-6, 1 - 1e-6))
        for name in _BEARING
        for prior, values in zip(plan.program[name].priors or (), np.moveaxis(draws.values[name], -1, 0), strict=False)
    ]
    for effects in (parameter for parameter in plan.program.parameters if parameter.scale):
        for term in range(plan.program[str(effects.scale)].start.size):  # that effects are 0 on average is a prior too
            own = draws.values[effects.name][..., effects.term == term]
            found.append(
                (own.sum(axis=-1) / draws.values[str(effects.scale)][..., term]).ravel() / own.shape[-1] ** 0.5
            )
    return np.array(found)


def pull_on(estimate: xr.DataArray, scores: np.ndarray) -> Pull:
    logs = np.log(estimate.values.astype(float)).ravel()
    owed = float(((scores @ (logs - logs.mean()) / logs.size) ** 2).sum())
    return Pull(owed**0.5, min(owed / max(logs.var(), 1e-12), 1.0))


def fixing_scale(plan: Design) -> dict[str, set[str]]:
    """The kinds of record that can tell a large herd from a small one, each with the regions that have it."""
    shares, surveys = plan.shares.rows, plan.surveys.rows
    known = ["", *(name for name, sd in _spreads(plan).items() if sd**2 * _LEAST_PRECISION < 1)]
    found = {
        "collars": shares["region"][shares["fate"] == HUNTED],
        "counts": surveys["region"][(surveys["kind"] == COUNT) & surveys["index"].isin(known)],
    }
    return {name: set(regions) for name, regions in found.items() if len(regions)}


def _precision(plan: Design, draws: Draws) -> float:
    """Each collared animal that is shot tells about 1 of it."""
    shares, surveys = plan.shares.rows, plan.surveys.rows
    variance = surveys["variance"] + np.median(draws.values["count_sd"].sum(axis=-1)) ** 2
    found = float(shares["events"][shares["fate"] == HUNTED].sum())
    for name, own in (1 / variance[surveys["kind"] == COUNT]).groupby(surveys["index"]):
        found += 1 / (1 / own.sum() + _spreads(plan).get(str(name), 0) ** 2)
    return found


def _spreads(plan: Design) -> dict[str, float]:
    """The sd of each index's prior of its log scale. A narrow one makes the index a count."""
    scales = plan.program["index_scale"]
    widths = (float(np.ptp(prior.quantile([0.16, 0.84]))) / 2 for prior in scales.priors or ())
    return dict(zip(scales.labels, widths, strict=True))


def borrowing(plan: Design) -> list[str]:
    """The regions whose scale comes from the collars or counts of others."""
    known = set().union(*fixing_scale(plan).values())
    return [name for name in plan.grid.regions if known and not {name, ALL} & known]


def verdict(plan: Design, draws: Draws, abundance: xr.DataArray, scores: np.ndarray) -> Check:
    """The harvest tells the product of abundance and harvest rate. Only some records tell them apart."""
    total, fixing = abundance.isel(year=-1).sum(["region", "sex", "age"]), fixing_scale(plan)
    found, pull = summarise(total), pull_on(total, scores)
    span = f"Its 95% interval spans a factor of {float(found['upper'] / found['lower']):.1f}."
    enough = bool(fixing) and _precision(plan, draws) >= _LEAST_PRECISION
    others, last = borrowing(plan), abundance.isel(year=-1).sum(["sex", "age"]).median(["chain", "draw"])
    share = float(last.sel(region=others).sum() / last.sum())
    if enough and share > _MOSTLY and len(plan.grid.regions) - len(others) < _ENOUGH_REGIONS:
        lack = f"Region {listing(others)} holds {percent(share)} of the animals, and has no collars or counts."
        return Check("scale", "warn", f"Priors set the scale of abundance. {lack} {span} {_MEND}")
    if pull.share < _MOSTLY and (enough or plan.program.added):
        borrowed = f" Region {listing(others)} has none, and is taken to be hunted much as the others are." * bool(
            others
        )
        rests = f"the {' and the '.join(fixing)}" if fixing else "what was added in PyMC"
        return Check(
            "scale", "pass", f"The scale rests on {rests}, and {percent(pull.share)} on priors. {span}{borrowed}"
        )
    lack = "Without collars or counts, a large herd that is lightly hunted looks like a small one hunted hard."
    if enough:
        lack = f"It owes {percent(pull.share)} to them, and only the rest to the {' and the '.join(fixing)}."
    elif fixing:
        lack = f"The {' and the '.join(fixing)} are too few: it takes 16 collared kills, or a count within 25%."
    return Check("scale", "warn", f"Priors set the scale of abundance. {lack} {span} {_MEND}")


def still_trusted(plan: Design, abundance: xr.DataArray, scores: np.ndarray, shifted: bool) -> str:
    """For a fit whose scale the priors set: which findings they hardly move. No trend is, if the kill has `shifted`."""
    herd, years = abundance.sum("region"), plan.grid.years
    total, grown = herd.sum(["sex", "age"]), herd.isel(age=slice(1 - plan.grid.cycle.youngest, None)).sum("age")
    findings = {
        f"the trend since {years[i]}": total.isel(year=-1, drop=True) / total.isel(year=i, drop=True)
        for i in dict.fromkeys((0, max(len(years) - 1 - _RECENT, 0)))
    }
    if plan.grid.cycle.sexes == BOTH:
        last = grown.isel(year=-1)
        findings["the males for each female"] = last.sel(sex=MALE, drop=True) / last.sel(sex=FEMALE, drop=True)
    of_size = pull_on(total.isel(year=-1), scores).move
    moves = {name: pull_on(draws, scores).move for name, draws in findings.items()}
    firm = [
        name for name, move in moves.items() if move < min(_FIRM, of_size / 2) and not (shifted and "trend" in name)
    ]
    said = [f"Priors that were one sd different would move the herd's size by {percent(np.expm1(of_size))}."]
    said += [
        f"They would move {name}, a ratio of {in_words(summarise(findings[name]))}, by {percent(np.expm1(move))}."
        for name, move in moves.items()
    ]
    said.insert(0, f"You can still trust {' and '.join(firm)}." if firm else "Little can be trusted without the scale.")
    if shifted:
        said.append("The trend is in doubt all the same, since the kill has shifted between the sexes.")
    if any("trend" in name for name in firm) and not plan.program.data["log_effort"].any():
        said.append("With no effort in the records, a trend holds only if there has been no lasting change in hunting.")
    return " ".join(said)
