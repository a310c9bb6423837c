"""A program's log density as machine code that is compiled once, and then loaded without PyMC.

Each model structure gets a small module in the cache folder, whose cached machine code contains the whole
PyTensor graph. Where that is missing or unreadable, the name
`density` is undefined and Numba says so, which is the signal to build the graph.
"""

import contextlib
import threading
from typing import Any

import numba
import numpy as np

from turkeyest.core.progress import announce
from turkeyest.inference.bending import Bend
from turkeyest.inference.curvature import Density
from turkeyest.inference.libraries import prepare_pymc
from turkeyest.inference.program import Program
from turkeyest.inference.whitening import Whitening
from turkeyest.native.cache import generated_module, kernel, one_process_at_a_time

_SOURCE = """\
from turkeyest.inference.bending import from_whitening, to_whitening
from turkeyest.inference.whitening import to_model, to_sampler
from turkeyest.native.cache import kernel


@kernel
def evaluate(z, bend, whitening, arrays):
    straight = to_whitening(z, *bend)
    point, state = to_model(straight, *whitening)
    value, gradient = density(point, *arrays)
    jacobian, by_straight = to_sampler(gradient, straight, state, *whitening)
    return value.item() + jacobian, from_whitening(by_straight, z, *bend)
"""
_LOCK = threading.Lock()


class LogDensity:
    """The program's log posterior density and its gradient, on its data."""

    def __init__(self, program: Program, progress: bool = False) -> None:
        self._arrays = tuple(program.arrays.values())
        # Plain tuples, as Numba is slow to find the type of a named one.
        self._unbent, self._unwhitened = tuple(Bend.none(program.size)), tuple(Whitening.identity(program.size))
        with _LOCK:
            module = generated_module(_SOURCE, program.structure)
            self._evaluate = module.evaluate
            if not module.evaluate.signatures:
                with one_process_at_a_time(module):
                    self._load_or_compile(module, program, progress)

    def _load_or_compile(self, module: Any, program: Program, progress: bool) -> None:
        with contextlib.suppress(numba.TypingError):
            self(program.start())
            return
        announce("Compiling the model. This happens once; later fits reuse it.", progress)
        prepare_pymc()
        from turkeyest.inference.graph import value_and_gradient

        module.density = value_and_gradient(program)
        # A new dispatcher, because the old one remembers that it failed.
        module.evaluate = self._evaluate = kernel(module.evaluate.py_func)
        self(program.start())

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """At a point on PyMC's unconstrained scale."""
        return self._evaluate(point, self._unbent, self._unwhitened, self._arrays)

    def for_sampler(self, whitening: Whitening, bend: Bend | None = None) -> Density:
        """On the sampler's scale. Numba does not look at the types, so it takes only a plain vector of floats."""
        fixed = tuple(bend or self._unbent), tuple(whitening), self._arrays
        direct = self._evaluate.compile(tuple(map(numba.typeof, (whitening.centre, *fixed))))
        return lambda z: direct(z, *fixed)
