"""Calls by address, to functions that are compiled and cached apart from the kernels.

A kernel thus need not compile what few studies use, nor compile again for a user's function.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

from arzsim.compiler.jit import Kernel

_FUNCTIONS: dict[int, Callable[..., Any]] = {}  # by address, for calls from plain Python


def address_of(kernel: Kernel, signature: Any, on_compile: Callable[[], None]) -> int:
    """Where the compiled function lies in this process. A float64 holds it exactly."""
    function = kernel.compiled(signature.args, on_compile)
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        address = id(function)
    else:
        compiled = function.overloads[signature.args]
        assert compiled.signature == signature  # or the caller would misread the result
        address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    _FUNCTIONS[address] = function
    return address


def caller(signature: Any) -> Callable[[int, tuple[Any, ...]], Any]:
    """A function of an address and a tuple of arguments, for kernels and for Python alike."""

    def call(address: int, arguments: tuple[Any, ...]) -> Any:
        return _FUNCTIONS[address](*arguments)

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        # Numba's own calling convention, unlike C's, passes records and hands exceptions on.
        convention = context.call_conv
        kind = convention.get_function_type(signature.return_type, signature.args)
        function = builder.inttoptr(given[0], ir.PointerType(kind))
        arguments = cgutils.unpack_tuple(builder, given[1])
        status, result = convention.call_function(
            builder, function, signature.return_type, signature.args, arguments
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    @intrinsic
    def jump(_: Any, address: Any, arguments: Any) -> Any:
        return signature.return_type(types.int64, types.Tuple(signature.args)), generate

    @overload(call, jit_options={"forceinline": True, "_nrt": False}, strict=False)  # type: ignore[typeddict-unknown-key]
    def _(address: Any, arguments: Any) -> Any:
        return lambda address, arguments: jump(address, arguments)  # type: ignore[call-arg]

    return call
