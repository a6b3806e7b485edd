"""What a store recorded of some of its cases, as curves against time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from arzsim.analysis.axes import positions_on, study_of
from arzsim.analysis.breakdowns import breakdown
from arzsim.analysis.congestion import Threshold
from arzsim.analysis.detectors import detector_series
from arzsim.analysis.selection import recorded_fields
from arzsim.errors import InputError
from arzsim.figures.space_time import road_length
from arzsim.figures.times import interval_edges, middles
from arzsim.store import StoreLike, open_results, recorded_groups
from arzsim.study.core import Junction

_WAITING, _GAINED = "waiting to enter ", "gained on "


class Traces(NamedTuple):
    """Curves of one quantity. Each lies over the axes of the cases, and then time."""

    hours: np.ndarray
    curves: dict[str, xr.Variable]

    def only(self, labels: Sequence[str]) -> "Traces":
        return Traces(self.hours, {label: self.curves[label] for label in labels})


@dataclass
class Recorded:
    store: StoreLike
    cases: xr.Dataset  # any selection of the store
    threshold: Threshold = None  # below which a speed is congested

    def group(self, name: str) -> xr.Dataset:
        axes = study_of(self.cases).axes
        at = {axis.name: positions_on(self.cases, axis).values for axis in axes}
        return open_results(self.store, name).isel(at)

    @cached_property
    def series(self) -> xr.Dataset:
        return self.group("series")

    @cached_property
    def has_detectors(self) -> bool:
        return "detectors" in recorded_groups(self.store)

    @cached_property
    def detectors(self) -> xr.Dataset | None:
        """Those of the store. One that was written without any may have cells to read instead."""
        study = study_of(self.cases)
        if self.has_detectors:
            return detector_series(self.group("detectors"))
        clash = {"flow", "detector", "position", "detector_road"} & set(self.cases.coords)
        if study.detectors and study.cell_centres and not clash:
            return detector_series(self._read_from_cells())
        return None

    def _read_from_cells(self) -> xr.Dataset:
        wanted = study_of(self.cases).detectors
        fields = recorded_fields(self.store, self.cases, list({each.road for each in wanted}))
        at = [each.position(road_length(fields[each.road])) for each in wanted]
        cells = [
            fields[each.road].sel(x=x, method="nearest", drop=True)
            for each, x in zip(wanted, at, strict=True)
        ]
        read = xr.concat(cells, "detector", data_vars="all", coords="minimal", compat="override")
        return read.assign(flow=read["density"] * read["speed"].fillna(0)).assign_coords(
            detector=np.array([each.name for each in wanted]),
            position=("detector", at),
            detector_road=("detector", np.array([each.road for each in wanted])),
        )

    def required_detectors(self) -> xr.Dataset:
        """If there are none, the store says why, and how to get them."""
        return (
            detector_series(self.group("detectors")) if self.detectors is None else self.detectors
        )

    def breakdowns(self) -> xr.Dataset:
        if self.detectors is None and not study_of(self.cases).detectors:
            raise InputError("this needs a detector on each side of a bottleneck")
        return breakdown(self.required_detectors(), threshold=self.threshold)

    def flows(self) -> Traces:
        """Through each junction, and out of each road. A record is the mean since the last."""
        means = self.series.isel(time=slice(1, None))
        curves = by_name(means["outflow"], "junction", "through {}")
        curves |= by_name(means["flux"], "road", "from {}")
        return Traces(middles(self.series["time"].values), curves)

    def queues(self) -> Traces:
        """The vehicles that wait to enter, and those that each road has gained since the start."""
        study = study_of(self.cases)
        fed = {road for junction in study.junctions for road in junction.outgoing}
        entries = self.series["queue"].sel(road=[road for road in study.roads if road not in fed])
        hours = self.series["time"].values
        net = (self.series["entry_flux"] - self.series["flux"]).fillna(0)  # time 0 has no flows
        gained = (hours[1] * net.cumsum("time")).where(self.series["queue"].notnull())
        curves = by_name(entries, "road", _WAITING + "{}") | by_name(gained, "road", _GAINED + "{}")
        return Traces(hours, curves)

    def speeds(self) -> Traces:
        if self.detectors is None or not self.detectors.sizes["time"]:
            return Traces(np.empty(0), {})
        hours = middles(interval_edges(self.detectors["time"].values))
        return Traces(hours, by_name(self.detectors["speed"], "detector", "at {}"))


def by_name(values: xr.DataArray, dim: str, label: str) -> dict[str, xr.Variable]:
    ordered = values.variable.transpose(..., "time", dim)
    return {label.format(name): ordered[..., n] for n, name in enumerate(values[dim].values)}


def flows_at(junction: Junction) -> list[str]:
    """The labels of a junction's flow, and of its parts if roads merge there."""
    parts = junction.incoming if len(junction.incoming) > 1 else ()
    return [f"through {junction.name}", *(f"from {road}" for road in parts)]


def entry_queues(queues: Traces) -> list[str]:
    return [label for label in queues.curves if label.startswith(_WAITING)]


def gains_on(roads: Sequence[str]) -> list[str]:
    return [_GAINED + road for road in roads]
