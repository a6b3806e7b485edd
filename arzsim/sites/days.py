"""Days and clock times as users name them, and what is usual at a site."""

import re
from contextlib import suppress
from datetime import date

import numpy as np
from numpy.typing import NDArray

from arzsim.files.problems import Mistake


def read_day(value: object) -> np.datetime64:
    """The date with which a text begins."""
    if match := re.match(r"\s*(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)", str(value)):
        with suppress(ValueError):
            return np.datetime64(date(*map(int, match.groups())))
    raise Mistake("is not a date with the year first, such as 2026-04-13.")


def free_speeds(speed: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of each column: the median of the speeds within a fifth of the 85th percentile, or above."""
    free = np.full(speed.shape[1], np.nan)
    for number, column in enumerate(speed.T):
        if (known := column[np.isfinite(column)]).size:
            free[number] = np.median(known[known >= 0.8 * np.quantile(known, 0.85)])
    return free
