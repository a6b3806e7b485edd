"""Vectors: `WIDTH` floats that compiled code treats as one value, in one vector instruction.

Arithmetic and comparisons work slot by slot, and mix with plain numbers. Unlike a loop that is left
to the compiler to vectorise, code on vectors can branch for a whole group and has no scalar
remainder. LLVM maps vectors onto whatever registers the processor has.

The functions here take plain numbers too, so a formula written with them serves both. Their Python
bodies say what they mean, with NumPy arrays for vectors, and run where nothing is compiled.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

WIDTH = 8

Vector = Any  # for annotations: a float or a vector
Mask = Any  # a truth value or a vector of them


def where(mask: Mask, chosen: Vector, otherwise: Vector) -> Vector:
    if np.ndim(mask):
        return np.where(mask, chosen, otherwise)
    return chosen if mask else otherwise


def minimum(a: Vector, b: Vector) -> Vector:
    return np.minimum(a, b) if np.ndim(a) or np.ndim(b) else min(a, b)


def maximum(a: Vector, b: Vector) -> Vector:
    return np.maximum(a, b) if np.ndim(a) or np.ndim(b) else max(a, b)


def sqrt(x: Vector) -> Vector:
    return np.sqrt(x)


def any_of(mask: Mask) -> bool:
    return bool(np.any(mask))


def pick(x: Any, slot: int) -> Any:
    """What a vector or a mask has in one slot."""
    return x[slot] if np.ndim(x) else x


FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
BITS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        """A variable may start as a plain value and go on as a vector."""
        return self if isinstance(other, _plain(self)) else None


class _MaskType(_VectorType):
    pass


vector_type, mask_type = _VectorType("vector"), _MaskType("mask")


def _plain(kind: Any) -> Any:
    return types.Boolean if kind == mask_type else types.Number


@register_model(_VectorType)
@register_model(_MaskType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, _FLAGS if kind == mask_type else FLOATS)


def spread(builder: Any, value: Any) -> Any:
    """`value` itself if it is a vector; else that number or truth value in every slot."""
    if isinstance(value.type, ir.VectorType):
        return value
    if isinstance(value.type, ir.IntType) and value.type.width > 1:
        value = builder.sitofp(value, ir.DoubleType())
    empty = ir.VectorType(value.type, WIDTH)(None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@lower_cast(types.Number, _VectorType)
@lower_cast(types.Boolean, _MaskType)
def _cast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return spread(builder, value)


def _define(
    function: Any, result: Any, takes: list[Any], emit: Callable[..., Any], plain: Any = None
) -> None:
    """Make `function` emit these instructions, where any argument is a vector or a mask.

    With `plain`, the type of its result, it also emits them for plain arguments alone.
    """

    def result_for(*given: Any) -> Any:
        pairs = list(zip(given, takes, strict=True))
        if not all(each == kind or isinstance(each, _plain(kind)) for each, kind in pairs):
            return None
        return result if any(each == kind for each, kind in pairs) else plain

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, takes, strict=True)
        if any(isinstance(each, _VectorType) for each in signature.args):
            return emit(builder, *(spread(builder, value) for value, _, _ in pairs))
        values = [
            value if kind == mask_type else context.cast(builder, value, each, types.float64)
            for value, each, kind in pairs
        ]
        return emit(builder, *values)

    typers: list[Callable[..., Any]] = [
        lambda a: result_for(a),
        lambda a, b: result_for(a, b),
        lambda a, b, c: result_for(a, b, c),
    ]
    type_callable(function)(lambda context: typers[len(takes) - 1])
    forms = list(itertools.product(*((kind, _plain(kind)) for kind in takes)))
    for form in forms if plain else forms[:-1]:
        lower_builtin(function, *form)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    flags = () if name == "fdiv" else ("contract",)  # x*y + z may become one instruction
    return lambda builder, x, y: getattr(builder, name)(x, y, flags=flags)


def _compare(how: str) -> Callable[..., Any]:
    if how == "!=":  # NaN differs from everything
        return lambda builder, x, y: builder.fcmp_unordered(how, x, y)
    return lambda builder, x, y: builder.fcmp_ordered(how, x, y)


def _choose(how: str) -> Callable[..., Any]:
    """The first unless the second beats it, so that a NaN in the first survives, as in Python."""
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(how, y, x), y, x)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        suffix = f"v{WIDTH}f64" if x.type == FLOATS else "f64"
        kind = ir.FunctionType(x.type, [x.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
        return builder.call(function, [x])

    return emit


def _any(builder: Any, mask: Any) -> Any:
    if mask.type != _FLAGS:
        return mask
    flags = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", flags, flags.type(0))


_TWO = [vector_type] * 2
for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_operator, vector_type, _TWO, _arithmetic(_code))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "ne": "!="}.items():
    _define(getattr(operator, _name), mask_type, _TWO, _compare(_code))
_define(operator.and_, mask_type, [mask_type] * 2, lambda builder, x, y: builder.and_(x, y))
_define(operator.or_, mask_type, [mask_type] * 2, lambda builder, x, y: builder.or_(x, y))
_define(abs, vector_type, [vector_type], _llvm("fabs"))
_define(sqrt, vector_type, [vector_type], _llvm("sqrt"), types.float64)
_define(minimum, vector_type, _TWO, _choose("<"), types.float64)
_define(maximum, vector_type, _TWO, _choose(">"), types.float64)
_define(where, vector_type, [mask_type, *_TWO], ir.IRBuilder.select, types.float64)
_define(any_of, types.boolean, [mask_type], _any, types.boolean)


@type_callable(pick)
def _type_pick(context: Any) -> Any:
    elements = {vector_type: types.float64, mask_type: types.boolean}
    return lambda x, slot: elements.get(x, x)


@lower_builtin(pick, types.Any, types.Integer)
def _lower_pick(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    x, slot = arguments
    return builder.extract_element(x, slot) if isinstance(x.type, ir.VectorType) else x
