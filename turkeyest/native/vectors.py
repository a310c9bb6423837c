"""The processor's vectors of numbers, for code that writes LLVM's instructions itself."""

# Part of a compiled model.

import functools
from collections.abc import Iterable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features

_FEATURES = get_host_cpu_features() if numba.config.CPU_FEATURES is None else numba.config.CPU_FEATURES
HAS_AVX512 = "+avx512f" in _FEATURES.split(",")
WIDTH = 8 if HAS_AVX512 else 4  # LLVM splits what a register cannot hold
FLOATS, BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)


def floats(value: float) -> ir.Constant:
    return ir.Constant(FLOATS, [float(value)] * WIDTH)


def bits(value: int) -> ir.Constant:
    return ir.Constant(BITS, [value] * WIDTH)


def repeated(b: ir.IRBuilder, value: Any, count: int) -> Any:
    """A vector with this in every place."""
    first = b.insert_element(ir.VectorType(value.type, count)(None), value, ir.IntType(32)(0))
    return b.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


def called(b: ir.IRBuilder, name: str, *arguments: Any) -> Any:
    """One of LLVM's own functions, of those that give `FLOATS`."""
    signature = ir.FunctionType(FLOATS, [argument.type for argument in arguments])
    return b.call(cgutils.get_or_insert_function(b.module, signature, f"llvm.{name}"), arguments)


def built_in(name: str, b: ir.IRBuilder, *arguments: Any) -> Any:
    return called(b, f"{name}.v{WIDTH}f64", *arguments)


fused = functools.partial(built_in, "fmuladd")  # the product of two, plus a third


def polynomial(b: ir.IRBuilder, terms: Iterable[float], x: Any) -> Any:
    return functools.reduce(lambda total, term: fused(b, total, x, term), map(floats, reversed(list(terms))))
