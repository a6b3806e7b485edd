"""The priority at which a junction lets most through."""

import numpy as np
import xarray as xr

from arzsim.analysis.axes import axes_setting, line_coordinate, only_one, study_of
from arzsim.analysis.capacity import at_peak
from arzsim.analysis.quantities import with_caveats
from arzsim.analysis.results import derived, described
from arzsim.analysis.trust import in_any, verdict
from arzsim.caveats.kinds import Caveat, has
from arzsim.errors import InputError

FLOWS = ("outflow", "capacity", "discharge")


def best_priority(
    dataset: xr.Dataset, over: str | None = None, of: str = "outflow", along: str | None = None
) -> xr.Dataset:
    """The lowest and highest priority on the grid that give the most flow, and what they gain.

    Often a whole range does equally well: in free flow the priority has no effect at all.
    """
    if of not in FLOWS:
        raise InputError(f"--of {of}: the best priority is sought for one of {', '.join(FLOWS)}")
    name = over or only_one(_priority_axes(dataset), "a priority", "--over")
    return best_of(dataset, line_coordinate(dataset, name), of, *with_caveats(dataset, of, along))


def best_of(
    dataset: xr.Dataset, priority: xr.DataArray, of: str, flow: xr.DataArray, bits: xr.DataArray
) -> xr.Dataset:
    """`best_priority` of a flow that is at hand, with the bits of its caveats."""
    dim = str(priority.dims[0])
    if dim not in flow.dims:
        raise InputError(f"--over and --along must be different axes; both are {dim!r}")
    most, least = flow.max(dim, skipna=False), flow.min(dim, skipna=False)
    best = at_peak(flow, most)
    lowest = xr.where(best, priority.variable, np.inf).min(dim).where(most.notnull())
    highest = xr.where(best, priority.variable, -np.inf).max(dim).where(most.notnull())
    bits = in_any(bits, dim)
    units = priority.attrs.get("units", "1")
    variables = {
        "best_priority": described(lowest, f"lowest {priority.name} with the most {of}", units),
        "best_priority_high": described(highest, f"highest {priority.name} that does so", units),
        "best_flow": described(most, f"{of} at the best {priority.name}", "veh/h"),
        "worst_flow": described(least, f"{of} at the worst {priority.name}", "veh/h"),
        "complete": described(~has(bits, Caveat.INCOMPLETE), "every case behind the value is ok"),
        **verdict(bits),
    }
    return derived(dataset, variables, analysis="best-priority", of=of, over=str(priority.name))


def _priority_axes(dataset: xr.Dataset) -> list[str]:
    """A larger junction than a 2-to-1 merge has a priority for each incoming road."""
    roads = study_of(dataset).roads
    return axes_setting(dataset, ".priority", *(f".priority.{road}" for road in roads))
