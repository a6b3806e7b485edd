"""Compiling a merge rule apart from the kernels, which then call it by its address."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba

from arzsim.compiler.jit import Kernel
from arzsim.compiler.pointers import address_of, caller
from arzsim.model.merge import Merge
from arzsim.model.road import Law

_NUMBER = numba.float64
_LAW = numba.types.NamedUniTuple(_NUMBER, len(Law._fields), Law)
MERGE_TYPE = numba.types.NamedTuple([_LAW if f == "law" else _NUMBER for f in Merge._fields], Merge)

# q₁, q₂, the last of the values that the rule returns, and how many it returns
_SIGNATURE = numba.types.Tuple([_NUMBER, _NUMBER, _NUMBER, numba.int64])(MERGE_TYPE)
call_rule = caller(_SIGNATURE)

EXAMPLE = Merge(2500.0, 1500.0, 100.0, 80.0, Law(90.0, 100.0, 1.7), 70.0, 0.5, 100.0)

fluxes: Any  # each copy of `_in_one_form` has its own


def _in_one_form(merge: Merge) -> tuple[float, float, float, int]:
    values = fluxes(merge)  # noqa: F821
    return (
        numba.float64(values[0]),
        numba.float64(values[1]),
        numba.float64(values[-1]),
        len(values),
    )


def kernel_of(rule: Callable[[Merge], Any], key: str, **options: Any) -> Kernel:
    """`key` names the files in the cache, so it must differ wherever the code does."""
    function = FunctionType(_in_one_form.__code__, {**globals(), "fluxes": rule}, f"rule_{key}")
    function.__qualname__ = function.__name__
    return Kernel(function, **options)


def rule_address(kernel: Kernel, on_compile: Callable[[], None]) -> int:
    return address_of(kernel, _SIGNATURE, on_compile)
