"""A program's log density as machine code that is compiled once, and then loaded without PyMC.

A model that is not written `by_hand` gets a small module in the cache folder for each structure, whose cached machine
code contains the whole PyTensor graph. Where that is missing or unreadable, the name `density` is undefined and Numba
says so, which is the signal to build the graph.
"""

import contextlib
import threading

import numba
import numpy as np

from turkeyest.core.progress import announce
from turkeyest.inference import by_hand
from turkeyest.inference.bending import Bend, bent
from turkeyest.inference.libraries import prepare_pymc
from turkeyest.inference.program import Program
from turkeyest.inference.stretching import Stretch, stretched
from turkeyest.inference.whitening import Whitening, whitened
from turkeyest.native.cache import generated_module, one_process_at_a_time
from turkeyest.native.stages import Stage, on_compiling

_SOURCE = """\
import math

from turkeyest.native.stages import Compiled


def evaluate(d, whole):
    d.gradient[0] = math.nan  # which stays if the graph raises an error
    value, gradient = density(d.point, {arrays})
    for i in range(gradient.size):
        d.gradient[i] = gradient[i]
    return value.item()


stage = Compiled(evaluate, allocates=True)
"""
_COMPILING = "Compiling the model. This happens once; later fits reuse it."
_LOCK = threading.Lock()


def _of_graph(program: Program, progress: bool) -> Stage:
    arrays = {f"array_{i}": array for i, array in enumerate(program.arrays.values())}
    fields = {"point": np.zeros(program.size), "gradient": np.zeros(program.size), **arrays}
    module = generated_module(_SOURCE.format(arrays=", ".join(f"d.{name}" for name in arrays)), program.structure)
    with _LOCK, one_process_at_a_time(module.__name__):
        with contextlib.suppress(numba.TypingError):
            return Stage(module.stage, fields)
        announce(_COMPILING, progress)
        prepare_pymc()
        from turkeyest.inference.graph import value_and_gradient

        module.density = value_and_gradient(program)
        return Stage(module.stage, fields)


class LogDensity(threading.local):
    """The program's log posterior density and its gradient, on its data. Each thread gets working arrays of its own."""

    def __init__(self, program: Program, progress: bool = False) -> None:
        self.program = program
        if program.by_hand:
            with on_compiling(lambda: announce(_COMPILING, progress)):
                self._own = by_hand.log_density(program)
        else:
            self._own = _of_graph(program, progress)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """At a point on PyMC's unconstrained scale."""
        return self._own(point)

    def for_sampler(self, whitening: Whitening, bend: Bend | None = None, stretch: Stretch | None = None) -> Stage:
        """On the sampler's scale, for a thread of its own. Its field `model_point` follows its point."""
        stage = whitened(whitening, LogDensity(self.program)._own)
        stage = bent(bend, stage) if bend else stage
        return stretched(stretch, stage) if stretch else stage
