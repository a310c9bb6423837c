"""Records that the fitted model would give, set beside the real ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from turkeyest.inference.given import Numbers
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods.marks import equations, hazards
from turkeyest.likelihoods.marks.equations import Rates
from turkeyest.likelihoods.marks.layout import Layout
from turkeyest.tables.marks.roles import RECOVERY, TELEMETRY

_SETS = 500
_FEW = 5  # expected, below which the replicates show their scatter poorly
_KEYS = ["record", "region", "sex", "year", "fate", "years_since", "reward"]


@dataclass(frozen=True)
class Replicates:
    """`counts` has a row for each number that was `observed`. The arrays are (set, count)."""

    counts: pd.DataFrame
    expected: np.ndarray
    drawn: np.ndarray

    def sums(self, keys: list[str], chosen: pd.Series | None = None) -> pd.DataFrame:
        """By `keys`: the records, their 95% predictive interval, and the chance of a sum as far out on its side."""
        chosen = self.counts["observed"].notna() if chosen is None else chosen
        rows = self.counts[chosen]
        found = rows.groupby(keys)["observed"].sum().reset_index()
        drawn = pd.DataFrame(self.drawn[:, chosen].T, rows.index).groupby([rows[key] for key in keys]).sum().to_numpy()
        seen = found[["observed"]].to_numpy()
        lower, median, upper = np.quantile(drawn, [0.025, 0.5, 0.975], axis=1) if len(found) else np.empty((3, 0))
        tail = np.minimum((drawn >= seen).mean(axis=1), (drawn <= seen).mean(axis=1))
        return found.assign(lower=lower, median=median, upper=upper, tail=tail)

    def surprise(self, chosen: pd.Series) -> tuple[float, float, float]:
        """These records' sum, that which is expected, and the chance of one as far out on its side.

        The chance is that of a Poisson count with the replicates' own scatter about their expectation, and so can be
        far below one in `_SETS`. It errs on the high side, because the fit has already moved towards the records.
        """
        means, drawn = (sets[:, chosen].sum(axis=1, dtype=float) for sets in (self.expected, self.drawn))
        seen, mean = float(self.counts["observed"][chosen].sum()), float(means.mean())
        spread = np.clip((drawn - means).var() / mean, 0.3, 1) if mean > _FEW else 1.0
        above = special.gammainc(seen / spread, mean / spread) if seen else 1.0
        return seen, mean, float(min(above, special.gammaincc(seen / spread + 1, mean / spread)))

    def scatter(self, record: str) -> tuple[float, float]:
        """Freeman and Tukey's discrepancy: the records' over the replicates', and the chance of one as large."""
        own = (self.counts["record"] == record).to_numpy()
        root = np.sqrt(self.expected[:, own])
        real, drawn = (
            ((np.sqrt(counts) - root) ** 2).sum(axis=1)
            for counts in (self.counts["observed"].to_numpy(float)[own], self.drawn[:, own])
        )
        return float(real.mean() / drawn.mean()), float((drawn >= real).mean())


def each_draw(program: Program, draws: Draws, most: int | None = None) -> Iterator[tuple[Numbers, Rates]]:
    """Chain after chain; or at `most` so many, evenly spaced."""
    shape = draws.statistics["diverging"].shape
    total = shape[0] * shape[1]
    for i in np.arange(count := min(most or total, total)) * total // count:
        given = Numbers(program.inputs, draws.values, divmod(int(i), shape[1]))
        with np.errstate(divide="ignore"):  # a rate that its user has fixed at 0 or 1
            rates = hazards.rates(given)
        yield given, rates


def _counts(layout: Layout) -> pd.DataFrame:
    bands, radios = layout.bands, layout.radios
    steps, of_release = bands.followed, bands.releases.iloc[bands.followed["release"].to_numpy(int)]
    parts = [
        of_release[["region", "sex", "reward"]].assign(
            record=RECOVERY,
            year=steps["year"].to_numpy(),
            fate=steps["season"].to_numpy(),
            years_since=(steps["year"] - steps.groupby("release")["year"].transform("min")).to_numpy(),
            observed=steps["recovered"].to_numpy(),
        )
    ]
    for rows in (radios.periods, radios.days):
        for fate in ("harvested", "died_other"):
            parts.append(rows.assign(record=TELEMETRY, fate=fate, years_since=0, observed=rows[fate]))
    kept = [part[[*_KEYS, "observed"]] for part in parts if len(part)]
    return pd.concat(kept, ignore_index=True).astype({"year": int, "years_since": int, "observed": float})


def replicate(layout: Layout, program: Program, draws: Draws, seed: int) -> Replicates:
    bands, rng, expected, drawn = layout.bands, np.random.default_rng([seed, 1]), [], []
    followed, release = bands.followed.index.to_numpy(int), bands.followed["release"].to_numpy(int)
    place = followed - program.inputs["band_first"][followed]
    released, at_risk = bands.releases["released"].to_numpy(int), layout.radios.periods["at_risk"].to_numpy(int)
    chances = np.zeros((released.size, place.max(initial=0) + 2))
    for given, rates in each_draw(program, draws, _SETS):
        chance, chances[:, -1] = equations.recoveries(given, rates)
        chances[release, place] = chance[followed]
        fates, deaths = np.stack(equations.fates(given, rates), 1), np.concatenate(equations.deaths(given, rates))
        means = (released[:, None] * chances)[release, place], (at_risk[:, None] * fates)[:, :2].T.ravel(), deaths
        expected.append(np.concatenate(means, dtype=np.float32))
        recovered = rng.multinomial(released, chances / chances.sum(axis=1, keepdims=True))[release, place]
        sets = recovered, rng.multinomial(at_risk, fates)[:, :2].T.ravel(), rng.poisson(deaths)
        drawn.append(np.concatenate(sets, dtype=np.float32))
    return Replicates(_counts(layout), np.array(expected), np.array(drawn))
