"""Checks that belong to the removal model: does it fit the days, and can depletion fix the scale?"""

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import interval, percent
from turkeyest.estimators.removal.anchors import log_se
from turkeyest.estimators.removal.design import Design
from turkeyest.estimators.removal.recovery import Recovered

# A misfit is reported when it is both unlikely by chance and large enough to matter.
_UNLIKELY = 0.01
_SCATTER_FACTOR = 1.25
_SHAPE_SHARE = 0.05
_WIDEST_USEFUL_INTERVAL = 4.0  # upper over lower end of the 90% interval
_LOWEST_CREDIBLE_RATE = 0.05  # depletion cannot measure less; a flat prior's default bound lies near 1%
_FEW_ANIMALS = 2  # among many small seasons, some interval will always reach this far below its harvest
_ANCHOR_HINT = "A harvest rate from band recoveries or a survey of abundance (--anchor) would fix the scale."


def _tail(observed: np.ndarray | float, replicated: np.ndarray) -> float:
    above = np.mean(replicated > observed) + np.mean(replicated == observed) / 2
    return float(min(above, 1 - above))


def _or_added(design: Design, link: str = ", or from") -> str:
    """The end of a warning about the scale. We cannot tell whether what a user has added in PyMC speaks of it."""
    return (
        f"{link} what was added in PyMC ({listing(design.program.added)})."
        if design.program.added
        else f". {_ANCHOR_HINT}"
    )


def predictive_fit(design: Design, recovered: Recovered) -> Check:
    """Compare the reports with replicates: their Freeman-Tukey scatter, and their totals by third of the season."""
    days = design.layout.days
    seen = days["harvest"].notna().to_numpy()
    reported, (lower, _, upper) = days["harvest"].to_numpy()[seen], recovered.daily[:, seen]
    by_season = days.groupby("season")["day"]
    third = (3 * (by_season.rank() - 0.5) / by_season.transform("size")).astype(int).to_numpy()[seen]
    root, in_third, figures = np.sqrt(reported), third == np.arange(3.0)[:, None], []
    for i, every_day in enumerate(recovered.replicates):  # one at a time, as together they can fill the memory
        expected, replicate = np.sqrt(recovered.expected(i)[seen]), every_day[seen].astype(float)
        scatters = (np.square(roots - expected).sum() for roots in (root, np.sqrt(replicate)))
        figures.append([*scatters, *(in_third * replicate).sum(axis=1)])
    observed, replicated, *thirds = np.transpose(figures)
    inside = f"{percent(np.mean((lower <= reported) & (reported <= upper)))} of the daily reports"
    inside += " lie in their 95% predictive intervals."

    problems = []
    scatter = observed.mean() / replicated.mean()
    if _tail(observed, replicated) < _UNLIKELY and not 1 / _SCATTER_FACTOR < scatter < _SCATTER_FACTOR:
        mend = "If they are exact counts, use --error none."
        if scatter > 1:
            mend = "Add what drives the days to the catchability formula, such as weekday or (1 | year:day)."
            mend = mend if design.settings.day_noise else "Allow day noise."
        problems.append(f"The reports scatter {scatter:.2f} times as much as the model expects. {mend}")
    for i, name in enumerate(("first", "middle", "last")):
        total, totals = reported[third == i].sum(), thirds[i]
        if _tail(total, totals) < _UNLIKELY / 3 and abs(off := total / max(totals.mean(), 1) - 1) > _SHAPE_SHARE:
            problems.append(
                f"Harvest in the {name} third of the season is {percent(abs(off))} {'above' if off > 0 else 'below'} "
                "the model's. Let catchability change with day or cumulative_effort."
            )
            break
    return Check("predictive_fit", "warn" if problems else "pass", " ".join([*problems, inside]))


def _decline(days: pd.DataFrame) -> tuple[float, float]:
    """A score test, free of the model, of whether harvest per effort falls within seasons: its t and its p-value.

    Under no depletion each season's harvest is shared among its days in proportion to effort.
    """
    days = days[days["harvest"].notna() & (days["effort"] > 0)].reset_index(drop=True)
    total = days.groupby("season")[["harvest", "effort"]].transform("sum")
    share = days["effort"] / total["effort"]
    when = share.groupby(days["season"]).cumsum() - share / 2 - 0.5
    expected = (total["harvest"] * share)[total["harvest"] > 0]
    residual, when = days["harvest"][expected.index] - expected, when[expected.index]
    information = float((expected * when**2).sum())
    freedom = len(expected) - days["season"][expected.index].nunique() - 1
    if information <= 0:
        return 0.0, 0.5
    slope = float((residual * when).sum()) / information
    scatter = float(((residual - slope * expected * when) ** 2 / expected).sum()) / freedom if freedom > 0 else 1.0
    t = slope * np.sqrt(information / max(scatter, 1.0))
    return t, float(stdtr(freedom, t) if scatter > 1 else ndtr(t))


def depletion(design: Design, recovered: Recovered) -> Check:
    recorded = design.layout.seasons["recorded"].to_numpy()
    abundance = recovered.abundance[..., recorded].sum(axis=-1)
    rate = recovered.removals[..., recorded].sum(axis=-1) / np.maximum(abundance, 1)
    lower, upper = np.quantile(abundance, [0.05, 0.95])
    low, high = np.quantile(rate, [0.025, 0.975])
    figures = f"The seasons remove {percent(low)} to {percent(high)} of the animals (95% interval)."
    anchored = bool(design.settings.anchors)
    if not anchored and (decline := _decline(design.layout.days))[1] > 0.05:
        trend = "rises" if decline[0] > 0 else "does not clearly fall"
        return Check(
            "depletion",
            "warn",
            f"Harvest per effort {trend} through the season, so the data show no depletion to fix the scale of "
            f"abundance: it comes from the priors{_or_added(design)}",
        )
    if upper > _WIDEST_USEFUL_INTERVAL * lower:
        return Check(
            "depletion",
            "warn",
            f"There is too little depletion to fix the scale: overall abundance is known only within a factor of "
            f"{upper / max(lower, 1):.1f} (90% interval), and its upper limit rests on the priors. {figures} "
            + ("Use a more precise anchor." if anchored else _ANCHOR_HINT),
        )
    if not anchored and design.settings.abundance == "unstructured" and low < _LOWEST_CREDIBLE_RATE:
        return Check(
            "depletion",
            "warn",
            f"The flat priors have carried abundance towards their upper bound, and it may be many times too high. "
            f"{figures} Use hierarchical abundance. {_ANCHOR_HINT}",
        )
    basis = "The anchors fix" if anchored else "Harvest per effort falls enough through the season to fix"
    if not anchored and "effort" not in design.table.frame:
        basis = "If effort was steady, harvest falls enough through the season to fix"
    return Check("depletion", "pass", f"{basis} the scale of abundance. {figures}")


def _season_in_words(design: Design, season: int) -> str:
    row, levels = design.layout.seasons.iloc[season], design.layout.levels
    return ", ".join(f"{key} {row[key]}" for key in levels if len(levels[key]) > 1) or "the season"


def _recorded(design: Design) -> np.ndarray:
    """Each season's harvest on record."""
    days = design.layout.days
    return np.bincount(days["season"], days["harvest"].fillna(0), len(design.layout.seasons))


def recorded_harvest(design: Design, recovered: Recovered) -> list[Check]:
    """Whether error in the reports has let an estimate fall below the number of animals on record as removed."""
    if not design.report_scale.any():  # each reported kill is then a true one
        return []
    recorded = _recorded(design)
    lower, median, upper = interval(recovered.abundance.reshape(-1, recorded.size).T)
    below, serious = lower < recorded, (median < recorded) | (lower < recorded - _FEW_ANIMALS)
    if not below.any():
        return [Check("recorded_harvest", "pass", "No season's interval of abundance reaches below its harvest.")]
    chance = (recovered.abundance < recorded).mean(axis=(0, 1))
    worst = int(np.argmax(chance + serious))
    found = (
        f"In {below.sum():,} of {(recorded > 0).sum():,} seasons with a harvest, the 95% interval of abundance reaches "
        f"below that harvest: {_season_in_words(design, worst)} has {median[worst]:,.0f} animals "
        f"({lower[worst]:,.0f} to {upper[worst]:,.0f}) where {recorded[worst]:,.0f} were recorded."
    )
    if "harvest_se" in design.layout.days:
        return [Check("recorded_harvest", "pass", f"{found} The harvests are estimates, and may be too high.")]
    message = (
        f"{found} The model takes each report to have error, so fewer may have been removed. "
        "If the harvests are exact counts, use --error none."
    )
    return [Check("recorded_harvest", "warn" if serious.any() else "pass", message)]


def effort(design: Design) -> list[Check]:
    if "effort" in design.table.frame:
        return []
    if design.settings.anchors:
        message = (
            "There are no effort data, so the scale of abundance comes from the anchors and is only as good as "
            "they are. A change in hunter numbers between years would look like a change in abundance."
        )
        return [Check("effort", "warn", message)]
    message = (
        "There are no effort data, so every day was taken to have the same effort. If hunters thin out as the season "
        f"goes on, that looks like depletion, and abundance comes out far too low"
        f"{_or_added(design, ', unless that is set right by')}"
    )
    return [Check("effort", "warn", message)]


def anchors(design: Design, recovered: Recovered) -> list[Check]:
    """Whether the fit could honour each anchor."""
    if not design.settings.anchors:
        return []
    missed, messages, recorded = [], [], _recorded(design)
    for anchor, seasons in zip(design.settings.anchors, design.anchored, strict=True):
        present = recovered.abundance[..., seasons].sum(axis=-1)
        if anchor.abundance is None:
            rate = recovered.removals[..., seasons].sum() / present.sum()
            if abs(rate - anchor.rate) > 3 * anchor.se:
                missed.append(f"{anchor}, where the fit has {rate:.3f}")
            continue
        killed = recorded[seasons].sum()
        median = max(float(np.median(present)), 0.5)
        on_logs = abs(np.log(median / anchor.abundance)) / log_se(anchor.abundance, anchor.se)
        if anchor.abundance < killed:
            messages.append(
                f"The anchor {anchor} is below the {killed:,.0f} animals recorded as killed. If that survey was made "
                "after the hunt, add the harvest to it."
            )
        elif max(on_logs, abs(median - anchor.abundance) / np.sqrt(anchor.se**2 + anchor.abundance)) > 3:
            missed.append(f"{anchor}, where the fit has {median:,.0f}")
    if missed:
        messages.append(
            f"The depletion in the data contradicts the anchor {listing(missed)}. One of the two is biased."
        )
    if messages:
        return [Check("anchor", "warn", " ".join(messages))]
    return [Check("anchor", "pass", "The fit is within three standard errors of every anchor.")]
