"""Whether the bands and the radios are enough to tell the rates."""

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL, percent, summarise
from turkeyest.estimators.bands.design import Design, marked_only_young
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods.marks.checks import verdict
from turkeyest.likelihoods.marks.layout import Layout
from turkeyest.likelihoods.marks.replicates import Replicates
from turkeyest.likelihoods.marks.wording import class_in_words
from turkeyest.tables.marks.roles import TELEMETRY

_WIDEST = 0.5  # of a 95% interval; that of the flat prior is 0.95
_FEWEST_EVENTS = 10
_FEWEST_MONTHS, _THIN_MONTH = 10, 0.05  # a month counts if it has that share of the animals of the fullest


def unwatched_months(layout: Layout) -> list[str]:
    """For each sex whose yearly survival rests on radios that were on the air for only a part of the year."""
    bands, problems = layout.bands, []
    rows = pd.DataFrame([row for own in (layout.radios.periods, layout.radios.days) for row in own.to_dict("records")])
    lasting = bands.followed["release"][bands.followed["elapsed"] >= 1].to_numpy(int)
    for sex, own in rows.groupby("sex") if len(rows) else ():
        if sex in set(bands.releases["sex"].iloc[lasting]) or (own["month"] == "").any():
            continue
        animals = own["at_risk"].fillna(own["days"] / 30).groupby(own["month"].astype(int)).sum()
        if len(watched := animals.index[animals >= _THIN_MONTH * animals.max()]) < _FEWEST_MONTHS:
            problems.append(
                f"The radioed {class_in_words(str(sex))} were followed almost only in month {listing(watched, 12)}, so "
                "their yearly survival takes the other months to be as deadly as those. Follow them all year, or quote "
                "only the harvest rate."
            )
    return problems


def information(plan: Design, found: Replicates, means: dict[str, xr.DataArray]) -> Check:
    """`means` has the draws of each class's mean rates."""
    problems, vague = unwatched_months(plan.layout), []
    if (events := found.counts["observed"].sum()) < _FEWEST_EVENTS:
        problems.append(f"There are only {events:.0f} recoveries and deaths, so the priors have a large say.")
    by_age = [own for own in plan.predictors.values() if own and "age" in own.formula.columns]
    if (young := marked_only_young(plan.layout)) and (plan.settings.survival is None or len(by_age) > 1):
        remedy = "" if plan.settings.survival else "The ages are therefore given one natural survival. "
        problems.append(
            f"All the {' and '.join(map(class_in_words, young))} were banded young, so their first year's survival "
            f"cannot be told from the adults' harvest rate. {remedy}Band adults too, or give a prior for one of them."
        )
    steps = plan.layout.bands.steps
    if len(steps) and steps["elapsed"].max() < 1 and not (found.counts["record"] == TELEMETRY).any():
        early = steps.groupby("release")["elapsed"].min()
        if early.min() > 0 and not any(name.startswith("typical_survival") for name in plan.settings.priors):
            problems.append(
                "No bird was followed into a second year, so deaths before the opener cannot be told from a low "
                "harvest rate. Add telemetry, or a prior for typical_survival."
            )
    for name in ("harvest_rate", "survival"):
        rows = summarise(means[name].sel(region=ALL)).to_dataframe().reset_index()
        for row in rows[rows["upper"] - rows["lower"] > _WIDEST].to_dict("records"):
            who = class_in_words(row["sex"], row["age"], row.get("season", ALL))
            vague.append(f"the {name.replace('_', ' ')} of {who} ({percent(row['lower'])} to {percent(row['upper'])})")
    if vague:
        problems.append(f"The records say little of {listing(vague, 4)}. Mark more, or use a formula that pools them.")
    return verdict("information", problems, "The records narrow every class's rates well below their priors.")


def reporting(plan: Design, draws: Draws) -> list[Check]:
    """Whether anything tells reporting apart from the harvest rate."""
    rates, data = draws.values["reporting_rate"], plan.program.inputs
    if not rates.size:
        return []
    lower, upper = np.quantile(rates, [0.025, 0.975], axis=(0, 1))
    plain = (data["band_reward"] == 0) & (data["band_unsure"] == 1)
    if not plain.any() and (data["band_reward"] * data["band_unsure"] + 100 * (1 - data["band_unsure"])).min() >= 50:
        return [Check("reporting", "pass", "Every band has a large reward, so nearly all are taken to be reported.")]
    problem = (
        f"The reporting rate could be anywhere from {percent(lower.min())} to {percent(upper.max())}, and the harvest "
        "rate moves with it. Add reward bands or radios, or state it with --reporting-rate."
    )
    return [
        verdict("reporting", [problem] * bool((upper > 2.5 * lower).any()), "The reporting rate is known well enough.")
    ]
