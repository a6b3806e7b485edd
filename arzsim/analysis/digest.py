"""A few lines that tell what an analysis found, and what limits it."""

from typing import SupportsFloat

import dask
import numpy as np
import xarray as xr

_DOUBTS = {
    "complete": "have cases that are pending, invalid or failed",
    "saturated": "never saturate, so they have no capacity; raise the demand to find it",
    "steady": "have cases that were not steady; run them for longer",
}


def value_range(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The least and the largest number, lazily; inf and −inf if there is none."""
    return values.fillna(np.inf).min(), values.fillna(-np.inf).max()


def range_text(low: float, high: float, units: str, digits: int = 7) -> str:
    """`3 to 5 km`, or `3 km` if the two ends read the same."""
    ends = dict.fromkeys(f"{float(f'{end:.{digits}g}'):.15g}" for end in (low, high))
    return " to ".join(ends) + ("" if units == "1" else f" {units}")


def measure_text(
    name: str, values: xr.DataArray, low: SupportsFloat, high: SupportsFloat, digits: int = 7
) -> str:
    """The range of a measure in its unit. A share needs fewer digits, and a drop reads in %."""
    factor, units = (100, "%") if name == "capacity_drop" else (1, values.attrs["units"])
    is_share = units in ("1", "%") and values.dtype.kind == "f"
    digits = min(digits - 2, 4) if is_share else digits
    return range_text(factor * float(low), factor * float(high), units, digits)


def digest(result: xr.Dataset) -> list[str]:
    """The range of each variable, then how many values are missing or doubtful, and why."""
    ranges = {name: value_range(each) for name, each in result.items() if name not in _DOUBTS}
    doubts = {name: ~result[name] for name in _DOUBTS if name in result}
    if "saturated" in doubts:
        doubts["saturated"] &= result["complete"]
    counts = {name: doubt.sum() for name, doubt in doubts.items()}
    ranges, counts = dask.compute(ranges, counts)
    lines = []
    for name, (low, high) in ranges.items():
        text = measure_text(str(name), result[name], low, high) if low <= high else "none"
        lines.append(f"{name:<19}{text}")
    for name, count in counts.items():
        if count:
            lines.append(f"{int(count):,} of {result[name].size:,} results {_DOUBTS[name]}.")
    return lines
