"""x^y on vectors, as 2^(y·log₂ x). The C library's pow handles one number at a time.

The relative error is at most 1e-15·(1 + |y·log₂ x|). A subnormal x counts as 0, and other results
saturate at 2^±900, which keeps later products clear of slow subnormal numbers.
"""

import struct
import sys
from typing import Any

from numba import extending, types

from arzsim.compiler.jit import inlined
from arzsim.compiler.vectors import (
    BITS,
    FLOATS,
    Vector,
    any_of,
    maximum,
    minimum,
    vector_type,
    where,
)

intrinsic: Any = extending.intrinsic  # its annotation counts the `typing` argument as the caller's

# Chebyshev fits (mpmath.chebyfit), lowest degree first.
# log₂(m)/s in s², where s = (m − 1)/(m + 1) and √½ ≤ m ≤ √2:
_LOG = (
    2.885390081777927,
    0.9617966939243345,
    0.5770780172463286,
    0.4121984020482752,
    0.32061638813224547,
    0.2614442493522915,
    0.2429160853987535,
)
# (2^r − 1)/r for |r| ≤ ½:
_EXP = (
    0.6931471805599462,
    0.24022650695910075,
    0.05550410866465167,
    0.009618129107618665,
    0.0013333558200794592,
    0.00015403530424776529,
    1.5252672924850737e-05,
    1.3215451633221434e-06,
    1.0205905413765595e-07,
    7.070977866508138e-09,
)
_SMALLEST_NORMAL = sys.float_info.min


def power(x: Vector, y: Vector) -> Vector:
    """For x ≥ 0 and y > 0. Free of cost, and exact, where y is 1."""
    return x**y


@extending.overload(power, strict=False, inline="always")
def _compiled_power(x: Any, y: Any) -> Any:
    chosen = _of_vector if x == vector_type else _of_number
    return lambda x, y: chosen(x, y)


@inlined
def _of_number(x: float, y: float) -> float:
    return x if y == 1 else x**y


@inlined
def _of_vector(x: Vector, y: Vector) -> Vector:
    if not any_of(y != 1):
        return x
    return where(y != 1, where(x < _SMALLEST_NORMAL, 0.0, _exp2(y * _log2(x))), x)


# Both polynomials are summed in pairs (Estrin's scheme), so that few operations wait for others.


@inlined
def _log2(x: Vector) -> Vector:
    m, exponent = _split_exponent(x)
    s = (m - 1) / (m + 1)
    s2 = s * s
    s4 = s2 * s2
    c = _LOG
    low = c[0] + c[1] * s2 + (c[2] + c[3] * s2) * s4
    high = c[4] + c[5] * s2 + c[6] * s4
    return exponent + s * (low + high * (s4 * s4))


@inlined
def _exp2(x: Vector) -> Vector:
    r, scale = _split_integer(minimum(maximum(x, -900), 900))
    r2 = r * r
    r4 = r2 * r2
    c = _EXP
    low = c[0] + c[1] * r + (c[2] + c[3] * r) * r2
    high = c[4] + c[5] * r + (c[6] + c[7] * r) * r2 + (c[8] + c[9] * r) * r4
    return scale + scale * r * (low + high * r4)


def _bits(number: float) -> int:
    return struct.unpack("q", struct.pack("d", number))[0]


@intrinsic
def _split_exponent(typing: Any, x: Any) -> Any:
    """(m, e) with x = m·2^e and √½ ≤ m < √2, for a positive normal x."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lowest = _bits(0.5**0.5)
        bits = builder.add(builder.bitcast(arguments[0], BITS), BITS(_bits(1.0) - lowest))
        mantissa = builder.add(builder.and_(bits, BITS(2**52 - 1)), BITS(lowest))
        # An integer in the low bits of 2^52 becomes a float by a subtraction, on any processor.
        biased = builder.or_(builder.lshr(bits, BITS(52)), BITS(_bits(2.0**52)))
        exponent = builder.fsub(builder.bitcast(biased, FLOATS), FLOATS(2.0**52 + 1023))
        parts = [builder.bitcast(mantissa, FLOATS), exponent]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(vector_type, 2)(vector_type), emit


@intrinsic
def _split_integer(typing: Any, x: Any) -> Any:
    """(r, 2^n) with x = n + r, n whole and |r| ≤ ½, for |x| ≤ 1022."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shift = FLOATS(1.5 * 2.0**52 + 1023)  # adding it rounds, and leaves n + 1023 in low bits
        shifted = builder.fadd(arguments[0], shift)
        rest = builder.fsub(arguments[0], builder.fsub(shifted, shift))
        scale = builder.bitcast(builder.shl(builder.bitcast(shifted, BITS), BITS(52)), FLOATS)
        return context.make_tuple(builder, signature.return_type, [rest, scale])

    return types.UniTuple(vector_type, 2)(vector_type), emit
