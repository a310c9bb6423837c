"""From each posterior draw back to what was summed out: true removals and abundance, drawn exactly."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from turkeyest.core.estimates import interval
from turkeyest.core.progress import counting
from turkeyest.core.workers import for_each
from turkeyest.estimators.removal.design import Design
from turkeyest.estimators.removal.fast import fast_model
from turkeyest.inference.by_hand import Unknowns
from turkeyest.inference.sampling import Draws, Sampling
from turkeyest.likelihoods import reports
from turkeyest.likelihoods.removals import draw_count, true_removals
from turkeyest.native.cache import kernel

_REPLICATES, _FOR_CHANCE, _DAYS_AT_ONCE = 500, 50, 1000


@dataclass(frozen=True)
class Recovered:
    abundance: np.ndarray  # (chain, draw, season)
    removals: np.ndarray  # (chain, draw, season)
    replicates: np.ndarray  # (replicate, day): reports simulated under evenly spaced draws
    expected: Callable[[int], np.ndarray]  # by day: the mean of a replicate, which is cheaper to find than to keep
    chance: np.ndarray  # (day,): the median chance of removing an animal that is still there

    @cached_property
    def daily(self) -> np.ndarray:
        """(lower, median or upper; day): the 95% predictive interval of each report."""
        parts = np.array_split(self.replicates, -(-self.replicates.shape[1] // _DAYS_AT_ONCE), axis=1)
        return np.concatenate([interval(np.ascontiguousarray(part.T)) for part in parts], axis=1)


class _Expected(NamedTuple):
    abundance: np.ndarray  # by season: mu
    removals: np.ndarray  # by day: lam
    chance: np.ndarray  # by day: p
    reporting_rate: float
    day_variance: float  # squared day noise: c


def _expecting(design: Design, values: Mapping[str, np.ndarray]) -> Callable[[int, int], _Expected]:
    """For one thread: a function of the chain and the draw. Each call overwrites the arrays of the last."""
    unknowns = Unknowns(design.program)
    model, names = fast_model(design.program, unknowns), [p.name for p in design.program.parameters if p.start.size]
    own = unknowns.fields(*names)

    def expected(chain: int, draw: int) -> _Expected:
        for name in names:
            own[name][:] = values[name][chain, draw]
        model.run(whole=False)
        return _Expected(model["mu"], model["expected"], model["chance"], model["rate"][0], model["c"][0])

    return expected


@kernel
def draw_seasons(
    rng: np.random.Generator,
    mu: np.ndarray,
    lam: np.ndarray,
    reporting_rate: float,
    c: float,
    known: np.ndarray,
    first_day: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each season's abundance and true removals: `N = sum_j y_j + Poisson(mu prod_j (1 - p_j))`.

    `known` has each day's removals, or that share of them which is reported, or NaN."""
    abundance, removals = np.empty(mu.size), np.empty(mu.size)
    for season in range(mu.size):
        surviving, taken = mu[season], 0.0
        for j in range(np.uint64(first_day[season]), np.uint64(first_day[season + 1])):
            surviving -= lam[j]
            taken += draw_count(rng, lam[j], c) if np.isnan(known[j]) else known[j]
            if reporting_rate < 1.0 and not np.isnan(known[j]):
                luck = (1.0 + c * known[j]) / (1.0 + c * lam[j] * reporting_rate)
                taken += draw_count(rng, lam[j] * (1.0 - reporting_rate) * luck, c / (1.0 + c * known[j]))
        abundance[season], removals[season] = taken + draw_count(rng, max(surviving, 0.0), 0.0), taken
    return abundance, removals


def recover(design: Design, draws: Draws, sampling: Sampling) -> Recovered:
    """The true efforts are taken out of `draws`: no fit keeps them, and they can outweigh all the rest."""
    scale = np.array(design.report_scale, float)
    harvest, first_day = design.layout.days["harvest"].to_numpy(float, copy=True), design.program.inputs["first_day"]
    abundance, removals = np.empty((2, sampling.chains, sampling.draws, first_day.size - 1))
    with counting("Recovering abundance", sampling.chains * sampling.draws, sampling.progress) as advance:

        def run(chain: int) -> None:
            rng, expected = np.random.default_rng([sampling.seed, chain]), _expecting(design, draws.values)
            for draw in range(sampling.draws):
                mu, lam, _, rate, c = expected(chain, draw)
                known = true_removals(rng, lam, c, harvest, scale) if scale[0] else harvest
                abundance[chain, draw], removals[chain, draw] = draw_seasons(rng, mu, lam, rate, c, known, first_day)
                advance()

        for_each(run, range(sampling.chains), sampling.workers)
    every = max(sampling.chains * sampling.draws // _REPLICATES, 1)
    spaced = {name: values[:, ::every].copy() for name, values in draws.values.items()}
    draws.values["log_true_effort"] = np.empty((sampling.chains, sampling.draws, 0))
    each, expected = -(-sampling.draws // every), _expecting(design, spaced)
    replicates = np.empty((sampling.chains * each, harvest.size), np.float32)

    def replicate(chain: int) -> None:
        rng, own = np.random.default_rng([sampling.seed, chain, 1]), _expecting(design, spaced)
        for draw in range(each):
            _, lam, _, rate, c = own(chain, draw)
            replicates[chain * each + draw] = reports.simulate(rng, lam * rate, c, scale)

    for_each(replicate, range(sampling.chains), sampling.workers)

    def of(replicate: int) -> _Expected:
        return expected(*divmod(replicate, each))

    def mean_reports(replicate: int) -> np.ndarray:
        return (one := of(replicate)).removals * one.reporting_rate

    chances = [of(i).chance.copy() for i in range(0, len(replicates), max(len(replicates) // _FOR_CHANCE, 1))]
    return Recovered(abundance, removals, replicates, mean_reports, np.median(chances, axis=0))


def log_likelihoods(design: Design, draws: Draws) -> tuple[np.ndarray, float]:
    """Each report's log likelihood by (chain, draw), and the total at the posterior mean of the fitted values."""
    records = [design.program.inputs[name] for name in reports.Reports._fields]
    shape, expected = draws.statistics["diverging"].shape, _expecting(design, draws.values)
    pointwise = np.empty((*shape, records[0].size), np.float32)
    mean_report, mean_c = np.zeros(len(design.layout.days)), 0.0
    for chain, draw in np.ndindex(shape):
        _, lam, _, rate, c = expected(chain, draw)
        pointwise[chain, draw] = reports.score(lam * rate, c, *records)[0]
        mean_report += lam * rate / np.prod(shape)
        mean_c += c / np.prod(shape)
    return pointwise, float(reports.score(mean_report, mean_c, *records)[0].sum())
