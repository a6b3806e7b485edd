"""The version of the numerics. It rises only with a correction: a change meant for results."""

from collections.abc import Callable
from dataclasses import dataclass

from arzsim.study.core import Study


@dataclass(frozen=True)
class Correction:
    version: int  # the first that has it
    name: str
    change: str  # a sentence for users
    touches: Callable[[Study], bool]  # whether results of this study may have changed


FIRST_VERSION = 1  # of a store that states none

# Only ever append. docs/store.md lists each.
CORRECTIONS: tuple[Correction, ...] = ()
