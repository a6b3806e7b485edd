"""The numbers behind the report's curves and maps, thinned to keep the page small."""

import math
from typing import Any

import dask
import numpy as np
import xarray as xr

from arzsim.analysis.axes import merges, study_of, sweep_dims
from arzsim.analysis.capacity import MEASURES, line_measures
from arzsim.analysis.quantities import with_caveats
from arzsim.analysis.results import finished
from arzsim.caveats.kinds import Caveat, labels
from arzsim.figures import slices
from arzsim.figures.doubts import DOUBTS, NO_CAPACITY
from arzsim.figures.maps import case_colour
from arzsim.figures.report.packing import kept_positions, packed, shades
from arzsim.flags import Status
from arzsim.model.names import MergeCase
from arzsim.store import result
from arzsim.store.layout import usual_units
from arzsim.study.core import Axis

_MOST_NUMBERS = 500_000  # at 5.3 bytes each
_MOST_PLACES = 40  # roads, and junctions
_VARIABLES = (
    *("outflow", "unserved", "merge_case", "flux", "flux_ratio"),
    *("delay", "time_spent", "distance", "peak_queue", "queue", "peak_density", "drift"),
)
_LABELS = {"queue": "final queue"}
# A remark's code is the bits of its caveats, with the status of its case above them.
_STATUS = 1 << 16


def explorer_data(
    dataset: xr.Dataset, demand: xr.DataArray | None
) -> tuple[dict[str, Any], list[str]]:
    """What the page's script reads, and a note for everything that it leaves out."""
    study = study_of(dataset)
    notes = []
    places = {"junction": slices.merges_first(study), "road": list(study.roads)}
    for dim, names in places.items():
        if len(names) > _MOST_PLACES:
            notes.append(f"{_MOST_PLACES} of {len(names):,} {dim}s")
            places[dim] = names[:_MOST_PLACES]
    stored = {name: array for name in _VARIABLES if (array := result(dataset, name)) is not None}
    per_case = sum(_columns(each, places) for each in stored.values()) + len(places["junction"])
    # A measure has one value for a whole line, which may be as short as two cases.
    per_case += 0 if demand is None else -(-6 * len(places["junction"]) // demand.size)
    kept = kept_positions(dataset, _MOST_NUMBERS // (per_case + 1), notes)
    shown = dataset.isel(kept)

    found = {}
    status = _STATUS * shown["status"].astype(np.uint32)
    for name in [*stored, *(["priority_distance"] if merges(study) else [])]:
        values, bits = with_caveats(shown, "outflow" if name == "merge_case" else name)
        found[name] = finished(shown, name) if name == "merge_case" else values, status + bits
    if demand is not None:
        # Measured along the whole line, or thinning could step over the peak.
        others = {dim: at for dim, at in kept.items() if dim != demand.dims[0]}
        lines = line_measures(dataset.isel(others), demand)
        codes = _STATUS * Status.OK + (lines["caveats"].astype(np.uint32) & ~Caveat.QUEUED)
        found |= {name: (lines[name], codes) for name in MEASURES}
    series: list[dict[str, Any]] = []
    remarks = _Remarks()
    for name, (values, codes) in dask.compute(found)[0].items():
        series += _series(name, values, codes, places, list(kept), remarks)
    is_cost = demand is None and "time_spent" in stored
    return {
        "axes": [_axis(shown, axis) for axis in study.axes if axis.name in kept],
        "series": series,
        "remarks": list(remarks.arrays),
        "words": [_remark(code) for code in remarks.codes],
        "along": None if demand is None else str(demand.name),
        "headline": "time_spent" if is_cost else "outflow",
        "shades": shades("viridis"),
        "caseColours": [case_colour(case) for case in MergeCase],
    }, notes


class _Remarks:
    """Why values are missing or doubtful. Each reason, and each array of them, is kept once."""

    def __init__(self) -> None:
        self.codes: dict[int, int] = {}
        self.arrays: dict[str, int] = {}

    def number_of(self, codes: np.ndarray) -> int:
        distinct, inverse = np.unique(codes, return_inverse=True)
        numbers = [self.codes.setdefault(code, len(self.codes)) for code in distinct.tolist()]
        return self.arrays.setdefault(packed(np.take(numbers, inverse), "<u2"), len(self.arrays))


def _remark(code: int) -> dict[str, Any]:
    status, bits = divmod(code, _STATUS)
    text = ", ".join(labels(bits))
    if status != Status.OK:
        text = Status(status).name.lower()
    elif bits & Caveat.INCOMPLETE:
        text = "cases missing"
    elif bits & NO_CAPACITY:
        text = "never saturated"
    return {"text": text, "doubts": labels(bits & DOUBTS), "queued": bool(bits & Caveat.QUEUED)}


def _columns(values: xr.DataArray, places: dict[str, list[str]]) -> int:
    return math.prod(len(names) for dim, names in places.items() if dim in values.dims)


def _axis(dataset: xr.Dataset, axis: Axis) -> dict[str, Any]:
    columns = [
        {
            "name": name,
            "label": slices.axis_label(dataset, dataset[name]),
            "unit": _unit(dataset[name]),
            "values": [
                "none" if each == np.inf else each for each in dataset[name].values.tolist()
            ],
        }
        for name in dict.fromkeys([axis.name, *axis.coordinates])
    ]
    return {"name": axis.name, "kind": axis.kind, "columns": columns}


def _unit(values: xr.DataArray) -> str:
    units = values.attrs.get("units", "1")
    return "" if units == "1" else usual_units(units)


def _series(
    name: str,
    array: xr.DataArray,
    remark: xr.DataArray,
    places: dict[str, list[str]],
    order: list[str],
    remarks: _Remarks,
) -> list[dict[str, Any]]:
    """A variable at each road or junction where it has a value."""
    text = _LABELS.get(name, name.replace("_", " "))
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
        found.append(
            {
                "name": name,
                "label": label,
                "unit": "%" if is_drop else _unit(array),
                "axes": [order.index(dim) for dim in dims],
                "values": packed(values, "<f4"),
                "remarks": remarks.number_of(why.transpose(*dims).values),
                "words": words.split() if words else None,
            }
        )
    return found
