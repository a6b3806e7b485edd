"""The fundamental diagram of each road, with the states that a run went through."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arzsim.analysis.axes import setting, study_of
from arzsim.figures import slices, style
from arzsim.model import diagram, road
from arzsim.model.diagram import Diagram, diagram_of
from arzsim.model.road import Law

_MOST_ROADS = 4
_MOST_RECORDS, _MOST_CELLS = 250, 100


def diagram_in(case: xr.Dataset, name: str) -> Diagram:
    paths = [path for path in study_of(case).all_values() if path.startswith(f"{name}.")]
    return diagram_of({path: setting(case, path).item() for path in paths}, name)


def law_of(case: xr.Dataset, name: str) -> Law:
    """A road's pressure law, for all its lanes."""
    shape = diagram_in(case, name)
    return Law(float(shape.rho_max), float(shape.v_p), float(setting(case, f"{name}.gamma")))


def fundamental_figure(
    case: xr.Dataset, roads: list[str], fields: Mapping[str, xr.Dataset]
) -> Figure:
    """Flow and speed against density in one case, with the cells recorded in `fields`."""
    notes = slices.fixed_values(case)
    if len(roads) > _MOST_ROADS:
        notes.append(f"the first {_MOST_ROADS} of {len(roads)} roads; choose others with --road")
        roads = roads[:_MOST_ROADS]
    width = style.PAGE if len(roads) > 1 else style.COLUMN
    figure, panels = style.new_figure(
        2, len(roads), width=width, height=4.0, sharex="col", sharey="row"
    )
    second_order = setting(case, "simulation.model").item() == "arz"
    for (flow, speed), name in zip(panels.T, roads, strict=True):
        shape, law = diagram_in(case, name), law_of(case, name)
        if second_order:
            _draw_curves_of_w(flow, speed, shape, law)
        densities = np.union1d(np.linspace(0, law.rho_max, 300), [shape.critical_density])
        speeds = diagram.speed(shape, densities)
        _draw(flow, speed, densities, speeds, color=style.BLUE, label="equilibrium V(ρ)")
        if shape.real:
            look = {"color": style.BLACK, "lw": 0.6, "ls": ":"}
            flow.axhline(shape.discharge_flow, label="discharge from a queue", **look)
        if name in fields:
            cells = slices.thin(fields[name], fields[name]["time"], _MOST_RECORDS, [])
            cells = slices.thin(cells, cells["x"], _MOST_CELLS, [])
            rho, v = cells["density"].values.ravel(), cells["speed"].values.ravel()
            dots = {"ls": "none", "marker": ".", "ms": 3, "mew": 0, "rasterized": True}
            _draw(flow, speed, rho, v, color=style.RED, label="recorded cells", **dots)
        lanes = float(setting(case, f"{name}.lanes"))
        wide = f", {lanes:g} lanes" if lanes > 1 else ""
        flow.set_title(f"{name}{wide}, γ = {law.gamma:g}")
        speed.set(xlabel="density [veh/km]", xlim=0)
    panels[0, 0].set(ylabel="flow [veh/h]", ylim=0)
    panels[1, 0].set(ylabel="speed [km/h]", ylim=0)
    keys = {line.get_label(): line for axes in panels[0] for line in axes.lines}
    keys = {text: line for text, line in keys.items() if not text.startswith("_")}
    columns = 4 if len(roads) > 1 else 2
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=columns, markerscale=3)
    style.footnote(figure, notes)
    return figure


def _draw_curves_of_w(flow: Axes, speed: Axes, shape: Diagram, law: Law) -> None:
    """Those through the empty road and capacity, and on the paper's roads the standing jam."""
    densities = [0.0, float(shape.critical_density)]
    for through in densities if shape.real else [*densities, law.rho_max]:
        w = float(diagram.speed(shape, through)) + road.pressure(law, through)
        end = road.density_at(law, w)
        along = np.linspace(0, min(end, law.rho_max) if shape.real else end, 300)
        speeds = np.array([w - road.pressure(law, rho) for rho in along.tolist()])
        if shape.real:  # no one is faster than the free speed
            speeds[speeds > shape.v_ref] = np.nan
        look = {"color": style.GREY, "lw": 0.6, "ls": "--"}
        _draw(flow, speed, along, speeds, label="curves of constant w", **look)


def _draw(flow: Axes, speed: Axes, rho: np.ndarray, v: np.ndarray, **look: Any) -> None:
    flow.plot(rho, rho * v, **look)
    speed.plot(rho, v, **look)
