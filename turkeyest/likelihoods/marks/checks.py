"""Whether the model suits the bands and the radios."""

from collections.abc import Iterable, Iterator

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


def _odd_years(found: Replicates, sums: Iterable[tuple[str, str, int, pd.Series]]) -> list[str]:
    """Each sum has what it counts, with its region, its year and its records. Some are far out by chance alone."""
    tested = [(what, region, year, *found.surprise(chosen)) for what, region, year, chosen in sums if chosen.any()]
    odd = sorted((one for one in tested if one[-1] < _RARE / len(tested)), key=lambda one: one[-1])
    named = [
        f"the {what} {year}{f' in region {region}' * (region != ALL)} ({seen:,.0f}, where it expects {mean:,.0f})"
        for what, region, year, seen, mean, _ in odd
    ]
    problem = (
        f"The fit smooths away {listing(named, 3)}. If the records are right, that year's rates are far from those "
        "given. Add (1 | region:year) to the survival or the harvest rate formula."
    )
    return [problem] * bool(odd)


def _recoveries_by_year(counts: pd.DataFrame) -> Iterator[tuple[str, str, int, pd.Series]]:
    """A bad year for survival shows in all the later recoveries of the birds that were banded by then."""
    for region in counts["region"][counts["record"] == RECOVERY].unique():
        own = (counts["record"] == RECOVERY) & (counts["region"] == region)
        for year in sorted(set(counts["year"][own])):
            yield "recoveries of", region, year, own & (counts["year"] == year)
            lived = (counts["year"] > year) & (counts["year"] - counts["years_since"] <= year)
            yield "later recoveries of the birds that had to survive", region, year, own & lived


def _deaths_by_year(counts: pd.DataFrame) -> Iterator[tuple[str, str, int, pd.Series]]:
    groups = counts[counts["record"] == TELEMETRY].groupby(["region", "year", "fate"])
    for _, rows in groups:
        region, year, fate = rows[["region", "year", "fate"]].iloc[0]
        what = "radioed kills of" if fate == "harvested" else "radioed deaths of other causes of"
        yield what, region, year, pd.Series(counts.index.isin(rows.index), counts.index)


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
    empty = by_hunt[by_hunt["observed"] == 0]
    hunts = (own & (counts["year"] == row.year) & (counts["fate"] == row.fate) for row in empty.itertuples())
    if len(empty := empty.loc[[found.surprise(hunt)[2] < _RARE for hunt in hunts]]):
        seasons = listing(f"{row.fate} {row.year}".removeprefix(f"{ALL} ") for row in empty.itertuples())
        problems.append(f"No band came back in {seasons}. If there was no hunt, or its records are lost, use --closed.")
    by_sex = found.sums(["sex", "fate"], own)
    for _, row in by_sex[(by_sex["observed"] == 0) & (by_sex["tail"] < _RARE)].iterrows():
        problems.append(
            f"The recoveries of {class_in_words(row['sex'], season=row['fate'])} are {_beside(row)}. Their records "
            "may be missing, and count as zero."
        )
    problems += _odd_years(found, _recoveries_by_year(counts))
    return [verdict("recoveries", problems, f"The recoveries scatter {times:.1f} times as much as the model's own.")]


def telemetry(found: Replicates) -> list[Check]:
    if not (own := found.counts["record"] == TELEMETRY).any():
        return []
    times, tail = found.scatter(TELEMETRY)
    scatter = f"The deaths of radioed animals scatter {times:.1f} times as much as the model's"
    problem = f"{scatter}, so the intervals are too narrow. Let the formulas vary more, as with (1 | region:year)."
    verdicts = [
        verdict(
            "telemetry",
            [problem] * (tail < _RARE) + _odd_years(found, _deaths_by_year(found.counts)),
            f"{scatter} own.",
        )
    ]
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
