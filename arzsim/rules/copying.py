"""Copies a function with all the user's code and constants that it reaches, for Numba to compile.

The copy needs no file, so it can be sent to a worker, and nothing in it can change any more.
"""

import builtins
import dis
import enum
import sys
from collections.abc import Callable
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from arzsim.errors import InputError
from arzsim.rules.wording import with_inner_code, wording

# A user's code may make arrays, and may index beyond them. x/0 is inf or NaN, as in the kernels.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": True, "boundscheck": True}

_LIBRARIES = {"arzsim", "numba", "numpy", "scipy", *sys.stdlib_module_names}
_PLAIN = (int, float, complex, str, bytes, type(None), np.generic, np.dtype)


class Copier:
    """`described` ends up listing everything on which the copy's results depend."""

    def __init__(self) -> None:
        self.described: list[str] = []
        self.copies: list[FunctionType] = []
        self._made: dict[FunctionType, Any] = {}

    def function(self, original: FunctionType) -> Any:
        if original in self._made:
            self.described.append(f"function {list(self._made).index(original)} again")
            return self._made[original]
        code = original.__code__
        self.described.append(wording(code))
        # Numba's cache imports the module that a function names.
        names: dict[str, Any] = {"__name__": __name__}
        cells = tuple(CellType() for _ in code.co_freevars)
        copy = FunctionType(code, names, closure=cells)
        copy.__defaults__ = self._value("a default", original.__defaults__, code)
        keywords = (original.__kwdefaults__ or {}).items()
        copy.__kwdefaults__ = {key: self._value(key, value, code) for key, value in keywords}
        self.copies.append(copy)
        self._made[original] = numba.njit(**OPTIONS)(copy)
        for name in sorted(_global_names(code)):
            if name in original.__globals__:
                names[name] = self._value(name, original.__globals__[name], code)
            elif not hasattr(builtins, name):
                raise InputError(
                    f"{place(code, name)}: Numba cannot compile {code.co_name}: {name} is not"
                    " defined."
                )
        for name, cell, old in zip(
            code.co_freevars, cells, original.__closure__ or (), strict=True
        ):
            cell.cell_contents = self._value(name, old.cell_contents, code)
        return self._made[original]

    def _value(self, name: str, value: Any, user: CodeType) -> Any:
        """The copy of a value that the code `user` knows by this name."""
        value = getattr(value, "py_func", value) if callable(value) else value
        self.described.append(name)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.described.append(f"{value.dtype} {value.shape} {value.tobytes().hex()}")
            return value.copy()
        if isinstance(value, tuple):
            self.described.append(f"{len(value)} of {getattr(value, '_fields', '')}")
            parts = [self._value(name, part, user) for part in value]
            return getattr(value, "_make", tuple)(parts)
        if isinstance(value, (*_PLAIN, enum.Enum)):
            self.described.append(repr(value))
        elif library_name := _library_name(value):
            self.described.append(library_name)
        elif isinstance(value, FunctionType):
            return self.function(value)
        elif isinstance(value, ModuleType):
            return self._module(name, value, user)
        elif isinstance(value, enum.EnumType):
            self.described.append(repr(list(value)))
        elif isinstance(value, type) and hasattr(value, "_fields"):  # a named tuple's class
            self.described.append(repr(value._fields))
        else:
            raise InputError(
                f"{place(user, name)}: Numba cannot compile {user.co_name}, which uses {name} (a"
                f" {type(value).__name__}). From outside itself, a rule may use numbers, tuples,"
                " NumPy arrays and functions."
            )
        return value

    def _module(self, name: str, module: ModuleType, user: CodeType) -> ModuleType:
        """A stand-in with just the parts that the code may use."""
        copy = ModuleType(f"{__name__}.{name}")
        attributes = {each for code in with_inner_code(user) for each in code.co_names}
        for attribute in sorted(attributes & vars(module).keys() - set(name.split("."))):
            value = self._value(f"{name}.{attribute}", vars(module)[attribute], user)
            setattr(copy, attribute, value)
        return copy


def place(code: CodeType, name: str = "") -> str:
    """The file and the line where the code first uses this name, or else where it starts."""
    lines = (
        step.positions.lineno
        for step in dis.get_instructions(code)
        if step.argval == name.partition(".")[0] and step.positions
    )
    return f"{code.co_filename}, line {next(filter(None, lines), code.co_firstlineno)}"


def _global_names(code: CodeType) -> set[str]:
    steps = (step for inner in with_inner_code(code) for step in dis.get_instructions(inner))
    return {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}


def _library_name(value: ModuleType | Callable[..., Any]) -> str:
    """Empty unless it is a module or a function of one of `_LIBRARIES`."""
    if isinstance(value, ModuleType):
        return value.__name__ if value.__name__.partition(".")[0] in _LIBRARIES else ""
    home = "numpy" if isinstance(value, np.ufunc) else str(getattr(value, "__module__", ""))
    package = home.partition(".")[0]
    known = package in _LIBRARIES and callable(value) and hasattr(value, "__name__")
    return f"{package} {value.__name__}" if known else ""
