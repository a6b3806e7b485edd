"""The capacity of each junction, and how much of it is lost once demand exceeds it."""

from typing import Any

import numpy as np
import xarray as xr
from dask.graph_manipulation import bind

from arzsim.analysis.axes import demand_coordinate
from arzsim.analysis.results import TOLERANCE, derived, described, finished, steady_lines
from arzsim.errors import InputError

MEASURES = ("capacity", "breakdown_demand", "discharge", "capacity_drop")


def capacity_drop(dataset: xr.Dataset, along: str | None = None) -> xr.Dataset:
    """Capacity-drop measures of each junction, for every line of cases along one axis.

    `along` is an axis or a column of a table axis, taken in rising order; by default the only
    one that varies a demand. The result is lazy if the dataset is, and holds:

    - `capacity`: the largest outflow;
    - `breakdown_demand`: the first value of `along` that reaches it, to 1e-7 relative;
    - `discharge`: the outflow at the largest value of `along`;
    - `capacity_drop`: 1 − discharge / capacity;
    - `saturated`: whether demand went unserved there. If not, capacity was never reached, and
      of the four measures only `discharge` is a number;
    - `complete`: whether every case of the line is `ok`. If not, all four are NaN;
    - `steady`: whether no case of the line was still changing when its run ended.
    """
    demand = demand_coordinate(dataset, along)
    found = line_measures(dataset, demand)
    return derived(dataset, found, analysis="capacity-drop", along=str(demand.name))


def line_measures(dataset: xr.Dataset, demand: xr.DataArray) -> dict[str, xr.DataArray]:
    """The variables of `capacity_drop`, by name."""
    if not dataset.sizes.get("junction", 1) or "outflow" not in dataset:
        raise InputError("capacity drop needs the outflow of a junction, and this result has none")
    dim = str(demand.dims[0])
    outflow = finished(dataset, "outflow")
    # Comparing coordinates, rather than sorting by them, leaves the chunks as they are stored.
    last = {dim: int(np.argmax(demand.values))}
    discharge = outflow.isel(last, drop=True)
    unserved = dataset["unserved"].isel(last, drop=True)
    peak = outflow.max(dim, skipna=False)
    first = xr.where(at_peak(outflow, peak), demand.variable, np.inf).min(dim, skipna=False)
    complete = peak.notnull() & unserved.notnull()
    return measures(
        demand,
        peak=peak,
        first=first,
        discharge=discharge,
        saturated=unserved > TOLERANCE * discharge,
        complete=complete,
        steady=steady_lines(dataset, dim, like=complete),
    )


def reaches(flow: Any, peak: Any) -> Any:
    return flow >= peak * (1 - TOLERANCE)


def at_peak(flow: xr.DataArray, peak: xr.DataArray) -> xr.DataArray:
    """Where a flow reaches the peak that has been derived from it."""
    if any(len(sizes) > 1 for dim, sizes in flow.chunksizes.items() if dim not in peak.dims):
        # Read the flow again once the peak is known, rather than keep every chunk until then.
        flow = flow.copy(data=bind(flow.data, peak.data, seed=peak.data.name))
    return reaches(flow, peak)


def measures(
    demand: xr.DataArray,
    *,
    peak: xr.DataArray,
    first: xr.DataArray,
    discharge: xr.DataArray,
    saturated: xr.DataArray,
    complete: xr.DataArray,
    steady: xr.DataArray,
) -> dict[str, xr.DataArray]:
    """The measures of lines whose peak, and the first demand that reaches it, are known."""
    saturated = saturated & complete
    capacity = peak.where(saturated)
    drop = 1 - discharge / capacity.where(capacity > 0)
    variables = {
        "capacity": described(capacity, "largest outflow", "veh/h"),
        "breakdown_demand": described(
            first.where(saturated),
            f"first value of {demand.name} at which the outflow reaches capacity",
            demand.attrs.get("units", "1"),
        ),
        "discharge": described(
            discharge.where(complete), f"outflow at the largest value of {demand.name}", "veh/h"
        ),
        # Rounding on a flat line is not a drop.
        "capacity_drop": described(drop.where(~(drop <= TOLERANCE), 0), "1 - discharge / capacity"),
        "saturated": described(saturated, "demand went unserved at the end of the line"),
        "complete": described(complete, "every case of the line is ok"),
        "steady": described(steady, "no case of the line was still changing at its end"),
    }
    return {name: values.transpose(*peak.dims) for name, values in variables.items()}
