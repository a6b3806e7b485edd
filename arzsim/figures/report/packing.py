"""Numbers for a page's script: which cases fit into it, and how their values are written."""

import base64
import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex

from arzsim.analysis.axes import study_of
from arzsim.figures import slices

_LONGEST_AXIS = 2048


def kept_positions(dataset: xr.Dataset, cases: int, notes: list[str]) -> dict[str, np.ndarray]:
    """Shorten the longest axis, again and again, until no more than so many cases are left."""
    axes = [axis for axis in study_of(dataset).axes if axis.name in dataset.dims]
    sizes = {axis.name: min(dataset.sizes[axis.name], _LONGEST_AXIS) for axis in axes}
    while math.prod(sizes.values()) > max(cases, 1):
        longest = max(sizes, key=sizes.__getitem__)
        sizes[longest] -= 1
    notes += [
        f"{size:,} of {dataset.sizes[dim]:,} values of {dim}"
        for dim, size in sizes.items()
        if size < dataset.sizes[dim]
    ]
    # The start of a sample fills space; every n-th point of a Sobol sequence does not.
    return {
        axis.name: np.arange(sizes[axis.name])
        if axis.kind == "sample"
        else slices.spread(dataset[axis.name], sizes[axis.name])
        for axis in axes
    }


def packed(values: Any, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def shades(colours: str) -> list[str]:
    return [to_hex(colour) for colour in colormaps[colours](np.linspace(0, 1, 128))]
