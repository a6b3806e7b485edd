"""Identifies the code that turns a case into numbers, without loading it."""

from functools import cache
from pathlib import Path

from arzsim.compiler.fingerprint import fingerprint, kernel_sources


@cache
def numerics_id() -> str:
    """Changes with any edit of the numerical code, other than to its comments."""
    return fingerprint([*kernel_sources(), Path(__file__).with_name("compute.py")])
