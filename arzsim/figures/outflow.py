"""Outflow and flux ratio against demand: the paper's picture of the capacity drop."""

from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arzsim.analysis.axes import demand_coordinate, paths_of, setting
from arzsim.analysis.capacity import line_measures
from arzsim.analysis.quantities import with_caveats
from arzsim.analysis.results import finished
from arzsim.analysis.selection import choose_junction
from arzsim.caveats.kinds import labels
from arzsim.errors import InputError
from arzsim.figures import slices, style
from arzsim.figures.doubts import DOUBTS, mark_caveats, mark_unsteady
from arzsim.study.core import Junction

MOST_POINTS = 4000
MOST_CURVES = 11
_PRINTED: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "zorder": 3}


def outflow_figure(
    dataset: xr.Dataset,
    along: str | None = None,
    by: str | None = None,
    junction: str | None = None,
    printed: pd.DataFrame | None = None,
) -> Figure:
    """One curve, or one for each value of `by`; a printed table adds its rows as markers."""
    node = choose_junction(dataset, junction)
    demand = demand_coordinate(dataset, along)
    family = slices.choose_axes(dataset, {"--by": by} if by else {}, [demand])
    dataset = slices.fix_others(dataset, [demand, *family])
    notes = slices.fixed_values(dataset)
    shown = slices.thin(dataset, demand, MOST_POINTS, notes)
    is_merge = len(node.incoming) > 1
    figure, (panels,) = style.new_figure(
        1, 1 + is_merge, width=style.PAGE if is_merge else style.COLUMN, height=2.6
    )
    if family:
        shown = slices.thin(shown, family[0], MOST_CURVES, notes)
        _draw_family(panels, shown, str(demand.name), str(family[0].name), node)
    else:
        _draw_single(panels, shown, str(demand.name), node)
        found = line_measures(dataset, demand)
        (drop,) = dask.compute({name: each.sel(junction=node.name) for name, each in found.items()})
        _mark_drop(panels[0], drop, demand.values)
    flows, bits = (
        part.sel(junction=node.name).transpose(..., demand.dims[0]).values
        for part in with_caveats(shown, "outflow")
    )
    unsteady = mark_unsteady(panels[0], shown[demand.name].values, flows, bits)
    notes += mark_caveats(panels[0], shown[demand.name].values, flows, bits)
    if printed is not None:
        _mark_printed(panels, printed, _printed_demand(dataset, demand, node))
    for panel in panels:
        panel.set_xlabel(slices.axis_label(dataset, demand))
    panels[0].set_ylabel(f"outflow of {node.name} [veh/h]")
    if family:
        style.legend(panels[0], beside=True, title=style.label(family[0]))
    elif printed is not None or unsteady:
        style.legend(panels[0], loc="lower right")
    if is_merge:
        panels[1].set_ylabel(f"flux ratio of {node.incoming[0]}" if family else "flux ratio")
        if not family:
            style.legend(panels[1], beside=len(node.incoming) > 2)
    if missing := np.isnan(flows).sum():
        notes.append(f"{missing} cases without a result are left out")
    style.footnote(figure, notes)
    return figure


def _draw_single(panels: Any, line: xr.Dataset, along: str, node: Junction) -> None:
    demand = line[along].values
    outflow = finished(line, "outflow").sel(junction=node.name).values
    dots = {"marker": "." if demand.size < 30 else ""}
    panels[0].plot(demand, outflow, label="computed", **dots)
    if len(node.incoming) == 1:
        return
    looks = slices.line_styles(len(node.incoming), ranked=False)
    for road, look in zip(node.incoming, looks, strict=True):
        ratio = finished(line, "flux_ratio").sel(road=road)
        panels[1].plot(demand, ratio.values, label=road, **look, **dots)
    asked = np.broadcast_to(_first_priority(line, node).values, demand.shape)
    if np.isfinite(asked).all():  # else it changes in time
        look = {"color": style.GREY, "linestyle": ":", "linewidth": 0.9, "zorder": 1}
        panels[1].plot(demand, asked, label=f"priority of {node.incoming[0]}", **look)


def _first_priority(line: xr.Dataset, node: Junction) -> xr.DataArray:
    if _is_two_to_one(node):
        return setting(line, f"{node.name}.priority")
    first, *others = (setting(line, f"{node.name}.priority.{road}") for road in node.incoming)
    return first / sum(others, first)


def _is_two_to_one(node: Junction) -> bool:
    return (len(node.incoming), len(node.outgoing)) == (2, 1)


def _draw_family(panels: Any, lines: xr.Dataset, along: str, by: str, node: Junction) -> None:
    demand, dim = lines[along].values, lines[by].dims[0]
    outflow = finished(lines, "outflow").sel(junction=node.name).transpose(dim, ...)
    ratio = finished(lines, "flux_ratio").sel(road=node.incoming[0]).transpose(dim, ...).values
    flows = outflow.values
    for n, look in enumerate(slices.styles_of(lines[by])):
        panels[0].plot(demand, flows[n], label=slices.value_text(lines[by].values[n]), **look)
        if len(node.incoming) > 1:
            panels[1].plot(demand, ratio[n], **look)


def _mark_drop(axes: Axes, drop: dict[str, xr.DataArray], demand: np.ndarray) -> None:
    """Rule a line at capacity, and measure from it down to the discharge."""
    if not drop["capacity_drop"] > 0:
        return
    capacity, discharge = float(drop["capacity"]), float(drop["discharge"])
    start, end = float(drop["breakdown_demand"]), demand.max()
    axes.plot([start, end], [capacity, capacity], color=style.GREY, linestyle=":", linewidth=0.9)
    axes.plot([end, end], [capacity, discharge], color=style.RED, linewidth=1)
    text = f"capacity {capacity:.0f} veh/h, drop {100 * float(drop['capacity_drop']):.2f} %"
    doubts = ", ".join(labels(int(drop["caveats"]) & DOUBTS))
    axes.annotate(
        text if drop["trusted"] else f"{text}\nnot trusted: {doubts}",
        (end, capacity),
        xytext=(0, 5),
        textcoords="offset points",
        ha="right",
        fontsize=7,
    )
    axes.margins(y=0.12)


def _printed_demand(dataset: xr.Dataset, demand: xr.DataArray, node: Junction) -> str:
    """The column of a printed table that belongs on the horizontal axis."""
    paths = paths_of(dataset, str(demand.name))
    if _is_two_to_one(node) and demand.attrs.get("units") == "veh/h":
        for number, road in enumerate(node.incoming, start=1):
            if f"{road}.demand" in paths:
                return f"desired_{number}"
    raise InputError("--table needs an axis in veh/h that sets the demand on a road of a merge")


def _mark_printed(panels: Any, printed: pd.DataFrame, desired: str) -> None:
    demand = printed[desired]
    look = {"color": style.BLACK, "markeredgewidth": 0.8, **_PRINTED}
    panels[0].plot(demand, printed["outflow"], marker="o", label="printed table", **look)
    panels[1].plot(demand, printed["ratio_1"], marker="o", label="printed table", **look)
    panels[1].plot(demand, printed["ratio_2"], marker="o", **look)
