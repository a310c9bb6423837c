"""Draw from a program's posterior with nutpie."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from turkeyest.core.errors import InputError, require_whole
from turkeyest.core.progress import announce, counting
from turkeyest.core.workers import worker_count
from turkeyest.inference.boosting import boost
from turkeyest.inference.chains import Chain, Store, run_all
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.coordinates import Coordinates, misfit, refined
from turkeyest.inference.diagnostics import BAD_ESS, BAD_R_HAT, GOOD_ESS, GOOD_R_HAT
from turkeyest.inference.laplace import approximate, approximate_at
from turkeyest.inference.mixing import mixing, tail_ess
from turkeyest.inference.program import Program
from turkeyest.inference.whitening import Whitening, to_model

# With thousands of latent values the steps are small anyway, and a run is too dear to start more carefully.
_FIRST_ACCEPT, _FIRST_ACCEPT_IF_LARGE, _LARGE = 0.9, 0.8, 1000
_NEXT_ACCEPT = {0.8: 0.95, 0.9: 0.97, 0.95: 0.99, 0.97: 0.995}
_SMALL = 100  # unknowns, with which a much longer run still takes seconds
_HOPELESS_SHARE_DIVERGENT = 0.2
_HOPELESS_R_HAT = 1.2
_ENOUGH_TO_JUDGE, _ENOUGH_TO_FAIL = 2000, 1000
_PAIRS = 100
_PILOT, _MOST_PILOTS, _EASY_STEPS = 100, 3, 20
_FAR_WORSE = 100
_MOST_STORED = 1_000_000_000
_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Sampling:
    """How long to sample. The draws depend on `seed`, and not on `cores`.

    Unless `target_accept` is set, a run with divergences is repeated with smaller steps, at most twice. One of 2,000
    draws or more that has not quite mixed is repeated three times as long and thinned; in a small model, up to nine.
    """

    draws: int = 1000
    chains: int = 4
    tune: int = 400
    seed: int = 1
    target_accept: float | None = None
    cores: int | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        require_whole("draws", self.draws, 10, 1_000_000)
        require_whole("chains", self.chains, 1, 64)
        require_whole("tune", self.tune, 20, 1_000_000)
        require_whole("seed", self.seed, 0, 2**63 - 1)
        worker_count(self.cores)
        if self.target_accept is not None and not 0.5 <= self.target_accept < 1:
            raise InputError(f"target_accept must be at least 0.5 and below 1, not {self.target_accept}.")

    @property
    def workers(self) -> int:
        return min(worker_count(self.cores), self.chains)


@dataclass(frozen=True)
class Draws:
    """Each parameter's draws as (chain, draw, element), their (bulk ESS, R-hat), and the sampler's own statistics."""

    values: dict[str, np.ndarray]
    mixing: dict[str, tuple[np.ndarray, np.ndarray]]
    statistics: xr.Dataset

    @cached_property
    def tail_ess(self) -> dict[str, np.ndarray]:
        return {name: tail_ess(self.values[name]) for name in self.mixing}


def _run(
    density: LogDensity, coordinates: Coordinates, settings: Sampling, accept: float, thin: int, stores: Sequence[Store]
) -> xr.Dataset:
    """Fill a store for each chain, and return the sampler's statistics."""
    force = boost(density.program.size, accept) if density.program.boosted else 1.0

    def start(chain: int) -> Chain:
        seed = int(np.random.SeedSequence([settings.seed, chain]).generate_state(1, np.uint64)[0])
        return Chain(density.for_sampler(*coordinates), stores[chain], settings.tune, thin, accept, seed, force)

    steps = settings.chains * (settings.tune + settings.draws * thin)
    with counting("Sampling", steps, settings.progress) as advance:
        found = run_all([partial(start, chain) for chain in range(settings.chains)], settings.workers, advance)
    kept: dict[str, Any] = {name: (("chain", "draw"), values[:, ::thin]) for name, values in found.items()}
    # A divergence among the draws that thinning drops still counts.
    kept["diverging"] = (
        ("chain", "draw"),
        found["diverging"].reshape(settings.chains, -1, thin).any(axis=-1),
    )
    return xr.Dataset(kept, attrs={"target_accept": accept, "thin": thin})


def _room(program: Program, settings: Sampling) -> tuple[list[Store], dict[str, np.ndarray]]:
    """A store for each chain, and the same memory as each parameter's (chain, draw, element)."""
    free: dict[str, np.ndarray] = {}

    def together(latent: bool, precision: Any) -> tuple[np.ndarray, np.ndarray]:
        own = {p.name: program.positions[p.name] for p in program.parameters if (p.spread is not None) == latent}
        at = np.concatenate([np.zeros(0, np.int64), *own.values()])
        values = np.empty((settings.chains, settings.draws, at.size), precision)
        free.update(zip(own, np.split(values, np.cumsum([part.size for part in own.values()]), axis=-1), strict=False))
        return at, values

    (exact_at, exact), (rough_at, rough) = together(False, np.float64), together(True, np.float32)
    return [Store(exact_at, one, rough_at, other) for one, other in zip(exact, rough, strict=True)], free


def _worst(draws: Draws) -> tuple[float, float]:
    """The smallest ESS, in the bulk or in the tails, and the largest R-hat."""
    ess, r_hat = (np.concatenate(column) for column in zip(*draws.mixing.values(), strict=True))
    tails = np.concatenate(list(draws.tail_ess.values()))
    return float(np.fmin.reduce(np.fmin(ess, tails))), float(np.fmax.reduce(r_hat))


def _needs_longer(program: Program, draws: Draws, derived: pd.DataFrame | None) -> bool:
    """A short run is meant to be rough, but a piloted model's curved posterior often leaves it of no use at all."""
    size = draws.statistics["diverging"].size
    if size < (_ENOUGH_TO_FAIL if program.piloted else _ENOUGH_TO_JUDGE):
        return False
    least_ess, most_r_hat = (GOOD_ESS, GOOD_R_HAT) if size >= _ENOUGH_TO_JUDGE else (BAD_ESS, BAD_R_HAT)
    ess, r_hat = _worst(draws)
    if derived is not None:
        ess, r_hat = min(ess, derived["ess"].min(), derived["ess_tail"].min()), max(r_hat, derived["r_hat"].max())
    return (ess < least_ess or r_hat > most_r_hat) and r_hat < _HOPELESS_R_HAT


def _piloted(program: Program, density: LogDensity, whitening: Whitening, settings: Sampling) -> Whitening:
    """The whitening at the mean of a short run. That is repeated while such a run needs many steps."""
    short, centre = Sampling(_PILOT, 1, _PILOT, settings.seed, cores=1, progress=False), np.empty(program.size)
    (stores, free), so_far = _room(program, short), misfit(density, whitening)
    for _ in range(_MOST_PILOTS):
        steps = _run(density, Coordinates(whitening), short, _FIRST_ACCEPT_IF_LARGE, 1, stores)["n_steps"]
        for name, positions in program.positions.items():
            centre[positions] = free[name].mean(axis=(0, 1))
        moved = approximate_at(program, density, centre.copy())
        if (its_own := misfit(density, moved)) > _FAR_WORSE * so_far:
            break  # the mean of a curved posterior can lie where it has no curvature
        whitening, so_far = moved, its_own
        if steps.mean() < _EASY_STEPS:
            break
    return whitening


def sample_and_derive(
    program: Program, settings: Sampling, derive: Callable[[Draws], tuple[_Found, pd.DataFrame | None]]
) -> tuple[Draws, _Found]:
    """`derive` is called after each run. It gives what is returned beside the draws, and the `mixing_table` of derived
    quantities that must mix too."""
    if settings.chains * settings.draws * program.size > _MOST_STORED:
        raise InputError(
            f"{settings.chains * settings.draws:,} draws of {program.size:,} unknowns are over the limit of "
            f"{_MOST_STORED:,} values. Ask for fewer draws."
        )
    density = LogDensity(program, settings.progress)
    stores, free = _room(program, settings)
    with threadpool_limits(1):  # threaded BLAS rounds differently on different machines, and fights the chains
        announce("Finding the posterior's centre and shape.", settings.progress)
        whitening = approximate(program, density)
        whitening = _piloted(program, density, whitening, settings) if program.piloted else whitening
        coordinates = refined(program, density, whitening, settings.seed)
        latent = sum(p.start.size for p in program.parameters if p.spread is not None)
        usual = _FIRST_ACCEPT_IF_LARGE if latent > _LARGE else _FIRST_ACCEPT
        accept, thin = settings.target_accept or program.first_accept or usual, 1
        most_thin = 9 if program.size <= _SMALL else 3
        while True:
            statistics = _run(density, coordinates, settings, accept, thin, stores)
            values = {p.name: p.constrain(free[p.name]) for p in program.parameters}
            mixed = {p.name: mixing(values[p.name]) for p in program.parameters if p.spread is None}
            draws, divergent = Draws(values, mixed, statistics), statistics["diverging"].values
            found, derived = derive(draws)
            if settings.target_accept or divergent.mean() > _HOPELESS_SHARE_DIVERGENT:
                break
            if divergent.any() and accept in _NEXT_ACCEPT:
                accept = _NEXT_ACCEPT[accept]
                announce(f"{divergent.sum()} draws diverged; sampling again with smaller steps.", settings.progress)
            elif thin < most_thin and _needs_longer(program, draws, derived):
                thin *= 3
                announce("The chains have not quite mixed; sampling again for longer.", settings.progress)
            else:
                break
    return draws, found


def sample(program: Program, settings: Sampling) -> Draws:
    return sample_and_derive(program, settings, lambda _: (None, None))[0]


def refit(program: Program, sampling: Sampling) -> tuple[Draws, str]:
    """A shorter run, and a note if it is doubtful."""
    draws = sample(program, replace(sampling, chains=2, draws=min(sampling.draws, 500), progress=False))
    (ess, r_hat), divergent = _worst(draws), int(draws.statistics["diverging"].sum())
    sound = r_hat <= BAD_R_HAT and ess >= BAD_ESS and not divergent
    return draws, "" if sound else f"doubtful refit: R-hat {r_hat:.2f}, ESS {ess:,.0f}, {divergent} divergences"


def approximated(program: Program, earlier: Draws, seed: int) -> Draws:
    """A few draws from the normal approximation alone, in mirrored pairs. The noises are held: those that the
    search for the centre cannot move, at their medians in `earlier` draws of much the same model."""
    parameters = [
        replace(p, start=np.median(earlier.values[p.name], axis=(0, 1))) if p.held and p.start.size else p
        for p in program.parameters
    ]
    program, rng = replace(program, parameters=parameters), np.random.default_rng(seed)
    with threadpool_limits(1):
        whitening = approximate(program, LogDensity(program))
        z = np.zeros((_PAIRS, program.size))
        z[:, whitening.member] = rng.standard_normal((_PAIRS, whitening.member.size))
        points = to_model(np.array([[*z, *-z]]), whitening)
    values = {p.name: p.constrain(points[..., program.positions[p.name]]) for p in parameters}
    return Draws(values, {}, xr.Dataset({"diverging": (("chain", "draw"), np.zeros(points.shape[:2], bool))}))
