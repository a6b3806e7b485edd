"""x^y on vectors, as 2^(y·log₂ x). The C library's pow handles one number at a time.

The relative error is at most 1e-15·(1 + |y·log₂ x|). A subnormal x counts as 0, and other results
saturate at 2^±900, which keeps later products clear of slow subnormal numbers.
"""

import sys

from arzsim.compiler.jit import inlined
from arzsim.compiler.vectors import Vector, split_exponent, split_integer, where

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


@inlined
def power(x: Vector, y: float) -> Vector:
    """For x ≥ 0 and y > 0."""
    return where(x < _SMALLEST_NORMAL, 0.0, _exp2(y * _log2(x)))


# Both polynomials are summed in pairs (Estrin's scheme), so that few operations wait for others.


@inlined
def _log2(x: Vector) -> Vector:
    m, exponent = split_exponent(x)
    s = (m - 1) / (m + 1)
    s2 = s * s
    s4 = s2 * s2
    c = _LOG
    low = c[0] + c[1] * s2 + (c[2] + c[3] * s2) * s4
    high = c[4] + c[5] * s2 + c[6] * s4
    return exponent + s * (low + high * (s4 * s4))


@inlined
def _exp2(x: Vector) -> Vector:
    r, scale = split_integer(min(max(x, -900), 900))
    r2 = r * r
    r4 = r2 * r2
    c = _EXP
    low = c[0] + c[1] * r + (c[2] + c[3] * r) * r2
    high = c[4] + c[5] * r + (c[6] + c[7] * r) * r2 + (c[8] + c[9] * r) * r4
    return scale + scale * r * (low + high * r4)
