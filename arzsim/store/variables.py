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
_FIELDS = [("density", "veh/km"), ("speed", "km/h")]
_FLAGS: dict[str, type[IntEnum]] = {"merge_case": MergeCase, "status": Status, "reason": Reason}


@dataclass(frozen=True)
class Variable:
    """What is stored under one path for every case."""

    path: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    units: str
    long_name: str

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
    }
    rows = _ALWAYS + _GODUNOV if uses_godunov(study) else _ALWAYS
    if study.record_times:
        rows = rows + _SERIES
    fields = [
        Variable(f"fields/{road}/{name}", ("time", "x"), (sizes["time"], len(x)), units, name)
        for road, x in study.cell_centres.items()
        for name, units in _FIELDS
    ]
    return (
        *(
            Variable(path, dims, tuple(sizes[dim] for dim in dims), units, long_name)
            for path, dims, units, long_name in rows
        ),
        *fields,
    )


def uses_godunov(study: Study) -> bool:
    path = "simulation.method"
    swept = (axis.settings[path] for axis in study.axes if path in axis.settings)
    return "godunov" in list(next(swept, [study.settings.get(path)]))


def bytes_per_case(study: Study) -> int:
    """Before compression."""
    return sum(math.prod(each.shape) * each.dtype.itemsize for each in variables_of(study))
