"""exp and log without branches or library calls, so that a compiled loop over them vectorises.

All are good to a few units in the last place. NaN passes through. `exp` saturates near 1e-308 and 1e308;
`log` takes positive numbers, and gives about -709 for zero.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from turkeyest.native.cache import inlined

_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 6755399441055744.0  # 1.5 * 2**52: adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _to_bits(typing_context: Any, value: Any) -> Any:
    return types.int64(types.float64), _bitcast


@intrinsic
def _from_bits(typing_context: Any, value: Any) -> Any:
    return types.float64(types.int64), _bitcast


@inlined
def _split_exp(x: float) -> tuple[float, float]:
    """A power of two and a small excess, with exp(x) = power * (1 + excess)."""
    x = -708.0 if x < -708.0 else x
    x = 709.0 if x > 709.0 else x
    shifted = x * 1.4426950408889634 + _ROUNDER
    twos = shifted - _ROUNDER
    r = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    tail = 1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600 + r * (1 / 6227020800))))
    middle = 1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320)))
    square = r * r
    excess = r + square * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (middle + square * square * tail))))
    return _from_bits((_to_bits(shifted) + 1023) << 52), excess


@inlined
def exp(x: float) -> float:
    power, excess = _split_exp(x)
    return power + power * excess


@inlined
def expm1(x: float) -> float:
    power, excess = _split_exp(x)
    return (power - 1.0) + power * excess


@inlined
def log(x: float) -> float:
    bits = _to_bits(x)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = _from_bits(bits - (twos << 52))
    exponent = _from_bits(twos + _ROUNDER_BITS) - _ROUNDER
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    tail = 2 / 11 + z * (2 / 13 + z * (2 / 15 + z * (2 / 17 + z * (2 / 19))))
    series = 2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9))) + (z * z) * (z * z) * tail
    return exponent * _LN2_HIGH + (2.0 * s + (s * z * series + exponent * _LN2_LOW)) + (x - x)


@inlined
def log1p(x: float) -> float:
    rounded = 1.0 + x
    return log(rounded) + (x - (rounded - 1.0)) / rounded
