"""Whether the model suits the bands and the radios."""

import pandas as pd

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.likelihoods.marks.layout import Layout
from turkeyest.likelihoods.marks.replicates import Replicates
from turkeyest.likelihoods.marks.wording import class_in_words
from turkeyest.tables.marks.roles import RECOVERY, TELEMETRY

_RARE = 0.01  # the chance, on one side, below which the records are not like the model's


def verdict(name: str, problems: list[str], fine: str) -> Check:
    return Check(name, "warn" if problems else "pass", " ".join(problems) or fine)


def _beside(row: pd.Series) -> str:
    return f"{row['observed']:,.0f}, where the fit expects {row['lower']:,.0f} to {row['upper']:,.0f}"


def timing(layout: Layout) -> Check:
    return verdict("timing", layout.notes.doubts, "The releases, the kills and the seasons agree in their dates.")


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
    return [verdict("recoveries", problems, f"The recoveries scatter {times:.1f} times as much as the model's own.")]


def telemetry(found: Replicates) -> list[Check]:
    if not (own := found.counts["record"] == TELEMETRY).any():
        return []
    times, tail = found.scatter(TELEMETRY)
    scatter = f"The deaths of radioed animals scatter {times:.1f} times as much as the model's"
    problem = f"{scatter}, so the intervals are too narrow. Let the formulas vary more, as with (1 | region:year)."
    verdicts = [verdict("telemetry", [problem] * (tail < _RARE), f"{scatter} own.")]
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
    return [*verdicts, verdict("agreement", problems, "The radios' kills and other deaths are as the bands suggest.")]
