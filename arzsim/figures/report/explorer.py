"""The numbers behind the report's curves and maps, thinned to keep the page small."""

import base64
import math
from typing import Any

import dask
import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex

from arzsim.analysis.axes import merges, study_of, sweep_dims
from arzsim.analysis.capacity import line_measures
from arzsim.analysis.quantities import quantity
from arzsim.analysis.results import finished, unsteady
from arzsim.figures import slices
from arzsim.figures.maps import case_colour
from arzsim.flags import Status
from arzsim.model.names import MergeCase
from arzsim.study.core import Axis

_MOST_NUMBERS = 500_000  # at 5.3 bytes each
_LONGEST_AXIS = 2048
_MOST_PLACES = 40  # roads, and junctions
_MEASURES = ("capacity_drop", "breakdown_demand", "capacity", "discharge")
_VARIABLES = (
    *("outflow", "unserved", "merge_case", "flux", "flux_ratio"),
    *("time_spent", "queue", "peak_density", "drift"),
)
# Why a value is missing or doubtful. The first four are the numbers of `Status`.
_REMARKS = ("pending", "", "invalid", "failed", "not steady", "cases missing", "never saturated")
_NOT_STEADY, _CASES_MISSING, _NEVER_SATURATED = range(4, 7)


def explorer_data(
    dataset: xr.Dataset, demand: xr.DataArray | None
) -> tuple[dict[str, Any], list[str]]:
    """What the page's script reads, and a note for everything that it leaves out."""
    study = study_of(dataset)
    notes = []
    merging = [junction.name for junction in merges(study)]
    junctions = list(dict.fromkeys([*merging, *(junction.name for junction in study.junctions)]))
    places = {"junction": junctions, "road": list(study.roads)}
    for dim, names in places.items():
        if len(names) > _MOST_PLACES:
            notes.append(f"{_MOST_PLACES} of {len(names):,} {dim}s")
            places[dim] = names[:_MOST_PLACES]
    variables = [name for name in _VARIABLES if name in dataset]
    per_case = sum(_columns(dataset[name], places) for name in variables) + len(places["junction"])
    # A measure has one value for a whole line, which may be as short as two cases.
    per_case += 0 if demand is None else -(-5 * len(places["junction"]) // demand.size)
    kept = _kept_positions(dataset, study.axes, _MOST_NUMBERS // (per_case + 1))
    notes += [
        f"{at.size:,} of {dataset.sizes[dim]:,} values of {dim}"
        for dim, at in kept.items()
        if at.size < dataset.sizes[dim]
    ]

    groups: list[tuple[dict[str, xr.DataArray], xr.DataArray]] = []
    shown = dataset.isel(kept)
    values = {name: finished(shown, name) for name in variables}
    if merging:
        values["priority_distance"] = quantity(shown, "priority_distance").values
    is_ok = shown["status"] == Status.OK
    groups.append((values, shown["status"].where(~(is_ok & unsteady(shown)), _NOT_STEADY)))
    if demand is not None:
        # Measured along the whole line, or thinning could step over the peak.
        others = {dim: at for dim, at in kept.items() if dim != demand.dims[0]}
        lines = line_measures(dataset.isel(others), demand)
        remark = xr.where(lines["steady"], Status.OK.value, _NOT_STEADY)
        remark = remark.where(lines["saturated"], _NEVER_SATURATED)
        remark = remark.where(lines["complete"], _CASES_MISSING)
        groups.append(({name: lines[name] for name in _MEASURES}, remark))
    series: list[dict[str, Any]] = []
    remarks: dict[str, int] = {}
    for arrays, remark in dask.compute(*groups):
        for name, array in arrays.items():
            series += _series(name, array, remark, places, list(kept), remarks)
    axes = [_axis(shown, axis) for axis in study.axes]
    return {
        "axes": axes,
        "series": series,
        "remarks": list(remarks),
        "words": _REMARKS,
        "along": None if demand is None else str(demand.name),
        "headline": "time_spent" if demand is None and "time_spent" in dataset else "outflow",
        "shades": [to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 1, 128))],
        "caseColours": [case_colour(case) for case in MergeCase],
    }, notes


def _columns(values: xr.DataArray, places: dict[str, list[str]]) -> int:
    return math.prod(len(names) for dim, names in places.items() if dim in values.dims)


def _kept_positions(dataset: xr.Dataset, axes: tuple[Axis, ...], cases: int) -> dict[str, Any]:
    """Shorten the longest axis, again and again, until no more than so many cases are left."""
    sizes = {axis.name: min(len(axis), _LONGEST_AXIS) for axis in axes}
    while math.prod(sizes.values()) > cases:
        longest = max(sizes, key=sizes.__getitem__)
        sizes[longest] -= 1
    # The start of a sample fills space; every n-th point of a Sobol sequence does not.
    return {
        axis.name: np.arange(sizes[axis.name])
        if axis.kind == "sample"
        else slices.spread(dataset[axis.name], sizes[axis.name])
        for axis in axes
    }


def _axis(dataset: xr.Dataset, axis: Axis) -> dict[str, Any]:
    columns = [
        {
            "name": name,
            "label": slices.axis_label(dataset, dataset[name]),
            "unit": _unit(dataset[name]),
            "values": dataset[name].values.tolist(),
        }
        for name in dict.fromkeys([axis.name, *axis.coordinates])
    ]
    return {"name": axis.name, "kind": axis.kind, "columns": columns}


def _unit(values: xr.DataArray) -> str:
    units = values.attrs.get("units", "1")
    return "" if units == "1" else units


def _series(
    name: str,
    array: xr.DataArray,
    remark: xr.DataArray,
    places: dict[str, list[str]],
    order: list[str],
    remarks: dict[str, int],
) -> list[dict[str, Any]]:
    """A variable at each road or junction where it has a value. `remarks` stores each only once."""
    text = name.replace("_", " ")
    choices: list[tuple[str, dict[str, str]]] = [(text, {})]
    for dim, word in ("junction", "at"), ("road", "of"):
        if dim in array.dims:
            present = [place for place in places[dim] if place in array[dim].values]
            choices = [(f"{text} {word} {place}", {dim: place}) for place in present]
    dims = [dim for dim in order if dim in sweep_dims(array)]
    is_drop, words = name == "capacity_drop", array.attrs.get("flag_meanings")
    found = []
    for label, place in choices:
        values = array.sel(place).transpose(*dims).values * (100 if is_drop else 1)
        if name != "outflow" and (np.isnan(values).all() or (words and not (values > 0).any())):
            continue
        why = remark.sel({dim: at for dim, at in place.items() if dim in remark.dims})
        packed = _packed(why.transpose(*dims).values, "u1")
        found.append(
            {
                "name": name,
                "label": label,
                "unit": "%" if is_drop else _unit(array),
                "axes": [order.index(dim) for dim in dims],
                "values": _packed(values, "<f4"),
                "remarks": remarks.setdefault(packed, len(remarks)),
                "words": words.split() if words else None,
            }
        )
    return found


def _packed(values: Any, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()
