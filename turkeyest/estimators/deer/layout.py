"""The records as the model sees them: a step for each herd and year, and the surveys that look at each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError, listing
from turkeyest.estimators.deer.settings import BEFORE_BIRTHS, BEFORE_HUNT, TIMINGS, Settings
from turkeyest.estimators.deer.table import HARVESTS
from turkeyest.populations.herd import CLASSES
from turkeyest.tables.tidy import Table


@dataclass(frozen=True)
class Layout:
    """A step is the herd after one year's hunt. A survey's `at` counts through the steps, and then through the same
    herds before their hunts."""

    steps: pd.DataFrame  # with `herd`, `follows` and the four harvests, which are NaN where unknown
    counts: pd.DataFrame  # with `seen_share`, `log_count` of the whole herd, and its known `variance`
    samples: pd.DataFrame
    remarks: list[str]

    @property
    def herds(self) -> list[str]:
        return self.steps["region"].unique().tolist()

    @property
    def levels(self) -> dict[str, list]:
        years = range(self.steps["year"].min(), self.steps["year"].max() + 1)
        return {"region": self.herds, "year": list(years), "age": list(CLASSES)}

    @property
    def cells(self) -> np.ndarray:
        """Step after step, where each class lies in the flattened grid of `levels`."""
        years = self.levels["year"]
        of_step = (self.steps["herd"] * len(years) + self.steps["year"] - years[0]).to_numpy()
        return (of_step[:, None] * len(CLASSES) + np.arange(len(CLASSES))).ravel()


def _timed(rows: pd.DataFrame, timing: str | None) -> pd.DataFrame:
    return rows.assign(step_year=rows["year"] - (timing == BEFORE_BIRTHS), hunted=timing == BEFORE_HUNT)


def _counts(table: Table, settings: Settings) -> pd.DataFrame:
    rows = table.frame.reset_index().dropna(subset="count")
    share = pd.Series(1.0, rows.index)
    for name in ("sightability", "surveyed_share"):
        chosen = getattr(settings, name)
        if name in rows and chosen is not None:
            raise InputError(f"{table.source} has a {name} column, and {name} is also set. Leave out one of the two.")
        if not isinstance(chosen, Distribution):
            share *= rows.get(name, chosen or 1.0)
    error = rows.get("count_se", np.nan) / rows["count"]
    found = rows[["row", "region", "year", "count"]].assign(
        seen_share=share,
        log_count=np.log(rows["count"] / share),
        variance=np.log1p(error**2).fillna(1 / rows["count"]),
        has_error=error.notna(),
    )
    return _timed(found, settings.census)


def _samples(table: Table, settings: Settings) -> pd.DataFrame:
    rows = table.frame.reindex(columns=["region", "year", *CLASSES])
    classes = rows[list(CLASSES)]
    return _timed(rows[(classes.count(axis=1) > 1) & (classes.sum(axis=1) > 0)], settings.sample)


def _harvests(table: Table, steps: pd.DataFrame) -> pd.DataFrame:
    """Young and females apart where both are known; otherwise together, unless the herd's records never are."""
    rows = steps.merge(table.frame.reindex(columns=["region", "year", *HARVESTS]), how="left")
    young, females, _, antlerless = HARVESTS
    ever_together = rows.groupby("region")[antlerless].transform("count") > 0
    apart = rows[[young, females]].count(axis=1)
    together = (apart < 2) & (rows[antlerless].notna() | ((ever_together | (young not in table.frame)) & (apart == 0)))
    rows.loc[together, [young, females]] = 0.0
    rows.loc[~together, antlerless] = 0.0
    return rows


def arrange(table: Table, settings: Settings, hidden: pd.Index | None = None, until: int | None = None) -> Layout:
    """Counts on the `hidden` rows are laid out but not `fitted`. With `until`, the steps end in that year, and no
    survey of that year's herd is fitted."""
    counts, samples, frame = _counts(table, settings), _samples(table, settings), table.frame
    counts["fitted"] = ~counts["row"].isin([] if hidden is None else hidden)
    hunts = frame[frame.reindex(columns=list(HARVESTS)).notna().any(axis=1)]
    known = pd.concat([counts, samples, hunts.assign(step_year=hunts["year"])])[["region", "step_year"]]
    if until is not None:
        counts["fitted"] &= counts["step_year"] < until
        known, samples = known[known["step_year"] <= until], samples[samples["step_year"] < until]
    spans = known[known["region"].isin(counts["region"][counts["fitted"]])].groupby("region", sort=False)["step_year"]
    steps = pd.DataFrame(
        [
            (region, year, herd, year > years.min())
            for herd, (region, years) in enumerate(spans)
            for year in range(years.min(), years.max() + 1)
        ],
        columns=["region", "year", "herd", "follows"],
    )
    if not steps["follows"].any():
        raise InputError(f"{table.source} has no herd with two years of surveys or harvests. Add more years.")
    steps = _harvests(table, steps)

    def placed(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.merge(steps[["region", "year"]].rename(columns={"year": "step_year"}).reset_index(names="step"))
        return rows.assign(at=rows["step"] + len(steps) * rows["hunted"])

    counts, samples = placed(counts), placed(samples)
    looked_at = pd.concat([counts, samples]).query("hunted")["step"]
    steps["needed"] = steps["follows"] | steps.index.isin(looked_at)
    remarks = [f"Each count is taken to be made {TIMINGS[settings.census]} (--census {settings.census})."]
    if len(samples):
        remarks.append(
            f"Each sample is taken to be classified {TIMINGS[str(settings.sample)]} (--sample {settings.sample})."
        )
    if settings.sightability is None and "sightability" not in frame:
        remarks.append("Every animal in the surveyed area is taken to be seen. If not, set --sightability.")
    if len(blank := steps[steps["needed"] & steps[list(HARVESTS)].isna().any(axis=1)]):
        years = listing(f"{row.year} ({row.region})" if spans.ngroups > 1 else row.year for row in blank.itertuples())
        remarks.append(
            f"Harvest is blank or absent in {years}: it is estimated from the years around, not taken as zero."
        )
    return Layout(steps, counts, samples, remarks)
