"""Each release's steps: the seasons in which its bands could come back, and what the birds had to survive first."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.errors import InputError
from turkeyest.likelihoods.marks.exposure import Cells, Exposure
from turkeyest.likelihoods.marks.year import Group, Hunt, HuntingYear, Spell
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.marks.roles import COHORT_KEYS, SURE_REWARD
from turkeyest.tables.records import Table

_MOST_STEPS = 300_000


@dataclass(frozen=True)
class Bands:
    """`steps` lie release after release, with `release`, `year`, `season`, `cell`, `elapsed` years and `recovered`.

    A step that is not `followed` is a hunt whose recoveries are not known. Its birds are shot all the same, and count
    among those that never came back.
    """

    releases: pd.DataFrame
    steps: pd.DataFrame
    natural: Exposure[Spell]  # since the step before

    @property
    def followed(self) -> pd.DataFrame:
        return self.steps[self.steps["followed"]]

    def arrays(self) -> dict[str, np.ndarray]:
        steps, releases = self.steps, self.releases
        release, recovered = steps["release"].to_numpy(int), steps["recovered"].to_numpy(float)
        seen = np.flatnonzero(steps["followed"])
        sums = sparse.csr_array((np.ones(seen.size), (release[seen], seen)), (len(releases), len(steps)))
        never, sure = releases["released"].to_numpy(float) - sums @ recovered, releases["reward"] == SURE_REWARD
        dollars = pd.to_numeric(releases["reward"].where(~sure & (releases["reward"] != ""), "0")).to_numpy(float)
        return {
            **as_arrays("band_spells", self.natural.matrix()),
            **as_arrays("band_sums", sums),
            "band_hunt": steps["cell"].to_numpy(int),
            "band_first": np.searchsorted(release, release),
            "band_years": steps["elapsed"].to_numpy(float),
            "band_reward": dollars[release],
            "band_unsure": 1.0 - sure.to_numpy(float)[release],
            "band_recovered": recovered,
            "band_never": never,
            "band_seen": np.flatnonzero(recovered),
            "band_unseen": np.flatnonzero(never),
        }


def _steps_of(rows: pd.DataFrame, steps: pd.DataFrame, releases: pd.DataFrame) -> pd.Series:
    """The step of each row of recoveries, or NaN if its release has no such step."""
    numbered = releases[COHORT_KEYS].assign(release=np.arange(len(releases)))
    found = rows[[*COHORT_KEYS, "recovery_year", "season"]].merge(numbered, how="left")
    found["year"] = found["recovery_year"].fillna(found["release"].map(steps.groupby("release")["year"].min()))
    found, own = (
        one[["release", "year", "season"]].astype({"release": float, "year": float}) for one in (found, steps)
    )
    return found.merge(own.reset_index(), how="left")["index"].set_axis(rows.index)


def _recovered(steps: pd.DataFrame, releases: pd.DataFrame, recoveries: Table) -> np.ndarray:
    frame, followed = recoveries.frame, steps[steps["followed"]]
    blank, back = frame[frame["recovered"].isna()], frame[frame["recovered"] > 0]
    problem = (
        "the spring of the year of release is blank, and these birds were banded before its opener. Enter the number, "
        "or 0 for none; or give a later month of release, as with --release-month."
    )
    recoveries.refuse(_steps_of(blank, followed, releases).notna(), "recovered", problem)
    step = _steps_of(back, followed, releases)
    problem = (
        "these birds faced no such season: it is closed, after last_season, or opened before their banding. Correct "
        "the row, or the month of release, --opener, --closed or --release-year."
    )
    recoveries.refuse(step.isna(), "recovered", problem)
    return np.bincount(step.to_numpy(int), back["recovered"].to_numpy(float), len(steps))


def lay_out_bands(
    releases: pd.DataFrame,
    recoveries: Table,
    seasons: Collection[str],
    year: HuntingYear,
    hunts: Cells[Hunt],
    spells: Cells[Spell],
) -> Bands:
    """The releases are as `timed_releases` gives them, and their recoveries are known in these `seasons`."""
    if (size := ((releases["until"] - releases["time"]) / 12 + 1).sum() * len(year.openers)) > _MOST_STEPS:
        raise InputError(
            f"The releases have {size:,.0f} seasons between them, and the limit is {_MOST_STEPS:,}. Fit fewer regions "
            "or years at once with --where, or leave out the months with --column month="
        )
    natural, rows, kept = Exposure(spells), list[tuple[int, int, str, int, float]](), list[int]()
    for at, release in enumerate(releases.to_dict("records")):
        group, aged_at = Group(release["region"], release["sex"], release["age"]), release["aged_at"]
        before = marked = release["time"]
        faced = list(year.hunts(group, aged_at, marked, release["until"]))
        while faced and faced[-1].season not in seasons:
            faced.pop()
        for hunt in faced:
            time = year.opening(hunt.year, hunt.season)
            natural.add_row(year.spells(group, aged_at, before, time))
            rows.append((len(kept), hunt.year, hunt.season, hunts.number(hunt), max(time - marked, 0) / 12))
            before = time
        kept += [at] * bool(faced)
    steps = pd.DataFrame(rows, columns=["release", "year", "season", "cell", "elapsed"]).astype({"season": object})
    steps["followed"], releases = steps["season"].isin(seasons), releases.iloc[kept]
    return Bands(releases, steps.assign(recovered=_recovered(steps, releases, recoveries)), natural)
