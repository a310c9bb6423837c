"""exp and log without branches or library calls, so that a compiled loop over them vectorises.

All have a relative error below 5e-15. NaN passes through. `exp` saturates near 1e-308 and 1e308;
`log` takes positive numbers, and gives about -709 for zero.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from turkeyest.native.cache import inlined, inner, summing

_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 6755399441055744.0  # 1.5 * 2**52: adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = 0x4338000000000000
_ROOT_HALF_BITS, _ONE_BITS, _EXPONENT_BITS = 0x3FE6A09E667F3BCD, 0x3FF << 52, 0x7FF << 52


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _to_bits(typing_context: Any, value: Any) -> Any:
    return types.int64(types.float64), _bitcast


@intrinsic
def _from_bits(typing_context: Any, value: Any) -> Any:
    return types.float64(types.int64), _bitcast


@intrinsic
def interleave(typing_context: Any) -> Any:
    """As the last statement of a loop: work on four vectors at once. A long chain of steps that each wait for the one
    before, as in `exp` and `log`, otherwise leaves most of the processor idle."""

    def mark(context: Any, builder: Any, *_: Any) -> Any:
        def branch(target: Any) -> Any:  # the next one, which closes the loop
            del builder.branch
            module, back = builder.module, builder.branch(target)
            hint = module.add_metadata(["llvm.loop.interleave.count", context.get_constant(types.int32, 4)])
            loop = module.add_metadata([str(len(module.metadata)), hint])
            loop.operands = (loop, hint)  # LLVM knows a loop's hints by their naming themselves first
            back.set_metadata("llvm.loop", loop)
            return back

        builder.branch = branch
        return context.get_dummy_value()

    return types.none(), mark


@inlined
def _split_exp(x: float) -> tuple[float, float]:
    """A power of two and a small excess, with exp(x) = power * (1 + excess)."""
    x = -708.0 if x < -708.0 else x
    x = 709.0 if x > 709.0 else x
    shifted = x * 1.4426950408889634 + _ROUNDER
    twos = shifted - _ROUNDER
    r = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    # Chebyshev fit to (expm1(r) - r) / r^2 for |r| up to ln(2) / 2.
    tail = 0.00019841208732536384 + r * (
        2.4801536388690766e-05 + r * (2.762511557828763e-06 + r * 2.761380686153829e-07)
    )
    middle = 0.04166666666665136 + r * (0.008333333353729397 + r * (0.0013888888905881542 + r * tail))
    excess = r + r * r * (0.5 + r * (0.1666666666664829 + r * middle))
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
def _twos(x: float) -> tuple[int, float]:
    """The bits that divide `x` by the nearest power of two when they are taken from its own, and that power's log."""
    moved = (_to_bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)) & _EXPONENT_BITS
    return moved - _ONE_BITS, (_from_bits((moved >> 52) + _ROUNDER_BITS) - (_ROUNDER + 1023)) * 0.6931471805599453


@inlined
def _atanh_rest(z: float) -> float:
    """Chebyshev fit to `(2 atanh(s) / s - 2) / z`, where `z = s^2`."""
    tail = 0.22222862463799065 + z * (0.18140185772958126 + z * 0.16621938471804512)
    return 0.6666666666666208 + z * (0.4000000001121182 + z * (0.2857142413663627 + z * tail))


@inlined
def log(x: float) -> float:
    bits, whole = _twos(x)
    mantissa = _from_bits(_to_bits(x) - bits)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return whole + (s * (2.0 + s * s * _atanh_rest(s * s)) + 0.0 * x)  # 0 * x carries NaN and infinity through


@summing
def _product(values: Any) -> tuple[float, int]:
    """As a number and a power of two."""
    product, twos = 1.0, 0
    for i in range(values.size):
        bits = _to_bits(values[i])
        product *= _from_bits(bits & ~_EXPONENT_BITS | _ONE_BITS)
        twos += (bits & _EXPONENT_BITS) >> 52
    return product, twos - 1023 * values.size


@inner
def total_log(values: Any) -> float:
    """The sum of the logs of positive, finite numbers, with one logarithm for each thousand."""
    found = 0.0
    for first in range(0, values.size, 1000):
        product, twos = _product(values[first : first + 1000])
        found += log(product) + twos * 0.6931471805599453
    return found


@inlined
def log1p_beside(x: float, nearby: float) -> tuple[float, float]:
    """`log1p(x)`, and its excess over `nearby`. That is `x / (1 + x)`, which it would cancel where `x` is small."""
    bits, whole = _twos(1.0 + x)
    power = _from_bits(bits + _ONE_BITS)
    s = (x + (1.0 - power)) / (x + (1.0 + power))
    rest = whole + s * (s * s) * _atanh_rest(s * s)
    return rest + 2.0 * s, rest + (nearby * s if bits == 0 else 2.0 * s - nearby)


@inlined
def log1p(x: float) -> float:
    return log1p_beside(x, 0.0)[0]
