"""Merge rules of your own: plain functions, which arzsim compiles and sends to its workers."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from arzsim.errors import InputError
from arzsim.files.problems import folded
from arzsim.model.names import MERGE_RULES, USER_RULES

if TYPE_CHECKING:
    from arzsim.compiler.jit import Kernel
    from arzsim.model.merge import Merge, mixed_supply, mixed_w
    from arzsim.model.road import supply
    from arzsim.rules.frozen import FrozenRule

__all__ = ["Merge", "merge_rule", "mixed_supply", "mixed_w", "supply"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Imported on first use, so that a run without such rules need not load Numba to learn that.
_HOMES = {"Merge": "merge", "mixed_supply": "merge", "mixed_w": "merge", "supply": "road"}


def merge_rule(function: Function) -> Function:
    """Make the function's name a value of `rule`, for studies and for `solve_junction`.

    It takes a merge with `demand1`, `demand2`, `w1`, `w2`, `priority` and `speed`, and returns the
    two incoming fluxes. A third value is the w with which they leave. It stays a plain function.
    """
    plain = getattr(function, "py_func", function)  # from under Numba's decorator
    if not inspect.isfunction(plain) or not re.fullmatch(r"\w+", plain.__name__):
        raise InputError(f"@merge_rule goes directly above a `def`; it was given {function!r}.")
    name = plain.__name__
    if folded(name) in MERGE_RULES:
        raise InputError(f"{name} is the name of a built-in merge rule. Choose another.")
    try:
        inspect.signature(plain).bind("merge")
    except TypeError:
        raise InputError(f"A merge rule takes one argument: write `def {name}(merge):`.") from None
    USER_RULES[name] = UserRule(plain)
    return function


@dataclass(frozen=True)
class UserRule:
    """Like any Python function, it sees its helpers and constants as they are when it is used."""

    function: Any

    def frozen(self) -> "FrozenRule":
        from arzsim.rules.frozen import freeze

        return freeze(self.function)

    def tried(self, on_compile: Callable[[], None]) -> "Kernel":
        return self.frozen().tried(on_compile)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"arzsim.model.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'arzsim.rules' has no attribute {name!r}")
