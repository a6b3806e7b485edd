"""A few lines that tell what an analysis found, and what limits it."""

from typing import SupportsFloat

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.results import named
from arzsim.analysis.trust import line_sentences
from arzsim.store.layout import usual_units

_FLAGS = ("complete", "saturated", "steady")


def value_range(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The least and the largest number, lazily; inf and −inf if there is none."""
    return values.fillna(np.inf).min(), values.fillna(-np.inf).max()


def range_text(low: float, high: float, units: str, digits: int = 7) -> str:
    """`3 to 5 km`, or `3 km` if the two ends read the same."""
    ends = dict.fromkeys(f"{float(f'{end:.{digits}g}'):.15g}" for end in (low, high))
    return " to ".join(ends) + ("" if units == "1" else f" {usual_units(units)}")


def measure_text(
    name: str, values: xr.DataArray, low: SupportsFloat, high: SupportsFloat, digits: int = 7
) -> str:
    """The range of a measure in its unit. A share needs fewer digits, and a drop reads in %."""
    factor, units = (100, "%") if name == "capacity_drop" else (1, values.attrs["units"])
    is_share = units in ("1", "%") and values.dtype.kind == "f"
    digits = min(digits - 2, 4) if is_share else digits
    return range_text(factor * float(low), factor * float(high), units, digits)


def digest(result: xr.Dataset) -> list[str]:
    """The range of each variable, how many results are trusted, and why the others are not."""
    trusted, caveats = named("trusted", result), named("caveats", result)
    numbers = [name for name in result.data_vars if name not in (*_FLAGS, trusted, caveats)]
    ranges, count = dask.compute(
        {name: value_range(result[name]) for name in numbers}, result[trusted].sum()
    )
    lines = []
    for name, (low, high) in ranges.items():
        text = measure_text(str(name), result[name], low, high) if low <= high else "none"
        lines.append(f"{name:<18} {text}")
    lines.append(f"{trusted:<18} {int(count):,} of {result[trusted].size:,}")
    return lines + line_sentences(result[caveats])
