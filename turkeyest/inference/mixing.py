"""Effective sample sizes and R-hat, after Vehtari et al. (2021), of many quantities at once.

The figures are those of ArviZ, which takes one quantity at a time. Arrays here are (quantity, chain, draw).
"""

import functools
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from turkeyest.native.cache import inner, kernel

_TAILS = (0.05, 0.95)
_AT_ONCE = 50_000  # values, which stay in the processor's cache
_LAGS_ONE_BY_ONE = 40  # beyond which a Fourier transform is cheaper


def _split(chains: np.ndarray) -> np.ndarray:
    half = chains.shape[-1] // 2
    return np.concatenate([chains[..., :half], chains[..., -half:]], axis=1)


@functools.lru_cache(maxsize=4)
def _scores(count: int) -> np.ndarray:
    """The normal score of each whole and half rank."""
    return np.asarray(ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4)))


@inner
def _score(ordered: np.ndarray, order: np.ndarray, scores: np.ndarray, found: np.ndarray) -> None:
    """Equal values share their mean rank."""
    first = 0
    for i in range(1, ordered.size + 1):
        if i == ordered.size or ordered[i] != ordered[first]:
            for j in range(first, i):
                found[order[j]] = scores[first + i - 1]
            first = i


@kernel
def _score_rows(rows: np.ndarray, orders: np.ndarray, scores: np.ndarray, found: np.ndarray) -> None:
    """A row has an even length. Its distances from the median are put in order by walking outwards from there."""
    count = rows.shape[1]
    ordered, distances, outwards = np.empty(count), np.empty(count), np.empty(count, np.int64)
    for r in range(len(rows)):
        for i in range(count):
            ordered[i] = rows[r, orders[r, i]]
        _score(ordered, orders[r], scores, found[0, r])
        below, above = count // 2 - 1, count // 2
        middle = (ordered[below] + ordered[above]) / 2
        for i in range(count):
            down = above == count or (below >= 0 and middle - ordered[below] < ordered[above] - middle)
            at = below if down else above
            distances[i], outwards[i] = abs(ordered[at] - middle), orders[r, at]
            below, above = below - down, above + 1 - down
        _score(distances, outwards, scores, found[1, r])


def _ranked(halves: np.ndarray) -> np.ndarray:
    """The normal scores of the ranks of the values, and of their distances from the median."""
    rows = halves.reshape(len(halves), -1)
    _score_rows(rows, np.argsort(rows), _scores(rows.shape[1]), found := np.empty((2, *rows.shape)))
    return found.reshape(2, *halves.shape)


def _r_hat(chains: np.ndarray) -> np.ndarray:
    within = chains.var(axis=-1, ddof=1).mean(axis=-1)
    return np.asarray(np.sqrt(chains.mean(axis=-1).var(axis=-1, ddof=1) / within + 1 - 1 / chains.shape[-1]))


def _ess(chains: np.ndarray) -> np.ndarray:
    """Geyer's initial monotone sequence. A quantity drops out at its first pair of lags whose sum is not positive."""
    length, size, means = chains.shape[-1], chains[0].size, chains.mean(axis=-1)
    centred = chains - means[..., None]
    spread = np.einsum("qcd,qcd->q", centred, centred) / size
    within, overall = spread * length / (length - 1), spread + means.var(axis=-1, ddof=1)
    time, least, left = np.where(overall > 0, -1.0, 1.0), np.full(len(chains), np.inf), np.flatnonzero(overall > 0)
    centred, all_lags = centred[left], None

    def correlation(lag: int) -> np.ndarray:
        if all_lags is None:
            product = np.einsum("qcd,qcd->q", centred[..., lag:], centred[..., : length - lag])
        else:
            product = all_lags[left, lag]
        return np.asarray(1 - (lag > 0) * (within[left] - product / size) / overall[left])

    for lag in range(0, length, 2):
        if not left.size:
            break
        if lag == _LAGS_ONE_BY_ONE:
            all_lags, power = np.zeros((len(chains), length)), np.abs(np.fft.rfft(centred, 2 * length)) ** 2
            all_lags[left] = np.fft.irfft(power.sum(axis=1))[:, :length]
        pair = (even := correlation(lag)) + correlation(lag + 1)
        goes_on = (pair > 0) & (lag + 1 < length - 3)
        least[left] = np.minimum(least[left], pair)
        time[left] += np.where(goes_on, 2 * least[left], even * ((even > 0) | (pair >= 0)))
        if not goes_on.all():
            left, centred = left[goes_on], centred[goes_on] if all_lags is None else centred
    return np.asarray(size / np.maximum(time, 1 / np.log10(size)))


def _bulk(chains: np.ndarray) -> list[np.ndarray]:
    ranked, folded = _ranked(_split(chains))
    return [_ess(ranked), np.fmax(_r_hat(ranked), _r_hat(folded))]


def _tails(chains: np.ndarray) -> list[np.ndarray]:
    rows, halves = chains.reshape(len(chains), -1), _split(chains)
    ends = (np.partition(rows, rank)[:, rank] for rank in (int(tail * (rows.shape[1] - 1)) for tail in _TAILS))
    return [np.minimum(*(_ess(halves <= end[:, None, None]) for end in ends))]


def _each(draws: np.ndarray, figures: Callable[[np.ndarray], list[np.ndarray]], count: int) -> np.ndarray:
    flat = draws.reshape(*draws.shape[:2], -1)
    if len(flat) == 1:  # R-hat needs two chains, and the halves of one are the next best thing
        flat = flat[0, : flat.shape[1] // 2 * 2].reshape(2, flat.shape[1] // 2, -1)
    found, step = np.full((count, flat.shape[-1]), np.nan), max(_AT_ONCE // (len(flat) * flat.shape[1]), 1)
    for first in range(0, flat.shape[-1] * (flat.shape[1] >= 4), step):
        chains = np.ascontiguousarray(np.moveaxis(flat[..., first : first + step], -1, 0), float)
        with np.errstate(invalid="ignore", divide="ignore"):  # a chain that is stuck has no variance
            if (varies := np.flatnonzero(np.ptp(chains, axis=(1, 2)) > 0)).size:
                found[:, first + varies] = figures(chains[varies])
    return found.reshape(count, *draws.shape[2:])


def mixing(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bulk ESS and rank-normalised split R-hat of (chain, draw, ...). NaN where the draws never vary."""
    found = _each(draws, _bulk, 2)
    return found[0, ...], found[1, ...]


def tail_ess(draws: np.ndarray) -> np.ndarray:
    """The lesser ESS of the 5% and the 95% quantile, of (chain, draw, ...). NaN where the draws never vary."""
    return _each(draws, _tails, 1)[0, ...]
