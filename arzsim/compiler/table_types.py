"""Teaches Numba about tables: a table is an address and a length, a record an address."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import signature, templates
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

from arzsim.compiler.tables import Form, Table, group, load, one_case, slots, store
from arzsim.compiler.vectors import vector_type

_INTEGER = ir.IntType(64)
_ADDRESS = ir.DoubleType().as_pointer()
_TABLE = ir.LiteralStructType([_ADDRESS, _INTEGER])


class _Formed(types.Type):
    def __init__(self, form: Form) -> None:
        self.form = form
        content = form.fields.name if form.fields else "float"
        super().__init__(f"{type(self).__name__}_{content}_{form.step}_{form.wide:d}")

    @property
    def key(self) -> Any:
        return self.form

    @property
    def number(self) -> Any:
        return vector_type if self.form.wide else types.float64


class _Table(_Formed):
    pass


class _Row(_Formed):
    def field(self, name: str) -> Any:
        fields = self.form.fields
        if fields and name in fields.columns:
            return types.int64 if name in fields.integers else self.number
        return None


@register_model(_Table)
@register_model(_Row)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Formed) -> None:
        super().__init__(manager, kind, _TABLE if isinstance(kind, _Table) else _ADDRESS)


@typeof_impl.register(Table)
def _type_of(table: Table, context: Any) -> Any:
    return _Table(table.form)


@unbox(_Table)
def _unbox(kind: _Table, table: Any, unboxing: Any) -> Any:
    builder, python = unboxing.builder, unboxing.pyapi
    numbers = []
    for found in (
        python.object_getattr_string(table, "address"),
        python.call_method(table, "__len__"),
    ):
        numbers.append(python.long_as_longlong(found))
        python.decref(found)
    address = builder.inttoptr(numbers[0], _ADDRESS)
    return NativeValue(cgutils.make_anonymous_struct(builder, [address, numbers[1]]))


def _read(context: Any, builder: Any, address: Any, kind: Any) -> Any:
    value = context.get_value_type(kind)
    return builder.load(builder.bitcast(address, value.as_pointer()), align=8, typ=value)


def _write(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=8)


def _row_address(builder: Any, kind: _Table, table: Any, row: Any) -> Any:
    offset = builder.mul(row, _INTEGER(kind.form.row_length))
    return builder.gep(builder.extract_value(table, 0), [offset], inbounds=True)


def _field_address(builder: Any, kind: _Row, row: Any, name: str) -> Any:
    assert kind.form.fields
    offset = kind.form.fields.columns[name] * kind.form.step
    return builder.gep(row, [_INTEGER(offset)], inbounds=True)


@infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Row

    def generic_resolve(self, kind: _Row, name: str) -> Any:  # type: ignore[override]
        return kind.field(name)


@lower_getattr_generic(_Row)
def _get_field(context: Any, builder: Any, kind: _Row, row: Any, name: str) -> Any:
    return _read(context, builder, _field_address(builder, kind, row, name), kind.field(name))


@lower_setattr_generic(_Row)
def _set_field(context: Any, builder: Any, types_: Any, arguments: Any, name: str) -> None:
    (kind, given), (row, value) = types_.args, arguments
    value = context.cast(builder, value, given, kind.field(name))
    _write(builder, _field_address(builder, kind, row, name), value)


def _element(kind: _Table) -> Any:
    return _Row(kind.form) if kind.form.fields else kind.number


def _on_tables(function: Any, typer: Any, *more: Any) -> Any:
    """Declare `function` for a table and `more` arguments. Decorates what emits its code."""

    class Template(templates.AbstractTemplate):
        def generic(self, given: Any, keywords: Any) -> Any:
            return typer(*given) if isinstance(given[0], _Formed) else None

    templates.infer_global(function)(Template)
    return lower_builtin(function, _Formed, *more)


@_on_tables(len, lambda table: signature(types.int64, table))
def _len(context: Any, builder: Any, types_: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@_on_tables(
    operator.getitem, lambda table, _: signature(_element(table), table, types.int64), types.Integer
)
@_on_tables(load, lambda table, _: signature(vector_type, table, types.int64), types.Integer)
def _get(context: Any, builder: Any, types_: Any, arguments: Any) -> Any:
    address = _row_address(builder, types_.args[0], *arguments)
    if isinstance(types_.return_type, _Row):
        return address
    return _read(context, builder, address, types_.return_type)


@_on_tables(
    operator.setitem,
    lambda table, *_: signature(types.none, table, types.int64, table.number),
    types.Integer,
    types.Any,
)
@_on_tables(
    store,
    lambda table, *_: signature(types.none, table, types.int64, vector_type),
    types.Integer,
    types.Any,
)
def _set(context: Any, builder: Any, types_: Any, arguments: Any) -> Any:
    _write(builder, _row_address(builder, types_.args[0], *arguments[:2]), arguments[2])
    return context.get_dummy_value()


@_on_tables(slots, lambda table: signature(types.int64, table))
def _slots(context: Any, builder: Any, types_: Any, arguments: Any) -> Any:
    return _INTEGER(slots(types_.args[0]))


@_on_tables(group, lambda table: signature(types.int64, table))
def _group(context: Any, builder: Any, types_: Any, arguments: Any) -> Any:
    return _INTEGER(group(types_.args[0]))


def _is_named_tuple(kind: Any) -> bool:
    return isinstance(kind, types.BaseNamedTuple)


def _narrowed(kind: Any) -> Any:
    if _is_named_tuple(kind):
        return types.BaseTuple.from_types([*map(_narrowed, kind)], kind.instance_class)
    return type(kind)(kind.form._replace(wide=False)) if isinstance(kind, _Formed) else kind


@type_callable(one_case)
def _type_one_case(context: Any) -> Any:
    return lambda of, slot: _narrowed(of)


@lower_builtin(one_case, types.Any, types.Integer)
def _one_case(context: Any, builder: Any, types_: Any, arguments: Any) -> Any:
    def shifted(kind: Any, value: Any) -> Any:
        if _is_named_tuple(kind):
            members = map(shifted, kind, cgutils.unpack_tuple(builder, value))
            return context.make_tuple(builder, _narrowed(kind), list(members))
        if not isinstance(kind, _Formed) or not kind.form.wide:
            return value
        if isinstance(kind, _Row):
            return builder.gep(value, [arguments[1]])
        address = builder.gep(builder.extract_value(value, 0), [arguments[1]])
        return builder.insert_value(value, address, 0)

    return shifted(types_.args[0], arguments[0])
