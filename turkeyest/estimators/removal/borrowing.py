"""Anchors from a fit to bands or radios, which is known here only by what its file holds."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from turkeyest.core.checks import Check, doubts
from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.removal.settings import Anchor
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import read_tree
from turkeyest.tables.marks.roles import SEASON, SEX, keys_in, season_of
from turkeyest.tables.parts import unpadded
from turkeyest.tables.records import Table, natural_order

_USUAL = {"sex": "male", "season": "spring"}
_FEWEST_MARKED = 1.0  # below it, a year's rate is only the formula's guess
_MOST_SE = 0.49


@dataclass(frozen=True)
class Borrowed:
    anchors: tuple[Anchor, ...] = ()
    remarks: list[str] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    simulated: bool = False


def _of_one_hunt(fit: Fit, words: str | None) -> tuple[xr.DataArray, xr.DataArray, list[str]]:
    """The draws and the marked animals by region, year and age, and the sex and season that they are of."""
    if "marked" not in fit.tree.children.get("constant_data", ()):
        raise InputError(
            f"Anchors come from `fit bands`, and this is a {fit.tree.attrs['kind']} fit. Name one of those."
        )
    rate, marked = fit.posterior["harvest_rate"], fit.tree["constant_data"]["marked"]
    stated, chosen = keys_in(words or "", (SEX, SEASON), "anchors_of"), {}
    for key, usual in _USUAL.items():
        levels = rate[key].values.tolist()
        chosen[key] = ALL if levels == [ALL] else stated.get(key, usual)
        if chosen[key] not in levels:
            raise InputError(
                f"The bands are of {key} {listing(levels)}, and not {chosen[key]}. Say what the daily harvest is of, "
                'as in --anchors-of "female fall".'
            )
    marked = marked.sel(chosen, drop=True)
    names = [label for label in chosen.values() if label != ALL]
    return rate.sel(chosen, drop=True), marked.where(marked >= _FEWEST_MARKED, 0).astype(float), names


def _of_unnamed_season(fit: Fit, words: str | None) -> list[Check]:
    """Bands that name no season may still show by their dates that they are of the other one."""
    stated, months = keys_in(words or "", (SEX, SEASON), "anchors_of").get("season"), fit.about("opening_months")
    if ALL not in months:
        return []
    wanted, mend = stated or _USUAL["season"], 'Say what the daily harvest is of, as in --anchors-of "male fall".'
    if months[ALL] is not None and season_of(months[ALL]) != wanted:
        raise InputError(
            f"The hunt of the bands opens in month {months[ALL]}, which is not in {wanted}. {mend} If that month is "
            "wrong, fit the bands again with --opener."
        )
    problem = f"The bands name no season, and are taken to be of the same hunt as the daily harvest. {mend}"
    return [Check("anchors' season", "warn", problem)] * (months[ALL] is None and stated is None)


def _pairs(key: str, ours: list[str], theirs: list[str]) -> list[tuple[str | None, list[str]]]:
    """Each of our regions or ages, or None for all of them, with those of the bands that stand for it."""
    if ALL in (*ours, *theirs):
        if key == "age" and len(theirs) > 1:
            raise InputError(
                "The bands have a rate for each age, and the daily harvest has no ages. The marked birds' mix of ages "
                "is not the population's, so give the harvest by age, or state one rate with --anchor."
            )
        return [(None, theirs)]
    by_name = {unpadded(label).replace("young", "juvenile"): label for label in theirs}
    if not (
        found := [
            (label, [by_name[name]])
            for label in ours
            if (name := unpadded(label).replace("young", "juvenile")) in by_name
        ]
    ):
        raise InputError(
            f"The daily harvest is of {key} {listing(ours)}, and the bands of {listing(theirs)}. Name them alike, or "
            f"fit the bands without that column, with --column {key}="
        )
    return list(found)


def borrow(source: Any, words: str | None, table: Table) -> Borrowed:
    """An anchor for each region and age, over the years that the two share.

    The rates come from one model and so err together, while the removal model takes its anchors as independent. Each
    variance is therefore multiplied by the sum of its correlations, which makes no combination of them too precise.
    """
    fit = source if isinstance(source, Fit) else Fit(read_tree(source))
    rate, marked, names = _of_one_hunt(fit, words)
    unnamed = _of_unnamed_season(fit, words)
    hunted, covered, draws = table.frame[table.frame["harvest"].notna()], list[dict[str, Any]](), []
    regions, ages = (_pairs(key, natural_order(hunted[key]), rate[key].values.tolist()) for key in ("region", "age"))
    for region, of_region in regions:
        own = set((hunted if region is None else hunted[hunted["region"] == region])["year"])
        for age, of_age in ages:
            weight = marked.sel(region=of_region, age=of_age, year=[y for y in rate["year"].values if y in own])
            if years := weight["year"].values[weight.sum(["region", "age"]).values > 0].tolist():
                mean = xr.dot(rate.sel(weight.coords).fillna(0), weight / weight.sum())
                covered.append({"region": region, "age": age, "year": tuple(years) if years[1:] else years[0]})
                draws.append(mean.values.ravel())
    if not draws:
        raise InputError(
            f"No marked animal of {fit.about('source')} faced a season of {table.name}: their years are "
            f"{listing(rate['year'].values, 4)}. To carry a rate over to other years, state it with --anchor."
        )
    values = np.array(draws)
    with np.errstate(invalid="ignore", divide="ignore"):
        shared = np.nan_to_num(np.abs(np.atleast_2d(np.corrcoef(values))), nan=0).sum(axis=1).clip(1)
    errors = np.clip(values.std(axis=1) * np.sqrt(shared), 1e-4, _MOST_SE)
    anchors = tuple(
        Anchor(float(f"{np.median(own):.4g}"), float(f"{se:.3g}"), **where)
        for own, se, where in zip(values, errors, covered, strict=True)
    )
    origin = f"the bands fit to {fit.about('source')}"
    remark = f"{len(anchors)} anchor(s) are the {' '.join([*names, 'harvest rates'])} of {origin}."
    remark += " Their errors are widened, because they err together." * bool(shared.max() > 1.1)
    if "reporting_rate" not in fit.posterior and not fit.about("settings")["reporting_rate"] and "released" in fit.data:
        remark += " That fit takes every band as reported; if some are not, this abundance is too high."
    inherited = [Check(f"anchors' {c.check}", c.status, f"In {origin}: {c.message}") for c in doubts(fit.checks())]
    return Borrowed(anchors, [remark], unnamed + inherited, fit.simulated)
