"""Common random numbers. Every stream is keyed by the seed and a name, so that nothing else can shift it."""

import functools
import hashlib
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from turkeyest.core.distributions import Distribution
from turkeyest.core.estimates import ALL
from turkeyest.populations.model import Input, Shock
from turkeyest.simulator.options import Draws

BLOCK = 1000  # draws that share a stream of yearly noise
BATCHES = 40  # draw i belongs to batch i % BATCHES, and no two batches share a posterior draw
_CACHE_BYTES, _MOST_KEPT_YEARS, _MOST_KEPT_DRAWS = 150_000_000, 100, 100_000


def _stream(seed: int, *key: Any) -> np.random.Generator:
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:16])])


@functools.lru_cache(maxsize=16)
def _order(group: str, size: int, is_sample: bool, has_chains: bool, seed: int, draws: int) -> np.ndarray:
    """Which of the values each future takes.

    Each batch keeps to its own stretch of a sample, so the batches differ as repeats of the whole analysis would, the
    sampling included. A fit's stretches follow its chains, whose neighbouring draws are alike.
    """
    rng = _stream(seed, "group", group)
    if not is_sample:
        return np.resize(rng.permutation(size), draws)
    stretches = np.array_split(np.arange(size) if has_chains else rng.permutation(size), BATCHES)
    batches = [np.resize(rng.permutation(part), -(-draws // BATCHES)) for part in stretches]
    return np.column_stack(batches).ravel()[:draws]


def _drawn(value: Distribution, name: str, lower: float, upper: float, seed: int, draws: int) -> np.ndarray:
    low, high = value.cdf([lower, upper])
    return np.clip(value.quantile(_stream(seed, "input", name).uniform(low, high, draws)), lower, upper)


_kept_drawn = functools.lru_cache(maxsize=64)(_drawn)


def sample(value: float | Distribution | Draws, name: str, spec: Input, seed: int, draws: int) -> np.ndarray:
    """One value, or one for each draw. A distribution is truncated to the input's bounds."""
    if isinstance(value, Distribution):
        draw = _kept_drawn if draws <= _MOST_KEPT_DRAWS else _drawn
        return draw(value, name, spec.lower, spec.upper, seed, draws).copy()
    if isinstance(value, Draws):
        return value.values[_order(value.group, value.values.size, value.is_sample, bool(value.fit), seed, draws)]
    return np.full(1, float(value))


def _normals(seed: int, name: str, block: int, years: int) -> np.ndarray:
    values = _stream(seed, "shock", name, block).standard_normal((years, BLOCK))
    values.flags.writeable = False
    return values


_kept_normals = functools.lru_cache(maxsize=32)(_normals)


def standard_normals(seed: int, name: str, block: int, years: int) -> np.ndarray:
    """(year, draw) for the draws from `block * BLOCK` on."""
    return (_kept_normals if years <= _MOST_KEPT_YEARS else _normals)(seed, name, block, years)


@functools.lru_cache(maxsize=32)
def _kept_lognormals(seed: int, name: str, block: int, years: int, sd: float) -> np.ndarray:
    """A search makes many runs on the same noise."""
    values = np.exp(sd * standard_normals(seed, name, block, years))
    values.flags.writeable = False
    return values


class Noise:
    """A run's shocks, each as (year, scenario or 1, draw or 1). They are remembered while memory allows."""

    def __init__(self, seed: int, years: int, silent: bool, repeats: int = 1) -> None:
        """With `repeats`, that many scenarios each have noise of their own."""
        self._seed, self._years, self._silent, self._repeats = seed, years, silent, repeats
        self._kept: dict[Any, np.ndarray] = {}
        self._lock, self._bytes = threading.Lock(), 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Noise, (self._seed, self._years, self._silent, self._repeats)  # a worker makes its own

    def _following(self, name: str, block: int, width: int, sd: Any, rho: np.ndarray, last: np.ndarray) -> np.ndarray:
        """Of a shock whose logarithm was `last` in the year before the first. That fades even in a silent run."""
        z = standard_normals(self._seed, name, block, self._years * self._repeats)
        new = z.reshape(self._years, self._repeats, BLOCK)[..., :width] * sd * (not self._silent)
        logs = [np.where(np.isnan(last), new[0], rho * last + np.sqrt(1 - rho**2) * new[0])]
        for own in new[1:]:
            logs.append(rho * logs[-1] + np.sqrt(1 - rho**2) * own)
        return np.exp(logs)

    def _make(
        self, name: str, block: int, width: int, sd: np.ndarray | None, rho: np.ndarray, last: np.ndarray | None
    ) -> np.ndarray:
        if last is not None and not np.isnan(last).all():
            return self._following(name, block, width, sd, rho, last)
        if self._silent or (sd is not None and not sd.any()):
            return np.full((self._years, 1, 1), 0.0 if sd is None else 1.0)
        is_plain = not rho.any() and self._repeats == 1 and self._years <= _MOST_KEPT_YEARS
        if sd is not None and sd.size == 1 and is_plain:
            return _kept_lognormals(self._seed, name, block, self._years, sd.item())[:, None, :width]
        z = standard_normals(self._seed, name, block, self._years * self._repeats)
        z = z.reshape(self._years, self._repeats, BLOCK)[..., :width]
        if rho.any():
            first, z = z[0], z * np.sqrt(1 - rho**2)
            z[0] = first
            for year in range(1, self._years):
                z[year] += rho * z[year - 1]
        return np.ascontiguousarray(z) if sd is None else np.exp(logs := sd * z, out=logs)

    def shocks(
        self,
        shocks: Mapping[str, Shock],
        inputs: Mapping[str, np.ndarray],
        block: int,
        width: int,
        region: str | None = None,
    ) -> dict[str, np.ndarray]:
        made, place = {}, None if region == ALL else region
        for name, shock in shocks.items():
            stream = (shock.like or name) + f" in {place}" * bool(shock.local and place)
            sd = inputs[shock.sd] if shock.sd else None
            rho = inputs[shock.autocorrelation] if shock.autocorrelation else np.zeros((1, 1))
            last = inputs[shock.after] if shock.after else None
            key = (
                stream,
                block,
                width,
                *(None if a is None else (a.shape, a.tobytes()) for a in (sd, rho, last)),
            )
            if (values := self._kept.get(key)) is None:
                values = self._make(stream, block, width, sd, rho, last)
                with self._lock:
                    self._bytes += values.nbytes * (key not in self._kept)  # another thread may have made it too
                    values = self._kept.setdefault(key, values)
                    while self._bytes > _CACHE_BYTES:
                        self._bytes -= self._kept.pop(next(iter(self._kept))).nbytes
            made[name] = values
        return made
