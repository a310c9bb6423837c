"""Whether the model suits the bands and the radios, and whether they are enough to tell its rates."""

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL, percent, summarise
from turkeyest.estimators.bands.design import Design
from turkeyest.estimators.bands.replicates import Replicates
from turkeyest.estimators.bands.wording import class_in_words
from turkeyest.inference.sampling import Draws
from turkeyest.tables.marks.roles import RECOVERY, TELEMETRY

_RARE = 0.01  # the chance, on one side, below which the records are not like the model's
_WIDEST = 0.5  # of a 95% interval; that of the flat prior is 0.95
_FEWEST_EVENTS = 10


def _verdict(name: str, problems: list[str], fine: str) -> Check:
    return Check(name, "warn" if problems else "pass", " ".join(problems) or fine)


def _beside(row: pd.Series) -> str:
    return f"{row['observed']:,.0f}, where the fit expects {row['lower']:,.0f} to {row['upper']:,.0f}"


def timing(plan: Design) -> Check:
    return _verdict("timing", plan.layout.notes.doubts, "The releases, the kills and the seasons agree in their dates.")


def recoveries(found: Replicates) -> list[Check]:
    counts = found.counts
    if not (own := counts["record"] == RECOVERY).any():
        return []
    (times, tail), problems = found.scatter(RECOVERY), []
    if tail < _RARE:
        problems.append(
            f"The recoveries scatter {times:.1f} times as much as the model's, so the intervals are too narrow. Birds "
            "that were netted together may share their fate, or a formula may lack a term such as (1 | region:year)."
        )
    direct = found.sums(["record"], own & (counts["years_since"] == 0)).iloc[0]
    if direct["tail"] < _RARE and counts["years_since"].any():
        reason = (
            "Hunting may have been heavier near the trap sites, or bands were lost later: see --band-loss."
            if direct["observed"] > direct["median"]
            else "The birds may have been banded later than is stated, or been shy of hunters at first."
        )
        problems.append(f"The bands that came back in their first year are {_beside(direct)}. {reason}")
    by_hunt = found.sums(["year", "fate"], own)
    if len(empty := by_hunt[(by_hunt["observed"] == 0) & (by_hunt["tail"] < _RARE)]):
        seasons = listing(f"{row.fate} {row.year}".removeprefix(f"{ALL} ") for row in empty.itertuples())
        problems.append(f"No band came back in {seasons}. If there was no hunt, or its records are lost, use --closed.")
    return [_verdict("recoveries", problems, f"The recoveries scatter {times:.1f} times as much as the model's own.")]


def telemetry(found: Replicates) -> list[Check]:
    if not (own := found.counts["record"] == TELEMETRY).any():
        return []
    times, tail = found.scatter(TELEMETRY)
    scatter = f"The deaths of radioed animals scatter {times:.1f} times as much as the model's"
    problem = f"{scatter}, so the intervals are too narrow. Let the formulas vary more, as with (1 | region:year)."
    verdicts = [_verdict("telemetry", [problem] * (tail < _RARE), f"{scatter} own.")]
    if own.all():
        return verdicts
    totals, problems = found.sums(["sex", "fate"], own), []
    for _, row in totals[totals["tail"] < _RARE].iterrows():
        more, who = row["observed"] > row["median"], class_in_words(row["sex"])
        what, reason = {
            ("harvested", True): ("kills", "Bands may go unreported or be lost: see --reporting-rate and --band-loss."),
            ("harvested", False): ("kills", "Hunters may spare radioed birds, or kills may be among the censored."),
            ("died_other", True): ("other deaths", "Capture may have killed some: leave out each bird's first days."),
            ("died_other", False): ("other deaths", "Lost bands look like deaths: see --band-loss."),
        }[row["fate"], more]
        problems.append(f"The radios disagree with the bands: the {what} of radioed {who} are {_beside(row)}. {reason}")
    return [*verdicts, _verdict("agreement", problems, "The radios' kills and other deaths are as the bands suggest.")]


def _only_young(plan: Design) -> list[str]:
    """The sexes that were marked in their first class alone, if the formulas let that class differ."""
    layout, used = plan.layout, [own.formula.columns for own in plan.predictors.values() if own]
    if len(layout.year.ages) < 2 or not all("age" in columns for columns in used[:2]):
        return []
    rows = [own[["sex", "age"]] for own in (layout.bands.releases, layout.radios.periods, layout.radios.days)]
    older = {sex for own in rows[1:] for sex in own["sex"]} | set(rows[0]["sex"][rows[0]["age"] != layout.year.ages[0]])
    return sorted(set(rows[0]["sex"]) - older) if plan.predictors["survival"] else []


def information(plan: Design, found: Replicates, means: dict[str, xr.DataArray]) -> Check:
    """`means` has the draws of each class's mean rates."""
    problems, vague = [], []
    if (events := found.counts["observed"].sum()) < _FEWEST_EVENTS:
        problems.append(f"There are only {events:.0f} recoveries and deaths, so the priors have a large say.")
    if young := _only_young(plan):
        problems.append(
            f"All the {' and '.join(map(class_in_words, young))} were banded young, so their first year's survival "
            "cannot be told from the adults' harvest rate. Band adults too, or give a prior for one of the two."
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
    return _verdict("information", problems, "The records narrow every class's rates well below their priors.")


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
        _verdict("reporting", [problem] * bool((upper > 2.5 * lower).any()), "The reporting rate is known well enough.")
    ]
