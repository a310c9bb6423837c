"""Each release's steps: the seasons in which its bands could come back, and what the birds had to survive first."""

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
    """`steps` lie release after release, with `release`, `year`, `season`, `cell`, `elapsed` years and `recovered`."""

    releases: pd.DataFrame
    steps: pd.DataFrame
    natural: Exposure[Spell]  # since the step before

    def arrays(self) -> dict[str, np.ndarray]:
        steps, releases = self.steps, self.releases
        release, recovered = steps["release"].to_numpy(int), steps["recovered"].to_numpy(float)
        sums = sparse.csr_array(
            (np.ones(release.size), (release, np.arange(release.size))), (len(releases), len(steps))
        )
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


def first_hunt(time: float, year: HuntingYear) -> tuple[int, str]:
    now = year.year_at(time)
    return next((y, s) for y in (now, now + 1) for s in year.openers if year.opening(y, s) > time - 1e-9)


def _with_recoveries(steps: pd.DataFrame, releases: pd.DataFrame, recoveries: Table) -> np.ndarray:
    frame = recoveries.frame[recoveries.frame["recovered"] > 0]
    numbered = releases[COHORT_KEYS].assign(release=np.arange(len(releases)))
    found = frame[[*COHORT_KEYS, "recovery_year", "season"]].merge(numbered, how="left")
    direct = found["release"].map(steps.groupby("release")["year"].min())
    found["year"] = found["recovery_year"].fillna(direct)
    keys = ["release", "year", "season"]
    step = (
        found[keys]
        .astype({"release": float, "year": float})
        .merge(steps[keys].astype({"release": float, "year": float}).reset_index(), how="left")["index"]
    )
    problem = (
        "these birds faced no such season: it is closed, after last_season, or before their banding. Correct the row, "
        "or the month of release, --opener, --closed or --release-year."
    )
    recoveries.refuse(step.isna().set_axis(frame.index), "recovered", problem)
    return np.bincount(step.to_numpy(int), frame["recovered"].to_numpy(float), len(steps))


def lay_out_bands(
    releases: pd.DataFrame, recoveries: Table, year: HuntingYear, hunts: Cells[Hunt], spells: Cells[Spell]
) -> Bands:
    """Each release has the `time` of its banding, and the time `until` which its bands could come back."""
    if (size := ((releases["until"] - releases["time"]) / 12 + 1).sum() * len(year.openers)) > _MOST_STEPS:
        raise InputError(
            f"The releases have {size:,.0f} seasons between them, and the limit is {_MOST_STEPS:,}. Fit fewer regions "
            "or years at once with --where, or leave out the months with --column month="
        )
    natural, rows, kept = Exposure(spells), list[tuple[int, int, str, int, float]](), list[int]()
    for at, release in enumerate(releases.to_dict("records")):
        group, marked = Group(release["region"], release["sex"], release["age"]), release["time"]
        before, count = marked, len(rows)
        for y in range(year.year_at(marked), year.year_at(release["until"]) + 1):
            for season in year.openers:
                hunt, time = year.hunt(year.aged(group, marked, y), y, season), year.opening(y, season)
                if marked - 1e-9 < time < release["until"] + 1e-9 and year.is_open(hunt):
                    natural.add_row(year.spells(group, marked, before, time))
                    rows.append((len(kept), y, season, hunts.number(hunt), max(time - marked, 0) / 12))
                    before = time
        kept += [at] * (len(rows) > count)
    steps = pd.DataFrame(rows, columns=["release", "year", "season", "cell", "elapsed"]).astype({"season": object})
    releases = releases.iloc[kept]
    return Bands(releases, steps.assign(recovered=_with_recoveries(steps, releases, recoveries)), natural)
