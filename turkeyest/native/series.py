"""The instructions at the heart of a traced exp2 and log2, which are right to 5e-15.

Each splits its argument into a round part and a small rest, and takes a series in the rest. A processor with AVX-512
can look among 16 numbers in one step. Its round parts are therefore 16 times as fine, and its series shorter.
"""

# Part of a compiled model.

import functools
import math
from typing import Any

import numpy as np
from llvmlite import ir

from turkeyest.native.vectors import BITS, FLOATS, HAS_AVX512, bits, called, floats, fused, polynomial

_LN2, _ENTRIES = math.log(2), np.arange(16)
_SHIFT = 48 if HAS_AVX512 else 52  # the bits of a number that lie below its round part
ROUNDER = 1.5 * 2**_SHIFT + 1023  # adding it leaves the round part, with the bias of an exponent, in the low bits
_ONE, _ROOT_HALF, _TWO_TO_52 = (int(np.float64(x).view(np.int64)) for x in (1.0, math.sqrt(0.5), 2.0**52))
# 2^r is P(r) / P(-r) for |r| up to 1/2, by Pade. That takes fewer steps than a polynomial of the same accuracy.
_PADE = [term * _LN2 ** (k - 5) for k, term in enumerate((30240, 15120, 3360, 420, 30, 1))]
_EXP_TERMS = tuple(_LN2**k / math.factorial(k) for k in range(15))
_LOG_TERMS = tuple(2 / _LN2 / k for k in range(1, 31, 2))  # of log2((1 + s) / (1 - s)) / s, in s^2


@functools.cache
def _shortened(terms: tuple[float, ...], lower: float, upper: float) -> list[float]:
    """The first term, and the six that come nearest to all the others between these bounds."""
    short = np.polynomial.Polynomial(terms[1:]).convert([lower, upper], np.polynomial.Chebyshev).truncate(6)
    return [terms[0], *short.convert(kind=np.polynomial.Polynomial).coef]


def _looked_up(b: ir.IRBuilder, table: np.ndarray, places: Any) -> Any:
    """By the lowest four bits of each place."""
    first, second = (ir.Constant(FLOATS, half.tolist()) for half in np.split(table, 2))
    return called(b, "x86.avx512.vpermi2var.pd.512", first, places, second)


def exp2(b: ir.IRBuilder, rest: Any, rounded: Any) -> Any:
    """2^x, from `rounded`, which is `x + ROUNDER`, and the `rest` that this has lost."""
    place = b.bitcast(rounded, BITS)
    power = b.shl(place, bits(_SHIFT))
    if HAS_AVX512:
        to_add = np.exp2(_ENTRIES / 16).view(np.int64) - (1 + _ENTRIES / 16).view(np.int64)
        power = b.add(power, b.bitcast(_looked_up(b, to_add.view(float), place), BITS))
        factor = polynomial(b, _shortened(_EXP_TERMS, -1 / 32, 1 / 32), rest)
    else:
        even, odd = (polynomial(b, _PADE[first::2], b.fmul(rest, rest)) for first in (0, 1))
        factor = b.fdiv(fused(b, odd, rest, even), fused(b, odd, b.fneg(rest), even))
    return b.fmul(factor, b.bitcast(power, FLOATS))


def round_part(b: ir.IRBuilder, x: Any) -> Any:
    """For `log2`: the nearest power of two, or with AVX-512 the nearest sixteenth of the way to the next."""
    half = 2 ** (_SHIFT - 1) if HAS_AVX512 else _ONE - _ROOT_HALF
    return b.bitcast(b.and_(b.add(b.bitcast(x, BITS), bits(half)), bits(-(2**_SHIFT))), FLOATS)


def log2(b: ir.IRBuilder, s: Any, near: Any) -> Any:
    """log2(near (1 + s) / (1 - s)), where `near` is that number's `round_part`."""
    place = b.lshr(b.bitcast(near, BITS), bits(_SHIFT))
    if HAS_AVX512:
        every_lane, usual_rounding = ir.IntType(8)(-1), ir.IntType(32)(4)
        twos = called(b, "x86.avx512.mask.getexp.pd.512", near, near, every_lane, usual_rounding)
        of_near, terms = b.fadd(twos, _looked_up(b, np.log2(1 + _ENTRIES / 16), place)), list(_LOG_TERMS[:4])
    else:
        of_near = b.fsub(b.bitcast(b.or_(place, bits(_TWO_TO_52)), FLOATS), floats(2**52 + 1023))
        terms = _shortened(_LOG_TERMS, 0, (3 - 2 * math.sqrt(2)) ** 2)
    return fused(b, s, polynomial(b, terms, b.fmul(s, s)), of_near)
