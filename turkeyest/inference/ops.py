"""Numba kernels as PyTensor operations."""

# Part of a compiled model.

from collections.abc import Callable, Sequence
from typing import Any

import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import numba_funcify

from turkeyest.native import loops, sparse

Pullback = Callable[[Sequence[Any], Sequence[Any], Any], Sequence[Any]]


class KernelOp(Op):
    """A kernel from arrays to `outputs` new vectors of floats, of which only the first has a gradient.

    `pullback(inputs, outputs, gradient by the first output)` gives the gradients by the first `variables` inputs.
    """

    __props__ = ("name",)

    def __init__(
        self,
        kernel: Callable[..., Any],
        outputs: int = 1,
        variables: int = 0,
        pullback: Pullback | None = None,
    ) -> None:
        self.name = f"{kernel.__module__}.{kernel.__name__}"
        self.kernel, self._outputs, self._variables, self._pullback = kernel, outputs, variables, pullback

    def make_node(self, *inputs: Any) -> Any:
        return Apply(self, [pt.as_tensor(value) for value in inputs], [pt.dvector() for _ in range(self._outputs)])

    def perform(self, node: Any, inputs: Sequence[Any], storage: Any) -> None:
        results = self.kernel(*inputs)
        for cell, result in zip(storage, results if self._outputs > 1 else [results], strict=True):
            cell[0] = result

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[i < self._variables and j == 0 for j in range(self._outputs)] for i in range(len(node.inputs))]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], gradients: Sequence[Any]) -> list[Any]:
        if self._pullback is None:
            raise NotImplementedError(f"{self.name} has no gradient.")
        rest = [DisconnectedType()() for _ in inputs[self._variables :]]
        return [*self._pullback(inputs, outputs, gradients[0]), *rest]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@numba_funcify.register(KernelOp)
def _compile_kernel_op(op: KernelOp, **_: Any) -> Any:
    return op.kernel


def fused_density(kernel: Callable[..., Any], variables: int) -> Callable[..., Any]:
    """A log density from a kernel that returns it, as a vector of one, with its gradients by the first inputs."""
    op = KernelOp(kernel, 1 + variables, variables, lambda _, outputs, by: [by[0] * g for g in outputs[1:]])
    return lambda *inputs: op(*inputs)[0][0]


vector_exp = KernelOp(loops.exp, 1, 1, lambda _, outputs, by: [by * outputs[0]])
of_effects = fused_density(loops.of_effects, 2)
_times_transposed = KernelOp(sparse.times_transposed)
_times = KernelOp(sparse.times, 1, 1, lambda inputs, _, by: [_times_transposed(by, *inputs[2:])])


def sparse_product(symbols: Any, matrix: str, vector: Any) -> Any:
    """The matrix that `sparse.as_arrays` put into the data under this name, times `vector`."""
    return _times(vector, *(symbols[f"{matrix}.{part}"] for part in sparse.PARTS))
