"""Measured speed beside simulated speed."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from arzsim.analysis.matching import Floats, Matching, Starts
from arzsim.analysis.misfits import matched
from arzsim.figures import slices, style
from arzsim.figures.detector_maps import name_detectors, speed_map


def misfit_figure(detectors: xr.Dataset, site: xr.Dataset) -> Figure:
    """Of one case of a store's detectors; of several, the middle one."""
    case = slices.fix_others(detectors, [detectors["time"], detectors["detector"]])
    matching, starts, speed = matched(case, site)
    return speeds_figure(
        matching, starts.values, {"simulated": speed.values}, slices.fixed_values(case)
    )


def speeds_figure(
    matching: Matching, start: Starts, simulated: Mapping[str, Floats], notes: Sequence[str]
) -> Figure:
    """A map of what was measured from this start, and one for each simulation, by its title."""
    start = matching.placed(start)
    speeds = {"measured": matching.observed(start)}
    for title, speed in simulated.items():
        speeds[f"{title}: off by {matching.error(speed, start):.1f} km/h"] = speed
    coordinates = {
        "time": start + np.rint(matching.edges[:-1] * 3600).astype("timedelta64[s]"),
        "detector": matching.detectors,
        "position": ("detector", matching.site["position"].values),
    }
    fastest = np.nanmax(list(speeds.values()), initial=1)
    figure, (panels,) = style.new_figure(1, len(speeds), width=style.PAGE, height=3.2, sharey=True)
    for axes, (title, speed) in zip(panels, speeds.items(), strict=True):
        values = xr.DataArray(speed, coordinates, ("time", "detector"))
        mesh = speed_map(axes, values, vmax=fastest)
        axes.set_title(title)
        axes.set_xticks(axes.get_xticks()[:: 1 if len(panels) < 3 else 2])
    for axes in panels[1:]:
        axes.set_ylabel("")
    name_detectors(panels[-1], values)
    style.bar_above(figure, mesh, panels, "speed [km/h]")
    gaps = ["grey: no value"] if np.isnan(list(speeds.values())).any() else []
    style.footnote(figure, [str(start)[:10], *notes, "traffic runs upward", *gaps])
    return figure
