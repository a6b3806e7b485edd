"""Measures of a sweep: xarray in, xarray out. Nothing here loads Numba or Dask's scheduler."""

from arzsim.analysis.capacity import capacity_drop

__all__ = ["capacity_drop"]
