"""From each posterior draw back to what was summed out: true removals and abundance, drawn exactly."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from turkeyest.core.progress import counting
from turkeyest.core.workers import for_each
from turkeyest.estimators.removal.design import Design
from turkeyest.inference.sampling import Draws, Sampling
from turkeyest.likelihoods import counts, depletion, reports
from turkeyest.native import sparse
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


class Expectations:
    """The model's deterministic part, for one draw at a time."""

    def __init__(self, design: Design, draws: Draws) -> None:
        self._data, self._values = design.program.arrays, draws.values
        self.reports = [self._data[name] for name in reports.Reports._fields]

    def _predictor(self, name: str, vector: list[np.ndarray]) -> np.ndarray:
        return sparse.times(np.concatenate(vector), *(self._data[f"{name}.{part}"] for part in sparse.PARTS))

    def at(self, chain: int, draw: int) -> Expected:
        data, value = self._data, {name: values[chain, draw] for name, values in self._values.items()}
        alpha, beta = (
            [value[f"{name}_{part}"] for part in ("intercept", "coefficient", "effect")]
            for name in ("density", "catchability")
        )
        mu = np.exp(self._predictor("density", [*alpha, np.log(value["expected_abundance"])])) * data["area"]
        linked_phi = self._predictor("catchability", beta) + data["catchability_offset"]
        effort = np.concatenate([data["known_effort"], value["blank_effort"], np.exp(value["log_true_effort"])])
        days = effort[data["effort_of_day"]], value["heterogeneity"] ** 2, data["first_day"], data["logit_link"]
        lam, _, chance = depletion.expected_removals(mu, linked_phi, *days)
        rate = float(data["known_reporting_rate"] * value["reporting_rate"].prod())
        return Expected(mu, lam, chance, rate, float((value["day_noise"] ** 2).sum()))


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


def _replicate(rng: np.random.Generator, mean: np.ndarray, c: float, scale: np.ndarray) -> np.ndarray:
    reported = rng.poisson(np.minimum(mean * (rng.gamma(1 / c, c, mean.size) if c else 1.0), 1e12))
    return scale * rng.poisson(reported / scale) if scale[0] else reported


def recover(design: Design, draws: Draws, sampling: Sampling) -> Recovered:
    model, scale = Expectations(design, draws), design.report_scale
    harvest, first_day = design.layout.days["harvest"].to_numpy(copy=True), design.program.arrays["first_day"]
    abundance, removals = np.empty((2, sampling.chains, sampling.draws, first_day.size - 1))
    every = max(sampling.chains * sampling.draws // _REPLICATES, 1)
    kept = np.empty((3, sampling.chains, -(-sampling.draws // every), harvest.size), np.float32)

    with counting("Recovering abundance", sampling.chains * sampling.draws, sampling.progress) as advance:

        def run(chain: int) -> None:
            rng = np.random.default_rng([sampling.seed, chain])
            for draw in range(sampling.draws):
                mu, lam, chance, rate, c = model.at(chain, draw)
                found = draw_seasons(rng, mu, lam, rate, c, harvest, scale, first_day)
                abundance[chain, draw], removals[chain, draw] = found
                if draw % every == 0:
                    kept[:, chain, draw // every] = lam * rate, _replicate(rng, lam * rate, c, scale), chance
                advance()

        for_each(run, range(sampling.chains), sampling.workers)
    expected, replicates, chances = kept.reshape(3, -1, harvest.size)
    return Recovered(abundance, removals, expected, replicates, np.median(chances, axis=0).astype(float))


def log_likelihoods(design: Design, draws: Draws) -> tuple[np.ndarray, float]:
    """Each report's log likelihood by (chain, draw), and the total at the posterior mean of the fitted values."""
    model, shape = Expectations(design, draws), draws.statistics["diverging"].shape
    pointwise = np.empty((*shape, model.reports[0].size), np.float32)
    mean_report, mean_c = np.zeros(len(design.layout.days)), 0.0
    for chain, draw in np.ndindex(shape):
        _, lam, _, rate, c = model.at(chain, draw)
        pointwise[chain, draw] = reports.score(lam * rate, c, *model.reports)[0]
        mean_report += lam * rate / np.prod(shape)
        mean_c += c / np.prod(shape)
    return pointwise, float(reports.score(mean_report, mean_c, *model.reports)[0].sum())
