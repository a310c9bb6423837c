"""From a program's PyMC model to a Numba function of a flat vector."""

from typing import Any

import pytensor
import pytensor.tensor as pt
from pytensor.graph import clone_replace, rewrite_graph

from turkeyest.inference.program import Program
from turkeyest.inference.symbols import build


def value_and_gradient(program: Program) -> Any:
    """A function of `(point, *program.arrays.values())` for other Numba code to call."""
    # The result is cached whole, so PyTensor's own cache would only add work. No C compiler is needed.
    with pytensor.config.change_flags(cxx="", numba__cache=False, mode="FAST_COMPILE"):
        model, symbols = build(program, keep_empty=True)
        values = [model.rvs_to_values[model[name]] for name in program.variables]
        logp = rewrite_graph(model.logp(), include=["local_remove_check_parameter", "canonicalize", "stabilize"])
        gradient = pt.concatenate(pt.grad(logp, values))

        inputs = {shared: shared.type() for shared in symbols.inputs.values()}
        point, edges = pt.dvector("point"), inputs[symbols["edges"]]
        slices = {value: point[edges[i] : edges[i + 1]] for i, value in enumerate(values)}
        outputs = clone_replace([logp, gradient], {**inputs, **slices})
        function = pytensor.function([point, *inputs.values()], outputs, mode="NUMBA", on_unused_input="ignore")
        return function.vm.jit_fn
