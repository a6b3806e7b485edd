"""Any variable of a store, or measure derived from it, by its name."""

from typing import NamedTuple

import xarray as xr

from arzsim.analysis.axes import demand_coordinate, merges, setting, study_of, unknown
from arzsim.analysis.capacity import MEASURES, line_measures
from arzsim.analysis.results import derived, described, finished, unsteady
from arzsim.errors import InputError
from arzsim.flags import Status


class Quantity(NamedTuple):
    """Values, and whether the cases behind each are all `ok` and all steady."""

    values: xr.DataArray
    complete: xr.DataArray
    steady: xr.DataArray


def quantity(dataset: xr.Dataset, name: str, along: str | None = None) -> Quantity:
    """A numeric variable, `priority_distance`, or a capacity-drop measure along an axis."""
    if name in MEASURES:
        found = line_measures(dataset, demand_coordinate(dataset, along))
        return Quantity(found[name].rename(name), found["complete"], found["steady"])
    numeric = [str(key) for key in dataset.data_vars if "flag_values" not in dataset[key].attrs]
    if name == "priority_distance":
        values = _distances(dataset)[name].rename(name)
    elif name in numeric:
        values = finished(dataset, name)
    else:
        raise unknown("quantity", name, [*MEASURES, "priority_distance", *numeric])
    everywhere = xr.ones_like(values, dtype=bool)
    return Quantity(
        values, everywhere & (dataset["status"] == Status.OK), everywhere & ~unsteady(dataset)
    )


def priority_distance(dataset: xr.Dataset) -> xr.Dataset:
    """How far each merge's flux ratio is from its priority, in every case. NaN if nothing flows."""
    found = _distances(dataset)
    steady = xr.ones_like(found["actual_ratio"], dtype=bool) & ~unsteady(dataset)
    found["steady"] = described(steady, "the case had stopped changing at its end")
    return derived(dataset, found, analysis="priority-distance")


def _distances(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    kept = [each for each in merges(study_of(dataset)) if each.name in dataset["junction"].values]
    if not kept:
        raise InputError("the distance from the priority needs a merge, and there is none")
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
