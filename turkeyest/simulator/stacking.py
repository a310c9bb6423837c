"""Alternatives side by side in one run. With a few hundred draws each, NumPy would spend its time starting."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from turkeyest.populations.equations import EQUATIONS
from turkeyest.simulator.projection import Projection

_MOST_LANES = 12_000  # so that a year's arrays stay in the processor's cache
_MOST_COMPILED = 48_000  # where no such arrays are made, and the alternatives share what they can


def _is_elementwise(run: Projection) -> bool:
    """A user's function may look across the draws, and must then see those of one alternative."""
    step = getattr(run.model.step, "func", run.model.step)
    ours = str(getattr(step, "__module__", "")).startswith("turkeyest.")
    return ours and run.rule.function in EQUATIONS and run.utility.function in EQUATIONS and run.menu is None


def _joined(runs: Sequence[Projection]) -> Projection:
    inputs = dict(runs[0].inputs)
    for name, first in inputs.items():
        each = [run.inputs[name] for run in runs]
        if any(own is not first and (own.shape, own.tobytes()) != (first.shape, first.tobytes()) for own in each):
            inputs[name] = np.concatenate(np.broadcast_arrays(*each))
    return replace(runs[0], inputs=inputs, shape=(len(runs), runs[0].shape[1]))


def stacked(runs: Sequence[Projection], compiles: bool = False) -> Iterator[tuple[list[int], Projection]]:
    """Runs, each with the positions of those that it stands for. Where it has several, they are its scenarios."""
    alike: dict[object, list[int]] = {}
    for at, run in enumerate(runs):
        key = run.rule.function, frozenset(run.inputs), *map(id, run.shocks.values())
        joins = run.shape[0] == 1 and run.shape[1] > 1 and _is_elementwise(run)
        alike.setdefault(key if joins else at, []).append(at)
    for every in alike.values():
        most = max((_MOST_COMPILED if compiles else _MOST_LANES) // runs[every[0]].shape[1], 1)
        for first in range(0, len(every), most):
            some = every[first : first + most]
            yield some, _joined([runs[i] for i in some]) if some[1:] else runs[some[0]]
