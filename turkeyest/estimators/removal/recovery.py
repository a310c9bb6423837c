"""From each posterior draw back to what was summed out: true removals and abundance, drawn exactly."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from turkeyest.core.progress import counting
from turkeyest.core.workers import for_each
from turkeyest.estimators.removal import equations
from turkeyest.estimators.removal.design import Design
from turkeyest.inference.given import Numbers
from turkeyest.inference.sampling import Draws, Sampling
from turkeyest.likelihoods import counts, depletion, reports
from turkeyest.native.cache import kernel

_REPLICATES = 500


@dataclass(frozen=True)
class Recovered:
    abundance: np.ndarray  # (chain, draw, season)
    removals: np.ndarray  # (chain, draw, season)
    expected: np.ndarray  # (replicate, day): mean reports under evenly spaced draws
    replicates: np.ndarray  # (replicate, day): reports simulated from them
    chance: np.ndarray  # (day,): the median chance of removing an animal that is still there


class Expected(NamedTuple):
    abundance: np.ndarray  # by season: mu
    removals: np.ndarray  # by day: lam
    chance: np.ndarray  # by day: p
    reporting_rate: float
    day_variance: float  # squared day noise: c


def _expected(design: Design, draws: Draws, at: tuple[int, ...]) -> Expected:
    given = Numbers(design.program.inputs, draws.values, at)
    hunts = equations.hunts(given)
    days = hunts.linked_phi, hunts.effort, hunts.variance, given["first_day"], given["logit_link"]
    lam, _, chance = depletion.expected_removals(hunts.abundance, *days)
    return Expected(hunts.abundance, lam, chance, float(hunts.reporting_rate), float(hunts.day_variance.sum()))


@kernel
def draw_seasons(
    rng: np.random.Generator,
    mu: np.ndarray,
    lam: np.ndarray,
    reporting_rate: float,
    c: float,
    harvest: np.ndarray,
    scale: np.ndarray,
    first_day: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each season's abundance and true removals: `N = sum_j y_j + Poisson(mu prod_j (1 - p_j))`."""
    abundance, removals = np.empty(mu.size), np.zeros(mu.size)
    for season in range(mu.size):
        surviving = mu[season]
        for j in range(first_day[season], first_day[season + 1]):
            surviving -= lam[j]
            if np.isnan(harvest[j]):
                removals[season] += counts.draw_count(rng, lam[j], c)
            elif scale[j] > 0.0:
                removals[season] += counts.draw_removals(rng, lam[j], c, harvest[j] / scale[j], scale[j])
            else:
                removals[season] += harvest[j]
                if reporting_rate < 1.0:
                    luck = (1.0 + c * harvest[j]) / (1.0 + c * lam[j] * reporting_rate)
                    unreported = lam[j] * (1.0 - reporting_rate) * luck
                    removals[season] += counts.draw_count(rng, unreported, c / (1.0 + c * harvest[j]))
        abundance[season] = removals[season] + counts.draw_count(rng, max(surviving, 0.0), 0.0)
    return abundance, removals


def recover(design: Design, draws: Draws, sampling: Sampling) -> Recovered:
    scale = design.report_scale
    harvest, first_day = design.layout.days["harvest"].to_numpy(copy=True), design.program.inputs["first_day"]
    abundance, removals = np.empty((2, sampling.chains, sampling.draws, first_day.size - 1))
    every = max(sampling.chains * sampling.draws // _REPLICATES, 1)
    kept = np.empty((3, sampling.chains, -(-sampling.draws // every), harvest.size), np.float32)

    with counting("Recovering abundance", sampling.chains * sampling.draws, sampling.progress) as advance:

        def run(chain: int) -> None:
            rng = np.random.default_rng([sampling.seed, chain])
            for draw in range(sampling.draws):
                mu, lam, chance, rate, c = _expected(design, draws, (chain, draw))
                found = draw_seasons(rng, mu, lam, rate, c, harvest, scale, first_day)
                abundance[chain, draw], removals[chain, draw] = found
                if draw % every == 0:
                    kept[:, chain, draw // every] = lam * rate, reports.simulate(rng, lam * rate, c, scale), chance
                advance()

        for_each(run, range(sampling.chains), sampling.workers)
    expected, replicates, chances = kept.reshape(3, -1, harvest.size)
    return Recovered(abundance, removals, expected, replicates, np.median(chances, axis=0).astype(float))


def log_likelihoods(design: Design, draws: Draws) -> tuple[np.ndarray, float]:
    """Each report's log likelihood by (chain, draw), and the total at the posterior mean of the fitted values."""
    records = [design.program.inputs[name] for name in reports.Reports._fields]
    shape = draws.statistics["diverging"].shape
    pointwise = np.empty((*shape, records[0].size), np.float32)
    mean_report, mean_c = np.zeros(len(design.layout.days)), 0.0
    for chain, draw in np.ndindex(shape):
        _, lam, _, rate, c = _expected(design, draws, (chain, draw))
        pointwise[chain, draw] = reports.score(lam * rate, c, *records)[0]
        mean_report += lam * rate / np.prod(shape)
        mean_c += c / np.prod(shape)
    return pointwise, float(reports.score(mean_report, mean_c, *records)[0].sum())
