"""The priority at which a junction lets most through."""

import numpy as np
import xarray as xr

from arzsim.analysis.axes import axes_setting, line_coordinate, only_one
from arzsim.analysis.capacity import at_peak
from arzsim.analysis.quantities import quantity
from arzsim.analysis.results import derived, described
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
    name = over or only_one(axes_setting(dataset, ".priority"), "a priority", "--over")
    priority = line_coordinate(dataset, name)
    dim = str(priority.dims[0])
    flow, complete, steady = quantity(dataset, of, along)
    if dim not in flow.dims:
        raise InputError(f"--over and --along must be different axes; both are {dim!r}")
    most, least = flow.max(dim, skipna=False), flow.min(dim, skipna=False)
    best = at_peak(flow, most)
    lowest = xr.where(best, priority.variable, np.inf).min(dim).where(most.notnull())
    highest = xr.where(best, priority.variable, -np.inf).max(dim).where(most.notnull())
    units = priority.attrs.get("units", "1")
    variables = {
        "best_priority": described(lowest, f"lowest {priority.name} with the most {of}", units),
        "best_priority_high": described(highest, f"highest {priority.name} that does so", units),
        "best_flow": described(most, f"{of} at the best {priority.name}", "veh/h"),
        "worst_flow": described(least, f"{of} at the worst {priority.name}", "veh/h"),
        "complete": described(complete.all(dim), "every case behind the value is ok"),
        "steady": described(steady.all(dim), "no case behind the value was still changing"),
    }
    return derived(dataset, variables, analysis="best-priority", of=of, over=str(priority.name))
