"""The result variables of a study: their names, dimensions and meaning."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arzsim.flags import Reason, Status
from arzsim.model.names import MergeCase
from arzsim.study.core import Study
from arzsim.study.names import result_name

# By variable; the first dimension of each array counts cases.
Results = dict[str, NDArray[Any]]

# Name, dimensions beside the sweep's, units, long name.
_Row = tuple[str, tuple[str, ...], str, str]
_ALWAYS: list[_Row] = [
    ("outflow", ("junction",), "veh/h", "flow through the junction"),
    ("flux", ("road",), "veh/h", "flow across the downstream end"),
    ("flux_ratio", ("road",), "1", "share of the flow through the junction"),
    ("desired_flux", ("road",), "veh/h", "flow that wants to enter"),
    ("unserved", ("junction",), "veh/h", "incoming demand less outflow"),
    ("mixed_w", ("junction",), "km/h", "w of the traffic that leaves the junction"),
    ("merge_case", ("junction",), "1", "case of the Pareto-optimal merge"),
    ("status", (), "1", "status of the case"),
    ("reason", (), "1", "why the case is invalid or failed"),
]
_GODUNOV: list[_Row] = [
    ("entry_flux", ("road",), "veh/h", "flow across the upstream end"),
    ("queue", ("road",), "veh", "vehicles waiting to enter at the end of the run"),
    ("peak_density", ("road",), "veh/km", "highest density reached"),
    ("time_spent", (), "veh h", "total time spent on roads and in queues"),
    ("drift", (), "1", "relative change of the fluxes within the averaging stretch"),
    ("mass_error", (), "1", "relative error of the vehicle balance"),
]
_SERIES: list[_Row] = [
    ("series/flux", ("time", "road"), "veh/h", "flow across the downstream end"),
    ("series/entry_flux", ("time", "road"), "veh/h", "flow across the upstream end"),
    ("series/queue", ("time", "road"), "veh", "vehicles waiting to enter"),
    ("series/outflow", ("time", "junction"), "veh/h", "flow through the junction"),
]
# Stores of the first release lack these, and their axes may have taken the names.
_LATER_GODUNOV: list[_Row] = [
    ("distance", (), "veh km", "distance driven by all vehicles"),
    ("delay", (), "veh h", "time spent less the time that the distance takes at v_ref"),
    ("peak_queue", ("road",), "veh", "most vehicles waiting to enter"),
]
_DETECTORS: list[_Row] = [
    ("detectors/flow", ("time", "detector"), "veh/h", "mean flow since the previous record"),
    ("detectors/density", ("time", "detector"), "veh/km", "mean density since the previous record"),
    ("detectors/speed", ("time", "detector"), "km/h", "flow over density"),
]
_FIELDS = [("density", "veh/km"), ("speed", "km/h")]
_FLAGS: dict[str, type[IntEnum]] = {"merge_case": MergeCase, "status": Status, "reason": Reason}


@dataclass(frozen=True)
class Variable:
    """What is stored under one path for every case."""

    key: str  # as the solver and the docs name it
    path: str  # the same, unless an axis has taken the name
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    units: str
    long_name: str
    is_later: bool = False  # whether a store may lack it

    @property
    def flags(self) -> type[IntEnum] | None:
        return _FLAGS.get(self.path)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype("u1" if self.flags else "<f8")

    def blank(self, cases: tuple[int, ...]) -> NDArray[Any]:
        """The values of cases that are pending."""
        return np.full(cases + self.shape, 0 if self.flags else np.nan, self.dtype)


def variables_of(study: Study) -> tuple[Variable, ...]:
    sizes = {
        "road": len(study.roads),
        "junction": len(study.junctions),
        "time": len(study.record_times),
        "detector": len(study.detectors),
    }
    rows = list(_ALWAYS)
    if uses_godunov(study):
        rows += _GODUNOV + _LATER_GODUNOV
    if study.record_times:
        rows += _SERIES
    if study.detectors:
        rows += _DETECTORS
    variables = []
    for row in rows:
        key, dims, units, long_name = row
        shape = tuple(sizes[dim] for dim in dims)
        path, dims = name_in(study, key), tuple(name_in(study, dim) for dim in dims)
        is_later = row in _LATER_GODUNOV + _DETECTORS
        variables.append(Variable(key, path, dims, shape, units, long_name, is_later))
    for road, x in study.cell_centres.items():
        for name, units in _FIELDS:
            path = f"fields/{road}/{name}"
            variables.append(
                Variable(path, path, ("time", "x"), (sizes["time"], len(x)), units, name)
            )
    return tuple(variables)


def name_in(study: Study, key: str) -> str:
    """The name or path that a result has in the store of this study."""
    taken = [name for axis in study.axes for name in (axis.name, *axis.coordinates)]
    return "/".join(result_name(part, taken) for part in key.split("/"))


def uses_godunov(study: Study) -> bool:
    path = "simulation.method"
    swept = (axis.settings[path] for axis in study.axes if path in axis.settings)
    return "godunov" in list(next(swept, [study.settings.get(path)]))


def bytes_per_case(study: Study) -> int:
    """Before compression."""
    return sum(math.prod(each.shape) * each.dtype.itemsize for each in variables_of(study))
