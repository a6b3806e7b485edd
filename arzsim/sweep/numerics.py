"""Identifies the code that turns a case into numbers, without loading it."""

from functools import cache

from arzsim.compiler.fingerprint import PACKAGE, fingerprint, kernel_sources

# What lies between a study and the kernels.
_BEFORE_THE_KERNELS = (
    "study/curves.py",
    "study/profiles/noise.py",
    "sweep/batches.py",
    "sweep/compute.py",
    "sweep/ways.py",
)


@cache
def numerics_id() -> str:
    """Changes with any edit of the numerical code, other than to its comments."""
    return fingerprint([*kernel_sources(), *(PACKAGE / name for name in _BEFORE_THE_KERNELS)])
