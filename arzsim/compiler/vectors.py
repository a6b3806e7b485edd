"""Vectors: `WIDTH` floats that compiled code treats as one value, in one vector instruction.

Arithmetic, comparisons, `min`, `max` and `abs` work slot by slot, and mix with plain numbers.
Unlike a loop that is left to the compiler to vectorise, code on vectors can branch for a whole
group and has no scalar remainder. LLVM maps vectors onto whatever registers the processor has.
"""

import operator
import struct
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8

Vector = Any  # for annotations; vectors exist only in compiled code
intrinsic: Any = extending.intrinsic  # its annotation counts the `typing` argument as the caller's

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    pass


_vector, _mask = _VectorType("vector"), _VectorType("mask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, _FLOATS if numba_type == _vector else _FLAGS)


def _spread(builder: Any, value: Any) -> Any:
    """`value` itself if it is a vector; else that number in every slot."""
    if isinstance(value.type, ir.VectorType):
        return value
    if isinstance(value.type, ir.IntType):
        value = builder.sitofp(value, ir.DoubleType())
    first = builder.insert_element(_FLOATS(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(function: Any, result: Any, forms: list[tuple], emit: Callable[..., Any]) -> None:
    """Make `function` emit these instructions for arguments of one of these forms."""

    def typer(a: Any, b: Any = None) -> Any:
        given = [types.Number if isinstance(t, types.Number) else t for t in (a, b) if t]
        return result if tuple(given) in forms else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *(_spread(builder, argument) for argument in arguments))

    type_callable(function)(lambda context: typer)
    for form in forms:
        lower_builtin(function, *form)(lower)


def _absolute(builder: Any, x: Any) -> Any:
    return builder.bitcast(builder.and_(builder.bitcast(x, _BITS), _BITS(2**63 - 1)), _FLOATS)


def _choose(comparison: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(comparison, x, y), x, y)


_MIXED = [(_vector, _vector), (_vector, types.Number), (types.Number, _vector)]
_FUSED = ("contract",)  # x*y + z may become one instruction
_define(operator.add, _vector, _MIXED, lambda builder, x, y: builder.fadd(x, y, flags=_FUSED))
_define(operator.sub, _vector, _MIXED, lambda builder, x, y: builder.fsub(x, y, flags=_FUSED))
_define(operator.mul, _vector, _MIXED, lambda builder, x, y: builder.fmul(x, y, flags=_FUSED))
_define(operator.truediv, _vector, _MIXED, lambda builder, x, y: builder.fdiv(x, y))
_define(operator.lt, _mask, _MIXED, lambda builder, x, y: builder.fcmp_ordered("<", x, y))
_define(operator.gt, _mask, _MIXED, lambda builder, x, y: builder.fcmp_ordered(">", x, y))
_define(operator.and_, _mask, [(_mask, _mask)], lambda builder, x, y: builder.and_(x, y))
_define(operator.or_, _mask, [(_mask, _mask)], lambda builder, x, y: builder.or_(x, y))
_define(min, _vector, _MIXED, _choose("<"))
_define(max, _vector, _MIXED, _choose(">"))
_define(abs, _vector, [(_vector,)], _absolute)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    assert (signature.args[0].dtype, signature.args[0].layout) == (types.float64, "C")
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _FLOATS.as_pointer())


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """array[start : start + WIDTH], unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_FLOATS)

    return _vector(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """array[start : start + WIDTH] = value, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store(_spread(builder, arguments[2]), address, align=8)

    return types.void(array, types.intp, value), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*(_spread(builder, argument) for argument in arguments))

    return _vector(_mask, chosen, otherwise), emit


@intrinsic
def any_of(typing: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.bitcast(arguments[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(_mask), emit


def _bits(number: float) -> int:
    return struct.unpack("q", struct.pack("d", number))[0]


@intrinsic
def split_exponent(typing: Any, x: Any) -> Any:
    """(m, e) with x = m·2^e and √½ ≤ m < √2, for a positive normal x."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lowest = _bits(0.5**0.5)
        bits = builder.add(builder.bitcast(arguments[0], _BITS), _BITS(_bits(1.0) - lowest))
        mantissa = builder.add(builder.and_(bits, _BITS(2**52 - 1)), _BITS(lowest))
        # An integer in the low bits of 2^52 becomes a float by a subtraction, on any processor.
        biased = builder.or_(builder.lshr(bits, _BITS(52)), _BITS(_bits(2.0**52)))
        exponent = builder.fsub(builder.bitcast(biased, _FLOATS), _FLOATS(2.0**52 + 1023))
        parts = [builder.bitcast(mantissa, _FLOATS), exponent]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_vector, 2)(_vector), emit


@intrinsic
def split_integer(typing: Any, x: Any) -> Any:
    """(r, 2^n) with x = n + r, n whole and |r| ≤ ½, for |x| ≤ 1022."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shift = _FLOATS(1.5 * 2.0**52 + 1023)  # adding it rounds, and leaves n + 1023 in low bits
        shifted = builder.fadd(arguments[0], shift)
        rest = builder.fsub(arguments[0], builder.fsub(shifted, shift))
        scale = builder.bitcast(builder.shl(builder.bitcast(shifted, _BITS), _BITS(52)), _FLOATS)
        return context.make_tuple(builder, signature.return_type, [rest, scale])

    return types.UniTuple(_vector, 2)(_vector), emit
