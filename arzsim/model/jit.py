"""The decorators of `arzsim.compiler.jit`, under the name by which merge rules import them."""

from arzsim.compiler.jit import Kernel, inlined, jitable

__all__ = ["Kernel", "inlined", "jitable"]
