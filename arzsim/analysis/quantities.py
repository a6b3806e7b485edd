"""Any variable of a store, or measure derived from it, by its name."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from arzsim.analysis.axes import demand_coordinate, merges, setting, study_of, unknown
from arzsim.analysis.capacity import MEASURES, line_measures
from arzsim.analysis.results import derived, described, finished
from arzsim.analysis.trust import case_caveats, junction_bits, verdict
from arzsim.caveats.kinds import OF_TOTALS, UNSETTLED, Caveat, has
from arzsim.errors import InputError
from arzsim.store import required, stored_name

_TOTALS = ("time_spent", "delay", "distance", "peak_queue", "peak_density")  # of the whole run


class Quantity(NamedTuple):
    """Values, and whether the cases behind each are all `ok` and all steady."""

    values: xr.DataArray
    complete: xr.DataArray
    steady: xr.DataArray


def quantity(dataset: xr.Dataset, name: str, along: str | None = None) -> Quantity:
    """A numeric variable, `priority_distance`, or a capacity-drop measure along an axis."""
    values, bits = with_caveats(dataset, name, along)
    return Quantity(values, ~has(bits, Caveat.INCOMPLETE), ~has(bits, UNSETTLED))


def with_caveats(
    dataset: xr.Dataset, name: str, along: str | None = None
) -> tuple[xr.DataArray, xr.DataArray]:
    """A quantity, and the bits of the caveats that concern each of its values."""
    if name in MEASURES:
        found = line_measures(dataset, demand_coordinate(dataset, along))
        return found[name].rename(name), found["caveats"]
    numeric = [str(key) for key in dataset.data_vars if "flag_values" not in dataset[key].attrs]
    if name == "priority_distance":
        values = _distances(dataset)[name].rename(name)
    elif name in numeric:
        values = finished(dataset, name)
    elif name in _TOTALS:
        name = str(required(dataset, name, f"--of {name}").name)
        values = finished(dataset, name)
    else:
        raise unknown("quantity", name, [*MEASURES, "priority_distance", *numeric])
    bits = junction_bits(dataset) if "junction" in values.dims else case_caveats(dataset)
    totals = [stored_name(dataset, each) for each in _TOTALS]
    concern = OF_TOTALS | Caveat.DRIFTING if name in totals else ~Caveat.QUEUED
    # Not `zeros_like`: with chunks that depend on nothing, Dask reads far ahead and fills memory.
    zeros = (values.isnull() & False).astype(np.uint16)
    return values, zeros | (bits & np.uint16(concern))


def priority_distance(dataset: xr.Dataset) -> xr.Dataset:
    """How far each merge's flux ratio is from its priority, in every case. NaN if nothing flows."""
    _, bits = with_caveats(dataset, "priority_distance")
    return derived(dataset, _distances(dataset) | verdict(bits), analysis="priority-distance")


def _distances(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    kept = [each for each in merges(study_of(dataset)) if each.name in dataset["junction"].values]
    if not kept:
        raise InputError("the distance from the priority needs a 2-to-1 merge, and there is none")
    ratio = finished(dataset, "flux_ratio")
    actual = [ratio.sel(road=merge.incoming[0], drop=True) for merge in kept]
    distance = [
        abs(share - setting(dataset, f"{merge.name}.priority"))
        for merge, share in zip(kept, actual, strict=True)
    ]
    names = dataset["junction"].sel(junction=[merge.name for merge in kept])
    return {
        name: described(xr.concat(parts, names).transpose(..., "junction"), long_name)
        for name, parts, long_name in (
            ("actual_ratio", actual, "share of the first incoming road in the outflow"),
            ("priority_distance", distance, "distance of that share from the priority"),
        )
    }
