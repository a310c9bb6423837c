"""Run nutpie's chains on compiled stages, with no Python between one gradient or draw and the next."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numba import types

from turkeyest.inference.libraries import import_nutpie
from turkeyest.native.stages import Compiled, Stage, around, run

_NUMBERS = types.CPointer(types.float64)
_NOT_FINITE = 4  # to nutpie, a divergence
_FIRST_PAUSE, _LONGEST_PAUSE = 0.002, 0.05
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


class Store(NamedTuple):
    """Where a chain's points go. nutpie would hold every warm-up draw of every latent value, several times over."""

    exact_at: np.ndarray  # the positions in the point of the columns of `exact`
    exact: np.ndarray  # (draw, column)
    rough_at: np.ndarray
    rough: np.ndarray  # the same in single precision, for the many latent values


def _density(size: int, point: Any, gradient: Any, value: Any, d: Any) -> int:
    for i in range(size):
        d.inner_point[i] = point[i]
    value[0] = total = run(d.inner, 1)
    wrong, boost = 0, d.boost if 4 * d.done[0] >= d.tune else 1.0  # which would hinder the way down from the start
    for i in range(size):
        gradient[i] = boost * d.inner_gradient[i]
        wrong += not abs(gradient[i]) < math.inf
    return _NOT_FINITE if wrong or not abs(total) < math.inf else 0


def _record(size: int, _: int, point: Any, out: Any, d: Any) -> int:
    draw, out[0] = d.done[0] - d.tune, 0.0
    d.done[0] += 1
    if draw >= 0 and draw % d.thin == 0 and draw // d.thin < len(d.exact):
        for i in range(size):
            d.inner_point[i] = point[i]
        run(d.inner, 0)
        for i in range(d.exact_at.size):
            d.exact[draw // d.thin, i] = d.model_point[d.exact_at[i]]
        for i in range(d.rough_at.size):
            d.rough[draw // d.thin, i] = d.model_point[d.rough_at[i]]
    return 0


_DENSITY = Compiled(_density, before=(types.int64, _NUMBERS, _NUMBERS, _NUMBERS))
_RECORD = Compiled(_record, before=(types.int64, types.int64, _NUMBERS, _NUMBERS))


class Chain:
    """It starts at once, on a thread of nutpie's. For the `boost`, see `boosting`."""

    def __init__(
        self, density: Stage, store: Store, tune: int, thin: int, accept: float, seed: int, boost: float = 1.0
    ) -> None:
        nutpie = import_nutpie()
        kind = nutpie.compile_pymc.CompiledPyMCModel
        size, self._tune, self._length = density["point"].size, tune, len(store.exact) * thin
        self.done = np.zeros(1, np.int64)
        fields = around(density) | store._asdict() | {"model_point": density["model_point"], "done": self.done}
        logp, record = (compiled(**fields, tune=tune, thin=thin, boost=boost) for compiled in (_DENSITY, _RECORD))
        # This is nutpie's class for any pair of C functions. Its other fields differ between versions, and are unused.
        known = {
            "compiled_logp_func": SimpleNamespace(address=logp.function),
            "compiled_expand_func": SimpleNamespace(address=record.function),
            "user_data": logp.table,
            "shared_data": {"kept alive": (logp, record)},
            "initial_point_func": lambda own_seed: np.random.default_rng(own_seed).uniform(-2, 2, size),
            "n_expanded": 1,
            "shape_info": (["unused"], None, [(1,)]),
            "_n_dim": size,
            "_shapes": {"unused": (1,)},
            "_coords": {},
            "dims": {},
        }
        model = kind(**{field.name: known.get(field.name) for field in dataclasses.fields(kind)})
        self.sampler = nutpie.sample(
            model,
            draws=self._length,
            tune=tune,
            chains=1,
            cores=1,
            seed=seed,
            target_accept=accept,
            progress_bar=False,
            blocking=False,
            return_raw_trace=True,
        )

    def statistics(self, seconds: float) -> dict[str, np.ndarray]:
        """Of each draw after the warm-up, thinned or not. A `TimeoutError` says that it is still running."""
        (table,) = self.sampler.wait(timeout=seconds).get_arrow_trace()[1]
        if not self.done[0] == table.num_rows == self._tune + self._length:
            raise RuntimeError(f"nutpie gave {self.done[0]} draws where {self._tune + self._length} were asked for.")
        return {new: np.array(table[old].to_numpy())[self._tune :] for old, new in _STATISTICS.items()}


def run_all(
    starters: Sequence[Callable[[], Chain]], workers: int, advance: Callable[[], None]
) -> dict[str, np.ndarray]:
    """The sampler's statistics by (chain, draw). `advance` is called once a draw. Ctrl-C stops every chain."""
    chains: list[Chain] = []
    found: dict[int, dict[str, np.ndarray]] = {}
    shown, began = 0, time.monotonic()
    try:
        while len(found) < len(starters):
            while len(chains) < min(len(found) + workers, len(starters)):
                chains.append(starters[len(chains)]())
            pause = min(_FIRST_PAUSE + (time.monotonic() - began) / 200, _LONGEST_PAUSE) / workers
            for i in [i for i in range(len(chains)) if i not in found]:
                with contextlib.suppress(TimeoutError):
                    found[i] = chains[i].statistics(pause)
            for _ in range(shown, shown := sum(chain.done[0] for chain in chains)):
                advance()
    finally:
        for chain in (chain for i, chain in enumerate(chains) if i not in found):
            with contextlib.suppress(RuntimeError, ValueError):  # where it has already ended in an error
                chain.sampler.cancel()
    return {name: np.array([found[i][name] for i in range(len(starters))]) for name in _STATISTICS.values()}
