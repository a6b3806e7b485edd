"""A profile as each case meets it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arzsim.study.core import Profile, Study


class Curves(NamedTuple):
    """All distinct curves, end to end. Times never fall; a time given twice is a jump."""

    times: NDArray[np.float64]
    values: NDArray[np.float64]  # before `scale`
    # The indices of each case's first and last point; plain numbers where all cases share them.
    first: int | NDArray[np.intp]
    last: int | NDArray[np.intp]
    stepwise: bool


def curves_of(study: Study, path: str, swept: Mapping[str, NDArray[Any]], size: int) -> Curves:
    """The profile at `path` in `size` cases that have these swept settings."""
    profile = study.settings[path]
    assert isinstance(profile, Profile)
    times, values = np.array(profile.times), np.array(profile.values)
    return Curves(times, values, 0, len(times) - 1, profile.interpolate == "step")
