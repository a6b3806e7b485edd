"""The capacity of each junction, and how much of it is lost once demand exceeds it."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from dask.graph_manipulation import bind

from arzsim.analysis.axes import demand_coordinate
from arzsim.analysis.results import TOLERANCE, derived, described, finished
from arzsim.analysis.trust import in_any, junction_bits, verdict
from arzsim.caveats.cases import HELD
from arzsim.caveats.kinds import Caveat, has, mark
from arzsim.caveats.lines import of_lines
from arzsim.errors import InputError

MEASURES = ("capacity", "breakdown_demand", "discharge", "capacity_drop", "onset_demand")


class Lines(NamedTuple):
    """What the measures follow from, for each line and junction."""

    least: xr.DataArray  # outflows
    peak: xr.DataArray
    final: xr.DataArray
    at_peak: xr.DataArray  # the first values of the axis at the peak, and with demand unserved
    onset: xr.DataArray
    first_bits: xr.DataArray  # of `caveats.cases`
    last_bits: xr.DataArray
    any_bits: xr.DataArray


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
    - `complete`: whether every case of the line is `ok`. If not, all numbers are NaN;
    - `steady`: whether every case had settled, the roads that the junction feeds included;
    - `onset_demand`: the first value of `along` at which demand goes unserved;
    - `trusted`: whether no caveat applies; `caveats` has a bit for each one that does.
    """
    demand = demand_coordinate(dataset, along)
    found = line_measures(dataset, demand)
    return derived(dataset, found, analysis="capacity-drop", along=str(demand.name))


def line_measures(dataset: xr.Dataset, demand: xr.DataArray) -> dict[str, xr.DataArray]:
    """The variables of `capacity_drop`, by name."""
    return measures(demand, lines_of(dataset, demand))


def lines_of(dataset: xr.Dataset, demand: xr.DataArray) -> Lines:
    if not dataset.sizes.get("junction", 1) or "outflow" not in dataset:
        raise InputError("capacity drop needs the outflow of a junction, and this result has none")
    dim = str(demand.dims[0])
    outflow, unserved = finished(dataset, "outflow"), dataset["unserved"]
    bits = junction_bits(dataset) | mark((outflow + unserved).isnull(), Caveat.INCOMPLETE)
    # Comparing coordinates, rather than sorting by them, leaves the chunks as they are stored.
    first, last = {dim: int(np.argmin(demand.values))}, {dim: int(np.argmax(demand.values))}
    peak = outflow.max(dim, skipna=False)

    def first_value(reached: xr.DataArray) -> xr.DataArray:
        return xr.where(reached, demand.variable, np.inf).min(dim, skipna=False)

    lines = Lines(
        least=outflow.min(dim, skipna=False),
        peak=peak,
        final=outflow.isel(last, drop=True),
        at_peak=first_value(at_peak(outflow, peak)),
        onset=first_value(has(bits, HELD)),
        first_bits=bits.isel(first, drop=True),
        last_bits=bits.isel(last, drop=True),
        any_bits=in_any(bits, dim),
    )
    return Lines(*(each.transpose(*peak.dims) for each in lines))


def reaches(flow: Any, peak: Any) -> Any:
    return flow >= peak * (1 - TOLERANCE)


def at_peak(flow: xr.DataArray, peak: xr.DataArray) -> xr.DataArray:
    """Where a flow reaches the peak that has been derived from it."""
    if any(len(sizes) > 1 for dim, sizes in flow.chunksizes.items() if dim not in peak.dims):
        # Read the flow again once the peak is known, rather than keep every chunk until then.
        flow = flow.copy(data=bind(flow.data, peak.data, seed=peak.data.name))
    return reaches(flow, peak)


def measures(demand: xr.DataArray, lines: Lines) -> dict[str, xr.DataArray]:
    complete = ~has(lines.any_bits, Caveat.INCOMPLETE)
    saturated = has(lines.last_bits, HELD) & complete
    capacity = lines.peak.where(saturated)
    drop = 1 - lines.final / capacity.where(capacity > 0)
    bits = of_lines(
        lines.any_bits, lines.first_bits, lines.last_bits, lines.least, lines.peak, lines.final
    )
    trust, units = verdict(bits), demand.attrs.get("units", "1")
    return {
        "capacity": described(capacity, "largest outflow", "veh/h"),
        "breakdown_demand": described(
            lines.at_peak.where(saturated),
            f"first value of {demand.name} at which the outflow reaches capacity",
            units,
        ),
        "discharge": described(
            lines.final.where(complete), f"outflow at the largest value of {demand.name}", "veh/h"
        ),
        # Rounding on a flat line is not a drop.
        "capacity_drop": described(drop.where(~(drop <= TOLERANCE), 0), "1 - discharge / capacity"),
        "saturated": described(saturated, "demand went unserved at the end of the line"),
        "complete": described(complete, "every case of the line is ok"),
        "steady": trust.pop("steady"),
        "onset_demand": described(
            lines.onset.where(complete & (lines.onset < np.inf)),
            f"first value of {demand.name} at which demand goes unserved",
            units,
        ),
        **trust,
    }
